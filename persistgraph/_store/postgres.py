"""Stores in a PostgreSQL database, any number of them in one pair of tables."""

from __future__ import annotations

import hashlib
import os
import random
import re
import selectors
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Final
from urllib.parse import unquote

from persistgraph._edits.plain import check_version
from persistgraph._store.database import (
    FORMAT,
    Database,
    MemoryTable,
    SqlTable,
    T,
    Table,
    UnansweredCommit,
)
from persistgraph._store.patience import Patience
from persistgraph._store.watchdog import Watchdog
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
_ROUND_TRIP: Final = 0.5  # The seconds that any answer may take, however short the timeout.
_LEAST_FOR_A_STATEMENT: Final = 2  # Seconds, so that `timeout=0` does not stop a large read.
_FIRST_PAUSE: Final = 0.1
_LONGEST_PAUSE: Final = 10
_PASSWORDS = re.compile(r"(?i)^[^:]*://[^:/@]*:(.*)@|password=([^&]*)", re.DOTALL)


_jitter = random.SystemRandom()


def _milliseconds(seconds: float) -> int:
    """Make a timeout for the server, to which zero would mean none."""
    return max(1, int(min(1000 * seconds, _LONGEST_WAIT)))


def _secrets(url: str) -> list[str]:
    return [found for match in _PASSWORDS.finditer(url) for found in match.groups() if found]


def _interrupt_behind(error: BaseException, handled: BaseException | None) -> BaseException | None:
    """psycopg may fail as it cleans up after an interrupt, and raise its own error in its place."""
    earlier = error.__context__
    while isinstance(earlier, Exception) and earlier is not handled:
        earlier = earlier.__context__
    return None if earlier is handled else earlier


class _Session(SqlTable):
    def __init__(self, connection: Any, name: str, watchdog: Watchdog) -> None:
        super().__init__(name)
        self._connection, self._watchdog = connection, watchdog

    def _execute(self, statement: str, values: tuple[object, ...]) -> list[Any]:
        with self._watchdog.statement():
            cursor = self._connection.execute(_spelt(statement), values, binary=True)
        rows: list[Any] = cursor.fetchall() if cursor.description else []
        return rows

    def _execute_many(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            with self._watchdog.statement():
                self._connection.cursor().executemany(_spelt(statement), rows)


def _spelt(statement: str) -> str:
    return statement.format(_PREFIX).replace("?", "%s")


class PostgresDatabase(Database):
    def __init__(self, url: str, name: str, timeout: float) -> None:
        super().__init__(timeout)
        self._psycopg = require("psycopg", "postgres")
        self._url, self._name = url, name
        self.place = _PASSWORDS.sub(
            lambda m: (
                m[0][: m.start(m.lastindex or 0) - m.start()] + "***" + "@" * (m.lastindex == 1)
            ),
            url,
        )
        self._channel = _PREFIX + hashlib.sha256(name.encode()).hexdigest()[:32]
        self._connection: Any = None
        self._owner = os.getpid()
        self._listening: bool | None = None  # `None` until it has been tried on this connection.
        self._pause = 0.0  # Before a follower connects again.

    def another(self, timeout: float) -> Database:
        return PostgresDatabase(self._url, self._name, timeout)

    def _connect(self, patience: Patience) -> None:
        settings: dict[str, Any] = {
            "connect_timeout": max(2, int(min(patience.left, 60))),  # libpq allows no less.
            "tcp_user_timeout": 60_000,
        }
        settings.update(self._psycopg.conninfo.conninfo_to_dict(self._url), client_encoding="utf8")
        # Behind a transaction pooler the next statement may go to another session, so nothing may
        # be kept in one: no prepared statement, and no setting beyond a transaction.
        connection = self._psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
        self._connection, self._owner = connection, os.getpid()

    def close(self) -> None:
        connection, self._connection, self._listening = self._connection, None, None
        if connection is not None and self._owner == os.getpid():  # Else it is the parent's.
            connection.close()

    def _begin(self, writing: bool, patience: Patience) -> None:
        """Start a transaction. A kept connection may have been lost, or inherited in a fork."""
        mode = "READ COMMITTED" if writing else "REPEATABLE READ READ ONLY"
        wait = _milliseconds(patience.left)
        begin = f"BEGIN ISOLATION LEVEL {mode}; SET LOCAL lock_timeout = {wait}"
        if writing:  # One statement can wait for several locks, each with its own `lock_timeout`.
            begin += f"; SET LOCAL statement_timeout = {_milliseconds(patience.left + _ROUND_TRIP)}"
        if self._connection is not None and self._owner == os.getpid():
            with suppress(self._psycopg.OperationalError):
                return self._send(begin, patience)
        self.close()
        with patience.waiting():
            self._connect(patience)
        return self._send(begin, patience)

    def _send(self, begin: str, patience: Patience) -> None:
        """Send the first statements with a timeout of our own, as a pooler may queue them."""
        link = self._connection.pgconn
        link.send_query(begin.encode())
        with patience.waiting(), selectors.DefaultSelector() as selector:
            selector.register(link.socket, selectors.EVENT_READ)
            while True:
                while link.is_busy():
                    if not selector.select(min(max(patience.left, _ROUND_TRIP), 86_400)):
                        self.close()
                        raise StoreError(f"the server has not answered, {patience.advice()}")
                    link.consume_input()
                if (result := link.get_result()) is None:
                    return
                if result.status == self._psycopg.pq.ExecStatus.FATAL_ERROR:
                    raise self._psycopg.OperationalError(
                        result.error_message.decode("utf8", "replace")
                    )

    def _transaction(self, work: Callable[[Table], T], writing: bool, patience: Patience) -> T:
        handled, committing = sys.exception(), False
        watchdog = Watchdog(lambda: max(patience.left + 2 * _ROUND_TRIP, _LEAST_FOR_A_STATEMENT))
        try:
            self._begin(writing, patience)
            watchdog.start(self._connection.pgconn.socket)
            session = _Session(self._connection, self._name, watchdog)
            result = self._write(session, work, patience) if writing else self._read(session, work)
            committing = writing
            session._query("COMMIT")
            self._pause = 0
            return result
        except BaseException as error:
            with watchdog.statement():
                self._roll_back(error)
            if interrupt := _interrupt_behind(error, handled):
                raise interrupt from None
            if not isinstance(error, self._psycopg.Error):
                raise
            cause = self._without_secrets(str(error).strip())
            if watchdog.has_cut:
                cause, patience.left = f"the server has not answered, {patience.advice()}", 0
        finally:
            watchdog.stop()
        # Out here, it keeps no hold of the original.
        raise UnansweredCommit(cause) if committing else StoreError(cause)

    def _roll_back(self, error: BaseException) -> None:
        """Keep the connection only after an error that has left it in a known state."""
        is_sound = False
        try:
            if isinstance(error, Exception) and not isinstance(error, self._psycopg.Error):
                with suppress(self._psycopg.Error):
                    is_sound = bool(self._connection and self._connection.execute("ROLLBACK"))
        finally:
            if not is_sound:
                self.close()

    def _has_tables(self, session: _Session) -> bool:
        return bool(session._query("SELECT to_regclass('{}state') IS NOT NULL")[0][0])

    def _format(self, session: _Session, lock: str = "") -> int | None:
        rows = session._query("SELECT format FROM {}state WHERE name = ?" + lock, self._name)
        for (version,) in rows:
            check_version({"version": version}, "store", FORMAT)
        return rows[0][0] if rows else None

    def _read(self, session: _Session, work: Callable[[Table], T]) -> T:
        if not self._has_tables(session):
            return work(MemoryTable())
        self._format(session)
        return work(session)

    def _take_turn(self, session: _Session) -> None:
        """Lock the history's row. It may be missing, and may be deleted while we wait for it."""
        if not self._has_tables(session):
            for statement in _SCHEMA:
                session._query(statement)
        while (found := self._format(session, " FOR UPDATE")) is None:
            session._query(
                "INSERT INTO {}state VALUES (?, 0, 0) ON CONFLICT DO NOTHING", self._name
            )
        if found < FORMAT:
            session._query("UPDATE {}state SET format = ? WHERE name = ?", FORMAT, self._name)

    def _write(self, session: _Session, work: Callable[[Table], T], patience: Patience) -> T:
        errors = self._psycopg.errors
        try:
            with patience.waiting():
                self._take_turn(session)
        except (errors.LockNotAvailable, errors.QueryCanceled):
            raise StoreError(
                f"lock timeout: others have kept it locked {patience.advice()}"
            ) from None
        session._query("SET LOCAL statement_timeout TO DEFAULT")
        result = work(session)
        # A server may be set to answer before a commit is on its disk.
        session._query(
            "SELECT pg_notify(?, ''), CASE current_setting('synchronous_commit') "
            "WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END",
            self._channel,
        )
        return result

    def wait_for_news(self, seconds: float, stop: threading.Event) -> None:
        if self._connection is None:  # The server is away, and need not be met by a crowd.
            self._pause = min(2 * self._pause or _FIRST_PAUSE, _LONGEST_PAUSE)
            stop.wait(self._pause * (0.5 + _jitter.random() / 2))
            return
        try:
            if self._listening is None:
                self._listening = self._listen()
                if self._listening:  # Return at once, as news may have come before now.
                    return
            if not self._listening:
                super().wait_for_news(seconds, stop)
                return
            deadline = time.monotonic() + seconds
            while (left := deadline - time.monotonic()) > 0 and not stop.is_set():
                if list(self._connection.notifies(timeout=min(left, _LISTENING), stop_after=1)):
                    return
        except self._psycopg.Error:
            self.close()  # The next look says what is wrong, if it still is.

    def _listen(self) -> bool:
        """A standby refuses `LISTEN`. A pooler takes it, and sends the news to other clients."""
        connection = self._connection
        process, is_standby = connection.execute(
            "SELECT pg_backend_pid(), pg_is_in_recovery()"
        ).fetchone()
        if is_standby or process != connection.info.backend_pid:  # A pooler makes up its own.
            return False
        try:
            connection.execute(f"LISTEN {self._channel}")
        except self._psycopg.Error:
            if connection.broken:
                raise
            return False
        return True

    def _without_secrets(self, text: str) -> str:
        """A password with a stray `@` or `/` is misread, and comes back in pieces."""
        for secret in _secrets(self._url):
            pieces = {secret, unquote(secret), *re.split(r"[@/:?#&=,%]", secret)} - {""}
            for piece in sorted(pieces, key=len, reverse=True):
                whole_word = rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])"
                text = re.sub(whole_word if len(piece) < 4 else re.escape(piece), "***", text)
        return text
