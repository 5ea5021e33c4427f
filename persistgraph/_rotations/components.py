"""Which component each node of a planar graph is in, so that refusing an edge takes no search.

The table maps a node's number to a mark, an object that the nodes of one component share. When
components join or part, the smaller one is marked anew. The table is never stored or compared.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from persistgraph._engine import engine
from persistgraph._engine.interface import Core, EdgeRecord, NumberMap
from persistgraph._rotations.rotations import Rotations
from persistgraph._utilities.search import smaller_side
from persistgraph._utilities.union_find import Groups
from persistgraph._values.ids import NodeId

Marks = NumberMap[object]

_FIRST_STEPS = 8
_EDGES_TO_A_STEP = 8  # The engine searches quicker than Python walks a face.


def marks_of(core: Core) -> Marks:
    """Make the table of a whole graph."""
    marks: dict[int, object] = {}
    for component in core.search(None, either_way=False):
        marks.update(_marked(component, object()))
    return engine.new_number_map(marks)


def mark(core: Core, name: NodeId) -> object:
    return Rotations.of(core).marks[name._number]


def _marked(names: Iterable[NodeId], mark: object) -> dict[int, object]:
    return {name._number: mark for name in names}


def carried(old: Core, new: Core) -> Marks:
    """Work out the table of `new` from that of `old`.

    The rotations of `new` are not read, as they may be waiting for their check.
    """
    names, numbers = new.changes(old)
    removed, added = [], []
    for number in numbers:
        before, after = old.find_edge(number), new.find_edge(number)
        if not (before and after and new.kind.same_ends(before, after)):
            removed += [before] if before else []
            added += [after] if after else []
    marks = Rotations.of(old).marks
    gone = {name for name in names if not new.has_node(name)}
    if removed:
        marks = _parted(old, _not_replaced(removed, added, gone))
    for name in gone:
        marks = marks.discard(name._number)
    for name in names:
        if name not in gone and name._number not in marks:
            marks = marks.update(_marked(_unmarked_group(new, marks, name), object()))
    for record in added:
        marks = _joined(new, marks, record.source, record.target)
    return marks


def _unmarked_group(core: Core, marks: Marks, root: NodeId) -> list[NodeId]:
    group, seen = [root], {root._number}
    for name in group:
        for other in core.successors(name, ordered=False):
            if other._number not in seen and other._number not in marks:
                seen.add(other._number)
                group.append(other)
    return group


def _joined(core: Core, marks: Marks, u: NodeId, v: NodeId) -> Marks:
    """Give the smaller of the two groups at the ends of an edge the mark of the other."""
    if marks[u._number] is marks[v._number]:
        return marks

    def alike(name: NodeId) -> Iterator[NodeId]:
        # A neighbour that is passed over still takes a turn, or a hub would be read to its end.
        own, neighbors = marks[name._number], core.successors(name, ordered=False)
        return (each if marks[each._number] is own else name for each in neighbors)

    side = smaller_side(alike, u, v)
    assert side is not None
    return marks.update(_marked(side, marks[(v if side[0] is u else u)._number]))


def _not_replaced(
    removed: list[EdgeRecord], added: list[EdgeRecord], gone: set[NodeId]
) -> list[EdgeRecord]:
    """Leave out removed edges whose remaining ends the added ones hold together.

    Edges that meet at a node that is gone are judged as one. So splitting or contracting a bridge
    costs no search, whether an edit does it, or a patch, or a stored step.
    """
    held, bundles = Groups(), Groups()
    for record in added:
        held.unite(record.source._number, record.target._number)
    ends = [(record.number, end) for record in removed for end in record.ends]
    first_at: dict[NodeId, int] = {}
    for number, end in ends:
        if end in gone:
            bundles.unite(number, first_at.setdefault(end, number))
    reach: dict[int, set[int]] = {}
    for number, end in ends:
        if end not in gone:
            reach.setdefault(bundles.leader(number), set()).add(held.leader(end._number))
    return [record for record in removed if len(reach.get(bundles.leader(record.number), ())) > 1]


def _parted(core: Core, removed: list[EdgeRecord]) -> Marks:
    """Take edges out of a copy of the graph, and mark the smaller side of each bridge anew."""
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
            graph, taken = _without(graph, removed[taken : at + 1]), at + 1
            side = _whole_side(graph, record, _EDGES_TO_A_STEP * steps)
            steps *= 2
        if at + 1 < len(removed):
            rest.splice(half, record.source)
            rest.splice(half + 1, record.target)
        if side:
            rest.marks = rest.marks.update(_marked(side, object()))
    return rest.marks


def _without(core: Core, edges: list[EdgeRecord]) -> Core:
    draft = core.draft()
    for edge in edges:
        draft.remove_edge(edge.number)
    return draft.finish()


def _whole_side(core: Core, removed: EdgeRecord, most_edges: int) -> list[NodeId] | None:
    """List all that one end of an edge now reaches: nothing if that has the other end too.

    Return `None` if both ends reach more edges than this.
    """
    for near, far in removed.ends, removed.ends[::-1]:
        for side in core.search([near], False, most_edges):
            return [] if id(far) in map(id, side) else side
    return None
