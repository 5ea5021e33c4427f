"""`update`: commits a function of the newest graph, while other writers wait."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from time import sleep
from typing import Any, Final

from persistgraph._changes.make_patch import exact
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._graphs.layering import Layer
from persistgraph._store.database import Database, Table, UnansweredCommit
from persistgraph._store.parts import Parts
from persistgraph._store.reader import Reader
from persistgraph._store.receipts import SYNC, receipt, receipts_since
from persistgraph._store.recent import CurrentGraphCache
from persistgraph._store.values import Values
from persistgraph._store.wait_budget import WaitBudget
from persistgraph._store.writer import Basis, Writer
from persistgraph._utilities.no_async import refuse_async, refuse_coroutine
from persistgraph._values.comparing import same_data
from persistgraph._versions.history.arguments import checked_message, new_record
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import stamp_text
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import Details, Tree
from persistgraph._versions.history.unique_ids import with_unique_ids
from persistgraph.errors import GraphTypeError, StoreError, brief

_NO_ASYNC: Final = "a store cannot await an async function: await first, and then update"
_FIRST_PAUSE: Final = 0.05


class Update:
    """One call of `Store.update`, with its arguments checked."""

    def __init__(
        self,
        func: Callable[[Any], Any],
        message: str,
        details: Details,
        time: datetime | None,
        layers: tuple[Layer[Any], ...],
    ) -> None:
        if not callable(func):
            raise GraphTypeError(f"update takes a function of the graph, not {brief(func)}")
        refuse_async(func, _NO_ASYNC)
        ticks_of(time)
        self._func, self._message, self._details = func, checked_message(message), details
        self._time, self._layers = time, layers
        self._number: int | None = None  # The new version's number, if one is written.

    def run(
        self, database: Database, values: Values, cache: CurrentGraphCache, budget: WaitBudget
    ) -> BaseGraph:
        def work(table: Table) -> None:
            self._write(Reader(Parts(table), values), cache)

        try:
            database.run(work, writing=True, budget=budget)
        except UnansweredCommit as error:
            if self._number is not None:
                _confirm(database, budget, self._revision, self._record.stamp, str(error))
        if self._number is not None:
            cache.remember(self._number, self._record)
        return self._record.graph

    def _write(self, reader: Reader, cache: CurrentGraphCache) -> None:
        reader.check_saved()
        parent, self._revision = reader.head["current"], reader.parts.fingerprint.revision
        core = cache.recent.read(reader, parent)
        # Another writer may have stored what these layers refuse, and this update may mend that.
        current = cache.try_layers(cache.graph_of(reader, parent, core), self._layers)
        graph = self._checked(self._func(current), current, reader).with_layers(*self._layers)
        self._record = record = new_record(graph, self._message, parent, self._time, self._details)
        if graph is current:
            return
        row = reader.needed_row(parent)
        if (latest := row.get("since", row["time"])) and record.time and latest > record.time:
            # Earlier look-ups by time must keep their answers.
            self._record = record = record.with_details(since=latest)
        writer, number = Writer(reader), reader.head["next_version"]
        metadata = writer.metadata(Tree(Tree().versions.set(number, record)), number)
        writer.put(number, metadata, graph._core, Basis(parent, core))
        writer.set_redo(parent, None if number == parent + 1 else number)
        writer.set_position(number, number + 1, Counters.of(graph._core))
        writer.finish(receipt(SYNC, [record.stamp]))
        self._number = number

    @staticmethod
    def _checked(graph: BaseGraph, current: BaseGraph, reader: Reader) -> BaseGraph:
        """Check the function's result as `commit` would. Return `current` if nothing differs."""
        if not isinstance(refuse_coroutine(graph, _NO_ASYNC), BaseGraph):
            raise GraphTypeError(f"update's function must return the graph, not {brief(graph)}")
        core = current._peer(graph, "keep in one history")
        _, before, after = exact(current._core, core, partial(same_data, exactly=True))
        if before.is_empty() and after.is_empty():
            return current
        graph = with_unique_ids(
            graph, current._core, Counters(*reader.head["issued"]), _all_cores(reader)
        )
        return SharedLayers(current.layers).on_graph(graph, current)


def _all_cores(reader: Reader) -> Iterator[Core]:
    """Yield every stored version's core, newest first.

    This reads the whole store, but lazily: only a graph that may reuse old ids needs it.
    """
    versions = reader.extended(Tree(), reader.rows()).versions
    for number in sorted(versions, reverse=True):
        yield versions[number].graph._core


def _confirm(database: Database, budget: WaitBudget, revision: int, stamp: int, cause: str) -> None:
    """Find out whether a database commit that got no answer was made, and raise unless it was."""

    def has_landed(table: Table) -> bool:
        receipts = receipts_since(Parts(table), revision)
        return any(stamp_text(stamp) in each["ids"] for each in receipts)

    pause = _FIRST_PAUSE
    while True:
        try:
            # The write lock is not granted until that commit has ended, one way or the other.
            with budget.waiting():
                landed = database.run(has_landed, writing=True, budget=WaitBudget(budget.left))
            break
        except StoreError as error:
            if not budget.left:
                raise StoreError(
                    f"{cause}. The update could not find out whether it was saved, so look at the "
                    "log before you repeat it"
                ) from error
        with budget.waiting():
            sleep(min(pause, budget.left))
        pause = min(2 * pause, 2)
    if not landed:
        raise StoreError(f"{cause}. The update was not saved, so it is safe to repeat")
