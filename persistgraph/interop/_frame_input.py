"""`from_frames`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from datetime import date, datetime, timezone
from itertools import islice
from typing import Any, Final, overload
from zoneinfo import ZoneInfo

from persistgraph._edits.loader import freeze_all
from persistgraph._graphs.version import G
from persistgraph._utilities.extras import require
from persistgraph._values.freezing import freeze
from persistgraph._values.labels import KEEP
from persistgraph._values.numbers import is_missing, library_of
from persistgraph.errors import FormatWarning, GraphTypeError, GraphValueError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._into import converted, kind_of

_PLAIN: Final = frozenset({str, int, bool, bytes, date, type(None)})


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

    Raises `ValueError` for a missing column or end, or a node that is listed twice. Needs the extra
    `frames`. O(cells).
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
        label = place if self._index is None else _plain(self._index[place])
        return f"row {place} of the {self._role}" + f" (index {brief(label)})" * (label != place)

    def _cells(self, column: Any) -> tuple[list[Any], bool]:
        """List a column's values, with `None` for missing ones. Also tell whether there are any."""
        cells: list[Any] = self._table.get_column(column).to_list()
        kinds = set(map(type, cells))
        if kinds <= _PLAIN or (kinds == {float} and not math.isnan(sum(cells))):
            return cells, type(None) in kinds
        cells = list(map(_plain, cells))
        return cells, type(None) in set(map(type, cells))

    def names(self, option: str, column: Any) -> list[Any]:
        if column not in self._table.columns:
            has = ", ".join(map(brief, self._table.columns))
            raise GraphValueError(
                f"the {self._role} have no column {brief(column)}: set {option}= to one of {has}"
            )
        cells, has_gaps = self._cells(column)
        if has_gaps:
            place = [cell is None for cell in cells].index(True)
            raise GraphValueError(
                f"{self.row(place)} has no {brief(column)}: drop that row, or fill it in"
            )
        return list(map(_as_name, cells)) if {list, dict} & set(map(type, cells)) else cells

    def labels(self, *used: Any) -> list[Any]:
        keys = [column for column in self._table.columns if column not in used]
        if not keys:
            return [KEEP] * len(self._table)
        rows: list[dict[Any, Any]] = [{} for _ in range(len(self._table))]
        for key in keys:
            for row, cell in zip(rows, self._cells(key)[0], strict=True):
                if cell is not None:
                    row[key] = cell
        return [label or KEEP for label in freeze_all(rows)]


def _as_name(cell: Any) -> Any:
    """polars and pyarrow keep a tuple as a list."""
    return tuple(map(_as_name, cell)) if type(cell) is list else freeze(cell)


def _plain(cell: Any) -> Any:
    """Turn one of numpy's or pandas' values into Python's, where Python has one for it."""
    kind = type(cell)
    if kind in _PLAIN:
        return cell
    if is_missing(cell):
        return None
    if kind is dict:
        return {key: _plain(part) for key, part in cell.items()}
    if kind is list or kind is tuple:
        return kind(map(_plain, cell))
    if issubclass(kind, datetime):
        if zone := getattr(cell.tzinfo, "zone", None):  # One of pytz's.
            cell = cell.astimezone(ZoneInfo(zone))
        elif library_of(type(cell.tzinfo)) in ("pytz", "dateutil"):
            cell = cell.astimezone(timezone(cell.utcoffset()))
        return cell.to_pydatetime() if getattr(cell, "nanosecond", None) == 0 else cell
    if library_of(kind) == "numpy":
        return (
            cell if cell.dtype.kind in "mM" else _plain(cell.tolist()) if cell.ndim else cell.item()
        )
    of_pandas = kind.__name__ if library_of(kind) == "pandas" else None
    if of_pandas == "Timedelta" and not cell.nanoseconds:
        return cell.to_pytimedelta()
    return str(cell) if of_pandas in ("Period", "Interval") else cell
