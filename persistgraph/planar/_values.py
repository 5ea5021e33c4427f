"""The small values of planar graphs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, final

from persistgraph._graphs.values import EL, NL, Context
from persistgraph._utilities.public import public
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of
from persistgraph.errors import GraphTypeError, brief

in_planar = public("persistgraph.planar")


@in_planar
@dataclass(frozen=True)
class Position:
    """A place in a rotation, from `before` or `after`."""

    edge: EdgeId
    after: bool

    def __post_init__(self) -> None:
        half_of(self.edge)


def before(edge: EdgeId) -> Position:
    """Return the place just anticlockwise of a half-edge, at its source. O(1)."""
    return Position(edge, False)


def after(edge: EdgeId) -> Position:
    """Return the place just clockwise of a half-edge, at its source. O(1)."""
    return Position(edge, True)


@final
@in_planar
class Face:
    """A boundary walk, with the face on its right.

    Walks that differ only in their start are equal.
    """

    __slots__ = ("_halves", "_nodes")
    _halves: tuple[int, ...]
    _nodes: tuple[NodeId, ...]

    def __init__(self) -> None:
        raise GraphTypeError("faces come from face(edge) and faces()")

    @property
    def edges(self) -> tuple[EdgeId, ...]:
        """The half-edges of the walk, in order; none for a lone node. O(length)."""
        return tuple(map(edge_id, self._halves))

    @property
    def nodes(self) -> tuple[NodeId, ...]:
        """The source of each of `edges`, or the lone node. O(1)."""
        return self._nodes

    def _key(self) -> tuple[Any, ...]:
        at = self._halves.index(min(self._halves)) if self._halves else 0
        return self._halves[at:] + self._halves[:at], self._nodes[at:] + self._nodes[:at]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Face) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(min(self._halves) if self._halves else self._nodes)

    def __repr__(self) -> str:
        return f"<Face around {brief(self._nodes)}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return self._halves, self._nodes

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._halves, self._nodes = state


def face_of(halves: tuple[int, ...], nodes: tuple[NodeId, ...]) -> Face:
    face = object.__new__(Face)
    face._halves, face._nodes = halves, nodes
    return face


@in_planar
class Traversal(NamedTuple):
    """One component's `nodes` in the order met, and of each edge the half that was met first."""

    nodes: tuple[NodeId, ...]
    edges: tuple[EdgeId, ...]


@in_planar
@dataclass(frozen=True)
class PlanarContext(Context[NodeId, NL, EL]):
    """A context that also says, in `turns`, which half-edge follows each of its own."""

    turns: tuple[tuple[EdgeId, EdgeId], ...] = ()
