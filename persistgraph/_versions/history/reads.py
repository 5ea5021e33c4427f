"""The read-only methods of `History`, with its equality, copying and pickling."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import partial
from typing import Any, Generic, Self

from typing_extensions import TypeVar

from persistgraph._edits.plain import Plain
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._utilities.notebook import Pictured
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import ReadOnlyDict
from persistgraph._values.numbers import python_number
from persistgraph._versions.history import copies, log
from persistgraph._versions.history.ancestors import version_at
from persistgraph._versions.history.arguments import (
    Which,
    new_details,
    version_number,
)
from persistgraph._versions.history.log import LogEntry
from persistgraph._versions.history.state import State
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import VersionRecord
from persistgraph._versions.history.unique_ids import reserving
from persistgraph.errors import HistoryError

G = TypeVar("G", bound=BaseGraph[Any, Any, Any], default=Any)


class HistoryReads(Generic[G], Pictured):
    __slots__ = ("__weakref__", "_current", "_state")
    _current: G
    _state: State

    def _enter(self, state: State, near: G | None) -> None:
        self._state = state
        self._current = self._graph(state.version, near)

    @classmethod
    def _of(cls, state: State, near: G | None = None) -> Self:
        """Wrap a state. `near` is a related graph from which the layers' states can be derived."""
        history = object.__new__(cls)
        history._enter(state, near)
        return history

    def _graph(self, number: int, near: G | None) -> G:
        state = self._state
        layers = state.layers
        graph: Any = (
            layers.on_version(state.tree, number, near) if layers else state.versions[number].graph
        )
        found: G = reserving(graph, state.issued)
        return found

    @property
    def _record(self) -> VersionRecord:
        return self._state.versions[self._state.version]

    @property
    def current(self) -> G:
        """The graph at this position.

        Its edits give out only ids that are new to the history. O(1).
        """
        return self._current

    @property
    def version(self) -> int:
        """The number of the current version. O(1)."""
        return self._state.version

    @property
    def limit(self) -> int | None:
        """The most untagged versions that are kept, or `None` for all. O(1)."""
        return self._state.retention.limit

    @property
    def tags(self) -> Mapping[str, int]:
        """A read-only mapping from tag to version, in alphabetical order. O(tags)."""
        return ReadOnlyDict(sorted(self._state.tags.numbers.items()))

    @property
    def can_undo(self) -> bool:
        """Whether the current version has a parent. O(1)."""
        return self._record.parent is not None

    @property
    def can_redo(self) -> bool:
        """Whether the current version has a child. O(1)."""
        return self._state.tree.redo(self.version) is not None

    def _number(self, version: Which) -> int:
        state = self._state
        at_time = partial(version_at, state.versions, state.version)
        number = version_number(version, state.tags.numbers.get, at_time)
        if number not in state.versions:
            cause = ": the limit dropped it, or drop did" if self.limit else ": it is not kept"
            why = cause if 0 <= number < state.next_version else ""
            raise HistoryError(f"there is no version {number}{why}")
        return number

    def __getitem__(self, version: Which) -> G:
        return self._graph(self._number(version), self._current)

    def __len__(self) -> int:
        return len(self._state.versions)

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._state.versions))

    def __contains__(self, version: object) -> bool:
        state, version = self._state, python_number(version)
        if isinstance(version, datetime):
            return version_at(state.versions, state.version, ticks_of(version)) is not None
        return version in state.versions or version in state.tags.numbers

    def log(
        self, *, node: Any = None, edge: Any = None, author: str | None = None
    ) -> list[LogEntry]:
        """List every kept version of every branch, oldest first.

        With filters, list only the ancestors of `current` that added, relabelled or removed the
        `node` and the `edge`, and are by the `author`. An edge is `(u, v)`, `(u, v, id)` or an id.
        A merge counts only if it differs there from both sides, and a version whose parent is not
        kept never counts. O(versions * log n + tags).
        """
        state = self._state
        if node is None and edge is None and author is None:
            return log.entries(state, sorted(state.versions.items()))
        return log.entries(state, log.filtered(state, node, edge, new_details(author, None).author))

    def _compared(self) -> Iterator[object]:
        """Yield all that `==` compares, the cheapest first."""
        state = self._state
        yield self.version, len(self), self.limit, state.retention.branches, self.tags
        for number, record in sorted(state.versions.items()):
            details = record.details._replace(coalesce=None, reverts=None, change=None, since=None)
            yield number, record.message, record.parent, state.tree.redo(number), details
            yield record.graph

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HistoryReads):
            return NotImplemented
        return all(map(equal, self._compared(), other._compared()))

    def __hash__(self) -> int:
        return hash((self.version, len(self), self._current))

    def __repr__(self) -> str:
        count = "1 version" if len(self) == 1 else f"{len(self):,} versions"
        return f"<History of {count}, at version {self.version}: {self._current!r}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        made = memo[id(self)] = object.__new__(type(self))
        made._enter(copies.deep_copy(self._state, memo), None)
        return made

    def __getstate__(self) -> Plain:
        return copies.for_pickle(self._state)

    def __setstate__(self, state: Plain) -> None:
        self._enter(copies.from_pickle(state), None)
