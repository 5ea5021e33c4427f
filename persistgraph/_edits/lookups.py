"""Look-ups that check their arguments, and raise the errors that users see."""

from __future__ import annotations

from typing import Any

from persistgraph._engine.interface import EdgeRecord, NodeRecord, Readable, by_number
from persistgraph._values.ids import NodeId, edge_id, half_of, wrong_id
from persistgraph.errors import AmbiguousEdgeError, EdgeNotFoundError, NodeNotFoundError, brief


def optional_node(graph: Readable, name: Any) -> NodeRecord | None:
    if graph.kind.minted and type(name) is not NodeId:
        raise wrong_id(name, NodeId)
    return graph.find_node(name)


def existing_node(graph: Readable, name: Any) -> NodeRecord:
    record = graph.find_node(name) or optional_node(graph, name)
    if record is None:
        raise NodeNotFoundError(name)
    return record


def optional_edge(graph: Readable, u: Any, v: Any, id: object = None) -> EdgeRecord | None:
    """Return the one edge of a keyed graph that the arguments name, or `None`."""
    if id is not None:
        half = half_of(id)
        record = None if half & 1 else graph.find_edge(half >> 1)
        return (
            record if record and graph.kind.same_ends(record, EdgeRecord(0, u, v, None)) else None
        )
    if graph.kind.multi and (count := graph.multiplicity(u, v)) > 1:
        raise AmbiguousEdgeError(
            f"{count} parallel edges join {brief(u)} and {brief(v)}: "
            "pass id=, as edges_between lists them"
        )
    found = graph.edges_between(u, v)
    return found[0] if found else None


def existing_edge(graph: Readable, u: Any, v: Any, id: object = None) -> EdgeRecord:
    record = optional_edge(graph, u, v, id)
    if record is None:
        raise EdgeNotFoundError((u, v) if id is None else (u, v, id))
    return record


def edge_of_half(graph: Readable, half: int) -> EdgeRecord:
    """Return the edge that a half-edge belongs to. Keyed graphs show primary halves only."""
    record = graph.find_edge(half >> 1)
    if record is None or (half & 1 and not graph.kind.minted):
        raise EdgeNotFoundError(edge_id(half))
    return record


def edges_at(graph: Readable, name: Any) -> list[EdgeRecord]:
    """List the edges with an end at a node, each once, oldest first."""
    leaving = graph.out_edges(name)
    if not graph.kind.directed:
        return leaving
    arriving = [edge for edge in graph.in_edges(name) if edge.source is not edge.target]
    return sorted(leaving + arriving, key=by_number)
