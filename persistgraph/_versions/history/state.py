"""All that a `History` holds, and the changes that only remove versions or move tags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, Final, NamedTuple

from persistgraph._engine import engine
from persistgraph._engine.interface import Counters, Map, NumberMap
from persistgraph._graphs.version import Version
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import Stamps, new_stamp
from persistgraph._versions.history.tree import Details, Step, Steps, Tree, shortcut

_new = tuple.__new__  # Half the time of a named tuple's own constructor.


class Tags(NamedTuple):
    numbers: Map[str, int]
    counts: NumberMap[int]  # For each version that has tags, how many.
    stamp: int  # New with each change.

    @staticmethod
    def of(numbers: Mapping[str, int], stamp: int) -> Tags:
        counts = dict(Counter(numbers.values()))
        return Tags(engine.new_map(numbers), engine.new_number_map(counts), stamp)

    def moved(self, name: str, number: int | None) -> Tags:
        """Put a tag on a version, or remove it."""
        numbers, counts, _ = self
        if (old := numbers.get(name)) is not None:
            counts = counts.set(old, counts[old] - 1) if counts[old] > 1 else counts.discard(old)
        if number is None:
            return Tags(numbers.discard(name), counts, new_stamp())
        counts = counts.set(number, counts.get(number, 0) + 1)
        return Tags(numbers.set(name, number), counts, new_stamp())


NO_TAGS: Final = Tags.of({}, 0)


class Keeping(NamedTuple):
    """Which versions are kept."""

    limit: int | None = None
    branches: bool = True
    oldest: int = 0  # Where the limit's search for a version to drop goes on from.
    passed_over: tuple[int, ...] = ()  # Older ones that have lost their tag, or were spared.


class Visit(NamedTuple):
    """A store as a history last found or left it."""

    store: int
    revision: int
    state: State


class Position(NamedTuple):
    """The little of a visit that a pickle keeps."""

    number: int
    stamp: int
    next_version: int
    issued: Counters

    @staticmethod
    def of(state: State) -> Position:
        stamp = state.steps[state.version].stamp
        return Position(state.version, stamp, state.next_version, state.issued)


class Past(NamedTuple):
    """What a store needs to know of where a history has been."""

    outgrown: Stamps = Stamps()  # Versions that the limit dropped, and old sets of tags.
    amended: Stamps = Stamps()
    withdrawn: Stamps = Stamps()  # Versions that were dropped on purpose.
    sealed: int = 0  # Others may have built on any version below this.
    partial: tuple[int, int] | None = None  # A store that has more versions, all below a number.
    visit: Visit | None = None
    stood: Position | None = None  # Where it was at its last visit.
    pulled: Stamps = Stamps()  # Versions that a sync brought from other writers.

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

    @property
    def steps(self) -> Steps:
        return self.tree.steps

    def continued(
        self, graph: Version[Any, Any, Any], message: str, time: int, details: Details
    ) -> State:
        """Add a child to the newest version, from a graph whose ids need no check."""
        (steps, branches, redos), parent, number, issued, tags, keeping, past, layers = self
        jump, span, earliest = shortcut(steps, parent, time)
        step = _new(
            Step, (graph, message, parent, new_stamp(), time, details, jump, span, earliest)
        )
        tree = _new(Tree, (steps.set(number, step), branches, redos))
        core = graph._core
        issued = _new(
            Counters, (max(issued.node, core.next_node), max(issued.edge, core.next_edge))
        )
        return _new(State, (tree, number, number + 1, issued, tags, keeping, past, layers))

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
        return self.without(doomed, on_purpose=True) if doomed else self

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
