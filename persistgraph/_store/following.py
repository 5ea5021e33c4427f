"""`follow`: keeps a `Ref` at a store's current graph."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable
from typing import Any, Final, NoReturn

from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.layering import Layer
from persistgraph._graphs.version import Version, graph_of
from persistgraph._store.database import HIGHEST, Database, Mark, Table
from persistgraph._store.parts import Parts
from persistgraph._store.reader import saved_reader
from persistgraph._store.values import Values
from persistgraph._versions.history.unique_ids import reserving
from persistgraph._versions.ref import Ref
from persistgraph.errors import GraphTypeError

_REMEMBERED: Final = 64
"""So many recent graphs are kept, for a writer's undo or amendment to start from."""

_PATIENCE: Final = 0.2  # The seconds that one look waits for a lock.

_log = logging.getLogger("persistgraph")


class Follower:
    """The context manager that `Store.follow` returns."""

    def __init__(
        self, database: Database, values: Values, layers: Iterable[Layer[Any]], interval: float
    ) -> None:
        self._first, self._values = database, values
        self._layers, self._interval = tuple(layers), interval
        self._mark: Mark | None = None
        self._recent: dict[int, tuple[str, Core]] = {}  # By number, each with its stamp.
        self._stop = threading.Event()

    def __enter__(self) -> Ref[Any]:
        self._mark, self._recent, self._stop = None, {}, threading.Event()
        graph = self._first.run(self._look, writing=False)
        assert graph is not None
        ref = Ref(graph.with_layers(*self._layers))
        self._thread = threading.Thread(
            target=self._follow, args=(ref,), name="persistgraph follower", daemon=True
        )
        self._thread.start()
        return ref

    def __exit__(self, *error: object) -> None:
        self._stop.set()
        if self._thread is not threading.current_thread():
            self._thread.join()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a follower cannot be pickled or copied: call follow again")

    def _look(self, table: Table) -> Version | None:
        """Return the current graph, or `None` if there has been no save since the last look."""
        parts = Parts(table)
        if parts.mark == self._mark:
            return None
        reader = saved_reader(parts, self._values)
        recent, current = self._recent, reader.head["current"]

        def known(number: int) -> Core | None:
            stamp, core = recent.get(number, (None, None))
            return core if core and reader.needed_row(number)["stamp"] == stamp else None

        relative = next(reversed(recent.values()))[1] if recent else None
        cores = reader.cores(current, known, relative, min(recent, default=HIGHEST))
        for number in list(cores)[-_REMEMBERED:]:
            recent.pop(number, None)
            recent[number] = reader.needed_row(number)["stamp"], cores[number]
        self._recent, self._mark = dict(list(recent.items())[-_REMEMBERED:]), parts.mark
        return reserving(graph_of(cores[current]), Counters(*reader.head["issued"]))

    def _follow(self, ref: Ref[Any]) -> None:
        database, graph, trouble = self._first.another(_PATIENCE), ref.value, None
        shown = next(reversed(self._recent.values()))[1]
        try:
            while not self._stop.is_set():
                try:
                    found = database.run(self._look, writing=False)
                    core = next(reversed(self._recent.values()))[1]
                    if found is not None and core is not shown:
                        same_class = found._kind is graph._kind
                        graph = (
                            graph._adopt(found._core)
                            if same_class
                            else found.with_layers(*self._layers)
                        )
                        shown = core
                        ref.update(lambda _, new: new, graph)
                except Exception as error:
                    if trouble != str(error):
                        _log.warning(
                            "a follower keeps its last graph, and will try again: %s", error
                        )
                    trouble = str(error)
                else:
                    if trouble is not None:
                        _log.info("a follower has caught up with %s", database.place)
                    trouble = None
                database.wait_for_news(self._interval, self._stop)
        finally:
            database.close()
