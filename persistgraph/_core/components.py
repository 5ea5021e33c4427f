"""Which component each node of a planar graph is in, so that refusing an edge takes no search.

The table maps a node's number to a mark, an object that the nodes of one component share. When
components join or part, the smaller one is marked anew. The table is never stored or compared.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from persistgraph._core.adjacency import unordered
from persistgraph._core.changes import same_ends
from persistgraph._core.hamt import Map
from persistgraph._core.records import NUMBER, OUT, SOURCE, TARGET, EdgeRecord, NodeRecord
from persistgraph._core.rotations import face_from, ring_from, splice, start
from persistgraph._core.table import Core
from persistgraph._utilities.search import smaller_side
from persistgraph._utilities.union_find import Groups

Nodes = Mapping[Any, NodeRecord] | Map[Any, NodeRecord]


def marks_of(nodes: Nodes) -> Map[int, object]:
    """Make the table of a whole graph."""
    marks: dict[int, object] = {}
    _mark_new(nodes, marks, nodes)
    return Map(marks)


def mark(core: Core, name: Any) -> object:
    return core.marks[name._number]


def carry(old: Core, new: Core, names: set[Any], numbers: set[int]) -> Map[int, object]:
    """Work out the table of `new` from that of `old`, given all that may differ.

    The rotations of `new` are not read, as they may be waiting for their check.
    """
    removed, added = [], []
    for number in numbers:
        before, after = old.edges.get(number), new.edges.get(number)
        if not (before and after and same_ends(new.kind, before, after)):
            removed += [before] if before else []
            added += [after] if after else []
    marks = old.marks.mutate()
    gone = {name for name in names if name not in new.nodes}
    if removed:
        _Remainder(old, marks).remove(_not_replaced(removed, added, gone))
    for name in gone:
        marks.pop(name._number, None)
    _mark_new(new.nodes, marks, names - gone)
    for record in added:
        _join(new.nodes, marks, record[SOURCE], record[TARGET])
    finished: Map[int, object] = marks.finish()
    return finished


def _mark_new(nodes: Nodes, marks: Any, names: Iterable[Any]) -> None:
    """Give a fresh mark to each connected group of these nodes that has none."""
    for root in names:
        if root._number in marks:
            continue
        fresh = marks[root._number] = object()
        group = [root]
        for name in group:
            for other in unordered(nodes[name][OUT]):
                if other._number not in marks:
                    marks[other._number] = fresh
                    group.append(other)


def _join(nodes: Nodes, marks: Any, u: Any, v: Any) -> None:
    """Give the smaller of the two groups at the ends of an edge the mark of the other."""
    if marks[u._number] is marks[v._number]:
        return

    def alike(name: Any) -> Iterator[Any]:
        # A neighbour that is passed over still takes a turn, or a hub would be read to its end.
        own = marks[name._number]
        return (
            each if marks[each._number] is own else name for each in unordered(nodes[name][OUT])
        )

    side = smaller_side(alike, u, v)
    assert side is not None
    shared = marks[(v if side[0] is u else u)._number]
    for name in side:
        marks[name._number] = shared


def _not_replaced(
    removed: list[EdgeRecord], added: list[EdgeRecord], gone: set[Any]
) -> list[EdgeRecord]:
    """Leave out removed edges whose remaining ends the added ones hold together.

    Edges that meet at a node that is gone are judged as one. So splitting or contracting a bridge
    costs no search, whether an edit does it, or a patch, or a stored step.
    """
    held, bundles = Groups(), Groups()
    for record in added:
        held.unite(record[SOURCE]._number, record[TARGET]._number)
    ends = [(record[NUMBER], end) for record in removed for end in record[SOURCE : TARGET + 1]]
    first_at: dict[Any, int] = {}
    for number, end in ends:
        if end in gone:
            bundles.unite(number, first_at.setdefault(end, number))
    reach: dict[int, set[int]] = {}
    for number, end in ends:
        if end not in gone:
            reach.setdefault(bundles.leader(number), set()).add(held.leader(end._number))
    return [record for record in removed if len(reach.get(bundles.leader(record[NUMBER]), ())) > 1]


class _Remainder:
    """A scratch copy of a version's rotations, which loses edges one at a time."""

    def __init__(self, core: Core, marks: Any) -> None:
        self.source, self.marks, self.turns = core.source, marks, core.turns.mutate()
        self.touched_nodes: list[Any] = []
        self.touched_edges: list[int] = []

    def remove(self, records: list[EdgeRecord]) -> None:
        """Take these edges out, and mark the smaller side of each bridge anew."""
        for record in records:
            half, u, v = 2 * record[NUMBER], record[SOURCE], record[TARGET]
            bridge = self._has_one_face(half)
            if bridge or record is not records[-1]:
                splice(self, half, u)
                splice(self, half + 1, v)
            if bridge:
                fresh = object()
                for name in smaller_side(self._neighbors, u, v) or ():
                    self.marks[name._number] = fresh

    def _has_one_face(self, half: int) -> bool:
        """Walk both sides of an edge in turns, until one closes or comes to the other."""
        walks = zip(face_from(self.turns, half), face_from(self.turns, half ^ 1), strict=False)
        return any(here == half ^ 1 or there == half for here, there in walks)

    def _neighbors(self, name: Any) -> Iterator[Any]:
        return (self.source(half ^ 1) for half in ring_from(self.turns, start(self, name)))
