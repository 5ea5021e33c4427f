"""The shape of a history: a persistent forest of numbered versions.

A version's *parent* is where undo goes, and it is that parent's *child*. A merge has further
parents. A version's *successors* are all those that have it as a parent of either sort.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final, Literal, NamedTuple

from persistgraph._engine import engine
from persistgraph._engine.interface import Map, NumberMap
from persistgraph._graphs.base_graph import BaseGraph

_MAX_LOST = 16
_EMPTY: Final[NumberMap[Any]] = engine.new_number_map({})


class Details(NamedTuple):
    """The optional fields of a version. Their names are keys in stored rows, so they are fixed."""

    author: str | None = None
    meta: Any = None
    # The commit's `coalesce` key. On an undo, it means that the whole run of commits with this key
    # was undone.
    coalesce: Any = None
    continued: bool = False  # The author's previous commit had the same `coalesce` key.
    reverts: int | None = None  # The number of the version whose change this one takes back.
    role: Literal["undo", "redo"] | None = None  # Set if this version is one author's undo or redo.
    merged: tuple[int, ...] = ()  # A merge's parents other than the first.
    direct: bool = True  # False if a version between this one and its parent has been dropped.
    # For each path to a parent on which versions were dropped, the oldest of those. A merge uses
    # them to notice that its common ancestor is gone.
    lost: tuple[int, ...] = ()
    # If a sync has replayed this version, the stamp of the original commit.
    change: int | None = None
    # If a sync or an update put this version on top of one with a later time, that time. Look-ups
    # by time use it, so that their answers about the past do not change.
    since: int | None = None


NO_DETAILS: Final = Details()


class VersionRecord(NamedTuple):
    """What a history keeps for one version. Its parents have lower numbers than it has."""

    graph: BaseGraph[Any, Any, Any]
    message: str
    parent: int | None  # Where undo goes.
    stamp: int  # Random, and new with each commit or amendment: see stamps.py.
    time: int | None  # In microseconds since 1970.
    details: Details = NO_DETAILS
    # A jump pointer up the line of parents, as in Myers' random-access stack, which makes a search
    # by time O(log n). The fields are the version that it leads to, how many versions it skips
    # (counting this one), and the earliest `lookup_time` among those.
    jump: int | None = None
    span: int = 1
    earliest: float = math.inf

    @property
    def parents(self) -> tuple[int, ...]:
        merged = self.details.merged
        return merged if self.parent is None else (self.parent, *merged)

    @property
    def has_its_parent(self) -> bool:
        """Whether the version that it was made from is still kept, so that its change is known."""
        return self.parent is not None and self.details.direct

    @property
    def commit_stamp(self) -> int:
        """The stamp of the original commit, which every replay of that commit shares."""
        return self.details.change or self.stamp

    @property
    def lookup_time(self) -> int | None:
        """The time from which a look-up by time finds this version."""
        return self.time if self.details.since is None else self.details.since

    def with_details(self, **changes: Any) -> VersionRecord:
        return self._replace(details=self.details._replace(**changes))

    def renumbered(self, numbers: Callable[[int], int | None]) -> VersionRecord:
        """Translate its links to other versions. Those that get no number count as dropped."""
        details, parent = self.details, None if self.parent is None else numbers(self.parent)
        gone = tuple(each for each in self.parents if numbers(each) is None)
        merged = [each for each in map(numbers, details.merged) if each not in (None, parent)]
        return self._replace(parent=parent).with_details(
            merged=tuple(merged),
            direct=details.direct and self.parent not in gone,
            lost=_union(details.lost, gone)[-_MAX_LOST:],
        )


Versions = NumberMap[VersionRecord]


def jump_fields(
    versions: Versions, parent: int | None, time: int | None
) -> tuple[int | None, int, float]:
    """Return `jump`, `span` and `earliest` for a new version with this parent and time."""
    earliest = math.inf if time is None else time
    if parent is not None:
        near = versions[parent]
        far = None if near.jump is None else versions.get(near.jump)
        if far is not None and far.span == near.span:
            return far.jump, 2 * near.span + 1, min(earliest, near.earliest, far.earliest)
    return parent, 1, earliest


class Tree(NamedTuple):
    """The versions, with the links from each to its successors.

    A link from version n to n + 1 is implicit, so a history without branches needs only `versions`.
    """

    versions: Versions = _EMPTY
    # From version n to the set of its successors other than n + 1.
    branches: NumberMap[NumberMap[None]] = _EMPTY
    redos: NumberMap[int] = _EMPTY  # From version n to where redo goes. The default is n + 1.
    # For each author, a lower bound on the numbers of their versions, where searches can stop.
    first_by_author: Map[str, int] = engine.new_map({})

    def has_successor(self, number: int) -> bool:
        return number in self.branches or self._next_follows(number)

    def successors(self, number: int) -> list[int]:
        """List the versions that have this one as a parent of either sort."""
        others = list(self.branches.get(number, ()))
        return [number + 1, *others] if self._next_follows(number) else others

    def _next_follows(self, number: int) -> bool:
        record = self.versions.get(number + 1)
        return record is not None and number in record.parents

    def redo(self, number: int) -> int | None:
        child = self.redos.get(number, number + 1)
        return child if child in self.versions and self.versions[child].parent == number else None

    def with_redos(self, redos: Mapping[int, int | None]) -> Tree:
        """Point redo from each version at the given child. An entry that is no child is ignored."""
        tree = self
        for number, child in redos.items():
            record = None if child is None else self.versions.get(child)
            if (
                child is not None
                and record
                and record.parent == number
                and tree.redo(number) != child
            ):
                tree = tree._replace(redos=tree.redos.set(number, child))
        return tree

    def added(self, number: int, record: VersionRecord) -> Tree:
        """Add a version, or replace one that has no successor. Redo from its parent leads to it."""
        jump, span, earliest = jump_fields(self.versions, record.parent, record.lookup_time)
        tree = self._linked(number, record._replace(jump=jump, span=span, earliest=earliest))
        tree = tree.noting_author(record.details.author, number)
        return tree if record.parent is None else tree.with_redos({record.parent: number})

    def noting_author(self, author: str | None, number: int) -> Tree:
        if author is None or self.first_by_author.get(author, number + 1) <= number:
            return self
        return self._replace(first_by_author=self.first_by_author.set(author, number))

    def _linked(self, number: int, record: VersionRecord | None) -> Tree:
        """Set a version's record, or remove it if `None`, and update its parents' successors."""
        versions, branches, redos, authors = self
        if number in versions:
            for parent in versions[number].parents:
                rest = branches.get(parent, _EMPTY).discard(number)
                branches = branches.set(parent, rest) if rest else branches.discard(parent)
        if record is None:
            return Tree(versions.discard(number), branches, redos.discard(number), authors)
        for parent in record.parents:
            if parent != number - 1:
                branches = branches.set(parent, branches.get(parent, _EMPTY).set(number, None))
        return Tree(versions.set(number, record), branches, redos, authors)

    def dropped(self, number: int) -> Tree:
        """Remove a version. Its parents become those of its successors."""
        tree, gone = self, self.versions[number]
        for successor in self.successors(number):
            record = self.versions[successor]
            if record.parent == number:
                record = record._replace(parent=gone.parent).with_details(direct=False)
            lost = _union(record.details.lost, gone.details.lost or (number,))[-_MAX_LOST:]
            merged = _union(record.details.merged, gone.parents, without=(number, record.parent))
            tree = tree._linked(successor, record.with_details(merged=merged, lost=lost))
        tree, parent, onward = tree._linked(number, None), gone.parent, self.redo(number)
        if parent is None or self.redo(parent) != number:
            return tree
        if onward is None:
            newest_first = sorted(tree.successors(parent), reverse=True)
            onward = next((n for n in newest_first if tree.versions[n].parent == parent), None)
        return tree._replace(redos=tree.redos.discard(parent)).with_redos({parent: onward})

    def descendants(self, number: int) -> list[int]:
        """List a version and all that descend from it, newest first."""
        found, stack = {number}, [number]
        while stack:
            fresh = set(self.successors(stack.pop())) - found
            found |= fresh
            stack += fresh
        return sorted(found, reverse=True)

    def with_redo_towards(self, start: int, end: int) -> Tree:
        """Make redo lead from the root to `end`.

        It must lead to `start` already, so only the path below their common ancestor needs
        changing.
        """
        behind: int | None = start
        redos = {}
        while behind != end:
            if behind is not None and behind > end:
                behind = self.versions[behind].parent
            elif (parent := self.versions[end].parent) is None:
                break
            else:
                redos[parent], end = end, parent
        return self.with_redos(redos)


def _union(a: tuple[int, ...], b: tuple[int, ...], without: Iterable[Any] = ()) -> tuple[int, ...]:
    return tuple(each for each in dict.fromkeys(a + b) if each not in without)
