"""The small values of planar graphs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, final

from persistgraph._graphs.values import EL, NL, Context
from persistgraph._utilities.public import public
from persistgraph._values.freezing import freeze, stored_form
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

    Walks that differ only in their start, or in their label, are equal.
    """

    __slots__ = ("_halves", "_label", "_nodes")
    _label: Any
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

    @property
    def label(self) -> Any:
        """The face's label in the version that it came from, or `None`. O(1)."""
        return self._label

    def _key(self) -> tuple[Any, ...]:
        at = self._halves.index(min(self._halves)) if self._halves else 0
        return self._halves[at:] + self._halves[:at], self._nodes[at:] + self._nodes[:at]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Face) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(min(self._halves) if self._halves else self._nodes)

    def __repr__(self) -> str:
        label = "" if self._label is None else f" {brief(self._label)}"
        return f"<Face{label} around {brief(self._nodes)}>"

    def __getstate__(self) -> tuple[Any, ...]:
        walk = self._halves, self._nodes
        return walk if self._label is None else (*walk, stored_form(self._label))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._halves, self._nodes, *label = state
        self._label = freeze(label[0]) if label else None


def face_of(halves: tuple[int, ...], nodes: tuple[NodeId, ...], label: Any = None) -> Face:
    face = object.__new__(Face)
    face._halves, face._nodes, face._label = halves, nodes, label
    return face


@in_planar
class Traversal(NamedTuple):
    """One component's `nodes` in the order met, and of each edge the half that was met first."""

    nodes: tuple[NodeId, ...]
    edges: tuple[EdgeId, ...]


@in_planar
@dataclass(frozen=True)
class PlanarContext(Context[NodeId, NL, EL]):
    """A context that also says, in `turns`, which half-edge follows each of its own.

    If a face beside it has a label, `faces` has the label to the right of each of those.
    """

    turns: tuple[tuple[EdgeId, EdgeId], ...] = ()
    faces: tuple[tuple[EdgeId, Any], ...] = ()
