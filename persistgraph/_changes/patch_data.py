"""The contents of a `Patch`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from persistgraph._changes.edge_pairing import cancel
from persistgraph._engine.interface import EdgeRecord
from persistgraph._rotations.differences import FaceLabels
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id
from persistgraph._values.kinds import Kind
from persistgraph.errors import brief


class Side(NamedTuple):
    """One side of a patch: the parts of one graph that the other lacks, or that differ there."""

    nodes: dict[Any, Any]  # From name to label.
    edges: list[EdgeRecord]
    label: dict[None, Any]  # The graph's label, under None, if it differs.
    turns: dict[int, int]  # From a half-edge to the next one around its node.
    next_edge: int  # Edge numbers below this had been given out.
    faces: FaceLabels

    def face_labels(self) -> dict[int, Any]:
        return {half: entry.label for half, entry in self.faces.items()}

    def is_empty(self) -> bool:
        return not (self.nodes or self.edges or self.label or self.turns or self.faces)


class PatchData(NamedTuple):
    kind: Kind
    old: Side
    new: Side

    def edge_changes(self) -> list[tuple[EdgeRecord | None, EdgeRecord | None]]:
        """List `(old, new)` for each changed edge, added ones last. `None` means absent."""
        kind = self.kind
        if not (self.old.edges and self.new.edges):
            return [*((a, None) for a in self.old.edges), *((None, b) for b in self.new.edges)]
        added = {edge_name(kind, record): record for record in self.new.edges}
        pairs: list[tuple[EdgeRecord | None, EdgeRecord | None]] = []
        for record in self.old.edges:
            name = edge_name(kind, record)
            stays = name in added and kind.same_ends(record, added[name])
            pairs.append((record, added.pop(name) if stays else None))
        return [*pairs, *((None, record) for record in added.values())]

    def face_changes(self) -> dict[int, tuple[Any, Any]]:
        """Map one half of each relabelled face to its old and new labels."""
        found: dict[tuple[int, int], tuple[int, tuple[Any, Any]]] = {}
        for half, old in self.old.faces.items():
            if new := self.new.faces.get(half):
                found.setdefault((old.half, new.half), (half, (old.label, new.label)))
        return dict(found.values())


def edge_name(kind: Kind, record: EdgeRecord) -> Hashable:
    """Return what tells an edge from the others in its graph, whatever its label."""
    return record.number if kind.multi else kind.ends(record)


def edge_key(kind: Kind, record: EdgeRecord) -> Any:
    """Return an edge's key in the graph's `edges`."""
    ends = record.ends
    if not kind.multi:
        return ends
    return edge_id(2 * record.number) if kind.minted else (*ends, edge_id(2 * record.number))


def other_way(key: Any) -> Any:
    """Return the key of an undirected edge with its ends exchanged."""
    return (key[1], key[0], *key[2:]) if isinstance(key, tuple) and len(key) > 1 else key


def named(kind: Kind, record: EdgeRecord) -> str:
    """Describe an edge for an error message."""
    return f"edge {brief(edge_key(kind, record))}"


def same_side(kind: Kind, a: Side, b: Side) -> bool:
    if a.nodes.keys() != b.nodes.keys():
        return False
    same_parts = equal(a.nodes, b.nodes) and equal(a.label, b.label) and a.turns == b.turns
    same_faces = equal(a.face_labels(), b.face_labels())
    return same_parts and same_faces and not any(cancel(kind, a.edges, b.edges))
