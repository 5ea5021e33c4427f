"""Stores under bad arguments, damage, and sequences of calls that seldom come up."""

import copy
import pickle
import re
import shutil
import time
from contextlib import ExitStack
from dataclasses import dataclass

import pytest

import persistgraph as pg
from persistgraph.io import Codec, Store
from persistgraph.planar import PlanarGraph, after
from tests.support.stores import adding, loaded, messages, run_sql, saved, wait_until
from tests.support.strategies import same_history


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda path: Store(path, name=5), TypeError, "name= is text"),
        (lambda path: Store(path, name="a\0b"), ValueError, "no database can hold"),
        (lambda path: Store(path, timeout="9"), TypeError, "number of seconds"),
        (lambda path: Store(path, timeout=float("nan")), ValueError, "not NaN"),
        (lambda path: Store(path).save(pg.Graph()), TypeError, "holds a History"),
        (lambda path: Store(path).update(pg.Graph()), TypeError, "a function of the graph"),
        (lambda path: Store(path).backup("postgresql:///copy"), ValueError, "not to a URL"),
        (lambda path: copy.copy(Store(path).follow()), TypeError, "call follow again"),
    ],
)
def test_a_bad_argument_names_its_cause_and_changes_nothing(path, call, error, cause):
    h = saved(path, adding(pg.History(pg.Graph()), "a"))
    with pytest.raises(error, match=cause):
        call(path)
    assert same_history(loaded(path), h)


def test_trimming_an_empty_store_leaves_it_empty(path):
    with Store(path) as store:
        store.trim(5)
        assert store.is_empty()


def test_a_lost_part_is_reported_or_does_not_matter(path, tmp_path):
    h = saved(path, adding(pg.History(pg.Graph(nodes="a")), *"bcd").tag("last"))
    reads = [
        lambda store: store.read(),
        lambda store: store.read("last"),
        lambda store: store.load(last=2).current,
        lambda store: store.load().current,
    ]
    reported = 0
    for at, (kind, key) in enumerate(run_sql(path, "SELECT kind, key FROM parts")):
        damaged = shutil.copy(path, tmp_path / f"{at}.db")
        run_sql(damaged, "DELETE FROM parts WHERE kind = ? AND key = ?", kind, key)
        for read in reads:
            try:
                with Store(damaged) as store:
                    graph = read(store)
            except (pg.FormatError, pg.HistoryError) as error:
                assert re.search("damaged|there is no version 3", str(error))
                reported += 1
            else:
                assert graph == h.current
    assert reported > 20


def test_a_codec_that_no_longer_tells_nodes_apart_is_blamed(path):
    @dataclass(frozen=True)
    class Port:
        name: str

    def codec(decode):
        return [Codec(Port, "port", lambda port: port.name, decode)]

    saved(path, pg.History(pg.Graph(nodes=[Port("a"), Port("A")])), codecs=codec(Port))
    with pytest.raises(pg.FormatError, match="tell them apart"):
        loaded(path, codecs=codec(lambda name: Port(name.lower())))


def test_a_writer_catches_up_on_many_amendments(pair):
    left, a, right, b = pair
    left.save(a := adding(a, "first"))
    b = right.sync(b)[0]
    for step in range(12):
        left.save(a := a.amend(a.current.set_node("first", step)))
    b = right.sync(adding(b, "mine"))[0]
    assert dict(b.current.nodes) == {"a": None, "b": None, "first": 11, "mine": None}
    assert same_history(b, left.load())


def test_a_partial_history_cannot_amend_what_an_unloaded_version_builds_on(path):
    h = saved(path, adding(pg.History(pg.Graph()), *"abc").checkout(1))
    with Store(path) as store:
        partial = store.load(last=1)
        with pytest.raises(pg.DivergedError, match="version 2"):
            store.save(partial.amend(partial.current.add_node("z")))
        assert same_history(store.load(), h)


def test_a_version_without_a_parent_outlives_the_one_that_it_was_stored_against(path):
    h = adding(pg.History(pg.Graph(nodes=range(50)), limit=2), "a").tag("a").undo()
    h = saved(path, adding(h, "b", "c"))
    assert [entry.parent for entry in h.log()] == [None, None, 2]
    with Store(path) as store:
        store.sync(store.load().drop(1))
        assert 1 not in store.load()
    assert loaded(path).current == h.current


def test_a_follower_takes_up_a_file_that_replaces_its_own(path, tmp_path):
    saved(path, pg.History(pg.Graph(nodes="a")))
    other = saved(tmp_path / "other.db", pg.History(pg.DiGraph(nodes="b"))).current
    with Store(path) as store, store.follow(interval=0.001) as ref:
        (tmp_path / "other.db").replace(path)
        wait_until(lambda: ref.value == other)
        assert type(ref.value) is pg.DiGraph


def test_a_follower_keeps_its_graph_when_only_a_tag_is_saved(path):
    h = saved(path, adding(pg.History(pg.Graph()), "a"))
    with Store(path) as store, store.follow(interval=0.001) as ref:
        first = ref.value
        store.save(h := h.tag("kept"))
        time.sleep(0.1)
        assert ref.value is first
        store.save(adding(h, "b"))
        wait_until(lambda: "b" in ref.value)


def test_a_planar_commit_that_has_no_room_is_left_out_of_the_line(path):
    square, _ = PlanarGraph.from_faces(["abcd"])
    walls = next(iter(square.faces())).edges

    def with_diagonal(graph, at):
        one, other = walls[at], walls[at + 2]
        ends = graph.source(one), graph.source(other)
        return graph.add_edge(*ends, at, at_source=after(one), at_target=after(other))

    h = saved(path, pg.History(square))
    with Store(path) as store:
        theirs = store.update(lambda graph: with_diagonal(graph, 0), "first")
        h = h.commit(with_diagonal(square, 1), "crossing")
        h = h.commit(h.current.remove_edge(list(h.current.edges)[-1]), "taken back")
        h = store.sync(h)[0]
    assert h.current == theirs
    assert messages(h) == ["first", "crossing", "taken back"]
    assert h[2] == theirs


def test_a_copy_that_has_lost_the_graph_of_its_last_sync_is_refused(path):
    first = pg.History(pg.Graph())
    saved(path, pickle.loads(pickle.dumps(first)))
    h = adding(first, "x")
    earlier_copy = pickle.loads(pickle.dumps(h))
    with Store(path) as store:
        store.update(lambda graph: graph.add_node("other"))
        before = store.sync(adding(h, "y"))[0]
        with pytest.raises(pg.DivergedError, match="graph of its last sync"):
            store.sync(earlier_copy.amend(earlier_copy.current.add_node("z")))
        assert same_history(store.load(), before)


def test_a_drop_of_shared_work_cannot_be_synced_from_another_stores_copy(path, tmp_path):
    h = adding(pg.History(pg.Graph()), "mine", author="left")
    h = saved(path, adding(h, "theirs", author="right"))
    saved(tmp_path / "copy.db", h.drop(1))
    with Store(path) as store:
        with pytest.raises(pg.DivergedError, match="others had built on"):
            store.sync(loaded(tmp_path / "copy.db"))
        assert same_history(store.load(), h)


def test_a_damaged_history_can_be_deleted_and_a_store_closed_twice(path):
    saved(path, pg.History(pg.Graph(nodes="a")))
    run_sql(path, "DELETE FROM parts")
    with Store(path) as store:
        store.delete()
        assert store.is_empty()
        store.close()


def test_a_watcher_may_stop_the_follower_that_calls_it(path):
    h, stopped = saved(path, pg.History(pg.Graph())), []
    with Store(path) as store, ExitStack() as following:
        ref = following.enter_context(store.follow(interval=0.001))
        ref.watch(lambda old, new: stopped.append(following.close()))
        store.save(adding(h, "a"))
        wait_until(lambda: stopped)
        assert list(ref.value) == ["a"]


def test_a_partly_loaded_history_amends_a_version_that_has_a_later_sibling(path):
    h = adding(pg.History(pg.Graph()), "a")
    h = adding(adding(h, "b").undo(), "c").checkout(2)
    saved(path, h)
    with Store(path) as store:
        partial = store.load(last=1)
        store.save(partial.amend(partial.current.add_node("d")))
    assert [list(loaded(path)[version]) for version in (2, 3)] == [list("abd"), list("ac")]


def test_a_partly_loaded_history_does_not_bring_back_what_was_trimmed(path):
    saved(path, adding(adding(adding(pg.History(pg.Graph()), "a"), "b"), "c"))
    with Store(path) as store, Store(path) as other:
        partial = store.load(last=3)
        store.trim(3)
        other.save(adding(partial, "d"))
    assert list(loaded(path)) == [3, 4]
