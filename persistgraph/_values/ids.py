"""Opaque ids for nodes and half-edges."""

from __future__ import annotations

from functools import total_ordering
from typing import Self, final

from persistgraph._utilities.public import public
from persistgraph.errors import GraphTypeError, GraphValueError, brief


@total_ordering
class _Id:
    __slots__ = ("_number",)
    _number: int

    def __init__(self, *args: object) -> None:
        raise GraphTypeError(f"only graphs make {type(self).__name__}s: use new_node or new_edge")

    def __hash__(self) -> int:
        return self._number

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._number == other._number

    def __lt__(self, other: Self) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._number < other._number

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._number})"

    def __getstate__(self) -> tuple[int]:
        return (self._number,)

    def __setstate__(self, state: tuple[int]) -> None:
        (self._number,) = state


@final
@public()
class NodeId(_Id):
    """The name that a `HalfEdgeGraph` gives a node. Ids hash, compare and pickle in O(1)."""

    __slots__ = ()


@final
@public()
class EdgeId(_Id):
    """The name that a graph gives an edge or half-edge. Ids hash, compare and pickle in O(1)."""

    __slots__ = ()


def node_id(number: int) -> NodeId:
    made = object.__new__(NodeId)
    made._number = number
    return made


def edge_id(half: int) -> EdgeId:
    """Make the id of a half-edge. Edge k has the halves 2k, its primary one, and 2k + 1."""
    made = object.__new__(EdgeId)
    made._number = half
    return made


def half_of(edge: object) -> int:
    """Return the half-edge that an id names, refusing anything but an `EdgeId`."""
    if type(edge) is not EdgeId:
        raise wrong_id(edge, EdgeId)
    return edge._number


def wrong_id(value: object, wanted: type) -> GraphTypeError:
    return GraphTypeError(
        f"expected an id of type {wanted.__name__}, as the graph gave it out, not {brief(value)}"
    )


def check_number(number: int) -> None:
    """Refuse a node or edge number so large that later numbers could overflow 64 bits."""
    if abs(number) > 2**62 - 2**40:
        raise GraphValueError(f"ids cannot be as large as {brief(number)}: renumber the graph")
