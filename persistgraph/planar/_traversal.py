"""Searches that follow the rotations, and the numbering that they give."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from persistgraph._core.loader import loaded
from persistgraph._core.records import LABEL, NODE_LABEL, PLANAR
from persistgraph._core.rotations import NEXT, PREVIOUS, ring_from, start
from persistgraph._core.table import Core
from persistgraph._graphs.values import Remap
from persistgraph._values.ids import node_id

Component = tuple[dict[Any, int | None], list[int]]
"""Each node with the half that its scan began at, and of each edge the half met first."""


def search(
    core: Core, first: int | None, depth_first: bool, clockwise: bool, spanning: bool = False
) -> Iterator[Component]:
    """Go through the component of `first`, and then the others by their oldest node."""
    seen: set[Any] = set()
    roots = [(name, start(core, name)) for name in core.names()]
    for root, entry in roots if first is None else [(core.source(first), first), *roots]:
        if root not in seen:
            component = _component(core, root, entry, depth_first, clockwise, spanning)
            seen.update(component[0])
            yield component


def _component(
    core: Core, root: Any, entry: int | None, depth_first: bool, clockwise: bool, spanning: bool
) -> Component:
    way = NEXT if clockwise else PREVIOUS
    entries = {root: entry}
    halves: dict[int, int] = {}
    scans = deque([ring_from(core.turns, entry, way)])
    while scans:
        half = next(scans[-1 if depth_first else 0], None)
        if half is None:
            scans.pop() if depth_first else scans.popleft()
        elif (other := core.source(half ^ 1)) not in entries:
            entries[other] = half ^ 1
            halves[half >> 1] = half
            scans.append(ring_from(core.turns, half ^ 1, way))
        elif not spanning:
            halves.setdefault(half >> 1, half)
    return entries, list(halves.values())


def renumbered(core: Core, components: list[Component]) -> tuple[Core, Remap]:
    entries = {name: entry for nodes, _ in components for name, entry in nodes.items()}
    names = {name: node_id(at) for at, name in enumerate(entries)}
    halves, edges = {}, []
    for number, half in enumerate(half for _, met in components for half in met):
        halves[half], halves[half ^ 1] = 2 * number, 2 * number + 1
        labels = core.edges[half >> 1][LABEL:]
        ends = names[core.source(half)], names[core.source(half ^ 1)]
        edges.append((number, *ends, labels[half & 1], labels[~half & 1]))
    nodes = [(new._number, new, core.nodes[old][NODE_LABEL]) for old, new in names.items()]
    rings = [[halves[half] for half in ring_from(core.turns, entry)] for entry in entries.values()]
    return loaded(PLANAR, nodes, edges, rings).finish(core.label), Remap._of(names, halves, True)
