"""Checks that rotations are planar, by Euler's formula."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from persistgraph._engine.interface import Core
from persistgraph._rotations.components import mark
from persistgraph._rotations.differences import candidates, differing_turns
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.ids import NodeId, edge_id
from persistgraph.errors import brief


def embedding_fault(core: Core) -> str | None:
    """Check every rotation and component, and say what is wrong with the first that is at fault."""
    for name in core.names():
        if _checked_ring(core, name) is None:
            return _bad_rotation(name)
    crossed = crossed_component(core)
    return None if crossed is None else f"edges cross in the component of {crossed}"


def crossed_component(core: Core) -> NodeId | None:
    """Return the first node of a component that is not planar. The rotations must be sound."""
    parts: dict[object, list[NodeId]] = {}
    for name in core.names():
        parts.setdefault(mark(core, name), []).append(name)
    for names in parts.values():
        halves = [half for name in names for half in Rotations.of(core).around(name)]
        if halves and len(names) - len(halves) // 2 + _face_count(core, halves) != 2:
            return names[0]
    return None


def edit_fault(old: Core, new: Core) -> str | None:
    """Say what is wrong with an edit of a planar graph, reading only the faces that it changed.

    In a component, nodes - edges + faces is 2 if no edges cross, and less otherwise. So the edit
    must change that sum by twice as much as it changes the number of components.
    """
    touched, numbers = candidates(old, new)
    names, before, after = set(touched), Rotations.of(old), Rotations.of(new)
    for half in (2 * number + side for number in sorted(numbers) for side in (0, 1)):
        edges = old.find_edge(half >> 1), new.find_edge(half >> 1)
        if not (half in after.following) == (half in after.preceding) == bool(edges[1]):
            return f"{edge_id(half)} is not both in the graph and in its rotations"
        sources = [edge.source_of(half) for edge in edges if edge]
        turns = {(each.preceding.get(half), each.following.get(half)) for each in (before, after)}
        if len(turns) > 1 or sources != sources[::-1]:
            names.update(sources)
    for name in sorted(filter(new.has_node, names)):
        if _checked_ring(new, name) is None:
            return _bad_rotation(name)
    old_turns, new_turns = differing_turns(old, new, numbers)

    def shortfall(core: Core, turned: Iterable[int]) -> int:
        held = list(filter(core.has_node, names))
        lone = sum(Rotations.of(core).start(name) is None for name in held)
        faces = _face_count(core, turned) + lone
        components = len({mark(core, name) for name in held})
        return 2 * components - (core.node_count() - core.edge_count() + faces)

    if shortfall(new, new_turns) == shortfall(old, old_turns):
        return None
    places = sorted({source(new, half) for half in new_turns})
    return f"edges would cross, among those at {brief(places)}"


def _bad_rotation(name: NodeId) -> str:
    return f"the rotation at {name} does not list each of its edges once"


def _checked_ring(core: Core, name: NodeId) -> list[int] | None:
    rotations, name = Rotations.of(core), core.node(name).name
    halves = {
        half
        for edge in core.out_edges(name)
        for half in (2 * edge.number, 2 * edge.number + 1)
        if edge.source_of(half) is name
    }
    try:
        ring = list(islice(rotations.ring_from(rotations.start(name)), len(halves) + 1))
        before = [rotations.preceding[half] for half in ring[1:] + ring[:1]]
    except KeyError:
        return None
    return ring if before == ring and len(ring) == len(halves) and halves == set(ring) else None


def _face_count(core: Core, halves: Iterable[int]) -> int:
    left, count = set(halves), 0
    while left:
        left.difference_update(Rotations.of(core).face_from(left.pop()))
        count += 1
    return count
