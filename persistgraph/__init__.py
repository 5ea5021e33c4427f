"""Persistent graphs: every edit returns a new graph that shares its memory with the old one."""

from persistgraph._core.ids import EdgeId, NodeId
from persistgraph._core.labels import Attrs
from persistgraph._graphs.half_edge import HalfEdgeBuilder, HalfEdgeGraph
from persistgraph._graphs.keyed import Builder, DiGraph, Graph, MultiDiGraph, MultiGraph
from persistgraph._graphs.values import Context, Edge, Remap
from persistgraph.errors import (
    AmbiguousEdgeError,
    EdgeNotFoundError,
    FormatError,
    FormatWarning,
    GraphError,
    NodeNotFoundError,
)
from persistgraph.io import read, write

__all__ = [
    "AmbiguousEdgeError",
    "Attrs",
    "Builder",
    "Context",
    "DiGraph",
    "Edge",
    "EdgeId",
    "EdgeNotFoundError",
    "FormatError",
    "FormatWarning",
    "Graph",
    "GraphError",
    "HalfEdgeBuilder",
    "HalfEdgeGraph",
    "MultiDiGraph",
    "MultiGraph",
    "NodeId",
    "NodeNotFoundError",
    "Remap",
    "read",
    "write",
]
