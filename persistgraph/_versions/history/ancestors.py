"""Searches among the ancestors of a version."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator

from persistgraph._versions.history.tree import Step, Steps
from persistgraph.errors import HistoryError

_BY_FIRST, _BY_SECOND, _BY_BOTH, _BEHIND_ANOTHER = 1, 2, 3, 4  # How a search has reached a version.


def ancestors(steps: Steps, number: int) -> Iterator[tuple[int, Step]]:
    """Yield a version and all that it descends from, newest first."""
    queue, last = [-number], None
    while queue:
        number = -heapq.heappop(queue)
        if number != last:
            last, step = number, steps[number]
            yield number, step
            for parent in step.parents:
                heapq.heappush(queue, -parent)


def line_of_parents(steps: Steps, number: int | None) -> Iterator[int]:
    """Yield a version, and then each that undo leads to."""
    while number is not None:
        yield number
        number = steps[number].parent


def version_at(steps: Steps, number: int | None, time: int) -> int | None:
    """Find the first version on a line of parents whose time is not after this one. O(log n)."""
    while number is not None:
        step = steps[number]
        if step.found_from is not None and step.found_from <= time:
            break
        number = step.jump if step.earliest > time and step.jump in steps else step.parent
    return number


def common_ancestors(steps: Steps, first: Iterable[int], second: Iterable[int]) -> list[int]:
    """List the versions that both groups descend from, but for those that another descends from.

    They come oldest first. Raises `HistoryError` if the limit may have dropped one.
    """
    reached = dict.fromkeys(first, _BY_FIRST)
    for number in second:
        reached[number] = reached.get(number, 0) | _BY_SECOND
    queue = sorted(-number for number in reached)
    promising = set(reached)  # The queued versions that lie behind no ancestor found so far.
    found: list[int] = []
    lost: dict[int, int] = {}
    while promising:
        number = -heapq.heappop(queue)
        promising.discard(number)
        marks = reached[number]
        if marks == _BY_BOTH:
            found.append(number)
            marks |= _BEHIND_ANOTHER
        for gone in () if marks & _BEHIND_ANOTHER else steps[number].details.lost:
            lost[gone] = lost.get(gone, 0) | marks
        for parent in steps[number].parents:
            if parent not in reached:
                heapq.heappush(queue, -parent)
            reached[parent] = reached.get(parent, 0) | marks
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
