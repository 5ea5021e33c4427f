"""Receipts: for each revision, who wrote it and which of their operations it covered.

They outlast the versions, so nothing lands twice whatever has been removed since.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Final

from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Counters
from persistgraph._store.parts import Parts
from persistgraph._versions.history.id_shifts import NO_SHIFT, Shift
from persistgraph._versions.history.stamps import parsed_stamp, stamp_text
from persistgraph._versions.history.state import State
from persistgraph._versions.history.sync_base import Landing
from persistgraph._versions.history.trail import NOT_KEPT, Visit
from persistgraph.errors import DivergedError

SYNC: Final = "sync"
TRIM: Final = "trim"

_TO_A_PART: Final = 16


def receipt(by: str, ids: Iterable[int] = (), shift: Shift = NO_SHIFT) -> Plain:
    """`by` is `SYNC`, `TRIM`, or the writer that saved. The last id is of its newest operation."""
    made: Plain = {"by": by, "ids": list(map(stamp_text, ids))}
    if any(shift.amount):
        made["shift"] = [*shift.start, *shift.amount]
    return made


def add_receipt(parts: Parts, new: Plain) -> None:
    revision, checksum = parts.mark
    key = (revision + 1) // _TO_A_PART
    held = parts.get("receipts", key) or []
    parts.put("receipts", key, [*held, {"revision": revision + 1, "after": checksum, **new}])


def receipts_since(parts: Parts, revision: int) -> list[Plain]:
    if revision >= parts.mark.revision:
        return []
    found = parts.between("receipts", (revision + 1) // _TO_A_PART).values()
    return [each for part in found for each in part if each["revision"] > revision]


def last_visit(state: State, parts: Parts, store_id: int | None) -> Visit | None:
    """Find a history's last visit to this store, unless a restored backup has never had it."""
    visit: Visit
    for visit in reversed(state.past.visits):
        if visit.store != store_id or visit.revision > parts.mark.revision:
            continue
        if visit.revision == parts.mark.revision:
            checksums = [parts.mark.checksum]
        else:  # There is no receipt if an older release wrote the next revision.
            part = parts.get("receipts", (visit.revision + 1) // _TO_A_PART) or ()
            checksums = [each["after"] for each in part if each["revision"] == visit.revision + 1]
        if checksums in ([], [visit.checksum]):
            return visit
    # A copy that was loaded from elsewhere may take the deleted history's place.
    own = [each.store for each in state.past.visits if each.moments[0].graph is not NOT_KEPT]
    if any(parts.has_tombstone(store) for store in own if store != store_id):
        raise DivergedError(
            "this history has been deleted from the store, so nothing was saved: to keep it, save "
            "it under another name, or start a new History from its current graph"
        )
    return None


def landed_since(parts: Parts, revision: int, rows: Mapping[int, Plain]) -> dict[int, Landing]:
    """Collect by id what has landed since a revision, given the versions that have been added."""
    receipts = receipts_since(parts, revision)
    removed = [row for each in receipts for row in each.get("gone", ())]
    if revision < parts.mark.revision:  # Format 2 kept these in parts of their own.
        removed += (row for part in parts.between("gone", revision + 1).values() for row in part)
    shifts = {
        parsed_stamp(id): Shift(Counters(*numbers[:2]), Counters(*numbers[2:]))
        for each in receipts
        for numbers in [each.get("shift", (0, 0, 0, 0))]
        for id in each["ids"]
    }
    landed = {id: Landing(None, shift) for id, shift in shifts.items()}
    for number, row in *((None, row) for row in removed), *rows.items():
        for id, shift in _ids_of(row):
            landed[id] = Landing(number, shifts.get(id, shift))
    return landed


def _ids_of(row: Plain) -> Iterator[tuple[int, Shift]]:
    yield parsed_stamp(row["stamp"]), NO_SHIFT
    if "origin" in row:  # Format 2 had no receipts, and kept the shift with the version.
        stamp, *amount = row["origin"]
        yield parsed_stamp(stamp), Shift(NO_SHIFT.start, Counters(*amount))
    elif "change" in row:
        yield row["change"], NO_SHIFT
