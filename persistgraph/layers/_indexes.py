"""Layers that find nodes or edges by their labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from operator import getitem
from typing import Any, ClassVar

from persistgraph._changes.patch import Patch
from persistgraph._changes.patch_data import edge_key, other_way
from persistgraph._edits.plain import VERSION, Plain, check_version
from persistgraph._engine import engine
from persistgraph._engine.interface import EdgeRecord, Map
from persistgraph._utilities.public import public
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import edge_id
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import attribute
from persistgraph._values.numbers import is_missing, python_number
from persistgraph._values.shapes import EXACT
from persistgraph.errors import GraphTypeError, brief

_NOTHING: Any = object()
_EMPTY: Map[Any, Any] = engine.new_map({})

Entries = dict[Any, tuple[int, Any]]
"""From a node, or an edge's key, to its place in insertion order and its label."""


class _Members(Set[Any]):
    """A read-only set in insertion order."""

    __slots__ = ("_either_way", "_places")

    def __init__(self, places: Map[Any, int], either_way: bool) -> None:
        self._places, self._either_way = places, either_way

    @classmethod
    def _from_iterable(cls, members: Iterable[Any]) -> frozenset[Any]:
        return frozenset(members)

    def __contains__(self, member: object) -> bool:
        return member in self._places or (self._either_way and other_way(member) in self._places)

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(self._places, key=self._places.__getitem__))

    def __len__(self) -> int:
        return len(self._places)

    def __reduce__(self) -> tuple[Any, ...]:
        alone = _Index(engine.new_map({0: self._places}), _EMPTY, self._either_way)
        return getitem, (alone, 0)

    def __repr__(self) -> str:
        return f"<set of {brief(list(self))}>"


class _Index(Mapping[Any, Set[Any]]):
    """From a value to those that have it. A value that none has gives an empty set."""

    __slots__ = ("either_way", "groups", "homes")

    def __init__(
        self, groups: Map[Any, Map[Any, int]], homes: Map[Any, Any], either_way: bool
    ) -> None:
        self.groups, self.homes, self.either_way = groups, homes, either_way

    def __getitem__(self, value: Any) -> Set[Any]:
        return _Members(self.groups.get(_as_key(value), _EMPTY), self.either_way)

    def get(self, value: Any, default: Any = None) -> Any:
        return self[value] or default

    def __contains__(self, value: object) -> bool:
        return _as_key(value) in self.groups

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(self.groups, key=lambda value: min(self.groups[value].values())))

    def __len__(self) -> int:
        return len(self.groups)

    def __reduce__(self) -> tuple[Any, ...]:
        groups = [(stored_form(value), list(each.items())) for value, each in self.groups.items()]
        state = {"version": VERSION, "groups": groups, "either_way": self.either_way}
        return NodeIndex._load, (state,)

    def __repr__(self) -> str:
        return f"<index of {len(self.homes):,} entries under {len(self):,} values>"


def _as_key(value: Any) -> Any:
    """Put every missing value under one key, and numpy's numbers under Python's."""
    if type(value) in EXACT:
        return value
    if type(value) is tuple:
        return tuple(map(_as_key, value))
    return math.nan if is_missing(value) else freeze(python_number(value))


@dataclass(frozen=True)
class _Indexer:
    by: Hashable | Callable[[Any], Hashable] | None = None

    def _value(self, label: Any) -> Any:
        """Return the key under which a label is indexed, or `_NOTHING`."""
        by = self.by
        if by is None:
            value = label
        else:
            value = by(label) if callable(by) else attribute(label, by, _NOTHING)
        if type(value) in EXACT:
            return value
        value = _as_key(value)
        try:
            hash(value)
        except TypeError:
            raise GraphTypeError(f"{self} cannot index the unhashable {brief(value)}") from None
        return value

    def _changed(self, index: _Index, gone: Iterable[Any], new: Entries) -> _Index:
        groups, homes = index.groups, index.homes
        for member in gone:
            value = homes.get(member, _NOTHING)
            if value is not _NOTHING:
                rest = groups[value].discard(member)
                groups = groups.set(value, rest) if rest else groups.discard(value)
                if member not in new:
                    homes = homes.discard(member)
        for member, (place, label) in new.items():
            value = self._value(label)
            if value is _NOTHING:
                homes = homes.discard(member)
            else:
                groups = groups.set(value, groups.get(value, _EMPTY).set(member, place))
                homes = homes.set(member, value)
        return index if groups is index.groups else _Index(groups, homes, index.either_way)


@public("persistgraph.layers")
class NodeIndex(_Indexer):
    """A layer that finds nodes by their label, by the key or field `by`, or by `by(label)`.

    Its state maps each value to the set of nodes that have it, in insertion order, and any other
    value to an empty set. Nodes that lack the attribute are left out. An unhashable value raises
    `TypeError`. Each changed node costs O(log n).
    """

    _indexes_nodes: ClassVar[None] = None  # By this, a type checker knows what the state holds.

    def start(self, graph: Any, /) -> Mapping[Any, Set[Any]]:
        """Index a whole graph. O(n log n)."""
        entries = {node.name: (node.number, node.label) for node in graph._core.nodes()}
        return self._changed(_Index(_EMPTY, _EMPTY, False), (), entries)

    def update(self, state: Any, patch: Patch, graph: Any, /) -> Mapping[Any, Set[Any]]:
        """Follow an edit. O(changed nodes * log n)."""
        _, old, new = patch._change
        entries = {}
        for name, label in new.nodes.items():
            entries[name] = graph._core.node(name).number, label
        return self._changed(state, old.nodes, entries)

    @staticmethod
    def _load(state: Plain) -> Mapping[Any, Set[Any]]:
        """Pickles of any index's state call this, so its name is fixed."""
        check_version(state, "index")
        groups = {_as_key(value): engine.new_map(dict(places)) for value, places in state["groups"]}
        homes = {member: value for value, places in groups.items() for member in places}
        return _Index(engine.new_map(groups), engine.new_map(homes), state["either_way"])


NodeIndex._load.__module__ = NodeIndex.__module__


@public("persistgraph.layers")
class EdgeIndex(_Indexer):
    """A layer that finds edges as `NodeIndex` finds nodes.

    Its sets hold the keys of `graph.edges`, or of `graph.half_edges` where halves have labels.
    """

    _indexes_edges: ClassVar[None] = None

    def start(self, graph: Any, /) -> Mapping[Any, Set[Any]]:
        """Index a whole graph. O(m log m)."""
        core = graph._core
        empty = _Index(_EMPTY, _EMPTY, not core.kind.directed)
        return self._changed(empty, (), _entries(core.kind, core.edges()))

    def update(self, state: Any, patch: Patch, graph: Any, /) -> Mapping[Any, Set[Any]]:
        """Follow an edit. O(changed edges * log m)."""
        kind, old, new = patch._change
        return self._changed(state, _entries(kind, old.edges), _entries(kind, new.edges))


def _entries(kind: Kind, records: list[EdgeRecord]) -> Entries:
    entries: Entries = {}
    for record in records:
        if kind.minted:
            for side in 0, 1:
                half = 2 * record.number + side
                entries[edge_id(half)] = half, record.label_of(side)
        else:
            entries[edge_key(kind, record)] = record.number, record.label
    return entries
