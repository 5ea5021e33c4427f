"""The edge look-ups and edits that keyed graphs share with their builder."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from persistgraph._edits import transform
from persistgraph._edits.editor import Editor
from persistgraph._edits.lookups import existing_edge, existing_node, optional_edge, optional_node
from persistgraph._engine.interface import EdgeColumns
from persistgraph._graphs.common import Common
from persistgraph._graphs.frames import items_of_column
from persistgraph._graphs.inputs import Widened, edge_arguments, edge_columns, node_rows
from persistgraph._graphs.values import EL, NL, Context, Edge, N
from persistgraph._graphs.views import EdgeView
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId
from persistgraph._values.labels import KEEP, Combine, updated
from persistgraph._values.names import same_name
from persistgraph.errors import GraphValueError, brief

Edges = (
    Iterable[
        tuple[Widened[N], Widened[N]] | tuple[Widened[N], Widened[N], Widened[EL]] | Edge[N, EL]
    ]
    | Mapping[tuple[N, N], EL]
    | Mapping[tuple[N, N, EdgeId], EL]
)


class KeyedEdits(Common[N, NL, EL]):
    """Nodes are the user's own hashables, and an edge is named by its ends."""

    __slots__ = ()

    @property
    def edges(self) -> Mapping[Any, EL]:
        """A read-only mapping from `(u, v)`, or `(u, v, id)` in a multigraph, to label.

        It is in insertion order. An undirected edge is listed once, and found either way round.
        O(1) to get.
        """
        return EdgeView(self._core)

    def has_edge(self, u: N, v: N) -> bool:
        """Tell whether an edge leads from `u` to `v`; false if a node is missing. O(log n)."""
        return self._core.has_edge(u, v)

    def add_node(self, node: N, label: NL = KEEP) -> Self:
        """Return the graph with a node. One that exists keeps its label unless one is given.

        Raises `ValueError` for `None`. O(log n).

        >>> pg.Graph().add_node("a", "home").nodes["a"]
        'home'
        """
        return self._edit(Editor.add_node, node, freeze(label))

    def add_nodes(self, nodes: Iterable[N] | Mapping[N, NL]) -> Self:
        """Return the graph with these nodes, or a mapping's nodes and labels, as `add_node`.

        O(log n) for each.
        """
        return self._edit(_add_nodes, node_rows(nodes))

    def add_edge(self, u: N, v: N, label: EL = KEEP) -> Self:
        """Return the graph with an edge from `u` to `v`, and with any missing end.

        A multigraph gains a parallel. Elsewhere an edge that exists keeps its label unless one is
        given. Raises `ValueError` if an end is `None`. O(log n).

        >>> old = pg.DiGraph()
        >>> new = old.add_edge("a", "b", {"km": 4})
        >>> list(old.edges), list(new.edges)
        ([], [('a', 'b')])
        """
        return self._edit(Editor.add_edge, u, v, label if label is KEEP else freeze(label))

    def add_edges(self, edges: Edges[N, EL]) -> Self:
        """Return the graph with these edges, each added as by `add_edge`.

        Takes `(u, v)`, `(u, v, label)` and `Edge` records, or a mapping such as `other.edges`.
        Raises `TypeError` or `ValueError` for anything else. O(log n) for each.
        """
        return self._edit(_add_edges, edge_columns(edges))

    def remove_edge(
        self, u: N, v: N, id: EdgeId | None = None, *, missing_ok: bool = False
    ) -> Self:
        """Return the graph without an edge. Its ends stay.

        Raises `EdgeNotFoundError`, unless `missing_ok`, and `AmbiguousEdgeError` among parallels
        if there is no `id`. O(log n).

        >>> list(pg.Graph([(1, 2), (2, 3)]).remove_edge(2, 1).edges)
        [(2, 3)]
        """
        return self._edit(_remove_edges, [(u, v, id)], missing_ok)

    def remove_edges(
        self,
        edges: Iterable[tuple[N, N] | tuple[N, N, EdgeId] | Edge[N, EL]],
        *,
        missing_ok: bool = False,
    ) -> Self:
        """Return the graph without these edges, as `remove_edge` would.

        One may be named twice. O(log n) for each.
        """
        doomed = list(map(edge_arguments, items_of_column(edges, "edges")))
        return self._edit(_remove_edges, doomed, missing_ok)

    def set_edge(self, u: N, v: N, label: EL, *, id: EdgeId | None = None) -> Self:
        """Return the graph with an edge's label replaced.

        Raises `EdgeNotFoundError`, and `AmbiguousEdgeError` among parallels if there is no `id`.
        O(log n).
        """
        return self._edit(_set_edge, u, v, id, freeze(label))

    def update_edge(
        self,
        u: N,
        v: N,
        change: Callable[[EL], EL] | Mapping[Any, Any],
        *,
        id: EdgeId | None = None,
    ) -> Self:
        """Return the graph with a function applied to an edge's label, or a dict merged into it.

        Raises as `set_edge` and `update_node` do, and costs as `update_node`.

        >>> g = pg.Graph([(1, 2, {"km": 4, "open": True})])
        >>> dict(g.update_edge(1, 2, {"open": False}).edges[1, 2])
        {'km': 4, 'open': False}
        """
        label = updated(existing_edge(self._core, u, v, id).label, change)
        return self._edit(_set_edge, u, v, id, label)

    def contract_edge(
        self,
        u: N,
        v: N,
        id: EdgeId | None = None,
        *,
        combine: Combine | None = None,
        keep_loops: bool = True,
    ) -> Self:
        """Return the graph with an edge shrunk to a point: `v` goes, and `u` takes over its edges.

        Moved edges keep their ids. Other edges between the two become loops, or go if not
        `keep_loops`. Where two labels meet, of the nodes or of edges that fall together, `u`'s
        side stays or `combine(u's, v's)` decides. Raises as `set_edge`. O(degree of v * log n).
        """
        core = self._core
        return self._adopt(
            transform.contract(core, existing_edge(core, u, v, id), u, combine, keep_loops)
        )

    def add_context(self, context: Context[N, NL, EL]) -> Self:
        """Return the graph with a context's node and edges, last in order and with new ids.

        Raises `ValueError` if the node is there already, and `NodeNotFoundError` if a neighbour is
        not. O(degree * log n).
        """
        edges = edge_columns([*context.in_edges, *context.out_edges])
        return self._edit(_add_context, context.node, freeze(context.label), edges)


def _add_nodes(editor: Editor, rows: list[tuple[Any, Any]]) -> None:
    for name, label in rows:
        editor.add_node(name, label)


def _add_edges(editor: Editor, edges: EdgeColumns) -> None:
    for u, v, label in zip(edges.sources, edges.targets, edges.labels, strict=True):
        editor.add_edge(u, v, label)


def _remove_edges(editor: Editor, keys: list[tuple[Any, ...]], missing_ok: bool) -> None:
    look_up = optional_edge if missing_ok else existing_edge
    records = [look_up(editor.draft, *key) for key in keys]
    for record in {record.number: record for record in records if record}.values():
        editor.remove_edge(record)


def _set_edge(editor: Editor, u: Any, v: Any, id: EdgeId | None, label: Any) -> None:
    editor.set_edge(existing_edge(editor.draft, u, v, id), label)


def _add_context(editor: Editor, name: Any, label: Any, edges: EdgeColumns) -> None:
    check_context(editor, name, zip(edges.sources, edges.targets, strict=True))
    editor.insert_node(name, label)
    _add_edges(editor, edges)


def check_context(editor: Editor, name: Any, pairs: Iterable[tuple[Any, Any]]) -> None:
    """Check that the node is new, and that each edge joins it to itself or to an old one."""
    if optional_node(editor.draft, name):
        raise GraphValueError(f"node {brief(name)} is in the graph already")
    for u, v in pairs:
        others = [end for end in (u, v) if not same_name(end, name)]
        if len(others) == 2:
            raise GraphValueError(f"edge {brief((u, v))} does not touch the node {brief(name)}")
        for end in others:
            existing_node(editor.draft, end)
