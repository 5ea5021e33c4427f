"""Birth marks in plain form, for the histories that keep them. docs/formats.md describes it.

What was built or read in bulk, or was put back under an old id, has no birth of its own on record.
Its mark is the graph's origin plus its number, which says that it is known by that number alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from persistgraph._engine.interface import Core, Draft

Run = Sequence[int]
"""The first and last number of a stretch whose marks rise with the numbers, and its first mark."""


def runs_of(mark_of: Callable[[int], Any], numbers: Iterable[int], *, complete: bool) -> list[Run]:
    """Describe the marks of rising numbers. They are `complete` if none in use is left out."""
    runs: list[list[int]] = []
    offset = None
    for number in numbers:
        mark = mark_of(number)
        if mark - number == offset and (complete or number == runs[-1][1] + 1):
            runs[-1][1] = number
        else:
            runs.append([number, number, mark])
            offset = mark - number
    return list(runs)


def mark_by_numbers(draft: Draft, origin: int) -> None:
    """Give a draft an origin, and all that it holds the marks of what is known by number alone."""
    draft.origin = origin
    draft.mark_nodes(draft.floor, draft.next_node - 1, origin + draft.floor)
    draft.mark_edges(draft.floor, draft.next_edge - 1, origin + draft.floor)


def set_runs(draft: Draft, node_runs: Iterable[Run], edge_runs: Iterable[Run]) -> None:
    for first, last, mark in node_runs:
        draft.mark_nodes(first, last, mark)
    for first, last, mark in edge_runs:
        draft.mark_edges(first, last, mark)


def births_of(core: Core) -> dict[str, Any]:
    """Describe all of a version's marks. O(n + m)."""
    nodes, edges = core.columns()
    return {
        "origin": core.origin,
        "node_marks": runs_of(core.node_mark, nodes.numbers, complete=True),
        "edge_marks": runs_of(core.edge_mark, edges.numbers, complete=True),
    }


def origin_from(stamp: int) -> int:
    """Make the origin for a history that an older release stored, from 64 bits that name it."""
    return stamp >> 3


def with_births(core: Core, births: dict[str, Any], origin: int = 0) -> Core:
    """Give a graph that was just read its marks again. Any that are missing come from `origin`."""
    draft = core.draft()
    mark_by_numbers(draft, origin)
    draft.origin = births.get("origin", draft.origin)
    set_runs(draft, births.get("node_marks", ()), births.get("edge_marks", ()))
    return draft.finish()
