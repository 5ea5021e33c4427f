"""Matches equal edges in two lists, even where their numbers differ."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from persistgraph._engine.interface import EdgeRecord
from persistgraph._values.comparing import equal
from persistgraph._values.kinds import Kind
from persistgraph._values.matching import Same, matches


def same_edge(kind: Kind, a: EdgeRecord, b: EdgeRecord, same: Same = equal) -> bool:
    """Compare ends and labels, but not numbers."""
    return kind.same_ends(a, b) and same(a.label, b.label) and same(a.twin_label, b.twin_label)


def edge_matches(
    kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord], same: Same
) -> Iterator[tuple[int, int | None]]:
    """Yield each index in `first` with the index of an equal edge in `second`, or with `None`."""
    spare = {record.number: j for j, record in enumerate(second)}
    own: dict[Any, dict[int, Any]] = {}
    for i, record in enumerate(first):
        j = spare.get(record.number)
        if j is not None and same_edge(kind, record, second[j], same):
            yield i, spare.pop(record.number)
        elif kind.minted:
            yield i, None
        else:
            own.setdefault(kind.ends(record), {})[i] = record.label
    if not own:
        return
    other: dict[Any, dict[int, Any]] = {}
    for j in spare.values():
        other.setdefault(kind.ends(second[j]), {})[j] = second[j].label
    for ends, labels in own.items():
        yield from matches(labels, other.get(ends, {}), same)


def pair_up(
    kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord], same: Same = equal
) -> dict[int, int]:
    """Match equal edges one to one. Return a map from indexes in `first` to those in `second`.

    Edges with the same number match first. In a keyed graph, whose value ignores ids, the rest then
    match oldest with oldest.
    """
    found = edge_matches(kind, first, second, same)
    return {i: j for i, j in found if j is not None}


def cancel(
    kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord]
) -> tuple[list[EdgeRecord], list[EdgeRecord]]:
    """Return both lists without the edges that `pair_up` matches."""
    if not (first and second):
        return first, second
    pairs = pair_up(kind, first, second)
    taken = set(pairs.values())
    return (
        [record for i, record in enumerate(first) if i not in pairs],
        [record for j, record in enumerate(second) if j not in taken],
    )
