"""The plain, versioned form of a graph that pickles hold. docs/formats.md describes it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final

from persistgraph._core.loader import loaded
from persistgraph._core.records import (
    KINDS,
    LABEL,
    NAME,
    NODE_LABEL,
    NUMBER,
    RANK,
    SOURCE,
    TARGET,
    TWIN_LABEL,
)
from persistgraph._core.rotations import around
from persistgraph._core.table import Core
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import node_id
from persistgraph.errors import FormatError

VERSION: Final = 1

Plain = dict[str, Any]


def check_version(state: Plain, what: str) -> None:
    if state["version"] != VERSION:
        raise FormatError(
            f"this {what} was saved in form {state['version']}, and this release reads up to "
            f"{VERSION}: upgrade persistgraph"
        )


def _column(labels: Iterable[Any]) -> Any:
    """Thaw labels together, so that one which is shared is saved once."""
    return stored_form(tuple(labels))


def to_plain(core: Core) -> Plain:
    nodes, edges = core.node_records(), core.edge_records()
    position = {id(node[NAME]): at for at, node in enumerate(nodes)}
    minted = core.kind.minted
    return {
        "version": VERSION,
        "class": core.kind.name,
        "label": stored_form(core.label),
        "next_node": core.next_node,
        "next_edge": core.next_edge,
        "ranks": [node[RANK] for node in nodes],
        "names": None if minted else [node[NAME] for node in nodes],
        "node_labels": _column(node[NODE_LABEL] for node in nodes),
        "numbers": [edge[NUMBER] for edge in edges],
        "sources": [position[id(edge[SOURCE])] for edge in edges],
        "targets": [position[id(edge[TARGET])] for edge in edges],
        "labels": _column(edge[LABEL] for edge in edges),
        "twin_labels": _column(edge[TWIN_LABEL] for edge in edges) if minted else None,
        "rotations": [around(core, node[NAME]) for node in nodes] if core.kind.planar else None,
    }


def from_plain(state: Plain) -> Core:
    check_version(state, "graph")
    kind = KINDS[state["class"]]
    names = list(map(node_id, state["ranks"])) if kind.minted else state["names"]
    nodes = zip(state["ranks"], names, freeze(state["node_labels"]), strict=True)
    edges = zip(
        state["numbers"],
        map(names.__getitem__, state["sources"]),
        map(names.__getitem__, state["targets"]),
        freeze(state["labels"]),
        freeze(state["twin_labels"]) if kind.minted else [None] * len(state["numbers"]),
        strict=True,
    )
    loader = loaded(kind, nodes, edges, state["rotations"] or ())
    return loader.finish(freeze(state["label"]), state["next_node"], state["next_edge"])
