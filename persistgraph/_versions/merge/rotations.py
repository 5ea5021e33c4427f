"""The part of a three-way merge that keeps a planar graph planar.

Our rotations stay. The edges that they added or moved are then put in one at a time, each between
the neighbours that it has on their side, and an edge that finds no room is a conflict.
"""

from __future__ import annotations

from bisect import bisect, insort
from collections.abc import Mapping
from typing import Any

from persistgraph._changes import apply_patch
from persistgraph._changes.patch_data import PatchData, edge_key
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.corners import Corners, Gap
from persistgraph._rotations.euler import edit_fault
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.labels import Referee


class RotationMerger:
    def __init__(
        self,
        editor: Editor,
        base: Core,
        theirs: Core,
        their_change: PatchData,
        names: Mapping[Any, Any],
        numbers: Mapping[int, int],
    ) -> None:
        self.editor, self.base, self.theirs, self.numbers = editor, base, theirs, numbers
        self.ours = editor.base
        self.their_names = {new: old for old, new in names.items()}
        self.turned = dict.fromkeys(source(base, half) for half in their_change.old.turns)
        self.rings: dict[Any, tuple[list[int], dict[int, int]]] = {}
        self.placed: dict[Any, list[int]] = {}  # The places in those rings that are filled, sorted.
        self.ranks: dict[Any, dict[int, int]] = {}  # Of the halves at each node: see `Gap`.

    def run(self, plan: PatchData, referee: Referee) -> Core:
        editor, ours = self.editor, self.ours
        loose: list[EdgeRecord] = []
        settled: list[EdgeRecord] = []
        for record in plan.new.edges:
            held = ours.find_edge(record.number)
            stays = held and plan.kind.same_ends(held, record)
            (settled if stays else loose).append(record)
        apply_patch.apply(editor, plan._replace(new=plan.new._replace(edges=settled)), splice=True)

        reordered = [name for name in self.turned if self._reorder(name, referee)]
        for record in loose:
            if not self._place(record):
                self._no_room(record, referee)
        merged = editor.finish()
        if reordered and edit_fault(ours, merged):
            referee.open.append(Conflict("embedding", reordered[0], ABSENT, ABSENT, ABSENT))
        return merged

    def _their_ring(self, name: Any) -> tuple[list[int], dict[int, int]]:
        """Return their rotation at a node in merged numbers, and each half's place in it."""
        if name not in self.rings:
            halves = Rotations.of(self.theirs).around(self.their_names.get(name, name))
            ring = [2 * self.numbers.get(half >> 1, half >> 1) + (half & 1) for half in halves]
            self.rings[name] = ring, {half: at for at, half in enumerate(ring)}
        return self.rings[name]

    def _reorder(self, name: Any, referee: Referee) -> bool:
        """Take up their order at a node, if they changed it among the edges that we have too."""
        own = self.editor.rotations.around(name)
        base, theirs = Rotations.of(self.base).around(name), self._their_ring(name)[0]
        common = set(own) & set(base) & set(theirs)
        was, ours, wanted = (_cyclic(ring, common) for ring in (base, own, theirs))
        if wanted in (was, ours):
            return False
        if ours != was or not set(own) <= set(theirs):
            referee.open.append(Conflict("embedding", name, ABSENT, ABSENT, ABSENT))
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

    def _place(self, record: EdgeRecord) -> bool:
        editor = self.editor
        half, u, v = 2 * record.number, record.source, record.target
        found = editor.find_corners(u, v, self._corners(half, u), self._corners(half + 1, v))
        if found is None:
            return False
        editor.insert_edge(record)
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

    def _no_room(self, record: EdgeRecord, referee: Referee) -> None:
        """The edge can only be left out, so any other answer leaves the conflict open."""
        was, own = (core.find_edge(record.number) for core in (self.base, self.ours))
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
