"""All the faces of a planar graph, and its dual."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from persistgraph._edits.loader import loaded
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.values import Edge, Remap, as_edge, as_reversed
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import PLANAR
from persistgraph.planar._values import Face, face_of


def faces(core: Core) -> list[Face]:
    """List the faces. Crossing from each to its neighbours finishes one component at a time."""
    # Lists are much quicker to index than dicts, unless removals have left wide gaps in the ids.
    dense = core.next_edge < 8 * core.edge_count()
    following: Any = [0] * (2 * core.next_edge) if dense else {}
    source = following.copy()
    rotations = Rotations.of(core)
    # `items` would make all its pairs at once, and so set off the cycle collector.
    for half, previous in zip(rotations.preceding, rotations.preceding.values(), strict=True):
        following[half ^ 1] = previous
    for number, u, v, _, _ in core.edges(ordered=False):
        source[2 * number] = u
        source[2 * number + 1] = v
    found, has_labels = [], bool(rotations.faces.entries)
    for name in core.names():
        first = rotations.start(name)
        if first is None:
            found.append(face_of((), (name,)))
            continue
        queue = [first ^ 1]
        for half in queue:
            half ^= 1
            if following[half] is None:
                continue
            walk, nodes = [], []
            while (after := following[half]) is not None:
                walk.append(half)
                nodes.append(source[half])
                following[half], half = None, after
            queue += walk
            label = rotations.faces.label(half) if has_labels else None
            found.append(face_of(tuple(walk), tuple(nodes), label))
    return found


def dual(
    core: Core, node_label: Callable[[Face], Any] | None, edge_label: Callable[[Edge], Any] | None
) -> tuple[Core, Remap]:
    names = {face: node_id(at) for at, face in enumerate(faces(core))}
    home = {half: name for face, name in names.items() for half in face._halves}
    nodes = [
        (name._number, name, freeze(node_label(face)) if node_label else face.label)
        for face, name in names.items()
    ]
    edges = []
    for record in core.edges():
        number, _, _, label, twin_label = record
        if edge_label:
            label = freeze(edge_label(as_edge(record)))
            twin_label = freeze(edge_label(as_reversed(PLANAR, record)))
        edges.append((number, home[2 * number], home[2 * number + 1], label, twin_label))
    rings = [face._halves for face in names]
    result = loaded(PLANAR, nodes, edges).finish(core.label, Counters(0, core.next_edge), rings)
    return result, Remap._of(names, {half: half for half in home}, False)
