"""Dijkstra's method in Python, on any engine's version and for any kind of number.

The portable engine has no other. The compiled one takes the same steps in C, and comes here for
what doubles cannot add exactly: a `Fraction`, a `Decimal` or a huge integer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, count
from typing import Any

from persistgraph._engine.interface import Column, Core, Weights
from persistgraph._values.numbers import python_number

Step = tuple[Any, Any, Any]
"""The node at the far end of an edge, that edge's weight, and the edge."""

Steps = Callable[[Any], Iterable[Step]]


def steps_in(core: Core, weights: Weights, *, leaving: bool) -> Steps:
    """Return a function from a node to the edges that leave it, or arrive, by their numbers."""
    edges_at, minted = core.out_edges if leaving else core.in_edges, core.kind.minted
    weigh = weights if callable(weights) else None
    column = None if callable(weights) else weights

    def steps(name: Any) -> Iterator[Step]:
        for number, source, target, label, twin_label in edges_at(name):
            other = target if source is name else source
            is_twin = minted and source is not (name if leaving else other)
            if column is not None:
                if minted:
                    yield other, column[2 * number + 1 if is_twin else 2 * number], number
                else:
                    yield other, column[number], number
            elif weigh:
                weight = python_number(weigh(twin_label if is_twin else label))
                if not weight >= 0:
                    raise ValueError("a weight is negative or NaN")
                yield other, weight, number
            else:
                yield other, 1, number

    return steps


def _parallels_together(steps: Steps) -> Steps:
    def grouped(name: Any) -> Iterable[Step]:
        by_neighbor: dict[int, list[Step]] = {}
        for step in steps(name):
            by_neighbor.setdefault(id(step[0]), []).append(step)
        return chain.from_iterable(by_neighbor.values())

    return grouped


def route(core: Core, weights: Weights, u: Any, v: Any, /) -> tuple[list[int], list[Any]] | None:
    forwards, backwards = (steps_in(core, weights, leaving=each) for each in (True, False))
    if core.kind.multi:
        forwards, backwards = _parallels_together(forwards), _parallels_together(backwards)
    return shortest_way(forwards, backwards, core.node(u).name, core.node(v).name)


def shortest_way(
    forwards: Steps, backwards: Steps | None, source: Any, target: Any
) -> tuple[list[Any], list[Any]] | None:
    """Search from both ends, or from the source alone. Return a path's edges and their weights."""
    best: tuple[dict[Any, Any], ...] = {source: 0}, {target: 0}
    via: tuple[dict[Any, Step], ...] = {}, {}  # The step back towards that side's start.
    queues = [(0, 0, source)], [(0, 0, target)]
    middle, shortest = source if source in best[1] else None, 0
    turns = count(1)  # These break ties, since nodes need not be comparable.
    while all(queues) and (middle is None or queues[0][0][0] + queues[1][0][0] < shortest):
        side, steps = 0, forwards
        if backwards and len(queues[1]) < len(queues[0]):
            side, steps = 1, backwards
        own, opposite, queue = best[side], best[1 - side], queues[side]
        length, _, node = heappop(queue)
        if length > own[node]:
            continue
        for other, weight, edge in steps(node):
            further = length + weight
            if other not in own or further < own[other]:
                own[other], via[side][other] = further, (node, weight, edge)
                heappush(queue, (further, next(turns), other))
                if other in opposite and (middle is None or further + opposite[other] < shortest):
                    middle, shortest = other, further + opposite[other]
    if middle is None:
        return None
    way = _way_back(via[0], middle)[::-1] + _way_back(via[1], middle)
    return [edge for _, _, edge in way], [weight for _, weight, _ in way]


def _way_back(via: dict[Any, Step], node: Any) -> list[Step]:
    way = []
    while node in via:
        way.append(via[node])
        node = via[node][0]
    return way


class _Lengths(dict[Any, Any]):
    """From a node to its distance, or to `None`. Missing entries are read from `earlier`."""

    def __init__(self, core: Core, earlier: Column | None) -> None:
        self._core, self._earlier = core, earlier

    def __missing__(self, name: Any) -> Any:
        length = self._earlier.get(self._core.node(name).number) if self._earlier else None
        self[name] = length
        return length


class _Repair:
    """Updates earlier distances, after Ramalingam and Reps. A fresh search starts with none.

    An edge *supports* its head if it gives that node its earlier distance, or less. The *suspects*
    are the nodes whose distance the edits may have changed directly. First, starting from them and
    nearest first, every distance that no longer has support is forgotten. Then the edges into the
    suspects and the forgotten nodes are relaxed, and Dijkstra's method goes on from there.
    """

    def __init__(
        self,
        core: Core,
        weights: Weights,
        is_source: Callable[[Any], bool],
        earlier: Column | None,
        reverse: bool,
    ) -> None:
        self._onwards = steps_in(core, weights, leaving=not reverse)
        self._back = steps_in(core, weights, leaving=reverse)
        self._is_source = is_source
        self.lengths = _Lengths(core, earlier)
        self._lost: dict[Any, None] = {}
        self._sound: set[Any] = set()
        self._queue: list[tuple[Any, int, Any]] = []
        self._turns = count()
        self._checked = 0

    def _supports(self, tail: Any, weight: Any, head: Any) -> bool:
        before, after = self.lengths[tail], self.lengths[head]
        return before is not None and after is not None and bool(before + weight <= after)

    def _without_support(self, name: Any) -> list[Any]:
        """Look back from a node for a source, or a nearer node, that still gives it its distance.

        If there is none, list it and the nodes at that same distance which could have passed it on.
        """
        level, gathered = [name], {name}
        for head in level:
            self._checked += 1
            if self._is_source(head):
                return []
            for tail, weight, _ in self._back(head):
                if tail in self._lost or not self._supports(tail, weight, head):
                    continue
                if tail in self._sound or self.lengths[tail] < self.lengths[head]:
                    return []
                if tail not in gathered:
                    gathered.add(tail)
                    level.append(tail)
        return level

    def forget_what_is_lost(self, suspects: Sequence[Any], most: int) -> bool:
        """Forget the distances without support. Return false if that checks over `most` nodes."""
        queued: set[Any] = set()

        def suspect(name: Any) -> None:
            if name not in queued and self.lengths[name] is not None:
                queued.add(name)
                heappush(self._queue, (self.lengths[name], next(self._turns), name))

        for name in suspects:
            suspect(name)
        while self._queue:
            name = heappop(self._queue)[2]
            if name in self._lost:
                continue
            level = self._without_support(name)
            if not level:
                self._sound.add(name)
            for tail in level:
                self._lost[tail] = None
                for head, weight, _ in self._onwards(tail):
                    if self._supports(tail, weight, head):
                        suspect(head)
            if self._checked > most:
                return False
        self.lengths.update(self._lost)
        return True

    def settle(self, suspects: Sequence[Any], cutoff: Any) -> dict[Any, Any]:
        """Return the distances that were worked out, nearest first."""
        lengths, queue, settled = self.lengths, self._queue, {}

        def offer(name: Any, length: Any) -> None:
            known = lengths[name]
            if (known is None or length < known) and (cutoff is None or length <= cutoff):
                lengths[name] = length
                heappush(queue, (length, next(self._turns), name))

        for name in chain(suspects, self._lost):
            if self._is_source(name):
                offer(name, 0)
                continue
            for tail, weight, _ in self._back(name):
                if lengths[tail] is not None:
                    offer(name, lengths[tail] + weight)
        while queue:
            length, _, name = heappop(queue)
            if length <= lengths[name]:
                settled[name] = length
                for head, weight, _ in self._onwards(name):
                    offer(head, length + weight)
        return settled


def _own_names(core: Core, names: Sequence[Any]) -> list[Any]:
    return [core.node(name).name for name in names]


def distances(
    core: Core, weights: Weights, sources: Sequence[Any], cutoff: Any, reverse: bool, /
) -> dict[Any, Any]:
    sources = _own_names(core, sources)
    return _Repair(core, weights, set(sources).__contains__, None, reverse).settle(sources, cutoff)


def repaired(
    core: Core, weights: Weights, sources: Column, earlier: Column, suspects: Sequence[Any], /
) -> Column | None:
    suspects = _own_names(core, suspects)
    repair = _Repair(core, weights, lambda name: core.node(name).number in sources, earlier, False)
    if not repair.forget_what_is_lost(suspects, len(suspects) + len(earlier) // 4 + 64):
        return None
    repair.settle(suspects, None)
    found = {core.node(name).number: length for name, length in repair.lengths.items()}
    return earlier.update({n: length for n, length in found.items() if earlier.get(n) != length})
