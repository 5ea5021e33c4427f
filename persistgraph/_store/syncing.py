"""`sync`: brings a history up to date with a store, and adds its commits."""

from __future__ import annotations

from typing import Any

from persistgraph._changes.stored_steps import as_relative, delta
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Counters
from persistgraph._graphs.values import Remap
from persistgraph._store.database import Mark
from persistgraph._store.reader import Reader, visited
from persistgraph._store.saving import Saving, unseen_tags
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.history import History
from persistgraph._versions.history.id_shifts import remap_between
from persistgraph._versions.history.replay import Landing, Replay
from persistgraph._versions.history.stamps import new_stamp, parsed_stamp, stamp_text
from persistgraph._versions.history.state import NO_TAGS, Past, State, Tags, Visit
from persistgraph._versions.history.tree import Tree
from persistgraph._versions.merge.conflicts import Resolve


def has_news(state: State) -> bool:
    """Tell whether a history may have anything to tell the store that it last visited."""
    if state.past.visit is None:
        return True
    old = state.past.visit.state
    same = (
        state.version == old.version
        and state.tags is old.tags
        and state.tree.redos is old.tree.redos
    )
    return not (same and state.steps is old.steps)


class Syncing:
    def __init__(self, reader: Reader, history: History[Any], resolve: Resolve | None) -> None:
        self._reader, self._history, self._resolve = reader, history, resolve
        self._writer = Writer(reader)
        self._visit = self._trusted_visit()
        self._pulled = history._state.past.pulled

    def _trusted_visit(self) -> Visit | None:
        """A store that was restored from a backup may lack what the history last saw in it."""
        reader, visit = self._reader, self._history._state.past.visit
        if (
            not visit
            or visit.store != reader.head.get("id")
            or visit.revision > reader.parts.mark.revision
        ):
            return None
        old = visit.state
        if old.next_version > reader.head["next_version"]:
            return None
        rewritten = reader.rewritten_since(visit.revision)
        for number in {old.version, old.next_version - 1}:
            if number in old.steps and rewritten is not None and number not in rewritten:
                row = reader.row(number)
                if not row or row["stamp"] != stamp_text(old.steps[number].stamp):
                    return None
        return visit

    def needs_to_write(self) -> bool:
        return self._visit is None or has_news(self._history._state)

    def run(self) -> tuple[History[Any], Remap, Mark]:
        writer, own, current = self._writer, self._history._state, self._history.current
        if self._reader.head:
            state, remap = self._replayed()
        else:
            Saving(writer, own, None).run()
            writer.head["limit"] = None  # A limit is one writer's own.
            state, remap = own, remap_between(current._core, current._core)
        state = state._replace(layers=own.layers).within_limit()
        state = state._replace(past=Past(sealed=state.next_version, pulled=self._pulled))
        result = self._history._of(state, current)  # A layer may yet refuse, so this comes first.
        mark = writer.finish() if self.needs_to_write() else self._reader.parts.mark
        result._state = visited(state, writer.head, mark)
        return result, remap, mark

    def _replayed(self) -> tuple[State, Remap]:
        writer, before = self._writer, self._visit.state if self._visit else None
        if before is None:
            self._reader.parts.verify()
            self._adopt_root()
        shared, rows = self._caught_up(before)
        landed = self._landed(rows)
        replay = Replay(self._history, before, shared, landed, self._resolve)
        self._note_pulled(rows, replay)
        remap = replay.run()
        state = replay.state
        if not self.needs_to_write():
            return state, remap
        for number, origin in replay.added.items():
            links, parent = writer.links(state.tree, number), state.steps[number].parent
            if origin:
                links["origin"] = [stamp_text(origin.stamp), *origin.shift]
            basis = None if parent is None else Basis(parent, state.steps[parent].graph._core)
            writer.put(number, links, state.steps[number].graph._core, basis)
        state, tagged = self._with_own_tags(state, replay)
        for number in writer.remove_withdrawn(
            self._withdrawn(before, shared, landed, replay), [state.version, *tagged]
        ):
            state = state._replace(tree=state.tree.dropped(number))
        for number in state.tree.redos.changed_keys(shared.tree.redos):
            writer.set_redo(number, state.tree.redos.get(number))
        writer.set_position(state)
        return state, remap

    def _note_pulled(self, rows: dict[int, Plain], replay: Replay) -> None:
        withdrawn, own = self._history._state.past.withdrawn, replay.arrived_numbers()
        for number, row in rows.items():
            stamp = parsed_stamp(row["stamp"])
            origin = parsed_stamp(row["origin"][0]) if "origin" in row else stamp
            if not (number in own or withdrawn.has(origin)):
                self._pulled = self._pulled.adding(stamp)

    def _adopt_root(self) -> None:
        """Writers that each began from the same graph, in an empty store, share that version."""
        reader, state = self._reader, self._history._state
        own, row = state.steps.get(0), reader.row(0)
        if (
            own
            and row
            and row["stamp"] != stamp_text(own.stamp)
            and not state.past.has_let_go(parsed_stamp(row["stamp"]))
        ):
            core = own.graph._core
            stored = reader.core(0)
            if (
                stored.kind is core.kind
                and delta(core, as_relative(core, stored)).keys()
                <= {"next", "origin", "node_marks", "edge_marks"}
                and Counters.of(stored) == Counters.of(core)
            ):
                steps = state.steps.set(0, own._replace(stamp=parsed_stamp(row["stamp"])))
                self._history = self._history._with(
                    state._replace(tree=state.tree._replace(steps=steps))
                )

    def _caught_up(self, before: State | None) -> tuple[State, dict[int, Plain]]:
        """Return the stored history, and the rows of its versions that `before` lacks."""
        reader, head = self._reader, self._reader.head
        tree, redos = Tree(), {}
        rows = reader.rows(before.next_version) if before else reader.rows()
        if before and self._visit:
            tree, numbers = before.tree, reader.rewritten_since(self._visit.revision)
            if numbers is None:
                numbers = {*before.steps, *reader.parts.bodies("version", min(before.steps))}
            for number in sorted(numbers - rows.keys(), reverse=True):
                row, step = reader.row(number), tree.steps.get(number)
                if row and step and row["stamp"] == stamp_text(step.stamp):
                    redos[number] = row.get("redo", number + 1)
                    continue
                if step:
                    tree = tree.dropped(number)
                if row and (step or not before.past.partial):
                    rows[number] = row
        if head["current"] not in tree.steps:
            rows.setdefault(head["current"], reader.needed_row(head["current"]))
        tree = reader.extended(tree, rows, self._history._state).with_redos(redos)
        unchanged = before and stamp_text(before.tags.stamp) == head["tags_stamp"]
        tags = before.tags if before and unchanged else reader.tags_in(tree)
        keeping = before.keeping if before else self._history._state.keeping
        keeping = keeping._replace(oldest=min([keeping.oldest, *rows]))
        return State(
            tree, head["current"], head["next_version"], Counters(*head["issued"]), tags, keeping
        ), rows

    def _landed(self, rows: dict[int, Plain]) -> dict[int, Landing]:
        since = self._visit.revision if self._visit else 0
        removed = (
            self._reader.parts.between("gone", since + 1)
            if since < self._reader.parts.mark.revision
            else {}
        )
        landed = {}
        for number, row in (
            *((None, row) for rows in removed.values() for row in rows),
            *rows.items(),
        ):
            landed[parsed_stamp(row["stamp"])] = Landing(number, None)
            if "origin" in row:
                stamp, *shift = row["origin"]
                landed[parsed_stamp(stamp)] = Landing(number, Counters(*shift))
        return landed

    def _withdrawn(
        self, before: State | None, shared: State, landed: dict[int, Landing], replay: Replay
    ) -> set[int]:
        """Return the stored versions that the history has dropped on purpose, and made itself."""
        own = self._history._state
        stamps = own.past.withdrawn.as_set()
        numbers = [landed[stamp].number for stamp in stamps & landed.keys()]
        for number in own.steps.changed_keys(before.steps) if before and stamps else ():
            if number in shared.steps and shared.steps[number].stamp in stamps:
                numbers.append(number)
        return {
            number
            for number in numbers
            if number is not None
            and number not in replay.spared
            and not (number in shared.steps and own.past.pulled.has(shared.steps[number].stamp))
        }

    def _with_own_tags(self, state: State, replay: Replay) -> tuple[State, list[int]]:
        """Set and remove the tags that the history has. Also return all the tagged versions."""
        reader, own = self._reader, self._history._state
        old = self._visit.state.tags if self._visit else NO_TAGS
        changed = own.tags.stamp not in (old.stamp, state.tags.stamp)
        stored = reader.tags() if changed or own.past.withdrawn.block else {}
        tags = dict(stored)
        if changed:
            # If the stored tags are an earlier set of the history's own, nobody else changed them.
            earlier = state.tags if own.past.has_let_go(state.tags.stamp) else old
            unseen = unseen_tags(reader, own) if earlier is not old else {}
            for name, number in earlier.numbers.items():
                if name not in own.tags.numbers and name not in unseen and tags.get(name) == number:
                    del tags[name]
            for name, number in own.tags.numbers.items():
                is_own = earlier.numbers.get(name) != number or replay.number_of(number) != number
                if is_own and (shared_number := replay.number_of(number)) is not None:
                    tags[name] = shared_number
        if tags != stored:
            kept = {name: number for name, number in tags.items() if number in state.steps}
            state = state._replace(tags=Tags.of(kept, new_stamp()))
            self._writer.set_tags(tags, state.tags.stamp)
        return state, list(tags.values())
