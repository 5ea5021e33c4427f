"""Where a new edge may go in the rotations without a crossing."""

from __future__ import annotations

from collections.abc import Iterator

from persistgraph._engine.interface import Readable
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.ids import NodeId

Corners = list[int] | None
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
        targets = set(wanted or ())
        seen: set[int] = set()
        last = rotations.preceding[rotations.starts[name._number]]
        for corner in corners or rotations.ring_from(last, clockwise=False):
            for half in () if corner in seen else rotations.face_from(corner):
                seen.add(half)
                found = half in targets if wanted else source(graph, half) == other
                yield (corner, half) if found else None

    for here, there in zip(meetings(u, at_u, v, at_v), meetings(v, at_v, u, at_u), strict=False):
        if here or there:
            return here or (there and there[::-1])
    return None
