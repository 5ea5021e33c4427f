"""A networkx graph that reads our tables directly."""

from __future__ import annotations

import weakref
from collections.abc import Callable, ItemsView, Iterator, Mapping, ValuesView
from functools import partial
from typing import Any

from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._utilities.extras import require
from persistgraph._values.freezing import Attrs, ReadOnlyDict
from persistgraph._values.key_names import KeyName
from persistgraph._values.labels import attribute
from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import SCALARS
from persistgraph.interop._attributes import empty_like, keyed_attrs, mutable_copy, plain_attrs

_is_flat = SCALARS.issuperset


class _Attributes(ReadOnlyDict):
    """Attributes as networkx expects them: with real lists, and unhashable.

    It tells a node from a `(node, attributes)` pair by trying to hash it.
    """

    __slots__ = ()
    _REFUSAL = Attrs._REFUSAL


_NO_ATTRIBUTES = _Attributes()


class _RecordAttributes(_Attributes):
    """Also finds the record's properties, which are not listed, since each takes a call."""

    __slots__ = ("_record",)

    def __init__(self, record: Any) -> None:
        dict.__init__(self, plain_attrs(record))
        self._record = record

    def get(self, name: Any, default: Any = None) -> Any:
        return (
            dict.__getitem__(self, name)
            if dict.__contains__(self, name)
            else attribute(self._record, name, default)
        )

    def __missing__(self, name: Any) -> Any:
        if (found := attribute(self._record, name, self)) is self:
            raise KeyError(name)
        return found

    def __contains__(self, name: object) -> bool:
        return self.get(name, self) is not self


def _attrs(label: Any) -> Mapping[Any, Any]:
    if label is None:
        return _NO_ATTRIBUTES
    if type(label) is Attrs and _is_flat(map(type, label.values())):
        return _Attributes(label)
    return _RecordAttributes(label) if record_class_of(label) else _Attributes(plain_attrs(label))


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
    """From neighbour to the parallels' attributes, by key."""

    __slots__ = ()

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __getitem__(self, node: Any) -> Any:
        labels = [record.label for record in self._edges_to(node)]
        if not any(type(label) is Attrs and KeyName in map(type, label) for label in labels):
            return _Attributes(enumerate(map(_attrs, labels)))
        return _Attributes({key: _Attributes(attrs) for key, attrs in keyed_attrs(labels).items()})

    def copy(self) -> dict[Any, Any]:
        return {node: self[node] for node in self}


def as_networkx(graph: BaseGraph[Any, Any, Any]) -> Any:
    """Return a frozen networkx graph that reads this one directly. O(1).

    A mapping is the attribute dict, `None` is an empty one, and any other label is under `"label"`.
    A record's fields are attributes too. In a multigraph, an edge has the key that it had in
    networkx, or else its place in `edges_between`. A half-edge or planar graph is a `MultiGraph`
    with its primary halves' labels. A copy or a pickle is an ordinary, mutable graph. Needs the
    extra `networkx`.
    """
    core = core_of(graph)
    view = empty_like(core)
    view.graph.update(plain_attrs(core.label))
    view._node = _Nodes(core)
    view._adj = _Adjacency(core, leaving=True)
    if core.kind.directed:
        view._pred = _Adjacency(core, leaving=False)
    view.__reduce_ex__ = partial(
        _reduced, weakref.ref(view), core
    )  # Its class must stay networkx's.
    return require("networkx", "networkx").freeze(view)


def _reduced(view: Callable[[], Any], core: Core, protocol: int) -> Any:
    copy = mutable_copy(core)
    copy.graph = getattr(view(), "graph", copy.graph)
    return copy.__reduce_ex__(protocol)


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
