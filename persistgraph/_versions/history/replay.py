"""Replays one writer's unsaved commits on a shared history, as `git pull --rebase` does.

The writer's new ids are first moved past everyone else's. Then an id means one thing throughout,
and each commit is an ordinary merge: from its parent, onto the newest shared version.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple, cast

from persistgraph._changes.equality import same_value
from persistgraph._engine.interface import Counters
from persistgraph._graphs.values import Remap
from persistgraph._graphs.version import Version
from persistgraph._values.comparing import same_data
from persistgraph._versions.history.ancestors import common_ancestors, line_of_parents
from persistgraph._versions.history.history import History
from persistgraph._versions.history.id_shifts import NO_SHIFT, IdShifts, remap_between
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import Position, State
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import Details, Step, Steps
from persistgraph._versions.history.unique_ids import reserving
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.graphs import merged_graphs
from persistgraph._versions.merge.labels import Referee
from persistgraph.errors import DivergedError, GraphError

AnyGraph = Version[Any, Any, Any]


class Landing(NamedTuple):
    """What became of a version in the shared history."""

    number: int | None  # None if it has been removed since.
    shift: Counters | None  # How its ids moved, or None if it went in just as it was.


class Origin(NamedTuple):
    """The commit that a new shared version is the replay of."""

    stamp: int
    shift: Counters


class _Departure(NamedTuple):
    """The version at which the writer last shared its position."""

    own_number: int
    step: Step  # With the graph as the writer had it.
    number: int | None  # In the shared history, if it is there just so.


class Replay:
    """`before` is the shared history as the writer last saw it, if that is known.

    `landed` covers, by stamp, all that has gone into the shared history since then.
    """

    def __init__(
        self,
        history: History[Any],
        before: State | None,
        shared: State,
        landed: Mapping[int, Landing],
        resolve: Resolve | None,
    ) -> None:
        self.own, self._current = history._state, history.current
        self._history, self.state = history, shared
        self.added: dict[int, Origin | None] = {}  # The new versions.
        self._before, self._landed, self._resolve = before, landed, resolve
        self._numbers: dict[int, int | None] = {}  # From own numbers, for versions since `before`.
        self._shifted: dict[int, AnyGraph] = {}
        self._regretted: list[int] = []  # Replays of commits that were amended or dropped after.
        self.spared: set[int] = set()  # Other writers' versions that went along with a drop.
        self._sort_own_versions()
        self._stood = self._trusted_position()
        start = before or self._stood
        self._ids = IdShifts(start.issued if start else NO_SHIFT)

    def _trusted_position(self) -> Position | None:
        """Without `before`, say where the writer last stood, if the store has all it had then."""
        stood, steps = self.own.past.stood, self.state.steps
        if self._before or not stood or stood.number not in steps:
            return None
        lost = any(n < stood.next_version and n not in self._amended for n in self._unsaved)
        return None if lost or steps[stood.number].stamp != stood.stamp else stood

    def arrived_numbers(self) -> set[int | None]:
        """Return the shared numbers of the writer's own versions that have landed."""
        return {landing.number for landing in self._arrived.values()}

    def _sort_own_versions(self) -> None:
        steps, old = self.own.steps, (self._before or self.state).steps
        numbers = steps.changed_keys(old) if self._before else steps
        mine = sorted(
            n for n in numbers if n in steps and not (self._before and _same(steps, old, n))
        )
        self._arrived = {
            n: self._landed[steps[n].stamp] for n in mine if steps[n].stamp in self._landed
        }
        self._numbers.update({n: landing.number for n, landing in self._arrived.items()})
        self._amended = {n for n in mine if n in old and self.own.past.amended.has(old[n].stamp)}
        # Versions are shared all at once. So one that is older than a shared one has been removed.
        newest = max(self._arrived, default=-1)
        self._unsaved = [
            n for n in mine if n not in self._arrived and (n > newest or n in self._amended)
        ]

    def number_of(self, own_number: int) -> int | None:
        """Translate one of the writer's version numbers."""
        if own_number in self._numbers:
            number = self._numbers[own_number]
            return number if number in self.state.steps else None
        known = self.own.steps if own_number in self.own.steps else (self._before or self.own).steps
        return own_number if _same(known, self.state.steps, own_number) else None

    def run(self) -> Remap:
        own, unsaved = self.own, set(self._unsaved)
        line = list(takewhile(unsaved.__contains__, line_of_parents(own.steps, own.version)))
        anchor = own.steps[line[-1]].parent if line else own.version
        departure = self._departure(anchor)
        shift = self._shift_ids(departure)
        departure = self._past_dropped(departure)
        start = (
            self._shifted.get(departure.own_number)
            if departure.own_number in self._arrived
            else None
        )
        base = departure.step.graph if start is None else start
        head, tip = self.state.version, self.state.version
        first = line[-1] if line else None
        # A commit that stands in for shared versions is replayed as a change from those.
        stands_in = first is not None and (
            first in self._amended or not own.steps[first].details.direct
        )
        if anchor is not None and not stands_in:
            tip, base = self._moved(departure, base, anchor), self._graph(anchor)
        on_line = set(line)
        for number in self._unsaved:
            if number in on_line:
                tip, base = (
                    self._replay(number, tip, base, shift, on_line=True),
                    self._graph(number),
                )
            else:
                parent = own.steps[number].parent
                under = self._graph(number if parent is None else parent)
                onto = None if parent is None else self.number_of(parent)
                self._replay(number, onto, under, shift, on_line=False)
        self._settle(head, tip, [number for number in self._unsaved if number not in on_line])
        return remap_between(self._current._core, self.state.steps[tip].graph._core)

    def _departure(self, anchor: int | None) -> _Departure:
        steps, past = self.state.steps, self.own.past
        arrived = {landing.number: number for number, landing in self._arrived.items()}
        fates = {
            name: getattr(past, name).as_set()
            for name in ("outgrown", "amended", "withdrawn")
            if self._landed
        }
        let_go = {
            landing.number: (fate, landing)
            for fate, stamps in fates.items()
            for stamp, landing in self._landed.items()
            if stamp in stamps
        }
        lowest = min((n for n in (*arrived, *let_go) if n is not None), default=None)
        known_below = self._stood.next_version if self._stood else 0
        found = None
        for number in line_of_parents(steps, self.state.version):
            if lowest is None or number < max(lowest, known_below) or found:
                break
            if number in arrived:
                found = self._arrival(arrived[number])
            elif number in let_go:
                fate, landing = let_go[number]
                if landing.shift is None:
                    found = _Departure(number, steps[number], number)
                    self._amended |= {number} if fate == "amended" else set()
                elif fate != "outgrown":
                    self._regretted.append(number)
                else:
                    raise DivergedError(_OUTGROWN)
        if anchor in self._arrived and anchor >= (found.own_number + 1 if found else known_below):
            return self._arrival(anchor)
        if found is None and self._stood:
            number = self._stood.number
            return _Departure(number, steps[number], number)
        if found is None and self._before:
            number, old = self._before.version, self._before.steps
            return _Departure(number, old[number], number if _same(old, steps, number) else None)
        if found is None:
            raise DivergedError(_UNRELATED)
        return found

    def _past_dropped(self, departure: _Departure) -> _Departure:
        """A drop takes a version's descendants along. Where others made those, their work stays."""
        steps, past = self.state.steps, self.own.past
        line = line_of_parents(steps, departure.number)
        dropped = list(takewhile(lambda n: past.withdrawn.has(steps[n].stamp), line))
        pulled = {number for number in dropped if past.pulled.has(steps[number].stamp)}
        while dropped and dropped[-1] in pulled:
            dropped.pop()  # The writer chose to take these back.
        parent = steps[dropped[-1]].parent if dropped else None
        if parent is None:
            return departure
        author = steps[dropped[-1]].details.author
        self.spared = {n for n in dropped if n in pulled or steps[n].details.author != author}
        if not self.spared:
            return departure
        self._regretted += (number for number in dropped if number not in self.spared)
        return _Departure(parent, steps[parent], None)

    def _arrival(self, own_number: int) -> _Departure:
        as_it_was = self._arrived[own_number].shift is None
        return _Departure(
            own_number,
            self.own.steps[own_number],
            self.number_of(own_number) if as_it_was else None,
        )

    def _shift_ids(self, departure: _Departure) -> Counters:
        """Remake the writer's recent versions with shared ids. Return the shift of the unsaved."""
        steps, ids = self.own.steps, self._ids

        unshifted = departure.step.graph
        if self._before:
            unshifted = self._before.steps[self._before.version].graph
        elif self._stood:
            unshifted = self.state.steps[self._stood.number].graph

        def remake(number: int, shift: Counters) -> None:
            step = steps[number]
            ids.add(step.graph._core, shift)
            if step.parent is None:
                source = shifted_source = unshifted
            else:
                source, shifted_source = steps[step.parent].graph, self._graph(step.parent)
            self._shifted[number] = ids.shifted(step.graph, source, shifted_source)

        for number, landing in self._arrived.items():
            remake(number, landing.shift or NO_SHIFT)
        ids.add(departure.step.graph._core, NO_SHIFT)
        shift = ids.shift_past(self.state.issued, self._current._kind)
        issued = self.state.issued
        for number in self._unsaved:
            remake(number, shift)
            issued = issued.at_least(Counters.of(self._shifted[number]._core))
        self.state = self.state._replace(issued=issued)
        return shift

    def _graph(self, own_number: int) -> AnyGraph:
        return self._shifted.get(own_number, self.own.steps[own_number].graph)

    def _moved(self, departure: _Departure, base: AnyGraph, anchor: int) -> int:
        """Carry out an undo, redo or checkout. Return the version that the commits go on top of."""
        head, target = self.state.version, self.own.steps[anchor]
        moved = target.stamp != departure.step.stamp
        if not (moved or self._regretted):
            return head
        if departure.number == head and (number := self.number_of(anchor)) is not None:
            return number  # Nobody has moved on, so the shared position can simply follow.
        # A retry must make the same stamp, to find that this has been done.
        revision = self.own.past.visit.revision if self.own.past.visit else self.own.next_version
        marks = repr((departure.step.stamp, target.stamp, revision, self._regretted)).encode()
        stamp = int.from_bytes(hashlib.blake2b(marks, digest_size=8).digest())
        if stamp in self._landed:
            self._regretted = []
            return head
        regretted = self._regretted
        graph = self._merged(head, base, self._graph(anchor), self._resolve)
        if same_value(graph._core, self.state.steps[head].graph._core, same_data):
            return head
        undone = departure.number if departure.step.parent == anchor else None
        message = "redo" if target.parent == departure.own_number else "undo"
        taken_back = self.state.steps[regretted[-1]] if regretted else departure.step
        # Who took back another writer's version is not known.
        author = None if self.own.past.pulled.has(taken_back.stamp) else taken_back.details.author
        details = Details(author, reverts=undone, role="undo" if message == "undo" else None)
        return self._add(
            self.state.next_version,
            Step(graph, message, head, stamp, ticks_of(None), details),
            None,
        )

    def _merged(
        self, onto: int, base: AnyGraph, theirs: AnyGraph, resolve: Resolve | None
    ) -> AnyGraph:
        steps, issued = self.state.steps, self.state.issued
        ours = steps[onto].graph
        ours = ours.without_layers() if resolve is _keep_own else self._with_layers(ours)
        changes = [
            (steps[n].graph, steps[cast(int, steps[n].parent)].graph)
            for n in self._regretted
            if resolve is not _keep_own
        ]
        for was, now in *changes, (base, theirs):
            ours = merged_graphs(was, reserving(ours, issued), now, Referee(resolve), issued)[0]
        self._regretted = self._regretted[len(changes) :]
        return ours

    def _with_layers(self, graph: AnyGraph) -> AnyGraph:
        layers = self._current.layers
        return SharedLayers(layers).on_graph(graph, self._current) if layers else graph

    def _replay(
        self, own_number: int, onto: int | None, base: AnyGraph, shift: Counters, *, on_line: bool
    ) -> int:
        """Add one commit. On a branch that the writer has left, its own changes win a conflict."""
        own, graph = self.own.steps[own_number], self._graph(own_number)
        if onto is not None and self._repeats_a_merge(own_number, onto):
            base = graph
        if onto is not None and (
            self.state.steps[onto].graph._core is not base._core or self._regretted
        ):
            graph = self._merged(onto, base, graph, self._resolve if on_line else _keep_own)
        step = (
            own._replace(parent=None).renumbered(self.number_of)._replace(graph=graph, parent=onto)
        )
        reverts = None if own.details.reverts is None else self.number_of(own.details.reverts)
        merged = tuple(each for each in step.details.merged if each != onto)
        step = step.with_details(
            reverts=reverts,
            merged=merged,
            direct=onto is not None and (on_line or own.details.direct),
        )
        number = self._numbers[own_number] = max(self.state.next_version, own_number)
        origin = None
        if number != own_number or step.parents != own.parents or graph is not own.graph:
            step, origin = step._replace(stamp=new_stamp()), Origin(own.stamp, shift)
        redo = None if onto is None or on_line else self.state.tree.redo(onto)
        self._add(number, step, origin)
        if onto is not None:
            self.state = self.state._replace(tree=self.state.tree.with_redos({onto: redo}))
        return number

    def _repeats_a_merge(self, own_number: int, onto: int) -> bool:
        """Tell whether a commit only merges what another writer has merged already."""
        own, steps = self.own.steps[own_number], self.state.steps
        if len(own.details.merged) != 1 or own.parent is None:
            return False
        merged = self.number_of(own.details.merged[0])
        if merged is None or common_ancestors(steps, [onto], [merged]) != [merged]:
            return False
        try:  # It may have been amended, and then it brings more.
            again = self._history.checkout(own.parent).merge(own.details.merged[0])
        except GraphError:
            return False
        return same_value(again.current._core, own.graph._core, same_data)

    def _add(self, number: int, step: Step, origin: Origin | None) -> int:
        state, self.added[number] = self.state, origin
        issued = state.issued.at_least(Counters.of(step.graph._core))
        self.state = state._replace(
            tree=state.tree.added(number, step), next_version=number + 1, issued=issued
        )
        return number

    def _settle(self, head: int, tip: int, side_branches: list[int]) -> None:
        """Move to the last version, with the writer's layers and its ways to redo."""
        tree, redos = self.state.tree.visited(head, tip), {}
        for own_number in self.own.version, *side_branches:
            number, child = self.number_of(own_number), self.own.tree.redo(own_number)
            if (
                number is not None
                and child is not None
                and (number == tip or own_number != self.own.version)
            ):
                redos[number] = self.number_of(child)
        step = tree.steps[tip]
        if not self.own.layers or self.own.layers.layers != self._current.layers:
            tree = tree._replace(
                steps=tree.steps.set(tip, step._replace(graph=self._with_layers(step.graph)))
            )
        self.state = self.state._replace(tree=tree.with_redos(redos), version=tip)


def _same(a: Steps, b: Steps, number: int) -> bool:
    return number in a and number in b and a[number].stamp == b[number].stamp


def _keep_own(conflict: Conflict) -> Any:
    return ABSENT if conflict.kind == "embedding" else conflict.theirs


_UNRELATED = (
    "this history shares no version with the store, so nothing was saved: "
    "load the store, and commit your changes onto that"
)
_OUTGROWN = (
    "this history was synced before, and its limit has dropped those versions since, so nothing "
    "was saved: always go on from the history that sync returns"
)
