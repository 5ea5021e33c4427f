"""Lists a graph's or a patch's values with a description of where each is, for error messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from persistgraph._changes.patch_data import PatchData, named
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.face_table import FaceEntry
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import edge_id
from persistgraph._values.kinds import Kind
from persistgraph.errors import brief

Places = Iterator[tuple[str, Any]]


def _places(
    kind: Kind, label: Any, nodes: Iterable[tuple[Any, Any]], edges: Iterable[EdgeRecord]
) -> Places:
    yield "the graph's label", label
    for name, node_label in nodes:
        yield f"node {brief(name)}", name
        yield f"the label of node {brief(name)}", node_label
    for record in edges:
        yield named(kind, record), record.ends
        yield f"the label of {named(kind, record)}", (record.label, record.twin_label)


def graph_places(core: Core) -> Places:
    nodes = ((node.name, node.label) for node in core.nodes())
    yield from _places(core.kind, core.label, nodes, core.edges())
    yield from _face_places(Rotations.of(core).faces.labelled())


def patch_places(change: PatchData) -> Places:
    for side in change.old, change.new:
        yield from _places(change.kind, side.label.get(None), side.nodes.items(), side.edges)
        yield from _face_places(side.faces.values())


def _face_places(entries: Iterable[FaceEntry]) -> Places:
    return ((f"the label of the face of {edge_id(half)}", label) for half, label in entries)
