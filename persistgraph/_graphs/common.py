"""The reads and edits that every graph and every builder has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, Self

from persistgraph._core.adjacency import edge_count, edges_in, multiplicity, parallels
from persistgraph._core.editor import Editor
from persistgraph._core.records import IN, NAME, NODE_LABEL, OUT, SOURCE, TARGET, EdgeRecord
from persistgraph._core.table import Core
from persistgraph._graphs.layering import Layer, S, Stack, state_of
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

    def layer(self, layer: Layer[S]) -> S:
        """Return a layer's state for this version. Raises `KeyError` if it is not on. O(layers)."""
        return state_of(self._layers, layer)

    def __len__(self) -> int:
        return len(self._core.nodes)

    def __iter__(self) -> Iterator[N]:
        return iter(self._core.names())

    def __contains__(self, node: object) -> bool:
        return node in self._core.nodes

    def successors(self, node: N) -> Iterator[N]:
        """Iterate over the nodes that an edge from `node` leads to, each once, oldest edge first.

        Raises `NodeNotFoundError`. O(degree).
        """
        try:
            return iter(self._core.nodes[node][OUT])
        except KeyError:
            pass
        return iter(self._core.node(node)[OUT])

    neighbors = successors

    def predecessors(self, node: N) -> Iterator[N]:
        """Iterate over the nodes with an edge to `node`: its neighbours, if undirected.

        Raises `NodeNotFoundError`. O(degree).
        """
        core = self._core
        return iter((core.nodes.get(node) or core.node(node))[IN if core.kind.directed else OUT])

    def degree(self, node: N) -> int:
        """Count the edge ends at `node`, so that a loop counts twice.

        Raises `NodeNotFoundError`. O(log n), or O(neighbours) in a multigraph.
        """
        core = self._core
        _, name, _, out, incoming = core.node(node)
        multi = core.kind.multi
        rest = edge_count(incoming, multi) if core.kind.directed else multiplicity(out.get(name))
        return edge_count(out, multi) + rest

    def out_degree(self, node: N) -> int:
        """Count the edges that leave `node`. Errors and cost are those of `degree`.

        In an undirected graph this is the degree.
        """
        return self._one_way_degree(node, OUT)

    def in_degree(self, node: N) -> int:
        """Count the edges that arrive at `node`. Errors and cost are those of `degree`.

        In an undirected graph this is the degree.
        """
        return self._one_way_degree(node, IN)

    def _one_way_degree(self, node: N, side: int) -> int:
        core = self._core
        if not core.kind.directed:
            return self.degree(node)
        return edge_count(core.node(node)[side], core.kind.multi)

    def edge(self, id: EdgeId) -> Edge[N, EL]:
        """Return the edge with this id. Raises `EdgeNotFoundError` if it is stale. O(log n)."""
        half = half_of(id)
        record = self._core.half(half)
        return as_reversed(self._core.kind, record) if half & 1 else as_edge(record)

    def all_edges(self) -> list[Edge[N, EL]]:
        """List every edge once, in insertion order. O(m log m)."""
        return list(map(as_edge, self._core.edge_records()))

    def out_edges(self, node: N) -> list[Edge[N, EL]]:
        """List the edges with `node` as source, oldest first; if undirected, all that touch it.

        Raises `NodeNotFoundError`. O(degree).
        """
        record = self._core.node(node)
        return self._facing(edges_in(record[OUT], self.multigraph), record[NAME], SOURCE)

    def in_edges(self, node: N) -> list[Edge[N, EL]]:
        """List the edges with `node` as target, oldest first; if undirected, all that touch it.

        Raises `NodeNotFoundError`. O(degree).
        """
        record = self._core.node(node)
        table = record[IN if self.directed else OUT]
        return self._facing(edges_in(table, self.multigraph), record[NAME], TARGET)

    def edges_between(self, u: N, v: N) -> list[Edge[N, EL]]:
        """List the edges from `u` to `v`, oldest first; none if a node is missing. O(result)."""
        tail, head = self._core.find_node(u), self._core.find_node(v)
        if tail is None or head is None:
            return []
        return self._facing(parallels(tail[OUT].get(v)), tail[NAME], SOURCE)

    def _facing(self, records: list[EdgeRecord], name: Any, end: int) -> list[Edge[N, EL]]:
        """Show edges so that `name` is their given end. A half-edge loop shows both halves."""
        kind = self._core.kind
        edges = []
        for record in records:
            as_stored = record[end] is name
            if as_stored:
                edges.append(as_edge(record))
            if not as_stored or (kind.minted and record[SOURCE] is record[TARGET]):
                edges.append(as_reversed(kind, record))
        return edges

    def remove_node(self, node: N, *, missing_ok: bool = False) -> Self:
        """Return the graph without a node and its edges.

        Raises `NodeNotFoundError`, unless `missing_ok`. O(degree * log n), but see `PlanarGraph`.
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
        """
        label = updated(self._core.node(node)[NODE_LABEL], change)
        return self._edit(Editor.set_node, node, label)

    def set_label(self, label: Any) -> Self:
        """Return the graph with its own label replaced. O(1)."""
        return self._edit(Editor.set_label, freeze(label))

    def _counts(self) -> str:
        nodes, edges = len(self._core.nodes), len(self._core.edges)
        return f"{nodes:,} node{'s' * (nodes != 1)} and {edges:,} edge{'s' * (edges != 1)}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {self._counts()}>"


def _remove_nodes(editor: Editor, names: tuple[Any, ...], missing_ok: bool) -> None:
    for name in names:
        if not missing_ok or editor.find_node(name):
            editor.remove_node(name)


def remove_records(editor: Editor, records: Iterable[EdgeRecord | None]) -> None:
    """Remove edges that were all looked up beforehand, each once."""
    for record in {record[0]: record for record in records if record}.values():
        editor.remove_edge(record)
