"""`sync`: merges a writer's changes into the store, and updates the writer's history.

This file reads and writes the store. The merge is in `_versions/history/sync_rule.py`.
"""

from __future__ import annotations

from typing import Any

from persistgraph._changes.deltas import as_relative, delta
from persistgraph._edits.plain import Plain
from persistgraph._graphs.values import Remap
from persistgraph._store.catching_up import caught_up
from persistgraph._store.database import Fingerprint
from persistgraph._store.other_visits import add_visits
from persistgraph._store.reader import Reader, after_visit
from persistgraph._store.receipts import SYNC, landed_since, last_visit, receipt
from persistgraph._store.saving import Saving
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.history import History, history_of, set_state, state_of
from persistgraph._versions.history.id_shifts import NO_SHIFT, IdShifts, Shift
from persistgraph._versions.history.replay import Replay
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import Past, State
from persistgraph._versions.history.sync_base import (
    UNRELATED,
    Arrival,
    Base,
    Landed,
    Landing,
    find_base,
)
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.merge.conflicts import Resolve
from persistgraph._versions.merge.three_way import CLASH, three_way
from persistgraph.errors import DivergedError, HistoryError, brief


class Syncing:
    def __init__(self, reader: Reader, history: History[Any], resolve: Resolve | None) -> None:
        self._reader, self._writer, self._resolve = reader, Writer(reader), resolve
        self._own, self._current = state_of(history), history.current
        self._visit = last_visit(self._own, reader.parts, reader.head.get("id"))
        self._history, self._pulled = history, self._own.past.pulled
        self._ids = IdShifts(self._own.issued)
        self._receipt = None if reader.head else self._receipt_for([], NO_SHIFT)

    def _receipt_for(self, earlier: list[int], shift: Shift) -> Plain:
        return receipt(SYNC, [*earlier, self._own.moment.id], shift, Arrival.of(self._own))

    def needs_to_write(self) -> bool:
        return not self._visit or self._visit.moments[0].id != self._own.moment.id

    def run(self) -> tuple[History[Any], Remap, Fingerprint]:
        reader, writer, own = self._reader, self._writer, self._own
        if self._visit:
            self._visit.sent.add(own.moment.id)
        if reader.head:
            state = self._synced()
        else:
            Saving(writer, own, None).run()
            # A limit applies to one writer, and not to the shared history.
            writer.head["limit"] = None
            state = own
        past = Past(synced_below=state.next_version, pulled=self._pulled, visits=own.past.visits)
        state = (
            state._replace(layers=own.layers, trail=own.trail).within_limit()._replace(past=past)
        )
        result = history_of(state, self._history)
        fingerprint = reader.parts.fingerprint
        if self._receipt:
            add_visits(writer.head, own)
            fingerprint = writer.finish(self._receipt, force_receipt=True)
        set_state(result, after_visit(state, writer.head, fingerprint, self._visit, is_new=True))
        return (
            result,
            self._ids.remap(self._current, result.current._core, state.issued),
            fingerprint,
        )

    def read_store(self) -> tuple[State, dict[int, Plain], dict[int, Landing]]:
        """Return the stored history, the rows that are new to the writer, and what has landed."""
        reader, visit = self._reader, self._visit
        before = visit.store_state if visit else None
        since = visit.revision if visit and before else 0
        if before is None:
            reader.parts.verify()
        shared, rows = caught_up(reader, self._own, before, since)
        return shared, rows, landed_since(reader.parts, since, rows)

    def _synced(self) -> State:
        own, visit = self._own, self._visit
        before = visit.store_state if visit else None
        shared, rows, landed = self.read_store()
        numbers = own.versions.changed_keys(before.versions) if before else own.versions
        if before:
            # A sync with another store may have renumbered versions that have landed here already.
            for number in numbers:
                if number in shared.versions:
                    landed.setdefault(shared.versions[number].commit_stamp, Landing(number))
        if not visit:
            self._check_first_visit(shared, landed)
        base = find_base(own, visit, shared, landed)
        self._ids = base.ids
        replay = Replay(own, [n for n in numbers if n in own.versions], shared, base, landed)
        replay.run(self._current, self._resolve)
        self._record_pulled(shared, list(rows), base)
        if not base.pending:
            return replay.state
        return self._written(replay, shared, base, landed)

    def _check_first_visit(self, shared: State, landed: dict[int, Landing]) -> None:
        """Compare the first versions of the store and of a history that has no visit to it.

        Raises `DivergedError` if they share only an empty graph and the history belongs to another
        store. If they are equal graphs that were committed separately, marks ours as landed.
        """
        own, stored = self._own, shared.versions.get(0)
        root = own.versions.get(0)
        if root is None or stored is None:
            return
        core, stored_core = root.graph._core, stored.graph._core
        if own.past.visits or own.past.stood:
            # Two stores that were started from one empty history have nothing real in common.
            is_elsewhere = all(each.store != self._reader.head["id"] for each in own.past.visits)
            shares_more = any(
                record.commit_stamp in landed for n, record in own.versions.items() if n
            )
            if is_elsewhere and not (own.past.stood or shares_more or core.node_count()):
                raise DivergedError(UNRELATED)
        elif stored_core.kind is core.kind and root.stamp != stored.stamp:
            # Writers that each began from the same graph, in an empty store, share that version.
            difference = delta(core, as_relative(core, stored_core))
            same_ids = difference.pop("next") == (core.next_node, core.next_edge)
            if same_ids and difference.keys() <= {"origin", "node_marks", "edge_marks"}:
                landed[root.stamp] = Landing(0)

    def _record_pulled(self, shared: State, numbers: list[int], base: Base) -> None:
        """Remember which versions came from other writers, since a drop must spare those."""
        own, made = self._own, {moment.id for moment in base.landed}
        for number in numbers:
            record, held = shared.versions[number], own.versions.get(number)
            is_held = held is not None and held.stamp == record.stamp
            if not (is_held or record.commit_stamp in made or own.past.has_discarded(record.stamp)):
                self._pulled = self._pulled.adding(record.stamp)

    def _written(self, replay: Replay, shared: State, base: Base, landed: Landed) -> State:
        """Write the replayed versions, tags, drops and position. Return the resulting history."""
        writer, own, state = self._writer, self._own, replay.state
        for number in replay.added:
            parent = state.versions[number].parent
            basis = None if parent is None else Basis(parent, state.versions[parent].graph._core)
            writer.put(
                number,
                writer.metadata(state.tree, number),
                state.versions[number].graph._core,
                basis,
            )
        to_drop = self._dropped(shared, base, landed)
        if to_drop or own.tags.stamp != base.moment.tags.stamp:
            stored = self._reader.tags()
            tags = self._merged_tags(stored, replay, base, landed)
            if tags != stored:
                kept = {name: number for name, number in tags.items() if number in state.versions}
                state = state._replace(tags=Tags.of(kept, new_stamp()))
                writer.set_tags(tags, state.tags.stamp)
            for number in writer.remove_withdrawn(to_drop, [state.version, *tags.values()]):
                state = state._replace(tree=state.tree.dropped(number))
        for number in state.tree.redos.changed_keys(shared.tree.redos):
            writer.set_redo(number, state.tree.redos.get(number))
        writer.set_position(state.version, state.next_version, state.issued)
        added_stamps = {state.versions[number].stamp for number in replay.added}
        ids = [
            *(own.versions[n].stamp for n in replay.new),
            *(each.id for each in base.pending[:-1]),
        ]
        ids = [id for id in dict.fromkeys(ids) if id not in added_stamps and id != own.moment.id]
        self._receipt = self._receipt_for(ids, replay.shift)
        return state

    def _dropped(self, shared: State, base: Base, landed: Landed) -> set[int]:
        """Return the stored versions that the history has dropped, except other writers' work."""
        past = self._own.past
        stamps = past.withdrawn.as_set() - past.spared.as_set()
        numbers = {landed[stamp].number for stamp in stamps if stamp in landed}
        return {number for number in numbers if number is not None and number in shared.versions}

    def _merged_tags(
        self, stored: dict[str, int], replay: Replay, base: Base, landed: Landed
    ) -> dict[str, int]:
        """Apply the writer's changes to the stored tags. If both moved one, the writer wins."""
        old_tags, new_tags, tags = base.moment.tags.numbers, self._own.tags.numbers, dict(stored)
        moved = {m.number: landed[m.stamp].number for m in base.landed if m.stamp in landed}
        for name in {*old_tags, *new_tags}:
            was, now = old_tags.get(name), new_tags.get(name)
            old = None if was is None else moved.get(was, replay.number_of(was))
            new = None if now is None else replay.number_of(now)
            if now is not None and new is None and now != was:
                raise HistoryError(
                    f"the tag {brief(name)} is on version {now}, which the store no longer has, "
                    "so nothing was saved: untag it, or tag another version"
                )
            record = None if old is None else replay.state.versions.get(old)
            if new is None and record and self._own.past.spared.has(record.stamp):
                continue
            chosen = three_way(old, stored.get(name), new)
            if chosen is CLASH:  # A move wins over the other side's removal.
                chosen = stored.get(name) if new is None else new
            if chosen is None:
                tags.pop(name, None)
            else:
                tags[name] = chosen
        return tags
