"""Searches of a whole graph: a topological order, strong components, bridges and cut nodes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any

from persistgraph._engine.interface import Core


def topological_order(core: Core, ranked: Sequence[Any]) -> list[Any]:
    """Kahn's method."""
    nodes = list(dict.fromkeys([*(core.node(name).name for name in ranked), *core.names()]))
    place = {node: at for at, node in enumerate(nodes)}
    if core.kind.multi:  # Parallels count once, as `successors` lists them.
        waiting = [len([*core.predecessors(node, ordered=False)]) for node in nodes]
    else:
        waiting = list(map(core.in_degree, nodes))
    ready = [at for at, count in enumerate(waiting) if not count]
    order = []
    while ready:
        node = nodes[heappop(ready)]
        order.append(node)
        for at in map(place.__getitem__, core.successors(node, ordered=False)):
            waiting[at] -= 1
            if not waiting[at]:
                heappush(ready, at)
    return order


def strong_components(core: Core) -> list[list[Any]]:
    """Gabow's path-based search: `bounds` has the places in `open_nodes` where components start."""
    closed = core.node_count()
    place: dict[Any, int] = {}
    open_nodes: list[Any] = []
    bounds: list[int] = []
    components = []
    stack = [(-1, core.names())]
    while stack:
        own, children = stack[-1]
        for child in children:
            at = place.get(child)
            if at is None:
                at = place[child] = len(open_nodes)
                open_nodes.append(child)
                bounds.append(at)
                stack.append((at, core.successors(child)))
                break
            while at != closed and at < bounds[-1]:
                bounds.pop()
        else:
            stack.pop()
            if bounds and bounds[-1] == own:
                bounds.pop()
                components.append(open_nodes[own:])
                del open_nodes[own:]
                for node in components[-1]:
                    place[node] = closed
    return components[::-1]


@dataclass(slots=True)
class _Frame:
    """One node on the path of a depth-first search."""

    name: Any
    entered_by: int | None
    edges: Iterator[Any]
    low: int  # The least depth that its subtree has an edge to, other than `entered_by`.
    children: int = 0


def cuts(core: Core) -> tuple[list[int], list[Any]]:
    """Hopcroft and Tarjan's search."""
    depths: dict[Any, int] = {}
    path: list[_Frame] = []
    bridges, cut_nodes = [], set()

    def descend(name: Any, entered_by: int | None) -> None:
        edges = core.out_edges(name) + (core.in_edges(name) if core.kind.directed else [])
        depths[name] = len(path)
        path.append(_Frame(name, entered_by, iter(edges), len(path)))

    def ascend() -> None:
        child = path.pop()
        if child.entered_by is None:
            return
        parent, depth = path[-1], len(path) - 1
        parent.low, parent.children = min(parent.low, child.low), parent.children + 1
        if child.low > depth:
            bridges.append(child.entered_by)
        if child.low >= depth and (depth > 0 or parent.children > 1):
            cut_nodes.add(parent.name)

    for root in core.names():
        if root not in depths:
            descend(root, None)
        while path:
            frame = path[-1]
            for number, source, target, _, _ in frame.edges:
                other = target if source is frame.name else source
                if other not in depths:
                    descend(other, number)
                    break
                if number != frame.entered_by:
                    frame.low = min(frame.low, depths[other])
            else:
                ascend()
    return bridges, [name for name in core.names() if name in cut_nodes]
