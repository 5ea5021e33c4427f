"""Copies to and from networkx."""

from __future__ import annotations

from typing import Any

from persistgraph._graphs.base_graph import BaseGraph, core_of, graph_of
from persistgraph._graphs.keyed import DiGraph, Graph, MultiDiGraph, MultiGraph
from persistgraph._utilities.extras import require
from persistgraph._values.ids import NodeId
from persistgraph.errors import GraphTypeError, GraphValueError, brief
from persistgraph.interop._attributes import (
    label_of,
    label_with_key,
    mutable_copy,
    plain_attrs,
)
from persistgraph.interop._view import viewed
from persistgraph.io._names import ParallelKeys, free_name
from persistgraph.planar import PlanarGraph

_TURNS = "cw", "ccw"  # The attributes in which a PlanarEmbedding keeps its rotations.


def to_networkx(graph: BaseGraph[Any, Any, Any]) -> Any:
    """Return a mutable networkx copy, with plain dicts and lists. Otherwise as `as_networkx`.

    A `PlanarGraph` becomes a `PlanarEmbedding`, and raises `ValueError` if it has a loop or
    parallel edges. O(n + m log m).
    """
    core = core_of(graph)
    if not isinstance(graph, PlanarGraph):
        return mutable_copy(core)
    copy = _embedding(graph)
    copy.graph.update(plain_attrs(core.label))
    for node, label in graph.nodes.items():
        copy.nodes[node].update(plain_attrs(label))
    return copy


def _embedding(graph: PlanarGraph) -> Any:
    rings = {node: list(map(graph.target, graph.rotation(node))) for node in graph}
    for node, ring in rings.items():
        if len(set(ring)) < len(ring):
            raise GraphValueError(
                f"a PlanarEmbedding cannot hold the loop or the parallel edges at {node}: "
                "split them, or drop the rotations with MultiGraph(graph)"
            )
    embedding = require("networkx", "networkx").PlanarEmbedding()
    embedding.add_nodes_from(rings)
    embedding.set_data(rings)
    for u, v, label, _ in map(graph.edge, graph.half_edges):
        attrs = plain_attrs(label)
        if attrs.keys() & _TURNS:
            raise GraphValueError("a PlanarEmbedding has its own use for 'cw' and 'ccw'")
        embedding[u][v].update(attrs)
    return embedding


def from_networkx(graph: Any) -> Any:
    """Return the graph of the matching class, with attribute dicts as labels. O(n + m).

    An empty dict becomes `None`, and one with only `"label"` that value. Unless an edge's key only
    counts parallels, it is kept as `"key"`, or as `"networkx_key"` if that is taken. A
    `PlanarEmbedding` becomes a `PlanarGraph`, in which a node's name is its label, or its attribute
    `"name"` if it has others. Raises `TypeError` for what is no networkx graph.
    """
    networkx = require("networkx", "networkx")
    if not isinstance(graph, networkx.Graph):
        raise GraphTypeError(f"expected a networkx graph, not {brief(graph)}")
    if core := viewed(graph):
        return graph_of(core)
    if isinstance(graph, networkx.PlanarEmbedding):
        return _planar(graph)
    if graph.is_multigraph():
        cls: Any = MultiDiGraph if graph.is_directed() else MultiGraph
        counter = ParallelKeys(graph.is_directed())
        edges = [
            (u, v, label_of(attrs) if key == counter.next(u, v) else label_with_key(key, attrs))
            for u, v, key, attrs in graph.edges(keys=True, data=True)
        ]
    else:
        cls = DiGraph if graph.is_directed() else Graph
        edges = [(u, v, label_of(attrs)) for u, v, attrs in graph.edges(data=True)]
    nodes = {node: label_of(attrs) for node, attrs in graph.nodes(data=True)}
    return cls(edges, nodes=nodes, label=label_of(graph.graph))


def _planar(embedding: Any) -> PlanarGraph:
    rings = {node: list(embedding.neighbors_cw_order(node)) for node in embedding}
    bare, remap = PlanarGraph.from_rotations(rings)
    builder = bare.builder().set_label(label_of(embedding.graph))
    for node, attrs in embedding.nodes(data=True):
        named = {free_name("name", attrs): node, **attrs} if attrs else node
        builder.set_node(remap.node(node), label_of(attrs) if type(node) is NodeId else named)
        for half, other in zip(bare.rotation(remap.node(node)), rings[node], strict=True):
            own = {key: value for key, value in embedding[node][other].items() if key not in _TURNS}
            builder.set_edge(half, label_of(own))
    result: PlanarGraph = builder.build()
    return result
