"""Every engine against a plain model, through the interface alone."""

import gc
import random
import weakref

import pytest

from persistgraph._engine.interface import EdgeColumns, NodeColumns
from persistgraph._engine.portable.marks import Marks
from persistgraph._values.kinds import DIGRAPH
from tests.support.engine_model import (
    KINDS,
    NAMES,
    Plain,
    check_lookups,
    check_version,
    random_edits,
    same,
)
from tests.support.keys import SMALL, Boom, Fuse, Fused

every_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)


def edited(core, *edits):
    draft = core.draft()
    for method, *arguments in edits:
        getattr(draft, method)(*arguments)
    return draft.finish()


def chain(engine, size):
    draft, nothing = engine.empty(DIGRAPH).draft(), [None] * size
    draft.load(
        NodeColumns([], [], []),
        EdgeColumns(range(size), range(size), range(1, size + 1), nothing, nothing),
    )
    return draft.finish()


def check_changes(first, second):
    (core, model), (other, other_model) = first, second
    names, numbers = core.changes(other)
    assert len(set(names)) == len(names)
    assert len(set(numbers)) == len(numbers)
    for name in set(NAMES) - set(names):
        assert same([model.nodes.get(name)], [other_model.nodes.get(name)])
    for end in 20, 2**62:
        expected = tuple(
            {n for n, mark in own.items() if n < end and theirs.get(n) != mark}
            for own, theirs in zip(model.marks, other_model.marks, strict=True)
        )
        assert core.unshared(other, end, end) == expected
    for number in {*model.edges, *other_model.edges} - set(numbers):
        assert same([model.edges.get(number)], [other_model.edges.get(number)])


def check_notes(core, model):
    """The notes here are the model of the version that kept them."""
    noted, nodes, edges = core.notes()
    if noted is None:
        return
    before, after = ({node[0]: node for node in each.nodes.values()} for each in (noted, model))
    for old, new, touched in (before, after, nodes), (noted.edges, model.edges, edges):
        for number in {*old, *new} - set(touched):
            assert same([old.get(number)], [new.get(number)])


@every_kind
@pytest.mark.parametrize("seed", range(2))
def test_random_drafts_of_random_versions(engine, kind, seed):
    rng = random.Random(seed)
    versions = [(engine.empty(kind), Plain(kind)) for _ in range(2)]
    every_mark = set()
    for _ in range(40):
        core, model = rng.choice(versions[-2:] if rng.random() < 0.8 else versions)
        draft, model = core.draft(), model.copy()
        for _ in range(rng.choice([1, 1, 3])):
            for method, arguments in random_edits(rng, model):
                assert getattr(draft, method)(*arguments) == getattr(model, method)(*arguments)
                model.learn_marks(draft, every_mark)
        if rng.random() < 0.2:
            draft.label = model.label = rng.random()
            check_lookups(draft, model, rng)
        versions.append((draft.finish(), model))
        check_version(*versions[-1], rng)
        check_changes(versions[-1], rng.choice(versions))
        check_notes(*versions[-1])
        if rng.random() < 0.5:
            versions[-1][0].keep_notes(model)
    for core, model in rng.sample(versions, 5):
        check_version(core, model, rng)


@every_kind
def test_a_key_that_raises_leaves_the_version_whole(engine, kind):
    fuse = Fuse()
    keys = [Fused(n, fuse) for n in range(SMALL + 4)]
    core = edited(
        engine.empty(kind),
        *(("put_node", n, key, None) for n, key in enumerate(keys)),
        *(("put_edge", n, keys[0], key, None, None) for n, key in enumerate(keys)),
    )
    before = list(core.nodes()), list(core.edges())
    edits = [
        ("put_node", 99, Fused(99, fuse), None),
        ("put_edge", 99, Fused(0, fuse), Fused(99, fuse), None, None),
        ("remove_node", Fused(5, fuse)),
    ]
    for uses in range(10_000):
        fuse.left = uses
        try:
            edited(core, *edits)
            break
        except Boom:
            continue
        finally:
            fuse.left = float("inf")
            assert (list(core.nodes()), list(core.edges())) == before
    assert uses > 3
    assert core.fault() is None


def test_what_is_missing_raises_key_error(engine):
    core = chain(engine, 3)
    for graph in core, core.draft():
        for method in ["node", "successors", "predecessors", "out_edges", "in_edges", "out_degree"]:
            with pytest.raises(KeyError):
                getattr(graph, method)("absent")
        with pytest.raises(KeyError):
            graph.edge(3)
        with pytest.raises(TypeError, match="unhashable"):
            graph.has_node([])


def test_a_draft_that_did_nothing_gives_its_version_back(engine):
    core = chain(engine, 3)
    assert core.draft().finish() is core
    for field, value in (
        ("label", 1),
        ("extra", 1),
        ("next_node", 9),
        ("next_edge", 9),
        ("origin", 9),
    ):
        draft = core.draft()
        setattr(draft, field, value)
        later = edited(draft.finish(), ("remove_edge", 0))
        assert getattr(later, field) == value != getattr(core, field)


def test_close_relatives_differ_in_what_was_edited(engine):
    core = chain(engine, 300)
    for step in range(3000):
        cousin = edited(core, ("relabel_edge", 7, "cousin", None))
        core = edited(core, ("put_node", 0, 0, step))
        names, numbers = core.changes(cousin)
        assert (list(names), list(numbers)) == ([0], [7])


def test_two_branches_give_one_number_different_marks(engine):
    start = edited(chain(engine, 3), ("put_node", 4, "shared", None))
    left, right = (
        edited(start, ("put_node", 5, "a", None), ("put_edge", 3, 0, "a", None, None))
        for _ in range(2)
    )
    assert left.unshared(right, 9, 9) == right.unshared(left, 9, 9) == ({5}, {3})
    assert left.unshared(start, 5, 3) == start.unshared(left, 9, 9) == (set(), set())
    assert left.origin == right.origin != chain(engine, 3).origin


def test_a_long_line_of_versions_keeps_little_of_its_past(engine):
    class Name:
        pass

    core, gone = chain(engine, 3), []
    for number in range(4, 3000):
        name = Name()
        core = edited(edited(core, ("put_node", number, name, None)), ("remove_node", name))
        gone.append(weakref.ref(name))
    gc.collect()
    assert sum(ref() is not None for ref in gone) < 300


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("numbers", [False, True])
def test_maps_act_as_dicts(engine, numbers, seed):
    rng = random.Random(seed)
    keys = [*range(-40, 40), 2**32, 2**61 - 1, -(2**62)] if numbers else NAMES
    start = dict.fromkeys(rng.sample(keys, 20), "start")
    versions = [((engine.new_number_map if numbers else engine.new_map)(start), start)]
    for step in range(400):
        (table, model), key = rng.choice(versions[-3:]), rng.choice(keys)
        if rng.random() < 0.4:
            assert (table.discard(key) is table) == (key not in model)
            table, model = table.discard(key), {k: model[k] for k in model.keys() - {key}}
        elif numbers and rng.random() < 0.2:
            items = dict.fromkeys(rng.sample(keys, 5), step)
            table, model = table.update(items), {**model, **items}
        else:
            table, model = table.set(key, step), {**model, key: step}
        versions.append((table, model))
        assert dict(table.items()) == model == {key: table[key] for key in table}
        assert len(table) == len(model)
        assert list(table.values()) == [table[key] for key in table]
        for key in [*rng.sample(keys, 5), "absent"]:
            assert (key in table) == (key in model)
            assert table.get(key, 0) == model.get(key, 0)
        if numbers:
            other, other_model = rng.choice(versions)
            changed = {key for key in keys if model.get(key) != other_model.get(key)}
            assert changed <= set(table.changed_keys(other))
    with pytest.raises(KeyError):
        table[12345]


def test_setting_a_key_of_a_column_to_none_removes_it(engine):
    column = engine.new_column([1, 2], [10, 20])
    assert dict(column.set(1, None).set(3, 30).items()) == {2: 20, 3: 30}
    assert dict(column.items()) == {1: 10, 2: 20}


def test_a_mark_can_be_changed_and_put_back_among_many_unrelated_marks(engine):
    draft = engine.empty(DIGRAPH).draft()
    for number in range(100):
        draft.put_node(number, number, None)
    draft.mark_nodes(0, 99, 5000)
    for number in range(0, 100, 2):
        draft.mark_nodes(number, number, 1000 * number)
    draft.mark_nodes(98, 98, 5098)
    core = draft.finish()
    assert [core.node_mark(number) for number in range(96, 100)] == [96000, 5097, 5098, 5099]


def test_portable_marks_agree_with_a_dict_when_runs_and_exceptions_mix():
    rng, marks, offsets = random.Random(0), Marks(), dict.fromkeys(range(400), 0)
    for _ in range(300):
        start, offset = rng.randrange(360), rng.randrange(4)
        numbers = range(start, start + (40 if rng.random() < 0.03 else 1))
        marks = marks.with_offset(numbers, offset, is_last=False)
        offsets.update(dict.fromkeys(numbers, offset))
        assert {number: marks.at(number) - number for number in offsets} == offsets
