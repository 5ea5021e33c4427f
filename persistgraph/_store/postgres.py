"""Stores in a PostgreSQL database, any number of them in one pair of tables."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Final
from urllib.parse import unquote

from persistgraph._edits.plain import check_version
from persistgraph._store.database import FORMAT, Database, MemoryTable, SqlTable, T, Table
from persistgraph._utilities.extras import require
from persistgraph.errors import StoreError

_PREFIX: Final = "persistgraph_"
_SCHEMA = (
    f"SELECT pg_advisory_xact_lock({int.from_bytes(b'PGph')})",  # Two may make them at once.
    "CREATE TABLE IF NOT EXISTS {}parts (name text, kind text, key bigint, body bytea NOT NULL,"
    " PRIMARY KEY (name, kind, key))",
    "CREATE TABLE IF NOT EXISTS {}state (name text PRIMARY KEY, revision bigint NOT NULL,"
    f" checksum bigint NOT NULL, format integer NOT NULL DEFAULT {FORMAT})",
)
_LONGEST_WAIT: Final = 2**31 - 1  # In milliseconds.
_LISTENING: Final = 0.1  # The seconds between looks at whether to stop listening.
_PASSWORDS = re.compile(r"(?i)^[^:]*://[^:/@]*:(.*)@|password=([^&]*)", re.DOTALL)


def _secrets(url: str) -> list[str]:
    return [found for match in _PASSWORDS.finditer(url) for found in match.groups() if found]


def _interrupt_behind(error: BaseException, handled: BaseException | None) -> BaseException | None:
    """psycopg may fail as it cleans up after an interrupt, and raise its own error in its place."""
    earlier = error.__context__
    while isinstance(earlier, Exception) and earlier is not handled:
        earlier = earlier.__context__
    return None if earlier is handled else earlier


class _Session(SqlTable):
    def __init__(self, connection: Any, name: str) -> None:
        super().__init__(name)
        self._connection = connection

    def _query(self, statement: str, *values: object) -> list[Any]:
        cursor = self._connection.execute(_spelt(statement), values, binary=True)
        rows: list[Any] = cursor.fetchall() if cursor.description else []
        return rows

    def _repeat(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            self._connection.cursor().executemany(_spelt(statement), rows)


def _spelt(statement: str) -> str:
    return statement.format(_PREFIX).replace("?", "%s")


class PostgresDatabase(Database):
    def __init__(self, url: str, name: str, timeout: float) -> None:
        super().__init__()
        self._psycopg = require("psycopg", "postgres")
        self._url, self._name, self._timeout = url, name, timeout
        self.place = _PASSWORDS.sub(
            lambda m: (
                m[0][: m.start(m.lastindex or 0) - m.start()] + "***" + "@" * (m.lastindex == 1)
            ),
            url,
        )
        self._channel = _PREFIX + hashlib.sha256(name.encode()).hexdigest()[:32]
        self._connection: Any = None
        self._owner = os.getpid()
        self._listening = False

    def another(self, timeout: float) -> Database:
        return PostgresDatabase(self._url, self._name, timeout)

    def _connected(self) -> Any:
        if self._connection is None:
            settings: dict[str, Any] = {
                "connect_timeout": max(2, int(min(self._timeout, 60))),
                "tcp_user_timeout": 60_000,
            }
            settings.update(
                self._psycopg.conninfo.conninfo_to_dict(self._url), client_encoding="utf8"
            )
            self._connection, self._owner = (
                self._psycopg.connect(autocommit=True, **settings),
                os.getpid(),
            )
        return self._connection

    def close(self) -> None:
        connection, self._connection, self._listening = self._connection, None, False
        if connection is not None and self._owner == os.getpid():  # Else it is the parent's.
            connection.close()

    def _begun(self, writing: bool) -> _Session:
        """Start a transaction. A kept connection may have been lost, or inherited in a fork."""
        wait = max(1, int(min(1000 * self._timeout, _LONGEST_WAIT)))
        mode = "READ COMMITTED" if writing else "REPEATABLE READ READ ONLY"
        begin = f"BEGIN ISOLATION LEVEL {mode}; SET LOCAL lock_timeout = {wait}"
        if self._connection is not None and self._owner == os.getpid():
            with suppress(self._psycopg.OperationalError):
                self._connection.execute(begin, prepare=False)
                return _Session(self._connection, self._name)
        self.close()
        self._connected().execute(begin, prepare=False)
        return _Session(self._connection, self._name)

    def _transaction(self, work: Callable[[Table], T], writing: bool) -> T:
        handled = sys.exception()
        try:
            session = self._begun(writing)
            result = self._write(session, work) if writing else self._read(session, work)
            session._query("COMMIT")
            return result
        except BaseException as error:
            self.close()  # This rolls back, whatever state the connection was left in.
            if interrupt := _interrupt_behind(error, handled):
                raise interrupt from None
            if not isinstance(error, self._psycopg.Error):
                raise
            cause = self._without_secrets(str(error).strip())
        raise StoreError(cause)  # Out here, it keeps no hold of the original.

    def _has_tables(self, session: _Session) -> bool:
        return bool(session._query("SELECT to_regclass('{}state') IS NOT NULL")[0][0])

    def _check_format(self, session: _Session, lock: str = "") -> bool:
        rows = session._query("SELECT format FROM {}state WHERE name = ?" + lock, self._name)
        for (version,) in rows:
            check_version({"version": version}, "store", FORMAT)
        return bool(rows)

    def _read(self, session: _Session, work: Callable[[Table], T]) -> T:
        if not self._has_tables(session):
            return work(MemoryTable())
        self._check_format(session)
        return work(session)

    def _write(self, session: _Session, work: Callable[[Table], T]) -> T:
        for statement in () if self._has_tables(session) else _SCHEMA:
            session._query(statement)
        if not self._check_format(session, " FOR UPDATE"):
            session._query(
                "INSERT INTO {}state VALUES (?, 0, 0) ON CONFLICT DO NOTHING", self._name
            )
            self._check_format(session, " FOR UPDATE")
        result = work(session)
        session._query(
            "UPDATE {}state SET format = ? WHERE name = ? AND format < ?",
            FORMAT,
            self._name,
            FORMAT,
        )
        # A server may be set to answer before a commit is on its disk.
        session._query(
            "SELECT pg_notify(?, ''), CASE current_setting('synchronous_commit') "
            "WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END",
            self._channel,
        )
        return result

    def wait_for_news(self, seconds: float, stop: threading.Event) -> None:
        if self._connection is None:  # The server is away.
            stop.wait(min(seconds, 1))
            return
        deadline = time.monotonic() + seconds
        try:
            if not self._listening:  # Return at once, as news may have come before now.
                self._connection.execute(f"LISTEN {self._channel}")
                self._listening = True
                return
            while (left := deadline - time.monotonic()) > 0 and not stop.is_set():
                if list(self._connection.notifies(timeout=min(left, _LISTENING), stop_after=1)):
                    return
        except self._psycopg.Error:
            self.close()  # The next look says what is wrong, if it still is.

    def _without_secrets(self, text: str) -> str:
        """A password with a stray `@` or `/` is misread, and comes back in pieces."""
        for secret in _secrets(self._url):
            pieces = {secret, unquote(secret), *re.split(r"[@/:?#&=,%]", secret)} - {""}
            for piece in sorted(pieces, key=len, reverse=True):
                whole_word = rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])"
                text = re.sub(whole_word if len(piece) < 4 else re.escape(piece), "***", text)
        return text
