"""What an ordinary user can do to an SQLite file, and to the process that has it open."""

import math
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

import persistgraph as pg
from persistgraph._store import sqlite
from persistgraph.io import Store
from tests.support.interrupts import interrupt, needs_timers
from tests.support.stores import adding, loaded, messages, run_sql, saved, wait_until
from tests.support.strategies import same_history
from tests.support.values import sample_history

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "form1" / "history.db"
START = adding(pg.History(pg.Graph()), "a")
posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and file modes")


def run(script, *arguments):
    head = "import os, sys, persistgraph as pg\nfrom persistgraph.io import Store\n"
    command = [sys.executable, "-W", "ignore", "-c", head + script, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def output_of(script, *arguments):
    with run(script, *arguments) as child:
        return child.communicate(timeout=120)[0].strip()


def test_an_open_store_is_one_file_that_may_be_copied(tmp_path):
    path = tmp_path / "50% of a?b#c é.db"
    with Store(path) as store:
        store.save(h := adding(START, "b"))
        assert list(tmp_path.iterdir()) == [path]
        assert loaded(shutil.copy(path, tmp_path / "copy.db")) == h


@posix
def test_a_file_that_is_moved_or_replaced_loses_no_save(path, tmp_path):
    moved = tmp_path / "moved.db"
    with Store(path) as store:
        store.save(h := adding(START, "b"))
        path.rename(moved)
        for call in store.save, store.sync:
            with pytest.raises(pg.StoreError, match="moved or deleted"):
                call(adding(h, "c"))
        shutil.copy(moved, path)
        store.save(adding(h, "c"))
        assert "c" in loaded(path).current
        assert "c" not in loaded(moved).current
        store.save(h := store.load().commit(h.current.set_node("a", 1)))

        def unlinking(conflict):
            path.unlink()
            return conflict.theirs

        with pytest.raises(pg.StoreError):
            store.sync(START.commit(START.current.set_node("a", 2)), unlinking)


@posix
def test_forked_children_save_while_the_parent_follows(path):
    script = """
store = Store(sys.argv[1], timeout=20)
h = store.load()
with store.follow(interval=0):
    for n in range(25):
        if not os.fork():
            (store if n % 2 else Store(sys.argv[1])).sync(h.commit(h.current.add_node(n)))
            os._exit(0)
        assert os.wait()[1] == 0
print(len(store.load()))
"""
    saved(path, START)
    assert output_of(script, path) == "27"


KILLED_IN_A_WRITE = """
import sqlite3
connection = sqlite3.connect(sys.argv[1], isolation_level=None)
for statement in "PRAGMA cache_size = 1", "BEGIN", "UPDATE parts SET body = zeroblob(99999)":
    connection.execute(statement)
os._exit(0)
"""


@posix
@pytest.mark.parametrize("crashed", [False, True])
@pytest.mark.parametrize("older", [False, True])
def test_reading_needs_no_write_access(older, crashed):
    script = """
import encodings.latin_1
if os.geteuid() == 0:  # Root ignores modes.
    os.seteuid(65534)
store = Store(sys.argv[1])
h = store.load()
print(len(h), store.read() == store.sync(h)[0].current)
try:
    store.save(h.commit(h.current))
except pg.StoreError as error:
    print("refused")
"""
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name), Path(name, "edits.db")
        shutil.copy(FORMAT_1, path) if older else saved(path, sample_history())
        if crashed:
            output_of(KILLED_IN_A_WRITE, path)
        before = {file: file.read_bytes() for file in folder.iterdir()}
        assert (len(before) > 1) == crashed
        for each in *before, folder:
            each.chmod(0o555)
        assert output_of(script, path).split() == ["6", "True", "refused"]
        assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_format_1_is_untouched_until_its_first_write(path, tmp_path):
    shutil.copy(FORMAT_1, path)
    with Store(path) as store, Store(path) as other:
        h, theirs = store.load(), other.load(last=2)
        assert same_history(h, sample_history())
        assert {e.time for e in h.log()} == {None}
        assert store.read("start") == h["start"]
        assert not store.changed()
        store.backup(tmp_path / "copy")
        assert path.read_bytes() == FORMAT_1.read_bytes()
        assert len(list(tmp_path.iterdir())) == 2
        with pytest.raises(pg.DivergedError):
            store.save(START)
        assert run_sql(path, "PRAGMA user_version") == [(1,)]
        store.save(h := adding(h, "mine"))
        assert run_sql(path, "PRAGMA user_version") == [(3,)]
        assert same_history(loaded(path), h)
        assert list(other.sync(adding(theirs, "theirs"))[0].current)[-2:] == ["mine", "theirs"]


def test_a_full_disk_leaves_the_last_save(path, monkeypatch):
    large = adding(saved(path, START), random.Random(0).randbytes(100_000))
    with Store(path) as store:
        with monkeypatch.context() as patch, pytest.raises(pg.StoreError, match="full"):
            patch.setattr(sqlite, "_WRITING", (*sqlite._WRITING, "max_page_count = 8"))
            store.save(large)
        assert same_history(loaded(path), START)
        store.save(large)
    assert same_history(loaded(path), large)


def test_a_call_waits_for_a_lock_and_a_follower_rides_it_out(path, caplog):
    saved(path, START)
    other = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    with closing(other), Store(path, timeout=math.inf) as store, store.follow(interval=0.01) as ref:
        other.execute("BEGIN IMMEDIATE")
        other.execute("DELETE FROM parts")
        assert loaded(path) == START
        with pytest.raises(pg.StoreError, match=r"locked.*timeout=0\.01"):
            saved(path, adding(START, "b"), timeout=0.01)
        other.execute("ROLLBACK")
        other.execute("PRAGMA busy_timeout = 30000")
        other.execute("BEGIN EXCLUSIVE")
        wait_until(lambda: "locked" in caplog.text)
        threading.Timer(0.1, other.execute, ["ROLLBACK"]).start()
        store.save(adding(START, "b"))
        wait_until(lambda: "b" in ref.value)


@needs_timers
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_leaves_the_store_usable_and_unlocked(opener):
    rng = random.Random(0)
    with opener(timeout=20) as store, opener(timeout=20) as other:
        h = store.sync(START)[0]
        for step in range(60):
            mine = adding(h, step)
            interrupt(lambda mine=mine: store.sync(mine), rng.uniform(1e-5, 4e-3))
            other.sync(adding(other.load(last=1), -1 - step))
            h = store.sync(mine)[0]
        assert len(set(messages(h))) == len(h) - 1 == 121


WRITER = """
store = Store(sys.argv[1])
h = store.load()
print("ready", flush=True)
while True:
    h = h.commit(h.current.add_edge(h.version, "next", "x" * 500))
    h = store.sync(h)[0] if h.version % 2 else store.save(h) or h
    print(h.version, flush=True)
    if h.version % 3 == 0:
        store.trim(h.version - 2)
"""


def test_a_process_killed_in_a_migration_save_sync_or_trim_loses_nothing_that_returned(tmp_path):
    rng, first = random.Random(0), sample_history()
    for attempt in range(12):
        path = tmp_path / f"{attempt // 3}.db"
        if not path.exists():
            shutil.copy(FORMAT_1, path)
        with run(WRITER, path) as child:
            assert child.stdout.readline() == "ready\n"
            time.sleep(rng.random() ** 2 * 0.06)
            child.kill()
            returned = [int(line) for line in child.stdout if line.endswith("\n")]
        h = loaded(path)
        assert h.version >= max(returned, default=0)
        assert h["start"] == first["start"]
        assert len(h.current.edges) - len(first.current.edges) == max(0, h.version - 6)


KILLED_AT_A_STATEMENT = """
from persistgraph._store import sqlite
store, left = Store(sys.argv[1]), int(sys.argv[2])
h, query = store.load(), sqlite._Session._query

def counting(session, *arguments):
    global left
    result, left = query(session, *arguments), left - 1
    return result if left else os._exit(0)

sqlite._Session._query = counting
store.sync(h.commit(h.current.add_node("new")))
print("done")
"""


@posix
def test_a_process_killed_at_any_point_of_the_first_write_to_format_2(path):
    shutil.copy(FORMAT_1.parents[1] / "form2" / "history.db", path)
    before, formats = loaded(path), set()
    for statements in range(2, 200, 2):
        done = output_of(KILLED_AT_A_STATEMENT, path, str(statements))
        h, ((format,),) = loaded(path), run_sql(path, "PRAGMA user_version")
        assert format == (3 if "new" in h.current else 2)
        assert h[41] == before.current
        formats.add(format)
        if done or format == 3:
            break
    assert formats == {2, 3}
