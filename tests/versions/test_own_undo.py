"""An author's undo takes back their newest step that stands, and `next_undo` foretells it."""

import pickle
import random
from dataclasses import dataclass, field

import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic
from tests.support.model import CLASSES
from tests.support.steps import steps
from tests.support.stores import adding
from tests.support.strategies import minted

AUTHORS = "left", "right"


class Blocked(Exception):
    pass


def three_way(base, ours, theirs):
    if any(len({base[key], ours[key], theirs[key]}) == 3 for key in base):
        raise Blocked
    return {key: theirs[key] if ours[key] == base[key] else ours[key] for key in base}


@dataclass(eq=False)
class Action:
    message: str
    key: object
    runs: list  # The labels before and after each run of commits that nobody interrupted.

    def taken_from(self, labels):
        without, last = self.runs[-1]
        for before, after in reversed(self.runs[:-1]):
            without = three_way(after, without, before)
        return three_way(last, labels, without)


@dataclass
class Model:
    """Two stacks for each author, of plain dicts."""

    labels: dict
    stacks: dict = field(default_factory=dict)
    open_actions: dict = field(default_factory=dict)

    def stack(self, author, role):
        return self.stacks.setdefault((author, role), [])

    def commit(self, author, labels, message, key):
        action = self.open_actions.get(author)
        if key is None or action is None or action.key != key:
            action = self.open_actions[author] = Action(message, key, [])
            self.stack(author, "undo").append(action)
        is_unbroken = action.runs and action.runs[-1][1] is self.labels
        action.runs.append((action.runs.pop()[0] if is_unbroken else self.labels, labels))
        action.message, self.labels = message, labels
        self.stack(author, "redo").clear()

    def next(self, author, role, skip_blocked):
        for action in reversed(self.stack(author, role)):
            try:
                labels = action.taken_from(self.labels)
            except Blocked:
                if skip_blocked:
                    continue
                return action, None
            if labels != self.labels or role == "redo":
                return action, labels
        return None, None

    def take_back(self, author, role, action, labels):
        self.stack(author, role).remove(action)
        opposite = Action(action.message, None, [(self.labels, labels)])
        self.stack(author, "redo" if role == "undo" else "undo").append(opposite)
        self.open_actions[author], self.labels = None, labels


@pytest.mark.parametrize("seed", range(12))
def test_against_two_stacks_for_each_author(seed, tmp_path):
    rng, model = random.Random(seed), Model(dict.fromkeys("abcde", 0))
    with Store(tmp_path / "s.db") as store:
        store.save(pg.History(pg.Graph(nodes=model.labels)))
        histories = {author: store.load() for author in AUTHORS}
        for turn in range(1, 70):
            author = rng.choice(AUTHORS)
            h = store.load() if rng.random() < 0.1 else store.sync(histories[author])[0]
            h = pickle.loads(pickle.dumps(h)) if rng.random() < 0.1 else h
            role, skip = rng.choice(["undo", "undo", "redo"]), rng.random() < 0.5
            action, labels = model.next(author, role, skip)
            entry = getattr(h, f"next_{role}")(author, skip_blocked=skip)
            assert (entry and entry.message) == (action and action.message)
            take_back = getattr(h, f"{role}_by")
            if rng.random() < 0.55:
                node, key = rng.choice("abcde"), rng.choice([None, "drag", "drag", "drag", "type"])
                labels = {**model.labels, node: turn}
                model.commit(author, labels, f"edit {turn}", key)
                graph = h.current.set_node(node, turn)
                h = h.commit(graph, f"edit {turn}", author=author, coalesce=key)
            elif labels is None:
                with pytest.raises(pg.MergeConflictError if action else pg.HistoryError):
                    take_back(author, skip_blocked=skip)
            else:
                model.take_back(author, role, action, labels)
                h = take_back(author, skip_blocked=skip)
            histories[author] = store.sync(h)[0]
            assert histories[author].current.nodes == model.labels


def dragged(h, author, node, places):
    for x in places:
        h = h.commit(h.current.set_node(node, x), "drag", author=author, coalesce=1, meta=x)
        h = h.tag(f"{author} {x}")  # As a sync does, this keeps the version from being replaced.
    return h


def test_the_resolver_hears_of_a_gesture_once():
    h = pg.History(pg.Graph(nodes={"a": 0, "b": 0}))
    for x in range(1, 5):
        h = dragged(dragged(h, "left", "a", [x]), "right", "b", [x])
    h, heard = h.commit(h.current.set_node("a", 99)), []
    assert h.next_undo("left").meta == 4
    h = h.undo_by("left", lambda conflict: heard.append(conflict) or conflict.theirs)
    assert [(each.base, each.ours, each.theirs) for each in heard] == [(4, 99, 0)]
    assert h.current.nodes == {"a": 0, "b": 4}
    assert (h.next_undo("left"), h.next_redo("left").meta) == (None, 4)


def test_a_commit_with_the_same_key_does_not_replace_an_undo():
    h = dragged(pg.History(pg.Graph(nodes={"a": 0})), "left", "a", [1, 2]).undo_by("left")
    h = dragged(h, "left", "a", [3])
    assert len(h) == 5
    assert h.undo_by("left").next_undo("left") is None


def test_a_step_that_a_layer_refuses_can_be_skipped():
    h = adding(pg.History(pg.DiGraph([("a", "b")])).with_layers(Acyclic()), "n", author="left")
    h = h.commit(h.current.remove_edge("a", "b"), "cut", author="left")
    h = h.commit(h.current.add_edge("b", "a"), author="right")
    assert h.next_undo("left").message == "cut"
    assert h.next_undo("left", skip_blocked=True).message == "add n"
    with pytest.raises(pg.CycleError):
        h.undo_by("left")
    h = h.undo_by("left", skip_blocked=True)
    assert list(h.current) == ["a", "b"]
    assert h.current.layers == (Acyclic(),)
    with pytest.raises(pg.HistoryError, match="nothing to undo that is not blocked"):
        h.undo_by("left", skip_blocked=True)
    assert h.undo_by("right").undo_by("left").current == h[0]


def test_an_error_in_the_resolver_is_not_skipped():
    h = dragged(dragged(pg.History(pg.Graph(nodes="a")), "left", "a", [1]), "right", "a", [2])
    with pytest.raises(ZeroDivisionError):
        h.undo_by("left", lambda conflict: 1 / 0, skip_blocked=True)


def test_a_menu_costs_no_more_in_a_long_history():
    def work(count):
        h = pg.History(pg.Graph())
        for node in range(count):
            h = adding(h, node, author=AUTHORS[node % 2], coalesce=node)
        h = adding(h, "own", author="late").undo_by("late")
        authors = *AUTHORS, "late", "nobody"
        return steps(lambda: [(h.next_undo(each), h.next_redo(each)) for each in authors])

    assert work(3000) < 1.5 * work(30)


@pytest.mark.parametrize("cut", ["last", "trim"])
def test_what_is_not_loaded_is_neither_blamed_nor_undone(cut, tmp_path):
    h = adding(adding(pg.History(pg.Graph()), "a", author="left"), "b", "c", author="right")
    with Store(tmp_path / "s.db") as store:
        store.save(h)
        if cut == "trim":
            store.trim(2)
        h = store.load(last=2 if cut == "last" else None)
    assert [[entry.version for entry in h.log(node=node)] for node in "abc"] == [[], [], [3]]
    for history, author in (h, "left"), (h.undo_by("right"), "right"):
        assert history.next_undo(author) is None
        with pytest.raises(pg.HistoryError, match="older steps are not loaded"):
            history.undo_by(author)


def test_a_merge_is_not_blamed_for_a_branch_that_is_not_loaded(tmp_path):
    h = adding(adding(pg.History(pg.Graph()), "a").undo(), "b").merge(1)
    with Store(tmp_path / "s.db") as store:
        store.save(h)
        assert store.load(last=2).log(node="a") == []


@pytest.mark.parametrize("cls", CLASSES)
def test_a_cherry_pick_brings_one_change_and_a_later_merge_does_not_repeat_it(cls):
    start = (
        cls(nodes=range(4)) if not minted(cls()) else cls.from_graph(pg.Graph(nodes=range(4)))[0]
    )
    a, b, c, d = start
    h = pg.History(start)
    h = h.commit(h.current.add_edge(a, b, "first"))
    h = h.commit(h.current.add_edge(c, d, "second")).checkout(0)
    h = h.cherry_pick(2, author="left", meta=7)
    assert list(h.current.edges.values()) == ["second"]
    assert (h.log()[-1].message, h.next_undo("left").meta) == ("cherry-pick 2", 7)
    assert h.merge(2).current == h[2]


def test_a_cherry_pick_that_needs_an_earlier_change_is_a_conflict():
    h = adding(pg.History(pg.Graph()), "a")
    h = h.commit(h.current.set_node("a", 1)).checkout(0)
    with pytest.raises(pg.MergeConflictError):
        h.cherry_pick(2)
    assert h.cherry_pick(2, lambda conflict: conflict.theirs).current.nodes == {"a": 1}
    with pytest.raises(pg.HistoryError, match="version 0 cannot be picked"):
        h.cherry_pick(0)


@pytest.mark.parametrize("last", range(2, 11))
def test_a_gesture_whose_start_is_not_loaded_is_not_undone_in_part(last, tmp_path):
    h = pg.History(pg.DiGraph(nodes={"card": 0, "other": 0}))
    for x in range(1, 6):
        h = h.commit(h.current.set_node("card", x), author="left", coalesce="drag")
        h = h.commit(h.current.set_node("other", x), author="right")
    with Store(tmp_path / "s.db") as store:
        store.save(h)
        part = store.load(last=last)
    assert part.next_undo("left") is None
    with pytest.raises(pg.HistoryError, match="not loaded"):
        part.undo_by("left")
    later = part.commit(part.current.set_node("card", 9), author="left", coalesce="second drag")
    assert later.undo_by("left").current == part.current


def test_commits_that_a_limit_has_joined_are_not_undone_as_one_authors(tmp_path):
    with Store(tmp_path / "s.db") as store:
        store.save(pg.History(pg.DiGraph(), limit=2))
        h = store.load()
        store.update(lambda g: g.add_node("other"))
        for author in "abcd":
            h = h.commit(h.current.add_node(author), author=author)
        store.sync(h)
        with pytest.raises(pg.HistoryError, match="dropped by a limit"):
            store.load().undo_by("c")


def test_one_redo_answers_an_undo_that_two_tabs_made(tmp_path):
    h = pg.History(pg.DiGraph())
    with Store(tmp_path / "s.db") as store:
        store.save(h.commit(h.current.add_node("x"), author="left"))
        one, other = store.load(), store.load()
        store.sync(one.undo_by("left"))
        other, _ = store.sync(other.undo_by("left"))
    assert list(other.redo_by("left").current) == ["x"]
