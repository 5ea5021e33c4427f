"""The searches that the algorithms are made of, over a function from a node to the next ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from persistgraph._engine.interface import Core

Step = Callable[[Any], Iterable[Any]]


def either_way(core: Core) -> Step:
    if not core.kind.directed:
        return core.successors
    return lambda name: chain(core.successors(name), core.predecessors(name))


def breadth_first(step: Step, roots: Iterable[Any], parents: dict[Any, Any]) -> Iterator[Any]:
    """Yield each node that is not in `parents` as it is found, and note its parent there."""
    queue = []
    for root in roots:
        if root not in parents:
            parents[root] = None
            queue.append(root)
            yield root
    for node in queue:
        for child in step(node):
            if child not in parents:
                parents[child] = node
                queue.append(child)
                yield child


def depth_first(step: Step, roots: Iterable[Any], parents: dict[Any, Any]) -> Iterator[Any]:
    """Yield `(node, entering)` as each node is entered and left, and note its parent."""
    stack: list[tuple[Any, Iterator[Any]]] = [(None, iter(roots))]
    while stack:
        node, children = stack[-1]
        for child in children:
            if child not in parents:
                parents[child] = node
                yield child, True
                stack.append((child, iter(step(child))))
                break
        else:
            stack.pop()
            if stack:
                yield node, False


def lineage(parents: dict[Any, Any], node: Any) -> list[Any]:
    """List a node and its ancestors, up to its root."""
    path = []
    while node is not None:
        path.append(node)
        node = parents[node]
    return path


def tree_cycle(parents: dict[Any, Any], u: Any, v: Any) -> list[Any]:
    """Return the cycle that an edge between two nodes of one search tree closes."""
    up, down = lineage(parents, u), lineage(parents, v)
    while len(up) > 1 and len(down) > 1 and up[-2] is down[-2]:
        up.pop()
        down.pop()
    return up[::-1] + down[:-1]
