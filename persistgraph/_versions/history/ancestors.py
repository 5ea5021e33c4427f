"""Searches among the ancestors of a version."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator

from persistgraph._versions.history.tree import VersionRecord, Versions
from persistgraph.errors import HistoryError

# Bit flags for `common_ancestors`: which groups descend from a version, and whether it is an
# ancestor of a common ancestor that has been found already.
_BY_FIRST, _BY_SECOND, _BY_BOTH, _BEHIND_ANOTHER = 1, 2, 3, 4


def ancestors(versions: Versions, number: int) -> Iterator[tuple[int, VersionRecord]]:
    """Yield a version and all that it descends from, newest first."""
    queue, last = [-number], None
    while queue:
        number = -heapq.heappop(queue)
        if number != last:
            last, record = number, versions[number]
            yield number, record
            for parent in record.parents:
                heapq.heappush(queue, -parent)


def line_of_parents(versions: Versions, number: int | None) -> Iterator[int]:
    """Yield a version, and then each that undo leads to."""
    while number is not None:
        yield number
        number = versions[number].parent


def version_at(versions: Versions, number: int | None, time: int) -> int | None:
    """Find the first version at or before a time, going up the line of parents. O(log n)."""
    while number is not None:
        record = versions[number]
        if record.lookup_time is not None and record.lookup_time <= time:
            break
        number = (
            record.jump if record.earliest > time and record.jump in versions else record.parent
        )
    return number


def common_ancestors(versions: Versions, first: Iterable[int], second: Iterable[int]) -> list[int]:
    """List the lowest common ancestors of two groups of versions, oldest first.

    Those are the common ancestors from which no other common ancestor descends. Raises
    `HistoryError` if the limit may have dropped one.
    """
    reached = dict.fromkeys(first, _BY_FIRST)
    for number in second:
        reached[number] = reached.get(number, 0) | _BY_SECOND
    queue = sorted(-number for number in reached)
    promising = set(reached)  # The queued versions that could still be in the result.
    found: list[int] = []
    lost: dict[int, int] = {}
    while promising:
        number = -heapq.heappop(queue)
        promising.discard(number)
        flags = reached[number]
        if flags == _BY_BOTH:
            found.append(number)
            flags |= _BEHIND_ANOTHER
        if not flags & _BEHIND_ANOTHER:
            for gone in versions[number].details.lost:
                lost[gone] = lost.get(gone, 0) | flags
        for parent in versions[number].parents:
            if parent not in reached:
                heapq.heappush(queue, -parent)
            reached[parent] = reached.get(parent, 0) | flags
            if reached[parent] & _BEHIND_ANOTHER:
                promising.discard(parent)
            else:
                promising.add(parent)
    if not found or _BY_BOTH in lost.values():
        raise HistoryError(
            "the limit has dropped a common ancestor that this merge needs: "
            "tag the version where a long branch starts, or use merge3 with a base of your own"
        )
    return found[::-1]
