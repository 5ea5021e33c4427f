"""Graphs as scipy's sparse matrices, and back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import repeat
from numbers import Number
from typing import Any, overload

from persistgraph._edits.loader import columns_of, freeze_all
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph, G, core_of
from persistgraph._graphs.inputs import node_rows
from persistgraph._utilities.extras import require
from persistgraph._utilities.libraries import library_of
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import Attrs
from persistgraph._values.labels import KEEP, attribute
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphTypeError, GraphValueError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._into import converted, kind_of

Weight = Hashable | Callable[[Any], Any] | None


def to_scipy(graph: BaseGraph[Any, Any, Any], *, weight: Weight = None) -> Any:
    """Return the adjacency matrix as a `csr_array`, with rows and columns in the order of `nodes`.

    `weight` names a key or a field, or is a function of the label; without it each edge counts 1.
    Parallels add up. An undirected edge is there both ways round, but a loop only once.

    Raises `ValueError` if an edge has no number for its weight. Needs the extra `scipy`. O(n + m).
    """
    core, numpy, sparse = (
        core_of(graph),
        require("numpy", "scipy"),
        require("scipy.sparse", "scipy"),
    )
    edges, size = core.columns()[1], core.node_count()
    index_type = numpy.int32 if max(size, 2 * core.edge_count()) < 2**31 else numpy.int64
    rows, columns = (
        numpy.asarray(ends, dtype=index_type) for ends in (edges.sources, edges.targets)
    )
    cells = (
        numpy.ones(len(rows), int)
        if weight is None
        else _weights(numpy, core, edges.labels, weight)
    )
    if not core.kind.directed:
        apart = rows != columns
        rows, columns, cells = map(
            numpy.concatenate,
            [(rows, columns[apart]), (columns, rows[apart]), (cells, cells[apart])],
        )
    return sparse.coo_array((cells, (rows, columns)), shape=(size, size)).tocsr()


def _weights(numpy: Any, core: Core, labels: Sequence[Any], weight: Weight) -> Any:
    if callable(weight):
        found = list(map(weight, labels))
    elif {Attrs}.issuperset(map(type, labels)):
        found = list(map(dict.get, labels, repeat(weight)))
    else:
        found = [attribute(label, weight, None) for label in labels]
    if not {int, float}.issuperset(map(type, found)):
        found = list(map(python_number, found))
        for edge, number in zip(core.edges(), found, strict=True):
            if not isinstance(number, Number):
                raise GraphValueError(
                    f"edge {brief(edge.ends)} has the label {brief(edge.label)}, which gives no "
                    "number as weight: pass a function that has a default"
                )
    cells = numpy.array(found)
    return cells.astype({"b": int, "O": float}.get(cells.dtype.kind, cells.dtype), copy=False)


@overload
def from_scipy(
    matrix: Any, *, nodes: Iterable[Any] | None = ..., weight: Hashable = ..., into: type[G]
) -> G: ...
@overload
def from_scipy(
    matrix: Any, *, nodes: Iterable[Any] | None = ..., weight: Hashable = ..., into: None = ...
) -> Any: ...
def from_scipy(
    matrix: Any,
    *,
    nodes: Iterable[Any] | None = None,
    weight: Hashable = "weight",
    into: type[G] | None = None,
) -> Any:
    """Build a `DiGraph`, or one of the class `into`, with an edge for each entry that is stored.

    `nodes` names the rows and columns, by default 0, 1, ... An entry becomes the attribute
    `weight`, unless that is `None`. For an undirected class, two mirrored entries are one edge. A
    stored zero is an edge, except in a matrix of blocks or diagonals, where zeros are padding.

    Raises `ValueError` if the matrix is not square, if `nodes` does not fit it, or if mirrored
    entries differ. Needs the extra `scipy`. O(n + m log m).
    """
    kind, sparse = kind_of(into), require("scipy.sparse", "scipy")
    if not (
        sparse.issparse(matrix) or library_of(type(matrix)) == "numpy" or isinstance(matrix, list)
    ):
        raise GraphTypeError(f"expected a sparse matrix or an array, not {brief(matrix)}")
    entries = sparse.coo_array(matrix, copy=True)
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise GraphValueError(
            f"an adjacency matrix is square, and this one has the shape {entries.shape}"
        )
    if getattr(matrix, "format", None) in ("bsr", "dia"):
        entries.eliminate_zeros()
    entries.sum_duplicates()
    size = entries.shape[0]
    labels = dict(node_rows(range(size) if nodes is None else nodes))
    if len(labels) != size:
        raise GraphValueError(
            f"the matrix has {size:,} rows, and nodes= has {len(labels):,} different nodes"
        )
    names = list(labels)
    rows, columns, cells = entries.row.tolist(), entries.col.tolist(), entries.data.tolist()
    if kind and not kind.directed:
        rows, columns, cells = columns_of(
            _one_of_each_pair(zip(rows, columns, cells, strict=True), names), 3
        )
    collector = Collector(kind, directed=kind is None or kind.directed)
    for name, label in labels.items():
        collector.add_node(None, name, label)
    collector.add_columns(
        list(map(names.__getitem__, rows)),
        list(map(names.__getitem__, columns)),
        [KEEP] * len(cells) if weight is None else freeze_all([{weight: cell} for cell in cells]),
    )
    return converted(collector.finish(None, _no_warning), into, _no_warning)


def _no_warning(message: str) -> None:
    """No edge of a matrix falls on another."""


def _one_of_each_pair(
    entries: Iterable[tuple[int, int, Any]], names: list[Any]
) -> list[tuple[int, int, Any]]:
    kept: dict[tuple[int, int], tuple[int, int, Any]] = {}
    for row, column, cell in entries:
        *_, first = kept.setdefault((min(row, column), max(row, column)), (row, column, cell))
        if not equal(first, cell):
            raise GraphValueError(
                f"the entries for {brief(names[row])} and {brief(names[column])} are {first} "
                f"one way and {cell} the other: make the matrix symmetric, or use into=DiGraph"
            )
    return list(kept.values())
