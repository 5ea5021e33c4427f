"""Notes: results that a core caches, such as its weights or its hash, and that its edits inherit.

An edit only records the numbers that it touches. The note is brought up to date when the edited
core is next asked for it. A note holds no label and no core, so it keeps no graph alive.
"""

from __future__ import annotations

import weakref
from collections.abc import Collection, Hashable
from typing import Any, Final, NamedTuple, Protocol, TypeVar

from persistgraph._engine import engine
from persistgraph._engine.interface import NEXT_BASE, Core, NumberMap

T = TypeVar("T")

# With more touched numbers than this, another core's note may be cheaper to update.
_FEW: Final = 64
_NONE: Final[NumberMap[None]] = engine.new_number_map({})


class Subject(Hashable, Protocol[T]):
    """What a note is about, and how to compute it. Equal subjects share one note."""

    def work_out(self, core: Core) -> T: ...

    def update(self, old: T, core: Core, nodes: Collection[int], edges: Collection[int]) -> T:
        """Return the value for `core`, given a related core's value and the numbers that differ."""


class _Note(NamedTuple):
    value: Any
    extra: object  # The `extra` (planar rotations) of the core for which the value was computed.
    nodes: NumberMap[None] = _NONE  # The numbers that edits have touched since that core.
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
    """Tell whether the cores are so close in size that comparing them is cheap for both."""
    return max(size_of(a), size_of(b)) <= 2 * min(size_of(a), size_of(b)) + _FEW


def noted(core: Core, subject: Subject[T], *, may_borrow: bool = True) -> T:
    """Return a core's value for a subject, from its note if possible, and keep it as a note.

    No lock is needed: threads that race here compute the same value.
    """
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
        # That was costly, and another edit of the same core may be asked next. Have the engine
        # record the core that the next edit starts from, so that `_borrowed` can put a note there.
        core.family[NEXT_BASE] = None
    notes = {key: each for key, each in notes.items() if each.touched <= size_of(core) // 2}
    core.keep_notes({**notes, subject: _Note(value, core.extra)})
    core.family[subject] = weakref.ref(core)
    return value


def _borrowed(core: Core, subject: Subject[Any], most: int) -> _Note | None:
    """Return a note from a related core that differs in fewer than `most` places, if there is one.

    The first candidate is the core that was last asked about this subject. The second is the core
    that edits have been starting from, whose note is computed now if need be. Without the second, a
    program that tries one edit after another on a graph, and drops each result, would compute the
    value from scratch every time.
    """
    for key in subject, NEXT_BASE:
        reference = core.family.get(key)
        relative = None if reference is None else reference()
        if relative is None or relative is core or not are_of_like_size(core, relative):
            continue
        names, edges = core.changes(relative)
        if len(names) + len(edges) < most:
            records = [each.find_node(name) for each in (core, relative) for name in names]
            note = _Note(noted(relative, subject, may_borrow=False), relative.extra)
            return note.after([node.number for node in records if node], edges)
    return None
