"""A store as a service uses it: open for long, shared by threads, and written through `update`."""

import gc
import multiprocessing
import os
import pickle
import random
import shutil
import sqlite3
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import psycopg
import pytest

import persistgraph as pg
from persistgraph.io import Codec, Store
from persistgraph.layers import Acyclic, NodeIndex
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.steps import steps
from tests.support.stores import adding, count_on_threads, count_up, messages, wait_until
from tests.support.strategies import edited, exactly


def test_no_update_is_lost_among_threads_and_processes(opener):
    with opener() as store, ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        store.save(pg.History(pg.Graph()))
        seen = [
            n for each in pool.map(count_on_threads, [opener] * 3, [3] * 3, [20] * 3) for n in each
        ]
        assert sorted(seen) == list(range(1, 61))
        assert store.read().label == 60


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
def test_an_update_is_a_commit_on_the_newest_graph_whatever_came_between(opener, cls):
    rng, edit = random.Random(0), planar_edited if cls is PlanarGraph else edited
    with opener() as store, opener() as other:
        other.save(pg.History(edit(cls(), rng, 15)))
        for _ in range(36):
            h, way, seed = other.load(), rng.randrange(8), rng.random()
            if way < 4:
                expected = edit(h.current, random.Random(seed))
                result = store.update(lambda graph, seed=seed: edit(graph, random.Random(seed)))
                assert result == expected
                later = other.load()
                if later.version != h.version:
                    assert later.undo().redo().version == later.version
                assert exactly(later.current) == exactly(result)
            elif way == 4:
                other.sync(h.checkout(rng.choice(list(h))))
            elif way == 5:
                other.save(h.amend(edit(h.current, rng)))
            elif way == 6:
                other.trim(rng.choice(list(h)))
            assert exactly(store.read()) == exactly(other.load().current)


def test_an_update_records_what_is_said_of_it_and_nothing_if_it_fails(pair):
    store, h, other, _ = pair
    given = []

    def link(graph):
        given.append(graph.layer(NodeIndex()))
        return graph.add_edge("a", "b").without_layers()

    async def later(graph):
        return graph

    layers = [Acyclic(), NodeIndex()]
    graph = store.update(link, "link", author="till", meta={"n": 1}, layers=layers)
    entry = other.load().log()[-1]
    assert (entry.message, entry.author, entry.meta) == ("link", "till", {"n": 1})
    assert len(given) == 1
    assert graph.layers == tuple(layers)
    for func, error in [
        (lambda g: g.add_edge("b", "a"), pg.CycleError),
        (lambda g: pg.DiGraph([(1, 1)]), pg.CycleError),
        (lambda g: 1 / 0, ZeroDivisionError),
        (lambda g: None, TypeError),
        (pg.Graph, TypeError),
        (later, TypeError),
        (lambda g: store.read(), pg.StoreError),
    ]:
        with pytest.raises(error):
            store.update(func, layers=layers)
    for same in lambda g: g, lambda g: g.add_node(1).remove_node(1):
        assert store.update(same) == graph
    assert not other.changed()
    with pytest.raises(pg.DivergedError):
        other.save(h)


def test_an_update_gives_no_id_to_two_edges(opener):
    with opener() as store:
        store.save(pg.History(held := pg.MultiGraph()))
        first = store.update(lambda g: g.add_edge(0, 1, "first"))
        second = store.update(lambda _: held.add_edge(0, 1, "second"))
        assert first.all_edges()[0].id != second.all_edges()[0].id
        assert store.update(lambda _: first).all_edges() == first.all_edges()


def test_an_update_can_mend_a_stored_graph_that_its_layers_refuse(opener):
    with opener() as store:
        store.save(pg.History(pg.DiGraph([("a", "b"), ("b", "a")])))
        for func in (lambda graph: graph), (lambda graph: graph.add_node("c")):
            with pytest.raises(pg.CycleError):
                store.update(func, layers=[Acyclic()])
        mended = store.update(lambda graph: graph.remove_edge("b", "a"), layers=[Acyclic()])
        assert mended.layers == (Acyclic(),)
        assert store.read() == pg.DiGraph([("a", "b")])


@pytest.mark.parametrize("layers", [(), (NodeIndex(),)])
def test_an_open_store_costs_only_what_has_changed(tmp_path, layers):
    def work(size):
        store, other = Store(tmp_path / str(size)), Store(tmp_path / str(size))
        other.save(pg.History(pg.DiGraph((n, 0, [n]) for n in range(size))))
        store.update(count_up, layers=layers)
        other.update(count_up)
        return steps(lambda: (store.read(), store.update(count_up, layers=layers), store.read()))

    assert work(5000) <= 1.2 * work(50)


@pytest.mark.skipif(pg.ENGINE == "portable", reason="its journal grows until it is cut")
def test_updates_leave_no_memory_behind(path):
    with Store(path) as store:
        store.save(pg.History(pg.Graph()))
        blocks = []
        for _ in range(3):
            for _ in range(100):
                store.update(count_up, layers=[NodeIndex()])
            gc.collect()
            blocks.append(sys.getallocatedblocks())
        assert blocks[2] - blocks[1] < 100


@contextmanager
def busy(call, started, release):
    """Keep a thread inside a call, from when that sets `started` until the block ends."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(call)
        try:
            assert started.wait(30)
            yield
        finally:
            release.set()
        running.result()


def test_the_timeout_bounds_the_wait_for_other_threads(opener):
    started, release = threading.Event(), threading.Event()

    def slow(graph):
        started.set()
        assert release.wait(30)
        return count_up(graph)

    with opener(timeout=0.05) as store, opener(timeout=0.05) as other:
        store.save(pg.History(pg.Graph()))
        with busy(lambda: store.update(slow), started, release):
            for each in store, other:
                with pytest.raises(pg.StoreError, match=r"timeout=0\.05"):
                    each.update(count_up)
        assert other.read().label == 1, "the slow function itself is not cut short"


class Box:
    pass


@pytest.mark.parametrize("verb", ["read", "load", "last", "follow", "sync", "update"])
def test_no_writer_waits_while_a_reader_builds_its_graph(opener, verb):
    started, release = threading.Event(), threading.Event()

    def slowly(_):
        started.set()
        assert release.wait(30)
        return Box()

    def follow():
        with reader.follow():
            pass

    quick, slow = ([Codec(Box, "box", lambda _: 0, each)] for each in (lambda _: Box(), slowly))
    with opener(codecs=quick, timeout=0.5) as writer, opener(codecs=slow) as reader:
        h = writer.sync(pg.History(pg.Graph()))[0]
        writer.update(lambda graph: graph.add_node("box", Box()))
        calls = {
            "last": lambda: reader.load(last=1),
            "follow": follow,
            "sync": lambda: reader.sync(h),
            "update": lambda: reader.update(count_up),
        }
        with busy(calls.get(verb) or getattr(reader, verb), started, release):
            assert writer.update(count_up).label == 1


def test_names_and_delete(opener):
    prefix = opener.keywords.get("name", "")
    names = [prefix + each for each in ("b", "é", "a/", "default")]
    for name in names:
        with opener(name=name) as store:
            store.save(adding(pg.History(pg.Graph()), name))
    with opener(name=names[0]) as store:
        assert [name for name in store.names() if name.startswith(prefix)] == sorted(names)
        store.delete()
        store.delete()
        assert [name for name in store.names() if name.startswith(prefix)] == sorted(names[1:])
        assert store.is_empty()
        assert all(list(opener(name=n).read()) == [n] for n in names[1:])
        for call in store.read, store.load, lambda: store.update(count_up):
            with pytest.raises(pg.StoreError, match="deleted"):
                call()


def test_an_older_file_has_a_name_and_can_be_deleted(path):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "form1" / "history.db", path)
    assert Store(path).names() == Store(path, name="other").names() == ["default"]
    Store(path).delete()
    assert Store(path).names() == []
    assert b"first" not in path.read_bytes()


def test_nobody_takes_a_later_history_for_one_that_was_deleted(opener, caplog, tmp_path):
    template = pickle.dumps(pg.History(pg.Graph(nodes="a")))
    with opener() as store, opener() as other:
        store.save(pickle.loads(template))
        h = adding(other.load(), "old")
        with other.follow(interval=0.005) as ref:
            store.delete()
            for _ in "deleted", "made again":
                for call in other.save, other.sync:
                    with pytest.raises(pg.DivergedError, match="has been deleted"):
                        call(h)
                if store.is_empty():
                    store.save(adding(pickle.loads(template), "new"))
            wait_until(lambda: "has been deleted" in caplog.text)
            time.sleep(0.05)
            assert list(ref.value) == ["a"]
            assert list(other.read()) == ["a", "new"]
        Store(tmp_path / "rescued.db").save(h)


def test_a_backup_goes_under_its_name(opener, tmp_path):
    copy = tmp_path / "nightly.db"
    with opener() as store:
        store.save(h := adding(pg.History(pg.Graph()), "a"))
        store.backup(copy, name="monday")
        store.save(adding(h, "b"))
        store.backup(copy, name="tuesday")
    assert Store(copy).names() == ["monday", "tuesday"]
    assert messages(Store(copy, name="monday").load()) == ["add a"]


@pytest.mark.parametrize(
    "text",
    [
        "dbname=roads user=app password=hunter2",
        "host=/run/postgresql port=5432",
        " password = 'hunter2'",
        "Host=db;Password=hunter2",
        "dbname=roads",
        "jdbc:postgresql://db/roads?password=hunter2",
    ],
)
def test_a_connection_string_is_refused(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="postgresql://") as caught:
        Store(text)
    assert "hunter2" not in str(caught.value)
    for name in "user=5.db", "host=a.sqlite", "year=2024 copy.db":
        Store(name).save(pg.History(pg.Graph()))
    assert len(os.listdir()) == 3


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_follower_goes_on_in_a_forked_child(opener):
    with opener() as store:
        store.save(pg.History(pg.Graph()))
        with store.follow(interval=0.005) as ref:

            def child():
                store.update(count_up)
                wait_until(lambda: ref.value.label == 1)

            process = multiprocessing.get_context("fork").Process(target=child)
            process.start()
            process.join()
            assert process.exitcode == 0
            wait_until(lambda: ref.value.label == 1)


@pytest.mark.parametrize("driver", [sqlite3, psycopg])
def test_the_callers_own_database_errors_get_through(driver, pair):
    error = driver.IntegrityError("the caller's")

    def failing(_):
        raise error

    store, h, other, _ = pair
    other.update(lambda graph: graph.set_node("a", 1))
    for call in store.update, partial(store.sync, h.commit(h.current.set_node("a", 2))):
        with pytest.raises(driver.IntegrityError) as caught:
            call(failing)
        assert caught.value is error


def test_a_backup_does_not_replace_a_history_in_the_same_file(path):
    with Store(path, name="north") as north, Store(path, name="South") as south:
        north.save(pg.History(pg.Graph(nodes="n")))
        south.save(pg.History(pg.Graph(nodes="s")))
        with pytest.raises(ValueError, match="the store itself"):
            north.backup(path, name="South")
        assert list(south.read()) == ["s"]
        assert north.names() == ["north", "South"]


@pytest.mark.parametrize("text", ["sslpassword=x", "keepalives=1 host=h", "user=me", "a=/b c=d"])
def test_more_connection_strings_are_refused(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="key=value"):
        Store(text)


def test_an_update_with_an_early_time_leaves_the_past(path):
    early, middle, late = (datetime(2024, 5, day, tzinfo=UTC) for day in (1, 2, 3))
    with Store(path) as store:
        store.save(pg.History(pg.Graph(), time=early))
        store.update(count_up, time=late)
        store.update(count_up, time=early)
        assert store.read(middle).label is None
        assert store.load().log()[-1].time == early
