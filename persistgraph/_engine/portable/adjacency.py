"""Adjacency sets: from a neighbour to the edge, or the bundle of parallels, that leads there.

An adjacency set and a bundle are both a `Table`. A small one is a dict that is copied on write, and
a large one is a `Wide` around a HAMT. Either lists its entries by their oldest edge, so the order
of neighbours follows from the edge numbers and never needs to be stored.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, Final

from persistgraph._engine.portable.maps import Map

Edge = tuple[Any, ...]
"""The fields of an `EdgeRecord`. A bare tuple is quicker to make, and the collector forgets it."""
NUMBER: Final = 0

SMALL: Final = 32
"""The most entries in a dict. A `Wide` becomes a dict again at half of this, to avoid thrashing."""

EMPTY: Final[dict[Any, Any]] = {}


class Wide:
    """A large table, read like a dict.

    Listing it takes a sort. All versions of one table share a single memo of the last listing:
    reading again is quick, and keeping many versions does not keep many lists.
    """

    __slots__ = ("_memo", "_stamp", "map")

    def __init__(self, entries: Map[Any, Any], memo: list[tuple[object, list[Any]]]) -> None:
        self.map = entries
        self._memo = memo
        self._stamp = object()

    @staticmethod
    def of(entries: dict[Any, Any]) -> Wide:
        return Wide(Map(entries), [(None, [])])

    def with_map(self, entries: Map[Any, Any]) -> Wide:
        return Wide(entries, self._memo)

    def __len__(self) -> int:
        return len(self.map)

    def __contains__(self, key: Any) -> bool:
        return key in self.map

    def __getitem__(self, key: Any) -> Any:
        return self.map[key]

    def get(self, key: Any) -> Any:
        return self.map.get(key)

    def __iter__(self) -> Iterator[Any]:
        stamp, keys = self._memo[0]
        if stamp is not self._stamp:
            keys = [key for key, _ in sorted(self.map.items(), key=_age_of_item)]
            self._memo[0] = self._stamp, keys
        return iter(keys)

    def values(self) -> Iterator[Any]:
        return map(self.map.__getitem__, self)

    def items(self) -> Iterator[tuple[Any, Any]]:
        keys = list(self)
        return zip(keys, map(self.map.__getitem__, keys), strict=True)


Table = dict[Any, Any] | Wide
Entry = Edge | Table
"""What leads to one neighbour: an edge, or a bundle of two or more, keyed by edge number."""


def age(entry: Any) -> int:
    """Return the number of an entry's oldest edge."""
    number: int
    if type(entry) is tuple:
        number = entry[NUMBER]
    else:
        number = min(entry.map) if type(entry) is Wide else next(iter(entry))
    return number


def _age_of_item(item: tuple[Any, Any]) -> int:
    return age(item[1])


def _put(table: Table, key: Any, entry: Entry, in_order: bool) -> Table:
    if isinstance(table, dict):
        # Finding the oldest edge of a wide bundle takes a scan, so its holder must sort lazily.
        if type(entry) is Wide or (len(table) >= SMALL and key not in table):
            table = Wide.of(table)
        else:
            table = table.copy()
            table[key] = entry
            return table if in_order else dict(sorted(table.items(), key=_age_of_item))
    return table.with_map(table.map.set(key, entry))


def without(table: Table, key: Any) -> Table:
    if isinstance(table, dict):
        table = table.copy()
        del table[key]
        return table or EMPTY
    entries = table.map.discard(key)
    if len(entries) > SMALL // 2 or Wide in map(type, entries.values()):
        return table.with_map(entries)
    return dict(sorted(entries.items(), key=_age_of_item))


def attach(table: Table, neighbor: Any, record: Edge, in_order: bool) -> Table:
    """Add an edge, or replace the one with its number.

    `in_order` promises that the edge is the newest or a replacement, so that nothing moves.
    """
    held = table.get(neighbor)
    if held is None:
        if in_order and type(table) is dict and len(table) < SMALL:  # The usual case.
            table = table.copy()
            table[neighbor] = record
            return table
        return _put(table, neighbor, record, in_order)
    if type(held) is tuple:
        if held[NUMBER] == record[NUMBER]:
            return _put(table, neighbor, record, True)
        held = {held[NUMBER]: held}
    return _put(table, neighbor, _put(held, record[NUMBER], record, in_order), in_order)


def detach(table: Table, neighbor: Any, number: int) -> Table:
    """Remove one edge."""
    held = table[neighbor]
    if type(held) is tuple:
        return without(table, neighbor)
    rest = without(held, number)
    return _put(table, neighbor, next(iter(rest.values())) if len(rest) == 1 else rest, False)


def table_of(table: dict[Any, Any], has_bundles: bool) -> Table:
    """Turn a dict that was filled in place, oldest edge first, into a table."""
    wide = len(table) > SMALL
    if has_bundles:
        for key, entry in table.items():
            if type(entry) is dict and len(entry) > SMALL:
                table[key] = Wide.of(entry)
                wide = True
    return Wide.of(table) if wide else table or EMPTY


def unordered(table: Table) -> Iterable[Any]:
    """Return the neighbours in any order, without the sort that listing a wide set takes."""
    return table if isinstance(table, dict) else table.map


def parallels(entry: Any) -> list[Edge]:
    """List the edges of an entry, oldest first; `None` has none."""
    if type(entry) is tuple:
        return [entry]
    return [] if entry is None else list(entry.values())


def multiplicity(entry: Any) -> int:
    if entry is None:
        return 0
    return 1 if type(entry) is tuple else len(entry)


def edges_in(table: Table, multi: bool) -> list[Edge]:
    """List every edge of an adjacency set, oldest first."""
    if not multi:
        return list(table.values())
    return sorted(
        [record for entry in table.values() for record in parallels(entry)], key=itemgetter(NUMBER)
    )


def edge_count(table: Table, multi: bool) -> int:
    if not multi:
        return len(table)
    return sum(map(multiplicity, table.values() if isinstance(table, dict) else table.map.values()))
