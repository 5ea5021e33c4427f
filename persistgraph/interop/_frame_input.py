"""`from_frames`."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from itertools import islice
from typing import Any, overload

from persistgraph._edits.loader import freeze_all
from persistgraph._graphs.base_graph import G
from persistgraph._utilities.extras import require
from persistgraph._values.freezing import freeze
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatWarning, GraphTypeError, GraphValueError, brief
from persistgraph.interop._cells import cells_of, plain
from persistgraph.io._collect import Collector
from persistgraph.io._into import converted, kind_of


@overload
def from_frames(
    edges: Any,
    *,
    source: Hashable = ...,
    target: Hashable = ...,
    nodes: Any = ...,
    node_id: Hashable = ...,
    into: type[G],
) -> G: ...
@overload
def from_frames(
    edges: Any,
    *,
    source: Hashable = ...,
    target: Hashable = ...,
    nodes: Any = ...,
    node_id: Hashable = ...,
    into: None = ...,
) -> Any: ...
def from_frames(
    edges: Any,
    *,
    source: Hashable = "source",
    target: Hashable = "target",
    nodes: Any = None,
    node_id: Hashable = "id",
    into: type[G] | None = None,
) -> Any:
    """Build a graph from a table of edges, and one of nodes, in pandas, polars or pyarrow.

    The result is a `DiGraph`, or a `MultiDiGraph` if a pair repeats, unless `into` gives a class.
    Other columns become attributes, as plain Python values. A missing cell sets none.

    Raises `ValueError` for a missing column or end, a node that is listed twice, or a cell that no
    Python value can hold. Needs the extra `frames`. O(cells).
    """
    collector = Collector(kind_of(into))
    seen: set[Any] = set()
    if nodes is not None:
        table = _Table(nodes, "nodes")
        names = table.names("node_id", node_id)
        for row, (name, label) in enumerate(zip(names, table.labels(node_id), strict=True)):
            if name in seen:
                raise GraphValueError(f"{table.row(row)} repeats the node {brief(name)}")
            seen.add(name)
            collector.add_node(None, name, label)
    table = _Table(edges, "edges")
    collector.add_columns(
        table.names("source", source), table.names("target", target), table.labels(source, target)
    )
    notes: list[str] = []
    graph = converted(collector.finish(None, notes.append), into, notes.append)
    if seen and len(graph) > len(seen):
        texts = set(map(str, seen))
        for twin in islice((end for end in graph if end not in seen and str(end) in texts), 1):
            notes.append(
                f"the end {twin!r} is of another type than its id in nodes=: cast a column"
            )
    for note in dict.fromkeys(notes):
        warnings.warn(note, FormatWarning, stacklevel=2)
    return graph


class _Table:
    def __init__(self, frame: Any, role: str) -> None:
        narwhals = require("narwhals", "frames")
        self._role = role
        try:
            table = narwhals.from_native(frame)
        except TypeError:
            raise GraphTypeError(
                f"the {role} must be a data frame or a table, not {brief(frame)}"
            ) from None
        except narwhals.exceptions.DuplicateError as error:
            raise GraphValueError(f"two columns of the {role} have one name: {error}") from None
        self._table = table.collect() if hasattr(type(table), "collect") else table
        self._index = narwhals.maybe_get_index(self._table)

    def row(self, place: int) -> str:
        label = place if self._index is None else plain(self._index[place])
        index = "" if label == place else f" (index {brief(label)})"
        return f"row {place} of the {self._role}{index}"

    def _cells(self, column: Any) -> list[Any]:
        series = self._table.get_column(column)
        try:
            return cells_of(series.to_native())
        except ValueError as error:
            raise GraphValueError(f"the {self._role}' column {brief(column)}: {error}") from error

    def names(self, option: str, column: Any) -> list[Any]:
        if column not in self._table.columns:
            has = ", ".join(map(brief, self._table.columns))
            raise GraphValueError(
                f"the {self._role} have no column {brief(column)}: set {option}= to one of {has}"
            )
        cells = self._cells(column)
        kinds = set(map(type, cells))
        if type(None) in kinds:
            place = [cell is None for cell in cells].index(True)
            raise GraphValueError(
                f"{self.row(place)} has no {brief(column)}: drop that row, or fill it in"
            )
        return list(map(_as_name, cells)) if {list, dict} & kinds else cells

    def labels(self, *used: Any) -> list[Any]:
        keys = [column for column in self._table.columns if column not in used]
        if not keys:
            return [KEEP] * len(self._table)
        rows: list[dict[Any, Any]] = [{} for _ in range(len(self._table))]
        for key in keys:
            for row, cell in zip(rows, self._cells(key), strict=True):
                if cell is not None:
                    row[key] = cell
        return [label or KEEP for label in freeze_all(rows)]


def _as_name(cell: Any) -> Any:
    """polars and pyarrow keep a tuple as a list."""
    return tuple(map(_as_name, cell)) if type(cell) is list else freeze(cell)
