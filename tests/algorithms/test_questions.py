"""Distances, paths and cuts against networkx, on versions that are asked in any order."""

import gc
import math
import random
import threading
import time
import weakref
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import persistgraph as pg
from persistgraph import algorithms as alg
from persistgraph.planar import PlanarGraph
from tests.support.interrupts import interrupt, needs_timers
from tests.support.model import CLASSES
from tests.support.networks import WEIGHTS, edited, grid, in_networkx, next_version, true_distances
from tests.support.records import MutableLink
from tests.support.strategies import name_of

every_class = pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])


def versions_of(cls, rng, weights, count=25):
    versions = [edited(cls(), rng, weights, 12, 40)]
    for _ in range(count):
        versions.append(next_version(versions, rng, weights, 12))
        if len(graph := rng.choice(versions[-4:])):
            yield graph


@every_class
@pytest.mark.parametrize("kind", WEIGHTS)
def test_distances_and_routes_are_those_of_networkx(cls, kind):
    rng = random.Random(f"{cls.__name__} {kind}")
    for g in versions_of(cls, rng, WEIGHTS[kind]):
        sources = rng.choices(list(g), k=rng.randint(1, 3))
        options = {
            "weight": rng.choice(["km", "km", None]),
            "cutoff": rng.choice([None, None, *WEIGHTS[kind]]),
            "reverse": rng.random() < 0.3,
        }
        found = alg.distances(g, *sources, **options)
        assert found == true_distances(g, sources, **options)
        assert list(found.values()) == sorted(found.values())

        source, target = sources[0], rng.choice(list(g))
        lengths = true_distances(g, [source])
        assert alg.has_path(g, source, target) == (target in lengths)
        if target in lengths:
            path = alg.shortest_path(g, source, target, "km")
            expected = lengths[target]
            assert path.length == (pytest.approx(expected) if kind == "floats" else expected)
            assert [edge[:2] for edge in path.edges] == list(pairwise(path.nodes))
            assert path == alg.shortest_path(g, source, target, lambda label: label["km"])
        backwards = alg.reachable(g, source, reverse=True)
        assert set(backwards) == nx.ancestors(in_networkx(g), source) | {source}


@every_class
def test_a_bridge_or_a_cut_node_is_one_whose_removal_parts_a_component(cls):
    def pieces(graph):
        return nx.number_weakly_connected_components(in_networkx(graph))

    for g in versions_of(cls, random.Random(cls.__name__), [1], count=15):
        bridges = [e for e in g.all_edges() if pieces(g.remove_edge(*name_of(g, e))) > pieces(g)]
        assert alg.bridges(g) == bridges
        assert alg.articulation_points(g) == [n for n in g if pieces(g.remove_node(n)) > pieces(g)]


def test_sums_keep_their_type_and_stay_exact():
    g = pg.DiGraph([(0, 1, {"km": 2**53}), (1, 2, {"km": 1}), (2, 3, {"km": 0.5})])
    found = alg.distances(g, 0, weight="km")
    assert found == {0: 0, 1: 2**53, 2: 2**53 + 1, 3: 2**53 + 1 + 0.5}
    assert [type(found[node]) for node in g] == [int, int, int, float]
    small = pg.DiGraph([(0, 1, {"km": np.uint8(200)}), (1, 2, {"km": np.uint8(200)})])
    assert alg.distances(small, 0, weight="km")[2] == 400


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda g: alg.distances(g, 9), pg.NodeNotFoundError, "9"),
        (lambda g: alg.has_path(g, 0, 9), pg.NodeNotFoundError, "9"),
        (lambda g: alg.distances(g, 0, cutoff="far"), TypeError, "cutoff"),
        (lambda g: alg.distances(g, 0, cutoff=-1), ValueError, "negative"),
        (lambda g: alg.distances(g, [0, 1]), TypeError, r"pass \*\[0, 1\]"),
        (lambda g: alg.distances(g, 0, weight=3), TypeError, "weight"),
        (lambda g: alg.distances(g, 0, weight="km"), ValueError, r"edge \(0, 1\)"),
        (lambda g: alg.reachable(g.successors, 0, reverse=True), TypeError, "backwards"),
    ],
)
def test_bad_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call(pg.DiGraph([(0, 1)]))


@dataclass
class Changeable:
    km: float


def test_a_label_that_was_changed_in_place_is_read_again():
    label = Changeable(1)
    g = pg.Graph([(0, 1, label), (0, 2, Changeable(1)), (2, 1, Changeable(1))])
    assert alg.shortest_path(g, 0, 1, "km").nodes == (0, 1)
    g.edges[0, 1].km = 5
    assert alg.shortest_path(g, 0, 1, "km").nodes == (0, 2, 1)
    assert alg.distances(g, 0, weight="km")[1] == 2
    for bad in -1, math.nan, None:
        label.km = bad
        with pytest.raises(ValueError, match=r"edge \(0, 1\) has the"):
            alg.distances(g, 0, weight="km")


@dataclass(frozen=True)
class Counting:
    km: float
    reads = 0

    def __getattribute__(self, name):
        if name == "km":
            Counting.reads += 1
        return object.__getattribute__(self, name)


def test_questions_about_near_versions_weigh_only_what_differs():
    base = grid(20, label=Counting)
    alg.distances(base, (0, 0), weight="km")
    branches = [base.set_edge(u, v, Counting(0)) for u, v in list(base.edges)[:50]]
    Counting.reads = 0
    for graph in branches * 2:
        alg.shortest_path(graph, (0, 0), (19, 19), "km")
        alg.shortest_path(base, (0, 0), (19, 19), "km")
    assert Counting.reads == 50


def test_no_question_keeps_a_dropped_version_alive():
    kept, label = grid(5, label=Counting), Counting(1)
    dropped, gone = kept.set_edge((0, 0), (0, 1), label), weakref.ref(label)
    for graph in kept, dropped:
        alg.distances(graph, (0, 0), weight="km")
        hash(graph)
    later = dropped.remove_edge((0, 0), (0, 1))
    del graph, dropped, label
    gc.collect()
    assert gone() is None
    assert alg.distances(later, (0, 0), weight="km") == true_distances(
        later.map_edges(lambda each: {"km": each.km}), [(0, 0)]
    )


def test_threads_search_beside_a_writer():
    base = grid(60)
    expected, newest, results = true_distances(base, [(0, 0)]), [base], []

    def read():
        for _ in range(5):
            graph = newest[0]
            found = alg.distances(graph, (0, 0), weight="km")
            route = alg.shortest_path(graph, (0, 0), (59, 59), "km")
            results.append((found, route.length, alg.strongly_connected_components(graph)))

    threads = [threading.Thread(target=read) for _ in range(3)]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        newest[0] = base.add_edge((5, 5), (50, 50), {"km": 1000})
        time.sleep(0)
    assert len(results) == 15
    for found, length, components in results:
        assert found == expected
        assert length == pytest.approx(expected[59, 59])
        assert len(components) == 1


@needs_timers
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupted_search_spoils_nothing():
    g = grid(60, pg.DiGraph)
    searches = [
        lambda graph: alg.distances(graph, (0, 0), weight="km"),
        lambda graph: alg.shortest_path(graph, (0, 0), (59, 59), "km"),
        alg.topological_sort,
        alg.strongly_connected_components,
        alg.bridges,
    ]
    for search in searches:
        for after in 0.0003, 0.001, 0.004:
            interrupt(lambda search=search: search(g), after)
        assert search(g) == search(grid(60, pg.DiGraph))


def test_a_path_in_a_graph_that_a_function_gives():
    assert alg.has_path(lambda n: [n + 3], 0, 9)
    assert not alg.has_path(lambda n: [(n + 2) % 6], 0, 3)


def test_a_successor_function_may_lead_nowhere_near_the_target():
    with pytest.raises(pg.NoPathError, match="no path leads from 0 to 7"):
        alg.shortest_path(lambda node: [(node + 1) % 5], 0, 7)


def test_a_negative_weight_on_a_twin_is_refused_with_its_own_direction():
    g = pg.HalfEdgeGraph(pg.Graph(nodes="ab"))
    a, b = g.nodes
    g = g.add_edge(a, b, {"km": 1}, {"km": -1})
    with pytest.raises(ValueError, match=r"edge \(NodeId\(1\), NodeId\(0\)\) has the weight -1"):
        alg.distances(g, a, weight="km")


def test_weights_that_cannot_be_added_raise_pythons_own_error():
    g = pg.DiGraph([(1, 2, MutableLink(km=0.5)), (2, 3, MutableLink(km=Decimal(1)))])
    with pytest.raises(TypeError, match=r"unsupported operand.*Decimal"):
        alg.distances(g, 1, weight="km")


def test_a_function_that_gives_no_weight_names_the_edge():
    graph = pg.Graph([("a", "b", "far")])
    with pytest.raises(ValueError, match=r"'far', which gives no number as weight$"):
        alg.shortest_path(graph, "a", "b", weight=lambda label: label)
