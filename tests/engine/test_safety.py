"""No program may crash an engine, leak through it, or change a finished version."""

import copy
import gc
import inspect
import itertools
import pickle
import random
import sys
import threading
import tracemalloc
import weakref
from contextlib import suppress
from unittest import mock

import pytest

import persistgraph as pg
from persistgraph import algorithms
from persistgraph._edits.loader import named_columns
from persistgraph._engine import engine as chosen_engine
from persistgraph._engine.interface import EdgeColumns, NodeColumns
from persistgraph._values.kinds import MULTIDIGRAPH
from tests.support.interrupts import interrupt, needs_timers
from tests.support.keys import SMALL, Colliding
from tests.support.model import KEYED

compiled_only = pytest.mark.skipif(pg.ENGINE != "compiled", reason="it is about the C")


class Thing:
    pass


@pytest.fixture
def quick_collections():
    gc.freeze()
    yield
    gc.unfreeze()


def sample(cls, label):
    """A graph with a hub, a loop, colliding names and negative numbers."""
    names = [Colliding(n, n % 3) for n in range(4)] + [f"n{n}" for n in range(SMALL + 9)]
    edges = [(names[0], name, label) for name in names] + [
        (names[1], names[2]),
        (names[4], names[0]),
    ]
    return cls(
        pg.DiGraph([(names[0], "first")]) + pg.DiGraph(edges, nodes={names[1]: label})
    ), names


def operations(g, names, label):
    hub, other = names[:2]
    later, table = g.remove_node(names[5]), chosen_engine.new_map(dict.fromkeys(names, label))
    numbers = chosen_engine.new_number_map(dict.fromkeys(range(-9, 900, 7), label))
    columns, rebuilt = named_columns(g._core), type(g)(g.edges)._core
    weights = chosen_engine.new_column(range(-9, 99), [1.5, 2, 0] * 36)
    sources = chosen_engine.new_column([g._core.node(hub).number], [0])
    no_lengths = chosen_engine.new_column([], [])
    lengths = chosen_engine.repaired(g._core, weights, sources, no_lengths, [hub])
    noted = g.add_node("noted")
    noted._core.keep_notes([label])
    noted = noted.set_node(hub, 1)
    return [
        lambda: g.add_edge(hub, Colliding(9, 0), label),
        lambda: g.add_edge("new", "new", {"a": 1}),
        lambda: g.add_node(Colliding(9, 1), label).set_node(other, 1),
        lambda: g.set_edge(hub, other, 1).remove_edge(hub, hub),
        lambda: g.remove_node(hub),
        lambda: g.builder().remove_nodes(names[3:]).add_edge(1, 2).build(),
        lambda: chosen_engine.copy_dicts([{1: label}, {}]),
        lambda: g._core.draft().load(*columns),
        lambda: (list(g), list(g.edges), g.all_edges(), list(g.successors(hub)), g.in_edges(hub)),
        lambda: (g._core.changes(later._core), g._core.columns()),
        lambda: g._core.unshared(rebuilt, 99, 99),
        lambda: g._core.draft().mark_edges(3, 9, 2**40),
        lambda: (
            algorithms.connected_components(g),
            algorithms.shortest_path(g, names[4], names[2]),
        ),
        lambda: (noted._core.notes(), noted.remove_node(other), g._core.fault()),
        lambda: (g._core.cuts(), g._core.strong_components(), g._core.topological_order([other])),
        lambda: g._core.smaller_side(hub, other),
        lambda: chosen_engine.route(g._core, weights, names[4], names[2]),
        lambda: chosen_engine.distances(g._core, weights, [hub], 9, False),
        lambda: chosen_engine.repaired(g._core, weights, no_lengths, lengths, [hub]),
        lambda: (
            weights.update({1: label, 2: None, 3: 0.5}).changed_keys(weights),
            weights.items(),
        ),
        lambda: (g.nodes[other], g.edges[hub, other], g.degree(hub), g.update_node(hub, {"a": 1})),
        lambda: (table.set(Colliding(9, 1), 1).discard(other), list(table.items())),
        lambda: numbers.update({1: label, 2**40: 1}).discard(-9).changed_keys(numbers),
    ]


@pytest.mark.parametrize("cls", KEYED)
def test_no_operation_leaks_a_reference_or_a_block(cls, quick_collections):
    label = Thing()
    g, names = sample(cls, label)
    for operation in operations(g, names, label):
        counts = []
        for _ in range(2):
            for _ in range(40):
                operation()
            gc.collect()
            counts.append(
                [sys.getallocatedblocks(), *map(sys.getrefcount, [label, g._core, *names[:6]])]
            )
        assert counts[0][1:] == counts[1][1:]
        assert counts[1][0] - counts[0][0] < 40


@compiled_only
@pytest.mark.skipif(
    sys.version_info >= (3, 12), reason="Python frees a lambda's code twice if it cannot make one"
)
@pytest.mark.parametrize("cls", [pg.Graph, pg.MultiDiGraph])
def test_an_allocation_may_fail_at_any_point(cls, quick_collections):
    faults = pytest.importorskip("_testcapi")
    label = "a label" * len(cls.__name__)  # Text, as freezing an object can leak in Python itself.
    g, names = sample(cls, label)
    before = g.all_edges(), list(g.nodes.items())
    for operation in operations(g, names, label):
        gc.collect()
        references, successes = sys.getrefcount(label), 0
        for point in itertools.count():
            # Python itself turns some failed allocations into SystemError, and survives others.
            with suppress(MemoryError, SystemError):
                try:
                    faults.set_nomemory(point, point + 1)
                    operation()
                finally:
                    faults.remove_mem_hooks()
                successes += 1
            if successes == 60:
                break
        gc.collect()
        assert sys.getrefcount(label) == references
        assert (g.all_edges(), list(g.nodes.items())) == before
    g.validate()


@pytest.mark.parametrize(
    "holding",
    [
        lambda thing: pg.Graph(nodes=[thing]),
        lambda thing: pg.Graph(nodes=range(99)).set_node(50, thing),
        lambda thing: (
            pg.Graph(itertools.pairwise(range(99)))
            .builder()
            .set_edge(1, 2, "x")
            .set_edge(2, 3, (thing,))
            .build()
        ),
        lambda thing: pg.Graph(nodes=range(99)).builder().add_node("a").add_node(thing).build(),
        lambda thing: chosen_engine.copy_dicts([{1: thing}]),
        lambda thing: pg.Graph(label=thing).builder().add_node(1),
        lambda thing: pg.Graph([(1, thing)]).successors(1),
        lambda thing: iter(pg.Graph([(1, thing)]).edges),
        lambda thing: pg.History(pg.Graph(), meta=thing),
        lambda thing: chosen_engine.new_map({1: 2}).set(3, thing),
    ],
)
def test_a_cycle_through_a_label_is_collected(holding):
    thing = Thing()
    thing.holder, ref = holding(thing), weakref.ref(thing)
    del thing
    gc.collect()
    assert ref() is None


def test_a_dict_that_was_empty_when_stored_may_close_a_cycle(engine):
    label, thing = {}, Thing()
    table, ref = engine.new_number_map({1: label}), weakref.ref(thing)
    label.update(table=table, thing=thing)
    del label, thing, table
    gc.collect()
    assert ref() is None


def test_versions_that_die_together_leave_a_shared_label_alive():
    label = Thing()
    label.contents = [1]
    versions = [pg.Graph(nodes=dict.fromkeys(range(99), label))]
    versions += [versions[0].set_node(0, n) for n in range(50)]
    versions.append(versions)
    del versions
    gc.collect()
    assert label.contents == [1]


def test_deep_nesting_is_freed_without_recursion():
    thing, empty = Thing(), pg.Graph(nodes=[0])
    graph, ref = empty.set_node(0, thing), weakref.ref(thing)
    for _ in range(100_000):
        graph = empty.set_node(0, graph)
    del thing, graph
    assert ref() is None


@compiled_only
def test_a_draft_refuses_to_be_entered_from_its_own_call():
    draft, refusals = chosen_engine.empty(MULTIDIGRAPH).draft(), []

    def meddle():
        for attempt in draft.finish, lambda: draft.remove_node(1), lambda: draft.has_node(1):
            with pytest.raises(RuntimeError, match="in use") as caught:
                attempt()
            refusals.append(caught.type)

    class Meddler:
        def __hash__(self):
            meddle()
            return 1

    class Doomed:
        __del__ = staticmethod(meddle)

    draft.put_node(0, 1, Doomed())
    draft.put_node(0, 1, None)
    draft.put_node(1, Meddler(), None)
    assert len(refusals) == 6
    assert draft.finish().node_count() == 2
    with pytest.raises(RuntimeError, match="spent"):
        draft.node_count()


def test_a_key_may_use_or_replace_the_graph_that_is_looking_it_up():
    graphs, edges = [pg.Graph([(1, 2)])], [(5, 6)] * 50

    class Meddler:
        def __hash__(self):
            graphs[0].__init__([(1, 3)])
            edges.clear()
            return 1

    graphs[0].add_edge(Meddler(), 2).validate()
    edges[:] = [(Meddler(), 1), *[(5, 6)] * 50]
    pg.Graph(edges).validate()


@compiled_only
def test_wrong_arguments_raise_and_never_crash():
    rng, core = random.Random(0), sample(pg.MultiDiGraph, None)[0]._core
    columns = (
        NodeColumns([1, 0], "ab", "ab"),
        EdgeColumns([0], "a", "b", [], []),
        NodeColumns([], [], []),
    )
    values = [
        None,
        0,
        1,
        -1,
        2**63 - 1,
        -(2**63),
        2**64,
        1.0,
        "n1",
        "first",
        [],
        ["n1"],
        {1: 2},
        core,
        *columns,
    ]
    maps = chosen_engine.new_map({1: 2}), chosen_engine.new_number_map({1: 2})
    raised = 0
    for _ in range(4000):
        target = rng.choice([core, core.draft(), core.draft(), *maps, chosen_engine])
        for _ in range(3):
            try:
                name = rng.choice([name for name in dir(target) if name[0] != "_"])
                if name.startswith("next_"):
                    setattr(target, name, rng.choice(values))
                getattr(target, name)(*rng.choices(values, k=rng.randrange(6)))
            except (
                TypeError,
                ValueError,
                LookupError,
                OverflowError,
                AttributeError,
                RuntimeError,
            ):
                raised += 1
        try:
            finished = target.finish()
        except (AttributeError, RuntimeError):  # It is no draft, or one that an error has spent.
            continue
        assert finished.fault() is None
    assert 0 < raised < 12_000
    assert core.fault() is None


@needs_timers
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_changes_no_version():
    rng, (g, names) = random.Random(0), sample(pg.MultiGraph, 1)
    before, work = g.all_edges(), operations(g, names, 1)
    for _ in range(300):
        interrupt(rng.choice(work), rng.uniform(1e-5, 3e-4))
    g.validate()
    assert g.all_edges() == before


def test_readers_beside_a_writer_whose_keys_switch_threads():
    class Slow(int):
        def __hash__(self):
            threading.Event().wait(0)
            return int(self) % 7

    latest, faults = [pg.MultiGraph(nodes=[0])], []

    def read():
        while latest:
            for graph in latest[-1:]:
                if len(list(graph.edges)) != graph.degree(0) or graph._core.fault():
                    faults.append(graph)

    readers = [threading.Thread(target=read) for _ in range(3)]
    for reader in readers:
        reader.start()
    builder = latest[0].builder()
    for step in range(1, 3000):
        latest[0] = (
            builder.add_edge(0, Slow(step))
            .remove_node(Slow(-1 if step == 50 else step - 50), missing_ok=True)
            .build()
        )
    latest.clear()
    for reader in readers:
        reader.join()
    assert not faults


def test_a_method_with_a_shortcut_acts_like_any_other():
    class Mine(pg.DiGraph):
        pass

    g = Mine([(1, 2), (1, 3)])
    assert type(g.add_edge(u=2, v=3)) is type(g.add_edge(2, 3)) is Mine
    assert list(inspect.signature(g.add_edge).parameters) == ["u", "v", "label"]
    for method in pg.DiGraph.add_edge, pg.Graph.has_edge, pg.HalfEdgeGraph.neighbors:
        assert pickle.loads(pickle.dumps(method)) is copy.deepcopy(method) is method
    for items, rest in (g.successors(1), [3]), (iter(g), [2, 3]), (iter(g.edges), [(1, 3)]):
        next(items)
        assert list(pickle.loads(pickle.dumps(items))) == list(items) == rest


def test_a_method_with_a_shortcut_can_be_mocked_inspected_and_held_weakly():
    g, real = pg.DiGraph([(1, 2)]), pg.DiGraph.remove_edge
    assert weakref.WeakMethod(g.has_edge)()(1, 2)
    assert "def remove_edge" in inspect.getsource(g.remove_edge)
    with mock.patch.object(pg.DiGraph, "remove_edge", autospec=True, side_effect=real) as spy:
        assert not g.remove_edge(1, 2).edges
    spy.assert_called_once_with(g, 1, 2)


def bytes_of_an_edit(name):
    g = pg.DiGraph(nodes=[name(n) for n in range(5000)])
    tracemalloc.start()
    kept = [g.add_node(name(n)) for n in range(5000, 5100)]
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / len(kept)


@pytest.mark.parametrize("name", [lambda n: 227 * n, lambda n: n / 2, lambda n: n << 40])
def test_patterned_keys_make_no_deeper_tries(name):
    assert bytes_of_an_edit(name) < 1.5 * bytes_of_an_edit(str)


@pytest.mark.skipif(pg.ENGINE != "compiled", reason="it is about the C")
def test_tuples_as_nodes_give_the_collector_no_more_objects_than_strings():
    def tracked(name):
        gc.collect()
        before = len(gc.get_objects())
        versions = [pg.DiGraph(nodes=[name(n) for n in range(2000)])]
        for n in range(2000, 2200):
            versions.append(versions[-1].add_node(name(n), {"km": n}))
        gc.collect()
        return len(gc.get_objects()) - before

    assert tracked(lambda n: divmod(n, 50)) < 1.1 * tracked(str)


def test_ids_that_outgrow_64_bits_are_refused():
    g = pg.MultiGraph([(1, 2)])
    with pytest.raises(pg.GraphError, match="ids cannot be as large"):
        for _ in range(70):
            g = g.merge(g)[0]
            g = g.remove_edges(g.all_edges()[:1])
