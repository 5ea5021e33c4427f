"""A topological order that follows edits, by Pearce and Kelly's method."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from persistgraph._changes.patch_data import PatchData
from persistgraph._engine import engine
from persistgraph._engine.interface import Core, Map
from persistgraph._graphs.layering import Private


@dataclass(slots=True, eq=False)
class Order(Private):
    """A distinct place for each node, so that every edge leads to a higher one.

    Only `after` changes one, and only the copy that it is making.
    """

    places: Map[Any, int]
    first: int  # Below every place.
    last: int  # Above every place.

    @staticmethod
    def of(nodes: list[Any]) -> Order:
        return Order(engine.new_map({node: at for at, node in enumerate(nodes)}), -1, len(nodes))

    def after(
        self, change: PatchData, new_edges: list[tuple[Any, Any]], core: Core
    ) -> Order | None:
        """Return the order after an edit, or `None` if it has a cycle or is quicker sorted anew."""
        order = Order(self.places, self.first, self.last)
        for name in change.old.nodes:
            if name not in change.new.nodes:
                order.places = order.places.discard(name)
        for name in change.new.nodes:
            if name not in change.old.nodes:
                order._put_last(name)
        allowance = core.node_count()
        for u, v in new_edges:
            if order.places[u] >= order.places[v]:
                moved = order._mend(core, u, v) if allowance > 0 else 0
                if not moved:
                    return None
                allowance -= moved
        return order

    def _put_last(self, name: Any) -> None:
        self.places, self.last = self.places.set(name, self.last), self.last + 1

    def _mend(self, core: Core, u: Any, v: Any) -> int:
        """Put `u` before `v`. Return how many nodes moved, which is none if there is a cycle."""
        if next(core.successors(v, False), None) is None:
            self._put_last(v)
            return 1
        if next(core.predecessors(u, False), None) is None:
            self.places, self.first = self.places.set(u, self.first), self.first - 1
            return 1
        low, high = self.places[v], self.places[u]
        onward = self._reached(v, core.successors, high)
        if high in onward:
            return 0
        backward = self._reached(u, core.predecessors, low)
        found = backward | onward
        in_new_order = sorted(backward) + sorted(onward)
        for old_place, place in zip(in_new_order, sorted(found), strict=True):
            self.places = self.places.set(found[old_place], place)
        return len(found)

    def _reached(
        self, root: Any, step: Callable[[Any, bool], Iterator[Any]], bound: int
    ) -> dict[int, Any]:
        """Search from a node towards a place and no further. Return what is found, by place.

        An edge that runs against the order is left for its own turn.
        """
        places = self.places
        queue = [places[root]]
        found = {queue[0]: root}
        for here in queue:
            for other in step(found[here], False):
                there = places[other]
                if (here <= there <= bound or bound <= there <= here) and there not in found:
                    found[there] = other
                    queue.append(there)
        return found
