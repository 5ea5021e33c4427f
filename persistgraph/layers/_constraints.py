"""Layers that refuse edits."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter, methodcaller
from typing import Any

from persistgraph._changes.patch import Patch
from persistgraph._engine import engine
from persistgraph._engine.interface import Core, Map
from persistgraph._utilities.public import public
from persistgraph._utilities.search import smaller_side
from persistgraph.algorithms import find_cycle, topological_sort, two_coloring
from persistgraph.algorithms._orders import cycle_from
from persistgraph.errors import CycleError
from persistgraph.layers._order import Order

_FEW = 8  # For more new undirected edges, one search of their trees beats a search for each.
_ends_of = attrgetter("source", "target")


def _new_pairs(patch: Patch) -> list[tuple[Any, Any]]:
    change = patch._change
    added = change.new.edges
    if change.old.edges:
        added = [new for old, new in change.edge_changes() if new and not old]
    return list(map(_ends_of, added))


@public("persistgraph.layers")
@dataclass(frozen=True)
class Acyclic:
    """A layer that refuses a cycle, as `find_cycle` sees them, with a `CycleError`.

    In a directed graph it keeps a topological order. A new edge that agrees with the order costs
    O(log n), and any other a search among the nodes between its ends. In an undirected graph an
    edge costs the smaller of the two trees that it joins. `graph.layer` gives `None` for it.
    """

    def start(self, graph: Any, /) -> Any:
        """Check a whole graph. O(n log n + m)."""
        if cycle := find_cycle(graph):
            raise CycleError(cycle)
        return Order.of(topological_sort(graph)) if graph.directed else None

    def update(self, state: Any, patch: Patch, graph: Any, /) -> Any:
        """Check an edit, at the cost that the class gives."""
        core: Core = graph._core
        pairs = _new_pairs(patch)
        if state is not None and (order := state.after(patch._change, pairs, core)):
            return order
        if cycle := cycle_from(core, _suspects(core, pairs)):
            raise CycleError(cycle)
        return None if state is None else Order.of(topological_sort(graph))


def _suspects(core: Core, pairs: list[tuple[Any, Any]]) -> list[Any]:
    """List the target of each new edge that may close a cycle."""

    def may_close_a_cycle(u: Any, v: Any) -> bool:
        if core.kind.directed:
            return next(core.predecessors(u, ordered=False), None) is not None
        if len(pairs) > _FEW or core.multiplicity(u, v) > 1:
            return True

        def without_it(name: Any) -> Iterator[Any]:
            neighbors = core.successors(name, ordered=False)
            return (other for other in neighbors if {name, other} != {u, v})

        return smaller_side(without_it, u, v) is None

    return [v for u, v in pairs if may_close_a_cycle(u, v)]


class _Sides(Mapping[Any, int]):
    """Reads as `two_coloring(graph)`, which it works out when first read.

    `working` is some valid colouring, and enough to check edits by. Keeping the canonical one up
    would take a search of the whole component at every removal.
    """

    def __init__(self, graph: Any, working: Map[Any, int]) -> None:
        self._graph, self.working = graph, working

    @cached_property
    def _colors(self) -> dict[Any, int]:
        return two_coloring(self._graph)

    def __getitem__(self, node: Any) -> int:
        return self._colors[node]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._graph)

    def __len__(self) -> int:
        return len(self._graph)

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("start", self._graph), (Bipartite(),)

    def __deepcopy__(self, memo: dict[int, Any]) -> Mapping[Any, int]:
        return Bipartite().start(copy.deepcopy(self._graph, memo))

    def __repr__(self) -> str:
        return f"<sides of {len(self):,} nodes>"


@public("persistgraph.layers")
@dataclass(frozen=True)
class Bipartite:
    """A layer that refuses an odd cycle, ignoring direction, with an `OddCycleError`.

    Its state maps each node to its side, as `two_coloring` does; the first read of a version's
    state costs O(n + m). A new edge costs O(log n), or at most the smaller of two components that
    it joins.
    """

    def start(self, graph: Any, /) -> Mapping[Any, int]:
        """Check a whole graph. O(n + m)."""
        return _Sides(graph, engine.new_map(two_coloring(graph)))

    def update(self, state: Any, patch: Patch, graph: Any, /) -> Mapping[Any, int]:
        """Check an edit, at the cost that the class gives."""
        colors = state.working
        for node in patch.removed_nodes:
            colors = colors.discard(node)
        for node in patch.added_nodes:
            colors = colors.set(node, 0)
        core: Core = graph._core

        def across(node: Any) -> Iterator[Any]:
            neighbors = chain(
                core.successors(node, ordered=False), core.predecessors(node, ordered=False)
            )
            return (other for other in neighbors if colors[other] != colors[node])

        for u, v in _new_pairs(patch):
            if colors[u] == colors[v]:
                side = smaller_side(across, u, v)
                if side is None:
                    return self.start(graph)  # It raises, with the cycle.
                for node in side:
                    colors = colors.set(node, 1 - colors[node])
        return _Sides(graph, colors)
