"""`State`: all that a `History` holds, with the changes that need no merge and no checks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import Stamps, new_stamp
from persistgraph._versions.history.tags import NO_TAGS, Tags
from persistgraph._versions.history.trail import Moment, SparedChange, Visit, id_from
from persistgraph._versions.history.tree import Details, Tree, VersionRecord, Versions, jump_fields

_new = tuple.__new__  # This takes half the time of a named tuple's own constructor.


class Retention(NamedTuple):
    """Which versions a history keeps, and where the search for one to drop resumes."""

    limit: int | None = None
    branches: bool = True
    oldest: int = 0  # A watermark: the search for a version to drop resumes at this number.
    # Versions below the watermark that may yet be dropped: they have lost their tag since, or were
    # the current version or its parent when the search passed them.
    passed_over: tuple[int, ...] = ()


class Position(NamedTuple):
    """A history's position at its last load, save or sync, as pickles of release 0.2 have it."""

    number: int
    stamp: int
    next_version: int


class Past(NamedTuple):
    """What a history remembers for stores: what it has discarded, and its last visits.

    A store may still hold a version that the history has discarded. The stamps kept here let a save
    or a sync tell such a version from another writer's work. The names of the `Stamps` fields are
    keys in pickles, so they are fixed.
    """

    outgrown: Stamps = Stamps()  # Versions that the limit dropped, and replaced sets of tags.
    amended: Stamps = Stamps()  # Versions that an amendment or a coalesced commit replaced.
    withdrawn: Stamps = Stamps()  # Versions dropped on purpose, and not by the limit.
    # Versions below this number have been synced. Other writers may have built on them, so an
    # amendment must not replace them.
    synced_below: int = 0
    # Set if the history lacks some of a store's versions, as after `load(last=...)`. It has the
    # store's id, and a number that all the missing versions are below.
    partial: tuple[int, int] | None = None
    pulled: Stamps = Stamps()  # Versions that a sync brought from other writers.
    # The withdrawn versions that other writers made, which a sync must leave in the store.
    spared: Stamps = Stamps()
    visits: tuple[Visit, ...] = ()  # One for each store, the latest last.
    stood: Position | None = None  # Only in a history from a pickle of release 0.2.
    # How often the position has gone to an existing version while there was no trail. It tells a
    # copy that has redone a change from an older copy that never undid it.
    moves: int = 0

    def has_discarded(self, stamp: int) -> bool:
        return self.outgrown.has(stamp) or self.amended.has(stamp) or self.withdrawn.has(stamp)


class State(NamedTuple):
    tree: Tree
    version: int
    next_version: int
    issued: Counters  # The next node and edge numbers that no version has given out.
    tags: Tags = NO_TAGS
    retention: Retention = Retention()
    past: Past = Past()
    layers: SharedLayers | None = None
    trail: Moment | None = None  # The trail's newest moment. It is `None` until a store is used.

    @property
    def versions(self) -> Versions:
        return self.tree.versions

    @property
    def moment(self) -> Moment:
        """The trail's newest moment.

        Without a trail, its id is derived from the state, so that every copy gets the same one.
        """
        if self.trail:
            return self.trail
        stamps = self.versions[self.version].stamp, self.newest_stamp, self.tags.stamp
        counts = self.next_version, self.past.moves
        return self.moment_with(id_from(*stamps, *counts, self.past.withdrawn.joined()))

    @property
    def newest_stamp(self) -> int:
        return self.versions[max(self.versions)].stamp

    def moved_to(self, number: int) -> State:
        if self.trail or number == self.version:
            return self._replace(version=number)
        return self._replace(version=number, past=self.past._replace(moves=self.past.moves + 1))

    def newest_first(self) -> Iterator[Core]:
        for number in sorted(self.versions, reverse=True):
            yield self.versions[number].graph._core

    def moment_with(
        self, id: int, spared: tuple[SparedChange, ...] = (), previous: Moment | None = None
    ) -> Moment:
        record = self.versions[self.version]
        return Moment(
            id, self.version, record.stamp, record.graph, self.issued, self.tags, spared, previous
        )

    def with_new_moment(
        self, id: int | None = None, spared: tuple[SparedChange, ...] = ()
    ) -> State:
        """Add a moment for the operation that produced this state, if a trail is being kept."""
        if self.trail is None:
            return self
        return self._replace(trail=self.moment_with(id or new_stamp(), spared, self.trail))

    def with_child_of_newest(
        self, graph: BaseGraph[Any, Any, Any], message: str, time: int, details: Details
    ) -> State:
        """Commit a graph whose ids need no check, when the current version is the newest.

        This is the fast path of `commit`, so it builds the tuples directly.
        """
        tree, parent, number, issued, tags, retention, past, layers, trail = self
        if details.author is not None:
            tree = tree.noting_author(details.author, number)
        versions, branches, redos, authors = tree
        jump, span, earliest = jump_fields(versions, parent, time)
        stamp = new_stamp()
        record = _new(
            VersionRecord, (graph, message, parent, stamp, time, details, jump, span, earliest)
        )
        tree = _new(Tree, (versions.set(number, record), branches, redos, authors))
        core = graph._core
        issued = _new(
            Counters, (max(issued.node, core.next_node), max(issued.edge, core.next_edge))
        )
        if trail is not None:
            trail = _new(Moment, (stamp, number, stamp, graph, issued, tags, (), trail))
        return _new(State, (tree, number, number + 1, issued, tags, retention, past, layers, trail))

    def without(self, numbers: Iterable[int], *, on_purpose: bool) -> State:
        """Drop versions, and remember their stamps as withdrawn if `on_purpose`, or as outgrown."""
        tree, past = self.tree, self.past
        stamps = past.withdrawn if on_purpose else past.outgrown
        for number in numbers:
            stamp = tree.versions[number].stamp
            tree, stamps = tree.dropped(number), stamps.adding(stamp)
            if self.layers:
                self.layers.forget(stamp)
        past = past._replace(withdrawn=stamps) if on_purpose else past._replace(outgrown=stamps)
        return self._replace(tree=tree, past=past)

    def sparing(self, numbers: Iterable[int]) -> State:
        """Note that these versions, which are about to be dropped, are other writers' work."""
        if self.trail is None:
            return self
        spared = self.past.spared
        for number in numbers:
            spared = spared.adding(self.versions[number].stamp)
        return self._replace(past=self.past._replace(spared=spared))

    def retagged(self, name: str, number: int | None) -> State:
        retention, freed = self.retention, self.tags.numbers.get(name)
        if retention.limit and freed is not None and freed < retention.oldest:
            retention = retention._replace(
                passed_over=tuple(sorted({*retention.passed_over, freed}))
            )
        past = self.past._replace(outgrown=self.past.outgrown.adding(self.tags.stamp))
        return self._replace(tags=self.tags.moved(name, number), retention=retention, past=past)

    def without_redo_line(self, number: int) -> State:
        """Drop the untagged versions that repeated redo would reach from this one."""
        line: list[int] = []
        while (child := self.tree.redo(line[-1] if line else number)) is not None:
            line.append(child)
        to_drop = [each for each in reversed(line) if each not in self.tags.counts]
        if not to_drop:
            return self
        pulled = [each for each in to_drop if self.past.pulled.has(self.versions[each].stamp)]
        return self.sparing(pulled).without(to_drop, on_purpose=True)

    def within_limit(self) -> State:
        """Drop the oldest untagged versions over the limit. The current one and its parent stay."""
        (limit, _, oldest, passed_over), versions, tagged = (
            self.retention,
            self.versions,
            self.tags.counts,
        )
        if limit is None or (excess := len(versions) - len(tagged) - limit) <= 0:
            return self
        protected = self.version, (versions[self.version].parent if limit > 1 else None)
        to_drop: list[int] = []
        kept: list[int] = []
        for number in chain(passed_over, range(oldest, self.next_version + 1)):
            if len(to_drop) == excess and number >= oldest:
                break
            if number in versions and number not in tagged:
                if number in protected or len(to_drop) == excess:
                    kept.append(number)
                else:
                    to_drop.append(number)
        retention = self.retention._replace(oldest=number, passed_over=tuple(kept))
        return self.without(to_drop, on_purpose=False)._replace(retention=retention)


def others_work(versions: Versions, dropped: list[int], pulled: Stamps) -> list[int]:
    """List the descendants of a dropped version that other writers made.

    `dropped` has the descendants first and that version last. A descendant counts if it has another
    author, or if a sync brought it.
    """
    author = versions[dropped[-1]].details.author
    return [
        number
        for number in dropped[:-1]
        if versions[number].details.author != author or pulled.has(versions[number].stamp)
    ]


def spared_changes(versions: Versions, numbers: Iterable[int]) -> tuple[SparedChange, ...]:
    """Return the change that each of these versions made to its parent, oldest first."""
    pairs = ((versions[number].parent, number) for number in sorted(numbers))
    return tuple(
        SparedChange(versions[a].graph, versions[b].graph) for a, b in pairs if a is not None
    )
