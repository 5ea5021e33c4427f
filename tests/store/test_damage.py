"""A store whose contents do not fit together says so, even if its checksums are right."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

import persistgraph as pg
from persistgraph._store import sqlite
from persistgraph._store.bodies import body_of, checksum_of, crc, value_of
from persistgraph._store.database import Fingerprint, MemoryTable
from persistgraph.io import Store
from tests.support.stores import adding, loaded, run_sql, saved

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "form1" / "history.db"
START = adding(pg.History(pg.Graph(nodes=range(50))), "a", "b")
ONE_PART = "WHERE kind = ? AND key = ?"


def seal_format_1(path):
    total = sum(crc(*row) for row in run_sql(path, "SELECT kind, key, body FROM parts"))
    run_sql(path, "UPDATE state SET checksum = ?", total)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("UPDATE state SET revision = 'many'", "its state is missing"),
        ("UPDATE parts SET body = 'text'", "a row has the wrong type"),
    ],
)
def test_cells_of_another_type(path, statement, cause):
    saved(path, START)
    run_sql(path, statement)
    with pytest.raises(pg.FormatError, match=cause):
        loaded(path)


@pytest.mark.parametrize(
    ("kind", "key", "change", "call", "cause"),
    [
        ("version", 2, {"basis": 2}, Store.read, "version 2 is based on a later one"),
        ("head", 0, {"current": 7}, Store.load, "its current version is missing"),
    ],
)
def test_parts_that_refer_to_what_cannot_be(path, kind, key, change, call, cause):
    saved(path, START)
    [(old,)] = run_sql(path, f"SELECT body FROM parts {ONE_PART}", kind, key)
    new = body_of(kind, key, value_of(kind, key, old) | change)
    run_sql(path, f"UPDATE parts SET body = ? {ONE_PART}", new, kind, key)
    difference = checksum_of(kind, key, new) - checksum_of(kind, key, old)
    run_sql(path, "UPDATE state SET checksum = checksum + ?", difference)
    with Store(path) as store, pytest.raises(pg.FormatError, match=cause):
        call(store)


def test_a_schema_that_is_not_text(path):
    saved(path, START)
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE parts", b"CREATE \xffABLE parts"))
    with pytest.raises(pg.FormatError, match="its schema is not text"):
        loaded(path)


def test_a_database_whose_tables_were_all_dropped_is_an_empty_store(path):
    run_sql(path, "CREATE TABLE notes (text)")
    run_sql(path, "DROP TABLE notes")
    saved(path, START)
    assert loaded(path).current == START.current


def test_a_lost_part_in_format_1(path):
    shutil.copy(FORMAT_1, path)
    run_sql(path, "DELETE FROM parts WHERE kind = 'head'")
    with pytest.raises(pg.FormatError, match="its checksum is wrong"):
        loaded(path)
    seal_format_1(path)
    with pytest.raises(pg.FormatError, match="its versions do not fit together"):
        loaded(path)


def test_a_store_in_format_1_that_was_never_saved_to(path):
    shutil.copy(FORMAT_1, path)
    run_sql(path, "DELETE FROM parts")
    run_sql(path, "UPDATE state SET revision = 0, checksum = 0")
    with Store(path) as store:
        assert store.is_empty()


class Stop(NamedTuple):
    zone: float


def test_format_1_may_spell_one_node_in_two_ways(path):
    shutil.copy(FORMAT_1, path)
    whole, fraction = ({"$record": ["Stop", {"zone": zone}]} for zone in (1, 1.0))
    rows = {("node", 22): [whole, None, []], ("edge", 29): [fraction, "hub", "new", None]}
    for (kind, key), row in rows.items():
        run_sql(path, f"UPDATE parts SET body = ? {ONE_PART}", json.dumps(row).encode(), kind, key)
    run_sql(path, "DELETE FROM parts WHERE kind IN ('delta', 'version') AND key > 1")
    [(head,)] = run_sql(path, "SELECT body FROM parts WHERE kind = 'head'")
    head = json.dumps(json.loads(head) | {"current": 1}).encode()
    run_sql(path, "UPDATE parts SET body = ? WHERE kind = 'head'", head)
    seal_format_1(path)
    assert loaded(path, codecs=[Stop]).current.edges[Stop(1), "hub"] == "new"


def test_a_file_that_is_moved_during_a_save_is_reported(path, tmp_path, monkeypatch):
    saved(path, START)
    query = sqlite._Session._query

    def moving(session, statement, *values):
        rows = query(session, statement, *values)
        if statement == "COMMIT":
            path.rename(tmp_path / "moved.db")
        return rows

    with Store(path) as store:
        h = adding(store.load(), "c")
        monkeypatch.setattr(sqlite._Session, "_query", moving)
        with pytest.raises(pg.StoreError, match="moved or deleted during the save"):
            store.save(h)


def test_a_table_in_memory_forgets_what_is_deleted():
    table = MemoryTable([("version", 0, b"a"), ("version", 1, b"b")], Fingerprint(1, 5))
    table.write([("version", 0)], [("head", 0, b"c")], Fingerprint(2, 7))
    assert table.all_rows() == [("version", 1, b"b"), ("head", 0, b"c")]
    table.delete(None)
    assert table.all_rows() == []
    assert table.fingerprint() == (0, 0)
