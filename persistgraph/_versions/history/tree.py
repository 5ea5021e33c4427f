"""The shape of a history: a persistent forest of numbered versions."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import Any, NamedTuple

from persistgraph._engine.interface import NumberMap
from persistgraph._graphs.version import Version
from persistgraph.errors import HistoryError

_MOST_LOST = 16
_BY_FIRST, _BY_SECOND, _BY_BOTH, _BEHIND_ANOTHER = 1, 2, 3, 4  # How a search has reached a version.


class Step(NamedTuple):
    """One version. Its parents have lower numbers than it has."""

    graph: Version[Any, Any, Any]
    message: str
    parent: int | None  # Where undo goes.
    merged: tuple[int, ...] = ()  # Further parents.
    direct: bool = True  # No version between it and its parent has been dropped.
    lost: tuple[int, ...] = ()  # The oldest dropped version on each way to its parents.
    redo: int | None = None
    followers: tuple[int, ...] = ()  # All that have it as a parent of either sort.
    stamp: bytes = b""  # Random, and new with each commit or amendment: see `state.new_stamp`.

    def is_like(self, other: Step | None) -> bool:
        """Compare all that a user can see."""
        unseen: dict[str, Any] = {"followers": (), "stamp": b""}
        return other is not None and self._replace(**unseen) == other._replace(**unseen)

    @property
    def parents(self) -> tuple[int, ...]:
        return self.merged if self.parent is None else (self.parent, *self.merged)


Steps = NumberMap[Step]


def added(steps: Steps, number: int, step: Step) -> Steps:
    """Add a version. Redo from its parent leads to it."""
    for parent in step.parents:
        old = steps[parent]
        redo = number if parent == step.parent else old.redo
        steps = steps.set(parent, old._replace(redo=redo, followers=(*old.followers, number)))
    return steps.set(number, step)


def dropped(steps: Steps, number: int) -> Steps:
    """Remove a version. Its parents become those of its followers."""
    gone = steps[number]
    for follower in gone.followers:
        step = steps[follower]
        if step.parent == number:
            step = step._replace(parent=gone.parent, direct=False)
        lost = _union(step.lost, gone.lost or (number,), without=())[-_MOST_LOST:]
        merged = _union(step.merged, gone.parents, without=(number, step.parent))
        steps = steps.set(follower, step._replace(merged=merged, lost=lost))
    for parent in gone.parents:
        step = steps[parent]
        followers = _union(step.followers, gone.followers, without=(number,))
        step = step._replace(followers=followers)
        if step.redo == number:
            children = [each for each in followers if steps[each].parent == parent]
            step = step._replace(
                redo=max(children, default=None) if gone.redo is None else gone.redo
            )
        steps = steps.set(parent, step)
    return steps.discard(number)


def _union(a: tuple[int, ...], b: tuple[int, ...], without: tuple[Any, ...]) -> tuple[int, ...]:
    return tuple(each for each in dict.fromkeys(a + b) if each not in without)


def visited(steps: Steps, start: int, end: int) -> Steps:
    """Turn redo towards `end`, given that it leads from the root towards `start` already."""
    behind: int | None = start
    while behind != end:
        if behind is not None and behind > end:
            behind = steps[behind].parent
            continue
        parent = steps[end].parent
        if parent is None:
            break
        if steps[parent].redo != end:
            steps = steps.set(parent, steps[parent]._replace(redo=end))
        end = parent
    return steps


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
        for gone in () if marks & _BEHIND_ANOTHER else steps[number].lost:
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
