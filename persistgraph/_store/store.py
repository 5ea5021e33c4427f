"""`Store`."""

from __future__ import annotations

import json
import os
import threading
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Self

from persistgraph._changes.stored_steps import advance, delta
from persistgraph._changes.value_places import graph_places
from persistgraph._edits.plain import Plain
from persistgraph._store.database import Database, Parts, damaged
from persistgraph._store.rows import delta_values, parsed, read_base, write_base
from persistgraph._utilities.public import public
from persistgraph._values.encoding.codec import Codecs
from persistgraph._values.encoding.encoder import MAX_DEPTH, Encoder, recursion_refused
from persistgraph._values.numbers import python_number
from persistgraph._versions.history.history import History
from persistgraph._versions.history.state import State, assemble, pack_head, pack_links
from persistgraph.errors import DivergedError, FormatError, GraphTypeError, StoreError, brief


class _Contents(NamedTuple):
    """What the file held at one revision."""

    mark: tuple[int, int]  # The revision and the checksum.
    head: Plain
    rows: dict[int, Plain]  # For each version, its links and what its delta starts from.
    roots: set[int]  # The versions without a parent. The lowest is stored whole.
    state: State | None  # The history, if this store loaded or saved it.


@public("persistgraph.io")
class Store:
    """A `History` in one SQLite file. A save is all or nothing, whatever happens to the process.

    Use it as a context manager, or `close` it. Threads may share one. Layers are not stored.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        codecs: Codecs = (),
        max_depth: int = MAX_DEPTH,
        timeout: float = 30,
    ) -> None:
        """Open a store. The first save makes the file.

        `codecs` and `max_depth` are as for lossless JSON. A save waits `timeout` seconds for
        another writer. Raises `FormatError` for a file that is not a store, or is of a newer
        release.
        """
        self._path = Path(path).absolute()
        self._encoder = Encoder(codecs, python_number(max_depth))
        self._database: Database | None = Database(self._path, python_number(timeout))
        self._known: _Contents | None = None
        self._lock = threading.Lock()

    def _open(self) -> Database:
        if self._database is None:
            raise StoreError(f"{self._path}: the store is closed")
        return self._database

    def is_empty(self) -> bool:
        """Tell whether nothing has been saved yet. O(1)."""
        with self._lock, self._open().reading() as parts:
            return parts is None or not parts.revision

    def load(self) -> History[Any]:
        """Return the history exactly as it was last saved, with its versions sharing memory.

        Raises `StoreError` if nothing has been, or `FormatError` if the file is damaged or needs a
        codec. O(size of the file).
        """
        with self._lock, self._open().reading() as parts, recursion_refused():
            if parts is None or not parts.revision:
                raise StoreError(f"{self._path}: nothing has been saved here: see is_empty")
            bodies = parts.verified()
            try:
                found = _contents(parts, bodies)
                state = self._rebuilt(found, bodies)
                history: History[Any] = History._of(state)
            except FormatError:
                raise
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise damaged(f"its versions do not fit together ({error})") from error
            self._known = found._replace(state=state)
            return history

    def _rebuilt(self, found: _Contents, bodies: dict[str, dict[int, bytes]]) -> State:
        cores = {min(found.roots): read_base(bodies, self._encoder)}
        for number, step in parsed(bodies.get("delta", {})).items():
            basis = cores[found.rows[number]["basis"][0]]
            cores[number] = advance(basis, delta_values(step, self._encoder.decode))
        return assemble(found.head, found.rows, cores)

    def save(self, history: History[Any]) -> None:
        """Write what is new in a history, in one transaction, and remove what its limit dropped.

        Raises `DivergedError` if that would lose a version or tag that the history has never had,
        `StoreError` if the disk is full or the file stays busy, and `FormatError` if a label needs
        a codec or the file is damaged. O(changes since this store last saved or loaded); the first
        time, or after another writer, it also reads the whole file.
        """
        if not isinstance(history, History):
            raise GraphTypeError(f"a store holds a History, not {brief(history)}")
        state = history._state
        with self._lock:
            with self._open().writing() as parts, recursion_refused():
                known = self._known
                if known is None or known.mark != (parts.revision, parts.checksum):
                    known = _contents(parts, parts.verified())
                changes, roots = self._write(parts, known, state)
            self._known = None  # Until it is whole again.
            for number, row in changes.items():
                known.rows.update({number: row}) if row else known.rows.pop(number, None)
            mark = parts.revision, parts.checksum
            self._known = _Contents(mark, pack_head(state), known.rows, roots, state)

    def _write(
        self, parts: Parts, known: _Contents, state: State
    ) -> tuple[dict[int, Plain | None], set[int]]:
        steps = state.steps
        numbers = set(
            steps.changed_keys(known.state.steps) if known.state else [*steps, *known.rows]
        )
        self._check_descent(known, state, numbers)
        roots = known.roots - numbers | {
            n for n in numbers if n in steps and steps[n].parent is None
        }
        base, old_base = min(roots), min(known.roots, default=None)
        if old_base != base or known.rows[base]["stamp"] != steps[base].stamp.hex():
            old = (
                known.state.steps[old_base].graph._core
                if known.state and old_base is not None
                else None
            )
            with self._naming_culprit(state, base):
                write_base(parts, old, steps[base].graph._core, self._encoder)
            numbers |= roots

        changes: dict[int, Plain | None] = {}
        for number in sorted(numbers):
            row, old_row = _row(state, number, base), known.rows.get(number)
            if row == old_row:
                continue
            changes[number] = row
            parts.put("version", number, row)
            if not (row and row["basis"]):
                parts.put("delta", number, None)
            elif not old_row or any(row[key] != old_row[key] for key in ("stamp", "basis")):
                step = delta(steps[row["basis"][0]].graph._core, steps[number].graph._core)
                with self._naming_culprit(state, number):
                    parts.put("delta", number, delta_values(step, self._encoder.encode))
        parts.put("head", 0, pack_head(state))
        return changes, roots

    def _naming_culprit(self, state: State, number: int) -> AbstractContextManager[None]:
        places = graph_places(state.steps[number].graph._core)
        return self._encoder.naming_culprit(
            (f"{place} in version {number}", value) for place, value in places
        )

    def _check_descent(self, known: _Contents, state: State, numbers: set[int]) -> None:
        """All that the file has must be in the history, or be something that it has let go."""
        own = {n: state.steps[n].stamp.hex() for n in numbers if n in state.steps}
        stamps = {
            f"version {n}": (known.rows[n]["stamp"], own.get(n))
            for n in sorted(numbers & known.rows.keys())
        }
        stamps["tags"] = known.head.get("tags_stamp", ""), state.tags_stamp.hex()
        for what, (stored, held) in stamps.items():
            if stored != held and not state.has_retired(bytes.fromhex(stored)):
                raise DivergedError(
                    f"{self._path}: this history does not descend from the file's {what}, so "
                    "nothing was saved: load the file, and commit your changes onto that"
                )

    def close(self) -> None:
        """Let go of the file. Closing twice does nothing."""
        with self._lock:
            if self._database is not None:
                self._database.close()
            self._database = self._known = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a Store cannot be pickled or copied: open another on the same path")

    def __repr__(self) -> str:
        return f"Store({str(self._path)!r})"


def _contents(parts: Parts, bodies: dict[str, dict[int, bytes]]) -> _Contents:
    head = json.loads(bodies["head"][0]) if parts.revision else {}
    rows = parsed(bodies.get("version", {}))
    roots = {number for number, row in rows.items() if row["parent"] is None}
    return _Contents((parts.revision, parts.checksum), head, rows, roots, None)


def _row(state: State, number: int, base: int) -> Plain | None:
    if number not in state.steps:
        return None
    step = state.steps[number]
    basis = base if step.parent is None else step.parent
    start = None if number == base else [basis, state.steps[basis].stamp.hex()]
    return {**pack_links(step), "basis": start}
