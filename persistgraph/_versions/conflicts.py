"""Conflicts, and the three-way merge of labels."""

from __future__ import annotations

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final, Literal

from persistgraph._core.labels import Attrs, freeze
from persistgraph._core.likeness import equal
from persistgraph._core.public import public
from persistgraph.errors import brief


class _Absent(enum.Enum):
    ABSENT = enum.auto()

    def __repr__(self) -> str:
        return "ABSENT"

    def __reduce_ex__(self, protocol: object) -> Any:
        return "ABSENT"


_Absent.__module__ = "persistgraph"

ABSENT: Final = _Absent.ABSENT
"""In a conflict, the value of a node, edge or attribute that is not there."""

Subject = Literal["node", "edge", "label", "ends", "embedding"]

_DEEPEST = 32  # Dicts nested deeper are compared whole.


@public()
@dataclass(frozen=True)
class Conflict:
    """Two changes that collide, for `resolve` to settle.

    `kind` is `"node"`, `"edge"` or `"label"` (the graph's); `"ends"` if both sides moved an edge of
    a half-edge graph; or `"embedding"` if a planar merge would not be planar. `key` is the node or
    edge, as `nodes` and `edges` have it. `base`, `ours` and `theirs` are its labels, or `ABSENT`.
    Inside dict labels they are one attribute's values, and `path` has the keys that lead there.
    `edges` has the keys of edges that one side added or changed at a node that the other removed.
    """

    kind: Subject
    key: Any
    base: Any
    ours: Any
    theirs: Any
    path: tuple[Any, ...] = ()
    edges: tuple[Any, ...] = ()

    def __str__(self) -> str:
        place = self.kind if self.key is None else f"{self.kind} {brief(self.key)}"
        place += "".join(f"[{brief(key)}]" for key in self.path)
        values = f"base {brief(self.base)}, ours {brief(self.ours)}, theirs {brief(self.theirs)}"
        needed = f"; the edge {brief(self.edges[0])} needs it" if self.edges else ""
        return f"{place}: {values}{needed}"


Resolve = Callable[[Conflict], Any]


class Referee:
    """Puts conflicts to `resolve`, and collects those that stay open."""

    def __init__(self, resolve: Resolve | None) -> None:
        self._resolve = resolve
        self.open: list[Conflict] = []

    def settle(self, conflict: Conflict) -> Any:
        """Return the value to use. An open conflict gets ours, so that the merge finds the rest."""
        answer = conflict if self._resolve is None else self._resolve(conflict)
        if answer is conflict or answer is NotImplemented:
            self.open.append(conflict)
            return conflict.ours
        return freeze(answer)

    def merge(
        self, kind: Subject, key: Any, base: Any, ours: Any, theirs: Any, path: tuple[Any, ...] = ()
    ) -> Any:
        """Merge three labels, any of which may be `ABSENT`."""
        if equal(ours, theirs) or equal(base, theirs):
            return ours
        if equal(base, ours):
            return theirs
        if base is ABSENT and not path and (ours is None or theirs is None):
            return theirs if ours is None else ours  # Both added it, and one gave it a label.
        start = Attrs() if base is None or base is ABSENT else base
        if len(path) < _DEEPEST and all(type(each) is Attrs for each in (start, ours, theirs)):
            merged = {
                name: self.merge(
                    kind,
                    key,
                    start.get(name, ABSENT),
                    ours.get(name, ABSENT),
                    theirs.get(name, ABSENT),
                    (*path, name),
                )
                for name in {**ours, **theirs}
            }
            return Attrs({name: value for name, value in merged.items() if value is not ABSENT})
        return self.settle(Conflict(kind, key, base, ours, theirs, path))
