"""Lists a graph's or a patch's values with where each stands, for an error to name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from persistgraph._core.difference import Difference, named
from persistgraph._core.records import LABEL, NAME, NODE_LABEL, SOURCE, EdgeRecord, Kind
from persistgraph._core.table import Core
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
        yield named(kind, record), record[SOURCE:LABEL]
        yield f"the label of {named(kind, record)}", record[LABEL:]


def graph_places(core: Core) -> Places:
    nodes = ((node[NAME], node[NODE_LABEL]) for node in core.node_records())
    yield from _places(core.kind, core.label, nodes, core.edge_records())


def patch_places(change: Difference) -> Places:
    for side in change.old, change.new:
        yield from _places(change.kind, side.label.get(None), side.nodes.items(), side.edges)
