"""`save`: makes a store hold a history, if that loses nothing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from persistgraph._edits.plain import Plain
from persistgraph._store.database import Mark
from persistgraph._store.other_visits import note_visits
from persistgraph._store.reader import Reader, visited
from persistgraph._store.receipts import SYNC, TRIM, last_visit, receipt, receipts_since
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.ancestors import line_of_parents
from persistgraph._versions.history.stamps import new_stamp, parsed_stamp, stamp_text
from persistgraph._versions.history.state import State
from persistgraph._versions.history.trail import Visit, moments_up_to
from persistgraph.errors import DivergedError


def save(writer: Writer, state: State, known: State | None) -> tuple[State, Mark]:
    """Return the history with this visit noted, and the store's new mark."""
    parts, trail = writer.reader.parts, moments_up_to(state.trail)
    visit = last_visit(state, parts, writer.head["id"])
    saving = Saving(writer, state, known)
    saving.run()
    _check_receipts(state, visit, receipts_since(parts, visit.revision if visit else 0))
    if visit:
        visit.sent.add(state.moment.id)
    # A history that has not been here yet, and descends from all that is, carries on that work.
    by = visit.writer if visit else writer.head.get("writer") or new_stamp()
    stored = {step.stamp for step in map(state.steps.get, (m.number for m in trail)) if step}
    ids = [moment.id for moment in trail[:-1] if moment.id not in stored]
    if not visit:
        writer.head["writer"] = by
    note_visits(writer.head, state)
    mark = writer.finish(receipt(stamp_text(by), [*ids, state.moment.id]))
    return visited(state, writer.head, mark, visit, has_trimmed=saving.has_trimmed), mark


def _check_receipts(state: State, visit: Visit | None, receipts: list[Plain]) -> None:
    """Refuse to write over another writer's undo or drop, which leaves no version to notice."""
    if not receipts:
        return
    own = {moment.id for moment in (*moments_up_to(state.trail), *(visit.moments if visit else ()))}
    if not visit:
        own.update(step.change for step in state.steps.values())
    for each in receipts:
        is_own_save = each["by"] == stamp_text(visit.writer) if visit else each["by"] != SYNC
        takes_back = each["by"] != TRIM and ("moved" in each or "gone" in each)
        if takes_back and not is_own_save and parsed_stamp(each["ids"][-1]) not in own:
            raise _diverged("last changes")


class Saving:
    """`known` is a history that the store is known to hold just now, if there is one."""

    def __init__(self, writer: Writer, state: State, known: State | None) -> None:
        self._writer, self._state, self._known = writer, state, known
        store, below = state.past.partial or (None, 0)
        self._unloaded = below if store == writer.head["id"] else 0  # It may lack any below this.
        if known and known.past.partial and not self._unloaded:
            self._known = None
        self.has_trimmed = bool(self._known and not self._known.past.visits[-1].picture)

    def run(self) -> None:
        writer, state, known = self._writer, self._state, self._known
        steps = state.steps
        if known:
            numbers = {
                *steps.changed_keys(known.steps),
                *state.tree.redos.changed_keys(known.tree.redos),
                state.version,
            }
        else:
            numbers = {*steps, *writer.reader.parts.bodies("version")}
        if state.tags.stamp != (known.tags.stamp if known else None):
            numbers.update(state.tags.counts if writer.head["trimmed"] else ())
        rows = {number: row for number in sorted(numbers) if (row := writer.row(number))}
        stale = {
            n: row
            for n, row in rows.items()
            if n not in steps or stamp_text(steps[n].stamp) != row["stamp"]
        }
        self._check_descent(stale)
        self._write_tags()
        if self._unloaded:
            self._write_beside_older(numbers, stale)
        else:
            self._write_all(numbers, stale)
        writer.set_position(state.version, state.next_version, state.issued)
        writer.head.update(limit=state.keeping.limit, branches=state.keeping.branches)

    def _check_descent(self, stale: dict[int, Plain]) -> None:
        """All that the store has must be in the history, or be something that it has let go."""
        state, tags_stamp = self._state, parsed_stamp(self._writer.head["tags_stamp"])
        for number, row in stale.items():
            unloaded = number < self._unloaded and number not in state.steps
            if not (unloaded or state.past.has_let_go(parsed_stamp(row["stamp"]))):
                raise _diverged(f"version {number}")
        if tags_stamp not in (0, state.tags.stamp) and not state.past.has_let_go(tags_stamp):
            raise _diverged("tags")

    def _write_tags(self) -> None:
        writer, state = self._writer, self._state
        if parsed_stamp(writer.head["tags_stamp"]) != state.tags.stamp:
            unseen = _unseen_tags(writer.reader, state) if self._unloaded else {}
            writer.set_tags({**unseen, **dict(state.tags.numbers.items())}, state.tags.stamp)

    def _is_trimmed(self, number: int) -> bool:
        """What `trim` has removed stays removed, unless the history is at it or has tagged it."""
        wanted = number == self._state.version or number in self._state.tags.counts
        trimmed = number < self._writer.head["trimmed"] and not (wanted or self._writer.row(number))
        self.has_trimmed |= trimmed
        return trimmed

    def _links(self, number: int) -> Plain:
        links, steps = self._writer.links(self._state.tree, number), self._state.steps
        parent = next(
            (n for n in line_of_parents(steps, links["parent"]) if not self._is_trimmed(n)), None
        )
        if gone := list(filter(self._is_trimmed, steps[number].parents)):
            merged = [each for each in links.get("merged", ()) if each not in (*gone, parent)]
            direct = links.get("direct", True) and parent == links["parent"]
            links.update(
                parent=parent, merged=merged, direct=direct, lost=[*links.get("lost", ()), *gone]
            )
        return links

    def _remove(self, stale: Iterable[int]) -> None:
        for number in stale:
            step = self._known.steps.get(number) if self._known else None
            self._writer.remove(number, step.graph._core if step else None)

    def _put(self, number: int, links: Plain, basis: int | None) -> None:
        steps = self._state.steps
        start = (
            Basis(basis, steps[basis].graph._core) if basis is not None and basis in steps else None
        )
        self._writer.put(number, links, steps[number].graph._core, start)

    def _write_all(self, numbers: set[int], stale: dict[int, Plain]) -> None:
        writer, steps = self._writer, self._state.steps
        self._remove(stale)
        oldest = None
        roots = writer.head["roots"] if stale else writer.head["roots"][:1]
        for number in sorted(numbers.union(roots)):
            if number not in steps or (number not in stale and self._is_trimmed(number)):
                continue
            links = self._links(number)
            basis = oldest if links["parent"] is None else links["parent"]
            if writer.can_keep_graph(number, basis):
                writer.relink(number, links)
            else:
                self._put(number, links, basis)
            if oldest is None and links["parent"] is None:
                oldest = number

    def _write_beside_older(self, numbers: set[int], stale: dict[int, Plain]) -> None:
        """Save a history that lacks some stored versions, and so does not know every link."""
        writer, state = self._writer, self._state
        amended = [number for number in stale if number in state.steps]
        withdrawn = [
            n
            for n, row in stale.items()
            if n not in state.steps and state.past.withdrawn.has(parsed_stamp(row["stamp"]))
        ]
        writer.remove_withdrawn(withdrawn, ())
        for number, row in writer.reader.rows(min(amended) + 1).items() if amended else ():
            if writer.row(number) and set(amended) & {row["parent"], *row.get("merged", ())}:
                raise _diverged(f"version {number}")
        self._remove(amended)
        for number in sorted(filter(state.steps.__contains__, numbers)):
            if writer.row(number):
                writer.set_redo(number, state.tree.redos.get(number))
            elif number in amended or not self._is_trimmed(number):
                links = self._links(number)
                if number in amended:
                    links.update(
                        {key: stale[number].get(key, usual) for key, usual in _USUAL_LINKS.items()}
                    )
                self._put(number, links, links["parent"])


_USUAL_LINKS: Final[Plain] = {"parent": None, "merged": [], "direct": True, "lost": []}


def _unseen_tags(reader: Reader, state: State) -> dict[str, int]:
    """Return the stored tags on versions that a history lacks, and has not dropped on purpose."""
    return {
        name: number
        for name, number in reader.tags().items()
        if number not in state.steps
        and not state.past.withdrawn.has(parsed_stamp(reader.needed_row(number)["stamp"]))
    }


def _diverged(what: str) -> DivergedError:
    return DivergedError(
        f"this history does not descend from the store's {what}, so nothing was saved: "
        "call sync, which replays your commits on top of the other writer's"
    )
