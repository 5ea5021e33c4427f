"""`Store`: the public class, which opens the database and runs each call's transactions."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any, Generic, NamedTuple, NoReturn, Self, cast

from typing_extensions import TypeVar

from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._graphs.layering import Layer
from persistgraph._graphs.values import Remap
from persistgraph._store.database import DEFAULT_NAME, Database, Fingerprint, T, Table
from persistgraph._store.following import Follower
from persistgraph._store.parts import Parts
from persistgraph._store.places import database_at
from persistgraph._store.reader import Reader, fetched
from persistgraph._store.recent import CurrentGraphCache
from persistgraph._store.saving import save
from persistgraph._store.sqlite import SqliteDatabase
from persistgraph._store.syncing import Syncing
from persistgraph._store.trimming import trim
from persistgraph._store.updating import Update
from persistgraph._store.values import Values
from persistgraph._store.wait_budget import WaitBudget
from persistgraph._store.writer import Writer
from persistgraph._utilities.public import public
from persistgraph._values.encoding.codec import Codecs
from persistgraph._values.encoding.encoder import MAX_DEPTH, Encoder
from persistgraph._values.numbers import python_number
from persistgraph._versions.history.arguments import (
    Which,
    new_details,
    version_count,
)
from persistgraph._versions.history.history import History, history_of, set_state, state_of
from persistgraph._versions.history.reads import G
from persistgraph._versions.history.state import State
from persistgraph._versions.merge.conflicts import Resolve
from persistgraph._versions.ref import Ref
from persistgraph.errors import (
    FormatError,
    GraphTypeError,
    GraphValueError,
    HistoryError,
    StoreError,
    brief,
)

H = TypeVar("H", bound=BaseGraph[Any, Any, Any])


class _Known(NamedTuple):
    """What the database held when this store last loaded, saved or synced."""

    fingerprint: Fingerprint
    state: State | None


@public("persistgraph.io")
class Store(Generic[G]):
    """A `History` in an SQLite file or a PostgreSQL database, which many writers may share.

    A write is all or nothing, whatever happens to the process. Use it as a context manager, or
    `close` it. Threads may share one. Layers are not stored. Any method may raise `StoreError`, or
    `FormatError` if the store is damaged or a value needs a codec. It is generic in its graph.

    >>> with Store("stock.db") as store:
    ...     store.save(pg.History(pg.Graph(nodes={"bolts": 10})))
    ...     store.update(lambda g: g.update_node("bolts", lambda n: n - 1)).nodes["bolts"]
    9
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
        lossless JSON. A call waits at most `timeout` seconds in all, for other writers, other
        threads and the server. Raises `FormatError` for a file that is not a store, or is of a
        newer release.
        """
        codecs = list(codecs) if isinstance(codecs, Iterator) else codecs
        self._values = Values(Encoder(codecs, python_number(max_depth)))
        self._timeout = _seconds(timeout, "timeout")
        self._database: Database | None = database_at(
            path, _checked_name(name), self._timeout, self._values
        )
        self._place, self._name = self._database.place, name
        self._known = _Known(Fingerprint(0, 0), None)
        self._verified = False
        self._cache = CurrentGraphCache()

    def _open(self) -> Database:
        if self._database is None:
            raise StoreError(f"{self._place}: the store is closed")
        return self._database

    def _fingerprint(self, budget: WaitBudget | None = None) -> Fingerprint:
        return self._open().run(lambda table: table.fingerprint(), writing=False, budget=budget)

    def _reading(self, work: Callable[[Reader], T], budget: WaitBudget | None = None) -> T:
        """Run `work` twice: as a dry run in a transaction to fetch its parts, then for real."""
        database = self._open()
        reader = database.run(
            lambda table: fetched(table, self._values, work), writing=False, budget=budget
        )
        with database.naming_errors():
            return work(reader)

    def _remember(self, state: State, fingerprint: Fingerprint) -> None:
        self._known = _Known(fingerprint, state)
        self._cache.remember(state.version, state.versions[state.version])

    def names(self) -> list[str]:
        """List the histories in this file or database, in alphabetical order. O(histories)."""
        names = self._open().run(lambda table: table.names(), writing=False)
        return sorted(names, key=lambda name: (name.casefold(), name))

    def is_empty(self) -> bool:
        """Tell whether nothing has been saved yet. O(1)."""
        return not self._fingerprint().revision

    def changed(self) -> bool:
        """Tell whether another writer has saved since the last load, save or sync here. O(1)."""
        return self._fingerprint() != self._known.fingerprint

    def read(self, version: Which | None = None) -> G:
        """Return one graph, by number, tag or datetime; by default the current one.

        Raises `HistoryError` if there is none such. An open store remembers the current graph, so
        that costs only what has changed since. Any other costs O(n + m), however long the history
        is, and a datetime also the versions since then.
        """
        return cast(G, self._read(version))

    def _read(self, version: Which | None, budget: WaitBudget | None = None) -> BaseGraph:
        recent = self._cache.recent

        def work(reader: Reader) -> tuple[Reader, int, Core]:
            reader.check_saved()
            number = reader.head["current"] if version is None else reader.number(version)
            if version is not None and reader.row(number) is None:
                why = ": it is not kept" if 0 <= number < reader.head["next_version"] else ""
                raise HistoryError(f"there is no version {number}{why}")
            reader.needed_row(number)
            return reader, number, recent.read(reader, number)

        return self._cache.graph_of(*self._reading(work, budget))

    def update(
        self,
        func: Callable[[G], G],
        message: str = "",
        *,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
        layers: Iterable[Layer[Any]] = (),
    ) -> G:
        """Commit `func(graph)` of the newest graph while other writers wait, and return the result.

        `func` runs once, on a graph with the `layers`. If it or a layer raises, or the graph is the
        same, nothing is written. It never conflicts, so it is the way to count, or to check and
        then act. A `StoreError` says whether the update may have been saved. Costs `func`, and what
        has changed since this store's last call.
        """
        budget, wanted = WaitBudget(self._timeout), tuple(layers)
        update = Update(func, message, new_details(author, meta), time, wanted)
        # Do the slow first read before taking the write lock, so that other writers need not wait.
        if not self._cache.is_ready_for(wanted):
            self._cache.try_layers(self._read(None, budget), wanted)
        return cast(G, update.run(self._open(), self._values, self._cache, budget))

    def load(self, *, last: int | None = None, layers: Iterable[Layer[Any]] = ()) -> History[G]:
        """Return the stored history, with `layers` on it. Its versions share memory.

        Raises `StoreError` if the store is empty. O(size of the store), which is checked whole.
        With `last`, it has only so many versions, the current one and the newest, and costs only
        those and one graph. Saving or syncing such a history leaves the others stored.
        """
        last, database = version_count(last, "last"), self._open()

        def work(reader: Reader) -> tuple[State, Fingerprint]:
            return reader.state(last), reader.parts.fingerprint

        if last is None:
            table = database.run(lambda table: Parts(table).in_memory(), writing=False)
            with database.naming_errors():
                state, fingerprint = work(Reader(Parts(table), self._values))
        else:
            state, fingerprint = self._reading(work)
        history: History[G] = history_of(state).with_layers(*layers)
        self._remember(state, fingerprint)
        self._verified = self._verified or last is None
        return history

    def save(self, history: History[G]) -> None:
        """Make the store hold this history: write what is new, and remove what it has dropped.

        Raises `DivergedError` if that would lose a version or tag that the history has never had,
        or reverse another writer's undo; `sync` merges instead. O(changes since this store last
        saved or loaded); the first time, or after another writer, it also checks the whole store.
        """
        state = _with_trail(history)

        def work(table: Table) -> tuple[State, Fingerprint]:
            parts, known = Parts(table), self._known
            current = known.state if known.fingerprint == parts.fingerprint else None
            if current is None or not (self._verified or state.past.partial):
                parts.verify()
            return save(Writer(Reader(parts, self._values)), state, current)

        saved, fingerprint = self._open().run(work, writing=True)
        set_state(history, saved)
        self._remember(saved, fingerprint)
        self._verified = True

    def sync(self, history: History[H], resolve: Resolve | None = None) -> tuple[History[H], Remap]:
        """Merge what a history has changed since its last sync into the store, and catch it up.

        Returns the shared history, to go on from, and the remap for the ids in `history.current`.
        In a conflict, `ours` is the store's side and `theirs` is yours. If `resolve` leaves one
        open, or a layer refuses the result, that is raised and nothing is written. So is
        `HistoryError` for a tag on a version that has been trimmed, and `DivergedError` for a
        history of another store. After a `StoreError` call it again: nothing lands twice.

        O(changes on both sides) for a history from `load`, `save` or `sync`, and else O(the store).
        """

        database, budget = self._open(), WaitBudget(self._timeout)
        state, reader = _with_trail(history), None

        def fetch_if_read_only(table: Table) -> Reader | None:
            """Fetch what is new, if the history has nothing to write and so needs no write lock."""
            syncing = Syncing(
                Reader(parts := Parts(table), self._values, is_fetching=True), history, None
            )
            if syncing.needs_to_write():
                return None
            syncing.read_store()
            return Reader(parts.detached(), self._values)

        def write(table: Table) -> tuple[History[H], Remap, Fingerprint]:
            return Syncing(Reader(Parts(table), self._values), history, resolve).run()

        if state.past.visits and state.moment.previous is None:
            reader = database.run(fetch_if_read_only, writing=False, budget=budget)
        if reader is None:
            result, remap, fingerprint = database.run(write, writing=True, budget=budget)
        else:
            with database.naming_errors():
                result, remap, fingerprint = Syncing(reader, history, resolve).run()
        self._remember(state_of(result), fingerprint)
        return result, remap

    def follow(
        self, *, layers: Iterable[Layer[Any]] = (), interval: float = 0.1
    ) -> AbstractContextManager[Ref[G]]:
        """Return a context manager whose `Ref` holds the current graph, kept up by a thread.

        It looks every `interval` seconds, and PostgreSQL also wakes it where it can. Each new
        version costs its changes. Trouble is logged to `persistgraph`, and the last graph stays
        until it has passed. It goes on in a forked child.
        """
        return Follower(self._open(), self._values, layers, _seconds(interval, "interval"))

    def trim(self, before: Which) -> None:
        """Forget the untagged versions that are older than a number, a tag or a datetime.

        The current version stays, and so does the one that was current at that time. The space is
        given back. O(versions + one graph).
        """

        def work(table: Table) -> tuple[Fingerprint, Fingerprint]:
            parts = Parts(table)
            return parts.fingerprint, trim(Reader(parts, self._values.undecoded()), before)

        budget = WaitBudget(self._timeout)
        if not self._fingerprint(budget).revision:
            return
        old, new = self._open().run(work, writing=True, budget=budget)
        if old == self._known.fingerprint != new:
            self._known = _Known(new, None)

    def delete(self) -> None:
        """Remove this history, whole. The others in the file or database stay. O(its size).

        A writer that still has it gets `DivergedError`, and a follower logs a warning.
        """

        def work(table: Table) -> None:
            store_id = None
            with suppress(FormatError):  # A damaged history can be deleted too.
                store_id = Reader(Parts(table), self._values).head.get("id")
            table.delete(store_id)

        budget = WaitBudget(self._timeout)
        with suppress(FormatError):
            if not self._fingerprint(budget).revision:
                return
        self._open().run(work, writing=True, budget=budget)
        self._forget()

    def backup(self, path: str | os.PathLike[str], *, name: str = DEFAULT_NAME) -> None:
        """Write a whole, checked copy of this history to an SQLite file, while others write.

        Open it with `Store(path, name=name)`. What another file has under that name is replaced;
        a file that is no store raises `FormatError`. O(size of the store).
        """
        target = database_at(path, _checked_name(name), self._timeout, self._values)
        if not isinstance(target, SqliteDatabase):
            raise GraphValueError("a backup goes to a file, and not to a URL")
        is_this_file = False
        with suppress(OSError):
            is_this_file = os.path.samefile(target.place, self._place)

        def read(table: Table) -> Table:
            reader = Reader(Parts(table), self._values)
            reader.check_saved()
            return reader.parts.in_memory()

        def write(table: Table) -> None:
            if is_this_file and (name == DEFAULT_NAME or table.fingerprint().revision):
                raise GraphValueError(
                    f"{target.place} is the store itself: back up to another file, or to a new name"
                )
            table.write(
                [(kind, key) for kind, key, _ in table.all_rows()],
                source.all_rows(),
                source.fingerprint(),
            )

        budget = WaitBudget(self._timeout)
        source = self._open().run(read, writing=False, budget=budget)
        target.run(write, writing=True, budget=budget)

    def _forget(self) -> None:
        self._known, self._cache = _Known(Fingerprint(0, 0), None), CurrentGraphCache()

    def close(self) -> None:
        """Let go of the database. Closing twice does nothing."""
        database, self._database = self._database, None
        self._forget()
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


def _checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise GraphTypeError(f"name= is text, not {brief(name)}")
    if "\0" in name or name.encode(errors="replace").decode() != name:
        raise GraphValueError(f"no database can hold the name {brief(name)}")
    return name


def _seconds(value: Any, name: str) -> float:
    value = python_number(value)
    if not isinstance(value, Real | Decimal):
        raise GraphTypeError(f"{name}= is a number of seconds, not {brief(value)}")
    if value != value:
        raise GraphValueError(f"{name}= is a number of seconds, not NaN")
    return max(0.0, float(min(value, 1e18)))
