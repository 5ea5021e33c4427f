import itertools
import math
import pickle
import re

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph import algebra as ga
from persistgraph.algebra import vertex
from tests.support.sharing import unshared
from tests.support.strategies import RANDOMS, edited, exactly

PAIRS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=8)
WEIGHTED = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(1, 5)), max_size=8)
simple = pytest.mark.parametrize("cls", [pg.Graph, pg.DiGraph])


@simple
@given(rng=RANDOMS)
def test_overlay_has_the_order_and_labels_of_a_merge_whichever_side_is_larger(cls, rng):
    small, other = edited(cls(), rng, 5), edited(cls(), rng, 5)
    chain = cls((n, n + 1) for n in range(60, 2, -1))
    big = edited(chain, rng, 12)
    for left, right in (small, big), (big, small), (other, small + big):
        total, merged = left + right, left.merge(right)[0]
        total.validate()
        assert total == merged
        assert list(total) == list(merged)
        assert list(map(frozenset, total.edges)) == list(map(frozenset, merged.edges))
        assert exactly(pickle.loads(pickle.dumps(total))) == exactly(total)
        multi = pg.MultiDiGraph(total)
        assert len(multi.merge(multi)[0].edges) == 2 * len(multi.edges)
    for total in small + chain, chain + small:
        assert unshared(total, chain) <= 2 * (len(small) + len(small.edges))


def test_operators_refuse_other_classes():
    for other in pg.DiGraph(), pg.MultiGraph(), vertex(1), 1:
        for operation in "+", "*", "<=", "<":
            with pytest.raises(TypeError):
                eval(f"g {operation} other", {"g": pg.Graph(), "other": other})


@simple
@given(a=PAIRS, b=PAIRS)
def test_set_operations_and_closures_agree_with_networkx(cls, a, b):
    def ours(g):
        return cls(list(g.edges), nodes=list(g))

    x, y = cls(a), cls(b)
    p, q = (getattr(nx, cls.__name__)(edges) for edges in (a, b))
    loops = cls([(u, v) for u, v in a if u == v])
    assert ga.intersection(x, y) == ours(nx.intersection(p, q))
    assert ga.difference(x, y) == cls([e for e in a if not q.has_edge(*e)], nodes=x)
    assert ga.complement(x) == ours(nx.complement(p)) + loops
    assert ga.box(x, y) == ours(nx.cartesian_product(p, q))
    assert ga.symmetric_closure(x) == cls(a + [(v, u) for u, v in a])
    assert ga.reflexive_closure(x) == cls(a + [(n, n) for n in x])
    assert ga.transitive_closure(x) == ours(nx.transitive_closure(p.to_directed(), False))
    assert ga.preorder_closure(x) == ours(nx.transitive_closure(p.to_directed(), True))


def test_results_that_are_too_large_are_refused():
    g = pg.DiGraph((n, n + 1) for n in range(9))
    for attempt in ga.complement, ga.transitive_closure, lambda g, **k: ga.box(g, g, **k):
        with pytest.raises(pg.TooLargeError):
            attempt(g, max_edges=20)


def labelled(edges, semiring):
    return ga.overlays(ga.connect(vertex(u), vertex(v), label, semiring) for u, v, label in edges)


def test_labels_add_up_and_zero_is_no_edge():
    x = labelled([(1, 2, 5), (1, 2, 3), (2, 3, math.inf), (3, 1, 0)], ga.DISTANCE)
    assert dict(x.to_graph().edges) == {(1, 2): 3, (3, 1): 0}
    assert not x.has_edge(2, 3)
    assert x + x == x == pickle.loads(pickle.dumps(x)) == ga.from_graph(x.to_graph(), ga.DISTANCE)
    assert dict(x.remove_edge(3, 1).transpose().map(str).to_graph().edges) == {("2", "1"): 3}
    assert x.fold(0, lambda _: 0, max, max, lambda a, b, label: label) == 5
    y = start = labelled([(1, 2, 3)], ga.COUNT) + ga.edge(2, 1)
    for _ in range(100):
        y = y + y
    assert y != start
    assert y.simplify() == y
    assert y.to_graph().edges[1, 2] == 3 * 2**100
    assert start.to_graph(pg.Graph).edges[1, 2] == 4
    assert eval(repr(start), vars(ga).copy()) == start
    assert ga.edge(2, 1) + start == start
    with pytest.raises(ValueError, match="cannot mix"):
        x + y


@given(WEIGHTED)
def test_closures_agree_with_searching(edges):
    g = nx.MultiDiGraph()
    g.add_weighted_edges_from(edges)
    ours = pg.MultiDiGraph(edges)
    distances = {
        (u, v): d for u, row in nx.shortest_path_length(g, weight="weight") for v, d in row.items()
    }
    assert dict(ga.closure(ours, ga.DISTANCE).edges) == distances
    assert dict(ga.closure(labelled(edges, ga.DISTANCE), ga.DISTANCE).edges) == distances
    assert set(ga.closure(ours.map_edges(bool), ga.BOOLEAN).edges) == set(distances)

    routes = pg.MultiDiGraph((u, v, (w, ((u, v, w),))) for u, v, w in edges)
    for (u, v), (length, steps) in ga.closure(routes, ga.BestPath()).edges.items():
        assert length == distances[u, v] == sum(w for _, _, w in steps)
        assert [u, *(step[1] for step in steps)] == [*(step[0] for step in steps), v]
    for (u, v), width in ga.closure(ours, ga.CAPACITY, reflexive=False).edges.items():
        for least, found in (width, True), (width + 1, False):
            wide = nx.DiGraph([(a, b) for a, b, w in edges if w >= least])
            assert nx.transitive_closure(wide).has_edge(u, v) == found


def test_counting_paths():
    diamond = pg.MultiDiGraph([(1, 2), (1, 2), (1, 3), (2, 4), (3, 4), (5, 5)], nodes=[0])
    counts = ga.closure(diamond, ga.COUNT).edges
    assert (counts[1, 4], counts[0, 0], counts[5, 5]) == (3, 1, math.inf)


def test_the_closure_of_an_automaton_is_its_language():
    a, b = ga.Regex("a"), ga.Regex("b")
    automaton = labelled([(0, 0, a), (0, 1, b), (1, 0, b), (1, 1, a)], ga.REGEX)
    even = ga.closure(automaton, ga.REGEX).edges[0, 0]
    for word in ("".join(w) for n in range(6) for w in itertools.product("ab", repeat=n)):
        assert even.matches(word) == bool(re.fullmatch("(a|ba*b)*", word))
    assert even == (a | b + a.star() + b).star() != (a | b + b).star()
    assert pickle.loads(pickle.dumps(even)) == even == eval(repr(even), vars(ga).copy())


def test_a_negative_cycle_has_no_closure():
    with pytest.raises(ValueError, match="length -1"):
        ga.closure(pg.DiGraph([(1, 2, 1), (2, 1, -2)]), ga.DISTANCE)


def test_a_cycle_of_negative_length_leaves_no_best_path():
    g = pg.DiGraph([("a", "a", (-1, ("loop",)))])
    with pytest.raises(ValueError, match=r"the cycle \('loop',\) improves every path"):
        ga.closure(g, ga.BestPath())


def test_an_edge_labelled_zero_is_no_edge_of_a_closure():
    graph = pg.DiGraph([("a", "b", math.inf), ("b", "c", 2)])
    assert set(ga.symmetric_closure(graph, ga.DISTANCE).edges) == {("b", "c"), ("c", "b")}
