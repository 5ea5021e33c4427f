"""Finds the base of a sync: the newest moment in a history's trail that has landed in the store."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import takewhile
from typing import Final, NamedTuple

from persistgraph._engine.interface import Counters
from persistgraph._versions.history.ancestors import line_of_parents
from persistgraph._versions.history.id_shifts import NO_SHIFT, IdShifts, Shift
from persistgraph._versions.history.state import State, others_work, spared_changes
from persistgraph._versions.history.tags import NO_TAGS
from persistgraph._versions.history.trail import NOT_KEPT, Change, Moment, Visit, moments_up_to
from persistgraph.errors import DivergedError


class Landing(NamedTuple):
    """What became of a commit, or of another operation, in the store."""

    number: int | None  # Its version, if it made one that is still there.
    shift: Shift = NO_SHIFT  # How the ids that it gave out were moved.


Landed = Mapping[int, Landing]


class Base(NamedTuple):
    landed: list[Moment]  # The trail up to the base, which is the last.
    pending: list[Moment]  # The rest of it.
    next_version: int  # The writer's versions from here on are newer than the base.
    ids: IdShifts
    spared: list[Change]
    is_from_a_visit: bool

    @property
    def moment(self) -> Moment:
        return self.landed[-1]


def find_base(own: State, visit: Visit | None, shared: State, landed: Landed) -> Base:
    """`visit` is the history's last to this store. `landed` covers at least all since then."""
    trail = moments_up_to(own.trail)
    if visit:
        earlier, known, next_version = list(visit.moments), visit.moments[0].id, visit.next_version
    else:
        earlier, known, next_version = _from_versions(own, shared, landed), None, 0
        recorded = {moment.id for moment in trail}
        earlier = [moment for moment in earlier if moment.id not in recorded]
    trail = earlier + trail
    ends = [at + 1 for at, moment in enumerate(trail) if moment.id == known or moment.id in landed]
    if not ends:
        raise DivergedError(UNRELATED)
    done, pending = trail[: ends[-1]], trail[ends[-1] :]
    done[-1] = _with_graph(done[-1], own, shared)
    ids = IdShifts(trail[0].issued if visit else Counters(0, 0))
    for moment in done:
        if moment.id in landed:
            ids.add(landed[moment.id].shift, moment.issued)
    spared = [change for moment in pending for change in moment.spared]
    if any(change.before is NOT_KEPT for change in spared):
        raise DivergedError(_DROP_UNKNOWN)
    if not visit:
        next_version = max(moment.number for moment in done) + 1
        if own.past.stood and done[-1].id == own.past.stood.stamp:
            spared += _spared_by_unrecorded_drop(own, shared, done[-1].number)
    return Base(done, pending, next_version, ids, spared, visit is not None)


def _with_graph(moment: Moment, own: State, shared: State) -> Moment:
    if moment.graph is not NOT_KEPT:
        return moment
    for step in own.steps.get(moment.number), shared.steps.get(moment.number):
        if step and step.stamp == moment.stamp:
            return moment._replace(graph=step.graph)
    raise DivergedError(_BASE_LOST)


class _Place(NamedTuple):
    """Where a made-up moment goes in the trail: among the commits, by the next one's number."""

    number: int
    turn: int


_LAST_SYNC, _AMENDED, _LET_GO, _KEPT = range(4)


def _from_versions(own: State, shared: State, landed: Landed) -> list[Moment]:
    """Make up the trail from before any was kept for this store: each commit, in order.

    That is for a history that has only met other stores, or none, or that release 0.2 pickled.
    """
    past, stood = own.past, own.past.stood
    let_go = past.outgrown.as_set() | past.amended.as_set() | past.withdrawn.as_set()
    has_synced_since = any(moment.id in landed for moment in moments_up_to(own.trail))
    if (
        any(step.details.change in let_go for step in shared.steps.values())
        and not has_synced_since
    ):
        raise DivergedError(_BASE_LOST)
    found = {
        _Place(number, _LET_GO): (number, step.stamp, step.graph)
        for number, step in shared.steps.items()
        if step.stamp in let_go
    }
    for number, step in own.steps.items():
        place = _Place(number, _KEPT)
        if stood and stood.number == number and stood.stamp != step.stamp:
            place = _Place(stood.next_version, _AMENDED)
        found[place] = number, step.stamp, step.graph
    if stood and stood.stamp in landed:
        found[_Place(stood.next_version, _LAST_SYNC)] = stood.number, stood.stamp, NOT_KEPT
    # If the store's tags are an earlier set of the history's own, nobody else has changed them.
    tags = shared.tags if shared.tags.stamp in let_go else NO_TAGS
    moments, issued = [], Counters(0, 0)
    for number, stamp, graph in map(found.__getitem__, sorted(found)):
        if graph is not NOT_KEPT:
            issued = issued.at_least(Counters.of(graph._core))
        moments.append(Moment(stamp, number, stamp, graph, issued, tags))
    return moments


def _spared_by_unrecorded_drop(own: State, shared: State, number: int) -> tuple[Change, ...]:
    steps = shared.steps
    line = line_of_parents(steps, number if number in steps else None)
    dropped = list(takewhile(lambda each: own.past.withdrawn.has(steps[each].stamp), line))
    return spared_changes(steps, others_work(steps, dropped, own.past.pulled)) if dropped else ()


UNRELATED: Final = (
    "this history shares no version with the store, so nothing was saved: "
    "load the store, and commit your changes onto that"
)
_BASE_LOST: Final = (
    "neither this history nor the store still has the graph of its last sync, so nothing was "
    "saved: load the store, and commit your changes onto that"
)
_DROP_UNKNOWN: Final = (
    "this history dropped a version that others had built on, and was then loaded from another "
    "store, so nothing was saved: load this store, and commit your changes onto that"
)
