"""Edits our planar graph into the merged one."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from persistgraph._changes.patch_data import edge_key
from persistgraph._edits.editor import Editor, with_rotations
from persistgraph._engine.interface import Core, EdgeRecord, NodeRecord
from persistgraph._rotations.differences import candidates, differing_faces, differing_turns
from persistgraph._rotations.euler import edit_fault
from persistgraph._rotations.face_labels import relabel
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.comparing import identical
from persistgraph._values.ids import NodeId
from persistgraph._values.kinds import PLANAR
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.numbering import Item, Numbering
from persistgraph._versions.merge.planar.alignment import align
from persistgraph._versions.merge.planar.faces import FaceMerger
from persistgraph._versions.merge.planar.layout import Items, Layout, cyclic_order
from persistgraph._versions.merge.planar.placing import Placer

Edges = dict[int, EdgeRecord | None]
"""What the result has under each number that may differ."""


class _Attempt(NamedTuple):
    core: Core
    unplaced: list[EdgeRecord]
    disordered: list[NodeId]  # Nodes whose rings could not be merged.


class PlanarMerger:
    """Merges the rotations and faces of three planar graphs.

    The constructor aligns the versions, which changes the records in `numbering`. So it must run
    before the nodes and edges are merged.
    """

    def __init__(
        self,
        numbering: Numbering,
        nodes: dict[NodeId, Item[NodeRecord]],
        referee: Referee,
        theirs_first: bool,
    ) -> None:
        self._items = items = Items(nodes, {edge.number: edge for edge in numbering.edges})
        base, ours, theirs = numbering.sides
        self._base, self._ours = Layout("base", base, items), Layout("ours", ours, items)
        self._theirs, self._referee = Layout("theirs", theirs, items), referee
        self._touched = self._touched_nodes()
        first, second = (self._theirs, self._ours) if theirs_first else (self._ours, self._theirs)
        align(self._base, first, second, self._touched, referee)

    def _touched_nodes(self) -> dict[NodeId, None]:
        """List the nodes whose rings may differ between the versions."""
        names: list[NodeId] = []
        for edge in self._items.edges.values():
            was, *now = edge.base, edge.ours, edge.theirs
            if not (was and all(each and PLANAR.same_ends(was, each) for each in now)):
                names += [end for each in (was, *now) if each for end in each.ends]
        base = self._base.side
        for side in self._ours.side.core, self._theirs.side.core:
            turned = differing_turns(base.core, side, candidates(base.core, side).numbers)[0]
            names += [base.names.get(name, name) for name in (source(base.core, h) for h in turned)]
        return dict.fromkeys(sorted(names))

    def run(self, edges: Edges, change_the_rest: Callable[[Editor], None]) -> Core:
        """Build the merged core. `change_the_rest` edits the nodes and the graph's label."""
        for number in (number for number, record in edges.items() if record is None):
            held = self._ours.edge(2 * number)  # The resolver may have removed it.
            self._touched.update(dict.fromkeys(held.ends if held else ()))
        attempt = self._attempt(self._ours, self._theirs, edges, change_the_rest)
        if attempt.unplaced or attempt.disordered:
            # Whether the two fit must not depend on which side is ours.
            second = self._attempt(self._theirs, self._ours, edges, change_the_rest)
            attempt = attempt if second.unplaced or second.disordered else second
        for name in attempt.disordered:
            self._referee.open.append(Conflict("embedding", name, ABSENT, ABSENT, ABSENT))
        for record in attempt.unplaced:
            self._no_room(record)
        return self._with_faces(attempt.core)

    def _attempt(
        self, host: Layout, guest: Layout, edges: Edges, change_the_rest: Callable[[Editor], None]
    ) -> _Attempt:
        """Start from the rotations of one side, `host`, and insert the edges of the other.

        An edge of the result is *fixed* if the host has it with the same ends, and otherwise
        *loose*. A node is *closed* to loose edges if the two sides order its shared halves
        differently, and the guest's order cannot be used.
        """
        records = {number: record for number in sorted(edges) if (record := edges[number])}
        fixed = {number: record for number, record in records.items() if host.holds(record)}
        loose = [record for number, record in records.items() if number not in fixed]
        rings, closed, disordered, reordered = {}, set(), [], []
        for name in self._touched:
            ring = rings[name] = [
                h for h in host.ring(name) if h >> 1 in fixed or h >> 1 not in edges
            ]
            shared = set(ring).intersection(guest.ring(name))
            if cyclic_order(ring, shared) == cyclic_order(guest.ring(name), shared):
                continue
            closed.add(name)
            if self._has_reordered(guest, name, shared):
                if self._has_reordered(host, name, shared) or len(shared) < len(ring):
                    disordered.append(name)
                else:
                    rings[name] = cyclic_order(guest.ring(name), shared)
                    closed.remove(name)
                    reordered.append(name)
        editor = Editor(self._with_edges(edges, fixed, rings, change_the_rest))
        of_guest = {record.number: record for record in loose if guest.holds(record)}
        unplaced = Placer(editor, host, guest, of_guest).run(closed)
        # If both sides moved an edge, a resolver may choose the ends that only the base has.
        of_base = {record.number: record for record in loose if record.number not in of_guest}
        unplaced += Placer(editor, host, self._base, of_base).run(closed)
        core = editor.finish()
        if reordered and edit_fault(self._ours.side.core, core):
            disordered.append(reordered[0])
        return _Attempt(core, unplaced, disordered)

    def _has_reordered(self, side: Layout, name: NodeId, halves: set[int]) -> bool:
        old = halves.intersection(self._base.ring(name))
        return cyclic_order(side.ring(name), old) != cyclic_order(self._base.ring(name), old)

    def _with_edges(
        self,
        edges: Edges,
        fixed: dict[int, EdgeRecord],
        rings: dict[NodeId, list[int]],
        change_the_rest: Callable[[Editor], None],
    ) -> Core:
        """Return our graph with these rings, with the fixed edges, and without the loose ones."""
        editor = Editor(self._ours.side.core)
        draft, rotations = editor.draft, editor.rotations
        for held in filter(None, map(editor.base.find_edge, edges)):
            record = fixed.get(held.number)
            if not (record and PLANAR.same_ends(held, record)):
                editor.remove_edge(held, splice=False)
                rotations.relink([2 * held.number, 2 * held.number + 1], {})
        change_the_rest(editor)
        for number, record in fixed.items():
            if not draft.find_edge(number):
                editor.insert_edge(record, self._items.edges[number].mark)
            editor.set_edge(draft.edge(number), record.label)
            editor.set_edge(draft.edge(number), record.twin_label, 1)
        for name, ring in rings.items():
            rotations.set_around(name, ring)
        return editor.finish()

    def _no_room(self, record: EdgeRecord) -> None:
        """Report an edge that fits on no face. Any answer but `ABSENT` leaves the conflict open."""
        edge, referee = self._items.edges[record.number], self._referee
        was, own = (each.label if each else ABSENT for each in (edge.base, edge.ours))
        conflict = Conflict("embedding", edge_key(PLANAR, record), was, own, record.label)
        if referee.settle(conflict) is not ABSENT and conflict not in referee.open:
            referee.open.append(conflict)

    def _with_faces(self, core: Core) -> Core:
        base, ours, theirs = layouts = self._base, self._ours, self._theirs
        if not any(Rotations.of(layout.side.core).faces.entries for layout in layouts):
            return core
        rotations = Rotations.of(core).copy()
        relabelled = differing_faces(base.side.core, theirs.side.core, identical)[1]
        halves = rotations.preceding if base.is_mirrored else map(theirs.side.half, relabelled)
        choose = FaceMerger(layouts, self._touched, core, self._referee).label_for
        relabel(rotations, Rotations.of(ours.side.core), halves, choose)
        return with_rotations(core, rotations)
