"""The layout of the records in a graph's tables, and the kinds of graph.

Records are bare tuples, which are quicker to make and to read than any class.
"""

from __future__ import annotations

from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Final

from persistgraph.errors import GraphValueError

NodeRecord = tuple[Any, Any, Any, Any, Any]
RANK: Final = 0  # Place in insertion order; also the number of a NodeId.
NAME: Final = 1  # Edges hold this very object, so their ends compare with `is`.
NODE_LABEL: Final = 2
OUT: Final = 3  # Adjacency. An undirected graph keeps all of a node's edges here.
IN: Final = 4

EdgeRecord = tuple[Any, Any, Any, Any, Any]
NUMBER: Final = 0  # Place in insertion order. Edge k has the halves 2k and 2k + 1.
SOURCE: Final = 1  # Half h leaves record[SOURCE + (h & 1)] ...
TARGET: Final = 2
LABEL: Final = 3  # ... and carries record[LABEL + (h & 1)].
TWIN_LABEL: Final = 4

by_place: Final = itemgetter(0)
"""The sort key that puts node records, or edge records, in insertion order."""


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """What tells the graph classes apart."""

    name: str
    directed: bool
    multi: bool
    minted: bool = False  # The graph names its nodes, and its ids are part of its value.
    planar: bool = False  # It has rotations.

    def ends(self, record: EdgeRecord) -> Any:
        """Return a key that is equal for exactly the edges that are parallel."""
        pair = record[SOURCE], record[TARGET]
        return pair if self.directed else frozenset(pair)


GRAPH: Final = Kind("Graph", directed=False, multi=False)
DIGRAPH: Final = Kind("DiGraph", directed=True, multi=False)
MULTIGRAPH: Final = Kind("MultiGraph", directed=False, multi=True)
MULTIDIGRAPH: Final = Kind("MultiDiGraph", directed=True, multi=True)
HALF_EDGE: Final = Kind("HalfEdgeGraph", directed=False, multi=True, minted=True)
PLANAR: Final = Kind("PlanarGraph", directed=False, multi=True, minted=True, planar=True)
KINDS: Final = {
    kind.name: kind for kind in (GRAPH, DIGRAPH, MULTIGRAPH, MULTIDIGRAPH, HALF_EDGE, PLANAR)
}


def check_name(name: Any) -> None:
    if name is None:
        raise GraphValueError("None cannot be a node")
