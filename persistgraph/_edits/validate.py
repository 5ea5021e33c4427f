"""Checks every invariant of a version."""

from __future__ import annotations

from persistgraph._components import marks_of
from persistgraph._engine.interface import Core
from persistgraph._rotations import face_labels
from persistgraph._rotations.euler import embedding_fault
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import node_id
from persistgraph.errors import GraphValueError, brief


def _require(holds: object, fault: str, culprit: object) -> None:
    if not holds:
        raise GraphValueError(f"invalid graph: {fault}: {brief(culprit)}")


def validate(core: Core) -> None:
    """Raise `GraphValueError` naming the first broken invariant."""
    if broken := core.fault():
        _require(False, *broken)
    for number, name, _ in core.nodes(ordered=False):
        _require(name is not None, "a node has no name", number)
        _require(core.floor <= number < core.next_node, "a node is past the counter", name)
        _require(not core.kind.minted or name == node_id(number), "a node id is out of place", name)
    for edge in core.edges(ordered=False):
        _require(core.floor <= edge.number < core.next_edge, "an edge is misnumbered", edge.ends)
    if core.kind.planar:
        _validate_rotations(core)


def _validate_rotations(core: Core) -> None:
    rotations, marks = Rotations.of(core), marks_of(core)
    pairs = {(own, rotations.marks.get(number)) for number, own in marks.items()}
    counts = {len(pairs), len(set(marks.values())), len(set(rotations.marks.values()))}
    sound = len(counts) == 1 and set(marks) == set(rotations.marks)
    _require(sound, "the components are wrongly marked, in number", counts)
    fault = embedding_fault(core)
    _require(not fault, "the rotations are wrong", fault)
    fault = face_labels.fault(rotations)
    _require(not fault, "the labels of the faces are wrong", fault)
    held = len(rotations.following) + len(rotations.preceding) + len(rotations.starts)
    spare = held - 4 * core.edge_count() - sum(bool(core.out_degree(n)) for n in core.names())
    _require(not spare, "the rotations have entries to spare", spare)
