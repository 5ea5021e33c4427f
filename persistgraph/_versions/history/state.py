"""All that a `History` holds, and the changes that only remove versions or move tags."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import Stamps, new_stamp
from persistgraph._versions.history.tags import NO_TAGS, Tags
from persistgraph._versions.history.trail import Change, Moment, Visit, id_from
from persistgraph._versions.history.tree import Details, Step, Steps, Tree, shortcut

_new = tuple.__new__  # Half the time of a named tuple's own constructor.


class Keeping(NamedTuple):
    """Which versions are kept."""

    limit: int | None = None
    branches: bool = True
    oldest: int = 0  # Where the limit's search for a version to drop goes on from.
    passed_over: tuple[int, ...] = ()  # Older ones that have lost their tag, or were spared.


class Position(NamedTuple):
    """Where a history that release 0.2 pickled had stood at its last load, save or sync."""

    number: int
    stamp: int
    next_version: int


class Past(NamedTuple):
    """What a store needs to know of where a history has been."""

    outgrown: Stamps = Stamps()  # Versions that the limit dropped, and old sets of tags.
    amended: Stamps = Stamps()
    withdrawn: Stamps = Stamps()  # Versions that were dropped on purpose.
    sealed: int = 0  # Others may have built on any version below this.
    partial: tuple[int, int] | None = None  # A store that has more versions, all below a number.
    pulled: Stamps = Stamps()  # Versions that a sync brought from other writers.
    spared: Stamps = Stamps()  # Those of the withdrawn that a sync leaves, as others made them.
    visits: tuple[Visit, ...] = ()  # One for each store, the latest last.
    stood: Position | None = None

    def has_let_go(self, stamp: int) -> bool:
        return self.outgrown.has(stamp) or self.amended.has(stamp) or self.withdrawn.has(stamp)


class State(NamedTuple):
    tree: Tree
    version: int
    next_version: int
    issued: Counters  # The next node and edge numbers that no version has given out.
    tags: Tags = NO_TAGS
    keeping: Keeping = Keeping()
    past: Past = Past()
    layers: SharedLayers | None = None
    trail: Moment | None = None  # Its newest moment, if it has met a store.

    @property
    def steps(self) -> Steps:
        return self.tree.steps

    @property
    def moment(self) -> Moment:
        """The trail's newest moment, or else one that can start a trail."""
        if self.trail:
            return self.trail
        newest = self.steps[max(self.steps)].stamp
        parts = self.version, self.next_version, newest, self.tags.stamp
        return self.moment_with(id_from(*parts, self.past.withdrawn.joined()))

    def newest_first(self) -> Iterator[Core]:
        for number in sorted(self.steps, reverse=True):
            yield self.steps[number].graph._core

    def moment_with(
        self, id: int, spared: tuple[Change, ...] = (), previous: Moment | None = None
    ) -> Moment:
        step = self.steps[self.version]
        return Moment(
            id, self.version, step.stamp, step.graph, self.issued, self.tags, spared, previous
        )

    def recorded(self, id: int | None = None, spared: tuple[Change, ...] = ()) -> State:
        """Add the operation that has led here to the trail, if there is one."""
        if self.trail is None:
            return self
        return self._replace(trail=self.moment_with(id or new_stamp(), spared, self.trail))

    def continued(
        self, graph: BaseGraph[Any, Any, Any], message: str, time: int, details: Details
    ) -> State:
        """Add a child to the newest version, from a graph whose ids need no check."""
        tree, parent, number, issued, tags, keeping, past, layers, trail = self
        if details.author is not None:
            tree = tree.noting_author(details.author, number)
        steps, branches, redos, authors = tree
        jump, span, earliest = shortcut(steps, parent, time)
        stamp = new_stamp()
        step = _new(Step, (graph, message, parent, stamp, time, details, jump, span, earliest))
        tree = _new(Tree, (steps.set(number, step), branches, redos, authors))
        core = graph._core
        issued = _new(
            Counters, (max(issued.node, core.next_node), max(issued.edge, core.next_edge))
        )
        if trail is not None:
            trail = _new(Moment, (stamp, number, stamp, graph, issued, tags, (), trail))
        return _new(State, (tree, number, number + 1, issued, tags, keeping, past, layers, trail))

    def without(self, numbers: Iterable[int], *, on_purpose: bool) -> State:
        tree, past = self.tree, self.past
        stamps = past.withdrawn if on_purpose else past.outgrown
        for number in numbers:
            stamp = tree.steps[number].stamp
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
            spared = spared.adding(self.steps[number].stamp)
        return self._replace(past=self.past._replace(spared=spared))

    def retagged(self, name: str, number: int | None) -> State:
        keeping, freed = self.keeping, self.tags.numbers.get(name)
        if keeping.limit and freed is not None and freed < keeping.oldest:
            keeping = keeping._replace(passed_over=tuple(sorted({*keeping.passed_over, freed})))
        past = self.past._replace(outgrown=self.past.outgrown.adding(self.tags.stamp))
        return self._replace(tags=self.tags.moved(name, number), keeping=keeping, past=past)

    def without_redo_line(self, number: int) -> State:
        """Drop what redo leads to from a version, but for versions that have tags."""
        line: list[int] = []
        while (child := self.tree.redo(line[-1] if line else number)) is not None:
            line.append(child)
        doomed = [each for each in reversed(line) if each not in self.tags.counts]
        if not doomed:
            return self
        pulled = [each for each in doomed if self.past.pulled.has(self.steps[each].stamp)]
        return self.sparing(pulled).without(doomed, on_purpose=True)

    def within_limit(self) -> State:
        """Drop the oldest untagged versions over the limit. The current one and its parent stay."""
        (limit, _, oldest, passed_over), steps, tagged = self.keeping, self.steps, self.tags.counts
        if limit is None or (excess := len(steps) - len(tagged) - limit) <= 0:
            return self
        spared = self.version, steps[self.version].parent if limit > 1 else None
        doomed: list[int] = []
        kept: list[int] = []
        for number in chain(passed_over, range(oldest, self.next_version + 1)):
            if len(doomed) == excess and number >= oldest:
                break
            if number in steps and number not in tagged:
                (kept if number in spared or len(doomed) == excess else doomed).append(number)
        keeping = self.keeping._replace(oldest=number, passed_over=tuple(kept))
        return self.without(doomed, on_purpose=False)._replace(keeping=keeping)


def others_work(steps: Steps, dropped: list[int], pulled: Stamps) -> list[int]:
    """Given a dropped version after its descendants, list those that other writers made."""
    author = steps[dropped[-1]].details.author
    return [
        number
        for number in dropped[:-1]
        if steps[number].details.author != author or pulled.has(steps[number].stamp)
    ]


def spared_changes(steps: Steps, numbers: Iterable[int]) -> tuple[Change, ...]:
    pairs = ((steps[number].parent, number) for number in sorted(numbers))
    return tuple(Change(steps[a].graph, steps[b].graph) for a, b in pairs if a is not None)
