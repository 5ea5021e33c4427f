"""The shape of a history: a persistent forest of numbered versions."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

from pyrsistent import PMap

from persistgraph._graphs.version import Version


class Step(NamedTuple):
    """One version. Its parents have lower numbers than it has."""

    graph: Version[Any, Any, Any]
    message: str
    parent: int | None  # Where undo goes.
    merged: tuple[int, ...] = ()  # Further parents.
    direct: bool = True  # No version between it and its parent has been dropped.
    redo: int | None = None
    followers: tuple[int, ...] = ()  # All that have it as a parent of either sort.

    @property
    def parents(self) -> tuple[int, ...]:
        return self.merged if self.parent is None else (self.parent, *self.merged)


Steps = PMap[int, Step]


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
        merged = _union(step.merged, gone.parents, without=(number, step.parent))
        steps = steps.set(follower, step._replace(merged=merged))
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
    return steps.remove(number)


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


def common_ancestor(steps: Steps, a: int, b: int) -> int | None:
    """Return the newest version that both descend from, through merges too."""
    reached = {a: 1}
    reached[b] = reached.get(b, 0) | 2
    queue = sorted(-number for number in reached)
    while queue:
        number = -heapq.heappop(queue)
        if reached[number] == 3:
            return number
        for parent in steps[number].parents:
            if parent not in reached:
                heapq.heappush(queue, -parent)
            reached[parent] = reached.get(parent, 0) | reached[number]
    return None
