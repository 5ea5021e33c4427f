"""Adds a writer's new versions to the shared history.

The rule of sync decides the graph: it is one three-way merge of the base, the store's graph and the
writer's (see sync_rule.py). The log is then drawn to fit. An undo or a checkout comes first, and
then each commit once, unless it cannot stand alone and is joined to a later one.
"""

from __future__ import annotations

from itertools import takewhile

from persistgraph._engine.interface import Counters
from persistgraph._versions.history.ancestors import line_of_parents
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import State
from persistgraph._versions.history.sync_base import Base, Landed
from persistgraph._versions.history.sync_rule import SyncMerges
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.trail import AnyGraph
from persistgraph._versions.history.tree import Details, Step
from persistgraph._versions.merge.conflicts import Resolve


class Replay:
    """`state` starts as the shared history. `numbers` are the writer's versions that may be new."""

    def __init__(
        self, own: State, numbers: list[int], shared: State, base: Base, landed: Landed
    ) -> None:
        self._own, self._base, self._landed = own, base, landed
        self.state, self._head, self._first_added = shared, shared.version, shared.next_version
        self._pending = {moment.id for moment in base.pending}
        self.new = sorted(filter(self._is_new, numbers))
        self.added: list[int] = []  # In the shared numbers.
        self._numbers: dict[int, int | None] = {}

    def _is_new(self, number: int) -> bool:
        step, stored = self._own.steps[number], self.state.steps.get(number)
        if step.change in self._landed or (stored and stored.stamp == step.stamp):
            return False
        is_amended = stored is not None and self._own.past.amended.has(stored.stamp)
        is_recent = step.stamp in self._pending or number >= self._base.next_version
        # Release 0.2 left no receipt for a version that it removed in a `save`.
        return self._base.is_from_a_visit or is_recent or is_amended

    def number_of(self, own_number: int) -> int | None:
        """Translate one of the writer's version numbers. `None` means that the store lacks it."""
        step, number = self._own.steps.get(own_number), self._numbers.get(own_number)
        if step is None:
            number = own_number if own_number < self._base.next_version else None
        elif self._is_stored_as_it_is(own_number):
            number = own_number
        elif step.change in self._landed:
            number = self._landed[step.change].number
        return number if number in self.state.steps else None

    def _is_stored_as_it_is(self, number: int) -> bool:
        stored = self.state.steps.get(number)
        return stored is not None and stored.stamp == self._own.steps[number].stamp

    def run(self, current: AnyGraph, resolve: Resolve | None) -> None:
        own, base, shared = self._own, self._base, self.state
        self.shift = base.ids.add_past(shared.issued, own.issued, current._kind)
        issued = shared.issued.at_least(base.ids.counters(own.issued))
        self.state = shared._replace(issued=issued)
        self._merges = SyncMerges(base, shared.steps[self._head], current, issued, resolve)
        self._result = self._merges.result(own.steps[own.version].graph)
        line = list(takewhile(set(self.new).__contains__, line_of_parents(own.steps, own.version)))
        tip, on_line = self._after_the_move(line), set(line)
        for number in self.new:
            shown = None
            if number == own.version:
                shown = self._result
            elif number in on_line:
                shown = self._merges.on_the_way(own.steps[number].graph)
            if shown is not None:
                # It may also hold the work of commits that the writer's limit has dropped.
                alone = own.steps[number].details.direct or number - 1 == self._base.moment.number
                tip = self._add_commit(number, shown, tip, direct=alone)
            elif number not in on_line or number in own.tags.counts:
                self._add_to_a_branch(number)
        self._settle(tip, [number for number in self.new if number not in on_line])

    def _after_the_move(self, line: list[int]) -> int:
        """Carry out any undo, redo or checkout. Return the version that the commits go on."""
        own, base, merges = self._own, self._base.moment, self._merges
        target: int | None = own.version
        if line:
            first = own.steps[line[-1]]
            # One that was amended, or whose parent the limit has dropped, stands in for the base.
            stands_in = line[-1] == base.number or not first.details.direct
            target = None if stands_in else first.parent
        if target is None or (own.steps[target].stamp == base.stamp and not self._base.spared):
            return self._head
        if merges.is_fast_forward and self._is_stored_as_it_is(target):
            return target  # Nobody has moved on, so the shared position can simply follow.
        graph = merges.on_the_way(own.steps[target].graph) if line else self._result
        if graph is None or graph._core is self.state.steps[self._head].graph._core:
            return self._head
        time = own.steps[line[-1]].time if line else ticks_of(None)
        message, details = self._describe_move(target)
        return self._add(
            self.state.next_version, Step(graph, message, self._head, 0, time, details)
        )

    def _describe_move(self, target: int) -> tuple[str, Details]:
        steps, base, number = self.state.steps, self._base.moment, self.number_of(target)
        landing = self._landed.get(base.stamp)
        start = landing.number if landing else base.number
        end = target if number is None else number
        left = list(
            takewhile(end.__lt__, line_of_parents(steps, start if start in steps else None))
        )
        if number is not None and not (left and steps[left[-1]].parent == number):
            behind = takewhile(base.number.__le__, line_of_parents(self._own.steps, target))
            return "redo" if base.number in behind else "checkout", Details(merged=(number,))
        if not left:
            return "undo" if target < base.number else "checkout", Details()
        undone = steps[left[-1]]
        # Who took back another writer's version is not known.
        author = None if self._own.past.pulled.has(undone.stamp) else undone.details.author
        is_one = len(left) == 1 + len(self._base.spared)
        return "undo", Details(author, reverts=left[-1] if is_one else None, role="undo")

    def _add_to_a_branch(self, number: int) -> None:
        """Put a commit on the nearest of its ancestors that the store has, and that it fits on."""
        steps, own = self._own.steps, self._own.steps[number]
        graph, onto, parent = None, None, None
        for parent in line_of_parents(steps, own.parent):
            if (onto := self.number_of(parent)) is None:
                continue
            if self._is_stored_as_it_is(parent):
                graph = self._base.ids.shifted(own.graph)
            else:
                graphs = steps[parent].graph, self.state.steps[onto].graph, own.graph
                graph = self._merges.on_a_branch(*graphs)
            if graph is not None:
                break
        if graph is None or onto is None:
            self._add_commit(number, self._base.ids.shifted(own.graph), None, direct=False)
            return
        redo = self.state.tree.redo(onto)
        self._add_commit(number, graph, onto, direct=own.details.direct and parent == own.parent)
        self.state = self.state._replace(tree=self.state.tree.with_redos({onto: redo}))

    def _add_commit(self, number: int, graph: AnyGraph, onto: int | None, *, direct: bool) -> int:
        own = self._own.steps[number]
        step = own._replace(parent=None).renumbered(self.number_of)
        step = step._replace(graph=graph, parent=onto).with_details(
            reverts=None if own.details.reverts is None else self.number_of(own.details.reverts),
            merged=tuple(each for each in step.details.merged if each != onto),
            direct=direct,
        )
        new_number = self._numbers[number] = max(self.state.next_version, number)
        same_graph = graph._core is own.graph._core
        if not (same_graph and new_number == number and step.parents == own.parents):
            step = step._replace(stamp=0).with_details(change=own.change)
        return self._add(new_number, step)

    def _add(self, number: int, step: Step) -> int:
        """A step without a stamp is not just as the writer made it, and gets a new one."""
        state = self.state
        if not step.stamp:
            step, latest = step._replace(stamp=new_stamp()), self._latest_time(step.parent)
            if step.time is not None and latest is not None and latest > step.time:
                step = step.with_details(since=latest)
        self.added.append(number)
        issued = state.issued.at_least(Counters.of(step.graph._core))
        tree = state.tree.added(number, step)
        self.state = state._replace(tree=tree, next_version=number + 1, issued=issued)
        return number

    def _latest_time(self, number: int | None) -> int | None:
        """Return the latest time of a version, and of those before it that came after the base."""
        times = []
        for each in line_of_parents(self.state.steps, number):
            times.append(self.state.steps[each].found_from)
            if each < self._base.next_version or each >= self._first_added:
                break
        return max((time for time in times if time is not None), default=None)

    def _settle(self, tip: int, branches: list[int]) -> None:
        """Move to the last version, with the writer's layers and its ways to redo."""
        own, tree, redos = self._own, self.state.tree.visited(self._head, tip), {}
        for own_number in own.version, *branches:
            number, child = self.number_of(own_number), own.tree.redo(own_number)
            if (
                number is not None
                and child is not None
                and (number == tip or own_number in branches)
            ):
                redos[number] = self.number_of(child)
        step = tree.steps[tip]
        steps = tree.steps.set(tip, step._replace(graph=self._merges.with_layers(step.graph)))
        self.state = self.state._replace(
            tree=tree._replace(steps=steps).with_redos(redos), version=tip
        )
