"""`follow`: keeps a `Ref` at a store's current graph."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Iterable
from typing import Any, Final, Generic, NamedTuple, NoReturn

from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import BaseGraph, G, graph_of
from persistgraph._graphs.layering import Layer
from persistgraph._store.database import Database, Fingerprint, Table
from persistgraph._store.parts import Parts
from persistgraph._store.reader import Reader, fetched
from persistgraph._store.recent import CoreCache
from persistgraph._store.values import Values
from persistgraph._versions.history.unique_ids import reserving
from persistgraph._versions.ref import Ref
from persistgraph.errors import GraphTypeError, StoreError

_CACHED_GRAPHS: Final = 64
"""Several graphs are cached, since a writer's undo or amendment starts from an older one."""

_POLL_TIMEOUT: Final = 0.2  # The seconds that one poll waits for a lock.

_log = logging.getLogger("persistgraph")


class _Seen(NamedTuple):
    """What a follower knew of the store after its last poll."""

    fingerprint: Fingerprint | None
    store: Any  # The store's id, or `None` before the first poll.
    recent: CoreCache


class Follower(Generic[G]):
    """The context manager that `Store.follow` returns."""

    def __init__(
        self, database: Database, values: Values, layers: Iterable[Layer[Any]], interval: float
    ) -> None:
        self._first, self._values = database, values
        self._layers, self._interval = tuple(layers), interval
        self._stop, self._publishing = threading.Event(), threading.RLock()

    def __enter__(self) -> Ref[G]:
        self._seen = _Seen(None, None, CoreCache(_CACHED_GRAPHS))
        self._seen, graph = self._poll(self._first)
        assert graph is not None
        self._graph: BaseGraph = graph.with_layers(*self._layers)
        self._ref: Ref[Any] = Ref(self._graph)
        self._unpublished: BaseGraph | None = None  # The newest graph, if a layer has refused it.
        self._start()
        _RUNNING.add(self)
        return self._ref

    def _start(self) -> None:
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=self._follow, name="persistgraph follower", daemon=True
        )
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        _RUNNING.discard(self)
        self._stop.set()
        if self._thread is not threading.current_thread():
            self._thread.join()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a follower cannot be pickled or copied: call follow again")

    def _poll(self, database: Database) -> tuple[_Seen, BaseGraph | None]:
        """Read the store. Return what was seen, and the current graph or `None` if unchanged."""
        seen = self._seen

        def current(reader: Reader) -> Core:
            reader.check_saved()
            return seen.recent.read(reader, reader.head["current"], sharing=True)

        def fetch(table: Table) -> Reader | None:
            if table.fingerprint() == seen.fingerprint:
                return None
            store = Reader(Parts(table), self._values).head.get("id")
            if seen.store not in (None, store) and table.has_tombstone(seen.store):
                raise StoreError("the history that it follows has been deleted")
            return fetched(table, self._values, current)

        reader = database.run(fetch, writing=False)
        if reader is None:
            return seen, None
        with database.naming_errors():
            core, head = current(reader), reader.head
        recent = seen.recent.adding(
            head["current"], reader.needed_row(head["current"])["stamp"], core
        )
        graph = reserving(graph_of(core), Counters(*head["issued"]))
        now_seen = _Seen(reader.parts.fingerprint, head["id"], recent)
        return now_seen, (None if core is seen.recent.last else graph)

    def _publish(self, seen: _Seen, found: BaseGraph | None) -> None:
        with self._publishing:
            self._seen, self._unpublished = seen, self._unpublished if found is None else found
            if (graph := self._unpublished) is None:
                return
            if graph._kind is self._graph._kind:
                self._graph = self._graph._adopt(graph._core)
            else:
                self._graph = graph.with_layers(*self._layers)
            self._unpublished = None
            self._ref.update(lambda _: self._graph)

    def _follow(self) -> None:
        database, stop, last_error = self._first.another(_POLL_TIMEOUT), self._stop, None
        try:
            while not stop.is_set():
                try:
                    seen, found = self._poll(database)
                    if seen is not self._seen:
                        self._publish(seen, found)
                except Exception as error:
                    if last_error != str(error):
                        _log.warning(
                            "a follower keeps its last graph, and will try again: %s", error
                        )
                    last_error = str(error)
                else:
                    if last_error is not None and self._unpublished is None:
                        _log.info("a follower has caught up with %s", database.place)
                        last_error = None
                database.wait_for_news(self._interval, stop)
        finally:
            database.close()


# A forked child has only the thread that forked, so it restarts the followers. The fork waits for
# any follower that is changing its `Ref`, or the child would find that ref's locks taken.

_RUNNING: set[Follower[Any]] = set()
_FORK_WAIT: Final = 10
_forking = threading.local()


def _before_fork() -> None:
    locks = [follower._publishing for follower in _RUNNING.copy()]
    _forking.held = [lock for lock in locks if lock.acquire(timeout=_FORK_WAIT)]


def _in_parent() -> None:
    for lock in _forking.held:
        lock.release()


def _in_child() -> None:
    for follower in _RUNNING:
        follower._publishing = threading.RLock()
        if follower._thread is not threading.current_thread():
            follower._start()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_in_parent, after_in_child=_in_child)
