"""The persistent mappings."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any, Generic, Self

import immutables

from persistgraph._engine.interface import K, V
from persistgraph._engine.portable import buckets, journal


class Map(Generic[K, V]):
    __slots__ = ("_size", "_table")

    def __init__(self, items: Mapping[K, V]) -> None:
        self._table, self._size = buckets.table_of(items.items()), len(items)

    def _after(self, table: buckets.Mutation, growth: int) -> Self:
        made = object.__new__(type(self))
        made._table, made._size = table.finish(), self._size + growth
        return made

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[K]:
        return map(itemgetter(0), self.items())

    def __contains__(self, key: object) -> bool:
        return buckets.find(self._table, key) is not None

    def __getitem__(self, key: K) -> V:
        entry = buckets.find(self._table, key)
        if entry is None:
            raise KeyError(key)
        value: V = entry[1]
        return value

    def get(self, key: K, default: Any = None) -> Any:
        entry = buckets.find(self._table, key)
        return default if entry is None else entry[1]

    def items(self) -> Iterable[tuple[K, V]]:
        return buckets.entries(self._table)

    def values(self) -> Iterable[V]:
        return map(itemgetter(1), self.items())

    def set(self, key: K, value: V) -> Self:
        held, table = buckets.find(self._table, key), self._table.mutate()
        buckets.put(table, (held[0] if held else key, value))
        return self._after(table, 1 if held is None else 0)

    def discard(self, key: K) -> Self:
        held, table = buckets.find(self._table, key), self._table.mutate()
        if held is None:
            return self
        buckets.remove(table, held)
        return self._after(table, -1)


class NumberMap(Generic[V]):
    __slots__ = ("_journal", "_table")

    def __init__(self, items: Mapping[int, V]) -> None:
        self._table, self._journal = immutables.Map(items), journal.start()

    def _after(self, table: immutables.Map[int, V], keys: tuple[int, ...]) -> Self:
        made = object.__new__(type(self))
        made._table = table
        made._journal = journal.extend(self._journal, keys, len(keys), len(table))
        return made

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[int]:
        return iter(self._table)

    def __contains__(self, key: object) -> bool:
        return key in self._table

    def __getitem__(self, key: int) -> V:
        return self._table[key]

    def get(self, key: int, default: Any = None) -> Any:
        return self._table.get(key, default)

    def items(self) -> Iterable[tuple[int, V]]:
        return self._table.items()

    def values(self) -> Iterable[V]:
        return self._table.values()

    def set(self, key: int, value: V) -> Self:
        return self._after(self._table.set(key, value), (key,))

    def update(self, items: Mapping[int, V]) -> Self:
        return self._after(self._table.update(items), tuple(items)) if items else self

    def discard(self, key: int) -> Self:
        return self._after(self._table.delete(key), (key,)) if key in self._table else self

    def changed_keys(self, other: Self) -> Collection[int]:
        notes = journal.notes_between(self._journal, other._journal)
        return unshared(self._table, other._table) if notes is None else {*chain(*notes)}


class Column(NumberMap[Any]):
    __slots__ = ()

    def set(self, key: int, value: Any) -> Self:
        return self.update({key: value})

    def update(self, items: Mapping[int, Any]) -> Self:
        table = self._table.mutate()
        for key, value in items.items():
            if value is not None:
                table[key] = value
            elif key in table:
                del table[key]
        return self._after(table.finish(), tuple(items)) if items else self


def new_column(keys: Sequence[int], values: Sequence[Any]) -> Column:
    return Column(
        {key: value for key, value in zip(keys, values, strict=True) if value is not None}
    )


def unshared(a: immutables.Map[int, V], b: immutables.Map[int, V]) -> list[int]:
    """Scan two tables for the keys at which they do not hold the same object."""
    keys = [key for key, value in a.items() if b.get(key, b) is not value]
    return keys + [key for key in b if key not in a]
