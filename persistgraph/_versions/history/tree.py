"""The shape of a history: a persistent forest of numbered versions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final, Literal, NamedTuple

from persistgraph._engine import engine
from persistgraph._engine.interface import Map, NumberMap
from persistgraph._graphs.base_graph import BaseGraph

_MOST_LOST = 16
_EMPTY: Final[NumberMap[Any]] = engine.new_number_map({})


class Details(NamedTuple):
    """What only some versions have."""

    author: str | None = None
    meta: Any = None
    coalesce: Any = None  # On an undo, it means that all the commits with this key were undone.
    continued: bool = False  # Its author's commit before it had the same key.
    reverts: int | None = None  # The version whose change it takes back.
    role: Literal["undo", "redo"] | None = None  # If `undo_by` or `redo_by` made it.
    merged: tuple[int, ...] = ()  # Further parents.
    direct: bool = True  # No version between it and its parent has been dropped.
    lost: tuple[int, ...] = ()  # The oldest dropped version on each way to its parents.
    change: int | None = None  # If a sync has replayed it, the stamp of the first commit.
    since: int | None = None  # The time of what a sync put beneath it, if that is later.


PLAIN: Final = Details()


class Step(NamedTuple):
    """One version. Its parents have lower numbers than it has."""

    graph: BaseGraph[Any, Any, Any]
    message: str
    parent: int | None  # Where undo goes.
    stamp: int  # Random, and new with each commit or amendment: see stamps.py.
    time: int | None  # In microseconds since 1970.
    details: Details = PLAIN
    # A shortcut up the line of parents, as in Myers' random-access stack: where it leads, how many
    # versions it passes over, counting this one, and the earliest time among those.
    jump: int | None = None
    span: int = 1
    earliest: float = math.inf

    @property
    def parents(self) -> tuple[int, ...]:
        merged = self.details.merged
        return merged if self.parent is None else (self.parent, *merged)

    @property
    def has_its_parent(self) -> bool:
        """Whether the version that it was made from is kept, so that its change is known."""
        return self.parent is not None and self.details.direct

    @property
    def change(self) -> int:
        """The stamp that it shares with every replay of the same commit."""
        return self.details.change or self.stamp

    @property
    def found_from(self) -> int | None:
        """The earliest time for which a look-up finds it."""
        return self.time if self.details.since is None else self.details.since

    def with_details(self, **changes: Any) -> Step:
        return self._replace(details=self.details._replace(**changes))

    def renumbered(self, numbers: Callable[[int], int | None]) -> Step:
        """Translate its links to other versions. Those that get no number count as dropped."""
        details, parent = self.details, None if self.parent is None else numbers(self.parent)
        gone = tuple(each for each in self.parents if numbers(each) is None)
        merged = [each for each in map(numbers, details.merged) if each not in (None, parent)]
        return self._replace(parent=parent).with_details(
            merged=tuple(merged),
            direct=details.direct and self.parent not in gone,
            lost=_union(details.lost, gone)[-_MOST_LOST:],
        )


Steps = NumberMap[Step]


def shortcut(steps: Steps, parent: int | None, time: int | None) -> tuple[int | None, int, float]:
    """Work out the last three fields of a new step."""
    earliest = math.inf if time is None else time
    if parent is not None:
        near = steps[parent]
        far = None if near.jump is None else steps.get(near.jump)
        if far is not None and far.span == near.span:
            return far.jump, 2 * near.span + 1, min(earliest, near.earliest, far.earliest)
    return parent, 1, earliest


class Tree(NamedTuple):
    """The versions, and the ways down from each. A straight line needs only `steps`."""

    steps: Steps = _EMPTY
    branches: NumberMap[NumberMap[None]] = _EMPTY  # A version's followers, but for the next number.
    redos: NumberMap[int] = _EMPTY  # Where redo goes, if it might not be to the next number.
    first_by_author: Map[str, int] = engine.new_map({})  # No older version is by that author.

    def has_follower(self, number: int) -> bool:
        return number in self.branches or self._next_follows(number)

    def followers(self, number: int) -> list[int]:
        """List the versions that have this one as a parent of either sort."""
        return [*[number + 1] * self._next_follows(number), *self.branches.get(number, ())]

    def _next_follows(self, number: int) -> bool:
        step = self.steps.get(number + 1)
        return step is not None and number in step.parents

    def redo(self, number: int) -> int | None:
        child = self.redos.get(number, number + 1)
        return child if child in self.steps and self.steps[child].parent == number else None

    def with_redos(self, redos: Mapping[int, int | None]) -> Tree:
        """Turn redo towards these children, ignoring any that is no child here."""
        tree = self
        for number, child in redos.items():
            step = None if child is None else self.steps.get(child)
            if child is not None and step and step.parent == number and tree.redo(number) != child:
                tree = tree._replace(redos=tree.redos.set(number, child))
        return tree

    def added(self, number: int, step: Step) -> Tree:
        """Add a version, or replace one that has no follower. Redo from its parent leads to it."""
        jump, span, earliest = shortcut(self.steps, step.parent, step.found_from)
        tree = self._linked(number, step._replace(jump=jump, span=span, earliest=earliest))
        tree = tree.noting_author(step.details.author, number)
        return tree if step.parent is None else tree.with_redos({step.parent: number})

    def noting_author(self, author: str | None, number: int) -> Tree:
        if author is None or self.first_by_author.get(author, number + 1) <= number:
            return self
        return self._replace(first_by_author=self.first_by_author.set(author, number))

    def _linked(self, number: int, step: Step | None) -> Tree:
        """Set or remove a step, and keep its parents' followers up."""
        steps, branches, redos, authors = self
        for parent in steps[number].parents if number in steps else ():
            rest = branches.get(parent, _EMPTY).discard(number)
            branches = branches.set(parent, rest) if rest else branches.discard(parent)
        if step is None:
            return Tree(steps.discard(number), branches, redos.discard(number), authors)
        for parent in step.parents:
            if parent != number - 1:
                branches = branches.set(parent, branches.get(parent, _EMPTY).set(number, None))
        return Tree(steps.set(number, step), branches, redos, authors)

    def dropped(self, number: int) -> Tree:
        """Remove a version. Its parents become those of its followers."""
        tree, gone = self, self.steps[number]
        for follower in self.followers(number):
            step = self.steps[follower]
            if step.parent == number:
                step = step._replace(parent=gone.parent).with_details(direct=False)
            lost = _union(step.details.lost, gone.details.lost or (number,))[-_MOST_LOST:]
            merged = _union(step.details.merged, gone.parents, without=(number, step.parent))
            tree = tree._linked(follower, step.with_details(merged=merged, lost=lost))
        tree, parent, onward = tree._linked(number, None), gone.parent, self.redo(number)
        if parent is None or self.redo(parent) != number:
            return tree
        if onward is None:
            newest_first = sorted(tree.followers(parent), reverse=True)
            onward = next((n for n in newest_first if tree.steps[n].parent == parent), None)
        return tree._replace(redos=tree.redos.discard(parent)).with_redos({parent: onward})

    def descendants(self, number: int) -> list[int]:
        """List a version and all that descend from it, newest first."""
        found, stack = {number}, [number]
        while stack:
            fresh = set(self.followers(stack.pop())) - found
            found |= fresh
            stack += fresh
        return sorted(found, reverse=True)

    def visited(self, start: int, end: int) -> Tree:
        """Turn redo towards `end`, given that it leads from the root towards `start` already."""
        behind: int | None = start
        redos = {}
        while behind != end:
            if behind is not None and behind > end:
                behind = self.steps[behind].parent
            elif (parent := self.steps[end].parent) is None:
                break
            else:
                redos[parent], end = end, parent
        return self.with_redos(redos)


def _union(a: tuple[int, ...], b: tuple[int, ...], without: Iterable[Any] = ()) -> tuple[int, ...]:
    return tuple(each for each in dict.fromkeys(a + b) if each not in without)
