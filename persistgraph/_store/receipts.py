"""Receipts: for each revision, who wrote it and which of their operations it covered.

Receipts are kept when versions are removed, so an operation is never written twice.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Final

from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Counters
from persistgraph._store.parts import Parts
from persistgraph._versions.history.id_shifts import NO_SHIFT, Shift
from persistgraph._versions.history.plain_trail import moment_from, moment_row
from persistgraph._versions.history.stamps import parsed_stamp, stamp_text
from persistgraph._versions.history.state import State
from persistgraph._versions.history.sync_base import Arrival, Landing
from persistgraph._versions.history.trail import NOT_KEPT, Visit
from persistgraph.errors import DivergedError

SYNC: Final = "sync"
TRIM: Final = "trim"

_RECEIPTS_PER_PART: Final = 16


def receipt(
    by: str, ids: Iterable[int] = (), shift: Shift = NO_SHIFT, arrival: Arrival | None = None
) -> Plain:
    """Make a receipt for the moments with these ids, of which the newest comes last.

    `by` is `SYNC`, `TRIM`, or the id of the writer that saved.
    """
    made: Plain = {"by": by, "ids": list(map(stamp_text, ids))}
    if any(shift.amount):
        made["shift"] = [*shift.start, *shift.amount]
    if arrival:
        made["arrival"] = [moment_row(arrival.moment), *arrival[1:]]
    return made


def add_receipt(parts: Parts, new: Plain) -> None:
    revision, checksum = parts.fingerprint
    key = (revision + 1) // _RECEIPTS_PER_PART
    held = parts.get("receipts", key) or []
    parts.put("receipts", key, [*held, {"revision": revision + 1, "after": checksum, **new}])


def receipts_since(parts: Parts, revision: int) -> list[Plain]:
    if revision >= parts.fingerprint.revision:
        return []
    found = parts.between("receipts", (revision + 1) // _RECEIPTS_PER_PART).values()
    return [each for part in found for each in part if each["revision"] > revision]


def last_visit(state: State, parts: Parts, store_id: int | None) -> Visit | None:
    """Find a history's last visit to this store.

    A visit does not count if the store has since been restored from a backup that lacks it. Raises
    `DivergedError` if the history has been deleted from the store.
    """
    visit: Visit
    for visit in reversed(state.past.visits):
        if visit.store != store_id or visit.revision > parts.fingerprint.revision:
            continue
        if visit.revision == parts.fingerprint.revision:
            checksums = [parts.fingerprint.checksum]
        else:  # There is no receipt if an older release wrote the next revision.
            part = parts.get("receipts", (visit.revision + 1) // _RECEIPTS_PER_PART) or ()
            checksums = [each["after"] for each in part if each["revision"] == visit.revision + 1]
        if checksums in ([], [visit.checksum]):
            return visit
    # A visit without a graph is taken to have come with a copy loaded from another store. Such a
    # copy may replace the deleted history, so its visits are not checked for tombstones.
    own = [each.store for each in state.past.visits if each.moments[0].graph is not NOT_KEPT]
    if any(parts.has_tombstone(store) for store in own if store != store_id):
        raise DivergedError(
            "this history has been deleted from the store, so nothing was saved: to keep it, save "
            "it under another name, or start a new History from its current graph"
        )
    return None


def landed_since(parts: Parts, revision: int, rows: Mapping[int, Plain]) -> dict[int, Landing]:
    """Map the id of each operation that has landed since a revision to what became of it.

    `rows` are the versions that have been added since then.
    """
    receipts = receipts_since(parts, revision)
    removed = [row for each in receipts for row in each.get("gone", ())]
    if revision < parts.fingerprint.revision:  # Format 2 kept these in parts of their own.
        removed += (row for part in parts.between("gone", revision + 1).values() for row in part)
    shifts: dict[int, Shift] = {}
    for each in receipts:
        numbers = each.get("shift", (0, 0, 0, 0))
        for text in each["ids"]:
            shifts[parsed_stamp(text)] = Shift(Counters(*numbers[:2]), Counters(*numbers[2:]))
    landed = {id: Landing(None, shift) for id, shift in shifts.items()}
    for number, row in *((None, row) for row in removed), *rows.items():
        for id, shift in _ids_of(row):
            landed[id] = Landing(number, shifts.get(id, shift))
    for each in receipts:
        if "arrival" in each:
            moment, *rest = each["arrival"]
            arrival = Arrival(moment_from(moment), *rest)
            landed[arrival.moment.id] = landed[arrival.moment.id]._replace(arrival=arrival)
    return landed


def _ids_of(row: Plain) -> Iterator[tuple[int, Shift]]:
    yield parsed_stamp(row["stamp"]), NO_SHIFT
    if "origin" in row:  # Format 2 had no receipts, and kept the shift with the version.
        stamp, *amount = row["origin"]
        yield parsed_stamp(stamp), Shift(NO_SHIFT.start, Counters(*amount))
    elif "change" in row:
        yield row["change"], NO_SHIFT
