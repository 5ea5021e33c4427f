"""Results that a version keeps, such as its weights or its hash, and that its edits inherit.

An edit only records the numbers that it touches. The next question about that version brings the
note up to date. A note holds no label and no version, so it keeps nothing alive.
"""

from __future__ import annotations

import weakref
from collections.abc import Collection, Hashable
from typing import Any, Final, NamedTuple, Protocol, TypeVar

from persistgraph._engine import engine
from persistgraph._engine.interface import NEXT_BASE, Core, NumberMap

T = TypeVar("T")

_FEW: Final = 64  # Past so many touched numbers, another version's note may be nearer.
_NONE: Final[NumberMap[None]] = engine.new_number_map({})


class Subject(Hashable, Protocol[T]):
    """What a note is about. Equal subjects share one note."""

    def work_out(self, core: Core) -> T: ...

    def update(self, old: T, core: Core, nodes: Collection[int], edges: Collection[int]) -> T:
        """Return the value for a version, given one for a relative and the numbers that differ."""


class _Note(NamedTuple):
    value: Any
    extra: object  # That of the version for which the value is right.
    nodes: NumberMap[None] = _NONE  # What has been touched since that version.
    edges: NumberMap[None] = _NONE

    def after(self, nodes: Collection[int], edges: Collection[int]) -> _Note:
        return self._replace(
            nodes=self.nodes.update(dict.fromkeys(nodes)),
            edges=self.edges.update(dict.fromkeys(edges)),
        )

    @property
    def touched(self) -> int:
        return len(self.nodes) + len(self.edges)


def size_of(core: Core) -> int:
    return core.node_count() + core.edge_count()


def are_of_like_size(a: Core, b: Core) -> bool:
    """Tell whether comparing two versions costs no more than a small multiple of either's size."""
    return max(size_of(a), size_of(b)) <= 2 * min(size_of(a), size_of(b)) + _FEW


def noted(core: Core, subject: Subject[T], *, may_borrow: bool = True) -> T:
    """Return a version's value for a subject. Threads may race here, and then agree."""
    value: T
    notes, nodes, edges = core.notes()
    note = notes.get(subject) if notes else None
    if note and note.extra is core.extra and not (nodes or edges or note.nodes or note.edges):
        value = note.value
        return value
    notes = {key: each.after(nodes, edges) for key, each in (notes or {}).items()}
    note = notes.get(subject)
    if may_borrow and (note is None or note.touched > _FEW):
        note = _borrowed(core, subject, note.touched if note else size_of(core) // 2) or note
    if note:
        value = subject.update(note.value, core, note.nodes, note.edges)
    else:
        value = subject.work_out(core)
    if note is None or note.touched > _FEW:
        core.family[NEXT_BASE] = None  # The next question may be about a sibling of this version.
    notes = {key: each for key, each in notes.items() if each.touched <= size_of(core) // 2}
    core.keep_notes({**notes, subject: _Note(value, core.extra)})
    core.family[subject] = weakref.ref(core)
    return value


def _borrowed(core: Core, subject: Subject[Any], most: int) -> _Note | None:
    """Take the note of the version that was last asked, if that lives and is near.

    Or else make one for the version that edits start from. A program that asks about one edit after
    another of a graph, and drops each, would otherwise work everything out each time.
    """
    for key in subject, NEXT_BASE:
        reference = core.family.get(key)
        relative = reference and reference()
        if relative is None or relative is core or not are_of_like_size(core, relative):
            continue
        names, edges = core.changes(relative)
        if len(names) + len(edges) < most:
            records = [each.find_node(name) for each in (core, relative) for name in names]
            note = _Note(noted(relative, subject, may_borrow=False), relative.extra)
            return note.after([node.number for node in records if node], edges)
    return None
