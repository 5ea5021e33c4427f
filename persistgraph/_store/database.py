"""The small interface behind which SQLite and PostgreSQL keep a store."""

from __future__ import annotations

import hashlib
import os
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Final, NamedTuple, Protocol, TypeVar

from persistgraph._store.bodies import damaged
from persistgraph._store.wait_budget import WaitBudget
from persistgraph._values.encoding.encoder import recursion_refused
from persistgraph.errors import FormatError, StoreError

T = TypeVar("T")

FORMAT: Final = 3
DEFAULT_NAME: Final = "default"
LOWEST: Final = -(2**63)
HIGHEST: Final = 2**63 - 1

Row = tuple[str, int, bytes]
"""A part's kind, key and body."""


class Fingerprint(NamedTuple):
    """Tells one state of a store from another. Both fields are zero until the first save."""

    revision: int
    checksum: int  # The sum of all the parts' checksums, so that a write can adjust it.


class Table(Protocol):
    """The parts of one history, within one transaction."""

    def fingerprint(self) -> Fingerprint: ...
    def rows(self, kind: str, low: int, high: int) -> dict[int, bytes]: ...
    def all_rows(self) -> list[Row]: ...
    def write(
        self, deleted: Sequence[tuple[str, int]], added: Sequence[Row], fingerprint: Fingerprint
    ) -> None: ...

    def names(self) -> list[str]:
        """List all the histories in the database, in any order."""

    def delete(self, store_id: int | None) -> None:
        """Remove the history, and leave a tombstone for its id."""

    def has_tombstone(self, store_id: int) -> bool:
        """Tell whether a history with this id was deleted under this name."""


class UnansweredCommit(StoreError):
    """The connection was lost at the commit, which may or may not have been made."""


class MemoryTable:
    """A `Table` in memory. `others` are the database's histories, to list if this one is empty."""

    def __init__(
        self,
        rows: Sequence[Row] = (),
        fingerprint: Fingerprint | None = None,
        others: Sequence[str] = (),
    ) -> None:
        self._others = others
        self._kinds: dict[str, dict[int, bytes]] = {}
        self.write((), rows, fingerprint or Fingerprint(0, 0))

    def fingerprint(self) -> Fingerprint:
        return self._fingerprint

    def rows(self, kind: str, low: int, high: int) -> dict[int, bytes]:
        bodies = self._kinds.get(kind, {})
        keys = range(low, high + 1) if high - low < len(bodies) else sorted(bodies)
        return {key: bodies[key] for key in keys if key in bodies and low <= key <= high}

    def all_rows(self) -> list[Row]:
        return [(kind, *row) for kind, bodies in self._kinds.items() for row in bodies.items()]

    def write(
        self, deleted: Sequence[tuple[str, int]], added: Sequence[Row], fingerprint: Fingerprint
    ) -> None:
        for kind, key in deleted:
            del self._kinds[kind][key]
        for kind, key, body in added:
            self._kinds.setdefault(kind, {})[key] = body
        self._fingerprint = fingerprint

    def names(self) -> list[str]:
        """List the histories. A table with contents is from format 1, which has only one."""
        return [DEFAULT_NAME] if self._fingerprint.revision else list(self._others)

    def delete(self, store_id: int | None) -> None:
        self._kinds, self._fingerprint = {}, Fingerprint(0, 0)

    def has_tombstone(self, store_id: int) -> bool:
        return False


class SqlTable(ABC):
    """The statements that both databases take. `{}` stands for the prefix of a table's name."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.failure: Exception | None = None  # The last error that the database gave.

    @abstractmethod
    def _execute(self, statement: str, values: tuple[object, ...]) -> list[Any]: ...

    @abstractmethod
    def _execute_many(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None: ...

    def _noting_failure(self, call: Callable[..., T], *arguments: object) -> T:
        try:
            return call(*arguments)
        except Exception as error:
            self.failure = error
            raise

    def _query(self, statement: str, *values: object) -> list[Any]:
        return self._noting_failure(self._execute, statement, values)

    def _repeat(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        self._noting_failure(self._execute_many, statement, rows)

    def fingerprint(self) -> Fingerprint:
        rows = self._query("SELECT revision, checksum FROM {}state WHERE name = ?", self._name)
        if not rows and not self._query("SELECT 1 FROM {}parts WHERE name = ? LIMIT 1", self._name):
            return Fingerprint(0, 0)
        return checked_fingerprint(rows)

    def rows(self, kind: str, low: int, high: int) -> dict[int, bytes]:
        where = "name = ? AND kind = ? AND key BETWEEN ? AND ? ORDER BY key"
        found = self._query(
            "SELECT kind, key, body FROM {}parts WHERE " + where, self._name, kind, low, high
        )
        return {key: body for _, key, body in checked_rows(found)}

    def all_rows(self) -> list[Row]:
        return checked_rows(
            self._query("SELECT kind, key, body FROM {}parts WHERE name = ?", self._name)
        )

    def write(
        self, deleted: Sequence[tuple[str, int]], added: Sequence[Row], fingerprint: Fingerprint
    ) -> None:
        name = self._name
        self._repeat(
            "DELETE FROM {}parts WHERE name = ? AND kind = ? AND key = ?",
            [(name, *row) for row in deleted],
        )
        self._repeat("INSERT INTO {}parts VALUES (?, ?, ?, ?)", [(name, *row) for row in added])
        self._repeat(
            "INSERT INTO {}state (name, revision, checksum) VALUES (?, ?, ?) ON CONFLICT (name) "
            "DO UPDATE SET revision = excluded.revision, checksum = excluded.checksum",
            [(name, *fingerprint)],
        )

    def names(self) -> list[str]:
        return [name for (name,) in self._query("SELECT name FROM {}state WHERE revision > 0")]

    def delete(self, store_id: int | None) -> None:
        for table in "parts", "state":
            self._query("DELETE FROM {}" + table + " WHERE name = ?", self._name)
        if store_id is not None:
            self._query(
                "INSERT INTO {}state (name, revision, checksum) VALUES (?, 0, 0) "
                "ON CONFLICT DO NOTHING",
                self._tombstone(store_id),
            )

    def has_tombstone(self, store_id: int) -> bool:
        return bool(self._query("SELECT 1 FROM {}state WHERE name = ?", self._tombstone(store_id)))

    def _tombstone(self, store_id: int) -> str:
        """Return the name of the row that marks a deleted history. A hash hides its old name."""
        return "deleted " + hashlib.sha256(f"{store_id} {self._name}".encode()).hexdigest()[:32]


def checked_fingerprint(rows: list[Any]) -> Fingerprint:
    if len(rows) != 1 or not all(type(value) is int for value in rows[0]):
        raise damaged("its state is missing")
    return Fingerprint(*rows[0])


def checked_rows(rows: list[Any]) -> list[Row]:
    if not all(
        (type(kind), type(key), type(body)) == (str, int, bytes) for kind, key, body in rows
    ):
        raise damaged("a row has the wrong type")
    return rows


class _WorkFailed(Exception):
    """Wraps an error that the work raised, so that it is not mistaken for the database's.

    The user's function may itself raise an `sqlite3` or `psycopg` error, which must reach the
    caller unchanged.
    """


def _with_errors_wrapped(work: Callable[[Table], T], table: Table) -> T:
    try:
        return work(table)
    except Exception as error:
        if isinstance(table, SqlTable) and error is table.failure:
            raise
        raise _WorkFailed(error) from None


class Database(ABC):
    """Runs transactions, one at a time. Between them it holds no lock on the database."""

    place: str  # Where it is, for messages. It shows no password.

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self._lock = threading.RLock()
        self._active_thread: int | None = None  # The thread that is in a transaction.
        _DATABASES.add(self)

    def run(
        self, work: Callable[[Table], T], *, writing: bool, budget: WaitBudget | None = None
    ) -> T:
        """Do some work on a consistent view. What it writes is kept only if it returns."""
        budget, thread = budget or WaitBudget(self.timeout), threading.get_ident()
        if self._active_thread == thread:
            raise StoreError("a store cannot be used from inside its own call")
        with self.naming_errors():
            lock = self._lock
            try:
                with budget.waiting():
                    if not lock.acquire(timeout=budget.left):
                        raise StoreError(f"other threads have kept it busy {budget.advice()}")
                try:
                    self._active_thread = thread
                    return self._transaction(partial(_with_errors_wrapped, work), writing, budget)
                except _WorkFailed as carrier:
                    error = carrier.args[0]
                finally:
                    self._active_thread = None
                raise error
            finally:
                # An interrupt may come just before or after `acquire`, so we cannot know whether we
                # hold the lock. `suppress` is avoided, since an interrupt could come in that call
                # too.
                try:  # noqa: SIM105
                    lock.release()
                except RuntimeError:
                    pass

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Add the store's path or URL to any `FormatError` or `StoreError` that is raised."""
        try:
            with recursion_refused():
                yield
        except FormatError as error:
            error.file = self.place
            raise
        except StoreError as error:
            error.args = (f"{self.place}: {error}",)
            raise

    @abstractmethod
    def _transaction(self, work: Callable[[Table], T], writing: bool, budget: WaitBudget) -> T: ...

    @abstractmethod
    def another(self, timeout: float) -> Database:
        """Open the same store again, for another thread."""

    def wait_for_news(self, seconds: float, stop: threading.Event) -> None:
        """Wait for this many seconds, or until another writer may have saved, or until `stop`."""
        stop.wait(min(seconds, threading.TIMEOUT_MAX))

    def close(self) -> None:  # noqa: B027 - a database may have nothing to close
        """Let go of any connection."""


# A fork waits for other threads' transactions to end. Otherwise the child would inherit SQLite's
# record of their locks, and would consider the file locked for ever.

_DATABASES: weakref.WeakSet[Database] = weakref.WeakSet()
_FORK_WAIT: Final = 10
_forking = threading.local()


def _before_fork() -> None:
    _forking.held = held = []
    for database in list(_DATABASES.copy()):
        if database._lock.acquire(timeout=_FORK_WAIT):
            held.append(database._lock)


def _in_parent() -> None:
    for lock in _forking.held:
        lock.release()


def _in_child() -> None:
    for database in _DATABASES:
        database._lock, database._active_thread = threading.RLock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_in_parent, after_in_child=_in_child)
