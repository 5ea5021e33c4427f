"""Reads the collections of nodes and edges that users pass to keyed graphs."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, Mapping
from typing import Annotated, Any, Final, Protocol, TypeAlias, TypeVar

from persistgraph._core.records import EdgeRecord
from persistgraph._graphs.common import Common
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
    if isinstance(nodes, Mapping | ItemsView):
        items = nodes.items() if isinstance(nodes, Mapping) else nodes
        return [(name, freeze(label)) for name, label in items]
    rows = [(name, KEEP) for name in nodes]
    if rows and type(first := rows[0][0]) is tuple and len(first) == 2 and type(first[1]) is dict:
        raise GraphTypeError(f"{brief(first)} cannot be a node: for labels, pass dict(pairs)")
    return rows


def edge_rows(edges: Iterable[Any]) -> Iterator[EdgeRecord]:
    """Yield numbered rows, with a frozen label or `KEEP`, from edges in any accepted form."""
    if isinstance(edges, Mapping | ItemsView):
        items = edges.items() if isinstance(edges, Mapping) else edges
        edges = [(*items_of(key)[:2], label) for key, label in items]
    elif isinstance(edges, Common) or hasattr(edges, "is_multigraph"):
        # Iterating a graph gives nodes, and nodes that are pairs would pass for edges.
        raise GraphTypeError(
            f"expected edges, not the graph {brief(edges)}: pass its edges, or use from_networkx"
        )
    for number, edge in enumerate(edges):
        if type(edge) is not tuple:
            edge = edge[:3] if isinstance(edge, Edge) else items_of(edge)
        if len(edge) == 2:
            u, v = edge
            yield number, u, v, KEEP, None
        elif len(edge) == 3:
            u, v, label = edge
            yield number, u, v, label if type(label) in FROZEN else freeze(label), None
        else:
            raise GraphValueError(f"an edge is (u, v) or (u, v, label), not {brief(edge)}")


def edge_key(edge: Any) -> tuple[Any, ...]:
    """Return `(u, v)` or `(u, v, id)` from either of those or from an `Edge`."""
    key = (edge.source, edge.target, edge.id) if isinstance(edge, Edge) else items_of(edge)
    if len(key) not in (2, 3):
        raise GraphValueError(f"an edge is named by (u, v) or (u, v, id), not {brief(edge)}")
    return key


def items_of(edge: Any) -> tuple[Any, ...]:
    if isinstance(edge, str | bytes | Mapping) or not isinstance(edge, Iterable):
        raise GraphTypeError(f"an edge is a tuple that starts with its two ends, not {brief(edge)}")
    return tuple(edge)
