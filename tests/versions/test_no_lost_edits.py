"""A merge or a revert never drops an edit, and never brings back a removal."""

import copy
import itertools
import pickle
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import persistgraph as pg
from persistgraph._versions.history import tree
from tests.support.model import CLASSES, KEYED
from tests.support.records import FrozenLink


@dataclass(frozen=True)
class Stamp:
    """All stamps are equal, so only a merge that looks past `==` can follow them."""

    serial: int = field(compare=False)


class Named:
    def __init__(self, name, at):
        self.name, self.at = name, at

    def __eq__(self, other):
        return self.name == other.name

    def __repr__(self):
        return f"Named({self.name}, {self.at})"


NOON = datetime(2024, 1, 1, 12, tzinfo=UTC)
EQUAL_BUT_EDITED = [
    (1, True),
    (0.0, -0.0),
    (1, np.int64(1)),
    (Decimal("1.0"), Decimal("1.00")),
    ([{"a": {1}}], [{"a": {1.0}}]),
    (Stamp(1), Stamp(2)),
    (FrozenLink(more=[1]), FrozenLink(more=[True])),
    (Named("a", 1), Named("a", 2)),
    (NOON, NOON.astimezone(timezone(timedelta(hours=2)))),
    (pd.Timestamp(NOON), pd.Timestamp(NOON).tz_convert("Asia/Tokyo")),
    (np.array([1]), np.array([1.0])),
    (pd.Series([1]), pd.Series([1], dtype="Int64")),
    (float("nan"), pd.NA),
]


def labels(g):
    return repr([g.label, list(g.nodes.values())[:2], list(g.edges.values())])


def relabelled(g, label):
    return g.map_nodes(lambda _: {"a": label}).map_edges(lambda _: label).set_label(label)


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize(("old", "new"), EQUAL_BUT_EDITED)
def test_an_edit_counts_though_the_labels_are_equal(cls, old, new):
    base = relabelled(cls(pg.DiGraph([(1, 2)])), old)
    edited = relabelled(base, new)
    assert base == edited
    for same in base, copy.deepcopy(base):
        assert labels(pg.merge3(base, same, edited)[0]) == labels(edited)
        assert labels(pg.merge3(base, edited, same)[0]) == labels(edited)
        assert labels(pg.merge3(base, same, copy.deepcopy(edited))[0]) == labels(edited)
    assert labels(pg.History(base).commit(edited).revert(1).current) == labels(base)
    for rival in relabelled(base, "other"), base.remove_nodes(base):
        with pytest.raises(pg.MergeConflictError):
            pg.merge3(base, rival, edited)


def test_edits_that_are_equal_to_each_other_conflict():
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(*(pg.Graph(label=Stamp(n)) for n in range(3)))


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "result"),
    [
        ({"x": 1}, {"x": 1, "y": 1}, None, {"y": 1}),
        (None, {"x": 1}, {"y": 1}, {"x": 1, "y": 1}),
        ({}, None, {"y": 1}, {"y": 1}),
        ({"x": 1, "y": 1}, None, {"y": 1}, None),
    ],
)
def test_no_label_merges_as_an_empty_dict(base, ours, theirs, result):
    b, x, y = (pg.DiGraph([(1, 2, each)], label=each) for each in (base, ours, theirs))
    for merged, _ in pg.merge3(b, x, y), pg.merge3(b, y, x):
        assert merged.edges[1, 2] == merged.label == result


def test_clearing_a_label_conflicts_with_a_change_to_one_key():
    with pytest.raises(pg.MergeConflictError) as caught:
        pg.merge3(*(pg.Graph(label=each) for each in ({"x": 1}, None, {"x": 2})))
    assert caught.value.conflicts == [pg.Conflict("label", None, 1, pg.ABSENT, 2, ("x",))]


def test_a_parallel_that_takes_anothers_old_label_is_still_itself():
    base = pg.MultiGraph([(1, 2, "a"), (1, 2, "b")])
    first, second = (edge.id for edge in base.all_edges())
    theirs = base.set_edge(1, 2, "b", id=first).set_edge(1, 2, "c", id=second)
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(base, base.remove_edge(1, 2, second), theirs)
    merged, _ = pg.merge3(base, base.add_node(3), theirs)
    assert (merged.edge(first).label, merged.edge(second).label) == ("b", "c")


def criss_cross(start, left, right, settle_left=None, settle_right=None, **options):
    """Two lines that have merged each other, tagged "left" and "right". It stands on the right."""
    h = pg.History(start, **options)
    h = h.commit(left(h.current)).checkout(0)
    h = h.commit(right(h.current))
    return h.checkout(1).merge(2, settle_left).tag("left").checkout(2).merge(1, settle_right)


def test_a_removal_after_a_criss_cross_stays():
    h = criss_cross(pg.Graph(), lambda g: g.add_node("a"), lambda g: g.add_node("b"))
    h = h.commit(h.current.remove_node("a")).tag("right").checkout("left")
    assert not h.commit(h.current.remove_node("b")).merge("right").current


def test_a_dispute_between_the_ancestors_conflicts_only_if_it_was_settled_differently():
    start, edits = pg.Graph(label={"x": 0}), [lambda g, n=n: g.set_label({"x": n}) for n in (1, 2)]
    assert criss_cross(start, *edits, *[lambda c: 3] * 2).merge("left").current.label == {"x": 3}
    for other in 0, 1, 2:
        with pytest.raises(pg.MergeConflictError) as caught:
            criss_cross(start, *edits, lambda c: 3, lambda c, n=other: n).merge("left")
        assert caught.value.conflicts == [pg.Conflict("label", None, pg.ABSENT, other, 3, ("x",))]


def test_by_field_merges_around_a_settled_dispute():
    edits = [lambda g, n=n: g.update_node(0, {"km": n}) for n in (1, 2)]
    start = pg.Graph(nodes={0: FrozenLink()})
    h = criss_cross(start, *edits, *[lambda c: FrozenLink(km=3)] * 2)
    h = h.commit(h.current.update_node(0, {"more": 1})).tag("right").checkout("left")
    h = h.commit(h.current.update_node(0, {"kind": None}))
    assert h.merge("right", pg.by_field).current.nodes[0] == FrozenLink(None, 3, 1)
    with pytest.raises(pg.MergeConflictError, match="km=ABSENT"):
        h.commit(h.current.update_node(0, {"km": 0})).merge("right", pg.by_field)


def test_lines_that_merged_each_other_a_thousand_times_do_not_recurse():
    h, tips = pg.History(pg.Graph()), [0, 0]
    grown = h._state.tree
    for number in range(1, 2201, 2):  # Built by hand, since each real merge would walk them all.
        for own, (a, b) in enumerate((tips, tips[::-1])):
            merged = (b,) if a != b else ()
            step = tree.VersionRecord(
                h.current, "", a, number + own, None, tree.Details(merged=merged)
            )
            grown = grown.added(number + own, step)
        tips = [number, number + 1]
    h = h._with(h._state._replace(tree=grown, version=tips[0], next_version=2201))
    assert h.merge(tips[1]).version == 2201


class Model:
    """Knows nothing of bases: each version is the set of all the writes that led to it.

    A write replaces the writes to its place that its version had seen. Where one write has replaced
    all the others, a merge must hold its value.
    """

    def __init__(self):
        self.seen = {0: frozenset()}
        self.writes = []  # Each is (place, value, the writes that it has seen).

    def write(self, seen, place, value):
        self.writes.append((place, value, seen))
        return seen | {len(self.writes) - 1}

    def standing(self, seen, place):
        own = [at for at in seen if self.writes[at][0] == place]
        last = [at for at in own if not any(at in self.writes[other][2] for other in own)]
        return [self.writes[at][1] for at in last] or [None]


PLACES = list(itertools.product(["node", "edge", "key"], range(3)))


def edge_at(g, n):
    return next(iter(g.edges_between("hub", ("end", n))), None)


def value_at(g, place):
    kind, n = place
    if kind == "edge":
        found = (edge := edge_at(g, n)) and edge.label
    else:
        found = g.nodes.get(n) if kind == "node" else (g.nodes["hub"] or {}).get(n)
    return found and found.serial


def with_value(g, place, serial):
    (kind, n), stamp = place, serial and Stamp(serial)
    if kind == "node":
        return g.add_node(n, stamp) if stamp else g.remove_node(n)
    if kind == "key":
        label = {**(g.nodes["hub"] or {}), n: stamp}
        return g.set_node("hub", {key: value for key, value in label.items() if value} or None)
    parallels = g.edges_between("hub", ("end", n))
    for edge in parallels[1:] if stamp else parallels:
        g = g.remove_edges([edge])
    edge = edge_at(g, n)
    if stamp and edge:
        return g.set_edge(*edge[:2], stamp, id=edge.id)
    return g.add_edge("hub", ("end", n), stamp) if stamp else g


@pytest.mark.parametrize("cls", KEYED)
@pytest.mark.parametrize("limit", [None, 12])
@pytest.mark.parametrize("seed", range(25))
def test_whatever_only_one_side_did_is_in_the_result(cls, limit, seed):
    rng, model, serials = random.Random(seed), Model(), itertools.count(1)
    h = pg.History(cls(nodes=["hub", *(("end", n) for n in range(3))]), limit)
    checked = 0
    for _ in range(70):
        h = h.checkout(rng.choice(list(h)[-4:]))
        g, seen = h.current, model.seen[h.version]
        if rng.random() < 0.5:
            place = rng.choice(PLACES)
            serial = None if value_at(g, place) and rng.random() < 0.5 else next(serials)
            h, seen = h.commit(with_value(g, place, serial)), model.write(seen, place, serial)
        else:
            other, conflicts = rng.choice(list(h)[-6:]), []

            def resolve(conflict, conflicts=conflicts):
                conflicts.append(conflict)
                return rng.choice([conflict.ours, conflict.theirs])

            try:
                merged = h.merge(other, resolve)
            except pg.HistoryError:
                assert limit
                continue
            if merged is h:
                continue
            g, seen, contested = merged.current, seen | model.seen[other], 0
            for place in PLACES:
                values = model.standing(seen, place)
                if len(values) == 1:
                    assert value_at(g, place) == values[0]
                    checked += 1
                else:  # Both sides wrote. The merge's choice is a write of its own.
                    if not cls().multigraph:
                        assert value_at(g, place) in values
                    serial = next(serials) if rng.random() < 0.5 else value_at(g, place)
                    g = with_value(g, place, serial) if serial else g
                    seen, contested = model.write(seen, place, serial), contested + 1
            if conflicts:
                assert contested
            h = merged.amend(g)
        model.seen[h.version] = seen
        if rng.random() < 0.03:
            h = pickle.loads(pickle.dumps(h))
    assert checked
