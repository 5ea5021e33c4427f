"""Writes and removes stored versions, and chooses which get a snapshot."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Final, NamedTuple

from persistgraph._changes.deltas import Delta, delta, item_count
from persistgraph._changes.value_places import graph_places
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Core, Counters
from persistgraph._store.database import Fingerprint
from persistgraph._store.reader import Reader
from persistgraph._store.receipts import add_receipt
from persistgraph._store.routes import StoredValues
from persistgraph._store.snapshots import delete_snapshot, write_snapshot
from persistgraph._values.encoding.codec import Unsavable
from persistgraph._versions.history.plain_form import row_of
from persistgraph._versions.history.stamps import new_stamp, stamp_text
from persistgraph._versions.history.tree import Tree
from persistgraph.errors import FormatError

# A delta costs one unit, plus more for its items. A row's `run` is the total cost of the deltas
# since the last snapshot. A version gets a snapshot once applying that run would take about as long
# as reading a snapshot.
_DELTA_ITEMS_PER_UNIT: Final = 6
_GRAPH_SIZE_PER_UNIT: Final = 50
_SHORTEST_RUN: Final = 16

_REWRITES_KEPT: Final = 8
_MAX_LISTED_REWRITES: Final = 32
_GRAPH_KEYS: Final = "basis", "run", "snapshot"
_AS_FIRST_STORED: Final = "origin", "meta", "coalesce"


class Basis(NamedTuple):
    """A stored version that a delta can start from."""

    number: int
    core: Core


class Writer:
    """Collects the changes of one revision."""

    def __init__(self, reader: Reader, store_id: int | None = None) -> None:
        self.reader, self._parts, self._values = reader, reader.parts, reader.values
        self.head: Plain = {**(reader.head or _first_head(store_id or new_stamp()))}
        self._end: int = self.head["next_version"]  # No stored version is this high.
        self._rows: dict[int, Plain | None] = {}
        self._roots = set(self.head["roots"])
        self._removed: set[int] = set()
        self._written: set[int] = set()
        self._spare_snapshots: list[
            tuple[Plain, Core | None]
        ] = []  # Snapshots that no version needs now.
        self._gone: list[Plain] = []
        # The deltas made in this revision, each with the number of its basis.
        self._deltas: dict[int, tuple[int, Delta]] = {}
        self._last_removed: Basis | None = None
        self._last_found: tuple[int | None, StoredValues | None] = None, None

    def row(self, number: int) -> Plain | None:
        if number in self._rows:
            return self._rows[number]
        return self.reader.row(number) if number < self._end else None

    def _set_row(self, number: int, row: Plain | None) -> None:
        old = self.row(number)
        if row != old:
            if old is None:
                self.head["count"] += 1
            elif row is None:
                self.head["count"] -= 1
            self._rows[number] = row
            self._roots.discard(number)
            if row and row["parent"] is None:
                self._roots.add(number)

    def remove(self, number: int, core: Core | None = None) -> None:
        """Remove a version, whose graph is `core` if known. The receipt keeps its stamps."""
        row = self.row(number)
        assert row is not None
        self._gone.append({key: row[key] for key in ("stamp", "change", "origin") if key in row})
        if "snapshot" in row:
            self._spare_snapshots.append((row["snapshot"], core))
        if "basis" in row:
            self._parts.put("delta", number, None)
        self._removed.add(number)
        if core is not None:
            self._last_removed = Basis(number, core)
        self._set_row(number, None)

    def metadata(self, tree: Tree, number: int) -> Plain:
        """Return a version's row, without the keys that say how its graph is stored."""
        details = tree.versions[number].details
        with self._values.encoder.naming_culprit([(f"the meta of version {number}", details.meta)]):
            row = row_of(tree, number, self._values.encode)
        if details.coalesce is not None:
            with suppress(FormatError, Unsavable):  # The key is optional, so it may be left out.
                row["coalesce"] = self._values.encode(details.coalesce)
        return row

    def set_redo(self, number: int, child: int | None) -> None:
        if row := self.row(number):
            rest = {key: value for key, value in row.items() if key != "redo"}
            self._set_row(number, rest if child is None else {**rest, "redo": child})

    def can_keep_graph(self, number: int, basis: int | None) -> bool:
        """Tell whether a version's stored snapshot or delta is still valid with this basis."""
        row = self.row(number) or {}
        if "basis" not in row:
            return "snapshot" in row
        return row["basis"] == basis and basis not in self._removed

    def set_metadata(self, number: int, metadata: Plain) -> None:
        """Rewrite a stored version's row, but keep its graph and its encoded values as they are."""
        row = self.row(number) or {}
        self._set_row(
            number,
            {
                **metadata,
                **{key: row[key] for key in (*_GRAPH_KEYS, *_AS_FIRST_STORED) if key in row},
            },
        )

    def put(self, number: int, metadata: Plain, core: Core, basis: Basis | None) -> None:
        """Write a version that is new, or one whose basis has changed."""
        old = self.row(number) or {}
        self._written.add(number)
        row: Plain = {
            **metadata,
            **{key: old[key] for key in ("snapshot", *_AS_FIRST_STORED) if key in old},
        }
        places = ((f"{place} in version {number}", value) for place, value in graph_places(core))
        with self._values.encoder.naming_culprit(places):
            new_delta = None if "snapshot" in row else self._store_graph(number, row, core, basis)
        if new_delta or "basis" in old:
            self._parts.put("delta", number, new_delta, new=number >= self._end)
        self._set_row(number, row)

    def _store_graph(
        self, number: int, row: Plain, core: Core, basis: Basis | None
    ) -> Delta | None:
        """Give a row a basis, a snapshot or both. Return its delta."""
        direct = basis is not None and basis.number == row["parent"] and row.get("direct", True)
        spare = next(
            (each for each in self._spare_snapshots if each[1] and each[1].family is core.family),
            None,
        )
        new_delta, stored = None, self._values_as_stored(number, core, bool(direct))
        if basis and (direct or not spare):
            new_delta = delta(basis.core, core, self._values.encode, refer_to_old_labels=True)
            if stored:
                stored.put_into(new_delta)
            self._deltas[number] = basis.number, new_delta
            if "nodes" in new_delta and not core.kind.minted:
                added = filter(
                    None, (core.find_numbered_node(each) for each, _, _ in new_delta["nodes"])
                )
                self._values.check_names(core, [node.name for node in added])
            earlier = (self.row(basis.number) or {}).get("run", 0)
            run = earlier + 1 + item_count(new_delta) // _DELTA_ITEMS_PER_UNIT
            if run <= max(
                _SHORTEST_RUN, (core.node_count() + core.edge_count()) // _GRAPH_SIZE_PER_UNIT
            ):
                row.update(basis=basis.number, run=run)
                return new_delta
        if self._values.has_codecs and not stored:
            stored = self._values_by_deltas(number)
        if spare:
            self._spare_snapshots.remove(spare)
            row["snapshot"] = write_snapshot(
                self._parts, spare[0]["id"], core, self._values, stored, spare[1]
            )
        else:
            self.head["snapshots"] += 1
            row["snapshot"] = write_snapshot(
                self._parts, self.head["snapshots"], core, self._values, stored
            )
        # Keep the delta beside the snapshot, so that a load shares memory between the versions and
        # a follower reads only the change.
        if basis and direct:
            row["basis"] = basis.number
            return new_delta
        return None

    # A label that has not been edited keeps the form in which it was first stored, so that a
    # program with an older definition of its class can still read it. The next two methods find
    # those forms.

    def _values_as_stored(self, number: int, core: Core, is_direct: bool) -> StoredValues | None:
        """Find the values of a version that gets another basis, or replaces a removed one."""
        removed, replaces = self._last_removed, number in self._removed or not is_direct
        if not self._values.has_codecs:
            return None
        if self._was_stored(number):
            return self.reader.stored_values(number)
        if not (removed and replaces and removed.core.kind is core.kind):
            return None
        stored = self.reader.stored_values(removed.number)
        stored.follow(delta(removed.core, core, self._values.encode, refer_to_old_labels=True))
        return stored

    def _values_by_deltas(self, number: int) -> StoredValues | None:
        """Find the values of a new version, from those of a stored one and the deltas since."""
        deltas, at, (last, stored) = [], number, self._last_found
        while at != last and not self._was_stored(at) and at in self._deltas:
            at, each = self._deltas[at]
            deltas.append(each)
        if at != last:
            stored = self.reader.stored_values(at) if self._was_stored(at) else None
        if stored:
            for each in reversed(deltas):
                stored.follow(each)
        self._last_found = number, stored
        return stored

    def _was_stored(self, number: int) -> bool:
        return number < self._end and number not in self._removed and bool(self.reader.row(number))

    def set_tags(self, tags: Mapping[str, int], stamp: int) -> None:
        self._parts.put("tags", 0, sorted(tags.items()) if stamp else None)
        self.head["tags_stamp"] = stamp_text(stamp)

    def set_position(self, current: int, next_version: int, issued: Counters) -> None:
        self.head.update(
            current=current,
            next_version=max(self._end, next_version),
            issued=list(issued.at_least(Counters(*self.head["issued"]))),
        )

    def finish(self, receipt: Plain, *, force_receipt: bool = False) -> Fingerprint:
        """Write the revision and its receipt, if anything has changed or with `force_receipt`."""
        # A version with no parent may be stored as a delta from any older one. If that has been
        # removed, it needs a snapshot.
        for number in sorted(self._roots):
            row = self.row(number) or {}
            if row.get("basis") in self._removed and number not in self._written:
                self.put(number, without_graph(row), self.reader.core(number), None)
        for snapshot, _ in self._spare_snapshots:
            delete_snapshot(self._parts, snapshot)
        for number, changed in self._rows.items():
            self._parts.put("version", number, changed, new=number >= self._end)
        revision = self._parts.fingerprint.revision + 1
        self._record_rewrites(revision, [number for number in self._rows if number < self._end])
        self.head["roots"] = sorted(self._roots)
        self._parts.put("head", 0, self.head)
        if force_receipt or self._parts.has_changes():
            moved = self.head["current"] != self.reader.head.get("current")
            effects = {"moved": moved, "gone": self._gone}
            add_receipt(self._parts, {**receipt, **{k: v for k, v in effects.items() if v}})
        return self._parts.flush()

    def _record_rewrites(self, revision: int, numbers: list[int]) -> None:
        """Log which existing versions this revision changes, so that others reread only those.

        The log is kept short. `None` in place of a list means that any version may have changed.
        """
        if numbers:
            log = [
                *self.head["rewrites"],
                [revision, numbers if len(numbers) <= _MAX_LISTED_REWRITES else None],
            ]
            if len(log) > _REWRITES_KEPT:
                log[:2] = [[log[1][0], None]]
            self.head["rewrites"] = log

    def remove_withdrawn(self, numbers: Iterable[int], in_use: Iterable[int]) -> list[int]:
        """Remove versions that their writer has dropped, unless someone has built on them."""
        to_drop, needed, removed = set(numbers), set(in_use), []
        rows = {**self.reader.rows(min(to_drop)), **self._rows} if to_drop else {}
        for number in sorted(rows, reverse=True):
            if (row := rows[number]) and number in to_drop and number not in needed:
                self.remove(number)
                removed.append(number)
            elif row:
                needed.update([row["parent"], *row.get("merged", ())])
        return removed


def without_graph(row: Plain) -> Plain:
    return {key: value for key, value in row.items() if key not in _GRAPH_KEYS}


def _first_head(store_id: int) -> Plain:
    return {
        "id": store_id,
        "next_version": 0,
        "count": 0,
        "issued": [0, 0],
        "limit": None,
        "branches": True,
        "tags_stamp": "",
        "roots": [],
        "snapshots": 0,
        "trimmed": 0,
        "rewrites": [],
    }
