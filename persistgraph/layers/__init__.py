"""Indexes, constraints and computed values that ride along with a graph. See `with_layers`."""

from persistgraph._graphs.layering import Layer
from persistgraph.layers._components import Components
from persistgraph.layers._constraints import Acyclic, Bipartite
from persistgraph.layers._derived import Derived
from persistgraph.layers._distances import Distances
from persistgraph.layers._indexes import EdgeIndex, NodeIndex

__all__ = [
    "Acyclic",
    "Bipartite",
    "Components",
    "Derived",
    "Distances",
    "EdgeIndex",
    "Layer",
    "NodeIndex",
]
