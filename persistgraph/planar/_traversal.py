"""Searches that follow the rotations, and the numbering that they give."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from persistgraph._edits.loader import loaded
from persistgraph._engine.interface import Core
from persistgraph._graphs.values import Remap
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import PLANAR

Component = tuple[dict[Any, int | None], list[int]]
"""Each node with the half that its scan began at, and of each edge the half met first."""


def search(
    core: Core, first: int | None, depth_first: bool, clockwise: bool, spanning: bool = False
) -> Iterator[Component]:
    """Go through the component of `first`, and then the others by their oldest node."""
    seen: set[Any] = set()
    roots = [(name, Rotations.of(core).start(name)) for name in core.names()]
    for root, entry in roots if first is None else [(source(core, first), first), *roots]:
        if root not in seen:
            component = _component(core, root, entry, depth_first, clockwise, spanning)
            seen.update(component[0])
            yield component


def _component(
    core: Core, root: Any, entry: int | None, depth_first: bool, clockwise: bool, spanning: bool
) -> Component:
    ring_from = Rotations.of(core).ring_from
    entries = {root: entry}
    halves: dict[int, int] = {}
    scans = deque([ring_from(entry, clockwise)])
    while scans:
        half = next(scans[-1 if depth_first else 0], None)
        if half is None:
            scans.pop() if depth_first else scans.popleft()
        elif (other := source(core, half ^ 1)) not in entries:
            entries[other] = half ^ 1
            halves[half >> 1] = half
            scans.append(ring_from(half ^ 1, clockwise))
        elif not spanning:
            halves.setdefault(half >> 1, half)
    return entries, list(halves.values())


def renumbered(core: Core, components: list[Component]) -> tuple[Core, Remap]:
    entries = {name: entry for nodes, _ in components for name, entry in nodes.items()}
    names = {name: node_id(at) for at, name in enumerate(entries)}
    halves, edges = {}, []
    for number, half in enumerate(half for _, met in components for half in met):
        halves[half], halves[half ^ 1] = 2 * number, 2 * number + 1
        edge = core.edge(half >> 1)
        ends = names[edge.source_of(half)], names[edge.source_of(half ^ 1)]
        edges.append((number, *ends, edge.label_of(half), edge.label_of(half ^ 1)))
    nodes = [(new._number, new, core.node(old).label) for old, new in names.items()]
    rings = [
        [halves[half] for half in Rotations.of(core).ring_from(entry)] for entry in entries.values()
    ]
    faces = {halves[half]: label for half, label in Rotations.of(core).faces.labelled()}
    result = loaded(PLANAR, nodes, edges).finish(core.label, rings=rings, faces=faces)
    return result, Remap._of(names, halves, True)
