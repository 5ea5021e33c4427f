"""`save`: makes a store hold a history, unless that would lose another writer's work."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from persistgraph._edits.plain import Plain
from persistgraph._store.database import Fingerprint
from persistgraph._store.other_visits import add_visits
from persistgraph._store.reader import Reader, after_visit
from persistgraph._store.receipts import SYNC, TRIM, last_visit, receipt, receipts_since
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.ancestors import line_of_parents
from persistgraph._versions.history.stamps import new_stamp, parsed_stamp, stamp_text
from persistgraph._versions.history.state import State
from persistgraph._versions.history.sync_base import Arrival
from persistgraph._versions.history.trail import Visit, moments_up_to
from persistgraph.errors import DivergedError


def save(writer: Writer, state: State, known: State | None) -> tuple[State, Fingerprint]:
    """Write a history. Return it with this visit recorded, and the store's new fingerprint."""
    parts, trail = writer.reader.parts, moments_up_to(state.trail)
    visit = last_visit(state, parts, writer.head["id"])
    saving = Saving(writer, state, known)
    saving.run()
    _check_receipts(state, visit, receipts_since(parts, visit.revision if visit else 0))
    if visit:
        visit.sent.add(state.moment.id)
    # A history on its first visit has just been checked to descend from all that is stored. So it
    # continues the stored writer's work, and takes over that writer's id.
    by = visit.writer if visit else writer.head.get("writer") or new_stamp()
    stored = {
        record.stamp for record in map(state.versions.get, (m.number for m in trail)) if record
    }
    ids = [moment.id for moment in trail[:-1] if moment.id not in stored]
    if not visit:
        writer.head["writer"] = by
    add_visits(writer.head, state)
    made = receipt(stamp_text(by), [*ids, state.moment.id], arrival=Arrival.of(state))
    fingerprint = writer.finish(made)
    return after_visit(
        state, writer.head, fingerprint, visit, has_trimmed=saving.has_trimmed
    ), fingerprint


def _check_receipts(state: State, visit: Visit | None, receipts: list[Plain]) -> None:
    """Refuse to overwrite another writer's undo or drop.

    Those add no version, so only their receipts show them.
    """
    if not receipts:
        return
    own = {moment.id for moment in (*moments_up_to(state.trail), *(visit.moments if visit else ()))}
    if not visit:
        own.update(record.commit_stamp for record in state.versions.values())
    for each in receipts:
        is_own_save = each["by"] == stamp_text(visit.writer) if visit else each["by"] != SYNC
        takes_back = each["by"] != TRIM and ("moved" in each or "gone" in each)
        if takes_back and not is_own_save and parsed_stamp(each["ids"][-1]) not in own:
            raise _diverged("last changes")


class Saving:
    """Works out and writes the difference between a history and what the store holds.

    `known` is a history that the store is known to hold just now, if there is one. Then only the
    versions that differ from it are looked at. A stored row is *stale* if the history has no
    version with its number and stamp.
    """

    def __init__(self, writer: Writer, state: State, known: State | None) -> None:
        self._writer, self._state, self._known = writer, state, known
        store, below = state.past.partial or (None, 0)
        # After a partial load, the history may lack any stored version below this number.
        self._unloaded_below = below if store == writer.head["id"] else 0
        if known and known.past.partial and not self._unloaded_below:
            self._known = None
        self.has_trimmed = bool(self._known and not self._known.past.visits[-1].store_state)

    def run(self) -> None:
        writer, state, known = self._writer, self._state, self._known
        versions = state.versions
        if known:
            numbers = {
                *versions.changed_keys(known.versions),
                *state.tree.redos.changed_keys(known.tree.redos),
                state.version,
            }
        else:
            numbers = {*versions, *writer.reader.parts.bodies("version")}
        tags_may_differ = known is None or state.tags.stamp != known.tags.stamp
        if tags_may_differ and writer.head["trimmed"]:  # A tag brings a trimmed version back.
            numbers.update(state.tags.counts)
        rows = {number: row for number in sorted(numbers) if (row := writer.row(number))}
        stale = {
            n: row
            for n, row in rows.items()
            if n not in versions or stamp_text(versions[n].stamp) != row["stamp"]
        }
        self._check_descent(stale)
        self._write_tags()
        if self._unloaded_below:
            self._write_partial_history(numbers, stale)
        else:
            self._write_all(numbers, stale)
        writer.set_position(state.version, state.next_version, state.issued)
        writer.head.update(limit=state.retention.limit, branches=state.retention.branches)

    def _check_descent(self, stale: dict[int, Plain]) -> None:
        """Raise unless the history has, or has discarded, every stored version and the tags."""
        state, tags_stamp = self._state, parsed_stamp(self._writer.head["tags_stamp"])
        for number, row in stale.items():
            unloaded = number < self._unloaded_below and number not in state.versions
            if not (unloaded or state.past.has_discarded(parsed_stamp(row["stamp"]))):
                raise _diverged(f"version {number}")
        if tags_stamp not in (0, state.tags.stamp) and not state.past.has_discarded(tags_stamp):
            raise _diverged("tags")

    def _write_tags(self) -> None:
        writer, state = self._writer, self._state
        if parsed_stamp(writer.head["tags_stamp"]) != state.tags.stamp:
            unseen = _unseen_tags(writer.reader, state) if self._unloaded_below else {}
            writer.set_tags({**unseen, **dict(state.tags.numbers.items())}, state.tags.stamp)

    def _is_trimmed(self, number: int) -> bool:
        """Tell whether `trim` has removed a version, and it is to stay removed.

        It is written again only if it is the history's current version, or has a tag.
        """
        wanted = number == self._state.version or number in self._state.tags.counts
        trimmed = number < self._writer.head["trimmed"] and not (wanted or self._writer.row(number))
        self.has_trimmed |= trimmed
        return trimmed

    def _metadata(self, number: int) -> Plain:
        """Return a version's row without its graph, with links that skip trimmed versions."""
        metadata, versions = self._writer.metadata(self._state.tree, number), self._state.versions
        parent = next(
            (n for n in line_of_parents(versions, metadata["parent"]) if not self._is_trimmed(n)),
            None,
        )
        if gone := list(filter(self._is_trimmed, versions[number].parents)):
            merged = [each for each in metadata.get("merged", ()) if each not in (*gone, parent)]
            direct = metadata.get("direct", True) and parent == metadata["parent"]
            metadata.update(
                parent=parent, merged=merged, direct=direct, lost=[*metadata.get("lost", ()), *gone]
            )
        return metadata

    def _remove(self, stale: Iterable[int]) -> None:
        for number in stale:
            record = self._known.versions.get(number) if self._known else None
            self._writer.remove(number, record.graph._core if record else None)

    def _put(self, number: int, metadata: Plain, basis: int | None) -> None:
        versions = self._state.versions
        start = (
            Basis(basis, versions[basis].graph._core)
            if basis is not None and basis in versions
            else None
        )
        self._writer.put(number, metadata, versions[number].graph._core, start)

    def _write_all(self, numbers: set[int], stale: dict[int, Plain]) -> None:
        writer, versions = self._writer, self._state.versions
        self._remove(stale)
        oldest = None
        roots = writer.head["roots"] if stale else writer.head["roots"][:1]
        for number in sorted(numbers.union(roots)):
            if number not in versions or (number not in stale and self._is_trimmed(number)):
                continue
            metadata = self._metadata(number)
            basis = oldest if metadata["parent"] is None else metadata["parent"]
            if writer.can_keep_graph(number, basis):
                writer.set_metadata(number, metadata)
            else:
                self._put(number, metadata, basis)
            if oldest is None and metadata["parent"] is None:
                oldest = number

    def _write_partial_history(self, numbers: set[int], stale: dict[int, Plain]) -> None:
        """Save a partly loaded history, which does not know every parent and redo link."""
        writer, state = self._writer, self._state
        amended = [number for number in stale if number in state.versions]
        withdrawn = [
            n
            for n, row in stale.items()
            if n not in state.versions and state.past.withdrawn.has(parsed_stamp(row["stamp"]))
        ]
        writer.remove_withdrawn(withdrawn, ())
        if amended:
            for number, row in writer.reader.rows(min(amended) + 1).items():
                if writer.row(number) and set(amended) & {row["parent"], *row.get("merged", ())}:
                    raise _diverged(f"version {number}")
        self._remove(amended)
        for number in sorted(filter(state.versions.__contains__, numbers)):
            if writer.row(number):
                writer.set_redo(number, state.tree.redos.get(number))
            elif number in amended or not self._is_trimmed(number):
                metadata = self._metadata(number)
                if number in amended:
                    metadata.update(
                        {
                            key: stale[number].get(key, usual)
                            for key, usual in _DEFAULT_LINKS.items()
                        }
                    )
                self._put(number, metadata, metadata["parent"])


_DEFAULT_LINKS: Final[Plain] = {"parent": None, "merged": [], "direct": True, "lost": []}


def _unseen_tags(reader: Reader, state: State) -> dict[str, int]:
    """Return the stored tags on versions that a history lacks, and has not dropped on purpose."""
    return {
        name: number
        for name, number in reader.tags().items()
        if number not in state.versions
        and not state.past.withdrawn.has(parsed_stamp(reader.needed_row(number)["stamp"]))
    }


def _diverged(what: str) -> DivergedError:
    return DivergedError(
        f"this history does not descend from the store's {what}, so nothing was saved: "
        "call sync, which replays your commits on top of the other writer's"
    )
