"""Which component each node is in, for planar graphs and for the layer `Components`.

The table maps a node's number to a mark, an object that the nodes of one component share. When
components join or part, the smaller one is marked anew. Directions are ignored.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain
from operator import attrgetter
from typing import Any, Final

from persistgraph._engine import engine
from persistgraph._engine.interface import Changes, Core, EdgeRecord, NumberMap
from persistgraph._utilities.search import smaller_side
from persistgraph._utilities.union_find import Groups

Marks = NumberMap[object]

Parting = Callable[[Core, list[EdgeRecord]], Iterable[list[Any]]]
"""Takes edges out of a version one by one, and lists the smaller side of each bridge among them."""


# A step is about the work of marking one node in a fresh table.
_SEARCH_STEPS_TO_ONE: Final = 16
_STEPS_TO_A_NODE: Final = 8


class TooMuchWork(Exception):
    """Marking the whole graph afresh would be quicker."""


def _numbering(core: Core) -> Callable[[Any], int]:
    return attrgetter("_number") if core.kind.minted else lambda name: core.node(name).number


def _marked(core: Core, names: Iterable[Any], mark: object) -> dict[int, object]:
    return dict.fromkeys(map(_numbering(core), names), mark)


def marks_of(core: Core) -> Marks:
    """Make the table of a whole graph."""
    marks: dict[int, object] = {}
    for component in core.search(None, either_way=True):
        marks.update(_marked(core, component, object()))
    return engine.new_number_map(marks)


def without(core: Core, edges: Iterable[EdgeRecord]) -> Core:
    draft = core.draft()
    for edge in edges:
        draft.remove_edge(edge.number)
    return draft.finish()


class Marking:
    """Works out the table of `new` from that of `old`, in about `allowance` steps at most."""

    def __init__(self, marks: Marks, old: Core, new: Core, allowance: float = math.inf) -> None:
        self._marks, self._old, self._new, self._allowance = marks, old, new, allowance
        self._number = _numbering(new)

    def run(self, changes: Changes, parting: Parting | None = None) -> Marks:
        old, new = self._old, self._new
        removed, added = [], []
        for number in changes.numbers:
            before, after = old.find_edge(number), new.find_edge(number)
            if not (before and after and new.kind.same_ends(before, after)):
                removed += [before] if before else []
                added += [after] if after else []
        gone = {name for name in changes.names if not new.has_node(name)}
        if removed:
            for side in (parting or self._by_search)(old, _not_replaced(removed, added, gone)):
                self._marks = self._marks.update(_marked(old, side, object()))
        self._follow_nodes(changes.names)
        for edge in added:
            self._join(edge.source, edge.target)
        return self._marks

    def _spend(self, steps: float) -> None:
        self._allowance -= steps
        if self._allowance < 0:
            raise TooMuchWork

    def _by_search(self, core: Core, removed: list[EdgeRecord]) -> Iterator[list[Any]]:
        for edge in removed:
            core = without(core, [edge])
            side, edges_read = core.smaller_side(edge.source, edge.target)
            self._spend(len(side) + edges_read / _SEARCH_STEPS_TO_ONE)
            yield side

    def _follow_nodes(self, names: Collection[Any]) -> None:
        """Take out the nodes that have gone, move those with another number, and mark new ones."""
        moved, fresh = {}, []
        marks = self._marks
        for name in names:
            was, now = self._old.find_node(name), self._new.find_node(name)
            if was is None:
                fresh += [now.name] if now else []
            elif now is None or now.number != was.number:
                moved.update({now.number: self._marks[was.number]} if now else {})
                marks = marks.discard(was.number)
        self._marks = marks.update(moved)
        for name in fresh:
            if self._number(name) not in self._marks:
                group = _marked(self._new, self._unmarked_group(name), object())
                self._marks = self._marks.update(group)

    def _neighbors(self, name: Any) -> Iterator[Any]:
        core = self._new
        leaving = core.successors(name, ordered=False)
        return (
            chain(leaving, core.predecessors(name, ordered=False))
            if core.kind.directed
            else leaving
        )

    def _unmarked_group(self, root: Any) -> list[Any]:
        group, seen = [root], {self._number(root)}
        for name in group:
            for other in self._neighbors(name):
                if (number := self._number(other)) not in seen and number not in self._marks:
                    seen.add(number)
                    group.append(other)
        return group

    def _join(self, u: Any, v: Any) -> None:
        """Give the smaller of the two groups at the ends of an edge the mark of the other."""
        marks, number = self._marks, self._number
        if marks[number(u)] is marks[number(v)]:
            return

        def alike(name: Any) -> Iterator[Any]:
            # A neighbour that is passed over still takes a turn, or a hub would be read to its end.
            self._spend(_STEPS_TO_A_NODE)
            own = marks[number(name)]
            return (each if marks[number(each)] is own else name for each in self._neighbors(name))

        side = smaller_side(alike, u, v)
        assert side is not None
        self._marks = marks.update(
            _marked(self._new, side, marks[number(v if side[0] is u else u)])
        )


def _not_replaced(
    removed: list[EdgeRecord], added: list[EdgeRecord], gone: set[Any]
) -> list[EdgeRecord]:
    """Leave out removed edges whose remaining ends the added ones hold together.

    Edges that meet at a node that is gone are judged as one. So splitting or contracting a bridge
    costs no search, whether an edit does it, or a patch, or a delta.
    """
    held, bundles = Groups(), Groups()
    places: dict[Any, int] = {}

    def place(name: Any) -> int:
        return places.setdefault(name, len(places))

    for record in added:
        held.unite(place(record.source), place(record.target))
    ends = [(record.number, end) for record in removed for end in record.ends]
    first_at: dict[Any, int] = {}
    for number, end in ends:
        if end in gone:
            bundles.unite(number, first_at.setdefault(end, number))
    reach: dict[int, set[int]] = {}
    for number, end in ends:
        if end not in gone:
            reach.setdefault(bundles.leader(number), set()).add(held.leader(place(end)))
    return [record for record in removed if len(reach.get(bundles.leader(record.number), ())) > 1]
