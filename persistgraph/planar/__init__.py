"""Planar graphs: rotations, faces, duals, embedding and canonical forms."""

from persistgraph.errors import NotPlanarError
from persistgraph.planar._embed import is_planar
from persistgraph.planar._graph import PlanarBuilder, PlanarGraph, embed, unique
from persistgraph.planar._values import Face, PlanarContext, Position, Traversal, after, before

__all__ = [
    "Face",
    "NotPlanarError",
    "PlanarBuilder",
    "PlanarContext",
    "PlanarGraph",
    "Position",
    "Traversal",
    "after",
    "before",
    "embed",
    "is_planar",
    "unique",
]
