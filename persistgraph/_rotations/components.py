"""Which component each node of a planar graph is in, so that refusing an edge takes no search.

`_components.py` keeps the marks. Here the faces spare it most of its searching.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from persistgraph._components import Marking, Marks, without
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import NodeId

_FIRST_STEPS = 8
_EDGES_TO_A_STEP = 8  # The engine searches quicker than Python walks a face.


def mark(core: Core, name: NodeId) -> object:
    return Rotations.of(core).marks[name._number]


def carried(old: Core, new: Core) -> Marks:
    """Work out the table of `new` from that of `old`.

    The rotations of `new` are not read, as they may be waiting for their check.
    """
    return Marking(Rotations.of(old).marks, old, new).run(new.changes(old), _parted)


def _parted(core: Core, removed: list[EdgeRecord]) -> Iterator[list[NodeId]]:
    """Take edges out of a copy of the graph, and yield the smaller side of each bridge."""
    rest, graph, taken = Rotations.of(core).copy(), core, 0
    for at, record in enumerate(removed):
        half = 2 * record.number
        walks = zip(rest.face_from(half), rest.face_from(half + 1), strict=False)
        steps, side = _FIRST_STEPS, None
        # Both faces are walked in turns, and an edge is no bridge if one closes before it comes to
        # the other. Past a few steps, the engine also searches from both ends, for twice as long
        # each time. So this costs the smaller face or the smaller side, whichever is less.
        is_bridge = False
        while side is None:
            walked = [] if is_bridge else list(islice(walks, steps))
            is_bridge = is_bridge or any(a == half + 1 or b == half for a, b in walked)
            if len(walked) < steps and not is_bridge:
                break
            graph, taken = without(graph, removed[taken : at + 1]), at + 1
            side = _whole_side(graph, record, _EDGES_TO_A_STEP * steps)
            steps *= 2
        if at + 1 < len(removed):
            rest.splice(half, record.source)
            rest.splice(half + 1, record.target)
        if side:
            yield side


def _whole_side(core: Core, removed: EdgeRecord, most_edges: int) -> list[NodeId] | None:
    """List all that one end of an edge now reaches: nothing if that has the other end too.

    Return `None` if both ends reach more edges than this.
    """
    for near, far in removed.ends, removed.ends[::-1]:
        for side in core.search([near], False, most_edges):
            return [] if id(far) in map(id, side) else side
    return None
