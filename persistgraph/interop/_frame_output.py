"""`to_frames`."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Mapping
from types import NoneType
from typing import Any, Literal

from persistgraph._changes.patch import Patch
from persistgraph._changes.patch_as_dict import entries_of
from persistgraph._changes.patch_data import PatchData
from persistgraph._edits.loader import named_columns
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._utilities.extras import require
from persistgraph._values.ids import EdgeId, NodeId
from persistgraph._values.numbers import python_number
from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import SCALARS, Shape, shape_of
from persistgraph.errors import GraphValueError, brief
from persistgraph.interop._cells import column_of

Backend = Literal["pandas", "polars", "pyarrow"]


def to_frames(
    subject: BaseGraph[Any, Any, Any] | Patch, *, backend: Backend = "pandas"
) -> tuple[Any, Any]:
    """Return a table of the nodes and a table of the edges, of a graph or of a patch.

    Nodes have the column `id`, and edges `source` and `target`. Each attribute, or field of a
    record, is a further column, and any other label is the column `label`. A patch's tables have
    `change`; a changed row has `old_` and `new_` before its attributes' names. pyarrow has no
    columns of objects, so it gets ids as their numbers.

    Raises `ValueError` if an attribute has the name of one of those columns, or if the backend
    cannot hold a column's values. Needs the extra `frames`, and the backend. O(cells).
    """
    if backend not in ("pandas", "polars", "pyarrow"):
        raise GraphValueError(f"backend= is 'pandas', 'polars' or 'pyarrow', not {brief(backend)}")
    nodes, edges = (
        _of_patch(subject._change) if isinstance(subject, Patch) else _of_graph(core_of(subject))
    )
    return nodes.frame(backend), edges.frame(backend)


class _Columns:
    """A table in the making. `None` is an empty cell."""

    def __init__(self, what: str, fixed: dict[str, list[Any]]) -> None:
        self._what, self._rows = what, len(next(iter(fixed.values())))
        self._columns: dict[Any, list[Any]] = dict(fixed)
        self._owners: dict[Any, str | None] = dict.fromkeys(
            fixed
        )  # The prefix that each column has.

    def add_labels(self, labels: Iterable[Any], prefix: str = "") -> None:
        for row, label in enumerate(labels):
            for key, value in _attributes(label).items():
                name = f"{prefix}{key}" if prefix else key
                if self._owners.setdefault(name, prefix) != prefix:
                    raise GraphValueError(
                        f"the {self._what}s' attribute {brief(key)} clashes with the column "
                        f"{brief(name)}: rename it first, with map_{self._what}s"
                    )
                if name not in self._columns:
                    self._columns[name] = [None] * self._rows
                self._columns[name][row] = value

    def frame(self, backend: Backend) -> Any:
        narwhals, library = require("narwhals", "frames"), require(backend, None)
        series = {}
        for key, cells in self._columns.items():
            name = key if backend == "pandas" or isinstance(key, str) else str(key)
            if name is not key and name in self._columns:
                raise GraphValueError(
                    f"two of the {self._what}s' attributes would be the column {name}"
                )
            classes = set(map(type, cells)) - {NoneType}
            only_ids = classes in ({NodeId}, {EdgeId})
            if not classes <= SCALARS or (only_ids and backend == "pyarrow"):
                cells = list(map(_cell, cells))
            try:
                series[name] = column_of(library, cells)
            except ValueError as error:
                raise GraphValueError(
                    f"{backend} cannot hold the {self._what}s' column {brief(key)}: give its "
                    f"values one type, or use backend='pandas' ({error})"
                ) from error
        return (
            library.DataFrame(series)
            if backend == "pandas"
            else narwhals.from_dict(series, backend=library).to_native()
        )


def _attributes(label: Any) -> Mapping[Any, Any]:
    if described := record_class_of(label):
        return described.values(label)
    return label if isinstance(label, Mapping) else {} if label is None else {"label": label}


def _cell(value: Any) -> Any:
    """Give ids as numbers, enums as their values, and records and containers as plain ones."""
    if isinstance(value, NodeId | EdgeId):
        return value._number
    if isinstance(value, enum.Enum):
        return _cell(value.value)
    shape = shape_of(type(value))
    if shape in (Shape.MAPPING, Shape.RECORD):
        return {key: _cell(part) for key, part in _attributes(value).items()}
    if shape in (Shape.LIST, Shape.TUPLE):
        return (list if shape is Shape.LIST else tuple)(map(_cell, value))
    return python_number(value)


def _of_graph(core: Core) -> tuple[_Columns, _Columns]:
    node_columns, edge_columns = named_columns(core)
    nodes = _Columns("node", {"id": list(node_columns.names)})
    nodes.add_labels(node_columns.labels)
    edges = _Columns(
        "edge", {"source": list(edge_columns.sources), "target": list(edge_columns.targets)}
    )
    edges.add_labels(edge_columns.labels)
    edges.add_labels(edge_columns.twin_labels if core.kind.minted else (), "twin_")
    return nodes, edges


def _of_patch(change: PatchData) -> tuple[_Columns, _Columns]:
    whole, tables = entries_of(change), []
    edge_keys = ["source", "target", "id"] if change.kind.multi else ["source", "target"]
    for what, keys in ("node", ["id"]), ("edge", edge_keys):
        rows = [
            {**entry, "change": how}
            for how, entries in whole[f"{what}s"].items()
            for entry in entries
        ]
        table = _Columns(what, {key: [row[key] for row in rows] for key in (*keys, "change")})
        for key, prefix in ("label", ""), ("twin_label", "twin_"), ("old", "old_"), ("new", "new_"):
            table.add_labels([row.get(key) for row in rows], prefix)
        tables.append(table)
    return tables[0], tables[1]
