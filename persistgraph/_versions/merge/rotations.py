"""The part of a three-way merge that keeps a planar graph planar.

Our rotations stay. The edges that they added or moved are then put in one at a time, each between
the neighbours that it has on their side, and an edge that finds no room is a conflict.
"""

from __future__ import annotations

from bisect import bisect, insort
from typing import Any

from persistgraph._changes.patch_data import edge_key
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.corners import Corners, Gap
from persistgraph._rotations.differences import candidates, differing_turns
from persistgraph._rotations.euler import edit_fault
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.ids import node_id
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.numbering import Item, Numbering, Translation


class RotationMerger:
    def __init__(self, editor: Editor, numbering: Numbering, referee: Referee) -> None:
        self.editor, self.ours, self.referee = editor, editor.base, referee
        self.base, _, self.theirs = numbering.sides
        # For the base and for them, the own names of the nodes whose names may differ.
        self.own_names = {
            side: {
                **{node_id(node.number): None for node in numbering.nodes},
                **{new: old for old, new in side.names.items()},
            }
            for side in (self.base, self.theirs)
        }
        self.rings: dict[Any, tuple[list[int], dict[int, int]]] = {}
        self.placed: dict[Any, list[int]] = {}  # The places in those rings that are filled, sorted.
        self.ranks: dict[Any, dict[int, int]] = {}  # Of the halves at each node: see `Gap`.

    def run(self, loose: list[tuple[Item[EdgeRecord], EdgeRecord]]) -> Core:
        """Put in these edges, which the editor's draft lacks."""
        base, theirs = self.base.core, self.theirs.core
        old_turns = differing_turns(base, theirs, candidates(base, theirs).numbers)[0]
        turned = dict.fromkeys(source(base, half) for half in old_turns)
        names = [self.base.names.get(name, name) for name in turned]
        reordered = [name for name in names if self._reorder(name)]
        for edge, record in loose:
            if not self._place(record, edge.mark):
                self._no_room(edge, record)
        merged = self.editor.finish()
        if reordered and edit_fault(self.ours, merged):
            self.referee.open.append(Conflict("embedding", reordered[0], ABSENT, ABSENT, ABSENT))
        return merged

    def _ring(self, side: Translation, name: Any) -> list[int]:
        """Return a version's rotation at a node, in the ids of the result."""
        own_name = self.own_names[side].get(name, name)
        halves = [] if own_name is None else Rotations.of(side.core).around(own_name)
        return list(map(side.half, halves))

    def _their_ring(self, name: Any) -> tuple[list[int], dict[int, int]]:
        """Return their rotation at a node, and each half's place in it."""
        if name not in self.rings:
            ring = self._ring(self.theirs, name)
            self.rings[name] = ring, {half: at for at, half in enumerate(ring)}
        return self.rings[name]

    def _reorder(self, name: Any) -> bool:
        """Take up their order at a node, if they changed it among the edges that we have too."""
        own = self.editor.rotations.around(name)
        base, theirs = self._ring(self.base, name), self._their_ring(name)[0]
        common = set(own) & set(base) & set(theirs)
        was, ours, wanted = (_cyclic(ring, common) for ring in (base, own, theirs))
        if wanted in (was, ours):
            return False
        if ours != was or not set(own) <= set(theirs):
            self.referee.open.append(Conflict("embedding", name, ABSENT, ABSENT, ABSENT))
            return False
        self.editor.rotations.set_around(name, list(filter(set(own).__contains__, theirs)))
        return True

    def _corners(self, half: int, name: Any) -> Corners:
        """Give the corners between a half's nearest neighbours on their side that are placed."""
        editor = self.editor
        ring, place = self._their_ring(name)
        if half not in place:
            return None
        if name not in self.placed:
            self.placed[name] = [
                at
                for at, h in enumerate(ring)
                if h in editor.rotations.following and source(editor.draft, h) == name
            ]
        placed = self.placed[name]
        if not placed:
            return None
        gap = bisect(placed, place[half])
        first, last = ring[placed[gap - 1]], ring[placed[gap % len(placed)]]
        if name not in self.ranks:
            self.ranks[name] = {h: 2 * at for at, h in enumerate(editor.rotations.around(name))}
        return Gap(editor.rotations, self.ranks[name], first, last)

    def _place(self, record: EdgeRecord, mark: int | None) -> bool:
        editor = self.editor
        half, u, v = 2 * record.number, record.source, record.target
        found = editor.find_corners(u, v, self._corners(half, u), self._corners(half + 1, v))
        if found is None:
            return False
        editor.insert_edge(record, mark)
        self._insert(half, u, found[0])
        corner = found[1]
        if u == v and found[0] == found[1]:  # A loop in one corner: which half is first matters.
            after = self._corners(half + 1, v) or [half]
            corner = half if half in after else editor.rotations.preceding[half]
        self._insert(half + 1, v, corner)
        return True

    def _insert(self, half: int, name: Any, corner: int | None) -> None:
        self.editor.rotations.insert(half, name, corner)
        at = self._their_ring(name)[1].get(half)
        if at is not None:
            insort(self.placed[name], at)
        if at is None or corner is None:
            self.ranks.pop(name, None)
        elif name in self.ranks:
            self.ranks[name][half] = self.ranks[name][corner] | 1

    def _no_room(self, edge: Item[EdgeRecord], record: EdgeRecord) -> None:
        """The edge can only be left out, so any other answer leaves the conflict open."""
        was, own, referee = edge.base, edge.ours, self.referee
        conflict = Conflict(
            "embedding",
            edge_key(self.editor.kind, record),
            was.label if was else ABSENT,
            own.label if own else ABSENT,
            record.label,
        )
        if referee.settle(conflict) is not ABSENT and conflict not in referee.open:
            referee.open.append(conflict)


def _cyclic(ring: list[int], among: set[int]) -> list[int]:
    kept = [half for half in ring if half in among]
    at = kept.index(min(kept)) if kept else 0
    return kept[at:] + kept[:at]
