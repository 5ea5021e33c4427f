import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import PurePosixPath

import pytest
from hypothesis import given, settings

import persistgraph as pg
from persistgraph.io import Codec, Store
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.sharing import unshared
from tests.support.strategies import RANDOMS, edited, same_history
from tests.support.values import sample_history


@pytest.fixture
def path(tmp_path):
    return tmp_path / "edits.db"


def saved(path, history, **options):
    with Store(path, **options) as store:
        store.save(history)
    return history


def loaded(path, **options):
    with Store(path, **options) as store:
        return store.load()


def adding(history, node):
    return history.commit(history.current.add_node(node), f"add {node}")


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
@settings(max_examples=settings().max_examples // 6)
@given(rng=RANDOMS)
def test_every_save_loads_exactly(cls, tmp_path_factory, rng):
    path = tmp_path_factory.mktemp("store") / "edits.db"
    edit = planar_edited if cls is PlanarGraph else edited
    h, store = pg.History(edit(cls(), rng, 20), rng.choice([None, 1, 2, 4])), Store(path)
    moves = [
        *[lambda: h.commit(edit(h.current, rng), "message")] * 4,
        lambda: h.amend(edit(h.current, rng)),
        lambda: h.checkout(rng.choice(list(h))),
        lambda: h.tag(rng.choice("ab"), rng.choice(list(h))),
        lambda: h.merge(rng.choice(list(h)), lambda conflict: conflict.ours),
    ]
    for _ in range(12):
        for _ in range(rng.choice([1, 1, 6])):
            try:
                h = rng.choice(moves)()
            except (pg.HistoryError, pg.MergeConflictError):
                continue
        store.save(h)
        assert same_history(loaded(path), h)
        if rng.random() < 0.2:
            store.close()
            store = Store(path)
            h = store.load() if rng.random() < 0.5 else h
    store.close()


def test_a_save_writes_only_what_is_new_and_a_load_shares(path):
    h = pg.History(pg.DiGraph((n, n + 1) for n in range(3000)), limit=20)
    with Store(path) as store:
        store.save(h)
        connection = store._database._connection
        for step in range(40):
            before = connection.total_changes
            store.save(h := h.commit(h.current.add_edge(step, 0)))
            assert connection.total_changes - before < 20
    h = loaded(path)
    assert unshared(h[21], h[40]) < 100


def test_what_the_limit_dropped_leaves_the_file(path):
    h = pg.History(pg.Graph(nodes={"a": "first secret"}), limit=2)
    with Store(path) as store:
        for label in "second secret", "kept", "kept too":
            store.save(h := h.commit(h.current.set_node("a", label)))
    assert list(path.parent.iterdir()) == [path] and b"secret" not in path.read_bytes()


def test_a_writer_that_has_diverged_overwrites_nothing(path):
    start = saved(path, adding(pg.History(pg.Graph()), "shared"))
    for winner, loser in [
        (adding(start, "a"), adding(start, "b")),
        (adding(start, "a"), start),
        (start.amend(pg.Graph()), start.amend(pg.Graph(nodes="x")).amend(pg.Graph(nodes="y"))),
        (start.tag("mine"), adding(start, "b")),
        (start, pg.History(pg.Graph())),
    ]:
        path.unlink()
        with Store(path) as first, Store(path) as second:
            second.save(start)
            first.save(winner)
            for store in second, first:
                with pytest.raises(pg.DivergedError, match="nothing was saved"):
                    store.save(loser)
            assert same_history(second.load(), winner)
            second.save(ahead := adding(second.load(), "next"))
            assert same_history(first.load(), ahead)


def test_codecs_and_a_save_that_fails_half_way(path):
    codecs = [Codec(PurePosixPath, "path", str, PurePosixPath)]
    good = adding(pg.History(pg.Graph()), "a")
    with Store(path) as store:
        store.save(good)
        with pytest.raises(pg.FormatError, match="codecs="):
            store.save(adding(adding(good, "b"), PurePosixPath("a/b")))
        assert same_history(loaded(path), good)
        store.save(good := adding(good, "c"))
    h = saved(path, adding(good, PurePosixPath("a/b")), codecs=codecs)
    assert same_history(loaded(path, codecs=codecs), h)


def test_a_full_disk_leaves_the_last_save(path):
    with Store(path) as store:
        store.save(h := adding(pg.History(pg.Graph()), "a"))
        store._database._connection.execute("PRAGMA max_page_count = 8")
        with pytest.raises(pg.StoreError, match="full"):
            store.save(large := adding(h, "x" * 100_000))
        assert same_history(loaded(path), h)
        store._database._connection.execute("PRAGMA max_page_count = 1000")
        store.save(large)
    assert same_history(loaded(path), large)


def test_another_process_reads_during_a_write(path):
    saved(path, adding(pg.History(pg.Graph()), "a"))
    script = f"from persistgraph.io import Store; print(len(Store({str(path)!r}).load()))"
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM parts")
        assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"2"
        with pytest.raises(pg.StoreError, match="locked"):
            saved(path, loaded(path), timeout=0.01)


def run_sql(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "text"),
    [
        (lambda p: p.write_text("source,target\n" * 99), "not a persistgraph store"),
        (lambda p: p.write_text("x"), "not a persistgraph store"),
        (lambda p: (p.unlink(), run_sql(p, "CREATE TABLE t (x)")), "other program's"),
        (lambda p: run_sql(p, "PRAGMA user_version = 2"), "upgrade"),
        (lambda p: run_sql(p, "DELETE FROM parts WHERE kind = 'edge' AND key = 3"), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes().replace(b"first", b"fir5t")), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:9000]), "damaged"),
    ],
)
def test_a_bad_file_is_named_and_left_untouched(path, spoil, text):
    h = saved(path, sample_history())
    spoil(path)
    before = path.read_bytes()
    for attempt in loaded, lambda path: saved(path, h):
        with pytest.raises(pg.FormatError, match=rf"edits\.db.*{text}"):
            attempt(path)
    assert path.read_bytes() == before


def test_flipped_bytes_never_give_another_history(path):
    h, rng = saved(path, sample_history()), random.Random(0)
    original = path.read_bytes()
    used = [at for at, byte in enumerate(original) if byte]
    for at in rng.sample(used, 150) + list(range(100)):
        path.write_bytes(original[:at] + bytes([original[at] ^ 1 << at % 8]) + original[at + 1 :])
        try:
            assert same_history(loaded(path), h)
        except (pg.FormatError, pg.StoreError) as error:
            assert "edits.db" in str(error)


def test_an_empty_or_closed_store(path):
    with Store(path) as store:
        with pytest.raises(pg.StoreError, match="nothing has been saved"):
            store.load()
        assert store.is_empty() and not path.exists()
        store.save(pg.History(pg.Graph()))
        assert not store.is_empty()
    with pytest.raises(pg.StoreError, match="closed"):
        store.load()


SAVER = """
import os, sys
import persistgraph as pg
from persistgraph.io import Store

store = Store(sys.argv[1])
h = pg.History(pg.DiGraph(), limit=30) if store.is_empty() else store.load()
os.write(1, b"ready\\n")
while True:
    h = h.commit(h.current.add_edge(h.version, h.version + 1, "x" * 500))
    store.save(h)
    os.write(1, b"%d\\n" % h.version)
"""


def test_a_killed_process_loses_no_save_that_had_returned(tmp_path):
    rng, returned = random.Random(0), {}
    for attempt in range(50):
        path = tmp_path / f"{attempt // 5}.db"
        with subprocess.Popen([sys.executable, "-c", SAVER, path], stdout=subprocess.PIPE) as child:
            assert child.stdout.readline() == b"ready\n"
            time.sleep(rng.random() ** 2 * 0.08)
            child.kill()
            returned[path] = max([returned.get(path, 0), *map(int, child.stdout.read().split())])
        with Store(path) as store:
            if returned[path] or not store.is_empty():
                h = store.load()
                assert list(h.current.edges) == [(n, n + 1) for n in range(h.version)]
                assert h.version >= returned[path]
    assert any(returned.values())
