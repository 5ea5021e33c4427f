import copy
import pickle
from itertools import combinations, product
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph import algebra as ga
from persistgraph.algebra import _queries, _simplify, edge, vertex
from tests.support.expressions import EXPRESSIONS, meaning
from tests.support.records import FrozenLink

NAMES = st.integers(0, 3)


def oracle(x):
    vertices, edges = meaning(x)
    g = nx.DiGraph(list(edges))
    g.add_nodes_from(vertices)
    return g


def sets(g):
    return set(g.nodes), set(g.edges)


@given(EXPRESSIONS)
def test_queries_agree_with_the_expanded_graph(x):
    g = oracle(x)
    assert sets(x.to_graph()) == sets(g) == (set(x.vertices()), set(x.edges()))
    assert (x.vertex_count(), x.edge_count(), bool(x)) == (len(g), len(g.edges), len(g) > 0)
    assert isinstance(x, ga.NonEmpty) == bool(x)
    assert x.to_graph(pg.MultiGraph) == pg.MultiGraph(x.to_graph(pg.Graph))
    sparse = oracle(x.sparsify())
    assert len(sparse) <= len(g) + x.size()
    assert len(sparse.edges) <= 3 * x.size()
    for u in g:
        assert set(x.successors(u)) == set(g.succ[u])
        assert set(x.predecessors(u)) == set(g.pred[u])
        assert set(x.reachable(u)) == {u} | nx.descendants(g, u)
        assert nx.descendants(sparse, u) & set(g) == nx.descendants(g, u)
    for u, v in product([*g, -1], repeat=2):
        assert (x.has_vertex(u), x.has_edge(u, v)) == (u in g, g.has_edge(u, v))


@given(EXPRESSIONS, st.integers(0, 200))
def test_counting_with_bitsets(x, more):
    x = x + ga.clique(range(more)) + ga.star(0, range(more))
    with mock.patch.multiple(_queries, _SPARSE=0, _BITS_IN_MEMORY=0):
        assert x.edge_count() == len(meaning(x)[1])


@given(EXPRESSIONS, NAMES, NAMES)
def test_edits_agree_with_the_expanded_graph(x, u, v):
    g, (vertices, edges) = oracle(x), meaning(x)
    assert meaning(x.transpose()) == sets(g.reverse())
    assert meaning(x.induce(lambda n: n % 2)) == sets(g.subgraph(n for n in g if n % 2))
    assert meaning(x.remove_vertex(u)) == sets(g.subgraph(vertices - {u}))
    assert meaning(x.replace_vertex(u, v)) == sets(nx.relabel_nodes(g, {u: v}))
    assert meaning(x.merge_vertices([u, v], "m")) == sets(nx.relabel_nodes(g, {u: "m", v: "m"}))
    assert meaning(x.map(lambda n: n // 2)) == sets(nx.relabel_nodes(g, lambda n: n // 2))
    assert meaning(x.remove_edge(u, v)) == (vertices, edges - {(u, v)})
    assert x.remove_edge(u, v).size() <= 3 * x.size()
    copies = {n: "ab" if n == u else [n] for n in vertices}
    split = {pair for a, b in edges for pair in product(copies[a], copies[b])}
    assert meaning(x.split_vertex(u, "ab"))[1] == split
    assert meaning(x.bind(lambda n: ga.vertices(copies[n])))[1] == split


@given(EXPRESSIONS, EXPRESSIONS)
def test_two_expressions(x, y):
    (a, e), (b, f) = meaning(x), meaning(y)
    assert (x == y) == ((a, e) == (b, f))
    assert (x <= y) == (a <= b and e <= f)
    assert meaning(ga.box(x, y)) == sets(nx.cartesian_product(oracle(x), oracle(y)))
    composed = {(u, w) for u, v in e for v2, w in f if v == v2}
    assert meaning(ga.compose(x, y)) == ({end for pair in composed for end in pair}, composed)
    for operation in ga.box, ga.compose:
        assert operation(x.to_graph(), y.to_graph()) == operation(x, y).to_graph()
    keys = [(len(vs), sorted(vs), len(es), sorted(es)) for vs, es in [(a, e), (b, f)]]
    assert (x.sort_key() < y.sort_key()) == (keys[0] < keys[1])


def simplify_slowly(x):
    if not isinstance(x, ga.Overlay | ga.Connect):
        return x
    left, right = simplify_slowly(x.left), simplify_slowly(x.right)
    return next(e for e in (left, right, type(x)(left, right)) if meaning(e) == meaning(x))


@pytest.mark.parametrize("listed", [0, 1024])
@given(x=EXPRESSIONS)
def test_simplify(listed, x):
    with mock.patch.multiple(_simplify, _LISTED_PAIRS=listed, _SLOW_CHECKS=999):
        assert x.simplify().same_structure(simplify_slowly(x))


@given(EXPRESSIONS)
def test_round_trips(x):
    if x.size() <= 50:
        assert eval(repr(x), vars(ga).copy()) == x
    assert ga.from_graph(x.to_graph()) == x
    assert pickle.loads(pickle.dumps(x)).same_structure(x)
    assert x.size() == x.fold(1, lambda _: 1, int.__add__, int.__add__)


def test_structure_is_apart_from_equality():
    x = vertex(1) * (vertex(2) + vertex(3))
    assert repr(x) == "vertex(1) * (vertex(2) + vertex(3))"
    assert x == ga.star(1, [3, 2])
    assert not x.same_structure(ga.star(1, [3, 2]))
    assert x.remove_vertex(9) is x.remove_edge(2, 3) is x.simplify() is x
    with pytest.raises(AttributeError):
        x.left = x


def test_from_graph_gives_one_biclique_for_equal_successors():
    assert ga.from_graph(ga.biclique(range(30), range(30, 70)).to_graph()).size() == 70


@pytest.mark.parametrize(
    ("x", "vertices", "edges"),
    [
        (ga.path([]), [], []), (ga.path([1]), [1], []), (ga.path([1, 2, 3]), [], [(1, 2), (2, 3)]),
        (ga.circuit([1]), [], [(1, 1)]), (ga.circuit([1, 2]), [], [(1, 2), (2, 1)]),
        (ga.clique([1, 2, 1]), [], [(1, 2), (1, 1), (2, 1)]), (ga.biclique([], [1]), [1], []),
        (ga.stars({1: [2], 3: []}.items()), [3], [(1, 2)]), (ga.connects([]), [], []),
        (ga.tree((1, [(2, [(4, [])]), (3, [])])), [], [(1, 2), (1, 3), (2, 4)]),
        (ga.forest([(1, []), (2, [(3, [])])]), [1], [(2, 3)]),
        (ga.mesh([1], []), [], []), (ga.mesh([1], "a"), [(1, "a")], []),
        (ga.torus([1], [2]), [], [((1, 2), (1, 2))]),
        (ga.de_bruijn(0, []), [], [((), ())]), (ga.de_bruijn(2, []), [], []),
    ],
)  # fmt: skip
def test_families(x, vertices, edges):
    assert x.to_graph() == pg.DiGraph(edges, nodes=vertices)


def test_larger_families():
    for family, periodic in (ga.mesh, False), (ga.torus, True):
        expected = pg.Graph(list(nx.grid_2d_graph(3, 4, periodic).edges))
        assert family(range(3), range(4)).to_graph(pg.Graph) == expected
    words, edges = meaning(ga.de_bruijn(3, "aba"))
    assert len(words) == 8
    assert edges == {(u, v) for u in words for v in words if u[1:] == v[:-1]}


def test_a_deep_expression_does_not_recurse():
    x = ga.empty()
    for n in range(20_000):
        x = x + edge(n, n + 1)
    again = pickle.loads(pickle.dumps(x))
    assert again == x
    assert hash(x) == hash(again)
    assert len(repr(x)) < 10_000


def test_shared_parts_are_visited_once():
    x = start = ga.clique(range(5))
    y = vertex(1)
    for _ in range(100):
        x, y = x + x, y * y
    assert x.size() == 5 * 2**100
    assert x.edge_count() == 10
    assert x.to_graph() == start.to_graph()
    assert x == start
    assert hash(x) == hash(start)
    assert x.simplify() is start
    assert y == edge(1, 1)
    assert x.transpose().map(str).has_edge("4", "0")
    assert x.reachable(3) == [3, 4]
    assert repr(x)
    assert pickle.loads(pickle.dumps(x)).same_structure(x)
    assert x.remove_edge(0, 1) < x
    assert ga.box(x, y).edge_count() == 15
    assert ga.compose(x, x).edge_count() == 6


def test_a_large_expansion_is_refused():
    big = ga.clique(range(20_000))
    assert big.edge_count() == 199_990_000
    assert (big + edge(5, 0)).edge_count() == 199_990_001
    assert len(big.reachable(10_000)) == 10_000
    for attempt in big.to_graph, big.edges, lambda: ga.clique("abc").to_graph(max_edges=2):
        with pytest.raises(pg.TooLargeError, match="max_edges"):
            attempt()
    assert len((ga.clique("abc") + ga.path("abc")).to_graph(max_edges=3).edges) == 3


def test_bad_arguments():
    for attempt in [
        lambda: vertex(None), lambda: ga.overlays([1]), lambda: ga.Overlay(vertex(1), 2),
        lambda: vertex(1).bind(str), lambda: ga.edges([(1, 2, 3)]), lambda: vertex(1).successors(2),
        lambda: vertex(1).to_graph(dict), lambda: ga.de_bruijn(99, "ab"), lambda: ga.tree((1, [2])),
    ]:  # fmt: skip
        with pytest.raises(pg.GraphError):
            attempt()


def test_merging_the_vertices_that_a_predicate_picks():
    assert ga.path(range(4)).merge_vertices(lambda v: v > 1, "m") == ga.path([0, 1, "m", "m"])


def test_the_sort_key_orders_labels_of_any_types():
    class Size:
        __hash__ = None

        def __init__(self, number):
            self.number = number

        def __eq__(self, other):
            return isinstance(other, Size) and self.number == other.number

    anything = mock.Mock(zero="zero", one="one")
    labels = [None, 1, 1.0, 2.5, "a", 1j, 2j, FrozenLink(km=2), FrozenLink(km=1)]
    labels += [(1, "b"), (1, 2), {"km": 1}, frozenset({1}), frozenset({2})]
    labels += [1 + 0j, Size(1), Size(2), Size(1), np.array([1.0]), np.array([1.0 + 1e-12])]
    expressions = [ga.connect(vertex(1), vertex(2), label, anything) for label in labels]
    in_order = sorted([edge(1, 2), *expressions], key=lambda x: x.sort_key())
    for x, y in combinations(in_order, 2):
        assert x.sort_key() <= y.sort_key()
        assert (x.sort_key() == y.sort_key()) == (x == y)


@pytest.mark.parametrize("times", [2, 3, 5, 6, 7])
def test_a_shared_labelled_edge_counts_as_often_as_it_stands(times):
    shared = ga.connect(vertex(1), vertex(2), 10, ga.COUNT)
    assert ga.overlays([shared] * times).to_graph().edges[1, 2] == 10 * times


def test_the_parts_of_a_sort_key_can_be_copied():
    key = edge(1, 2).sort_key()
    assert tuple(map(copy.copy, key)) == key


def test_a_shared_subtree_is_walked_once():
    tree = (0, [])
    for level in range(1, 60):
        tree = (level, [tree, tree])
    assert ga.tree(tree) == ga.path(range(59, -1, -1))
