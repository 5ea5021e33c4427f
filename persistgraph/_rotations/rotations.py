"""Rotations: the clockwise order of the half-edges that leave each node of a planar graph.

The corner after h, between h and the next half, belongs to the face on the right of h.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from persistgraph._engine import engine
from persistgraph._engine.interface import Core, NumberMap, Readable
from persistgraph._rotations.face_table import NO_FACES, FaceTable
from persistgraph._values.ids import NodeId


@dataclass(slots=True, eq=False)
class Rotations:
    """The tables that a planar version has as its `extra`. Only a copy is ever changed."""

    following: NumberMap[int]  # From a half-edge to the next one around its node.
    preceding: NumberMap[int]
    # From a node's number to the half that its listing starts with. That is no part of the graph's
    # value, but keeping it lets a file be written back as it was read.
    starts: NumberMap[int]
    marks: NumberMap[object]  # See components.py.
    faces: FaceTable = NO_FACES

    @staticmethod
    def of(core: Core) -> Rotations:
        return cast(Rotations, core.extra) if core.extra else _NONE

    @staticmethod
    def from_rings(rings: Iterable[tuple[int, Sequence[int]]]) -> Rotations:
        """Make the tables, but for the marks and the faces, from each node's number and halves."""
        following: dict[int, int] = {}
        starts = {}
        for number, ring in rings:
            if ring:
                starts[number] = ring[0]
                following.update(_successions(ring))
        preceding = {after: half for half, after in following.items()}
        tables = map(engine.new_number_map, (following, preceding, starts))
        return Rotations(next(tables), next(tables), next(tables), engine.new_number_map({}))

    def copy(self) -> Rotations:
        return Rotations(self.following, self.preceding, self.starts, self.marks, self.faces)

    def is_copy_of(self, other: Rotations) -> bool:
        same_turns = self.following is other.following and self.preceding is other.preceding
        same_tables = self.starts is other.starts and self.marks is other.marks
        return same_turns and same_tables and self.faces is other.faces

    def start(self, name: NodeId) -> int | None:
        return self.starts.get(name._number)

    def ring_from(self, first: int | None, clockwise: bool = True) -> Iterator[int]:
        """Go once round a node."""
        half, step = first, self.following if clockwise else self.preceding
        while half is not None:
            yield half
            half = step[half]
            if half == first:
                return

    def around(self, name: NodeId) -> list[int]:
        return list(self.ring_from(self.start(name)))

    def face_from(self, first: int) -> Iterator[int]:
        """Go once round the face on the right of a half-edge."""
        half, preceding = first, self.preceding
        while True:
            yield half
            half = preceding[half ^ 1]
            if half == first:
                return

    def set_start(self, name: NodeId, half: int | None) -> None:
        starts, number = self.starts, name._number
        self.starts = starts.discard(number) if half is None else starts.set(number, half)

    def set_around(self, name: NodeId, ring: Sequence[int]) -> None:
        """Give a node a ring. Only what differs is written, so that the rest stays shared."""
        first = ring[0] if ring else None
        if first != self.start(name):
            self.set_start(name, first)
        successions = _successions(ring) if ring else ()
        turns = {
            half: after
            for half, after in successions
            if self.following.get(half) != after or self.preceding.get(after) != half
        }
        if turns:
            self.relink((), turns)

    def relink(self, old: Iterable[int], new: Mapping[int, int]) -> None:
        """Give halves their new next ones, and drop the old halves that get none."""
        for half in old:
            if half not in new:
                self.following = self.following.discard(half)
                self.preceding = self.preceding.discard(half)
        self.following = self.following.update(new)
        self.preceding = self.preceding.update({after: half for half, after in new.items()})

    def insert(self, half: int, name: NodeId, corner: int | None) -> None:
        """Put a half into the corner after another; with none, last at its node."""
        if corner is None:
            first = self.start(name)
            if first is None:
                self.set_around(name, [half])
                return
            corner = self.preceding[first]
        self.relink((), {corner: half, half: self.following[corner]})

    def splice(self, half: int, name: NodeId) -> None:
        """Take a half out of its rotation."""
        before, after = self.preceding[half], self.following[half]
        self.relink([half], {} if after == half else {before: after})
        if self.start(name) == half:
            self.set_start(name, None if after == half else after)

    def join(self, half: int) -> None:
        """Make one rotation of those at the two ends of an edge, as contracting it does."""
        self.relink((), {half: self.following[half ^ 1], half ^ 1: self.following[half]})

    def restart(self, graph: Readable, name: NodeId) -> None:
        """Mend a node's start, after its edges have changed under it."""
        half = self.start(name)
        edge = None if half is None else graph.find_edge(half >> 1)
        if half is None or edge is None or edge.source_of(half) != name:
            edges = graph.out_edges(name) if graph.has_node(name) else []
            self.set_start(name, 2 * edges[0].number + (edges[0].source != name) if edges else None)


def _successions(ring: Sequence[int]) -> Iterable[tuple[int, int]]:
    return zip(ring, [*ring[1:], ring[0]], strict=True)


def source(graph: Readable, half: int) -> NodeId:
    """Return the node that a half-edge leaves."""
    name: NodeId = graph.edge(half >> 1).source_of(half)
    return name


_NONE = Rotations.from_rings(())
