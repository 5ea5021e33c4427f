"""The look-ups and edits that planar graphs share with their builder."""

from __future__ import annotations

from typing import Any, Self

from persistgraph._core import rotations
from persistgraph._core.editor import Editor
from persistgraph._core.embedding import Corners, edit_fault, find_corners
from persistgraph._core.records import NAME, NUMBER
from persistgraph._core.rotations import NEXT, PREVIOUS
from persistgraph._core.table import Tables
from persistgraph._graphs.half_edge_edits import HalfEdgeEdits, context_records, restore
from persistgraph._graphs.values import EL, NL, Context
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of
from persistgraph.errors import GraphTypeError, GraphValueError, NotPlanarError, brief
from persistgraph.planar._values import Face, PlanarContext, Position, face_of


def checked_half(tables: Tables, edge: EdgeId) -> int:
    half = half_of(edge)
    tables.half(half)
    return half


def _corner(editor: Editor, name: NodeId, position: Position | None) -> Corners:
    if position is None:
        return None
    if not isinstance(position, Position):
        raise GraphTypeError(f"a position is before(edge) or after(edge), not {brief(position)}")
    half = checked_half(editor, position.edge)
    if editor.source(half) != name:
        raise GraphValueError(f"{position.edge} does not leave {name}, so it is no position there")
    return [half if position.after else editor.turns[half][PREVIOUS]]


def connect(
    editor: Editor,
    u: NodeId,
    v: NodeId,
    label: Any,
    twin_label: Any,
    at_source: Position | None = None,
    at_target: Position | None = None,
) -> int:
    u, v = editor.node(u)[NAME], editor.node(v)[NAME]
    found = find_corners(editor, u, v, _corner(editor, u, at_source), _corner(editor, v, at_target))
    if found is None:
        where = "at those positions" if at_source or at_target else "anywhere"
        raise NotPlanarError(f"{u} and {v} share no face {where}, so the edge would cross another")
    number = editor.add_edge(u, v, label, twin_label)
    rotations.insert(editor, 2 * number, u, found[0])
    # The first half of a loop may have changed what comes before the position.
    rotations.insert(editor, 2 * number + 1, v, (_corner(editor, v, at_target) or found[1:])[0])
    return number


def split(editor: Editor, edge: EdgeId, label: Any) -> NodeId:
    half = checked_half(editor, edge)
    record = editor.edges[half >> 1]
    far, middle = editor.source(half ^ 1), editor.new_node(label)
    own, opposite = record[3 + (half & 1)], record[4 - (half & 1)]
    onward = 2 * editor.add_edge(middle, far, own, opposite)
    rotations.insert(editor, onward + 1, far, half ^ 1)
    rotations.splice(editor, half ^ 1, far)
    rotations.set_around(editor, middle, [half ^ 1, onward])
    editor.remove_edge(record, splice=False)
    ends = (middle, record[2]) if half & 1 else (record[1], middle)
    editor.insert_edge((record[NUMBER], *ends, record[3], record[4]))
    return middle


def _flip(editor: Editor, edge: EdgeId) -> None:
    half = checked_half(editor, edge) & ~1
    corners = []
    for side in half, half + 1:
        walk = rotations.face_from(editor.turns, side)
        face = [each for each, _ in zip(walk, range(4), strict=False)]
        if len(face) != 3 or side ^ 1 in face:
            raise GraphValueError(f"{edge} does not lie between two triangles, so it cannot flip")
        corners.append(face[2])
    record = editor.edges[half >> 1]
    u, v = map(editor.source, corners)
    editor.remove_edge(record)
    editor.insert_edge((record[NUMBER], u, v, record[3], record[4]))
    rotations.insert(editor, half, u, corners[0])
    rotations.insert(editor, half + 1, v, corners[1])


class PlanarEdits(HalfEdgeEdits[NL, EL]):
    __slots__ = ()

    _connect = staticmethod(connect)

    def rotation(self, node: NodeId) -> list[EdgeId]:
        """List the half-edges that leave a node, clockwise.

        Raises `NodeNotFoundError`. O(degree).
        """
        core = self._core
        return list(map(edge_id, rotations.around(core, core.node(node)[NAME])))

    def next_edge(self, edge: EdgeId) -> EdgeId:
        """Return the next half-edge clockwise at the source.

        Raises `EdgeNotFoundError`. O(log n).
        """
        return edge_id(self._core.turns[checked_half(self._core, edge)][NEXT])

    def prev_edge(self, edge: EdgeId) -> EdgeId:
        """Return the next half-edge anticlockwise at the source. As `next_edge`."""
        return edge_id(self._core.turns[checked_half(self._core, edge)][PREVIOUS])

    def face(self, edge: EdgeId) -> Face:
        """Return the face on the right of a half-edge, starting with it.

        Raises `EdgeNotFoundError`. O(length of the face).
        """
        core = self._core
        halves = tuple(rotations.face_from(core.turns, checked_half(core, edge)))
        return face_of(halves, tuple(map(core.source, halves)))

    def add_edge(
        self,
        u: NodeId,
        v: NodeId,
        label: EL | None = None,
        twin_label: EL | None = None,
        *,
        at_source: Position | None = None,
        at_target: Position | None = None,
    ) -> Self:
        """Return the graph with one more edge, as `new_edge` does but without its id."""
        return self._edit(connect, u, v, freeze(label), freeze(twin_label), at_source, at_target)

    def flip_edge(self, edge: EdgeId) -> Self:
        """Return the graph with an edge between two triangles turned into their other diagonal.

        It keeps its id and labels. If the new ends were joined already, it is a parallel. Raises
        `EdgeNotFoundError`, or `ValueError` if a side is no triangle. O(log n).
        """
        return self._edit(_flip, edge)

    def add_context(self, context: Context[NodeId, NL, EL]) -> Self:
        """Return the graph with a context from `match` back, under its own ids and in its places.

        Raises as for a `HalfEdgeGraph`, or `NotPlanarError` if the place has since been built over.
        Costs the faces that it changes, and the degrees of the neighbours.
        """
        if not isinstance(context, PlanarContext):
            raise GraphTypeError("a planar graph takes only a context from its own match")
        editor = Editor(self._core)
        restore(editor, context.node, freeze(context.label), context_records(context))
        following = {half_of(half): half_of(other) for half, other in context.turns}
        for half in following:
            _put_back(editor, half, following)
        core = editor.finish()
        if fault := edit_fault(self._core, core):
            raise NotPlanarError(fault)
        return self._adopt(core)


def _put_back(editor: Editor, half: int, following: dict[int, int]) -> None:
    """Put a run of halves back before the one that followed it, or last if that is gone."""
    run: dict[int, None] = {}
    name = editor.source(half)
    while half in following and half not in editor.turns and half not in run:
        run[half] = None
        half = following[half]
    anchored = half in editor.turns and editor.source(half) == name
    for each in run:
        rotations.insert(editor, each, name, editor.turns[half][PREVIOUS] if anchored else None)
