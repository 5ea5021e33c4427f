"""The plain, versioned form of a graph that pickles hold. docs/formats.md describes it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final

from persistgraph._edits.loader import Loader, with_names
from persistgraph._engine.interface import Core, Counters, EdgeColumns, NodeColumns
from persistgraph._rotations.face_labels import labels_of
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import KINDS
from persistgraph.errors import FormatError

VERSION: Final = 1
WITH_FACES: Final = 2
"""The form of a graph or patch that has labels on faces, which an older release would drop."""

Plain = dict[str, Any]


def check_version(state: Plain, what: str, newest: int = VERSION) -> None:
    if state["version"] not in range(1, newest + 1):
        raise FormatError(
            f"this {what} was saved in form {state['version']}, and this release reads up to "
            f"{newest}: upgrade persistgraph"
        )


def _column(labels: Iterable[Any]) -> Any:
    """Thaw labels together, so that one which is shared is saved once."""
    return stored_form(tuple(labels))


def to_plain(core: Core) -> Plain:
    nodes, edges = core.columns()
    minted = core.kind.minted
    return {
        "version": VERSION,
        "class": core.kind.name,
        "label": stored_form(core.label),
        "next_node": core.next_node,
        "next_edge": core.next_edge,
        "ranks": list(nodes.numbers),
        "names": None if minted else list(nodes.names),
        "node_labels": _column(nodes.labels),
        "numbers": list(edges.numbers),
        "sources": list(edges.sources),
        "targets": list(edges.targets),
        "labels": _column(edges.labels),
        "twin_labels": _column(edges.twin_labels) if minted else None,
        "rotations": list(map(Rotations.of(core).around, nodes.names))
        if core.kind.planar
        else None,
        **_plain_faces(labels_of(Rotations.of(core))),
    }


def _plain_faces(labels: dict[int, Any]) -> Plain:
    if not labels:
        return {}
    return {"version": WITH_FACES, "faces": list(labels), "face_labels": _column(labels.values())}


def from_plain(state: Plain) -> Core:
    check_version(state, "graph", WITH_FACES)
    kind = KINDS[state["class"]]
    names = list(map(node_id, state["ranks"])) if kind.minted else state["names"]
    nodes = NodeColumns(state["ranks"], names, freeze(state["node_labels"]))
    edges = EdgeColumns(
        state["numbers"],
        state["sources"],
        state["targets"],
        freeze(state["labels"]),
        freeze(state["twin_labels"]) if kind.minted else [None] * len(state["numbers"]),
    )
    counters = Counters(state["next_node"], state["next_edge"])
    loader = Loader(kind, nodes, with_names(edges, names))
    faces = dict(zip(state.get("faces", ()), freeze(state.get("face_labels", ())), strict=True))
    return loader.finish(freeze(state["label"]), counters, state["rotations"] or (), faces)
