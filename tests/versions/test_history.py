import pickle
import weakref

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import persistgraph as pg
from tests.support.model import CLASSES
from tests.support.sharing import unshared
from tests.support.strategies import RANDOMS, edited, exactly, minted

PICKS = st.integers(0, 1000)


class Histories(RuleBasedStateMachine):
    """The model is plain dicts, and a clock that says when each version's branch was visited."""

    def __init__(self, cls):
        super().__init__()
        self.cls = cls

    @initialize(limit=st.none() | st.integers(1, 6), rng=RANDOMS)
    def start(self, limit, rng):
        self.rng, self.limit, self.h = rng, limit, pg.History(self.cls(), limit)
        self.graphs, self.parents, self.tags, self.seen = {0: self.cls()}, {0: None}, {}, {0: 0}
        self.at, self.count, self.clock, self.ids, self.followed = 0, 1, 0, set(), set()

    def visit(self, version):
        self.at, self.clock = version, self.clock + 1
        while version is not None:
            self.seen[version], version = self.clock, self.parents[version]

    def pick(self, at):
        return sorted(self.graphs)[at % len(self.graphs)]

    def add(self, graph, parent):
        self.graphs[self.count], self.parents[self.count] = graph, parent
        self.visit(self.count)
        self.count += 1
        self.trim()

    def trim(self):
        spared = {self.at, self.parents[self.at] if self.limit != 1 else None}
        while self.limit and len(untagged := self.graphs.keys() - self.tags.values()) > self.limit:
            gone = min(untagged - spared)
            parent = self.parents.pop(gone)
            self.parents = {v: parent if p == gone else p for v, p in self.parents.items()}
            del self.graphs[gone]

    def next_graph(self):
        old, new = self.h.current, edited(self.h.current, self.rng)
        ids = [{e.id for e in g.all_edges()} | set(g if minted(g) else ()) for g in (old, new)]
        assert not (ids[1] - ids[0]) & self.ids
        self.ids |= ids[1]
        return new

    @rule()
    def commit(self):
        graph = self.next_graph()
        self.h = self.h.commit(graph, "message")
        assert self.h.current is graph
        self.add(graph, self.at)

    @rule()
    def amend(self):
        graph = self.next_graph()
        followed = any(self.at in (e.parent, *e.merged) for e in self.h.log())
        self.h = self.h.amend(graph)
        if followed or self.at in self.tags.values():
            parent = self.parents[self.at]
            self.add(graph, self.at if parent is None else parent)
        else:
            self.graphs[self.at] = graph

    @rule()
    def undo(self):
        if self.parents[self.at] is None:
            with pytest.raises(pg.HistoryError):
                self.h.undo()
        else:
            self.h = self.h.undo()
            self.visit(self.parents[self.at])

    @rule()
    def redo(self):
        children = [v for v, parent in self.parents.items() if parent == self.at]
        assert self.h.can_redo == bool(children)
        if children:
            self.h = self.h.redo()
            assert self.h.version in children
            if not self.limit:
                assert self.h.version == max(children, key=self.seen.get)
            self.visit(self.h.version)

    @rule(at=PICKS)
    def checkout(self, at):
        self.h = self.h.checkout(self.pick(at))
        self.visit(self.pick(at))

    @rule(at=PICKS, name=st.sampled_from("ab"), remove=st.booleans())
    def tag(self, at, name, remove):
        if remove and name in self.tags:
            self.h = self.h.untag(name)
            del self.tags[name]
        else:
            self.h, self.tags[name] = self.h.tag(name, self.pick(at)), self.pick(at)
        self.trim()

    @rule(at=PICKS, verb=st.sampled_from(["merge", "revert"]))
    def merge_or_revert(self, at, verb):
        try:
            h = getattr(self.h, verb)(self.pick(at), lambda conflict: conflict.theirs)
        except pg.HistoryError:
            if not self.limit:
                assert (verb, self.pick(at)) == ("revert", 0)
            return
        if h is not self.h:
            h.current.validate()
            self.ids |= {edge.id for edge in h.current.all_edges()}
            self.h = h
            self.add(h.current, self.at)

    @rule()
    def round_trip(self):
        loaded = pickle.loads(pickle.dumps(self.h))
        assert loaded == self.h
        assert hash(loaded) == hash(self.h)
        assert [exactly(loaded[v]) for v in loaded] == [exactly(self.h[v]) for v in self.h]
        self.h = loaded

    @invariant()
    def matches_the_model(self):
        h = self.h
        assert (h.version, h.current, h.tags) == (self.at, self.graphs[self.at], self.tags)
        assert {entry.version: entry.parent for entry in h.log()} == self.parents
        assert {version: h[version] for version in h} == self.graphs
        assert h.can_undo == (self.parents[self.at] is not None)


@pytest.mark.parametrize("cls", CLASSES)
def test_a_history_matches_its_model(cls):
    run_state_machine_as_test(lambda: Histories(cls), settings=settings(stateful_step_count=25))


def adding(h, node):
    return h.commit(h.current.add_node(node), f"add {node}")


def test_a_commit_after_an_undo_loses_nothing():
    b = adding(adding(pg.History(pg.Graph()), "A"), "B")
    c = adding(b.undo(), "C")
    assert not c.can_redo
    assert list(c.checkout(b.version).current) == ["A", "B"]
    assert [entry.message for entry in c.log()] == ["", "add A", "add B", "add C"]
    assert list(c.checkout(2).checkout(0).redo().redo().current) == ["A", "B"]


def test_a_node_added_after_an_undo_gets_a_new_id():
    start = pg.HalfEdgeGraph()
    graph, first = start.new_node("first")
    h = pg.History(start).commit(graph).undo()
    assert h.current.new_node()[1] != first != h[0].new_node()[1]
    with pytest.raises(ValueError, match=r"NodeId\(0\) names something else"):
        h.commit(start.new_node("second")[0])
    assert h.commit(graph).current == graph


def test_edges_made_from_an_old_keyed_graph_are_renumbered():
    start = pg.MultiGraph([(0, 1)])
    graph, first = start.new_edge(1, 2)
    sibling = start.add_edge(3, 4).add_edge(4, 5).set_edge(0, 1, "relabelled")
    for h in pg.History(start).commit(graph), pg.History(start).commit(graph).undo():
        edges = h.commit(sibling).current.all_edges()
        assert [edge[:3] for edge in edges] == [edge[:3] for edge in sibling.all_edges()]
        assert first not in [edge.id for edge in edges]
        assert edges[0] == sibling.all_edges()[0]


def test_merge_goes_through_the_latest_common_ancestor():
    h = adding(pg.History(pg.Graph()), "side").tag("side")
    h = adding(h.undo(), "main").merge("side")
    assert list(h.current) == ["main", "side"]
    assert h.merge("side") is h
    h = h.commit(h.current.remove_node("side")).tag("main")
    h = adding(h.checkout("side"), "more").tag("side").checkout("main").merge("side")
    assert list(h.current) == ["main", "more"]


def test_revert_keeps_later_changes_and_brings_ids_back():
    g, edge = pg.MultiGraph().new_edge(1, 2)
    h = adding(pg.History(g).commit(g.remove_edge(1, 2)), 3).revert(1)
    assert h.current.edge(edge).source == 1
    assert 3 in h.current
    h = h.commit(h.current.add_edge(3, 1))
    with pytest.raises(pg.MergeConflictError):
        h.revert(2)


def test_the_limit_frees_old_versions_but_no_tagged_one():
    class Label:
        pass

    h, refs = pg.History(pg.Graph(nodes=[0]), limit=3), []
    for step in range(20):
        h = h.commit(h.current.set_node(0, Label()))
        h = h.tag("keep") if step == 2 else h
        refs.append(weakref.ref(h.current.nodes[0]))
    assert [step for step, ref in enumerate(refs) if ref()] == [2, 17, 18, 19]
    with pytest.raises(KeyError, match="the limit dropped it"):
        h.checkout(1)
    with pytest.raises(pg.HistoryError, match="not kept"):
        h.revert(18)


def test_a_pickle_keeps_sharing_and_every_detail():
    h = pg.History(pg.DiGraph((n, n + 1, 1) for n in range(5000)))
    h = h.commit(h.current.set_edge(0, 1, True))
    h = h.commit(h.current.remove_node(1).add_node(True).add_edge(0, True))
    for step in range(50):
        h = h.commit(h.current.add_edge(step, 0))
    data = pickle.dumps(h)
    loaded = pickle.loads(data)
    assert len(data) < 1.5 * len(pickle.dumps(h.current))
    assert all(exactly(loaded[v]) == exactly(h[v]) for v in (1, 2, 52))
    assert unshared(loaded[0], loaded.current) < 200


def test_a_long_history_compares_prints_pickles_and_frees():
    h = pg.History(pg.Graph())
    for step in range(5000):
        h = h.commit(h.current.set_label(step))
    assert pickle.loads(pickle.dumps(h)) == h != h.undo()
    assert "5,001 versions" in repr(h)


def test_bad_arguments():
    h = pg.History(pg.Graph())
    for attempt, error in [
        (lambda: pg.History(h), TypeError), (lambda: pg.History(pg.Graph(), 0), ValueError),
        (lambda: h.commit(pg.DiGraph()), TypeError), (lambda: h.commit(h.current, 5), TypeError),
        (lambda: h.tag(0), TypeError), (lambda: h["x"], KeyError), (h.redo, IndexError),
    ]:  # fmt: skip
        with pytest.raises(error) as caught:
            attempt()
        assert isinstance(caught.value, pg.GraphError)


def test_a_merge_never_goes_through_a_stand_in_for_a_dropped_ancestor():
    h = adding(pg.History(pg.Graph(), limit=3).tag("saved"), "x")
    h = h.commit(h.current.remove_node("x")).tag("side").undo()
    assert "x" not in adding(h, "p").merge("side").current
    with pytest.raises(pg.HistoryError, match="common ancestor"):
        adding(adding(adding(h, "p"), "q"), "r").merge("side")


def test_ids_from_elsewhere_are_refused_and_far_descendants_are_not():
    start, first = pg.HalfEdgeGraph().new_node("a")
    h = pg.History(start).commit(start.new_node()[0])
    for other in h.current.remove_node(first).renumber()[0], start.new_node()[0]:
        with pytest.raises(ValueError, match="names something else"):
            h.commit(other)
    far = h.current
    for step in range(2000):
        far = far.set_node(first, step)
    assert h.commit(far).current is far


def test_an_id_that_came_and_went_between_commits_is_still_checked():
    base = pg.HalfEdgeGraph()
    one, (two, node) = base.new_node("A")[0], base.new_node("B")
    h = pg.History(base).commit(one).undo().commit(two.remove_node(node))
    with pytest.raises(ValueError, match="names something else"):
        h.commit(two)
