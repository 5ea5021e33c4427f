"""A networkx graph that reads our tables directly."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any

from persistgraph._core.adjacency import Table, parallels
from persistgraph._core.records import IN, LABEL, NODE_LABEL, OUT
from persistgraph._core.table import Core
from persistgraph._graphs.version import Version, core_of
from persistgraph._utilities.extras import require
from persistgraph._values.freezing import Attrs, ReadOnlyDict, thaw
from persistgraph._values.shapes import SCALARS

_is_flat = SCALARS.issuperset


class _Attributes(ReadOnlyDict):
    """Attributes as networkx expects them: with real lists, and unhashable.

    It tells a node from a `(node, attributes)` pair by trying to hash it.
    """

    __slots__ = ()
    _REFUSAL = Attrs._REFUSAL


_NO_ATTRIBUTES = _Attributes()


def plain_attrs(label: Any) -> dict[Any, Any]:
    if label is None:
        return {}
    return dict(plain) if isinstance(plain := thaw(label), dict) else {"label": plain}


def _attrs(label: Any) -> Mapping[Any, Any]:
    if label is None:
        return _NO_ATTRIBUTES
    flat = type(label) is Attrs and _is_flat(map(type, label.values()))
    return _Attributes(label if flat else plain_attrs(label))


def empty_like(core: Core) -> Any:
    name = "Multi" * core.kind.multi + "Di" * core.kind.directed + "Graph"
    return getattr(require("networkx", "networkx"), name)()


class _Lazy(Mapping[Any, Any]):
    """Stands in for one of networkx's dicts."""

    __slots__ = ()

    def copy(self) -> dict[Any, Any]:
        return dict(self.items())

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)

    def __repr__(self) -> str:
        return repr(self.copy())


class _Nodes(_Lazy):
    """From node to attributes."""

    __slots__ = ("_nodes", "core")

    def __init__(self, core: Core) -> None:
        self.core, self._nodes = core, core.nodes

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.core.names())

    def __contains__(self, node: object) -> bool:
        return node in self._nodes

    def __getitem__(self, node: Any) -> Any:
        return _attrs(self._nodes[node][NODE_LABEL])


class _Adjacency(_Nodes):
    """From node to its neighbours on one side."""

    __slots__ = ("_row", "_side")

    def __init__(self, core: Core, side: int) -> None:
        super().__init__(core)
        self._side, self._row = side, _MultiRow if core.kind.multi else _Row

    def __getitem__(self, node: Any) -> Any:
        return self._row(self._nodes[node][self._side])


class _Row(_Lazy):
    """From neighbour to the edge's attributes."""

    __slots__ = ("_table",)

    def __init__(self, table: Table) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._table)

    def __contains__(self, node: object) -> bool:
        return node in self._table

    def __getitem__(self, node: Any) -> Any:
        return _attrs(self._table[node][LABEL])

    def copy(self) -> dict[Any, Any]:
        return {node: _attrs(record[LABEL]) for node, record in self._table.items()}

    def items(self) -> ItemsView[Any, Any]:
        return self.copy().items()

    def values(self) -> ValuesView[Any]:
        return self.copy().values()


class _MultiRow(_Row):
    """From neighbour to the parallels' attributes, under the keys 0, 1, ...

    as networkx has them.
    """

    __slots__ = ()

    def __getitem__(self, node: Any) -> Any:
        records = parallels(self._table[node])
        return _Attributes(enumerate([_attrs(record[LABEL]) for record in records]))

    def copy(self) -> dict[Any, Any]:
        return {node: self[node] for node in self._table}


def as_networkx(graph: Version[Any, Any, Any]) -> Any:
    """Return a frozen networkx graph that reads this one directly. O(1).

    A mapping is the attribute dict, `None` is an empty one, and any other is under `"label"`. In
    a multigraph, key k is `edges_between(u, v)[k]`. A half-edge or planar graph is a `MultiGraph`
    with its primary halves' labels. Needs the extra `networkx`.
    """
    core = core_of(graph)
    view = empty_like(core)
    view.graph.update(plain_attrs(core.label))
    view._node = _Nodes(core)
    view._adj = _Adjacency(core, OUT)
    if core.kind.directed:
        view._pred = _Adjacency(core, IN)
    return require("networkx", "networkx").freeze(view)


def viewed(graph: Any) -> Core | None:
    """Return what a view shows.

    networkx's own views of it, such as a reversed one, do not count.
    """
    adjacency = graph._adj
    if (
        type(adjacency) is not _Adjacency
        or adjacency._side != OUT
        or type(graph._node) is not _Nodes
    ):
        return None
    core = adjacency.core
    same_class = (graph.is_directed(), graph.is_multigraph()) == (
        core.kind.directed,
        core.kind.multi,
    )
    return core if same_class and graph.graph == plain_attrs(core.label) else None
