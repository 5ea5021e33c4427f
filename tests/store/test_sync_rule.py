"""After a sync, the store's graph is the three-way merge of the writer's graph at its last sync,
the store's graph and the writer's graph now. The model has a plain dict for each of those.
"""

import itertools
import os
import pickle
import random
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime

import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic
from tests.support.steps import steps
from tests.support.stores import adding, messages
from tests.support.strategies import minted, same_history

SEEDS = 700 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 4


class Refused(Exception):
    pass


class OneNine:
    """A layer that lets at most one thing have the value 9."""

    def start(self, graph):
        if list(as_dict(graph).values()).count(9) > 1:
            raise Refused

    def update(self, state, patch, graph):
        self.start(graph)

    def __eq__(self, other):
        return type(other) is OneNine

    def __hash__(self):
        return 9


def labels_by_id(graph):
    """A multigraph has its keys and values on loops, and a half-edge graph on nodes too."""
    nodes = list(graph.nodes.items())[1:] if graph.multigraph else []
    return dict(nodes + [(edge.id, edge.label) for edge in graph.all_edges()])


def as_dict(graph):
    if not graph.multigraph:
        return dict(graph.nodes)
    pairs = list(labels_by_id(graph).values())
    assert len(dict(pairs)) == len(pairs), "something has landed twice"
    return dict(pairs)


def edited(graph, rng, keys):
    value, held = rng.choice([1, 2, 3, 9, None]), labels_by_id(graph)
    if not graph.multigraph:
        key = rng.randrange(6)
        return graph.add_node(key, value) if value else graph.remove_node(key, missing_ok=True)
    hub = next(iter(graph))
    if not held or rng.random() < 0.4:
        label = next(keys), value or 1
        as_node = minted(graph) and rng.random() < 0.5
        return graph.new_node(label)[0] if as_node else graph.add_edge(hub, hub, label)
    id, (key, _) = rng.choice(list(held.items()))
    if isinstance(id, pg.NodeId):
        return graph.set_node(id, (key, value)) if value else graph.remove_node(id)
    if value is None:
        return graph.remove_edges([graph.edge(id)])
    if minted(graph):
        return graph.set_edge(id, (key, value))
    return graph.set_edge(hub, hub, (key, value), id=id)


def merged(base, ours, theirs):
    """Return the merge, with theirs winning, and the number of conflicts."""
    result, conflicts = {}, 0
    for key in {**ours, **theirs}:
        was, own, other = (each.get(key) for each in (base, ours, theirs))
        conflicts += len({was, own, other}) == 3
        if value := own if other == was else other:
            result[key] = value
    return result, conflicts


def versions_of(h):
    return [(entry.version, entry.message, as_dict(h[entry.version])) for entry in h.log()]


def theirs(conflict):
    return conflict.theirs


class Team:
    def __init__(self, opener, folder, cls, seed):
        self.rng, self.keys, self.folder = random.Random(seed), itertools.count(), folder
        self.store = opener()
        start = {pg.DiGraph: cls(), pg.MultiGraph: pg.MultiGraph(nodes=["hub"])}.get(cls)
        first = pg.History(
            cls().new_node()[0] if start is None else start, self.rng.choice([None, 4])
        )
        self.before_any_store = pickle.dumps(first)
        self.store.save(first)
        self.shared, self.keys_by_id = {}, {}
        self.writers = [Writer(self, name) for name in "xyz"]

    def check(self):
        whole = self.store.load()
        assert as_dict(whole.current) == self.shared
        commits = Counter(text for text in messages(whole) if text.startswith("commit"))
        assert max(commits.values(), default=1) == 1
        for number in whole:
            for id, (key, _) in labels_by_id(whole[number]).items():
                assert self.keys_by_id.setdefault(id, key) == key
        h = whole.with_layers(OneNine())
        while h.can_undo:
            h = h.undo()
        h = whole.with_layers(OneNine())
        while h.can_redo:
            h = h.redo()


class Writer:
    def __init__(self, team, name):
        self.team, self.name, self.rng, self.store = team, name, team.rng, team.store
        self.load()

    def load(self):
        self.h = self.store.load(last=self.rng.choice([None, None, 2]), layers=[OneNine()])
        self.base, self.spared = as_dict(self.h.current), []

    def act(self):
        if self.rng.random() < 0.65:
            self.edit()
        else:
            choices = [*[self.sync] * 8, self.save, self.save_elsewhere, self.trim, self.load]
            self.rng.choice(choices)()

    def edit(self):
        rng, h, name = self.rng, self.h, self.name
        version = rng.choice(list(h)[-6:])
        said = {"message": f"commit {next(self.team.keys)}", "author": name}
        graph = lambda: edited(h.current, rng, self.team.keys)  # noqa: E731
        local = [
            *[lambda: h.commit(graph(), **said)] * 5,
            *[lambda: h.commit(graph(), **said, coalesce="drag")] * 2,
            lambda: h.amend(graph(), said["message"]),
            *[h.undo] * 2,
            h.redo,
            lambda: h.undo_by(name, theirs),
            lambda: h.redo_by(name, theirs),
            lambda: h.checkout(version),
            lambda: h.merge(version, theirs, **said),
            lambda: h.revert(version, theirs, **said),
            lambda: self.dropped(version),
            lambda: h.tag(rng.choice("st"), version),
            lambda: h.untag(rng.choice("st")),
            lambda: pickle.loads(pickle.dumps(h)),
        ]
        with suppress(pg.HistoryError, Refused):
            self.h = rng.choice(local)()

    def dropped(self, version):
        """What others built on it is spared. The model tells that by its author, where it can."""
        h, after = self.h, self.h.drop(version)
        log = {entry.version: entry for entry in h.log()}
        built = [log[n] for n in h if n not in after and n != version]
        if any(log[version].author in (entry.author, None) for entry in built):
            return h
        entry, spared = log[h.version], []
        while entry.version not in after and entry.version != version:
            spared.append((as_dict(h[entry.parent]), as_dict(h[entry.version])))
            entry = log[entry.parent]
        self.spared += reversed(spared)
        return after

    def sync(self, lost_answers=0.35):
        team, h, asked, pickled = self.team, self.h, [], pickle.dumps(self.h)
        own = wanted = as_dict(h.current)
        for before, after in self.spared:
            wanted = merged(before, after, wanted)[0]
        expected, conflicts = merged(self.base, team.shared, wanted)
        try:
            result, remap = self.store.sync(h, lambda each: asked.append(each) or each.theirs)
        except Refused:
            assert list(expected.values()).count(9) > 1
        except pg.HistoryError as error:
            tag = str(error).split("'")[1]
            self.h = h.untag(tag)
        else:
            if not self.spared:
                assert len(asked) == conflicts
            assert as_dict(result.current) == expected
            for id, (key, _) in labels_by_id(h.current).items():
                if key in expected:
                    moved = remap.node(id) if isinstance(id, pg.NodeId) else remap.edge(id)
                    assert labels_by_id(result.current)[moved][0] == key
            team.shared, self.spared = expected, []
            self.h, self.base = result, expected
            self.last_synced = versions_of(h)[list(h).index(h.version)]
            if self.rng.random() < lost_answers:
                self.h, self.base = self.rng.choice([h, pickle.loads(pickled)]), own
        team.check()

    def save(self):
        try:
            self.store.save(self.h)
        except pg.DivergedError:
            pass
        else:
            assert self.team.shared == self.base, "it has written over another writer"
            self.team.shared = self.base = as_dict(self.h.current)
            self.spared = []
        self.team.check()

    def save_elsewhere(self):
        with Store(self.team.folder / "elsewhere.db", name=str(next(self.team.keys))) as store:
            store.save(self.h)

    def trim(self):
        self.store.trim(self.rng.choice(list(self.h)))


@pytest.mark.parametrize("cls", [pg.DiGraph, pg.MultiGraph, pg.HalfEdgeGraph])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_sync_is_one_three_way_merge(opener, tmp_path, cls, seed):
    team = Team(opener, tmp_path, cls, seed)
    with team.store:
        for _ in range(110):
            team.rng.choice(team.writers).act()


@pytest.mark.parametrize("cls", [pg.DiGraph, pg.MultiGraph, pg.HalfEdgeGraph])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_rule_holds_for_a_history_that_never_hears_from_the_store(path, tmp_path, cls, seed):
    team = Team(lambda: Store(path), tmp_path, cls, seed)
    writer, other, _ = team.writers
    writer.h = pickle.loads(team.before_any_store).with_layers(OneNine())
    with team.store:
        for _ in range(5):
            for each in team.rng.choices([writer, writer, writer, other], k=6):
                each.edit()
            try:
                writer.sync(lost_answers=1)
            except pg.DivergedError as error:
                # With no trail, amending or dropping the base's version loses the base's graph.
                assert "still has the graph of its last sync" in str(error)
                assert writer.last_synced not in versions_of(writer.h)
                team.check()
                return
            other.sync()


@pytest.mark.parametrize("verb", ["save", "sync"])
def test_a_copy_from_before_the_first_visit_brings_its_redo_and_an_older_one_nothing(path, verb):
    done = adding(pg.History(pg.Graph()), "x")
    older, copy = pickle.dumps(done), pickle.dumps(done.undo())
    with Store(path) as store:
        getattr(store, verb)(pickle.loads(copy))
        store.update(lambda graph: graph.add_node("other"))
        assert list(store.sync(pickle.loads(older))[0].current) == ["other"]
        assert list(store.sync(pickle.loads(copy).redo())[0].current) == ["other", "x"]


def after_anothers_commit(pair):
    left, a, right, b = pair
    left.sync(adding(a, "other"))
    return right, b


def test_a_commit_that_a_layer_refuses_is_joined_to_the_one_that_mends_it(pair):
    left, a, right, b = pair
    left.sync(a.commit(a.current.add_edge("a", "b"), "there"))
    b = b.with_layers(Acyclic())
    b = adding(b.commit(b.current.add_edge("b", "a"), "back"), "between")
    with pytest.raises(pg.CycleError):
        right.sync(b)
    b = right.sync(
        adding(b.tag("kept", 1).commit(b.current.remove_edge("b", "a"), "mend"), "last")
    )[0]
    assert list(b.current.edges) == [("a", "b")]
    assert b["kept"].has_edge("b", "a")
    line = []
    while b.can_undo:
        line.append((b.log()[b.version].message, "between" in b.current))
        b = b.undo()
    assert line == [("add last", True), ("mend", True), ("add between", True), ("there", False)]


def test_redo_leads_to_nothing_that_a_layer_refuses(pair):
    left, a, right, b = pair
    left.sync(a.commit(a.current.add_edge("a", "b")))
    b = adding(b.with_layers(Acyclic()), "mine")
    b = right.sync(b.commit(b.current.add_edge("b", "a"), "back").undo())[0]
    assert not b.can_redo
    assert b[messages(b).index("back") + 1].has_edge("b", "a")


def test_many_commits_each_appear_and_only_the_net_change_is_asked_about(pair):
    left, a, right, b = pair
    left.sync(a.commit(a.current.set_node("a", "left").set_node("b", "left")))
    for step in range(50):
        b = b.commit(b.current.set_node("a", step).set_node("b", step).add_node(step), str(step))
    b, asked = b.commit(b.current.set_node("b", None), "back"), []
    b = right.sync(b, lambda each: asked.append(each) or each.theirs)[0]
    assert [(each.key, each.theirs) for each in asked] == [("a", 49)]
    assert messages(b)[1:] == [*map(str, range(50)), "back"]
    for step in range(50):
        assert dict(b[step + 2].nodes) == {"a": step, "b": "left", **dict.fromkeys(range(step + 1))}


def test_your_side_wins_on_a_branch_that_you_left(pair):
    left, a, right, b = pair
    left.sync(a.commit(a.current.set_node("a", "left")))
    b = adding(b, "kept")
    b = right.sync(b.commit(b.current.set_node("a", "right")).tag("branch").undo())[0]
    assert (b.current.nodes["a"], b["branch"].nodes["a"]) == ("left", "right")


def test_tags_are_set_moved_and_removed_by_the_three_way_rule(pair):
    left, a, right, _ = pair
    a = adding(a, "x")
    for name in "stays", "goes", "moves", "both":
        a = a.tag(name)
    a, b = left.sync(a)[0], right.load()
    left.sync(adding(a, "y").tag("moves").tag("both"))
    b = adding(b, "z").untag("goes").tag("both")
    assert right.sync(b)[0].tags == left.load().tags == {"stays": 1, "moves": 2, "both": 3}
    left.sync(left.load().tag("goes", 0).untag("both"))
    assert right.sync(b)[0].tags == {"stays": 1, "moves": 2, "goes": 0}, "a retry does nothing"


def test_a_tag_on_a_trimmed_version_raises_and_writes_nothing(pair):
    store, b = after_anothers_commit(pair)
    store.trim(1)
    before = store.load()
    with pytest.raises(pg.HistoryError, match="the tag 'old' is on version 0"):
        store.sync(adding(b.tag("old"), "mine"))
    assert same_history(store.load(), before)


def test_a_checkout_moves_everybody_and_a_merge_after_it_stays(pair):
    left, a, right, _ = pair
    a = left.sync(adding(adding(a, "main").tag("main").undo(), "feature").tag("feature"))[0]
    right.sync(adding(right.load(), "other"))
    assert set(left.sync(a.checkout("main").merge("feature"))[0].current) == {
        *"ab", "main", "feature", "other"
    }  # fmt: skip
    right.sync(right.load().checkout("main"))
    assert list(left.read()) == ["a", "b", "main"]


@pytest.mark.parametrize("verb", ["save", "sync"])
@pytest.mark.parametrize("take_back", [lambda h: h.undo(), lambda h: h.drop(1)])
def test_save_does_not_reverse_another_writers_undo_or_drop(pair, verb, take_back):
    left, a, right, _ = pair
    a, stale = left.sync(adding(a, "mistake"))[0], right.load()
    getattr(left, verb)(take_back(a))
    for each in stale, pickle.loads(pickle.dumps(adding(stale, "other"))):
        with pytest.raises(pg.DivergedError):
            right.save(each)
    assert list(right.sync(adding(stale, "other"))[0].current) == ["a", "b", "other"]


def test_one_writer_may_save_any_history_that_has_all_its_versions(pair):
    store, h, *_ = pair
    store.save(h := adding(h, "x"))
    store.save(h.undo())
    store.save(adding(h, "y"))
    assert list(store.read()) == ["a", "b", "x", "y"]


@pytest.mark.parametrize("one_template", [False, True])
def test_an_unrelated_store_refuses_a_history_though_both_began_empty(path, one_template):
    template = pg.History(pg.DiGraph())
    with Store(path, name="north") as north, Store(path, name="south") as south:
        for store in north, south:
            store.save(adding(template if one_template else pg.History(pg.DiGraph()), repr(store)))
        for verb in south.sync, south.save:
            with pytest.raises(pg.DivergedError):
                verb(north.load())
        assert list(south.read()) == [repr(south)]


def test_work_on_a_copy_of_the_store_syncs_back(pair, tmp_path):
    store, _ = after_anothers_commit(pair)
    with Store(tmp_path / "copy.db") as copy:
        copy.save(store.load())
        store.sync(adding(store.load(), "later"))
        h = copy.sync(adding(copy.load(), "offline"))[0]
        h = store.sync(h)[0]
        assert list(h.current) == ["a", "b", "other", "later", "offline"]
        assert copy.sync(h)[0].current == h.current
        for each in store, copy:
            added = sorted(text for text in messages(each.load()) if text.startswith("add"))
            assert added == ["add later", "add offline", "add other"]


def test_a_first_sync_whose_answer_was_lost_lands_once_from_an_older_pickle(opener):
    with opener() as store:
        store.sync(adding(pg.History(pg.MultiGraph()), "other"))
        h = pg.History(pg.MultiGraph())
        saved = pickle.dumps(h.commit(h.current.add_edge(0, 1, "once")))
        store.sync(pickle.loads(saved))
        store.sync(adding(store.load(), "later"))
        store.trim(3)
        h = pickle.loads(saved)
        assert list(store.sync(h)[0].current.edges.values()) == ["once"]
        h = store.sync(h.commit(h.current.set_edge(0, 1, "edited")))[0]
        assert list(h.current.edges.values()) == ["edited"]


def test_a_late_commit_keeps_its_time_and_is_not_found_before_what_it_stands_on(opener):
    def at(hour):
        return datetime(2024, 5, 6, hour, tzinfo=UTC)

    with opener() as store:
        store.save(pg.History(pg.DiGraph(), time=at(8)))
        slow = adding(adding(store.load(), "nine", time=at(9)), "ten", time=at(10))
        store.sync(adding(store.load(), "noon", time=at(12)))
        h = store.sync(slow)[0]
        assert [entry.time.hour for entry in h.log()] == [8, 12, 9, 10]
        for read in store.read, h.__getitem__, pickle.loads(pickle.dumps(h)).__getitem__:
            assert not read(at(11))
            assert list(read(at(12))) == ["noon", "nine", "ten"]


@pytest.mark.skipif(pg.ENGINE != "compiled", reason="the portable diff takes a call for each edit")
def test_many_commits_cost_a_sync_their_number(tmp_path):
    def work(count):
        store = Store(tmp_path / str(count))
        store.save(h := pg.History(pg.MultiGraph([(0, 1)])))
        store.sync(h.commit(h.current.add_edge(0, 1)))
        for step in range(count):
            h = h.commit(h.current.add_edge(0, step))
        return steps(lambda: store.sync(h))

    assert work(800) <= 5 * work(200)


def test_a_history_that_has_met_no_store_keeps_no_trail():
    h = adding(pg.History(pg.Graph()), "x")
    assert len(pickle.dumps(h.undo().redo().undo().redo())) == len(pickle.dumps(h))
