"""A networkx graph that reads our tables directly."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any

from persistgraph._engine.interface import Core, EdgeRecord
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

    __slots__ = ("core",)

    def __init__(self, core: Core) -> None:
        self.core = core

    def __len__(self) -> int:
        return self.core.node_count()

    def __iter__(self) -> Iterator[Any]:
        return self.core.names()

    def __contains__(self, node: object) -> bool:
        return self.core.has_node(node)

    def __getitem__(self, node: Any) -> Any:
        return _attrs(self.core.node(node).label)


class _Adjacency(_Nodes):
    """From node to its successors, or to its predecessors."""

    __slots__ = ("_row", "leaving")

    def __init__(self, core: Core, leaving: bool) -> None:
        super().__init__(core)
        self.leaving, self._row = leaving, _MultiRow if core.kind.multi else _Row

    def __getitem__(self, node: Any) -> Any:
        return self._row(self.core, self.core.node(node).name, self.leaving)


class _Row(_Lazy):
    """From neighbour to the edge's attributes."""

    __slots__ = ("_core", "_leaving", "_name")

    def __init__(self, core: Core, name: Any, leaving: bool) -> None:
        self._core, self._name, self._leaving = core, name, leaving

    def _pair(self, node: Any) -> tuple[Any, Any]:
        return (self._name, node) if self._leaving else (node, self._name)

    def _edges_to(self, node: Any) -> list[EdgeRecord]:
        if found := self._core.edges_between(*self._pair(node)):
            return found
        raise KeyError(node)

    def __len__(self) -> int:
        return (self._core.out_degree if self._leaving else self._core.in_degree)(self._name)

    def __iter__(self) -> Iterator[Any]:
        return (self._core.successors if self._leaving else self._core.predecessors)(self._name)

    def __contains__(self, node: object) -> bool:
        return self._core.has_edge(*self._pair(node))

    def __getitem__(self, node: Any) -> Any:
        return _attrs(self._edges_to(node)[0].label)

    def copy(self) -> dict[Any, Any]:
        name = self._name
        edges = self._core.out_edges(name) if self._leaving else self._core.in_edges(name)
        return {v if u is name else u: _attrs(label) for _, u, v, label, _ in edges}

    def items(self) -> ItemsView[Any, Any]:
        return self.copy().items()

    def values(self) -> ValuesView[Any]:
        return self.copy().values()


class _MultiRow(_Row):
    """From neighbour to the parallels' attributes, under the keys 0, 1, ... as in networkx."""

    __slots__ = ()

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __getitem__(self, node: Any) -> Any:
        return _Attributes(enumerate([_attrs(record.label) for record in self._edges_to(node)]))

    def copy(self) -> dict[Any, Any]:
        return {node: self[node] for node in self}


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
    view._adj = _Adjacency(core, leaving=True)
    if core.kind.directed:
        view._pred = _Adjacency(core, leaving=False)
    return require("networkx", "networkx").freeze(view)


def viewed(graph: Any) -> Core | None:
    """Return what a view shows.

    networkx's own views of it, such as a reversed one, do not count.
    """
    adjacency = graph._adj
    if (
        type(adjacency) is not _Adjacency
        or not adjacency.leaving
        or type(graph._node) is not _Nodes
    ):
        return None
    core = adjacency.core
    same_class = (graph.is_directed(), graph.is_multigraph()) == (
        core.kind.directed,
        core.kind.multi,
    )
    return core if same_class and graph.graph == plain_attrs(core.label) else None
