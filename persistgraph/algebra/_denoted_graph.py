"""What an expression can tell of the graph that it denotes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any, overload

from typing_extensions import TypeVar

from persistgraph._graphs.keyed import DiGraph, KeyedGraph
from persistgraph._graphs.operators import MAX_EDGES
from persistgraph._utilities.iterators import single_pass
from persistgraph._values.kinds import DIGRAPH
from persistgraph.algebra import _queries as queries
from persistgraph.algebra._edge_index import EdgeIndex, walk_for_edge
from persistgraph.algebra._evaluate import check_expansion, evaluate
from persistgraph.algebra._plan import Plan, plan_of
from persistgraph.algebra._semirings import Semiring
from persistgraph.algebra._sort_key import ByEdges
from persistgraph.algebra._sparse import sparse_edges
from persistgraph.algebra._structure import Structure, V
from persistgraph.algorithms._walks import breadth_first
from persistgraph.errors import GraphTypeError, NodeNotFoundError, brief

G = TypeVar("G", bound=KeyedGraph[Any, Any, Any])

_HASHED_EDGES = 256


class DenotedGraph(Structure[V]):
    __slots__ = ("_edge_index",)  # Unset until `has_edge` is called.

    if TYPE_CHECKING:

        def __add__(self, other: Any) -> Any: ...

    def __bool__(self) -> bool:
        """Tell whether there is any vertex. O(1)."""
        return self._filled

    def vertices(self) -> list[V]:
        """List the vertices, in order of first appearance. O(s)."""
        return list(plan_of(self).vertices)

    def vertex_count(self) -> int:
        """Count the vertices. O(s)."""
        return len(plan_of(self).vertices)

    def has_vertex(self, vertex: Hashable) -> bool:
        """Tell whether the vertex occurs. O(s)."""
        return vertex in plan_of(self).index

    def has_edge(self, u: Hashable, v: Hashable) -> bool:
        """Tell whether an edge leads from `u` to `v`.

        O(s) the first time. The second call builds an index, and then it is O(1); or, in a dense
        graph of over some 20,000 vertices, O(parts above the two).
        """
        if (index := getattr(self, "_edge_index", None)) is None:
            if not hasattr(self, "_edge_index"):
                self._edge_index: EdgeIndex | None = None
                return walk_for_edge(plan_of(self), u, v)
            index = self._edge_index = EdgeIndex(plan_of(self))
        return index.has(u, v)

    def edge_count(self) -> int:
        """Count the edges. O(s) if edges are few or no vertex repeats, else O(s * repeats)."""
        return queries.edge_count(plan_of(self))

    def successors(self, vertex: Hashable) -> list[V]:
        """List the vertices that this one has an edge to. Raises `NodeNotFoundError`. O(s)."""
        plan = self._plan_with(vertex)
        return queries.neighbors(plan, [plan.index[vertex]], True)

    def predecessors(self, vertex: Hashable) -> list[V]:
        """List the vertices with an edge to this one. Raises `NodeNotFoundError`. O(s)."""
        plan = self._plan_with(vertex)
        return queries.neighbors(plan, [plan.index[vertex]], False)

    def context(self, matches: Callable[[V], object]) -> tuple[list[V], list[V]] | None:
        """List the vertices with an edge into those that match, and those with an edge from them.

        Either list may hold matching vertices too. Returns `None` if none matches. O(s).

        edge(1, 2).context(lambda v: v == 1) == ([], [2])
        """
        plan = plan_of(self)
        places = [at for at, vertex in enumerate(plan.vertices) if matches(vertex)]
        if not places:
            return None
        return queries.neighbors(plan, places, False), queries.neighbors(plan, places, True)

    def reachable(self, source: Hashable) -> list[V]:
        """List a vertex and all that it leads to. Raises `NodeNotFoundError`. O(s)."""
        plan = self._plan_with(source)
        steps: dict[int, list[int]] = {}
        for u, v in sparse_edges(plan):
            steps.setdefault(u, []).append(v)
        found = breadth_first(lambda at: steps.get(at, ()), [plan.index[source]], {})
        return [plan.vertices[at] for at in found if at < len(plan.vertices)]

    def _plan_with(self, vertex: Hashable) -> Plan:
        plan = plan_of(self)
        if vertex not in plan.index:
            raise NodeNotFoundError(vertex)
        return plan

    def edges(self, *, max_edges: int = MAX_EDGES) -> Iterator[tuple[V, V]]:
        """Iterate over the edges. Raises `TooLargeError` past `max_edges`. O(s + edges)."""
        plan = plan_of(self)
        check_expansion(plan, max_edges)
        names = plan.vertices
        return single_pass((names[u], names[v]) for u, v in queries.edge_pairs(plan))

    @overload
    def to_graph(self, *, max_edges: int = ...) -> DiGraph[V]: ...
    @overload
    def to_graph(self, cls: type[G], *, max_edges: int = ...) -> G: ...
    def to_graph(self, cls: Any = DiGraph, *, max_edges: int = MAX_EDGES) -> Any:
        """Evaluate to a keyed graph, in which labelled edges have the sums of their labels.

        An undirected class drops direction. Raises `TooLargeError`, before any memory is spent, if
        `edge_count()` is past `max_edges`. O(s + edges).
        """
        if not (isinstance(cls, type) and issubclass(cls, KeyedGraph)):
            raise GraphTypeError(f"an expression evaluates to a keyed graph, not to {brief(cls)}")
        return cls._of(evaluate(plan_of(self), self._semiring, cls._kind, max_edges))

    def _as_labelled(self, semiring: Semiring[Any]) -> DiGraph[Any]:
        return DiGraph._of(evaluate(plan_of(self), semiring, DIGRAPH, MAX_EDGES))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DenotedGraph):
            return NotImplemented
        if self.same_structure(other):
            return True
        if set(self.vertices()) != set(other.vertices()) or self.edge_count() != other.edge_count():
            return False
        if self._semiring or other._semiring:
            return self.to_graph() == other.to_graph()
        return self <= other

    def __hash__(self) -> int:
        count = self.edge_count()
        edges = frozenset(self.edges()) if count <= _HASHED_EDGES else None
        return hash((frozenset(self.vertices()), count, edges))

    def __le__(self, other: DenotedGraph[Any]) -> bool:
        if not isinstance(other, DenotedGraph):
            return NotImplemented
        if not set(self.vertices()) <= set(other.vertices()):
            return False
        return bool(other.edge_count() == (self + other).edge_count())

    def __lt__(self, other: DenotedGraph[Any]) -> bool:
        return self <= other and not other <= self

    def sort_key(self) -> Any:
        """Return a key for a total order in which no graph comes after one that contains it.

        It goes by vertex count, sorted vertices, edge count, and only then by sorted edges, which
        expands them, and by their labels. Vertices must be comparable, and labels need not be.
        A label of a class of your own that is no record goes by its `repr`, or lacking one by its
        attributes. Costs as `edge_count`.
        """
        vertices: list[Any] = self.vertices()
        return len(vertices), sorted(vertices), self.edge_count(), ByEdges(self)
