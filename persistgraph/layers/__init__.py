"""Layers: indexes and constraints that ride along with a graph. See `with_layers`."""

from persistgraph._graphs.layering import Layer
from persistgraph.layers._constraints import Acyclic, Bipartite
from persistgraph.layers._indexes import EdgeIndex, NodeIndex

__all__ = ["Acyclic", "Bipartite", "EdgeIndex", "Layer", "NodeIndex"]
