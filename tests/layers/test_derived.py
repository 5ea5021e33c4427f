import copy
import gc
import pickle
import random
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pydantic
import pytest

import persistgraph as pg
from persistgraph.interop import as_networkx
from persistgraph.layers import Derived


def total(node, label, inputs):
    """Small, so that an edit often leaves a value as it was."""
    return (
        (label or 0)
        + sum((at + 1) * (edge.label or 1) * value for at, (edge, value) in enumerate(inputs))
    ) % 3


def counted(compute):
    calls = []
    return Derived(lambda node, *rest: (calls.append(node), compute(node, *rest))[1]), calls


def from_scratch(graph):
    """Return each node's value, and all that it was computed from."""
    values, given = {}, {}
    for node in nx.topological_sort(as_networkx(graph)):
        given[node] = (
            graph.nodes[node],
            [(edge, values[edge.source]) for edge in graph.in_edges(node)],
        )
        values[node] = total(node, *given[node])
    return values, given


def random_edit(g, rng):
    (u, v), way = sorted(rng.sample(range(25), 2)), rng.random()
    if way < 0.45:
        return g.add_edge(u, v, rng.choice([None, 2]))
    if way < 0.6 and g.edges:
        return g.remove_edges([rng.choice(g.all_edges())])
    return g.remove_node(u, missing_ok=True) if way < 0.65 else g.add_node(u, rng.randrange(4))


@pytest.mark.parametrize("cls", [pg.DiGraph, pg.MultiDiGraph])
@pytest.mark.parametrize("seed", range(6))
def test_edits_of_earlier_versions_compute_just_what_has_other_inputs(cls, seed):
    rng, (layer, calls) = random.Random(seed), counted(total)
    versions = [cls().with_layers(layer)]
    for _ in range(150):
        parent = rng.choice(versions[-5:] if rng.random() < 0.8 else versions)
        graph = random_edit(parent, rng)
        assert not calls
        if rng.random() < 0.5 and graph:  # Read a part before the parent is whole.
            node = rng.choice(list(graph))
            assert graph.layer(layer)[node] == from_scratch(graph)[0][node]
            assert set(calls) <= {node, *nx.ancestors(as_networkx(graph), node)}
        if rng.random() < 0.7:
            dict(parent.layer(layer))
            calls.clear()
            (values, given), before = from_scratch(graph), from_scratch(parent)[1]
            assert dict(graph.layer(layer)) == values
            assert len(calls) == len(set(calls))
            assert all(given[node] != before.get(node) for node in calls)
            calls.clear()
            assert dict(parent.layer(layer)) == from_scratch(parent)[0]
            assert not calls
        calls.clear()
        versions.append(graph)
    assert all(dict(each.layer(layer)) == from_scratch(each)[0] for each in versions)


def test_undo_computes_nothing_also_for_versions_from_before_the_layer():
    h, (layer, calls) = pg.History(pg.DiGraph([(1, 2), (3, 4)])), counted(total)
    h = h.commit(h.current.set_node(1, 1)).with_layers(layer)
    assert dict(h.current.layer(layer)) == {1: 1, 2: 1, 3: 0, 4: 0}
    calls.clear()
    assert dict(h.undo().current.layer(layer)) == dict.fromkeys(range(1, 5), 0)
    assert calls == [1, 2]
    dict(h.undo().current.layer(layer)), dict(h.undo().redo().current.layer(layer))
    assert calls == [1, 2]


def test_results_die_with_the_last_version_that_uses_them():
    class Value:
        pass

    layer = Derived(lambda *_: Value())
    old = pg.DiGraph([(1, 2)], nodes=[3, 4]).with_layers(layer)
    refs = {node: weakref.ref(value) for node, value in old.layer(layer).items()}
    gc.disable()
    try:
        new, old = old.set_node(1, "edited").remove_node(3), None
        assert refs[3]() is None
        new.layer(layer)[2]
        assert [node for node, ref in refs.items() if ref()] == [4]
        del new
        assert refs[4]() is None
    finally:
        gc.enable()


def test_threads_share_the_work_and_do_not_wait_for_what_they_do_not_need():
    started, release = threading.Event(), threading.Event()

    def compute(node, label, inputs):
        if node == "slow":
            started.set()
            assert release.wait(30)
        return 1 + sum(value for _, value in inputs)

    layer, calls = counted(compute)
    values = (
        pg.DiGraph([(n, n + 1) for n in range(3000)], nodes=["slow"])
        .with_layers(layer)
        .layer(layer)
    )
    with ThreadPoolExecutor(8) as pool:
        slow = [pool.submit(values.get, "slow") for _ in range(2)]
        assert started.wait(30)
        assert list(pool.map(values.get, [3000] * 6)) == [3001] * 6
        release.set()
        assert [each.result() for each in slow] == [1, 1]
    assert len(calls) == 3002


def test_a_long_chain_does_not_recurse():
    layer = Derived(lambda node, label, inputs: inputs[0][1] + 1 if inputs else label)
    g = pg.DiGraph(((n, n + 1) for n in range(30_000)), nodes={0: 0}).with_layers(layer)
    assert g.layer(layer)[30_000] == 30_000
    assert g.set_node(0, 5).layer(layer)[30_000] == 30_005


def test_an_exception_names_its_node_and_is_not_remembered():
    table = {}
    layer = Derived(lambda node, label, inputs: table[node])
    values = pg.DiGraph([("a", "b")]).with_layers(layer).layer(layer)
    with pytest.raises(KeyError, match="the value of node 'a'"):
        values.get("b")
    table.update(a=1, b=2)
    assert values["b"] == 2
    assert values.get("c") is None
    with pytest.raises(pg.NodeNotFoundError):
        values["c"]


def test_a_cycle_and_an_undirected_graph_are_refused():
    layer = Derived(total)
    g = pg.DiGraph([(1, 2), (2, 3), (3, 1), (3, 4)], nodes=[5]).with_layers(layer)
    with pytest.raises(pg.CycleError) as caught:
        g.layer(layer)[4]
    assert caught.value.cycle == [1, 2, 3]
    assert g.layer(layer)[5] == 0
    assert g.remove_edge(3, 1).layer(layer)[4] == 0
    with pytest.raises(TypeError, match="no direction"):
        pg.Graph().with_layers(layer)


def test_the_values_can_be_copied_and_pickled():
    g = pg.DiGraph([(1, 2)], nodes={1: 2}).with_layers(Derived(total))
    values = g.layer(Derived(total))
    assert (
        pickle.loads(pickle.dumps(values)) == copy.deepcopy(g).layer(Derived(total)) == {1: 2, 2: 2}
    )


class Private(pydantic.BaseModel):
    _note: int = 0

    def noting(self, note):
        self._note = note
        return self


@dataclass
class Slotted:
    __slots__ = ("note",)

    def noting(self, note):
        self.note = note
        return self


class Locked:
    """It equals any other, and does not say what it holds."""

    def __init__(self, note):
        self.read = lambda: note

    def __eq__(self, other):
        return True

    def __reduce_ex__(self, protocol):
        raise TypeError


def with_attrs(note):
    frame = pd.DataFrame({"a": [1]})
    frame.attrs["note"] = note
    return frame


@pytest.mark.parametrize(
    ("make", "read"),
    [
        (lambda n: dict.fromkeys([n, 1 - n]), lambda value: next(iter(value))),
        (lambda n: [{"in": dict.fromkeys([n, 1 - n])}], lambda value: next(iter(value[0]["in"]))),
        (lambda n: {8 * n, 8 - 8 * n}, lambda value: next(iter(value)) // 8),
        (lambda n: Private().noting(n), lambda value: value._note),
        (lambda n: Slotted().noting(n), lambda value: value.note),
        (Locked, lambda value: value.read()),
        (with_attrs, lambda value: value.attrs["note"]),
    ],
)
def test_nothing_that_the_function_could_see_is_stale(make, read):
    def compute(node, label, inputs):
        if node == "made":
            return make(label)
        return read(inputs[0][1] if inputs else label)

    layer = Derived(compute)
    g = pg.DiGraph([("made", "read")], nodes={"made": 0, "given": make(0)}).with_layers(layer)
    assert g.layer(layer)["read"] == g.layer(layer)["given"] == 0
    g = g.set_node("made", 1).set_node("given", make(1))
    assert g.layer(layer)["read"] == 1
    assert g.layer(layer)["given"] == read(g.nodes["given"])


@pytest.mark.parametrize("make", [list, lambda: {"a": [1.5]}, Private, lambda: np.arange(3)])
def test_a_copy_of_the_last_value_stops_the_computing(make):
    layer, calls = counted(lambda *_: make())
    g = pg.DiGraph([(1, 2)]).with_layers(layer)
    g.layer(layer)[2], g.set_node(1, "edited").layer(layer)[2]
    assert calls == [1, 2, 1]


def test_an_async_function_is_refused():
    async def compute(node, label, inputs):
        return label

    with pytest.raises(TypeError, match="pass a plain function"):
        Derived(compute)
    wrapped = Derived(lambda *given: compute(*given))
    with pytest.raises(TypeError, match="pass a plain function"):
        pg.DiGraph(nodes="a").with_layers(wrapped).layer(wrapped)["a"]
