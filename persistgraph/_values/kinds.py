"""The six kinds of graph."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Final, Protocol

from persistgraph._values.names import same_names


class _Edge(Protocol):
    @property
    def ends(self) -> tuple[Any, Any]: ...


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """What tells the graph classes apart."""

    name: str
    directed: bool
    multi: bool
    minted: bool = False  # The graph gives out node ids, and all ids count in `==`.
    planar: bool = False  # Each node has a rotation: a cyclic order of its half-edges.

    def ends(self, edge: _Edge) -> Hashable:
        """Return a key that is equal for exactly the edges that are parallel."""
        return edge.ends if self.directed else frozenset(edge.ends)

    def same_ends(self, a: _Edge, b: _Edge) -> bool:
        """Tell whether two edges join the same nodes, and the same way round if that counts."""
        if same_names(a.ends, b.ends):
            return True
        return not (self.directed or self.minted) and same_names(a.ends, b.ends[::-1])


GRAPH: Final = Kind("Graph", directed=False, multi=False)
DIGRAPH: Final = Kind("DiGraph", directed=True, multi=False)
MULTIGRAPH: Final = Kind("MultiGraph", directed=False, multi=True)
MULTIDIGRAPH: Final = Kind("MultiDiGraph", directed=True, multi=True)
HALF_EDGE: Final = Kind("HalfEdgeGraph", directed=False, multi=True, minted=True)
PLANAR: Final = Kind("PlanarGraph", directed=False, multi=True, minted=True, planar=True)
KINDS: Final = {
    kind.name: kind for kind in (GRAPH, DIGRAPH, MULTIGRAPH, MULTIDIGRAPH, HALF_EDGE, PLANAR)
}
