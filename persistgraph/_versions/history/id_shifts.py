"""Moves the ids that one writer gave out past those that others gave out meanwhile."""

from __future__ import annotations

from bisect import bisect
from typing import Final

from persistgraph._changes.stored_steps import advance, as_it_is, delta, with_new_ids
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.values import Remap
from persistgraph._graphs.version import G
from persistgraph._values.kinds import Kind
from persistgraph._versions.merge.identity import THEIRS
from persistgraph._versions.merge.numbering import Numbering
from persistgraph._versions.merge.remap_tables import remap_for

NO_SHIFT: Final = Counters(0, 0)


class _Shifts:
    """Runs of numbers, each with the amount that it moves by."""

    def __init__(self, start: int) -> None:
        self.bounds = [start]
        self.amounts = [0]  # For the numbers below each bound.

    def extend(self, end: int, amount: int) -> None:
        if end > self.bounds[-1]:
            self.bounds.append(end)
            self.amounts.append(amount)

    def __call__(self, number: int) -> int:
        return number + self.amounts[min(bisect(self.bounds, number), len(self.bounds) - 1)]


class IdShifts:
    """Ids below `shared` stay. Those that each further version gave out move as `add` says."""

    def __init__(self, shared: Counters) -> None:
        self._nodes, self._edges = _Shifts(shared.node), _Shifts(shared.edge)
        self._any_move = False

    def add(self, core: Core, shift: Counters) -> None:
        self._nodes.extend(core.next_node, shift.node)
        self._edges.extend(core.next_edge, shift.edge)
        self._any_move |= shift != NO_SHIFT

    def shift_past(self, issued: Counters, kind: Kind) -> Counters:
        """Return the shift that puts the next ids past these. A keyed graph's nodes have none."""
        node = max(0, issued.node - self._nodes.bounds[-1]) if kind.minted else 0
        return Counters(node, max(0, issued.edge - self._edges.bounds[-1]))

    def shifted(self, graph: G, source: G, shifted_source: G) -> G:
        """Move the ids of a graph, given a relative and what became of that. O(their delta)."""
        if not self._any_move:
            return graph
        step = with_new_ids(delta(source._core, graph._core, as_it_is), self._nodes, self._edges)
        return graph._of(advance(shifted_source._core, step, as_it_is))


def remap_between(own: Core, result: Core) -> Remap:
    return remap_for(Numbering(own, result, own, None).sides[THEIRS], result)
