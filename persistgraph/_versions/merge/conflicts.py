"""`Conflict`: two changes that collide."""

from __future__ import annotations

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final, Literal

from persistgraph._utilities.public import public
from persistgraph._values.c_vectors import loads_no_c_vector
from persistgraph._values.records import record_class_of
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

Subject = Literal["node", "edge", "label", "face", "ends", "embedding"]


@public()
@loads_no_c_vector
@dataclass(frozen=True)
class Conflict:
    """Two changes that collide, for `resolve` to settle.

    `kind` is `"node"`, `"edge"`, `"face"` or `"label"` (the graph's); `"ends"` if both sides moved
    an edge of a half-edge graph; or `"embedding"` if a planar merge would not be planar. `key` is
    the node or edge, as `nodes` and `edges` have it, or a half-edge with the face on its right.
    `base`, `ours` and `theirs` are its labels, or `ABSENT`.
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
        if self.edges:
            return f"{place}: {values}; the edge {brief(self.edges[0])} needs it"
        of_records = type(self.ours) is type(self.theirs) and record_class_of(self.ours)
        hint = "; resolve=by_field joins changes to different fields" if of_records else ""
        return f"{place}: {values}{hint}"


Resolve = Callable[[Conflict], Any]
