"""A journal: a chain, shared between versions, with a note for each step that led to them.

`immutables` does not show which subtrees two maps share, so this is how related versions find what
may differ without a scan. A note holds names and numbers, never a graph or a label.

A version reaches two stretches of chain, the current one and the one before. When the current one
outgrows a share of the graph, the older is let go. Memory stays bounded, and versions that no
longer meet are so far apart that a scan costs about as much as the walk would have.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final

Link = tuple[int, Any, Any]
DEPTH: Final = 0  # Grows along the chain, by the weight of each note.
PREVIOUS: Final = 1  # None at the start of a stretch.
NOTE: Final = 2  # None if the step touched too much to list.

Journal = tuple[Link, tuple[int, Link | None]]
"""The newest link; the depth at which its stretch ends, and the last link of the one before."""

MIN_STRETCH = 512


def start() -> Journal:
    # Without `object()` this would be one shared constant, and all journals would seem related.
    return (0, None, object()), (MIN_STRETCH, None)


def extend(journal: Journal, note: object, weight: int, size: int) -> Journal:
    """Add a step to the journal of something that now has `size` items."""
    head, stretch = journal
    depth = head[DEPTH] + weight
    if depth <= stretch[0]:
        return (depth, head, note), stretch
    allowance = max(MIN_STRETCH, size // 8)
    if weight > allowance:
        return extend(journal, None, 1, size)
    return (depth, None, note), (depth + allowance, head)


def links(journal: Journal) -> Iterator[Link]:
    for link in journal[0], journal[1][1]:
        while link is not None:
            yield link
            link = link[PREVIOUS]


def notes_between(first: Journal, second: Journal) -> list[Any] | None:
    """List the notes of all the steps between two versions, if every one of them is known."""
    if first[0][PREVIOUS] is second[0]:  # One step apart, as for every update of a layer.
        return None if first[0][NOTE] is None else [first[0][NOTE]]
    walk_a, walk_b = links(first), links(second)
    a, b = next(walk_a, None), next(walk_b, None)
    notes: list[Any] = []
    while a is not None and b is not None:
        if a is b:
            return None if None in notes else notes
        if a[DEPTH] >= b[DEPTH]:
            notes.append(a[NOTE])
            a = next(walk_a, None)
        else:
            notes.append(b[NOTE])
            b = next(walk_b, None)
    return None
