"""What differs between two versions, rotations included."""

from __future__ import annotations

from collections.abc import Iterable

from persistgraph._engine.interface import Changes, Core
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import node_id


def candidates(old: Core, new: Core) -> Changes:
    """Return nodes and edges that include all that differ in any way."""
    changes = new.changes(old)
    if old.extra is new.extra:
        return changes
    before, after = Rotations.of(old), Rotations.of(new)
    halves = (
        *after.following.changed_keys(before.following),
        *after.preceding.changed_keys(before.preceding),
    )
    restarted = map(node_id, after.starts.changed_keys(before.starts))
    return Changes(
        {*changes.names, *restarted}, {*changes.numbers, *(half >> 1 for half in halves)}
    )


def differing_turns(
    old: Core, new: Core, numbers: Iterable[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """Return, for each version, the next half-edge after each one where the two disagree."""
    before: dict[int, int] = {}
    after: dict[int, int] = {}
    if old.extra is new.extra:
        return before, after
    old_turns, new_turns = Rotations.of(old).following, Rotations.of(new).following
    for number in sorted(numbers):
        for half in 2 * number, 2 * number + 1:
            a, b = old_turns.get(half), new_turns.get(half)
            if a != b and a is not None:
                before[half] = a
            if a != b and b is not None:
                after[half] = b
    return before, after
