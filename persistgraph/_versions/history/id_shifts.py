"""Shifts the ids that one writer gave out past those that other writers gave out meanwhile."""

from __future__ import annotations

from bisect import bisect
from typing import Final, NamedTuple

from persistgraph._changes.deltas import advance, delta, unconverted, with_new_ids
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import G
from persistgraph._graphs.values import Remap
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import Kind
from persistgraph._versions.merge.identity import THEIRS
from persistgraph._versions.merge.numbering import Numbering, Translation
from persistgraph._versions.merge.remap_tables import remap_for


class Shift(NamedTuple):
    """The numbers from `start` on move up by `amount`."""

    start: Counters
    amount: Counters


NO_SHIFT: Final = Shift(Counters(0, 0), Counters(0, 0))


class _Ranges:
    """A translation of numbers, in which each consecutive range moves by its own amount.

    The numbers below `ends[i]`, and not below the end before, move by `amounts[i]`. Any beyond the
    last end move by the last amount.
    """

    def __init__(self, start: int) -> None:
        self.ends, self.amounts = [start], [0]

    def extend(self, end: int, amount: int) -> None:
        if end > self.ends[-1]:
            self.ends.append(end)
            self.amounts.append(amount)

    def __call__(self, number: int) -> int:
        return number + self.amounts[min(bisect(self.ends, number), len(self.ends) - 1)]

    def moving(self, end: int) -> range:
        """Return the range from the first number that moves up to `end`."""
        starts = (
            start for start, amount in zip(self.ends, self.amounts[1:], strict=False) if amount
        )
        return range(next(starts, end), end)


class IdShifts:
    """Translates a writer's graphs into the store's ids. Those below `shared` stay."""

    def __init__(self, shared: Counters) -> None:
        self._nodes, self._edges = _Ranges(shared.node), _Ranges(shared.edge)
        self._cache: dict[Core, Core] = {}

    def add(self, shift: Shift, end: Counters) -> None:
        """Record how the ids move from the end of those recorded so far up to `end`."""
        for ranges, start, amount, stop in zip(
            (self._nodes, self._edges), *shift, end, strict=True
        ):
            ranges.extend(min(start, stop), 0)
            ranges.extend(stop, amount)

    def add_past(self, issued: Counters, end: Counters, kind: Kind) -> Shift:
        """Shift the remaining ids, up to `end`, past those that the store has `issued`.

        A keyed graph's nodes have no ids, so their numbers stay.
        """
        start = Counters(self._nodes.ends[-1], self._edges.ends[-1])
        nodes = max(0, issued.node - start.node) if kind.minted else 0
        shift = Shift(start, Counters(nodes, max(0, issued.edge - start.edge)))
        self.add(shift, end)
        return shift

    def counters(self, own: Counters) -> Counters:
        return Counters(self._nodes(own.node - 1) + 1, self._edges(own.edge - 1) + 1)

    def shifted(self, graph: G) -> G:
        """Return the graph with the store's ids.

        It takes the delta from the last graph that was translated, translates the ids in that, and
        applies it to that graph's translation. So it costs only the changes between the two.
        """
        core = graph._core
        nodes, edges = self._nodes.moving(core.next_node), self._edges.moving(core.next_edge)
        if not (nodes or edges):
            return graph
        # Start from this graph without the nodes and edges whose ids shift, since that needs no
        # translation.
        if not self._cache:
            start = _without(core, nodes, edges)
            self._cache[start] = start
        if core not in self._cache:
            source, shifted_source = next(reversed(self._cache.items()))
            shifted_delta = with_new_ids(delta(source, core, unconverted), self._nodes, self._edges)
            self._cache[core] = advance(shifted_source, shifted_delta, unconverted)
        return graph._of(self._cache[core])

    def remap(self, own: G, result: Core, issued: Counters) -> Remap:
        """Return the remap from the ids in the writer's graph to those in the sync's result."""
        core, shifted = own._core, self.shifted(own)._core
        merged, whole = Numbering(shifted, result, shifted, issued).sides[THEIRS], Translation(core)
        whole.names, whole.numbers = dict(merged.names), dict(merged.numbers)
        for number in self._nodes.moving(core.next_node):
            name = node_id(self._nodes(number))
            whole.names[node_id(number)] = merged.names.get(name, name)
        for number in self._edges.moving(core.next_edge):
            whole.numbers[number] = merged.numbers.get(self._edges(number), self._edges(number))
        return remap_for(whole, result)


def _without(core: Core, nodes: range, edges: range) -> Core:
    editor = Editor(core)
    for edge in filter(None, map(core.find_edge, edges)):
        editor.remove_edge(edge)
    for node in filter(None, map(core.find_numbered_node, nodes)):
        editor.remove_node(node.name)
    return editor.finish()
