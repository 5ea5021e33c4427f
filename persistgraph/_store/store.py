"""`Store`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from decimal import Decimal
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Self

from persistgraph._engine.interface import Counters
from persistgraph._graphs.layering import Layer
from persistgraph._graphs.values import Remap
from persistgraph._graphs.version import graph_of
from persistgraph._store.database import DEFAULT_NAME, Database, Mark, Table
from persistgraph._store.following import Follower
from persistgraph._store.format_1 import migrated
from persistgraph._store.parts import Parts
from persistgraph._store.postgres import PostgresDatabase
from persistgraph._store.reader import Reader, saved_reader
from persistgraph._store.saving import save
from persistgraph._store.sqlite import SqliteDatabase
from persistgraph._store.syncing import Syncing
from persistgraph._store.trimming import trim
from persistgraph._store.values import Values
from persistgraph._store.writer import Writer
from persistgraph._utilities.public import public
from persistgraph._values.encoding.codec import Codecs
from persistgraph._values.encoding.encoder import MAX_DEPTH, Encoder
from persistgraph._values.numbers import python_number
from persistgraph._versions.history.arguments import Which, version_count
from persistgraph._versions.history.history import G, History, history_of, set_state, state_of
from persistgraph._versions.history.state import State
from persistgraph._versions.history.unique_ids import reserving
from persistgraph._versions.merge.conflicts import Resolve
from persistgraph._versions.ref import Ref
from persistgraph.errors import GraphTypeError, GraphValueError, HistoryError, StoreError, brief

_URL = re.compile(r"([A-Za-z][\w+.-]+)://")


class _Known(NamedTuple):
    """What the database held when this store last loaded, saved or synced."""

    mark: Mark
    state: State | None


@public("persistgraph.io")
class Store:
    """A `History` in an SQLite file or a PostgreSQL database, which many writers may share.

    A write is all or nothing, whatever happens to the process. Use it as a context manager, or
    `close` it. Threads may share one. Layers are not stored. Any method may raise `StoreError`, or
    `FormatError` if the store is damaged or a value needs a codec.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        codecs: Codecs = (),
        max_depth: int = MAX_DEPTH,
        timeout: float = 30,
        name: str = DEFAULT_NAME,
    ) -> None:
        """Open a file, or a `postgresql://` URL. The first save makes the file or the tables.

        `name` picks one of the histories that are kept there. `codecs` and `max_depth` are as for
        lossless JSON. A call waits `timeout` seconds for another writer. Raises `FormatError` for a
        file that is not a store, or is of a newer release.
        """
        if not isinstance(name, str):
            raise GraphTypeError(f"name= is text, not {brief(name)}")
        if "\0" in name or name.encode(errors="replace").decode() != name:
            raise GraphValueError(f"no database can hold the name {brief(name)}")
        codecs = list(codecs) if isinstance(codecs, Iterator) else codecs
        self._values = Values(Encoder(codecs, python_number(max_depth)), bool(codecs))
        self._timeout = _seconds(timeout, "timeout")
        self._database: Database | None = self._opened(path, name)
        self._place, self._name = self._database.place, name
        self._known = _Known(Mark(0, 0), None)
        self._verified = False

    def _opened(self, path: str | os.PathLike[str], name: str) -> Database:
        if isinstance(path, str) and (scheme := _URL.match(path)):
            if scheme[1] not in ("postgresql", "postgres"):
                raise GraphValueError(f"a store is a file or a postgresql:// URL, not {scheme[0]}")
            return PostgresDatabase(path, name, self._timeout)
        if re.match(r"postgres[\w+]*:/", os.fspath(path)):  # `Path` has taken a slash out.
            raise GraphValueError("pass a postgresql:// URL as text, and not as a Path")
        database = SqliteDatabase(
            Path(path).absolute(), name, self._timeout, partial(migrated, self._values)
        )
        database.check()
        return database

    def _open(self) -> Database:
        if self._database is None:
            raise StoreError(f"{self._place}: the store is closed")
        return self._database

    def _mark(self) -> Mark:
        return self._open().run(lambda table: table.mark(), writing=False)

    def is_empty(self) -> bool:
        """Tell whether nothing has been saved yet. O(1)."""
        return not self._mark().revision

    def changed(self) -> bool:
        """Tell whether another writer has saved since the last load, save or sync here. O(1)."""
        return self._mark() != self._known.mark

    def read(self, version: Which | None = None) -> Any:
        """Return one graph, by number, tag or datetime; by default the current one.

        Raises `HistoryError` if there is none such. O(n + m), however long the history is; a
        datetime also costs the versions since then.
        """

        def work(table: Table) -> Any:
            reader = saved_reader(Parts(table), self._values)
            number = reader.head["current"] if version is None else reader.number(version)
            if version is not None and reader.row(number) is None:
                why = ": it is not kept" * (0 <= number < reader.head["next_version"])
                raise HistoryError(f"there is no version {number}{why}")
            return reserving(graph_of(reader.core(number)), Counters(*reader.head["issued"]))

        return self._open().run(work, writing=False)

    def load(self, *, last: int | None = None, layers: Iterable[Layer[Any]] = ()) -> History[Any]:
        """Return the stored history, with `layers` on it. Its versions share memory.

        Raises `StoreError` if the store is empty. O(size of the store), which is checked whole.
        With `last`, it has only so many versions, the current one and the newest, and costs only
        those and one graph. Saving or syncing such a history leaves the others stored.
        """
        last = version_count(last, "last")

        def work(table: Table) -> _Known:
            parts = Parts(table)
            return _Known(parts.mark, saved_reader(parts, self._values).state(last))

        database = self._open()
        if last is None:  # Writers need not wait while the graphs are built.
            table = database.run(lambda table: Parts(table).in_memory(), writing=False)
            with database.naming_errors():
                known = work(table)
        else:
            known = database.run(work, writing=False)
        assert known.state is not None
        history: History[Any] = history_of(known.state)
        history = history.with_layers(*layers)
        self._known, self._verified = known, self._verified or last is None
        return history

    def save(self, history: History[Any]) -> None:
        """Make the store hold this history: write what is new, and remove what it has dropped.

        Raises `DivergedError` if that would lose a version or tag that the history has never had,
        or reverse another writer's undo; `sync` merges instead. O(changes since this store last
        saved or loaded); the first time, or after another writer, it also checks the whole store.
        """
        state = _with_trail(history)

        def work(table: Table) -> tuple[State, Mark]:
            parts, known = Parts(table), self._known
            current = known.state if known.mark == parts.mark else None
            if current is None or not (self._verified or state.past.partial):
                parts.verify()
            return save(Writer(Reader(parts, self._values)), state, current)

        saved, mark = self._open().run(work, writing=True)
        set_state(history, saved)
        self._known, self._verified = _Known(mark, saved), True

    def sync(self, history: History[G], resolve: Resolve | None = None) -> tuple[History[G], Remap]:
        """Merge what a history has changed since its last sync into the store, and catch it up.

        Returns the shared history, to go on from, and the remap for the ids in `history.current`.
        In a conflict, `ours` is the store's side and `theirs` is yours. If `resolve` leaves one
        open, or a layer refuses the result, that is raised and nothing is written. So is
        `HistoryError` for a tag on a version that has been trimmed, and `DivergedError` for a
        history of another store. After a `StoreError` call it again: nothing lands twice.

        O(changes on both sides) for a history from `load`, `save` or `sync`, and else O(the store).
        """

        def work(table: Table, writing: bool) -> tuple[History[G], Remap, Mark] | None:
            syncing = Syncing(Reader(Parts(table), self._values), history, resolve)
            return syncing.run() if writing or not syncing.needs_to_write() else None

        database, state, done = self._open(), _with_trail(history), None
        if state.past.visits and state.moment.previous is None:  # It may only have to read.
            done = database.run(lambda table: work(table, False), writing=False)
        done = done or database.run(lambda table: work(table, True), writing=True)
        assert done is not None
        result, remap, mark = done
        self._known = _Known(mark, state_of(result))
        return result, remap

    def follow(
        self, *, layers: Iterable[Layer[Any]] = (), interval: float = 0.1
    ) -> AbstractContextManager[Ref[Any]]:
        """Return a context manager whose `Ref` holds the current graph, kept up by a thread.

        It looks every `interval` seconds, and PostgreSQL also wakes it. Each new version costs its
        changes. Trouble is logged to `persistgraph`, and the last graph stays until it has passed.
        """
        return Follower(self._open(), self._values, layers, _seconds(interval, "interval"))

    def trim(self, before: Which) -> None:
        """Forget the untagged versions that are older than a number, a tag or a datetime.

        The current version stays, and so does the one that was current at that time. The space is
        given back. O(versions + one graph).
        """

        def work(table: Table) -> tuple[Mark, Mark]:
            parts = Parts(table)
            return parts.mark, trim(saved_reader(parts, self._values.undecoded()), before)

        if self.is_empty():
            return
        old, new = self._open().run(work, writing=True)
        if old == self._known.mark != new:
            self._known = _Known(new, None)

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Write a whole, checked copy of this history to an SQLite file, while others write.

        Open it with `Store(path)`. An earlier backup there is replaced; a file that is no store
        raises `FormatError`. O(size of the store).
        """
        target = self._opened(path, DEFAULT_NAME)
        if not isinstance(target, SqliteDatabase):
            raise GraphValueError("a backup goes to a file, and not to a URL")
        with suppress(OSError):
            if os.path.samefile(target.place, self._place):
                raise GraphValueError(
                    f"{target.place} is the store itself: back up to another file"
                )
        source = self._open().run(
            lambda table: saved_reader(Parts(table), self._values).parts.in_memory(), writing=False
        )

        def work(table: Table) -> None:
            table.write(
                [(kind, key) for kind, key, _ in table.all_rows()], source.all_rows(), source.mark()
            )

        target.run(work, writing=True)

    def close(self) -> None:
        """Let go of the database. Closing twice does nothing."""
        database, self._database, self._known = self._database, None, _Known(Mark(0, 0), None)
        if database is not None:
            with database._lock:
                database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a Store cannot be pickled or copied: open another on the same path")

    def __repr__(self) -> str:
        name = "" if self._name == DEFAULT_NAME else f", name={self._name!r}"
        return f"Store({self._place!r}{name})"


def _with_trail(history: History[Any]) -> State:
    """Start a history's trail before the first attempt to store it, as the answer may be lost."""
    state = state_of(history)
    if state.trail is None:
        state = state._replace(trail=state.moment)
        set_state(history, state)
    return state


def _seconds(value: Any, name: str) -> float:
    value = python_number(value)
    if not isinstance(value, Real | Decimal):
        raise GraphTypeError(f"{name}= is a number of seconds, not {brief(value)}")
    if value != value:
        raise GraphValueError(f"{name}= is a number of seconds, not NaN")
    return max(0.0, float(min(value, 1e18)))
