"""`HalfEdgeGraph`, its builder, and what planar graphs share with them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, Self

from persistgraph._edits import transform
from persistgraph._edits.editor import Editor
from persistgraph._edits.loader import Loader, columns_of, loaded, named_columns, numbered_edges
from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import BaseGraph, T, core_of
from persistgraph._graphs.builder import BaseBuilder, G
from persistgraph._graphs.half_edge_edits import HalfEdgeEdits
from persistgraph._graphs.keyed import MultiDiGraph
from persistgraph._graphs.values import EL, NL, N, Remap, remap_of
from persistgraph._utilities.public import public
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, NodeId, edge_id
from persistgraph._values.kinds import HALF_EDGE, MULTIDIGRAPH


class MintedBuilder(HalfEdgeEdits[NL, EL], BaseBuilder[NodeId, NL, EL, G], Generic[NL, EL, G]):
    __slots__ = ()

    def new_node(self, label: NL | None = None) -> NodeId:
        """Add a node and return its id. O(log n)."""
        return self._make(Editor.new_node, freeze(label))


class MintedGraph(HalfEdgeEdits[NL, EL], BaseGraph[NodeId, NL, EL]):
    """The base of the classes that give out every id."""

    __slots__ = ()

    def __init__(self, graph: BaseGraph[Any, NL, EL] | None = None, *, label: Any = None) -> None:
        """Make an empty graph, or convert one as `from_graph` does but without the remap."""
        if graph is None:
            made = self._of(loaded(self._kind).finish(None))
        elif core_of(graph).kind is self._kind:
            made = self._of(graph._core)
        else:
            made = self._converted(graph)
        self._become((made if label is None else made.set_label(label))._core)

    @classmethod
    @abstractmethod
    def _converted(cls, graph: BaseGraph[Any, NL, EL]) -> Self:
        """Convert a graph of another class."""

    def new_node(self, label: NL | None = None) -> tuple[Self, NodeId]:
        """Return the graph with one more node, and that node's id. O(log n)."""
        return self._make(Editor.new_node, freeze(label))

    def orient(self, is_forward: Callable[[EL], object]) -> MultiDiGraph[NodeId, NL, EL]:
        """Return a directed graph with an edge for each half where `is_forward(label)` is true.

        Nodes keep their ids and labels, and edges get new ids. O(n + m log m).
        """
        core = self._core
        arcs = [
            arc
            for _, u, v, label, twin_label in core.edges()
            for arc in ((u, v, label), (v, u, twin_label))
            if is_forward(arc[2])
        ]
        loader = Loader(MULTIDIGRAPH, core.columns()[0], numbered_edges(*columns_of(arcs, 3)))
        return MultiDiGraph._of(loader.finish(core.label))


@public()
class HalfEdgeBuilder(MintedBuilder[NL, EL, G]):
    """A private draft of a `HalfEdgeGraph`, from `graph.builder()`. It works as `Builder` does."""

    __slots__ = ()

    def new_edge(
        self, u: NodeId, v: NodeId, label: EL | None = None, twin_label: EL | None = None
    ) -> EdgeId:
        """Add an edge and return its half from `u` to `v`. Raises `NodeNotFoundError`. O(log n)."""
        return edge_id(2 * self._make(self._connect, u, v, freeze(label), freeze(twin_label)))


@public()
class HalfEdgeGraph(MintedGraph[NL, EL]):
    """An immutable graph that gives out every id, and whose edges are pairs of twin half-edges.

    Each half has a label of its own, so directed, undirected and mixed graphs are one type.
    Wherever an id is expected, anything else raises `TypeError`.
    """

    __slots__ = ()
    _kind = HALF_EDGE

    if TYPE_CHECKING:

        def map_nodes(self, func: Callable[[NL], T]) -> HalfEdgeGraph[T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> HalfEdgeGraph[NL, T]: ...

    @classmethod
    def _converted(cls, graph: BaseGraph[Any, NL, EL]) -> Self:
        core = graph._core
        if not core.kind.minted:
            return cls.from_graph(graph)[0]
        loader = Loader(cls._kind, *named_columns(core))
        return cls._of(loader.finish(core.label, Counters.of(core)))

    @classmethod
    def from_graph(cls, graph: BaseGraph[N, NL, EL]) -> tuple[Self, Remap[N, NodeId]]:
        """Convert a graph, and return the remap from its nodes and edge ids. O(n + m).

        A directed edge becomes a primary half with its label and a twin with `None`. An undirected
        edge puts its label on both halves. Raises `TypeError` for anything but a graph.
        """
        core, names, numbers = transform.mint(core_of(graph), cls._kind)
        return cls._of(core), remap_of(graph._kind, names, numbers)

    def builder(self) -> HalfEdgeBuilder[NL, EL, Self]:
        """Return a private draft that takes the same edits in place. O(1)."""
        return HalfEdgeBuilder(self)

    def new_edge(
        self, u: NodeId, v: NodeId, label: EL | None = None, twin_label: EL | None = None
    ) -> tuple[Self, EdgeId]:
        """Return the graph with one more edge, and the id of its half from `u` to `v`.

        Raises `NodeNotFoundError`. O(log n).
        """
        graph, number = self._make(self._connect, u, v, freeze(label), freeze(twin_label))
        return graph, edge_id(2 * number)

    def renumber(self) -> tuple[Self, Remap[NodeId, NodeId]]:
        """Return the graph with ids that count from zero in insertion order, and the remap.

        This starts a new line of versions: translate any id that you kept. O(n + m).
        """
        graph, remap = self.from_graph(self)
        old, new = self._core, graph._core
        same = Counters.of(old) == Counters.of(new)
        return self if same else self._adopt(new), remap
