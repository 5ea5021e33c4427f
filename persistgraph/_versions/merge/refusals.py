"""Explains why a layer refused a merge of two graphs that it had accepted."""

from __future__ import annotations

from itertools import pairwise

from persistgraph._changes.patch_data import named
from persistgraph._engine.interface import EdgeRecord
from persistgraph._values.kinds import Kind
from persistgraph.errors import CycleError

_SHOWN = 4


def name_the_edges(
    refusal: Exception, kind: Kind, ours: list[EdgeRecord], theirs: list[EdgeRecord]
) -> None:
    """Add to an error the edges that each side changed. For a cycle, prefer those on it."""
    sides = []
    for whose, edges in ("our", ours), ("their", theirs):
        if isinstance(refusal, CycleError) and refusal.cycle:
            links = set(map(frozenset, pairwise([*refusal.cycle, refusal.cycle[0]])))
            edges = [edge for edge in edges if frozenset(edge.ends) in links] or edges
        sides += [f"{whose} {named(kind, edge)}" for edge in edges[:_SHOWN]]
        if len(edges) > _SHOWN:
            sides.append(f"{len(edges) - _SHOWN:,} more")
    if sides:
        origin = f"the merge brings together {', '.join(sides)}"
        if isinstance(refusal, CycleError):
            refusal._origin = f"; {origin}"
        else:
            refusal.add_note(origin)
