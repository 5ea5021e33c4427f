"""`Distances` and `Components`: whichever versions are read, each reads as if worked out afresh."""

import copy
import gc
import pickle
import random
import threading
import tracemalloc
import weakref
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest

import persistgraph as pg
from persistgraph import algorithms as alg
from persistgraph.io import Store
from persistgraph.layers import Components, Distances, EdgeIndex
from persistgraph.planar import PlanarGraph
from tests.support.interrupts import interrupt, needs_timers
from tests.support.model import CLASSES
from tests.support.networks import WEIGHTS, edited, grid, in_networkx, next_version, true_distances

CORNER = 0, 0
REACH, PARTS = Distances(CORNER, weight="km"), Components()


def check_distances(graph, layer):
    state, expected = graph.layer(layer), true_distances(graph, layer.sources, layer.weight)
    assert dict(state) == expected
    assert dict(state.items()) == expected
    assert len(state) == len(expected)
    for node in graph:
        if node not in expected:
            with pytest.raises(pg.NoPathError):
                state.path(node)
            continue
        path = state.path(node)
        assert path.nodes[0] in layer.sources
        assert path.nodes[-1] == node
        assert [edge[:2] for edge in path.edges] == list(pairwise(path.nodes))
        length = 0
        for edge in path.edges:
            assert edge in graph.edges_between(edge.source, edge.target)
            length += edge.label["km"] if layer.weight else 1
        assert length == path.length == expected[node]
    return expected


def check_components(graph):
    state, expected = graph.layer(PARTS), list(nx.weakly_connected_components(in_networkx(graph)))
    assert len(state) == len(expected)
    for component in expected:
        first = min(component)
        assert sorted(state.of(first)) == sorted(component)
        assert {state.size(node) for node in component} == {len(component)}
        assert {node for node in graph if state.connected(first, node)} == component


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_random_trees_of_versions(cls, kind):
    rng, weights = random.Random(f"{cls.__name__} {kind}"), WEIGHTS[kind]
    for size in 6, 20:
        first = edited(cls(), rng, weights, size, 4 * size)
        sources = rng.choices([*first, "absent"], k=rng.randint(1, 3))
        layer = Distances(*sources, weight=rng.choice(["km"] * 5 + [None]))
        versions = [first.with_layers(layer, EdgeIndex("km"), PARTS)]
        earlier, before = versions[0], check_distances(versions[0], layer)
        for _ in range(30):
            versions.append(next_version(versions, rng, weights, size))
            if rng.random() < 0.6:
                graph = rng.choice([versions[-1], rng.choice(versions)])
                now = check_distances(graph, layer)
                check_components(graph)
                pairs = {node: (before.get(node), now.get(node)) for node in before | now}
                changed = {node: pair for node, pair in pairs.items() if pair[0] != pair[1]}
                assert graph.layer(layer).changes(earlier.layer(layer)) == changed
                earlier, before = graph, now


@pytest.mark.parametrize("cls", [pg.Graph, pg.DiGraph])
def test_large_and_small_repairs_of_a_grid_with_ties(cls):
    rng = random.Random(1)
    graph = grid(25, cls, lambda km: {"km": int(3 * km) - 3}).with_layers(REACH, PARTS)
    for count in [1] * 15 + [5, 20, 100, 1, 1]:
        graph.layer(REACH).get(CORNER)
        for u, v in rng.sample(list(graph.edges)[: rng.choice([150, None])], count):
            graph = (
                graph.remove_edge(u, v) if rng.random() < 0.5 else graph.set_edge(u, v, {"km": 0})
            )
        assert dict(graph.layer(REACH)) == true_distances(graph, [CORNER])
        assert len(graph.layer(PARTS)) == nx.number_weakly_connected_components(in_networkx(graph))


def test_a_source_that_is_removed_and_comes_back():
    g = pg.Graph([(CORNER, "a", {"km": 1}), ("a", "b", {"km": 0})]).with_layers(REACH)
    assert g.layer(REACH)["b"] == 1
    without = g.remove_node(CORNER)
    assert dict(without.layer(REACH)) == {}
    back = without.add_edge("b", CORNER, {"km": 4})
    assert back.layer(REACH) == {CORNER: 0, "a": 4, "b": 4}


def test_a_bad_weight_is_raised_to_the_reader_of_that_version_alone():
    good = grid(4).with_layers(REACH)
    expected = dict(good.layer(REACH))
    bad = good.add_edge("far", "away", {"km": -1})
    for _ in range(2):
        with pytest.raises(ValueError, match=r"edge \('far', 'away'\) has the weight -1"):
            bad.layer(REACH)[CORNER]
    assert bad.remove_node("far").layer(REACH) == expected


def test_what_is_not_there():
    g = grid(2).add_node("island").with_layers(REACH, PARTS)
    with pytest.raises(KeyError, match="no source reaches 'island'"):
        g.layer(REACH)["island"]
    for read in g.layer(REACH).__getitem__, g.layer(REACH).path, g.layer(PARTS).size:
        with pytest.raises(pg.NodeNotFoundError):
            read("absent")
    assert "absent" not in g.layer(REACH)
    with pytest.raises(TypeError, match="another graph's layer"):
        g.layer(REACH).changes(g)


class Counted(Fraction):
    """A weight that counts its additions. Either engine searches by such numbers in Python."""

    sums = 0

    def __radd__(self, other):
        Counted.sums += 1
        return other + self.numerator


def sums_in(work, *arguments):
    Counted.sums = 0
    work(*arguments)
    return Counted.sums


def test_the_work_is_that_of_the_nodes_whose_distance_changes():
    base = grid(30, label=lambda km: {"km": Counted(round(1000 * km))}).with_layers(REACH)
    fresh = sums_in(lambda: len(base.layer(REACH)))
    assert fresh > 1500
    for u, v in random.Random(0).sample(list(base.edges), 30):
        assert sums_in(base.remove_edge, u, v) == 0
        state = base.remove_edge(u, v).layer(REACH)
        work = sums_in(state.__len__)
        assert work <= min(2 * fresh, 30 * (1 + len(state.changes(base.layer(REACH)))))
        assert sums_in(state.__len__) == sums_in(base.layer(REACH).__len__) == 0
    doubled = base.map_edges(lambda label: {"km": Counted(2 * label["km"])})
    assert sums_in(doubled.layer(REACH).__len__) <= 2 * fresh


def test_cases_from_an_unread_version_pay_once_for_what_they_share():
    base = grid(30, label=lambda km: {"km": Counted(round(1000 * km))}).with_layers(REACH)
    fresh = sums_in(base.layer(REACH).__len__)
    for unread in base.remove_node((0, 1)), base.without_layers().with_layers(REACH):
        cases = (unread.remove_node((29, y)).add_node("note") for y in range(10, 30))
        assert sum(sums_in(case.layer(REACH).__len__) for case in cases) < 5 * fresh


def test_a_long_run_of_zero_weights_is_not_walked_again_and_again():
    edges = [(n, n + 1) for n in range(400)] + [(0, "short cut")]
    edges += [(via, end) for via in (400, "short cut") for end in range(-1, -21, -1)]
    layer = Distances(0, weight="km")
    base = pg.DiGraph((u, v, {"km": Counted(0)}) for u, v in edges).with_layers(layer)
    fresh = sums_in(base.layer(layer).__len__)
    assert sums_in(base.remove_node("short cut").layer(layer).__len__) < 3 * fresh


def test_unread_edits_hold_no_memory_and_answers_die_with_their_versions():
    class Label:
        pass

    graph, label = grid(10).with_layers(REACH, PARTS), Label()
    graph, gone = graph.add_node("note", label), weakref.ref(label)
    assert len(graph.layer(PARTS)) == 2
    graph = graph.remove_node("note")
    assert len(graph.layer(REACH)) == 100
    assert len(graph.layer(PARTS)) == 1
    unread = grid(10).with_layers(REACH)
    assert len(unread.add_node("note", label).layer(REACH)) == 100
    del label
    gc.collect()
    assert gone() is None

    tracemalloc.start()
    for step in range(3000):
        graph = graph.set_edge(CORNER, (0, 1), {"km": step})
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 200_000  # Keeping the versions would take megabytes.
    check_distances(graph, REACH)


def test_threads_read_without_locks():
    base = grid(15).with_layers(REACH, PARTS)
    versions = [base.remove_node(node) for node in list(base)[1:40]]
    seen = []

    def read():
        seen.append([(dict(g.layer(REACH)), len(g.layer(PARTS))) for g in versions])

    threads = [threading.Thread(target=read) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == [[(true_distances(g, [CORNER]), 1) for g in versions]] * 4


@needs_timers
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupted_read_spoils_nothing():
    base = grid(30).with_layers(REACH, PARTS)
    versions = [base]

    def edit_and_read():
        versions.append(base.remove_node((1, len(versions) % 30)))
        return len(versions[-1].layer(REACH)), len(versions[-1].layer(PARTS))

    for step in range(1, 8):
        interrupt(edit_and_read, step / 2000)
        assert versions[-1].layer(REACH) == alg.distances(versions[-1], CORNER, weight="km")
        assert len(versions[-1].layer(PARTS)) == 1


@pytest.mark.parametrize("again", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_states_can_be_copied(again):
    graph = grid(3).with_layers(REACH, PARTS).remove_edge(CORNER, (0, 1))
    assert again(graph.layer(REACH)) == true_distances(graph, [CORNER])
    assert again(graph.layer(PARTS)).size(CORNER) == 9


def test_a_history_and_a_store(tmp_path):
    history = pg.History(grid(4)).with_layers(REACH, PARTS)
    with Store(tmp_path / "roads.db") as store:
        store.save(history)
        other = store.load()
        store.sync(other.commit(other.current.remove_node((0, 1))))
        history, _ = store.sync(history.commit(history.current.remove_node((1, 0))))
    assert dict(history.current.layer(REACH)) == {CORNER: 0}
    assert len(history.current.layer(PARTS)) == 2
    for version in history:
        check_distances(history.checkout(version).current, REACH)


def test_components_are_right_after_an_edit_of_most_of_the_graph():
    path = pg.Graph(pairwise(range(400))).with_layers(PARTS)
    assert len(path.layer(PARTS)) == 1
    pairs = path.remove_edges((node, node + 1) for node in range(1, 399, 2)).layer(PARTS)
    assert len(pairs) == 200
    assert pairs.connected(0, 1)
    assert not pairs.connected(1, 2)


def test_an_answer_for_a_graph_of_quite_another_size_is_right():
    large = pg.Graph(pairwise(range(500))).with_layers(layer := Distances(0))
    assert large.layer(layer)[499] == 499
    assert dict(large.remove_nodes(range(3, 500)).layer(layer)) == {0: 0, 1: 1, 2: 2}
