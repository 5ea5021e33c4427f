"""Inserts one side's new and moved edges into a graph that has the other side's rotations.

Each half goes between the nearest neighbours that it has on its own side. The other side's new
halves may lie between those too, and then there is a choice of corners. So edges are inserted in
*pieces*: groups that are connected through nodes which have no edges yet. A piece needs one face
that touches all its ends, so the pieces with the most ends choose first.
"""

from __future__ import annotations

from bisect import bisect, insort
from collections import Counter
from collections.abc import Container, Iterable
from itertools import chain, islice, takewhile

from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import EdgeRecord
from persistgraph._rotations.components import mark
from persistgraph._rotations.corners import Corners, Gap
from persistgraph._rotations.rotations import source
from persistgraph._values.ids import NodeId
from persistgraph._versions.merge.planar.layout import Layout

Ends = dict[tuple[NodeId, int], int]
"""Where a piece meets the graph: maps a node and a gap in its ring to a half that goes there."""


class Placer:
    """Inserts the `loose` edges, in the positions that they have in `guest`.

    `editor` starts with the rotations of `host`, without those edges.
    """

    def __init__(
        self, editor: Editor, host: Layout, guest: Layout, loose: dict[int, EdgeRecord]
    ) -> None:
        self._editor, self._host, self._guest, self._loose = editor, host, guest, loose
        self._rings: dict[NodeId, list[int]] = {}  # The guest's ring at each end of a loose edge.
        self._places: dict[int, int] = {}  # Each half's index in that ring.
        # The sorted indexes of the halves that are in the graph so far.
        self._filled: dict[NodeId, list[int]] = {}
        # Each half's rank around its node: see `Gap`.
        self._ranks: dict[NodeId, dict[int, int]] = {}
        for name in {end for record in loose.values() for end in record.ends}:
            ring = self._rings[name] = guest.ring(name)
            self._places.update({half: at for at, half in enumerate(ring)})
            self._filled[name] = [at for at, half in enumerate(ring) if self._is_at(half, name)]

    def _is_at(self, half: int, name: NodeId) -> bool:
        editor = self._editor
        return half in editor.rotations.following and source(editor.draft, half) == name

    def run(self, closed: Container[NodeId]) -> list[EdgeRecord]:
        """Place the edges, and return those that find no room. None may end at a closed node."""
        unplaced = []
        pieces = [(piece, self._ends(piece)) for piece in self._pieces()]
        for piece, ends in sorted(pieces, key=lambda pair: -len(pair[1])):
            first = next(iter(ends.values()), piece[0])
            corners = self._corner_for_all(first, ends) if len(piece) > 2 else None
            for half in self._outwards(first, set(piece)):
                record = self._loose[half >> 1]
                is_open = not any(end in closed for end in record.ends)
                if not (is_open and self._place(half, corners if half == first else None)):
                    unplaced.append(record)
        return unplaced

    def _pieces(self) -> list[list[int]]:
        """Group the loose edges into pieces, each a list of halves."""
        pieces = []
        seen: set[int] = set()
        loose_halves = {2 * number + side for number in self._loose for side in (0, 1)}
        for number in self._loose:
            if number not in seen:
                halves = self._outwards(2 * number, loose_halves)
                seen.update(half >> 1 for half in halves)
                pieces.append([each for half in halves for each in (half, half ^ 1)])
        return pieces

    def _outwards(self, first: int, members: Container[int]) -> list[int]:
        """List a piece's edges breadth first from `first`, each as its outward half."""
        halves, numbers, entered = [first], {first >> 1}, set()
        for half in halves:
            for name in map(self._guest.source, (half, half ^ 1)):
                if name in entered or self._filled[name]:
                    continue
                entered.add(name)
                for each in self._rings[name]:
                    if each in members and each >> 1 not in numbers:
                        numbers.add(each >> 1)
                        halves.append(each)
        return halves

    def _ends(self, piece: list[int]) -> Ends:
        """Return a piece's ends in the component where it has the most."""
        ends: Ends = {}
        for half in piece:
            name = self._guest.source(half)
            if filled := self._filled[name]:
                ends.setdefault((name, bisect(filled, self._places[half]) % len(filled)), half)
        core = self._editor.base
        counts = Counter(mark(core, name) for name, _ in ends)
        most = max(counts, key=counts.__getitem__, default=None)
        return {(name, gap): half for (name, gap), half in ends.items() if mark(core, name) is most}

    def _corner_for_all(self, first: int, ends: Ends) -> Corners:
        """Choose a corner for one end of a piece, on a face that has corners for the others."""
        corners = self._corners(first) or []
        if len(ends) < 2 or len(list(islice(corners, 2))) < 2:
            return None
        gaps: dict[NodeId, list[tuple[int, Corners]]] = {}
        for (name, _), half in ends.items():
            gaps.setdefault(name, []).append((half, self._corners(half)))
        for corner in corners:
            met: set[int] = set()
            for along in self._editor.rotations.face_from(corner):
                here = gaps.get(source(self._editor.draft, along), ())
                met.update(half for half, gap in here if gap is None or along in gap)
                if len(met) == len(ends):
                    return [corner]
        return None

    def _corners(self, half: int) -> Corners:
        """Return the corners between a half's nearest guest neighbours that are in the graph."""
        name, rotations = self._guest.source(half), self._editor.rotations
        ring, filled, at = self._rings[name], self._filled[name], self._places[half]
        if not filled:
            return None
        index = bisect(filled, at)
        first, last = ring[filled[index - 1]], ring[filled[index % len(filled)]]
        if name not in self._ranks:
            self._ranks[name] = {h: 2 * rank for rank, h in enumerate(rotations.around(name))}
        # If the guest's previous half is not in the graph but its next one is, prefer the corner
        # beside that next one.
        backwards = ring[at - 1] != first and ring[(at + 1) % len(ring)] == last
        gap = Gap(rotations, self._ranks[name], first, last, backwards)
        if self._host.source(half) != name:
            return gap
        return [corner for corner in self._old_corners(half, name) if corner in gap] or gap

    def _old_corners(self, half: int, name: NodeId) -> Iterable[int]:
        """Return the corners where the host has this half, whose other end has moved."""
        neighbours = [each for each in self._host.after(half) if self._is_at(each, name)]
        if not neighbours:
            return ()
        ring = self._editor.rotations.ring_from(neighbours[-1])
        return chain(islice(ring, 1), takewhile(neighbours[0].__ne__, ring))

    def _place(self, half: int, corners: Corners) -> bool:
        editor, record = self._editor, self._loose[half >> 1]
        u, v = record.source_of(half), record.source_of(half ^ 1)
        found = editor.find_corners(u, v, corners or self._corners(half), self._corners(half ^ 1))
        if found is None:
            return False
        editor.insert_edge(record, self._guest.items.edges[record.number].mark)
        self._insert(half, u, found[0])
        corner = found[1]
        if u == v and found[0] == found[1]:  # A loop in one corner: which half is first matters.
            after = self._corners(half ^ 1) or [half]
            corner = half if half in after else editor.rotations.preceding[half]
        self._insert(half ^ 1, v, corner)
        return True

    def _insert(self, half: int, name: NodeId, corner: int | None) -> None:
        self._editor.rotations.insert(half, name, corner)
        insort(self._filled[name], self._places[half])
        if corner is None:
            self._ranks.pop(name, None)
        elif name in self._ranks:
            self._ranks[name][half] = self._ranks[name][corner] | 1
