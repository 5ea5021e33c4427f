"""The batch editor. Every edit of every graph class, single or not, goes through it."""

from __future__ import annotations

import secrets
from typing import Any

from persistgraph._edits.lookups import existing_node
from persistgraph._engine.interface import Core, Counters, EdgeRecord
from persistgraph._rotations import components, face_labels
from persistgraph._rotations.corners import Corners, corners_on_one_face
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import identical
from persistgraph._values.ids import NodeId, check_number, node_id
from persistgraph._values.labels import KEEP
from persistgraph._values.names import check_name


class Editor:
    """Edits a private draft of a version in place, until `finish` makes it the next version.

    Labels must be frozen already. After an exception the draft may be torn, so drop the editor:
    the version that it started from is untouched.
    """

    __slots__ = ("_offset", "base", "draft", "kind", "rotations")
    rotations: Rotations  # Only if the graph is planar.

    def __init__(self, base: Core) -> None:
        self.base, self.draft, self.kind = base, base.draft(), base.kind
        self._offset: int | None = None
        if self.kind.planar:
            self.rotations = Rotations.of(base).copy()

    def finish(self) -> Core:
        """Return the new version, or the old one if nothing changed. The editor is spent."""
        core = self.draft.finish()
        if not self.kind.planar:
            return core
        if core is not self.base:
            self.rotations.marks = components.carried(self.base, core)
        return with_rotations(core, self.rotations)

    def set_label(self, label: Any) -> None:
        if not identical(self.draft.label, label):
            self.draft.label = label

    def reserve(self, counters: Counters) -> None:
        """Never give out a number below these."""
        check_number(max(counters))
        self.draft.next_node, self.draft.next_edge = Counters.of(self.draft).at_least(counters)

    def _old_mark(self, number: int, held: int | None, given_out: int) -> int:
        """Choose the birth mark for what is put under a number below the counter."""
        if held is not None:  # It is being moved, or made anew.
            return held
        if self.base.floor <= number < given_out:  # It is coming back: see births.py.
            return self.draft.origin + number
        if self._offset is None:  # No version has had it yet.
            self._offset = secrets.randbits(61)
        return self._offset + number

    # Nodes

    def insert_node(
        self, name: Any, label: Any, number: int | None = None, mark: int | None = None
    ) -> None:
        """Add a node, or move one. It goes last in order, unless an unused number is given."""
        check_name(name)
        if number is None:
            self.draft.put_node(self.draft.next_node, name, label)
            return
        check_number(number)
        if mark is None and number < self.draft.next_node:
            mark = self._old_mark(number, self.base.node_mark(number), self.base.next_node)
        self.draft.put_node(number, name, label)
        if mark is not None:
            self.draft.mark_nodes(number, number, mark)

    def new_node(self, label: Any) -> NodeId:
        name = node_id(self.draft.next_node)
        self.insert_node(name, label)
        return name

    def add_node(self, name: Any, label: Any = KEEP) -> None:
        if not self.draft.has_node(name):
            self.insert_node(name, None if label is KEEP else label)
        elif label is not KEEP:
            self.set_node(name, label)

    def set_node(self, name: Any, label: Any) -> None:
        node = existing_node(self.draft, name)
        if not identical(node.label, label):
            self.draft.put_node(node.number, node.name, label)

    def remove_node(self, name: Any) -> None:
        """Remove a node and its edges, in time proportional to its degree."""
        name = existing_node(self.draft, name).name
        if self.kind.planar:
            for record in self.draft.out_edges(name):
                self._splice(record, 0 if record.source is name else 1)
        self.draft.remove_node(name)

    # Edges

    def add_edge(self, u: Any, v: Any, label: Any = KEEP, twin_label: Any = None) -> int:
        """Add an edge and return its number. A keyed graph gains any missing end.

        Where parallels are not allowed, an edge that exists stays, with the label if one is given.
        """
        draft = self.draft
        if not self.kind.multi and draft.has_edge(u, v):
            (held,) = draft.edges_between(u, v)
            if label is not KEEP:
                self.set_edge(held, label)
            return held.number
        for name in u, v:
            if draft.has_node(name):
                continue
            if self.kind.minted:
                existing_node(draft, name)
            self.insert_node(name, None)
        number = draft.next_edge
        draft.put_edge(number, u, v, None if label is KEEP else label, twin_label)
        return number

    def insert_edge(self, record: EdgeRecord, mark: int | None = None) -> None:
        """Add an edge under a number that is not in use, between nodes that exist."""
        for name in record.ends:
            existing_node(self.draft, name)
        number = record.number
        check_number(number)
        if mark is None and number < self.draft.next_edge:
            mark = self._old_mark(number, self.base.edge_mark(number), self.base.next_edge)
        self.draft.put_edge(*record)
        if mark is not None:
            self.draft.mark_edges(number, number, mark)

    def set_edge(self, record: EdgeRecord, label: Any, side: int = 0) -> None:
        """Relabel an edge's primary half, or its twin if `side` is 1."""
        if not identical(record.label_of(side), label):
            labels = (record.label, label) if side else (label, record.twin_label)
            self.draft.relabel_edge(record.number, *labels)

    def remove_edge(self, record: EdgeRecord, side: int = 0, *, splice: bool = True) -> None:
        """Remove an edge. Without `splice` it stays in the rotations, for the caller to mend.

        Of the two faces' labels, the one to the right of the half on this `side` wins.
        """
        if splice and self.kind.planar:
            self._splice(record, side)
        self.draft.remove_edge(record.number)

    # Rotations

    def _splice(self, record: EdgeRecord, side: int) -> None:
        if self.rotations.faces.entries:
            face_labels.edge_toggled(self.rotations, 2 * record.number + side, is_added=False)
        self.rotations.splice(2 * record.number, record.source)
        self.rotations.splice(2 * record.number + 1, record.target)

    def edge_placed(self, half: int) -> None:
        """Label the faces beside an edge whose halves have just been put into the rotations."""
        if self.rotations.faces.entries:
            face_labels.edge_toggled(self.rotations, half, is_added=True)

    def find_corners(
        self, u: NodeId, v: NodeId, at_u: Corners, at_v: Corners
    ) -> tuple[int | None, int | None] | None:
        """Choose a corner at each end so that an edge between them crosses nothing, if possible.

        They must lie on one face, or in different components. A corner of `None` is the last at its
        node. Every edge must be in its rotations, as this may finish the draft and start another.
        """
        anywhere = next(iter(at_u or ()), None), next(iter(at_v or ()), None)
        if self.rotations.start(u) is None or self.rotations.start(v) is None:
            return anywhere
        if found := corners_on_one_face(self.draft, self.rotations, u, v, at_u, at_v):
            return found
        core = self.finish()
        Editor.__init__(self, core)
        return None if components.mark(core, u) is components.mark(core, v) else anywhere


def with_rotations(core: Core, rotations: Rotations) -> Core:
    if rotations.is_copy_of(Rotations.of(core)):
        return core
    draft = core.draft()
    draft.extra = rotations
    return draft.finish()
