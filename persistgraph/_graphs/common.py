"""The reads and edits that every graph and every builder has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import TYPE_CHECKING, Any, Generic, Self, overload

from persistgraph._edits.editor import Editor
from persistgraph._edits.lookups import edge_of_half, existing_node, optional_node
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._graphs.layering import Layer, S, Stack, state_of
from persistgraph._graphs.typing_aids import IndexOfEdges, IndexOfNodes, K, Labelled
from persistgraph._graphs.values import EL, NL, Edge, N, as_edge, as_reversed
from persistgraph._graphs.views import NodeView
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, half_of
from persistgraph._values.labels import updated


class Common(Generic[N, NL, EL]):
    """Written against `_core`, `_edit` and `_adopt`, which a graph and a builder supply.

    Where a docstring says that an edit returns a graph, a builder changes and returns itself.
    """

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def _core(self) -> Core: ...

        @property
        def _layers(self) -> Stack: ...

        def _edit(self, op: Callable[..., object], *args: Any) -> Self:
            """Run `op(editor, *args)`, which calls no user function and can be run again."""

        def _adopt(self, core: Core) -> Self:
            """Move on to a version that was made from `_core`."""

    @property
    def nodes(self) -> Mapping[N, NL]:
        """A read-only mapping from node to label, in insertion order. O(1) to get."""
        return NodeView(self._core)

    @property
    def label(self) -> Any:
        """The label of the graph itself. O(1)."""
        return self._core.label

    @property
    def directed(self) -> bool:
        """Whether an edge from `u` to `v` differs from one from `v` to `u`. O(1)."""
        return self._core.kind.directed

    @property
    def multigraph(self) -> bool:
        """Whether parallel edges are allowed. O(1)."""
        return self._core.kind.multi

    @overload
    def layer(self, layer: IndexOfNodes) -> Mapping[Any, Set[N]]: ...
    @overload
    def layer(self: Labelled[Any, Any, Any, K], layer: IndexOfEdges) -> Mapping[Any, Set[K]]: ...
    @overload
    def layer(self, layer: Layer[S]) -> S: ...
    def layer(self, layer: Any) -> Any:
        """Return a layer's state for this version. Raises `KeyError` if it is not on. O(layers)."""
        return state_of(self._layers, layer)

    def __len__(self) -> int:
        return self._core.node_count()

    def __iter__(self) -> Iterator[N]:
        return self._core.names()

    def __contains__(self, node: object) -> bool:
        return self._core.has_node(node)

    def successors(self, node: N) -> Iterator[N]:
        """Iterate over the nodes that an edge from `node` leads to, each once, oldest edge first.

        Raises `NodeNotFoundError`. O(degree).
        """
        try:
            return self._core.successors(node)
        except KeyError:
            pass
        return self._core.successors(self._name(node))

    neighbors = successors

    def predecessors(self, node: N) -> Iterator[N]:
        """Iterate over the nodes with an edge to `node`: its neighbours, if undirected.

        Raises `NodeNotFoundError`. O(degree).
        """
        try:
            return self._core.predecessors(node)
        except KeyError:
            pass
        return self._core.predecessors(self._name(node))

    def _name(self, node: N) -> N:
        """Return the graph's own object for a node. Raises `NodeNotFoundError`."""
        name: N = existing_node(self._core, node).name
        return name

    def degree(self, node: N) -> int:
        """Count the edge ends at `node`, so that a loop counts twice.

        Raises `NodeNotFoundError`. O(log n), or O(neighbours) in a multigraph.
        """
        core, name = self._core, self._name(node)
        rest = core.in_degree(name) if core.kind.directed else core.multiplicity(name, name)
        return core.out_degree(name) + rest

    def out_degree(self, node: N) -> int:
        """Count the edges that leave `node`. Errors and cost are those of `degree`.

        In an undirected graph this is the degree.
        """
        return self._core.out_degree(self._name(node)) if self.directed else self.degree(node)

    def in_degree(self, node: N) -> int:
        """Count the edges that arrive at `node`. Errors and cost are those of `degree`.

        In an undirected graph this is the degree.
        """
        return self._core.in_degree(self._name(node)) if self.directed else self.degree(node)

    def edge(self, id: EdgeId) -> Edge[N, EL]:
        """Return the edge with this id. Raises `EdgeNotFoundError` if it is stale. O(log n)."""
        half = half_of(id)
        record = edge_of_half(self._core, half)
        return as_reversed(self._core.kind, record) if half & 1 else as_edge(record)

    def all_edges(self) -> list[Edge[N, EL]]:
        """List every edge once, in insertion order. O(m log m)."""
        return list(map(as_edge, self._core.edges()))

    def out_edges(self, node: N) -> list[Edge[N, EL]]:
        """List the edges with `node` as source, oldest first; if undirected, all that touch it.

        Raises `NodeNotFoundError`. O(degree).
        """
        name = self._name(node)
        return self._facing(self._core.out_edges(name), name, leaving=True)

    def in_edges(self, node: N) -> list[Edge[N, EL]]:
        """List the edges with `node` as target, oldest first; if undirected, all that touch it.

        Raises `NodeNotFoundError`. O(degree).
        """
        name = self._name(node)
        return self._facing(self._core.in_edges(name), name, leaving=False)

    def edges_between(self, u: N, v: N) -> list[Edge[N, EL]]:
        """List the edges from `u` to `v`, oldest first; none if a node is missing. O(result)."""
        tail, head = optional_node(self._core, u), optional_node(self._core, v)
        if tail is None or head is None:
            return []
        return self._facing(self._core.edges_between(u, v), tail.name, leaving=True)

    def _facing(self, records: list[EdgeRecord], name: N, leaving: bool) -> list[Edge[N, EL]]:
        """Show edges as leaving a node, or as arriving. A half-edge loop shows both halves."""
        kind = self._core.kind
        edges = []
        for record in records:
            as_stored = (record.source if leaving else record.target) is name
            if as_stored:
                edges.append(as_edge(record))
            if not as_stored or (kind.minted and record.source is record.target):
                edges.append(as_reversed(kind, record))
        return edges

    def _edges_along(self, start: N, numbers: Iterable[int]) -> list[Edge[N, EL]]:
        """Show the edges of a path in the direction of travel."""
        edges: list[Edge[N, EL]] = []
        for record in map(self._core.edge, numbers):
            as_stored = record.source is (edges[-1].target if edges else start)
            edges.append(as_edge(record) if as_stored else as_reversed(self._core.kind, record))
        return edges

    def remove_node(self, node: N, *, missing_ok: bool = False) -> Self:
        """Return the graph without a node and its edges.

        Raises `NodeNotFoundError`, unless `missing_ok`. O(degree * log n), but see `PlanarGraph`.

        >>> list(pg.Graph([(1, 2), (2, 3)]).remove_node(1).edges)
        [(2, 3)]
        """
        return self._edit(_remove_nodes, (node,), missing_ok)

    def remove_nodes(self, nodes: Iterable[N], *, missing_ok: bool = False) -> Self:
        """Return the graph without these nodes, as `remove_node` would.

        One may be named twice. O(sum of their degrees * log n).
        """
        return self._edit(_remove_nodes, tuple(dict.fromkeys(nodes)), missing_ok)

    def set_node(self, node: N, label: NL) -> Self:
        """Return the graph with a node's label replaced. Raises `NodeNotFoundError`. O(log n)."""
        return self._edit(Editor.set_node, node, freeze(label))

    def update_node(self, node: N, change: Callable[[NL], NL] | Mapping[Any, Any]) -> Self:
        """Return the graph with a function applied to a node's label, or a dict merged into it.

        A dict sets a mapping's keys or a record's fields. Raises `NodeNotFoundError`, or
        `TypeError` for an unknown field or a label that has no attributes. O(log n), plus the
        number of attributes and the size of the new values.

        >>> pg.Graph(nodes={"a": 1}).update_node("a", lambda count: count + 1).nodes["a"]
        2
        """
        label = updated(existing_node(self._core, node).label, change)
        return self._edit(Editor.set_node, node, label)

    def set_label(self, label: Any) -> Self:
        """Return the graph with its own label replaced. O(1)."""
        return self._edit(Editor.set_label, freeze(label))

    def _counts(self) -> str:
        nodes, edges = self._core.node_count(), self._core.edge_count()
        node_noun, edge_noun = "node" if nodes == 1 else "nodes", "edge" if edges == 1 else "edges"
        return f"{nodes:,} {node_noun} and {edges:,} {edge_noun}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {self._counts()}>"


def _remove_nodes(editor: Editor, names: tuple[Any, ...], missing_ok: bool) -> None:
    for name in names:
        if not missing_ok or optional_node(editor.draft, name):
            editor.remove_node(name)
