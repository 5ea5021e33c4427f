"""Reads a stored history: its head, its versions and their graphs.

The *head* is the part with the store's id, position and counters. A version's *row* is the part
that describes it. Its graph is stored as a snapshot, as a delta from an earlier version (its
*basis*), or both.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Final

from persistgraph._changes.deltas import Delta, advance, as_relative
from persistgraph._edits.births import origin_from
from persistgraph._edits.editor import with_rotations
from persistgraph._edits.plain import Plain
from persistgraph._engine import engine
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import graph_of
from persistgraph._rotations.face_labels import set_label
from persistgraph._rotations.rotations import Rotations
from persistgraph._store.bodies import damaged
from persistgraph._store.database import HIGHEST, LOWEST, Fingerprint, Table
from persistgraph._store.other_visits import visits_in
from persistgraph._store.parts import Parts
from persistgraph._store.routes import StoredValues, Superseded
from persistgraph._store.snapshots import fetch_snapshot, read_snapshot
from persistgraph._store.values import Undecoded, Values
from persistgraph._values.kinds import GRAPH
from persistgraph._versions.history.arguments import Which, version_number
from persistgraph._versions.history.plain_form import record_of, state_of_head, with_rows
from persistgraph._versions.history.stamps import new_stamp, parsed_stamp, stamp_text
from persistgraph._versions.history.state import Past, State
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.history.trail import Visit, with_visit
from persistgraph._versions.history.tree import Tree, VersionRecord
from persistgraph.errors import FormatError, StoreError

_PREFETCH: Final = 64
_STAND_IN: Final = engine.empty(GRAPH)

Known = Callable[[int], Core | None]
"""From a version's number to its graph, if that is in memory already."""


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turn the errors that malformed data causes into a `FormatError`."""
    try:
        yield
    except FormatError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise damaged(f"its versions do not fit together ({error})") from error


class Reader:
    """Reads versions and graphs from a store's parts.

    With `is_fetching` it does a dry run: it fetches the parts that it would need, but returns empty
    graphs. See `fetched`.
    """

    def __init__(self, parts: Parts, values: Values, *, is_fetching: bool = False) -> None:
        self.parts, self._is_fetching = parts, is_fetching
        self.values = values.undecoded() if is_fetching else values
        self.head: Plain = parts.get("head", 0) or {}
        if bool(self.head) != bool(parts.fingerprint.revision):
            raise damaged("its head does not fit its state")

    def check_saved(self) -> None:
        if not self.head:
            raise StoreError("nothing has been saved here, or it was deleted: see is_empty")

    def row(self, number: int, nearby: int = 0) -> Plain | None:
        row: Plain | None = self.parts.get("version", number, nearby)
        return row

    def needed_row(self, number: int, nearby: int = 0) -> Plain:
        row = self.row(number, nearby)
        if row is None:
            raise damaged(f"version {number} is missing")
        return row

    def rows(self, low: int = LOWEST) -> dict[int, Plain]:
        return self.parts.between("version", low)

    def newest_rows(self, count: int) -> dict[int, Plain]:
        """Return the rows of the current version and the newest others, at most `count` in all."""
        current, end, width = self.head["current"], self.head["next_version"], count
        while (
            len(numbers := list(self.parts.bodies("version", max(0, end - width)))) < count
            and width < end
        ):
            width *= 2
        others = [number for number in reversed(numbers) if number != current][: count - 1]
        return {number: self.needed_row(number) for number in sorted([current, *others])}

    def tags(self) -> dict[str, int]:
        found = self.parts.get("tags", 0) if self.head.get("tags_stamp") else []
        if found is None:
            raise damaged("its tags are missing")
        return dict(found)

    def number(self, version: Which) -> int:
        return version_number(version, lambda name: self.tags().get(name), self.version_at)

    def version_at(self, time: int) -> int | None:
        number: int | None = self.head["current"]
        while number is not None:
            row = self.needed_row(number, 4 * _PREFETCH)
            lookup_time = row.get("since", row["time"])
            if lookup_time is not None and lookup_time <= time:
                break
            number = row["parent"]
        return number

    def rewritten_since(self, revision: int) -> set[int] | None:
        """Return the existing versions that have been changed or removed since a revision.

        Returns `None` if the head's log is too short to tell.
        """
        lists = [numbers for at, numbers in self.head["rewrites"] if at > revision]
        return None if None in lists else {number for numbers in lists for number in numbers}

    def _route(
        self, number: int, known: Known, lowest_known: int
    ) -> tuple[Core | Plain, list[int]]:
        """Find a known graph or a snapshot, and the versions whose deltas lead on from it.

        A snapshot is skipped if a known graph may lie further back, so that the result shares
        memory with that. `lowest_known` is the lowest number that is worth going back to.
        """
        route: list[int] = []
        while (core := known(number)) is None:
            row = self.needed_row(number, _PREFETCH if route else 0)
            basis = row.get("basis")
            if "snapshot" in row and (basis is None or (basis < lowest_known and not known(basis))):
                return row["snapshot"], route[::-1]
            if basis is None or basis >= number:
                raise damaged(f"version {number} is based on a later one")
            route.append(number)
            number = basis
        return core, route[::-1]

    def _deltas(self, route: list[int]) -> list[Delta]:
        deltas = [self.parts.get("delta", n, _PREFETCH if len(route) > 1 else 0) for n in route]
        if None in deltas:
            raise damaged(f"the delta of version {route[deltas.index(None)]} is missing")
        return deltas

    def core(
        self,
        number: int,
        known: Known = lambda _: None,
        relative: Core | None = None,
        lowest_known: int = HIGHEST,
    ) -> Core:
        """Return a version's core, without decoding values that only earlier versions have.

        If it comes from a snapshot, it is made to share memory with `relative`.
        """
        with _reporting_damage():
            start, route = self._route(number, known, lowest_known)
            deltas, superseded = self._deltas(route), Superseded()
            if self._is_fetching:
                if isinstance(start, dict):
                    fetch_snapshot(self.parts, start)
                return _STAND_IN
            for delta in reversed(deltas):
                superseded.hide_in(delta)
            origin, undecoded = origin_from(self.head["id"]), self.values.undecoded()
            if isinstance(start, dict):
                core = read_snapshot(self.parts, start, self.values, origin, superseded)
            else:
                core, relative = start, None
            for delta in deltas:
                core = advance(core, delta, self.values.decode, origin, undecoded.decode)
            core = self._with_faces_decoded(core, None if isinstance(start, dict) else start)
            return as_relative(relative, core) if relative and relative.kind is core.kind else core

    def _with_faces_decoded(self, core: Core, known: Core | None) -> Core:
        """Decode the faces' labels, which stay undecoded until all the deltas are applied."""
        rotations = Rotations.of(core).copy()
        entries = rotations.faces.entries
        fresh = entries.changed_keys(Rotations.of(known).faces.entries) if known else entries
        decoded: dict[Undecoded, Any] = {}
        for half, label in filter(None, map(entries.get, fresh)):
            if type(label) is Undecoded:
                if label not in decoded:
                    decoded[label] = self.values.decode(label.data)
                set_label(rotations, half, decoded[label])
        return with_rotations(core, rotations)

    def stored_values(self, number: int) -> StoredValues:
        with _reporting_damage():
            snapshot, route = self._route(number, lambda _: None, HIGHEST)
            assert isinstance(snapshot, dict)
            stored = StoredValues(snapshot, self.parts.get)
            for delta in self._deltas(route):
                stored.follow(delta)
            return stored

    def extended(self, tree: Tree, rows: Mapping[int, Plain], own: State | None = None) -> Tree:
        """Add these versions to a tree. Where `own` has one of them, its graph is not read."""
        cores: dict[int, Core] = {}
        relative = own.versions[own.version].graph._core if own else None

        def known(number: int) -> Core | None:
            record = tree.versions.get(number)
            return cores.get(number) if record is None else record.graph._core

        def record_for(number: int) -> VersionRecord:
            nonlocal relative
            row, held = rows[number], own.versions.get(number) if own else None
            if held and stamp_text(held.stamp) == row["stamp"]:
                graph = held.graph
                cores[number] = graph._core
            else:
                cores[number] = self.core(number, known, relative)
                graph = graph_of(cores[number])
            relative = graph._core
            return record_of(row, graph, self.values.decode)

        if len(rows) > 1:
            self.parts.bodies("delta", sorted(rows)[1])
        with _reporting_damage():
            return with_rows(tree, rows, record_for)

    def tags_in(self, tree: Tree) -> Tags:
        kept = {name: number for name, number in self.tags().items() if number in tree.versions}
        return Tags.of(kept, parsed_stamp(self.head["tags_stamp"]))

    def state(self, last: int | None) -> State:
        self.check_saved()
        tree = self.extended(Tree(), self.rows() if last is None else self.newest_rows(last))
        if self.head["current"] not in tree.versions:
            raise damaged("its current version is missing")
        with _reporting_damage():
            past = Past(visits=visits_in(self.head))
        state = state_of_head(self.head, tree, self.tags_in(tree))._replace(past=past)
        return after_visit(state, self.head, self.parts.fingerprint, is_new=True)


def fetched(table: Table, values: Values, work: Callable[[Reader], object]) -> Reader:
    """Fetch the parts that `work` reads. Return a reader to run it after the transaction.

    That way no graph is built, and none of the user's code runs, while writers have to wait.
    """
    parts = Parts(table)
    work(Reader(parts, values, is_fetching=True))
    return Reader(parts.detached(), values)


def after_visit(
    state: State,
    head: Plain,
    fingerprint: Fingerprint,
    used: Visit | None = None,
    *,
    is_new: bool = False,
    has_trimmed: bool = False,
) -> State:
    """Record in a history that it has just been loaded, saved or synced, and restart its trail.

    `used` is its previous visit to this store. `is_new` says that the history is the result of a
    load or a sync. `has_trimmed` says that it still holds versions that `trim` removed from the
    store. It then cannot serve as a cache of the store, so its next sync reads the store again.
    """
    lacks_some = bool(state.past.partial) if has_trimmed else len(state.versions) < head["count"]
    partial = (head["id"], head["next_version"]) if lacks_some else None
    moment = state.moment_with(new_stamp() if is_new else state.moment.id)
    past = state.past._replace(partial=partial, visits=(), stood=None)
    store_state = None if has_trimmed else state._replace(past=past, trail=None)
    if used:
        writer = used.writer
    elif is_new:
        writer = new_stamp()
    else:
        writer = head["writer"]
    visit = Visit(
        head["id"], *fingerprint, writer, state.next_version, (moment,), set(), store_state
    )
    visits = with_visit(state.past.visits, used, visit, state.trail)
    return state._replace(past=past._replace(visits=visits), trail=moment)
