"""Cycles, and the orders of graphs that have none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import filterfalse
from typing import Any

from persistgraph._edits import transform
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph, G, core_of
from persistgraph._graphs.values import N
from persistgraph._values.names import same_name
from persistgraph.algorithms._walks import breadth_first, tree_cycle
from persistgraph.errors import CycleError, GraphTypeError


def cycle_from(core: Core, roots: Iterable[Any]) -> list[Any] | None:
    """Find a cycle among what the roots reach."""
    return (_directed_cycle if core.kind.directed else _undirected_cycle)(core, roots)


def _directed_cycle(core: Core, roots: Iterable[Any]) -> list[Any] | None:
    on_path: dict[Any, bool] = {}
    path: list[Any] = []
    stack = [iter(roots)]
    while stack:
        for child in stack[-1]:
            if child not in on_path:
                on_path[child] = True
                path.append(child)
                stack.append(core.successors(child))
                break
            if on_path[child]:
                return path[[same_name(node, child) for node in path].index(True) :]
        else:
            stack.pop()
            if path:
                on_path[path.pop()] = False
    return None


def _undirected_cycle(core: Core, roots: Iterable[Any]) -> list[Any] | None:
    parents: dict[Any, Any] = {}
    for root in roots:
        for node in breadth_first(core.successors, [root], parents):
            for other in core.successors(node):
                if other in parents and (
                    other is not parents[node] or core.multiplicity(node, other) > 1
                ):
                    return tree_cycle(parents, node, other)
    return None


def find_cycle(graph: BaseGraph[N, Any, Any]) -> list[N] | None:
    """Return the nodes of some cycle in order, or `None` if there is none. O(n + m).

    A loop is a cycle. So are two parallel undirected edges, but one is not.
    """
    core = core_of(graph)
    return cycle_from(core, core.names())


def is_acyclic(graph: BaseGraph[Any, Any, Any]) -> bool:
    """Tell whether `find_cycle` finds none: for an undirected graph, whether it is a forest.

    O(n + m).
    """
    return find_cycle(graph) is None


def topological_sort(
    graph: BaseGraph[N, Any, Any], key: Callable[[N], Any] | None = None
) -> list[N]:
    """List the nodes so that every edge leads forwards.

    Of all such orders this is the smallest by `key`, and then by insertion order. Raises
    `CycleError` with a cycle, or `TypeError` for an undirected graph. O(n log n + m).

    >>> topological_sort(pg.DiGraph([("test", "ship"), ("build", "test")]))
    ['build', 'test', 'ship']
    """
    core = core_of(graph)
    if not core.kind.directed:
        raise GraphTypeError(f"a {core.kind.name} has no direction to order its nodes by")
    ranked = [] if key is None else sorted(core.names(), key=key)
    order = core.topological_order(ranked)
    if len(order) < core.node_count():
        left = filterfalse(set(order).__contains__, ranked or core.names())
        raise CycleError(cycle_from(core, left) or ())
    return order


def transitive_reduction(graph: G) -> G:
    """Return the fewest edges that keep every node's reach. Of parallels, the oldest stays.

    Labels and ids stay. Raises as `topological_sort` does. O(n * m) at worst, in O(n + m) memory.
    """
    place = {name: at for at, name in enumerate(topological_sort(graph))}
    core = graph._core
    doomed = []
    for node in core.names():
        children = sorted(core.successors(node), key=place.__getitem__)
        last = place[children[-1]] if children else 0

        def step(name: Any, last: int = last) -> list[Any]:
            return [child for child in core.successors(name) if place[child] <= last]

        reached: dict[Any, Any] = {}
        for child in children:
            parallels = core.edges_between(node, child)
            doomed += parallels if child in reached else parallels[1:]
            if place[child] < last:
                list(breadth_first(step, [child], reached))
    return graph._adopt(transform.without_edges(core, doomed))
