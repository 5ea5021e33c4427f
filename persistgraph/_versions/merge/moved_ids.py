"""Merges of multigraphs in which an earlier merge has given the base's edges other ids.

A merge moves the ids that `theirs` gave out. When that side is later the base of another merge, one
number names different edges in the three versions. A `History` never gives an id out twice, so only
`merge3` meets this.
"""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

from persistgraph._changes.edge_pairing import pair_up
from persistgraph._changes.equality import edges_numbered
from persistgraph._changes.make_patch import lone_replacements
from persistgraph._edits.transform import renumbered
from persistgraph._engine.interface import Core, Counters
from persistgraph._values.comparing import same_data


class Aligned(NamedTuple):
    """The base and their side, with each edge under the number that it has on our side."""

    base: Core
    theirs: Core
    their_moves: dict[int, int]
    shared: Counters


class _Counterparts(NamedTuple):
    numbers: dict[int, int | None]  # From the base's to a side's, or `None`. Any others are alike.
    new: list[int]  # The side's edges that the base lacks.
    have_moved: bool


def aligned(base: Core, ours: Core, theirs: Core) -> Aligned | None:
    """Return `None` if nothing shows that ids have moved."""
    if ours.descends_from(base) and theirs.descends_from(base):  # The usual merge needs no look.
        return None
    own, other = _counterparts(base, ours), _counterparts(base, theirs)
    if not (own.have_moved or other.have_moved) or not (shared := ours.parted(theirs)):
        return None
    fresh = count(max(core.next_edge for core in (base, ours, theirs)))
    base_moves = {old: next(fresh) if new is None else new for old, new in own.numbers.items()}
    their_moves = {}
    for number in {**own.numbers, **other.numbers}:
        if (their_number := other.numbers.get(number, number)) is not None:
            their_moves[their_number] = base_moves.get(number, number)
    taken = set(base_moves.values())
    their_moves.update({n: next(fresh) for n in other.new if n >= shared.edge or n in taken})
    return Aligned(
        renumbered(base, base_moves), renumbered(theirs, their_moves), their_moves, shared
    )


def _counterparts(base: Core, side: Core) -> _Counterparts:
    """Find the base's edges in a side: by their labels, or else by their ends."""
    kind, parting = base.kind, base.parted(side)
    differing = set(side.changes(base).numbers) if parting else set()
    before, after = edges_numbered(base, differing), edges_numbered(side, differing)
    trusted = parting.edge if parting else 0  # Numbers below this were given out once.
    found = {edge.number: edge.number for edge in after if edge.number < trusted}
    going, coming = (
        [edge for edge in edges if edge.number >= trusted] for edges in (before, after)
    )
    pairs = pair_up(kind, going, coming, same_data)
    found.update({going[i].number: coming[j].number for i, j in pairs.items()})
    have_moved = any(old != new for old, new in found.items()) or any(
        not kind.same_ends(edge, side.find_edge(edge.number) or edge) for edge in going
    )
    taken = set(found.values())
    going = [edge for edge in going if edge.number not in found]
    coming = [edge for edge in coming if edge.number not in taken]
    if have_moved:
        found.update(lone_replacements(kind, going, coming))
    else:
        found.update({edge.number: edge.number for edge in coming if base.find_edge(edge.number)})
    numbers = {edge.number: found.get(edge.number) for edge in before}
    kept = set(numbers.values())
    return _Counterparts(numbers, [e.number for e in after if e.number not in kept], have_moved)
