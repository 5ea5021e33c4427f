import itertools
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph import algorithms as alg
from tests.support.model import CLASSES

EDGES = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7), st.integers(0, 4)), max_size=12)
every_class = pytest.mark.parametrize("cls", CLASSES)
directed = pytest.mark.parametrize("cls", [pg.DiGraph, pg.MultiDiGraph])


def both(cls, edges):
    """Our graph, and the same one in networkx."""
    g = cls(pg.MultiGraph(edges, nodes=[0])) if cls is pg.HalfEdgeGraph else cls(edges, nodes=[0])
    oracle = nx.MultiDiGraph() if g.directed else nx.MultiGraph()
    oracle.add_nodes_from(g)
    oracle.add_weighted_edges_from(edge[:3] for edge in g.all_edges())
    return g, oracle


def assert_cycle(cycle, oracle):
    assert len(set(cycle)) == len(cycle) > 0
    assert all(oracle.has_edge(u, v) for u, v in itertools.pairwise([*cycle, cycle[0]]))


@every_class
@given(edges=EDGES)
def test_traversals(cls, edges):
    g, oracle = both(cls, edges)
    root, last = next(iter(g)), list(g)[-1]
    assert alg.reachable(g, root) == list(alg.bfs(g, root)) == list(nx.bfs_tree(oracle, root))
    assert list(alg.bfs(g.successors, root)) == list(alg.reachable(g.successors, root))
    levels = nx.bfs_layers(oracle, list({root, last}))
    assert list(map(set, alg.bfs_levels(g, root, last))) == list(map(set, levels))
    assert list(alg.bfs_forest(g, root).edges) == list(nx.bfs_edges(oracle, root))
    assert sorted(alg.bfs(g)) == sorted(itertools.chain(*alg.bfs_levels(g))) == sorted(g)
    assert list(alg.dfs(g)) == list(nx.dfs_preorder_nodes(oracle))
    assert list(alg.dfs(g, root, postorder=True)) == list(nx.dfs_postorder_nodes(oracle, root))
    assert list(alg.dfs_forest(g).edges) == list(nx.dfs_edges(oracle))


@every_class
@given(edges=EDGES)
def test_cycles_and_components(cls, edges):
    g, oracle = both(cls, edges)
    acyclic = nx.is_directed_acyclic_graph(oracle) if g.directed else nx.is_forest(oracle)
    assert alg.is_acyclic(g) == acyclic
    if cycle := alg.find_cycle(g):
        assert_cycle(cycle, oracle)
        if len(cycle) == 2 and not g.directed:
            assert len(g.edges_between(*cycle)) > 1
    for ours, theirs in [
        (alg.connected_components(g), nx.connected_components(oracle.to_undirected())),
        (
            alg.strongly_connected_components(g),
            nx.strongly_connected_components(oracle.to_directed()),
        ),
    ]:
        assert sorted(map(sorted, ours)) == sorted(map(sorted, theirs))
    condensed = alg.condensation(g)
    home = {node: at for at, part in condensed.nodes.items() for node in part}
    assert all(part == g.subgraph(part) and len(part) for part in condensed.nodes.values())
    between = {(home[u], home[v]) for u, v in oracle.edges() if home[u] != home[v]}
    assert set(condensed.edges) == between
    assert all(a < b for a, b in between)


@directed
@given(edges=EDGES, forwards=st.booleans())
def test_orders(cls, edges, forwards):
    g, oracle = both(cls, [edge for edge in edges if edge[0] > edge[1] or not forwards])
    if not nx.is_directed_acyclic_graph(oracle):
        for algorithm in alg.topological_sort, alg.transitive_reduction:
            with pytest.raises(pg.CycleError) as caught:
                algorithm(g)
            assert_cycle(caught.value.cycle, oracle)
        return
    for key, theirs in (None, list(g).index), (abs, abs):
        assert alg.topological_sort(g, key) == list(
            nx.lexicographical_topological_sort(oracle, theirs)
        )
    reduced = alg.transitive_reduction(g).all_edges()
    assert sorted(e[:2] for e in reduced) == sorted(nx.transitive_reduction(oracle).edges)
    assert set(reduced) <= set(g.all_edges())


def test_the_smallest_topological_order():
    assert alg.topological_sort(pg.DiGraph([(1, 3), (4, 1), (4, 2)]), key=int) == [4, 1, 2, 3]
    with pytest.raises(TypeError, match="no direction"):
        alg.topological_sort(pg.Graph())


@every_class
@given(edges=EDGES, weighted=st.booleans())
def test_shortest_paths(cls, edges, weighted):
    g, oracle = both(cls, edges)
    source, weight = next(iter(g)), int if weighted else None
    lengths = nx.shortest_path_length(oracle, source, weight="weight" if weighted else None)
    for target in g:
        if target not in lengths:
            with pytest.raises(pg.NoPathError):
                alg.shortest_path(g, source, target, weight)
            continue
        path = alg.shortest_path(g, source, target, weight)
        assert path.length == lengths[target] == sum(e.label if weighted else 1 for e in path.edges)
        assert (path.nodes[0], path.nodes[-1]) == (source, target)
        for edge, ends in zip(path.edges, itertools.pairwise(path.nodes), strict=True):
            assert edge in g.edges_between(*ends)


def test_each_half_has_its_own_weight():
    h, a = pg.HalfEdgeGraph().new_node()
    h, b = h.new_node()
    h = h.add_edge(a, b, 1, 9).add_edge(a, b, 5, 5)
    assert [alg.shortest_path(h, u, v, int).length for u, v in [(a, b), (b, a)]] == [1, 5]


@pytest.mark.parametrize("label", [{"km": -5}, {"km": math.nan}, {"km": "far"}, {}, None])
def test_a_bad_weight_is_an_error_even_beyond_the_target(label):
    g = pg.DiGraph([("s", "t", {"km": 1}), ("s", "a", {"km": 2})])
    assert alg.shortest_path(g, "s", "t", "km").length == 1
    for _ in range(2):
        with pytest.raises(ValueError, match=r"edge \('a', 't'\) has the"):
            alg.shortest_path(g.add_edge("a", "t", label), "s", "t", "km")


def test_infinite_graphs():
    def moves(n):
        return {n + 1: 1, 2 * n: 3}

    assert list(itertools.islice(alg.bfs(itertools.count, 0), 3)) == [0, 1, 2]
    assert list(itertools.islice(alg.dfs(moves, 1), 3)) == [1, 2, 3]
    assert list(itertools.islice(alg.bfs_levels(moves, 1), 3)) == [[1], [2], [3, 4]]
    assert alg.shortest_path(moves, 1, 16).nodes == (1, 2, 4, 8, 16)
    assert alg.shortest_path(moves, 1, 16, weight=int).length == 11
    with pytest.raises(pg.NodeNotFoundError):
        alg.bfs(pg.Graph(), 1)


@every_class
@given(edges=EDGES, split=st.booleans())
def test_bipartite_graphs(cls, edges, split):
    g, oracle = both(cls, [(u, ~v if split else v, w) for u, v, w in edges])
    oracle = nx.Graph(oracle)
    if not nx.is_bipartite(oracle) or nx.number_of_selfloops(oracle):
        with pytest.raises(pg.OddCycleError) as caught:
            alg.maximum_bipartite_matching(g)
        assert_cycle(caught.value.cycle, oracle)
        assert len(caught.value.cycle) % 2
        return
    colors, matching = alg.two_coloring(g), alg.maximum_bipartite_matching(g)
    cover, free = alg.minimum_vertex_cover(g), alg.maximum_independent_set(g)
    assert all(colors[u] != colors[v] and (u in cover or v in cover) for u, v in oracle.edges)
    assert len({end for edge in matching for end in edge[:2]}) == 2 * len(matching)
    assert set(matching) <= set(g.all_edges())
    assert sorted(cover + free) == sorted(g)
    assert len(matching) == len(cover) == len(nx.max_weight_matching(oracle, weight=None))


def test_nothing_recurses_on_a_long_path():
    n = 20_000
    g = pg.DiGraph(((i, i + 1) for i in reversed(range(n))), nodes=range(1, n, 2))
    ring = g.add_edge(n, 0)
    assert len(list(alg.dfs(g, 0))) == len(alg.find_cycle(ring)) == n + 1
    assert len(alg.strongly_connected_components(ring)) == 1
    assert alg.transitive_reduction(g) is g
    assert len(alg.maximum_bipartite_matching(g)) == n // 2
    assert alg.shortest_path(g, 0, n).length == n


def test_nothing_is_reachable_from_no_source():
    g = pg.DiGraph([(1, 2)])
    assert alg.reachable(g) == [] == list(alg.reachable(g.successors))
