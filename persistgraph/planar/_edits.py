"""The look-ups and edits that planar graphs share with their builder."""

from __future__ import annotations

from typing import Any, Self

from persistgraph._edits.editor import Editor, with_rotations
from persistgraph._edits.lookups import edge_of_half, existing_node
from persistgraph._engine.interface import Core, Readable
from persistgraph._graphs.half_edge_edits import HalfEdgeEdits, context_records, restore
from persistgraph._graphs.values import EL, NL, Context
from persistgraph._rotations import face_labels
from persistgraph._rotations.euler import edit_fault
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of
from persistgraph.errors import GraphTypeError, GraphValueError, NotPlanarError, brief
from persistgraph.planar._values import Face, PlanarContext, Position, face_of


def checked_half(graph: Readable, edge: EdgeId) -> int:
    half = half_of(edge)
    edge_of_half(graph, half)
    return half


def _corner(editor: Editor, name: NodeId, position: Position | None) -> list[int] | None:
    if position is None:
        return None
    if not isinstance(position, Position):
        raise GraphTypeError(f"a position is before(edge) or after(edge), not {brief(position)}")
    half = checked_half(editor.draft, position.edge)
    if source(editor.draft, half) != name:
        raise GraphValueError(f"{position.edge} does not leave {name}, so it is no position there")
    return [half if position.after else editor.rotations.preceding[half]]


def connect(
    editor: Editor,
    u: NodeId,
    v: NodeId,
    label: Any,
    twin_label: Any,
    at_source: Position | None = None,
    at_target: Position | None = None,
) -> int:
    u, v = existing_node(editor.draft, u).name, existing_node(editor.draft, v).name
    found = editor.find_corners(u, v, _corner(editor, u, at_source), _corner(editor, v, at_target))
    if found is None:
        where = "at those positions" if at_source or at_target else "anywhere"
        raise NotPlanarError(f"{u} and {v} share no face {where}, so the edge would cross another")
    number = editor.add_edge(u, v, label, twin_label)
    editor.rotations.insert(2 * number, u, found[0])
    # The first half of a loop may have changed what comes before the position.
    editor.rotations.insert(2 * number + 1, v, (_corner(editor, v, at_target) or found[1:])[0])
    editor.edge_placed(2 * number)
    return number


def split(editor: Editor, edge: EdgeId, label: Any) -> NodeId:
    half = checked_half(editor.draft, edge)
    record = editor.draft.edge(half >> 1)
    far, middle = source(editor.draft, half ^ 1), editor.new_node(label)
    own, opposite = record.label_of(half), record.label_of(half ^ 1)
    onward = 2 * editor.add_edge(middle, far, own, opposite)
    editor.rotations.insert(onward + 1, far, half ^ 1)
    editor.rotations.splice(half ^ 1, far)
    editor.rotations.set_around(middle, [half ^ 1, onward])
    face_labels.edge_split(editor.rotations, half, onward)
    editor.remove_edge(record, splice=False)
    editor.insert_edge(
        record._replace(source=middle) if half & 1 else record._replace(target=middle)
    )
    return middle


def _flip(editor: Editor, edge: EdgeId) -> None:
    half = checked_half(editor.draft, edge) & ~1
    corners = []
    for side in half, half + 1:
        walk = editor.rotations.face_from(side)
        face = [each for each, _ in zip(walk, range(4), strict=False)]
        if len(face) != 3 or side ^ 1 in face:
            raise GraphValueError(f"{edge} does not lie between two triangles, so it cannot flip")
        corners.append(face[2])
    record = editor.draft.edge(half >> 1)
    u, v = (source(editor.draft, corner) for corner in corners)
    editor.remove_edge(record, half_of(edge) & 1)
    editor.insert_edge(record._replace(source=u, target=v))
    editor.rotations.insert(half, u, corners[0])
    editor.rotations.insert(half + 1, v, corners[1])
    editor.edge_placed(half)


def _set_face(editor: Editor, edge: EdgeId, label: Any) -> None:
    face_labels.set_label(editor.rotations, checked_half(editor.draft, edge), label)


class PlanarEdits(HalfEdgeEdits[NL, EL]):
    __slots__ = ()

    _connect = staticmethod(connect)

    def rotation(self, node: NodeId) -> list[EdgeId]:
        """List the half-edges that leave a node, clockwise.

        Raises `NodeNotFoundError`. O(degree).
        """
        core = self._core
        return list(map(edge_id, Rotations.of(core).around(existing_node(core, node).name)))

    def next_edge(self, edge: EdgeId) -> EdgeId:
        """Return the next half-edge clockwise at the source.

        Raises `EdgeNotFoundError`. O(log n).
        """
        return edge_id(Rotations.of(self._core).following[checked_half(self._core, edge)])

    def prev_edge(self, edge: EdgeId) -> EdgeId:
        """Return the next half-edge anticlockwise at the source. As `next_edge`."""
        return edge_id(Rotations.of(self._core).preceding[checked_half(self._core, edge)])

    def face(self, edge: EdgeId) -> Face:
        """Return the face on the right of a half-edge, starting with it.

        Raises `EdgeNotFoundError`. O(length of the face).
        """
        core = self._core
        rotations = Rotations.of(core)
        halves = tuple(rotations.face_from(checked_half(core, edge)))
        nodes = tuple([source(core, half) for half in halves])
        return face_of(halves, nodes, rotations.faces.label(halves[0]))

    def set_face(self, edge: EdgeId, label: Any) -> Self:
        """Return the graph with a new label on the face to the right of a half-edge.

        When an edge splits a face, both parts have its label. When `remove_edge(e)` joins two, the
        label to the right of `e` wins unless it is `None`. Raises `EdgeNotFoundError`. O(length of
        the face) the first time, and then O(log n).
        """
        return self._edit(_set_face, edge, freeze(label))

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

        It keeps its id and labels. If the new ends were joined already, it is a parallel. Both new
        faces get the label that `remove_edge` would leave. Raises `EdgeNotFoundError`, or
        `ValueError` if a side is no triangle. O(log n).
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
        return self._adopt(_with_faces_back(core, Rotations.of(self._core), context))


def _with_faces_back(core: Core, old: Rotations, context: PlanarContext[Any, Any]) -> Core:
    if not (context.faces or old.faces.entries):
        return core
    rotations = Rotations.of(core).copy()
    face_labels.carry_over(rotations, old, {})
    for edge, label in context.faces:
        face_labels.set_label(rotations, checked_half(core, edge), freeze(label))
    return with_rotations(core, rotations)


def _put_back(editor: Editor, half: int, following: dict[int, int]) -> None:
    """Put a run of halves back before the one that followed it, or last if that is gone."""
    run: dict[int, None] = {}
    name = source(editor.draft, half)
    while half in following and half not in editor.rotations.following and half not in run:
        run[half] = None
        half = following[half]
    anchored = half in editor.rotations.following and source(editor.draft, half) == name
    for each in run:
        editor.rotations.insert(each, name, editor.rotations.preceding[half] if anchored else None)
