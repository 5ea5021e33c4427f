"""A store in an SQLite file.

Each transaction has a connection of its own, and the file uses a rollback journal. So between
calls there is one whole file and no lock: it may be copied, and the process may fork. A write-ahead
log would lose saves in both cases, and cannot be read from a read-only folder.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from persistgraph._edits.plain import check_version
from persistgraph._store.bodies import damaged
from persistgraph._store.database import (
    DEFAULT_NAME,
    FORMAT,
    Database,
    Fingerprint,
    MemoryTable,
    Row,
    SqlTable,
    T,
    Table,
    checked_fingerprint,
    checked_rows,
)
from persistgraph._store.wait_budget import WaitBudget
from persistgraph.errors import FormatError, StoreError

APPLICATION_ID: Final = int.from_bytes(b"PGph")

_SCHEMA = (
    "CREATE TABLE parts (name TEXT, kind TEXT, key INTEGER, body BLOB NOT NULL,"
    " PRIMARY KEY (name, kind, key)) WITHOUT ROWID",
    "CREATE TABLE state (name TEXT PRIMARY KEY, revision INTEGER NOT NULL,"
    " checksum INTEGER NOT NULL) WITHOUT ROWID",
    f"PRAGMA application_id = {APPLICATION_ID}",
)
_WRITING = (
    "synchronous = EXTRA",  # The journal's removal, which is the commit, reaches the disk too.
    "fullfsync = ON",
    "secure_delete = ON",  # What was removed does not linger in free space.
    "journal_mode = DELETE",
)
_NEW_FILE = "page_size = 1024", "auto_vacuum = FULL"  # Small pages waste less at a block's end.
_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT
_NO_ACCESS = sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR
_SIDE_FILES = "-journal", "-wal"

Migrate = Callable[[list[Row], Fingerprint], MemoryTable]


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


class _Session(SqlTable):
    """One connection, which waits for locks itself: SQLite's own wait cannot be interrupted."""

    def __init__(self, connection: sqlite3.Connection, name: str, budget: WaitBudget) -> None:
        super().__init__(name)
        self._connection, self._budget = connection, budget
        connection.text_factory = lambda data: data.decode("latin-1")

    def _execute(self, statement: str, values: tuple[object, ...]) -> list[Any]:
        while True:
            try:
                return self._connection.execute(statement.format(""), values).fetchall()
            except sqlite3.Error as error:
                if _code(error) != sqlite3.SQLITE_BUSY or not self._budget.left:
                    raise
            # The pause is random, so that no waiting process always loses.
            with self._budget.waiting():
                time.sleep(0.0002 + os.urandom(1)[0] / 100_000)

    def _execute_many(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        self._connection.executemany(statement.format(""), rows)

    def names(self) -> list[str]:
        stored = super().names()
        return [name.encode("latin-1").decode()[1:] if name else DEFAULT_NAME for name in stored]

    def format(self) -> int:
        """Return the file's format, or 0 if it has no tables yet."""
        if not self._query("PRAGMA schema_version")[0][0]:
            return 0
        if self._query("PRAGMA application_id")[0][0] != APPLICATION_ID:
            if not self._query("SELECT count(*) FROM sqlite_master")[0][0]:
                return 0
            raise FormatError("this is some other program's database, not a persistgraph store")
        version: int = self._query("PRAGMA user_version")[0][0]
        check_version({"version": version}, "store", FORMAT)
        return version


class SqliteDatabase(Database):
    def __init__(self, path: Path, name: str, timeout: float, migrate: Migrate) -> None:
        super().__init__(timeout)
        self.place = str(path)
        self._path, self._migrate = path, migrate
        self._budget = WaitBudget(timeout)  # The budget of the call in progress.
        self._name = "" if name == DEFAULT_NAME else f"/{name}"
        # The device and inode of the file last found at the path.
        self._seen: tuple[int, int] | None = None
        self._known_to_be_current = False
        self._migrated: tuple[Fingerprint, MemoryTable] | None = None

    def another(self, timeout: float) -> Database:
        made = SqliteDatabase(self._path, DEFAULT_NAME, timeout, self._migrate)
        made._name, made._seen, made._migrated = self._name, self._seen, self._migrated
        return made

    def check(self) -> None:
        """Raise `FormatError` if the file exists and is not a store."""

        def check_header() -> None:
            if self._file_identity():
                self._format_without_locking()

        with self.naming_errors():
            self._translating_errors(check_header)

    def _connected(self, path: Path, options: str, work: Callable[[_Session], T]) -> T:
        uri = f"{path.as_uri()}?{options}"
        connection = sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None)
        try:
            return work(_Session(connection, self._name, self._budget))
        finally:
            connection.close()  # This also rolls back what was not committed.

    def _file_identity(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return None
        return status.st_dev, status.st_ino

    def _side_file(self, ending: str) -> Path:
        return Path(f"{self._path.resolve()}{ending}")

    def _format_without_locking(self) -> int:
        """Read the format without locks or recovery, which could change another program's file."""

        def look(session: _Session) -> int:
            # This lets SQLite read a file that another process is still extending.
            session._query("PRAGMA writable_schema = ON")
            return session.format()

        found = self._connected(self._path, "immutable=1", look)
        if not found and 0 < self._path.stat().st_size < 512:
            raise FormatError("this is not a persistgraph store, nor any SQLite database")
        return found

    def _transaction(self, work: Callable[[Table], T], writing: bool, budget: WaitBudget) -> T:
        self._budget = budget
        return self._translating_errors(lambda: self._write(work) if writing else self._read(work))

    def _format_before_opening(self) -> int | None:
        """Return the format that the header shows, or `None` if there has never been a file."""
        file = self._file_identity()
        if file is None:
            if self._seen:
                raise StoreError("the file has been moved or deleted")
            return None
        known, self._seen = self._known_to_be_current and file == self._seen, file
        found = FORMAT if known else self._format_without_locking()
        self._known_to_be_current = found == FORMAT
        return found

    def _read(self, work: Callable[[Table], T]) -> T:
        def reading(session: _Session) -> T:
            session._query("BEGIN")
            found = session.format()
            return work(session if found > 1 else self._converted_table(session, found))

        found = self._format_before_opening()
        if found is None:
            return work(MemoryTable())
        if found == 1 and (table := self._converted_table_if_unused()):
            return work(table)
        try:
            # Mode `rw` lets SQLite roll back a save that was killed. On a read-only file it falls
            # back to reading.
            return self._connected(
                self._path,
                "mode=ro" if found == 1 and self._side_file("-wal").exists() else "mode=rw",
                reading,
            )
        except sqlite3.Error as error:
            if _code(error) not in _NO_ACCESS or not any(
                self._side_file(each).exists() for each in _SIDE_FILES
            ):
                raise
        # An interrupted save needs recovery, and we may not write here. So recover a copy.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy")
            for ending in *_SIDE_FILES, "":
                with suppress(FileNotFoundError):
                    shutil.copyfile(self._side_file(ending), f"{copy}{ending}")
            return self._connected(copy, "mode=rw", reading)

    def _converted_table_if_unused(self) -> MemoryTable | None:
        """Read a format 1 file without creating its write-ahead log.

        This takes no lock, so it returns `None` if the file is in use or changes meanwhile.
        """

        def file_status() -> tuple[object, ...]:
            status = self._path.stat()
            return (
                status.st_mtime_ns,
                status.st_size,
                any(self._side_file(each).exists() for each in _SIDE_FILES),
            )

        before = file_status()
        in_use = before[-1]
        table = None
        try:
            if not in_use:
                table = self._connected(
                    self._path,
                    "immutable=1",
                    lambda s: self._converted_table(s, 1) if s.format() == 1 else None,
                )
        except (sqlite3.Error, FormatError):
            if file_status() == before:
                raise
        return table if file_status() == before else None

    def _converted_table(
        self, session: _Session, found: int, name: str | None = None
    ) -> MemoryTable:
        """Return the contents of an empty or format 1 file, in the current format."""
        if not found:
            return MemoryTable()
        if name is None:
            name = self._name
        if name:  # Format 1 holds only the default history, whose stored name is empty.
            is_saved = session._query("SELECT 1 FROM state WHERE revision > 0")
            return MemoryTable(others=[DEFAULT_NAME] if is_saved else [])
        fingerprint = checked_fingerprint(session._query("SELECT revision, checksum FROM state"))
        if self._migrated is None or self._migrated[0] != fingerprint:
            rows = checked_rows(session._query("SELECT kind, key, body FROM parts"))
            self._migrated = fingerprint, self._migrate(rows, fingerprint)
        return self._migrated[1]

    def _write(self, work: Callable[[Table], T]) -> T:
        found = self._format_before_opening()

        def writing(session: _Session) -> T:
            if found == 1:  # Damage must show before the file's header is changed.
                self._read(lambda table: None)
            settings = _WRITING if found else (*_WRITING, *_NEW_FILE)
            for setting in settings:
                session._query(f"PRAGMA {setting}")
            session._query("BEGIN IMMEDIATE")
            file = self._file_identity()
            if (version := session.format()) != FORMAT:
                self._bring_up_to_date(session, version)
            result = work(session)
            session._query("COMMIT")
            self._seen, self._migrated = file, None
            if self._file_identity() != file:
                raise StoreError("the file was moved or deleted during the save")
            return result

        return self._connected(self._path, "mode=rwc" if found is None else "mode=rw", writing)

    def _bring_up_to_date(self, session: _Session, found: int) -> None:
        """Make the tables, or migrate them, as part of the transaction that is open."""
        session._query(f"PRAGMA user_version = {FORMAT}")
        if found > 1:  # Later formats have only added to what the parts may hold.
            return
        older = self._converted_table(session, found, name="")
        if found:
            session._query("DROP TABLE parts")
            session._query("DROP TABLE state")
        for statement in _SCHEMA:
            session._query(statement)
        if older.fingerprint().revision:
            _Session(session._connection, "", self._budget).write(
                (), older.all_rows(), older.fingerprint()
            )

    def _translating_errors(self, work: Callable[[], T]) -> T:
        try:
            return work()
        except UnicodeDecodeError as error:
            raise damaged("its schema is not text") from error
        except sqlite3.Error as error:
            code = _code(error)
            if code == sqlite3.SQLITE_NOTADB:
                raise FormatError(
                    "this is not a persistgraph store, or its header is damaged"
                ) from error
            if code in _DAMAGE:
                raise damaged(error) from error
            advice = {
                sqlite3.SQLITE_BUSY: f", {self._budget.advice()}",
                sqlite3.SQLITE_READONLY: ": saving needs write access to the file and its folder",
                sqlite3.SQLITE_CANTOPEN: ": check that its folder exists, and your access to both",
            }
            raise StoreError(f"{error}{advice.get(code, '')}") from error
