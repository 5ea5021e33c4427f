"""Equations and bounds that Alga documents, and the costs that shared parts must keep."""

import random
from dataclasses import make_dataclass
from functools import reduce
from itertools import product
from operator import mul
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph import algebra as ga
from persistgraph.algebra import Regex, _edge_index, _queries, edge, vertex
from persistgraph.algorithms import shrink
from tests.support.expressions import EXPRESSIONS, meaning
from tests.support.steps import steps

WEIGHTED = st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(1, 5))


def labelled(weights, semiring):
    return ga.overlays(
        ga.connect(vertex(u), vertex(v), w, semiring) for (u, v), w in weights.items()
    )


@given(EXPRESSIONS, EXPRESSIONS)
def test_bounds_on_size(x, y):
    assert ga.compose(x, y).size() <= x.edge_count() + y.edge_count() + 1
    assert x.sparsify().size() <= 3 * x.size()


def test_the_bounds_hold_where_they_are_tight():
    pairs = reduce(mul, (ga.vertices([at, -at]) for at in range(1, 50)))
    assert pairs.sparsify().size() <= 3 * pairs.size()
    names = list(range(2000))
    x = ga.clique(names) + ga.clique(random.Random(0).sample(names, len(names)))
    assert ga.compose(x, x).size() == 2 * x.edge_count()


@given(EXPRESSIONS, st.sets(st.integers(0, 5)))
def test_context(x, chosen):
    vertices, edges = meaning(x)
    expected = {u for u, v in edges if v in chosen}, {v for u, v in edges if u in chosen}
    found = x.context(chosen.__contains__)
    assert (found and tuple(map(set, found))) == (expected if vertices & chosen else None)


@pytest.mark.parametrize(("sparse", "bits"), [(99, 0), (-1, 1 << 30), (-1, 0)])
@given(EXPRESSIONS)
def test_each_index_of_edges(sparse, bits, x):
    vertices, edges = meaning(x)
    with (
        mock.patch.object(_queries, "_SPARSE", sparse),
        mock.patch.object(_edge_index, "_MOST_BITS", bits),
    ):
        index = _edge_index.EdgeIndex(ga._plan.plan_of(x))
    assert {pair for pair in product([*vertices, -1], repeat=2) if index.has(*pair)} == edges


def test_asking_again_for_an_edge_does_not_walk_the_expression():
    x, y = ga.path(range(3000)), ga.clique(range(3000))

    def ask():
        return x.has_edge(5, 6), y.has_edge(6, 5)

    assert ask() == ask() == (True, False)
    assert steps(ask) < 100


@given(WEIGHTED)
def test_labelled_closures(weights):
    x, nodes = labelled(weights, ga.COUNT), {end for pair in weights for end in pair}
    loops = {(n, n): weights.get((n, n), 0) + 1 for n in nodes}
    assert dict(ga.reflexive_closure(x, ga.COUNT).edges) == weights | loops
    assert ga.symmetric_closure(x, ga.COUNT) == (x + x.transpose()).to_graph()
    graph = pg.DiGraph((*pair, weight) for pair, weight in weights.items())
    theirs = nx.DiGraph((*pair, {"weight": weight}) for pair, weight in weights.items())
    distances = dict(nx.all_pairs_dijkstra_path_length(theirs))
    expected = {}
    for (u, v), weight in weights.items():
        for end, rest in distances[v].items():
            expected[u, end] = min(expected.get((u, end), 99), weight + rest)
    assert dict(ga.transitive_closure(graph, ga.DISTANCE).edges) == expected


@given(WEIGHTED)
def test_mapping_edge_labels(weights):
    x = labelled(weights, ga.DISTANCE)
    doubled = {pair: 2 * weight for pair, weight in weights.items()}
    assert dict(x.map_edges(lambda km: 2 * km).to_graph().edges) == doubled
    short = x.map_edges(lambda km: km < 3, ga.BOOLEAN)
    assert set(short.edges()) == {pair for pair, weight in weights.items() if weight < 3}
    assert short.vertices() == x.vertices()
    assert x.map_edges(lambda km: km).same_structure(x)


def test_mapping_edges_that_have_no_label():
    assert edge(1, 2).map_edges(lambda _: 5, ga.COUNT).to_graph().edges[1, 2] == 5
    mixed = edge(1, 2) + edge(1, 2) + ga.connect(vertex(2), vertex(3), 4, ga.COUNT)
    assert mixed.map_edges(lambda count: count) == mixed
    with pytest.raises(TypeError, match="needs its semiring"):
        edge(1, 2).map_edges(lambda _: 5)


@given(WEIGHTED)
def test_shrink(weights):
    graph = pg.DiGraph(list(weights)[::-1], nodes={n: f"node {n}" for n in range(4, -1, -1)})
    theirs = nx.condensation(nx.DiGraph({n: graph.successors(n) for n in graph}))
    least = {at: min(members) for at, members in theirs.nodes(data="members")}
    edges = [(least[u], least[v]) for u, v in theirs.edges]
    assert shrink(graph) == pg.DiGraph(edges, nodes={n: f"node {n}" for n in least.values()})


def test_regexes_with_shared_parts_are_compared_and_matched_once_for_each_part():
    a, b = Regex("a"), Regex("b")
    spread = factored = squared = again = Regex("x")
    for _ in range(60):
        spread, factored = (spread + a) | (spread + b), factored + (b | a)
        squared, again = squared + squared, again + again
    assert spread == factored != factored + a
    assert squared == again
    assert spread.matches("x" + "ab" * 30)
    assert not squared.matches("xxxx")


def test_long_regexes_do_not_recurse():
    word = reduce(Regex.__add__, map(Regex, range(5000)))
    choice = reduce(Regex.__or__, map(Regex, range(5000)))
    assert word == Regex(*range(5000))
    assert choice.star().matches(range(0, 5000, 100))


def test_a_record_is_no_distance():
    road = make_dataclass("Road", ["km"])(4)
    with pytest.raises(TypeError, match="use map_edges first"):
        ga.reflexive_closure(pg.DiGraph([(1, 2, road)]), ga.DISTANCE)
