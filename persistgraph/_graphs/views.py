"""Read-only mappings over one version. They are made on demand, and hold only the core."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from itertools import islice
from operator import attrgetter, itemgetter, methodcaller
from typing import Any, TypeVar

from persistgraph._edits.lookups import edge_of_half, existing_edge, existing_node, optional_edge
from persistgraph._engine.interface import Core
from persistgraph._utilities.iterators import single_pass
from persistgraph._values.ids import EdgeId, edge_id, half_of
from persistgraph._values.kinds import Kind
from persistgraph.errors import EdgeNotFoundError, brief

K = TypeVar("K")
V = TypeVar("V")

_SHOWN = 6

GRAPH_CLASSES: dict[Kind, Any] = {}
"""The class of each kind of graph. Each enters itself as it is defined."""


class _View(Mapping[K, V]):
    __slots__ = ("_core",)
    _name: str  # The graph's property that gives this view.

    def __init__(self, core: Core) -> None:
        self._core = core

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (GRAPH_CLASSES[self._core.kind]._of(self._core), self._name)

    @abstractmethod
    def _items(self) -> Iterator[tuple[K, V]]:
        """Iterate without looking each key up again."""

    def __iter__(self) -> Iterator[K]:
        return single_pass(map(itemgetter(0), self._items()))

    def keys(self) -> KeysView[K]:
        return _Keys(self)

    def items(self) -> ItemsView[K, V]:
        return _Items(self)

    def values(self) -> ValuesView[V]:
        return _Values(self)

    def __repr__(self) -> str:
        shown = [f"{brief(key)}: {brief(value)}" for key, value in islice(self._items(), _SHOWN)]
        if len(self) > _SHOWN:
            shown.append(f"... {len(self) - _SHOWN:,} more")
        return f"{type(self).__name__}({{{', '.join(shown)}}})"


class _Keys(KeysView[K]):
    _mapping: _View[K, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("keys"), (self._mapping,)


class _Items(ItemsView[K, V]):
    _mapping: _View[K, V]

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("items"), (self._mapping,)

    def __iter__(self) -> Iterator[tuple[K, V]]:
        return single_pass(self._mapping._items())


class _Values(ValuesView[V]):
    _mapping: _View[Any, V]

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("values"), (self._mapping,)

    def __iter__(self) -> Iterator[V]:
        return single_pass(map(itemgetter(1), self._mapping._items()))


class NodeView(_View[K, V]):
    """From node to label."""

    __slots__ = ()
    _name = "nodes"

    def __len__(self) -> int:
        return self._core.node_count()

    def __contains__(self, node: object) -> bool:
        return self._core.has_node(node)

    def __getitem__(self, node: K) -> V:
        label: V = existing_node(self._core, node).label
        return label

    def __iter__(self) -> Iterator[K]:
        return self._core.names()

    def _items(self) -> Iterator[tuple[K, V]]:
        return map(attrgetter("name", "label"), self._core.nodes())


class EdgeView(_View[Any, V]):
    """From `(u, v)`, or `(u, v, id)` in a multigraph, to label."""

    __slots__ = ()
    _name = "edges"

    def __len__(self) -> int:
        return self._core.edge_count()

    def __contains__(self, key: object) -> bool:
        if not isinstance(key, tuple):
            return False
        if len(key) == 2:
            return self._core.has_edge(*key)
        return (
            len(key) == 3 and type(key[2]) is EdgeId and optional_edge(self._core, *key) is not None
        )

    def __getitem__(self, key: Any) -> V:
        if not (isinstance(key, tuple) and 2 <= len(key) <= 3):
            raise EdgeNotFoundError(key)
        label: V = existing_edge(self._core, *key).label
        return label

    def __iter__(self) -> Iterator[Any]:
        if self._core.kind.multi:
            return super().__iter__()
        return self._core.edge_ends()

    def _items(self) -> Iterator[tuple[Any, V]]:
        records = self._core.edges()
        if self._core.kind.multi:
            return (((u, v, edge_id(2 * number)), label) for number, u, v, label, _ in records)
        return (((u, v), label) for _, u, v, label, _ in records)


class HalfEdgeView(_View[EdgeId, V]):
    """From half-edge to label: primary halves only, or both."""

    __slots__ = ("_name", "_sides")

    def __init__(self, core: Core, sides: tuple[int, ...]) -> None:
        super().__init__(core)
        self._sides = sides
        self._name = "half_edges" if 1 in sides else "edges"

    def __len__(self) -> int:
        return len(self._sides) * self._core.edge_count()

    def __contains__(self, edge: object) -> bool:
        if type(edge) is not EdgeId:
            return False
        half = half_of(edge)
        return half & 1 in self._sides and self._core.find_edge(half >> 1) is not None

    def __getitem__(self, edge: EdgeId) -> V:
        half = half_of(edge)
        if half & 1 not in self._sides:
            raise EdgeNotFoundError(edge, f"{edge} is not a primary half: look in half_edges")
        label: V = edge_of_half(self._core, half).label_of(half)
        return label

    def _items(self) -> Iterator[tuple[EdgeId, V]]:
        for record in self._core.edges():
            for side in self._sides:
                yield edge_id(2 * record.number + side), record.label_of(side)
