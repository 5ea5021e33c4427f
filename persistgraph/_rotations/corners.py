"""Where a new edge may go in the rotations without a crossing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice, takewhile

from persistgraph._engine.interface import Readable
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.ids import NodeId


class Gap:
    """The corners at a node from one half up to the next that counts, without listing them.

    `ranks` has an even number for each half that was at the node at some time, rising round it.
    One that has been inserted since has the next odd number, and ends any gap.
    """

    def __init__(
        self, rotations: Rotations, ranks: dict[int, int], first: int, last: int, backwards: bool
    ) -> None:
        self._rotations, self._ranks, self._first, self._last = rotations, ranks, first, last
        self._backwards = backwards

    def __iter__(self) -> Iterator[int]:
        if self._backwards:
            ring = self._rotations.ring_from(self._rotations.preceding[self._last], clockwise=False)
            return chain(takewhile(self._first.__ne__, ring), [self._first])
        ring = self._rotations.ring_from(self._first)
        return chain(islice(ring, 1), takewhile(self._last.__ne__, ring))

    def __contains__(self, half: int) -> bool:
        rank = self._ranks.get(half, 1)
        if half == self._first or rank & 1:
            return half == self._first
        low, high = self._ranks[self._first], self._ranks[self._last]
        if low == high:  # The gap is empty, or goes all the way round.
            return self._rotations.following[self._first] != self._last
        return low < rank < high if low < high else rank > low or rank < high


Corners = list[int] | Gap | None
"""The corners that an end of an edge may take, each named by the half before it; `None` for any."""


def corners_on_one_face(
    graph: Readable, rotations: Rotations, u: NodeId, v: NodeId, at_u: Corners, at_v: Corners
) -> tuple[int, int] | None:
    """Choose a corner at each of two nodes that have edges, so that both lie on one face.

    Both ends are searched in turns, so the cost is that of the end with the smaller faces.
    """

    def meetings(
        name: NodeId, corners: Corners, other: NodeId, wanted: Corners
    ) -> Iterator[tuple[int, int] | None]:
        """Walk the faces at some corners. Yield `None` for a step, or a corner and a wanted one."""
        seen: set[int] = set()
        last = rotations.preceding[rotations.starts[name._number]]
        for corner in corners or rotations.ring_from(last, clockwise=False):
            if corner not in seen:
                for half in rotations.face_from(corner):
                    seen.add(half)
                    found = half in wanted if wanted else source(graph, half) == other
                    yield (corner, half) if found else None

    for here, there in zip(meetings(u, at_u, v, at_v), meetings(v, at_v, u, at_u), strict=False):
        if here or there:
            return here or (there and there[::-1])
    return None
