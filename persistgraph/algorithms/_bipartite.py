"""Two-colouring, and matchings in graphs that have one. All of these ignore direction."""

from __future__ import annotations

from typing import Any

from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.values import EL, Edge, N, as_edge
from persistgraph.algorithms._walks import breadth_first, either_way, tree_cycle
from persistgraph.errors import OddCycleError


def two_coloring(graph: BaseGraph[N, Any, Any]) -> dict[N, int]:
    """Give each node 0 or 1 so that every edge joins the two. A component's oldest node gets 0.

    Raises `OddCycleError`, with a cycle, if that cannot be done. O(n + m).
    """
    core = core_of(graph)
    step = either_way(core)
    parents: dict[N, Any] = {}
    colors: dict[N, int] = {}
    for root in core.names():
        for node in breadth_first(step, [root], parents):
            color = colors[node] = 0 if parents[node] is None else 1 - colors[parents[node]]
            for other in step(node):
                if colors.get(other) == color:
                    raise OddCycleError(tree_cycle(parents, node, other))
    return {node: colors[node] for node in core.names()}


class _Matching:
    """Hopcroft and Karp's method: in each phase, augment along many shortest paths."""

    def __init__(self, graph: BaseGraph[Any, Any, Any]) -> None:
        self.colors = two_coloring(graph)
        step = either_way(graph._core)
        self.options = {node: list(step(node)) for node, color in self.colors.items() if not color}
        self.partner: dict[Any, Any] = {}
        self.depth: dict[Any, int] = {}  # Of the left nodes that alternating paths reach.
        while self._measure():
            for node in [node for node in self.options if node not in self.partner]:
                self._augment(node)

    def _measure(self) -> bool:
        queue = [node for node in self.options if node not in self.partner]
        depth = self.depth = dict.fromkeys(queue, 0)
        found = False
        for node in queue:
            for right in self.options[node]:
                left = self.partner.get(right)
                if left is None:
                    found = True
                elif left not in depth:
                    depth[left] = depth[node] + 1
                    queue.append(left)
        return found

    def _augment(self, root: Any) -> None:
        stack = [(root, self.depth.pop(root), iter(self.options[root]))]
        while stack:
            _, level, rights = stack[-1]
            for right in rights:
                left = self.partner.get(right)
                if left is None:
                    for node, _, _ in reversed(stack):
                        previous = self.partner.get(node)
                        self.partner[node], self.partner[right] = right, node
                        right = previous
                    return
                if self.depth.get(left) == level + 1:
                    stack.append((left, self.depth.pop(left), iter(self.options[left])))
                    break
            else:
                stack.pop()

    def covers(self, node: Any) -> bool:
        """König's cover: left nodes that no alternating path reaches, and right ones it does."""
        if self.colors[node]:
            return node in self.partner and self.partner[node] in self.depth
        return node not in self.depth


def maximum_bipartite_matching(graph: BaseGraph[N, Any, EL]) -> list[Edge[N, EL]]:
    """List as many edges as possible of which no two share an end.

    Raises `OddCycleError` if the graph is not bipartite. O(m * sqrt(n)).
    """
    matching, core = _Matching(graph), graph._core
    pairs = [(u, matching.partner[u]) for u in matching.options if u in matching.partner]
    return [as_edge((core.edges_between(u, v) or core.edges_between(v, u))[0]) for u, v in pairs]


def minimum_vertex_cover(graph: BaseGraph[N, Any, Any]) -> list[N]:
    """List as few nodes as possible that touch every edge. As `maximum_bipartite_matching`."""
    return list(filter(_Matching(graph).covers, graph))


def maximum_independent_set(graph: BaseGraph[N, Any, Any]) -> list[N]:
    """List as many nodes as possible with no edge among them. As `maximum_bipartite_matching`."""
    covers = _Matching(graph).covers
    return [node for node in graph if not covers(node)]
