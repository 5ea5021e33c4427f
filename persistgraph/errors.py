"""The errors of persistgraph. Each extends `GraphError` and the built-in a caller would catch."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

__all__ = [
    "AmbiguousEdgeError",
    "CycleError",
    "DivergedError",
    "EdgeNotFoundError",
    "FormatError",
    "FormatWarning",
    "GraphError",
    "HistoryError",
    "MergeConflictError",
    "NoPathError",
    "NodeNotFoundError",
    "NotPlanarError",
    "OddCycleError",
    "PatchError",
    "StoreError",
    "TooLargeError",
]

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 80


def brief(value: object) -> str:
    """Return a `repr` that is short enough for a message."""
    try:
        return _short.repr(value)
    except ValueError:  # It has an integer of thousands of digits.
        return f"<a large {type(value).__name__}>"


def brief_pair(old: object, new: object) -> tuple[str, str]:
    """Return two short texts that differ, even if the values do so only where `brief` cuts."""
    if brief(old) == brief(new):
        with suppress(ValueError, RecursionError):
            first, second = repr(old), repr(new)
            for at, (one, other) in enumerate(zip(first, second, strict=False)):
                if one != other:
                    around = slice(max(at - 30, 0), at + 40)
                    return f"...{first[around]}...", f"...{second[around]}..."
    return brief(old), brief(new)


def first_few(items: Sequence[Any], most: int, show: Callable[[Any], str]) -> list[str]:
    """Show so many items at most, and then three dots if there are more."""
    shown = [show(item) for item in items[:most]]
    return [*shown, "..."] if len(items) > most else shown


class GraphError(Exception):
    """The base of every error that persistgraph raises."""


class GraphTypeError(GraphError, TypeError):
    """An argument of the wrong type."""


class GraphValueError(GraphError, ValueError):
    """An argument of the right type that cannot be used."""


class GraphKeyError(GraphError, KeyError):
    """Something other than a node or an edge is missing."""

    def __str__(self) -> str:
        return str(self.args[0])


class NodeNotFoundError(GraphError, KeyError):
    """The graph has no such node. `node` is the one asked for."""

    def __init__(self, node: Any, message: str = "") -> None:
        super().__init__(node)
        self.node = node
        self._message = message

    def __str__(self) -> str:
        return self._message or f"node {brief(self.node)} is not in the graph"


class EdgeNotFoundError(GraphError, KeyError):
    """The graph has no such edge. `edge` is the pair, triple or id asked for."""

    def __init__(self, edge: Any, message: str = "") -> None:
        super().__init__(edge)
        self.edge = edge
        self._message = message

    def __str__(self) -> str:
        return self._message or f"edge {brief(self.edge)} is not in the graph"


class AmbiguousEdgeError(GraphError, ValueError):
    """Two nodes were given where parallel edges join them, and no id to choose one."""


class CycleError(GraphError, ValueError):
    """The graph has a cycle where none may be. `cycle` lists its nodes in order, each once."""

    _what = "a cycle"
    _origin = ""  # Which edges of a merge closed it.

    def __init__(self, cycle: Sequence[Any]) -> None:
        super().__init__(cycle)
        self.cycle = list(cycle)

    def __str__(self) -> str:
        shown = first_few(self.cycle, 8, brief)
        return f"there is {self._what}: {' -> '.join([*shown, shown[0]])}{self._origin}"


class OddCycleError(CycleError):
    """The graph is not bipartite. `cycle` has an odd length, and ignores direction."""

    _what = "an odd cycle, so the graph is not bipartite"


class NoPathError(GraphError, ValueError, LookupError):
    """No path leads from the source to the target."""


class TooLargeError(GraphError, ValueError):
    """A result would have more edges than `max_edges` allows."""


class NotPlanarError(GraphError, ValueError):
    """Edges would cross. From `embed`, `witness` is a subgraph that shows why; else `None`."""

    def __init__(self, cause: str, witness: Any = None) -> None:
        super().__init__(cause)
        self.witness = witness


class MissingExtraError(GraphError, ImportError):
    """An optional dependency is not installed."""


class EngineError(GraphError, ImportError):
    """`PERSISTGRAPH_ENGINE` names an engine that is not there."""


class PatchError(GraphError, ValueError):
    """A patch does not fit the graph, or the patch, that it was to follow."""


class MergeConflictError(GraphError, ValueError):
    """A three-way merge left conflicts unsettled. `conflicts` has them all."""

    def __init__(self, conflicts: Sequence[Any]) -> None:
        super().__init__(conflicts)
        self.conflicts = list(conflicts)

    def __str__(self) -> str:
        count = len(self.conflicts)
        noun = "conflict" if count == 1 else "conflicts"
        return "\n  ".join([f"{count} {noun}; see resolve=", *first_few(self.conflicts, 5, str)])


class HistoryError(GraphKeyError, IndexError):
    """A history has no such version or tag, or nothing to undo or redo."""


class FormatError(GraphError, ValueError):
    """A file cannot be read, or a graph cannot be written in the format asked for.

    `file` is the file's name and `line` the line, counted from 1. In a file of many graphs,
    `record` is the graph, counted from 1, and `offset` the byte. Each is `None` if unknown.
    """

    def __init__(self, cause: str, *, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.file = file
        self.line = line
        self.record: int | None = None
        self.offset: int | None = None

    def __str__(self) -> str:
        numbers = {"record": self.record, "line": self.line, "offset": self.offset}
        place = [f"{name} {number}" for name, number in numbers.items() if number is not None]
        prefix = ", ".join(filter(None, [self.file, *place]))
        return f"{prefix}: {self.args[0]}" if prefix else str(self.args[0])


class StoreError(GraphError, OSError):
    """A store is empty, closed, busy or out of space. Its file is as the last save left it."""


class DivergedError(StoreError):
    """The file has something that the history being saved does not descend from."""


class FormatWarning(UserWarning):
    """A reader left something out, or a writer's format has no place for something."""
