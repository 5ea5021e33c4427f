"""The SQLite file: a table of JSON texts with a checksum, changed in transactions."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from persistgraph._edits.plain import VERSION, check_version
from persistgraph.errors import FormatError, StoreError

APPLICATION_ID: Final = int.from_bytes(b"PGph")

_SCHEMA = (
    "CREATE TABLE parts (kind TEXT, key INTEGER, body BLOB NOT NULL, PRIMARY KEY (kind, key))"
    " WITHOUT ROWID",
    "CREATE TABLE state (revision INTEGER NOT NULL, checksum INTEGER NOT NULL)",
    "INSERT INTO state VALUES (0, 0)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
_SETTINGS = (
    "journal_mode = WAL",  # Readers go on during a write.
    "synchronous = FULL",
    "secure_delete = ON",  # What the limit dropped does not linger in free space.
    "wal_autocheckpoint = 64",
    "journal_size_limit = 300000",
)
_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT


def damaged(why: object) -> FormatError:
    return FormatError(f"the store is damaged: {why}")


def _mark(kind: str, key: int, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(f"{kind}{key}".encode()))


class Parts:
    """The table, within one transaction. The checksum is a sum, so a write can adjust it."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        rows = connection.execute("SELECT revision, checksum FROM state").fetchall()
        if len(rows) != 1 or not all(type(value) is int for value in rows[0]):
            raise damaged("its state is missing")
        self.revision: int = rows[0][0]
        self.checksum: int = rows[0][1]

    def verified(self) -> dict[str, dict[int, bytes]]:
        """Read all the parts, by kind and in order of key."""
        parts: dict[str, dict[int, bytes]] = {}
        total = 0
        for kind, key, body in self._connection.execute("SELECT kind, key, body FROM parts"):
            if (type(kind), type(key), type(body)) != (bytes, int, bytes):
                raise damaged("a row has the wrong type")
            name = kind.decode("latin-1")
            parts.setdefault(name, {})[key] = body
            total += _mark(name, key, body)
        if total != self.checksum:
            raise damaged("its checksum is wrong")
        return parts

    def put(self, kind: str, key: int, value: Any) -> None:
        """Write a part, or delete it if the value is `None`."""
        where = "FROM parts WHERE kind = ? AND key = ?"
        for (old,) in self._connection.execute(f"SELECT body {where}", (kind, key)).fetchall():
            self.checksum -= _mark(kind, key, old)
            self._connection.execute(f"DELETE {where}", (kind, key))
        if value is not None:
            self.add(kind, [(key, value)])

    def add(self, kind: str, items: Iterable[tuple[int, Any]]) -> None:
        encode = json.JSONEncoder(separators=(",", ":")).encode
        rows = [(kind, key, encode(value).encode()) for key, value in items]
        self.checksum += sum(_mark(*row) for row in rows)
        self._connection.executemany("INSERT INTO parts VALUES (?, ?, ?)", rows)

    def clear(self, kind: str) -> None:
        rows = self._connection.execute("SELECT key, body FROM parts WHERE kind = ?", (kind,))
        self.checksum -= sum(_mark(kind, key, body) for key, body in rows)
        self._connection.execute("DELETE FROM parts WHERE kind = ?", (kind,))

    def seal(self) -> None:
        self.revision += 1
        self._connection.execute(
            "UPDATE state SET revision = ?, checksum = ?", (self.revision, self.checksum)
        )


class Database:
    """Connects when it is first needed, so that only a save makes a file."""

    def __init__(self, path: Path, timeout: float) -> None:
        self._path, self._timeout = path, timeout
        self._connection: sqlite3.Connection | None = None
        self._ready_to_write = False
        with self._explained():
            self._check_from_outside()

    def _check_from_outside(self) -> None:
        """Look at the header without locks or recovery, which could change another's file."""
        if self._path.exists():
            with closing(sqlite3.connect(f"{self._path.as_uri()}?immutable=1", uri=True)) as look:
                look.execute("PRAGMA writable_schema = ON")  # Allows a file in mid-growth.
                if look.execute("PRAGMA schema_version").fetchone()[0]:
                    _check_header(look)
                elif 0 < self._path.stat().st_size < 512:
                    raise FormatError("this is not a persistgraph store, nor any SQLite database")

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._check_from_outside()
            self._connection = sqlite3.connect(
                self._path, timeout=self._timeout, isolation_level=None, check_same_thread=False
            )
            self._connection.text_factory = bytes
        return self._connection

    @contextmanager
    def reading(self) -> Iterator[Parts | None]:
        """Give a consistent view, or `None` if nothing has been saved."""
        if self._connection is None and not self._path.exists():
            yield None
            return
        with self._explained(), self._transaction("BEGIN") as connection:
            yield Parts(connection) if _has_tables(connection) else None

    @contextmanager
    def writing(self) -> Iterator[Parts]:
        with self._explained():
            if not self._ready_to_write:
                self._prepare()
            if not self._path.exists():
                raise StoreError(f"{self._path}: the file has been moved or deleted")
            with self._transaction("BEGIN IMMEDIATE") as connection:
                _check_header(connection)
                parts = Parts(connection)
                yield parts
                parts.seal()

    def _prepare(self) -> None:
        """Make the tables before the log is turned on, so that the file itself says what it is."""
        if not _has_tables(self._connect()):
            self._connect().execute("PRAGMA auto_vacuum = FULL")
            with self._transaction("BEGIN IMMEDIATE") as connection:
                for statement in () if _has_tables(connection) else _SCHEMA:
                    connection.execute(statement)
        for setting in _SETTINGS:
            self._connect().execute(f"PRAGMA {setting}")
        self._ready_to_write = True

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        connection = self._connect()
        connection.execute(begin)
        try:
            yield connection
            connection.execute("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):  # After a full disk, SQLite has rolled back already.
                connection.execute("ROLLBACK")
            raise

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            try:
                yield
            except UnicodeError as error:
                raise damaged("its schema is not text") from error
            except sqlite3.Error as error:
                code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
                if code == sqlite3.SQLITE_NOTADB:
                    raise FormatError(
                        "this is not a persistgraph store, or its header is damaged"
                    ) from error
                if code in _DAMAGE:
                    raise damaged(error) from error
                raise StoreError(f"{self._path}: {error}") from error
        except FormatError as error:
            error.file = str(self._path)
            raise

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()


def _has_tables(connection: sqlite3.Connection) -> bool:
    found = bool(connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0])
    if found:
        _check_header(connection)
    return found


def _check_header(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise FormatError("this is some other program's database, not a persistgraph store")
    check_version({"version": connection.execute("PRAGMA user_version").fetchone()[0]}, "store")
