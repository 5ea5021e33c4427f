"""The edge look-ups and edits that half-edge graphs share with their builders."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Self

from persistgraph._edits import transform
from persistgraph._edits.editor import Editor
from persistgraph._edits.lookups import edge_of_half, optional_node
from persistgraph._engine.interface import EdgeRecord, by_number
from persistgraph._graphs.common import Common
from persistgraph._graphs.frames import items_of_column
from persistgraph._graphs.inputs import items_of
from persistgraph._graphs.keyed_edits import check_context
from persistgraph._graphs.values import EL, NL, Context, Edge
from persistgraph._graphs.views import HalfEdgeView
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of
from persistgraph._values.labels import Combine, updated
from persistgraph.errors import GraphValueError, brief


class HalfEdgeEdits(Common[NodeId, NL, EL]):
    """The graph names the nodes, and an edge is named by the id of either half."""

    __slots__ = ()

    @property
    def edges(self) -> Mapping[EdgeId, EL]:
        """A read-only mapping from each edge's primary half to its label. O(1) to get."""
        return HalfEdgeView(self._core, (0,))

    @property
    def half_edges(self) -> Mapping[EdgeId, EL]:
        """A read-only mapping from every half-edge to its label. O(1) to get."""
        return HalfEdgeView(self._core, (0, 1))

    def has_edge(self, u: NodeId, v: NodeId) -> bool:
        """Tell whether an edge joins `u` and `v`; false if a node is missing. O(log n)."""
        tail, head = optional_node(self._core, u), optional_node(self._core, v)
        return tail is not None and head is not None and self._core.has_edge(u, v)

    def source(self, edge: EdgeId) -> NodeId:
        """Return the node that a half-edge leaves. Raises `EdgeNotFoundError`. O(log n)."""
        half = half_of(edge)
        node: NodeId = edge_of_half(self._core, half).source_of(half)
        return node

    def target(self, edge: EdgeId) -> NodeId:
        """Return the node that a half-edge leads to. Raises `EdgeNotFoundError`. O(log n)."""
        half = half_of(edge)
        node: NodeId = edge_of_half(self._core, half).source_of(half ^ 1)
        return node

    def twin(self, edge: EdgeId) -> EdgeId:
        """Return the other half of an edge. Raises `EdgeNotFoundError`. O(log n).

        g.twin(g.twin(e)) == e  and  g.source(g.twin(e)) == g.target(e)
        """
        half = half_of(edge)
        edge_of_half(self._core, half)
        return edge_id(half ^ 1)

    def add_edge(
        self, u: NodeId, v: NodeId, label: EL | None = None, twin_label: EL | None = None
    ) -> Self:
        """Return the graph with one more edge, as `new_edge` does but without its id."""
        return self._edit(self._connect, u, v, freeze(label), freeze(twin_label))

    def add_edges(self, edges: Iterable[tuple[Any, ...]]) -> Self:
        """Return the graph with these edges, each given as the arguments of `add_edge`.

        Raises as `new_edge` does, or `ValueError` for a tuple of the wrong length. Each costs as
        `new_edge`.
        """
        rows = []
        for edge in items_of_column(edges, "edges"):
            row = edge[:3] if isinstance(edge, Edge) else items_of(edge)
            if not 2 <= len(row) <= 4:
                raise GraphValueError(f"an edge is (u, v, label, twin_label), not {brief(edge)}")
            u, v, label, twin_label, *_ = *row, None, None
            rows.append((u, v, freeze(label), freeze(twin_label)))
        return self._edit(_add_edges, self._connect, rows)

    _connect: ClassVar[Callable[..., int]] = staticmethod(Editor.add_edge)

    def remove_edge(self, edge: EdgeId, *, missing_ok: bool = False) -> Self:
        """Return the graph without a half-edge and its twin.

        Raises `EdgeNotFoundError`, unless `missing_ok`. O(log n), but see `PlanarGraph`.
        """
        return self._edit(_remove_edges, [half_of(edge)], missing_ok)

    def remove_edges(
        self, edges: Iterable[EdgeId | Edge[NodeId, EL]], *, missing_ok: bool = False
    ) -> Self:
        """Return the graph without these edges, as `remove_edge` would.

        One may be named twice. O(log n) for each.
        """
        halves = [half_of(edge.id if isinstance(edge, Edge) else edge) for edge in edges]
        return self._edit(_remove_edges, halves, missing_ok)

    def set_edge(self, edge: EdgeId, label: EL) -> Self:
        """Return the graph with one half's label replaced. Raises `EdgeNotFoundError`. O(log n)."""
        return self._edit(_set_half, half_of(edge), freeze(label))

    def update_edge(self, edge: EdgeId, change: Callable[[EL], EL] | Mapping[Any, Any]) -> Self:
        """Return the graph with a function applied to one half's label, or a dict merged into it.

        Raises as `set_edge` and `update_node` do, and costs as `update_node`.
        """
        return self._edit(_set_half, half_of(edge), updated(self.half_edges[edge], change))

    def contract_edge(
        self, edge: EdgeId, *, combine: Combine | None = None, keep_loops: bool = True
    ) -> Self:
        """Return the graph with an edge shrunk to a point: its source takes over from its target.

        Moved edges keep their ids. Other edges between the two become loops, or go if not
        `keep_loops`. If both nodes have a label, the source's stays or `combine(source's,
        target's)` decides. Raises `EdgeNotFoundError`. O(degree of the target * log n).
        """
        core = self._core
        record = edge_of_half(core, half_of(edge))
        if record.source is record.target:
            return self.remove_edge(edge)
        return self._adopt(transform.contract(core, record, self.source(edge), combine, keep_loops))

    def add_context(self, context: Context[NodeId, NL, EL]) -> Self:
        """Return the graph with a context's node and edges back under their own ids.

        Raises `ValueError` if one of those ids is in use or a half lacks its twin, and
        `NodeNotFoundError` if a neighbour is missing. O(degree * log n).
        """
        return self._edit(restore, context.node, freeze(context.label), context_records(context))


def context_records(context: Context[NodeId, Any, Any]) -> list[EdgeRecord]:
    halves = {half_of(edge.id): edge for edge in (*context.in_edges, *context.out_edges)}
    records = []
    for half, edge in halves.items():
        twin = halves.get(half ^ 1)
        if twin is None or (twin.source, twin.target) != (edge.target, edge.source):
            raise GraphValueError(f"the context has {edge.id} without its twin")
        if not half & 1:
            labels = freeze(edge.label), freeze(twin.label)
            records.append(EdgeRecord(half >> 1, edge.source, edge.target, *labels))
    return sorted(records, key=by_number)


def restore(editor: Editor, name: NodeId, label: Any, records: list[EdgeRecord]) -> None:
    check_context(editor, name, (record.ends for record in records))
    editor.insert_node(name, label, name._number)
    for record in records:
        if editor.draft.find_edge(record.number):
            raise GraphValueError(f"{edge_id(2 * record.number)} is in the graph already")
        editor.insert_edge(record)


def _add_edges(editor: Editor, connect: Callable[..., int], rows: list[tuple[Any, ...]]) -> None:
    for row in rows:
        connect(editor, *row)


def _remove_edges(editor: Editor, halves: list[int], missing_ok: bool) -> None:
    if not missing_ok:
        for half in halves:
            edge_of_half(editor.draft, half)
    for half in halves:
        if record := editor.draft.find_edge(half >> 1):
            editor.remove_edge(record, half & 1)


def _set_half(editor: Editor, half: int, label: Any) -> None:
    editor.set_edge(edge_of_half(editor.draft, half), label, half & 1)
