"""What differs between two versions, rotations and the labels of faces included."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from persistgraph._engine.interface import Changes, Core
from persistgraph._rotations.face_table import FaceEntry
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import node_id
from persistgraph._values.matching import Same


def candidates(old: Core, new: Core) -> Changes:
    """Return nodes and edges that include all that differ in any way, but for faces' labels."""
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


FaceLabels = dict[int, FaceEntry]
"""From a half to the label on its right, and the first listed half on that face."""


def differing_faces(old: Core, new: Core, same: Same) -> tuple[FaceLabels, FaceLabels]:
    """Return, for each version, the label to the right of each half where the two disagree.

    A half that only one of them has is listed unless that label is `None`.
    """
    before, after = Rotations.of(old), Rotations.of(new)
    if before.faces is after.faces:
        return {}, {}
    answers: dict[tuple[int, int], bool] = {}

    def are_same(a: Any, b: Any) -> bool:
        if (id(a), id(b)) not in answers:
            answers[id(a), id(b)] = same(a, b)
        return answers[id(a), id(b)]

    halves = set(after.faces.numbers.changed_keys(before.faces.numbers))
    for number in after.faces.entries.changed_keys(before.faces.entries):
        was, now = before.faces.entries.get(number), after.faces.entries.get(number)
        if was and now and not are_same(was.label, now.label):
            halves.update(after.face_from(now.half))
    differing = sorted(
        h for h in halves if not are_same(before.faces.label(h), after.faces.label(h))
    )

    def listed(side: Rotations) -> FaceLabels:
        firsts: dict[int | None, int] = {}  # Faces without a number count as one.
        labels = {}
        for half in filter(side.preceding.__contains__, differing):
            first = firsts.setdefault(side.faces.numbers.get(half), half)
            labels[half] = FaceEntry(first, side.faces.label(half))
        return labels

    return listed(before), listed(after)


def by_face(labels: FaceLabels) -> list[tuple[Any, list[int]]]:
    """List each face's label once, with its halves."""
    groups: dict[tuple[int, int], tuple[Any, list[int]]] = {}
    for half, (first, label) in labels.items():
        groups.setdefault((first, id(label)), (label, []))[1].append(half)
    return list(groups.values())
