"""Finds the base of a sync: the newest moment of the trail that has landed in the store.

An operation has *landed* once a save or a sync has written its effect to the store.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import takewhile
from typing import Final, NamedTuple

from persistgraph._engine.interface import Counters
from persistgraph._versions.history.ancestors import line_of_parents
from persistgraph._versions.history.id_shifts import NO_SHIFT, IdShifts, Shift
from persistgraph._versions.history.state import State, others_work, spared_changes
from persistgraph._versions.history.tags import NO_TAGS
from persistgraph._versions.history.trail import (
    NOT_KEPT,
    Moment,
    SparedChange,
    Visit,
    moments_up_to,
)
from persistgraph.errors import DivergedError


class Landing(NamedTuple):
    """What became of a commit, or of another operation, in the store."""

    number: int | None  # Its version, if it made one that is still there.
    shift: Shift = NO_SHIFT  # How the ids that it gave out were moved.
    arrival: Arrival | None = None


Landed = Mapping[int, Landing]
"""The operations that have landed, by their moments' ids. A commit's id is its stamp."""


class Arrival(NamedTuple):
    """Where a history without a trail stood when it reached the store. Its receipt keeps this.

    A copy that was made before then has no trail either, and has no other way to know its base.
    """

    moment: Moment
    next_version: int
    newest_stamp: int
    moves: int

    @classmethod
    def of(cls, own: State) -> Arrival | None:
        """Describe a history that is about to be stored, unless it had a trail before."""
        if own.past.visits or own.past.stood or own.moment.previous:
            return None
        return cls(own.moment, own.next_version, own.newest_stamp, own.past.moves)

    def precedes(self, own: State) -> bool:
        """Tell whether a history has done all that the arriving one had."""
        held = {own.tags.stamp, *(record.stamp for record in own.versions.values())}
        needed = {self.moment.stamp, self.newest_stamp, self.moment.tags.stamp}
        # A history from another store has lost its count of moves. It is taken to be the later one,
        # so that none of its work is lost.
        has_moved_on = own.past.moves >= self.moves or bool(own.past.visits)
        return has_moved_on and all(map(own.past.has_discarded, needed - held))


class Base(NamedTuple):
    """The base of a sync, and what the writer has done since."""

    landed: list[Moment]  # The trail up to the base, which is the last.
    pending: list[Moment]  # The moments after the base, which this sync has to write.
    next_version: int  # The writer's versions from here on are newer than the base.
    ids: IdShifts
    spared: list[SparedChange]  # Other writers' changes that pending drops must not take back.
    is_from_a_visit: bool  # False if the trail had to be reconstructed from the versions.

    @property
    def moment(self) -> Moment:
        return self.landed[-1]


def find_base(own: State, visit: Visit | None, shared: State, landed: Landed) -> Base:
    """Find the base for syncing the writer's history `own` with the store's history `shared`.

    `visit` is the writer's last visit to this store, if any. `landed` must cover at least all that
    has landed since then. Raises `DivergedError` if there is no base.
    """
    trail = moments_up_to(own.trail)
    if visit:
        earlier, known, next_version = list(visit.moments), visit.moments[0].id, visit.next_version
    else:
        earlier, known, next_version = _trail_from_versions(own, shared, landed), None, 0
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
    """Restore a moment's graph, if it was not kept, from a version with the same stamp."""
    if moment.graph is not NOT_KEPT:
        return moment
    for record in own.versions.get(moment.number), shared.versions.get(moment.number):
        if record and record.stamp == moment.stamp:
            return moment._replace(graph=record.graph)
    raise DivergedError(_BASE_LOST)


class _SortKey(NamedTuple):
    """Orders a reconstructed trail: by version number, and then by one of the ranks below.

    A moment that is not a commit takes the number of the first commit after it.
    """

    number: int
    rank: int


_LAST_SYNC, _AMENDED, _DISCARDED, _KEPT = range(4)


def _trail_from_versions(own: State, shared: State, landed: Landed) -> list[Moment]:
    """Reconstruct a trail, with one moment for each commit, for a store with no recorded visit.

    This serves a history that has only used other stores, or none, or that release 0.2 pickled.
    """
    past, stood = own.past, own.past.stood
    discarded = past.outgrown.as_set() | past.amended.as_set() | past.withdrawn.as_set()
    arrivals = [
        each.arrival for each in landed.values() if each.arrival and each.arrival.precedes(own)
    ]
    # A commit that was rebased and has since been discarded may be the base, whose graph is then
    # lost. It is not if it landed before an arrival. `landed` has the receipts' ids in their order.
    rebased = {record.details.change for record in shared.versions.values()} & discarded
    arrived = {each.moment.id for each in arrivals}
    since_arriving = takewhile(lambda id: id not in arrived, reversed(list(landed)))
    has_synced_since = any(moment.id in landed for moment in moments_up_to(own.trail))
    if not (has_synced_since or rebased.isdisjoint(since_arriving)):
        raise DivergedError(_BASE_LOST)
    found = {
        _SortKey(number, _DISCARDED): (number, record.stamp, record.graph)
        for number, record in shared.versions.items()
        if record.stamp in discarded
    }
    for number, record in own.versions.items():
        place = _SortKey(number, _KEPT)
        if stood and stood.number == number and stood.stamp != record.stamp:
            place = _SortKey(stood.next_version, _AMENDED)
        found[place] = number, record.stamp, record.graph
    if stood and stood.stamp in landed:
        found[_SortKey(stood.next_version, _LAST_SYNC)] = stood.number, stood.stamp, NOT_KEPT
    # If the store's tags are an earlier set of the history's own, nobody else has changed them.
    tags = shared.tags if shared.tags.stamp in discarded else NO_TAGS
    moments = []
    for number, stamp, graph in map(found.__getitem__, sorted(found)):
        issued = Counters(0, 0) if graph is NOT_KEPT else Counters.of(graph._core)
        moments.append(Moment(stamp, number, stamp, graph, issued, tags))
    for arrival in sorted(arrivals, key=lambda each: (each.moves, each.next_version)):
        moments = _with_arrival(moments, arrival, landed)
    return moments


def _with_arrival(moments: list[Moment], arrival: Arrival, landed: Landed) -> list[Moment]:
    """Insert an arrival's moment after those that had landed by then.

    The number does not tell that alone, since an amendment keeps it. But a later sync never shifts
    a writer's ids by less than an earlier one did.
    """
    amount = landed[arrival.moment.id].shift.amount
    earlier, later = [], []
    for each in moments:
        had_landed = each.id in landed and landed[each.id].shift.amount <= amount
        if had_landed and each.number < arrival.next_version:
            earlier.append(each)
        else:
            later.append(each)
    return [*earlier, arrival.moment, *later]


def _spared_by_unrecorded_drop(own: State, shared: State, number: int) -> tuple[SparedChange, ...]:
    """Find what to spare for a drop that was made by release 0.2, which kept no trail."""
    versions = shared.versions
    line = line_of_parents(versions, number if number in versions else None)
    dropped = list(takewhile(lambda each: own.past.withdrawn.has(versions[each].stamp), line))
    if not dropped:
        return ()
    return spared_changes(versions, others_work(versions, dropped, own.past.pulled))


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
