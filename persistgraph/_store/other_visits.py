"""Stores a history's visits to other stores, so that it can sync there after a load.

A moment's graph is not stored. A sync finds it by its stamp, in the history or in that other store.
"""

from __future__ import annotations

from typing import Final

from persistgraph._edits.plain import Plain
from persistgraph._versions.history.plain_trail import moment_from, moment_row
from persistgraph._versions.history.state import State
from persistgraph._versions.history.trail import (
    Visit,
    moments_up_to,
)

_MAX_VISITS: Final = 8


def add_visits(head: Plain, state: State) -> None:
    """Add a history's visits to a store's head, in place of older ones to the same stores."""
    rows = {row[0]: row for row in head.get("visits", ())}
    for visit in state.past.visits[-_MAX_VISITS - 1 :]:
        if visit.store != head["id"]:
            # The saved history may still be synced there as it is now. So a loaded copy must assume
            # that this moment may have reached that store, and counts it as sent.
            wanted = {*visit.sent, state.moment.id} - {each.id for each in visit.moments}
            later = [m for m in moments_up_to(state.trail) if m.id in wanted or m.spared]
            rows.pop(visit.store, None)
            rows[visit.store] = [
                *visit[:5],
                list(map(moment_row, (*visit.moments, *later))),
            ]
    if rows:
        head["visits"] = list(rows.values())[-_MAX_VISITS:]


def visits_in(head: Plain) -> tuple[Visit, ...]:
    return tuple(
        Visit(store, revision, checksum, writer, next_version, tuple(map(moment_from, rows)), set())
        for store, revision, checksum, writer, next_version, rows in head.get("visits", ())
    )
