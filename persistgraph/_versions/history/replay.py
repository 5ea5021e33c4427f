"""Rebases a writer's new versions onto the store's history.

The final graph is decided by one three-way merge of the base, the store's graph and the writer's
(see sync_rule.py). The versions added here only make the log lead to that graph. An undo or a
checkout comes first, and then each commit once. A commit that conflicts, or that a layer refuses,
gets no version, and its change becomes part of a later one.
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
from persistgraph._versions.history.tree import Details, VersionRecord
from persistgraph._versions.merge.conflicts import Resolve


class Replay:
    """One sync's rebase. `state` starts as the store's history, and `run` adds versions to it.

    `own` is the writer's history, and `numbers` are those of its versions that may be new.
    """

    def __init__(
        self, own: State, numbers: list[int], shared: State, base: Base, landed: Landed
    ) -> None:
        self._own, self._base, self._landed = own, base, landed
        self.state, self._head, self._first_added = shared, shared.version, shared.next_version
        self._pending = {moment.id for moment in base.pending}
        self.new = sorted(filter(self._is_new, numbers))
        self.added: list[int] = []  # The versions added, by their numbers in the store.
        self._numbers: dict[int, int | None] = {}

    def _is_new(self, number: int) -> bool:
        record, stored = self._own.versions[number], self.state.versions.get(number)
        if record.commit_stamp in self._landed or (stored and stored.stamp == record.stamp):
            return False
        is_amended = stored is not None and self._own.past.amended.has(stored.stamp)
        is_recent = record.stamp in self._pending or number >= self._base.next_version
        # Release 0.2 left no receipt when `save` removed a version. So without a visit, an old
        # version that the store lacks may have been removed, and is not taken to be new.
        return self._base.is_from_a_visit or is_recent or is_amended

    def number_of(self, own_number: int) -> int | None:
        """Translate one of the writer's version numbers. `None` means that the store lacks it."""
        record, number = self._own.versions.get(own_number), self._numbers.get(own_number)
        if record is None:
            number = own_number if own_number < self._base.next_version else None
        elif self._is_stored_as_it_is(own_number):
            number = own_number
        elif record.commit_stamp in self._landed:
            number = self._landed[record.commit_stamp].number
        return number if number in self.state.versions else None

    def _is_stored_as_it_is(self, number: int) -> bool:
        stored = self.state.versions.get(number)
        return stored is not None and stored.stamp == self._own.versions[number].stamp

    def run(self, current: AnyGraph, resolve: Resolve | None) -> None:
        own, base, shared = self._own, self._base, self.state
        self.shift = base.ids.add_past(shared.issued, own.issued, current._kind)
        issued = shared.issued.at_least(base.ids.counters(own.issued))
        self.state = shared._replace(issued=issued)
        self._merges = SyncMerges(base, shared.versions[self._head], current, issued, resolve)
        self._result = self._merges.result(own.versions[own.version].graph)
        line = list(
            takewhile(set(self.new).__contains__, line_of_parents(own.versions, own.version))
        )
        tip, on_line = self._replay_move(line), set(line)
        for number in self.new:
            shown = None
            if number == own.version:
                shown = self._result
            elif number in on_line:
                shown = self._merges.intermediate(own.versions[number].graph)
            if shown is not None:
                # If the writer's limit dropped the commits before it, this version holds their work
                # too, and is not `direct`.
                alone = (
                    own.versions[number].details.direct or number - 1 == self._base.moment.number
                )
                tip = self._add_commit(number, shown, tip, direct=alone)
            elif number not in on_line or number in own.tags.counts:
                self._add_to_a_branch(number)
        self._move_to_tip(tip, [number for number in self.new if number not in on_line])

    def _replay_move(self, line: list[int]) -> int:
        """Replay any undo, redo or checkout. Return the version on which the new commits go.

        `line` has the new versions that lead to the writer's current one, newest first.
        """
        own, base, merges = self._own, self._base.moment, self._merges
        target: int | None = own.version
        if line:
            first = own.versions[line[-1]]
            # A parent other than the base need not mean an undo or a checkout: the first commit
            # may amend the base, or the limit may have dropped its parent.
            stands_in = line[-1] == base.number or not first.details.direct
            target = None if stands_in else first.parent
        if target is None or (own.versions[target].stamp == base.stamp and not self._base.spared):
            return self._head
        if merges.is_fast_forward and self._is_stored_as_it_is(target):
            return target  # No other writer has changed the store's current version.
        graph = merges.intermediate(own.versions[target].graph) if line else self._result
        if graph is None or graph._core is self.state.versions[self._head].graph._core:
            return self._head
        time = own.versions[line[-1]].time if line else ticks_of(None)
        message, details = self._describe_move(target)
        return self._add(
            self.state.next_version, VersionRecord(graph, message, self._head, 0, time, details)
        )

    def _describe_move(self, target: int) -> tuple[str, Details]:
        """Return the message and details of the version that records a move to `target`."""
        versions, base, number = self.state.versions, self._base.moment, self.number_of(target)
        landing = self._landed.get(base.stamp)
        start = landing.number if landing else base.number
        end = target if number is None else number
        left = list(
            takewhile(end.__lt__, line_of_parents(versions, start if start in versions else None))
        )
        if number is not None and not (left and versions[left[-1]].parent == number):
            behind = takewhile(base.number.__le__, line_of_parents(self._own.versions, target))
            return "redo" if base.number in behind else "checkout", Details(merged=(number,))
        if not left:
            return "undo" if target < base.number else "checkout", Details()
        undone = versions[left[-1]]
        # If the undone version is another writer's, we do not know which author undid it.
        author = None if self._own.past.pulled.has(undone.stamp) else undone.details.author
        is_one = len(left) == 1 + len(self._base.spared)
        return "undo", Details(author, reverts=left[-1] if is_one else None, role="undo")

    def _add_to_a_branch(self, number: int) -> None:
        """Rebase a commit that does not lead to the writer's current version.

        It goes on its nearest ancestor that the store has and that it merges with, or else becomes
        a root.
        """
        versions, own = self._own.versions, self._own.versions[number]
        graph, onto, parent = None, None, None
        for parent in line_of_parents(versions, own.parent):
            if (onto := self.number_of(parent)) is None:
                continue
            if self._is_stored_as_it_is(parent):
                graph = self._base.ids.shifted(own.graph)
            else:
                graphs = versions[parent].graph, self.state.versions[onto].graph, own.graph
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
        own = self._own.versions[number]
        record = own._replace(parent=None).renumbered(self.number_of)
        record = record._replace(graph=graph, parent=onto).with_details(
            reverts=None if own.details.reverts is None else self.number_of(own.details.reverts),
            merged=tuple(each for each in record.details.merged if each != onto),
            direct=direct,
        )
        new_number = self._numbers[number] = max(self.state.next_version, number)
        same_graph = graph._core is own.graph._core
        if not (same_graph and new_number == number and record.parents == own.parents):
            record = record._replace(stamp=0).with_details(change=own.commit_stamp)
        return self._add(new_number, record)

    def _add(self, number: int, record: VersionRecord) -> int:
        """Add a version. One that the sync made or changed comes with stamp 0, and gets one."""
        state = self.state
        if not record.stamp:
            record, latest = record._replace(stamp=new_stamp()), self._latest_time(record.parent)
            if record.time is not None and latest is not None and latest > record.time:
                record = record.with_details(since=latest)
        self.added.append(number)
        issued = state.issued.at_least(Counters.of(record.graph._core))
        tree = state.tree.added(number, record)
        self.state = state._replace(tree=tree, next_version=number + 1, issued=issued)
        return number

    def _latest_time(self, number: int | None) -> int | None:
        """Return the latest time on the line of parents from a version.

        The search stops at a version that is no newer than the base, or that this sync added.
        """
        times = []
        for each in line_of_parents(self.state.versions, number):
            times.append(self.state.versions[each].lookup_time)
            if each < self._base.next_version or each >= self._first_added:
                break
        return max((time for time in times if time is not None), default=None)

    def _move_to_tip(self, tip: int, branches: list[int]) -> None:
        """Make `tip` current, put the writer's layers on it, and copy the writer's redo links."""
        own, tree, redos = self._own, self.state.tree.with_redo_towards(self._head, tip), {}
        for own_number in own.version, *branches:
            number, child = self.number_of(own_number), own.tree.redo(own_number)
            if (
                number is not None
                and child is not None
                and (number == tip or own_number in branches)
            ):
                redos[number] = self.number_of(child)
        record = tree.versions[tip]
        versions = tree.versions.set(
            tip, record._replace(graph=self._merges.with_layers(record.graph))
        )
        self.state = self.state._replace(
            tree=tree._replace(versions=versions).with_redos(redos), version=tip
        )
