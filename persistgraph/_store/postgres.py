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
from persistgraph._store.wait_budget import WaitBudget
from persistgraph._store.watchdog import Watchdog
from persistgraph._utilities.extras import require
from persistgraph.errors import StoreError

_PREFIX: Final = "persistgraph_"
_SCHEMA = (
    # The lock is needed because two writers may create the tables at once.
    f"SELECT pg_advisory_xact_lock({int.from_bytes(b'PGph')})",
    "CREATE TABLE IF NOT EXISTS {}parts (name text, kind text, key bigint, body bytea NOT NULL,"
    " PRIMARY KEY (name, kind, key))",
    "CREATE TABLE IF NOT EXISTS {}state (name text PRIMARY KEY, revision bigint NOT NULL,"
    f" checksum bigint NOT NULL, format integer NOT NULL DEFAULT {FORMAT})",
)
_LONGEST_WAIT: Final = 2**31 - 1  # In milliseconds.
_STOP_CHECK_INTERVAL: Final = 0.1  # The seconds between checks of whether to stop listening.
_ROUND_TRIP: Final = 0.5  # The seconds that any answer may take, however short the timeout.
_MIN_STATEMENT_TIMEOUT: Final = 2  # Seconds, so that `timeout=0` does not stop a large read.
_FIRST_PAUSE: Final = 0.1
_LONGEST_PAUSE: Final = 10
_PASSWORDS = re.compile(r"(?i)^[^:]*://[^:/@]*:(.*)@|password=([^&]*)", re.DOTALL)


_jitter = random.SystemRandom()


def _milliseconds(seconds: float) -> int:
    """Convert a timeout for the server. It is at least 1, since zero would disable it."""
    return max(1, int(min(1000 * seconds, _LONGEST_WAIT)))


def _secrets(url: str) -> list[str]:
    return [found for match in _PASSWORDS.finditer(url) for found in match.groups() if found]


def _masked(match: re.Match[str]) -> str:
    """Replace the password in a match of `_PASSWORDS` by asterisks."""
    if match[1] is not None:  # It has the form `user:password@`.
        return match.string[match.start() : match.start(1)] + "***@"
    return match.string[match.start() : match.start(2)] + "***"


def _interrupt_behind(error: BaseException, handled: BaseException | None) -> BaseException | None:
    """Return the interrupt, such as `KeyboardInterrupt`, that led to this error, if any.

    psycopg may fail as it cleans up after an interrupt, and raise its own error instead. `handled`
    is an exception that the caller was already handling, where the search stops.
    """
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
            cursor = self._connection.execute(_in_postgres_syntax(statement), values, binary=True)
        rows: list[Any] = cursor.fetchall() if cursor.description else []
        return rows

    def _execute_many(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            with self._watchdog.statement():
                self._connection.cursor().executemany(_in_postgres_syntax(statement), rows)


def _in_postgres_syntax(statement: str) -> str:
    return statement.format(_PREFIX).replace("?", "%s")


class PostgresDatabase(Database):
    def __init__(self, url: str, name: str, timeout: float) -> None:
        super().__init__(timeout)
        self._psycopg = require("psycopg", "postgres")
        self._url, self._name = url, name
        self.place = _PASSWORDS.sub(_masked, url)
        self._channel = _PREFIX + hashlib.sha256(name.encode()).hexdigest()[:32]
        self._connection: Any = None
        self._owner = os.getpid()
        self._listening: bool | None = None  # `None` until it has been tried on this connection.
        self._pause = 0.0  # The seconds that a follower waits before it reconnects.

    def another(self, timeout: float) -> Database:
        return PostgresDatabase(self._url, self._name, timeout)

    def _connect(self, budget: WaitBudget) -> None:
        settings: dict[str, Any] = {
            "connect_timeout": max(2, int(min(budget.left, 60))),  # libpq allows no less.
            "tcp_user_timeout": 60_000,
        }
        settings.update(self._psycopg.conninfo.conninfo_to_dict(self._url), client_encoding="utf8")
        # Behind a transaction pooler the next statement may go to another session, so nothing may
        # be kept in one: no prepared statement, and no setting beyond a transaction.
        connection = self._psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
        self._connection, self._owner = connection, os.getpid()

    def close(self) -> None:
        connection, self._connection, self._listening = self._connection, None, None
        # A forked child must not close its parent's connection.
        if connection is not None and self._owner == os.getpid():
            connection.close()

    def _begin(self, writing: bool, budget: WaitBudget) -> None:
        """Start a transaction. A kept connection may have been lost, or inherited in a fork."""
        mode = "READ COMMITTED" if writing else "REPEATABLE READ READ ONLY"
        wait = _milliseconds(budget.left)
        begin = f"BEGIN ISOLATION LEVEL {mode}; SET LOCAL lock_timeout = {wait}"
        if writing:  # One statement can wait for several locks, each with its own `lock_timeout`.
            begin += f"; SET LOCAL statement_timeout = {_milliseconds(budget.left + _ROUND_TRIP)}"
        if self._connection is not None and self._owner == os.getpid():
            with suppress(self._psycopg.OperationalError):
                return self._send(begin, budget)
        self.close()
        with budget.waiting():
            self._connect(budget)
        return self._send(begin, budget)

    def _send(self, begin: str, budget: WaitBudget) -> None:
        """Send the first statements with a timeout of our own, as a pooler may queue them."""
        link = self._connection.pgconn
        link.send_query(begin.encode())
        with budget.waiting(), selectors.DefaultSelector() as selector:
            selector.register(link.socket, selectors.EVENT_READ)
            while True:
                while link.is_busy():
                    if not selector.select(min(max(budget.left, _ROUND_TRIP), 86_400)):
                        self.close()
                        raise StoreError(f"the server has not answered, {budget.advice()}")
                    link.consume_input()
                if (result := link.get_result()) is None:
                    return
                if result.status == self._psycopg.pq.ExecStatus.FATAL_ERROR:
                    raise self._psycopg.OperationalError(
                        result.error_message.decode("utf8", "replace")
                    )

    def _transaction(self, work: Callable[[Table], T], writing: bool, budget: WaitBudget) -> T:
        handled, committing = sys.exception(), False
        watchdog = Watchdog(lambda: max(budget.left + 2 * _ROUND_TRIP, _MIN_STATEMENT_TIMEOUT))
        try:
            self._begin(writing, budget)
            watchdog.start(self._connection.pgconn.socket)
            session = _Session(self._connection, self._name, watchdog)
            result = self._write(session, work, budget) if writing else self._read(session, work)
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
                cause, budget.left = f"the server has not answered, {budget.advice()}", 0
        finally:
            watchdog.stop()
        # This is raised outside `except`, so that it has no reference to the original error, whose
        # text may hold a password.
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
        if not rows:
            return None
        version: int = rows[0][0]
        check_version({"version": version}, "store", FORMAT)
        return version

    def _read(self, session: _Session, work: Callable[[Table], T]) -> T:
        if not self._has_tables(session):
            return work(MemoryTable())
        self._format(session)
        return work(session)

    def _lock_history(self, session: _Session) -> None:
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

    def _write(self, session: _Session, work: Callable[[Table], T], budget: WaitBudget) -> T:
        errors = self._psycopg.errors
        try:
            with budget.waiting():
                self._lock_history(session)
        except (errors.LockNotAvailable, errors.QueryCanceled):
            raise StoreError(
                f"lock timeout: others have kept it locked {budget.advice()}"
            ) from None
        session._query("SET LOCAL statement_timeout TO DEFAULT")
        result = work(session)
        # Notify followers. Also turn `synchronous_commit` on if it is off, or the server could
        # confirm a commit that is not on its disk yet.
        session._query(
            "SELECT pg_notify(?, ''), CASE current_setting('synchronous_commit') "
            "WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END",
            self._channel,
        )
        return result

    def wait_for_news(self, seconds: float, stop: threading.Event) -> None:
        # The server is unreachable. Back off with jitter, so that followers do not all reconnect at
        # once.
        if self._connection is None:
            self._pause = min(2 * self._pause, _LONGEST_PAUSE) if self._pause else _FIRST_PAUSE
            stop.wait(self._pause * (0.5 + _jitter.random() / 2))
            return
        try:
            if self._listening is None:
                self._listening = self._listen()
                if self._listening:  # Poll at once, as a save may have come before `LISTEN`.
                    return
            if not self._listening:
                super().wait_for_news(seconds, stop)
                return
            deadline = time.monotonic() + seconds
            while (left := deadline - time.monotonic()) > 0 and not stop.is_set():
                if list(
                    self._connection.notifies(timeout=min(left, _STOP_CHECK_INTERVAL), stop_after=1)
                ):
                    return
        except self._psycopg.Error:
            self.close()  # The next poll reports the problem, if it persists.

    def _listen(self) -> bool:
        """Subscribe to notifications, and tell whether they will arrive.

        A standby refuses `LISTEN`. A pooler accepts it, but delivers the notifications to other
        clients.
        """
        connection = self._connection
        process, is_standby = connection.execute(
            "SELECT pg_backend_pid(), pg_is_in_recovery()"
        ).fetchone()
        # A pooler reports a process id of its own, and not the server's.
        if is_standby or process != connection.info.backend_pid:
            return False
        try:
            connection.execute(f"LISTEN {self._channel}")
        except self._psycopg.Error:  # If the connection is lost, the next poll makes a new one.
            return False
        return True

    def _without_secrets(self, text: str) -> str:
        """Mask the URL's passwords in an error's text.

        A password with an unescaped `@` or `/` is parsed wrongly, so its pieces are masked too.
        """
        for secret in _secrets(self._url):
            pieces = {secret, unquote(secret), *re.split(r"[@/:?#&=,%]", secret)} - {""}
            for piece in sorted(pieces, key=len, reverse=True):
                whole_word = rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])"
                text = re.sub(whole_word if len(piece) < 4 else re.escape(piece), "***", text)
        return text
