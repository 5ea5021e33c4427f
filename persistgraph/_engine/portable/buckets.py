"""A dict's rules for keys, on a HAMT that would call `==` on keys whose hashes differ.

The HAMT is keyed by the hash. It holds an *entry*, a tuple that starts with its key; or for keys
whose hashes are equal, a dict from each to its entry, which is copied on write.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import immutables

Entry = tuple[Any, ...]
Table = immutables.Map[int, Any]
Mutation = immutables.MapMutation[int, Any]


def table_of(entries: Collection[Entry]) -> Table:
    """Make a table of entries whose keys all differ."""
    table: Table = immutables.Map({hash(entry[0]): entry for entry in entries})
    if len(table) == len(entries):
        return table
    mutation = table.mutate()
    for entry in entries:
        put(mutation, entry)
    return mutation.finish()


def find(table: Table | Mutation, key: Any) -> Entry | None:
    held: Any = table.get(hash(key))
    if type(held) is tuple:
        return held if held[0] is key or held[0] == key else None
    return None if held is None else held.get(key)


def put(table: Mutation, entry: Entry) -> None:
    """Add an entry, or replace the one with its key."""
    key = entry[0]
    code = hash(key)
    held = table.get(code)
    if held is None or (type(held) is tuple and (held[0] is key or held[0] == key)):
        table[code] = entry
    else:
        table[code] = {**({held[0]: held} if type(held) is tuple else held), key: entry}


def remove(table: Mutation, entry: Entry) -> None:
    """Remove an entry that `find` gave."""
    code = hash(entry[0])
    held = table[code]
    if held is entry or len(held) == 1:
        del table[code]
    else:
        table[code] = {key: other for key, other in held.items() if other is not entry}


def entries(table: Table) -> Iterator[Entry]:
    for held in table.values():
        if type(held) is tuple:
            yield held
        else:
            yield from held.values()
