"""Who changed what and when; and the steps that an editor folds, drops and takes back."""

import copy
import pickle
import random
import time
from datetime import UTC, datetime, timedelta, timezone

import pandas as pd
import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic, NodeIndex
from tests.support.model import CLASSES
from tests.support.steps import steps
from tests.support.strategies import edited, minted


def day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(number)


def adding(h, node, **options):
    return h.commit(h.current.add_node(node), f"add {node}", **options)


@pytest.fixture(params=["in memory", "pickled", "stored"])
def reload(request, tmp_path):
    def stored(h):
        with Store(tmp_path / f"{len(list(tmp_path.iterdir()))}.db") as store:
            store.save(h)
            return store.load()

    ways = {"in memory": lambda h: h, "pickled": lambda h: pickle.loads(pickle.dumps(h))}
    return ways.get(request.param, stored)


def test_every_way_to_commit_takes_an_author_a_time_and_meta(reload):
    zoned = day(2).astimezone(timezone(timedelta(hours=5)))
    h = pg.History(pg.Graph(), author="root", time=day(0), meta=[1])
    h = adding(h, "a", author="left", time=pd.Timestamp(day(1)), meta={"ticket": (7,)})
    h = adding(h.undo(), "b").merge(1, author="right", time=zoned, meta=0)
    h = reload(h.revert(1, author="left", time=day(3).astimezone().replace(tzinfo=None)))
    log = h.log()
    assert [entry.author for entry in log] == ["root", "left", None, "right", "left"]
    assert [entry.meta for entry in log] == [[1], {"ticket": (7,)}, None, 0, None]
    assert [log[n].time for n in (0, 1, 3, 4)] == list(map(day, range(4)))
    assert abs(log[2].time.timestamp() - time.time()) < 600
    assert log[3].time.tzinfo is UTC
    assert log[3] == (3, 2, "merge 1", (), (1,))
    assert pg.LogEntry(*log[3]).author is None
    assert pickle.loads(pickle.dumps(log[1])).meta == copy.deepcopy(log[1]).meta == log[1].meta


def test_equality_minds_authors_and_not_times():
    h = pg.History(pg.Graph())
    assert adding(h, 1, time=day(1)) == adding(h, 1) != adding(h, 1, author="left")


@pytest.mark.parametrize(
    "options", [{"author": 5}, {"time": 5}, {"time": day(0).date()}, {"time": pd.NaT}]
)
def test_a_bad_author_or_time(options):
    with pytest.raises(TypeError, match=r"an author is text|a time is a datetime"):
        adding(pg.History(pg.Graph()), 1, **options)


@pytest.mark.parametrize("limit", [None, 25])
def test_a_time_means_the_first_parent_that_is_not_later(limit, reload):
    rng, h = random.Random(0), pg.History(pg.Graph(), limit, time=day(0))
    for step in range(300):
        h = h.checkout(rng.choice(list(h)[-4:])) if rng.random() < 0.2 else h
        h = h.commit(h.current.set_label(step), time=day(step + rng.choice([0, 0, 0, -9, 30])))
        h = h.tag(str(step)) if rng.random() < 0.05 else h
    h = reload(h)
    entries = {entry.version: entry for entry in h.log()}
    for moment in map(day, range(-12, 340)):
        number = h.version
        while number is not None and entries[number].time > moment:
            number = entries[number].parent
        assert (moment in h) == (number is not None)
        if number is None:
            with pytest.raises(pg.HistoryError, match="at or before"):
                h[moment]
        else:
            assert h.checkout(moment).version == number
            assert h[moment] == h[number]


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("seed", range(4))
def test_a_filtered_log_lists_the_ancestors_that_differ_from_every_parent(cls, seed):
    rng, h = random.Random(seed), pg.History(edited(cls(), random.Random(seed), 9))
    for _ in range(25):
        h = h.checkout(rng.choice(list(h)[-3:]))
        h = h.commit(edited(h.current, rng, 3), author=rng.choice("ab"))
        if rng.random() < 0.3:
            h = h.merge(rng.choice(list(h)), lambda conflict: conflict.theirs)
    entries = {entry.version: entry for entry in h.log()}
    parents = {n: [p for p in (e.parent, *e.merged) if p is not None] for n, e in entries.items()}
    line = [h.version]
    for number in line:
        line += [parent for parent in parents[number] if parent not in line]

    def expected(read):
        seen = {n: sorted(map(repr, read(h[n]))) for n in line}
        return [
            n
            for n in sorted(line)
            if all(seen[n] != seen[p] for p in parents[n]) and (parents[n] or seen[n])
        ]

    def listed(**filters):
        return [entry.version for entry in h.log(**filters)]

    assert listed(author="a") == [n for n in sorted(line) if entries[n].author == "a"]
    for node in {node for n in h for node in h[n]}:
        assert listed(node=node) == expected(
            lambda g, node=node: [g.nodes[node]] if node in g else []
        )
        assert listed(node=node, author="b") == [
            n for n in listed(node=node) if n in listed(author="b")
        ]
    for u, v, _, id in [edge for n in list(h)[::5] for edge in h[n].all_edges()]:
        if minted(h.current):
            assert listed(edge=id) == expected(
                lambda g, id=id: [g.edge(id), g.edge(g.twin(id))] if id in g.edges else []
            )
        else:
            assert listed(edge=(u, v)) == expected(
                lambda g, u=u, v=v: [e.label for e in g.edges_between(u, v)]
            )


def test_coalescing_needs_the_same_key_and_author_and_a_version_not_in_use(reload):
    start = reload(adding(pg.History(pg.Graph()), 1, coalesce=("drag", 1), author="left"))
    same = {"coalesce": ("drag", 1), "author": "left"}
    folded = adding(start, 2, time=day(1), **same)
    assert (len(folded), list(folded.current), folded.log()[1].time) == (2, [1, 2], day(1))
    assert not folded.undo().current
    assert list(start.current) == [1]
    for h, options in [
        (start, {**same, "author": None}),
        (start, {**same, "coalesce": ("drag", 2)}),
        (start, {**same, "coalesce": None}),
        (start.tag("keep"), same),
        (adding(start, 3).undo(), same),
    ]:
        assert len(adding(h, 2, **options)) == len(h) + 1


def test_a_key_that_cannot_be_saved_is_left_out(reload):
    assert len(reload(adding(pg.History(pg.Graph()), 1, coalesce=lambda: 0))) == 2


def test_drop_removes_a_version_with_all_that_descends_from_it(reload):
    h = adding(adding(pg.History(pg.Graph()), "a"), "b").tag("b")
    h = adding(h.checkout(0), "c").merge("b")
    rest = reload(h.drop(1))
    assert (list(rest), rest.version, dict(rest.tags), rest.can_redo) == ([0, 3], 3, {}, False)
    assert h.checkout(2).drop(3).version == 2
    assert h.drop(3).redo().version == 1
    assert adding(rest, "d").version == 5
    for attempt, text in (lambda: h.drop(0), "no parent"), (lambda: rest[1], "not kept"):
        with pytest.raises(pg.HistoryError, match=text):
            attempt()


def test_without_branches_a_commit_discards_the_redo_line(reload):
    h = pg.History(pg.Graph(), limit=4, branches=False)
    for node in "abc":
        h = adding(h, node)
    h = adding(reload(h.undo().undo()), "d")
    assert [entry.message for entry in h.log()] == ["", "add a", "add d"]
    assert not h.can_redo
    h = adding(h.tag("kept").undo(), "e")
    assert list(h["kept"]) == ["a", "d"]
    assert list(h.undo().redo().current) == ["a", "e"]


@pytest.mark.parametrize("seed", range(3))
def test_each_author_has_an_undo_stack_and_a_redo_stack(seed, reload):
    rng, h = random.Random(seed), pg.History(pg.Graph())
    done, undone = {"left": [], "right": []}, {"left": [], "right": []}
    for step in range(90):
        author, verb = (
            rng.choice(list(done)),
            rng.choice(["commit", "undo_by", "undo_by", "redo_by"]),
        )
        source, target = (done, undone) if verb == "undo_by" else (undone, done)
        if verb == "commit":
            h, undone[author] = adding(h, step, author=author), []
            done[author].append(step)
        elif source[author]:
            h = getattr(h, verb)(author)
            target[author].append(source[author].pop())
            assert h.log()[-1].author == author
        else:
            with pytest.raises(pg.HistoryError, match=f"'{author}' has nothing to"):
                getattr(h, verb)(author)
        h = reload(h) if step % 10 == 0 else h
        assert set(h.current) == {*done["left"], *done["right"]}


def test_an_own_undo_meets_the_work_of_others():
    h = adding(adding(pg.History(pg.Graph()), "a", author="left"), "b", author="left")
    linked = h.commit(h.current.add_edge("b", "c"), author="right")
    with pytest.raises(pg.MergeConflictError):
        linked.undo_by("left")
    kept = linked.undo_by("left", lambda conflict: conflict.ours)
    assert kept.current == linked.current
    assert "a" not in kept.undo_by("left").current
    for gone in h.revert(2, author="right"), h.commit(h.current.remove_node("b"), author="right"):
        assert not gone.undo_by("left").current


class Counting:
    """Counts the edges, and how often it starts."""

    starts = 0

    def start(self, graph):
        self.starts += 1
        return len(graph.edges)

    def update(self, count, patch, graph):
        return count + len(patch.added_edges) - len(patch.removed_edges)


def test_every_version_carries_the_layers_and_none_is_rebuilt(reload):
    h, counting = pg.History(pg.DiGraph()), Counting()
    for node in range(9):
        h = h.commit(h.current.add_edge(node, node + 1))
    h = reload(h).with_layers(counting).with_layers(Acyclic())
    h = h.commit(h.current.without_layers().add_edge(0, 5))
    assert [h[n].layer(counting) for n in (3, 0, 10, 7)] == [3, 0, 10, 7]
    assert h.revert(9).undo().undo().current.layer(counting) == 9
    assert counting.starts == 1
    with pytest.raises(pg.CycleError):
        h.undo().undo().current.add_edge(3, 0)
    with pytest.raises(pg.CycleError):
        h.commit(h.current.without_layers().add_edge(3, 0))
    assert h.with_layers(counting) is h
    assert copy.deepcopy(h)[2].layers == h.current.layers


def test_a_pickle_keeps_the_layers_that_it_can():
    h = pg.History(pg.DiGraph([(1, 2)])).with_layers(Acyclic(), NodeIndex(lambda label: 0))
    with pytest.warns(pg.FormatWarning, match="call with_layers again"):
        assert pickle.loads(pickle.dumps(h)).current.layers == (Acyclic(),)


def test_a_merge_that_closes_a_cycle_names_the_edges():
    h = pg.History(pg.DiGraph([("a", "b")])).with_layers(Acyclic())
    h = h.commit(h.current.add_edge("b", "c").add_edge("x", "y")).undo()
    with pytest.raises(pg.CycleError) as caught:
        h.commit(h.current.add_edge("c", "a")).merge(1)
    assert str(caught.value).endswith("our edge ('c', 'a'), their edge ('b', 'c')")


@pytest.mark.parametrize("shape", ["line", "tags", "branches"])
def test_costs_do_not_grow_with_versions_tags_or_branches(shape):
    def work(size):
        h = pg.History(pg.Graph(), limit=size, time=day(0))
        for step in range(size + 20):
            h = adding(h.undo() if shape == "branches" and step > 1 else h, step, time=day(step))
            h = h.tag(str(step)) if shape == "tags" else h
        h = h.undo() if shape == "branches" else h
        graph = h.current.add_node("new")
        return steps(
            lambda: (h.commit(graph).amend(graph).tag("t").untag("t").undo().redo(), day(30) in h)
        )

    assert work(2000) <= 1.6 * work(60)


@pytest.mark.parametrize("cls", [pg.MultiGraph, pg.HalfEdgeGraph])
def test_the_log_of_one_edge_among_parallels(cls):
    h = pg.History(cls(pg.MultiGraph([(0, 1, "a"), (0, 1, "b")])))
    first, second = h.current.all_edges()
    h = h.commit(h.current.remove_edges([first]), "first")
    h = h.commit(h.current.remove_edges([second]), "second")
    log = h.log(edge=(first.source, first.target, first.id))
    assert [entry.message for entry in log] == ["", "first"]
