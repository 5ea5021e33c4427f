"""What keeps rotations planar: where a new edge may go, and Euler's formula as a check."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from persistgraph._core.adjacency import edge_count, multiplicity
from persistgraph._core.changes import candidates, differing_turns
from persistgraph._core.components import mark
from persistgraph._core.editor import Editor
from persistgraph._core.records import OUT
from persistgraph._core.rotations import NEXT, PREVIOUS, face_from, ring_from, start
from persistgraph._core.table import Core, Tables
from persistgraph._values.ids import edge_id
from persistgraph.errors import brief

Corners = list[int] | None
"""The corners that an end of an edge may take, each named by the half before it; `None` for any."""


def find_corners(
    editor: Editor, u: Any, v: Any, at_u: Corners, at_v: Corners
) -> tuple[int | None, int | None] | None:
    """Choose a corner at each end so that an edge between them crosses nothing, if there are any.

    They must lie on one face, or in different components. Both ends are searched in turns, so the
    cost is that of the end with the smaller faces. A corner of `None` is the last at its node.
    Every edge of the draft must be in its rotations, as this may take a checkpoint.
    """
    anywhere = at_u[0] if at_u else None, at_v[0] if at_v else None
    if start(editor, u) is None or start(editor, v) is None:
        return anywhere
    walks = _meetings(editor, u, at_u, v, at_v), _meetings(editor, v, at_v, u, at_u)
    for here, there in zip(*walks, strict=False):
        if here or there:
            return here or (there and (there[1], there[0]))
    core = editor.checkpoint()
    return None if mark(core, u) is mark(core, v) else anywhere


def _meetings(
    tables: Tables, name: Any, corners: Corners, other: Any, wanted: Corners
) -> Iterator[tuple[int, int] | None]:
    """Walk the faces at some corners. Yield `None` for each step, or a corner and a wanted one."""
    turns = tables.turns
    targets = set(wanted or ())
    seen: set[int] = set()
    for corner in corners or ring_from(turns, turns[start(tables, name)][PREVIOUS], PREVIOUS):
        for half in () if corner in seen else face_from(turns, corner):
            seen.add(half)
            found = half in targets if wanted else tables.source(half) == other
            yield (corner, half) if found else None


def embedding_fault(core: Core) -> str | None:
    """Check every component, and say what is wrong with the first that is not planar."""
    parts: dict[object, list[Any]] = {}
    for name in core.names():
        parts.setdefault(mark(core, name), []).append(name)
    for names in parts.values():
        halves = []
        for name in names:
            ring = _checked_ring(core, name)
            if ring is None:
                return _bad_rotation(name)
            halves += ring
        if halves and len(names) - len(halves) // 2 + face_count(core.turns, halves) != 2:
            return f"edges cross in the component of {names[0]}"
    return None


def edit_fault(old: Core, new: Core) -> str | None:
    """Say what is wrong with an edit of a planar graph, reading only the faces that it changed.

    In a component, nodes - edges + faces is 2 if no edges cross, and less otherwise. So the edit
    must change that sum by twice as much as it changes the number of components.
    """
    touched, numbers = candidates(old, new)
    names = set(touched)
    for half in (2 * number + side for number in numbers for side in (0, 1)):
        if (half in new.turns) != (half >> 1 in new.edges):
            return f"{edge_id(half)} is not both in the graph and in its rotations"
        sources = [core.source(half) for core in (old, new) if half >> 1 in core.edges]
        if old.turns.get(half) != new.turns.get(half) or sources != sources[::-1]:
            names.update(sources)
    for name in sorted(filter(new.nodes.__contains__, names)):
        if _checked_ring(new, name) is None:
            return _bad_rotation(name)
    old_turns, new_turns = differing_turns(old, new, numbers)

    def shortfall(core: Core, turned: Iterable[int]) -> int:
        held = list(filter(core.nodes.__contains__, names))
        lone = sum(start(core, name) is None for name in held)
        faces = face_count(core.turns, turned) + lone
        components = len({mark(core, name) for name in held})
        return 2 * components - (len(core.nodes) - len(core.edges) + faces)

    if shortfall(new, new_turns) == shortfall(old, old_turns):
        return None
    places = sorted(set(map(new.source, new_turns)))
    return f"edges would cross, among those at {brief(places)}"


def _bad_rotation(name: Any) -> str:
    return f"the rotation at {name} does not list each of its edges once"


def _checked_ring(core: Core, name: Any) -> list[int] | None:
    out, turns = core.nodes[name][OUT], core.turns
    degree = edge_count(out, True) + multiplicity(out.get(name))
    try:
        ring = list(islice(ring_from(turns, start(core, name)), degree + 1))
        sound = all(core.source(h) is name or core.source(h) == name for h in ring) and all(
            turns[turns[h][NEXT]][PREVIOUS] == h for h in ring
        )
    except KeyError:
        return None
    return ring if sound and len(ring) == degree else None


def face_count(turns: Any, halves: Iterable[int]) -> int:
    left, count = set(halves), 0
    while left:
        left.difference_update(face_from(turns, left.pop()))
        count += 1
    return count
