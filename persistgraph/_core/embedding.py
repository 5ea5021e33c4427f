"""What keeps rotations planar: where a new edge may go, and Euler's formula as a check."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from persistgraph._core.adjacency import edge_count, multiplicity
from persistgraph._core.records import OUT
from persistgraph._core.rotations import NEXT, PREVIOUS, face_from, ring_from, start
from persistgraph._core.search import smaller_side
from persistgraph._core.table import Core, Tables

Corners = list[int] | None
"""The corners that an end of an edge may take, each named by the half before it; `None` for any."""


def find_corners(
    tables: Tables, u: Any, v: Any, at_u: Corners, at_v: Corners
) -> tuple[int | None, int | None] | None:
    """Choose a corner at each end so that an edge between them crosses nothing, if there are any.

    They must lie on one face, or in different components. Both ends are searched in turns, so the
    cost is that of the end with the smaller faces, and then that of the smaller component. A corner
    of `None` is the last at its node.
    """
    anywhere = at_u[0] if at_u else None, at_v[0] if at_v else None
    if start(tables, u) is None or start(tables, v) is None:
        return anywhere
    walks = _meetings(tables, u, at_u, v, at_v), _meetings(tables, v, at_v, u, at_u)
    for here, there in zip(*walks, strict=False):
        if here or there:
            return here or (there and (there[1], there[0]))
    return anywhere if smaller_side(lambda name: _neighbors(tables, name), u, v) else None


def _neighbors(tables: Tables, name: Any) -> Iterator[Any]:
    return (tables.source(half ^ 1) for half in ring_from(tables.turns, start(tables, name)))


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


def embedding_fault(core: Core, names: Iterable[Any]) -> str | None:
    """Check the components of these nodes, and say what is wrong with the first that is."""
    seen: set[Any] = set()
    for root in names:
        if root in seen:
            continue
        seen.add(root)
        component, halves = [root], []
        for name in component:
            ring = _checked_ring(core, name)
            if ring is None:
                return f"the rotation at {name} does not list each of its edges once"
            halves += ring
            fresh = [other for other in core.nodes[name][OUT] if other not in seen]
            seen.update(fresh)
            component += fresh
        if halves and len(component) - len(halves) // 2 + face_count(core.turns, halves) != 2:
            return f"edges cross in the component of {root}"
    return None


def is_locally_planar(old: Core, new: Core, names: set[Any], halves: set[int]) -> bool:
    """Try to prove an edit planar from the faces that it touched. False proves nothing.

    `names` and `halves` have all the nodes and half-edges whose rotations changed. If those faces
    hold the nodes together, and nodes - edges + faces has not fallen, no edges can cross.
    """
    kept = [name for name in names if name in new.nodes]
    if not kept or names.isdisjoint(filter(old.nodes.__contains__, names)):
        return False
    if not all(_checked_ring(new, name) is not None for name in kept):
        return False

    def characteristic(core: Core) -> int:
        lone = sum(name in core.nodes and start(core, name) is None for name in names)
        faces = face_count(core.turns, filter(core.turns.__contains__, halves))
        return len(core.nodes) - len(core.edges) + faces + lone

    links: dict[Any, set[Any]] = {name: set() for name in kept}
    left = set(filter(new.turns.__contains__, halves))
    while left:
        for half in list(face_from(new.turns, left.pop())):
            left.discard(half)
            links.setdefault(new.source(half), set()).add(new.source(half ^ 1))
    reached = kept[:1]
    for name in reached:
        reached += links.pop(name, ())
    return links.keys().isdisjoint(kept) and characteristic(new) >= characteristic(old)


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
