"""Reads the collections of nodes and edges that users pass to keyed graphs."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Mapping
from typing import Annotated, Any, Final, Protocol, TypeAlias, TypeVar

from persistgraph._edits.loader import columns_of, freeze_all, numbered_edges
from persistgraph._engine.interface import EdgeColumns
from persistgraph._graphs.common import Common
from persistgraph._graphs.frames import items_of_column
from persistgraph._graphs.values import Edge
from persistgraph._values.freezing import FROZEN, freeze
from persistgraph._values.labels import KEEP
from persistgraph.errors import GraphTypeError, GraphValueError, brief

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class _InstanceOf(Protocol[T_co]):
    @property  # type: ignore[misc]
    def __class__(self) -> type[T_co]: ...  # type: ignore[override]


# `Widened[T]` is the type `T`, for an item of a tuple from which `T` is to be inferred. From
# `("a", "b")` and a bare `tuple[T, T]`, pyright infers `Literal["a", "b"]`, and then refuses every
# other node. Going by way of the item's class gives `str`. mypy needs no help, and takes the name
# `MYPY` for true.
MYPY: Final = False
if MYPY:
    Widened: TypeAlias = Annotated[T, "as it is"]
else:
    Widened: TypeAlias = _InstanceOf[T] | T


def node_rows(nodes: Iterable[Any]) -> list[tuple[Any, Any]]:
    """List `(name, frozen label or KEEP)` from an iterable of nodes or a mapping to labels."""
    nodes = items_of_column(nodes, "nodes")
    if isinstance(nodes, Mapping | ItemsView):
        items = nodes.items() if isinstance(nodes, Mapping) else nodes
        return [(name, freeze(label)) for name, label in items]
    rows = [(name, KEEP) for name in nodes]
    if rows and type(first := rows[0][0]) is tuple and len(first) == 2 and type(first[1]) is dict:
        raise GraphTypeError(f"{brief(first)} cannot be a node: for labels, pass dict(pairs)")
    return rows


def edge_columns(edges: Iterable[Any]) -> EdgeColumns:
    """Number edges in any accepted form from zero. Each gets a frozen label or `KEEP`."""
    edges = items_of_column(edges, "edges")
    if isinstance(edges, Mapping | ItemsView):
        items = edges.items() if isinstance(edges, Mapping) else edges
        edges = [(*items_of(key)[:2], label) for key, label in items]
    elif isinstance(edges, Common) or hasattr(edges, "is_multigraph"):
        # Iterating a graph gives nodes, and nodes that are pairs would pass for edges.
        raise GraphTypeError(
            f"expected edges, not the graph {brief(edges)}: pass its edges, or use from_networkx"
        )
    # An iterator may hand out one list or dict again and again, so each item is read as it comes.
    rows = (
        edges
        if type(edges) is list and {tuple}.issuperset(map(type, edges))
        else list(map(_row, edges))
    )
    widths = set(map(len, rows))
    if widths - {2, 3}:
        edge = next(edge for edge in rows if len(edge) not in (2, 3))
        raise GraphValueError(f"an edge is (u, v) or (u, v, label), not {brief(edge)}")
    if widths == {3}:
        sources, targets, labels = columns_of(rows, 3)
        return numbered_edges(sources, targets, freeze_all(labels))
    labels = (
        [freeze(row[2]) if len(row) == 3 else KEEP for row in rows]
        if 3 in widths
        else [KEEP] * len(rows)
    )
    sources, targets = columns_of(rows, 2)
    return numbered_edges(sources, targets, labels)


def _row(edge: Any) -> tuple[Any, ...]:
    row: tuple[Any, ...] = (
        edge if type(edge) is tuple else edge[:3] if isinstance(edge, Edge) else items_of(edge)
    )
    return (row[0], row[1], freeze(row[2])) if len(row) == 3 and type(row[2]) not in FROZEN else row


def edge_arguments(edge: Any) -> tuple[Any, ...]:
    """Return `(u, v)` or `(u, v, id)` from either of those or from an `Edge`."""
    key = (edge.source, edge.target, edge.id) if isinstance(edge, Edge) else items_of(edge)
    if len(key) not in (2, 3):
        raise GraphValueError(f"an edge is named by (u, v) or (u, v, id), not {brief(edge)}")
    return key


def items_of(edge: Any) -> tuple[Any, ...]:
    if isinstance(edge, str | bytes | Mapping) or not isinstance(edge, Iterable):
        raise GraphTypeError(f"an edge is a tuple that starts with its two ends, not {brief(edge)}")
    return tuple(edge)
