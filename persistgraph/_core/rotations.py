"""Rotations: the clockwise order of the half-edges that leave each node of a planar graph.

They are one HAMT, `turns`. Half-edge h maps to `(previous, next)`. The key ~n, for the node with
number n, maps to the half that its listing starts with. That start is no part of the graph's value,
but keeping it lets a file be written back as it was read.

The corner after h, between h and the next half, belongs to the face on the right of h.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Final, Protocol

from persistgraph._core.hamt import Map
from persistgraph._core.records import OUT, SOURCE
from persistgraph._core.table import Tables

PREVIOUS: Final = 0
NEXT: Final = 1


class Turning(Protocol):
    """The part of an editor that these functions change."""

    turns: Any
    touched_nodes: list[Any]
    touched_edges: list[int]


def _entries(number: int, ring: Sequence[int]) -> Iterator[tuple[int, Any]]:
    if ring:
        yield ~number, ring[0]
        yield from zip(
            ring, zip([ring[-1], *ring], [*ring[1:], ring[0]], strict=False), strict=True
        )


def table_of(rings: Iterable[tuple[int, Sequence[int]]]) -> Map[int, Any]:
    """Make the table from each node's number and halves."""
    table: dict[int, Any] = {}
    for number, ring in rings:
        table.update(_entries(number, ring))
    return Map(table)


def start(tables: Tables | Turning, name: Any) -> int | None:
    half: int | None = tables.turns.get(~name._number)
    return half


def ring_from(turns: Any, first: int | None, way: int = NEXT) -> Iterator[int]:
    """Go once round a node."""
    half = first
    while half is not None:
        yield half
        half = turns[half][way]
        if half == first:
            return


def around(tables: Tables, name: Any) -> list[int]:
    return list(ring_from(tables.turns, start(tables, name)))


def face_from(turns: Any, first: int) -> Iterator[int]:
    """Go once round the face on the right of a half-edge."""
    half = first
    while True:
        yield half
        half = turns[half ^ 1][PREVIOUS]
        if half == first:
            return


def set_start(editor: Turning, name: Any, half: int | None) -> None:
    if half is None:
        editor.turns.pop(~name._number, None)
    else:
        editor.turns[~name._number] = half
    editor.touched_nodes.append(name)


def set_around(editor: Turning, name: Any, ring: Sequence[int]) -> None:
    editor.turns.update(dict(_entries(name._number, ring)))
    editor.touched_edges += [half >> 1 for half in ring]
    editor.touched_nodes.append(name)


def _link(editor: Turning, half: int, following: int) -> None:
    turns = editor.turns
    turns[half] = turns.get(half, (half,))[PREVIOUS], following
    turns[following] = half, turns.get(following, (half, following))[NEXT]
    editor.touched_edges += half >> 1, following >> 1


def insert(editor: Turning, half: int, name: Any, corner: int | None) -> None:
    """Put a half into the corner after another; with none, last at its node."""
    if corner is None:
        first = start(editor, name)
        if first is None:
            set_around(editor, name, [half])
            return
        corner = editor.turns[first][PREVIOUS]
    following = editor.turns[corner][NEXT]
    _link(editor, corner, half)
    _link(editor, half, following)


def splice(editor: Turning, half: int, name: Any) -> None:
    """Take a half out of its rotation."""
    previous, following = editor.turns.pop(half)
    if following != half:
        _link(editor, previous, following)
    if start(editor, name) == half:
        set_start(editor, name, None if following == half else following)


def join(editor: Turning, half: int) -> None:
    """Make one rotation of those at the two ends of an edge, as contracting it does."""
    here, there = editor.turns[half][NEXT], editor.turns[half ^ 1][NEXT]
    _link(editor, half, there)
    _link(editor, half ^ 1, here)


def relink(editor: Turning, old: Iterable[int], new: Mapping[int, int]) -> None:
    """Give halves their new next ones, and drop the old halves that get none."""
    for half in old:
        if half not in new:
            del editor.turns[half]
            editor.touched_edges.append(half >> 1)
    for half, following in new.items():
        _link(editor, half, following)


def restart(editor: Any, name: Any) -> None:
    """Mend a node's start, after its edges have changed under it."""
    half, node = start(editor, name), editor.nodes.get(name)
    if not (node and node[OUT]):
        set_start(editor, name, None)
    elif half is None or half >> 1 not in editor.edges or editor.source(half) != name:
        oldest = editor.edges_at(node)[0]
        set_start(editor, name, 2 * oldest[0] + (oldest[SOURCE] != name))
