"""The four keyed graph classes and their builder."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, Self, overload

from persistgraph._edits import transform
from persistgraph._edits.editor import Editor
from persistgraph._edits.loader import Loader, numbered_nodes
from persistgraph._graphs.base_graph import BaseGraph, T
from persistgraph._graphs.builder import BaseBuilder, G
from persistgraph._graphs.inputs import edge_columns, node_rows
from persistgraph._graphs.keyed_edits import Edges, KeyedEdits
from persistgraph._graphs.operators import Operators
from persistgraph._graphs.shortcuts import take_shortcuts
from persistgraph._graphs.values import EL, NL, M, N
from persistgraph._utilities.public import public
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, edge_id
from persistgraph._values.kinds import DIGRAPH, GRAPH, MULTIDIGRAPH, MULTIGRAPH
from persistgraph._values.labels import KEEP, Combine

if TYPE_CHECKING:
    from persistgraph._graphs.typing_aids import ParallelEdges

Renaming = Mapping[N, M] | Callable[[N], M]


@public()
class Builder(KeyedEdits[N, NL, EL], BaseBuilder[N, NL, EL, G], Generic[N, NL, EL, G]):
    """A private draft of a keyed graph, from `graph.builder()`.

    It has the graph's look-ups and edits. An edit changes the draft in place and returns the
    builder; one that raises changes nothing. A view or iterator shows the draft as it was when
    taken. A builder belongs to one thread.
    """

    __slots__ = ()

    def new_edge(self, u: N, v: N, label: EL = KEEP) -> EdgeId:
        """Add an edge as `add_edge` does, and return its id. O(log n)."""
        return edge_id(2 * self._make(Editor.add_edge, u, v, freeze(label)))


class KeyedGraph(KeyedEdits[N, NL, EL], BaseGraph[N, NL, EL]):
    """The base of the four keyed classes."""

    __slots__ = ()

    @overload
    def __init__(
        self,
        edges: Edges[N, EL] | BaseGraph[N, NL, EL] = ...,
        *,
        nodes: Mapping[N, NL],
        label: Any = ...,
    ) -> None: ...
    @overload
    def __init__(
        self,
        edges: Edges[N, EL] | BaseGraph[N, NL, EL] = ...,
        *,
        nodes: Iterable[N] = ...,
        label: Any = ...,
    ) -> None: ...
    def __init__(
        self,
        edges: Edges[N, EL] | BaseGraph[N, NL, EL] = (),
        *,
        nodes: Iterable[N] | Mapping[N, NL] = (),
        label: Any = None,
    ) -> None:
        """Build a graph from edges, as `add_edges` takes them, or convert a graph of any class.

        `nodes`, an iterable or a mapping to labels, come first in order. In a conversion an
        undirected edge becomes two directed ones, and edges that fall together keep the last
        label. Raises `TypeError` or `ValueError` for a malformed edge. O(n + m).
        """
        if isinstance(edges, BaseGraph):
            graph = self._of(transform.convert(edges._core, self._kind))
            first = type(self)(nodes=nodes)
            graph = first.merge(graph, lambda given, _: given)[0] if first else graph
            self._become((graph if label is None else graph.set_label(label))._core)
            return
        labels = {name: None if own is KEEP else own for name, own in node_rows(nodes)}
        loader = Loader(self._kind, numbered_nodes(labels), edge_columns(edges))
        self._become(loader.finish(freeze(label)))

    def builder(self) -> Builder[N, NL, EL, Self]:
        """Return a private draft that takes the same edits in place. O(1).

        >>> builder = pg.DiGraph().builder()
        >>> for n in range(3):
        ...     builder = builder.add_edge(n, n + 1)
        >>> list(builder.build().edges)
        [(0, 1), (1, 2), (2, 3)]
        """
        return Builder(self)

    def new_edge(self, u: N, v: N, label: EL = KEEP) -> tuple[Self, EdgeId]:
        """Add an edge as `add_edge` does, and return the graph and the edge's id. O(log n)."""
        graph, number = self._make(Editor.add_edge, u, v, freeze(label))
        return graph, edge_id(2 * number)

    def rename_nodes(
        self, names: Renaming[N, Any], combine: Combine | None = None
    ) -> KeyedGraph[Any, NL, EL]:
        """Return the graph with nodes renamed by a function, or by a mapping of some of them.

        Order and ids stay. Giving two nodes one name raises `ValueError`, unless there is a
        `combine(earlier, later)` for their labels and for edges that fall together. O(n + m).
        """
        func = (lambda node: names.get(node, node)) if isinstance(names, Mapping) else names
        return self._adopt(transform.rename(self._core, func, combine))

    def reverse(self) -> Self:
        """Return the graph with every edge turned round. Ids stay. O(n + m).

        g.reverse().reverse() == g
        """
        return self._adopt(transform.reverse(self._core))


take_shortcuts(KeyedGraph, "edges", "has_edge", "add_node", "add_edge", "remove_edge")
take_shortcuts(KeyedGraph, "set_node", "set_edge", "update_node", "update_edge")


@public()
class Graph(KeyedGraph[N, NL, EL], Operators[N, NL, EL]):
    """An immutable undirected graph, with loops and without parallel edges.

    >>> pg.Graph([("a", "b")]).has_edge("b", "a")
    True
    """

    __slots__ = ()
    _kind = GRAPH

    if TYPE_CHECKING:  # Types that the base class cannot state.

        @property
        def edges(self) -> Mapping[tuple[N, N], EL]: ...
        def map_nodes(self, func: Callable[[NL], T]) -> Graph[N, T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> Graph[N, NL, T]: ...
        def rename_nodes(
            self, names: Renaming[N, M], combine: Combine | None = None
        ) -> Graph[M, NL, EL]: ...


@public()
class DiGraph(KeyedGraph[N, NL, EL], Operators[N, NL, EL]):
    """An immutable directed graph, with loops and without parallel edges.

    >>> g = pg.DiGraph([("a", "b"), ("b", "c", {"km": 4})], nodes={"a": "home"})
    >>> g.nodes["a"], g.edges["b", "c"]["km"], list(g.successors("b"))
    ('home', 4, ['c'])
    """

    __slots__ = ()
    _kind = DIGRAPH

    if TYPE_CHECKING:

        @property
        def edges(self) -> Mapping[tuple[N, N], EL]: ...
        def map_nodes(self, func: Callable[[NL], T]) -> DiGraph[N, T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> DiGraph[N, NL, T]: ...
        def rename_nodes(
            self, names: Renaming[N, M], combine: Combine | None = None
        ) -> DiGraph[M, NL, EL]: ...


@public()
class MultiGraph(KeyedGraph[N, NL, EL]):
    """An immutable undirected graph, with loops and parallel edges."""

    __slots__ = ()
    _kind = MULTIGRAPH

    if TYPE_CHECKING:

        @property
        def edges(self) -> ParallelEdges[N, EL]: ...
        def map_nodes(self, func: Callable[[NL], T]) -> MultiGraph[N, T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> MultiGraph[N, NL, T]: ...
        def rename_nodes(
            self, names: Renaming[N, M], combine: Combine | None = None
        ) -> MultiGraph[M, NL, EL]: ...


@public()
class MultiDiGraph(KeyedGraph[N, NL, EL]):
    """An immutable directed graph, with loops and parallel edges."""

    __slots__ = ()
    _kind = MULTIDIGRAPH

    if TYPE_CHECKING:

        @property
        def edges(self) -> ParallelEdges[N, EL]: ...
        def map_nodes(self, func: Callable[[NL], T]) -> MultiDiGraph[N, T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> MultiDiGraph[N, NL, T]: ...
        def rename_nodes(
            self, names: Renaming[N, M], combine: Combine | None = None
        ) -> MultiDiGraph[M, NL, EL]: ...
