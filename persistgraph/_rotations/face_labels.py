"""Keeps faces' labels up through edits.

When an edge splits a face, both parts have its label. When two faces join, the label to the right
of the half-edge wins unless it is `None`. Each function changes a private copy of the rotations.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice, takewhile
from typing import Any

from persistgraph._engine import engine
from persistgraph._engine.interface import Core
from persistgraph._rotations.face_table import NO_FACES, FaceEntry, FaceTable
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import identical


def first_label(labels: Iterable[Any]) -> Any:
    return next((label for label in labels if label is not None), None)


def walks_through(rotations: Rotations, halves: Iterable[int]) -> Iterator[list[int]]:
    """Yield once each face that has one of these halves."""
    seen: set[int] = set()
    for half in halves:
        if half not in seen and half in rotations.preceding:
            walk = list(rotations.face_from(half))
            seen.update(walk)
            yield walk


def table_of(rotations: Rotations, labels: Mapping[int, Any]) -> FaceTable:
    """Make the table of a whole graph, given each label on at least one half of its face."""
    if first_label(labels.values()) is None:
        return NO_FACES
    numbers: dict[int, int] = {}
    entries: dict[int, FaceEntry] = {}
    for number, walk in enumerate(walks_through(rotations, rotations.preceding)):
        numbers.update(dict.fromkeys(walk, number))
        entries[number] = FaceEntry(walk[0], first_label(map(labels.get, walk)))
    return FaceTable(engine.new_number_map(numbers), engine.new_number_map(entries), len(entries))


def labels_of(rotations: Rotations) -> dict[int, Any]:
    """Map the lowest half of each labelled face to its label, in the order of those halves."""
    lowest = {min(rotations.face_from(half)): label for half, label in rotations.faces.labelled()}
    return {half: lowest[half] for half in sorted(lowest)}


def has_face_labels(core: Core) -> bool:
    return any(Rotations.of(core).faces.labelled())


def set_label(rotations: Rotations, half: int, label: Any) -> None:
    table = rotations.faces
    if not identical(table.label(half), label):
        number = table.numbers.get(half)
        halves = rotations.face_from(half) if number is None else ()
        rotations.faces = table.with_face(number, FaceEntry(half, label), halves)


def _beyond(rotations: Rotations, half: int) -> Iterator[int]:
    """Follow the face of a half, from the next one until the walk is back at that edge."""
    onward = islice(rotations.face_from(half), 1, None)
    return takewhile(lambda each: each != half ^ 1, onward)


def _shorter_side(rotations: Rotations, half: int) -> tuple[int, list[int]]:
    """Return the half of an edge beyond which the walk is shorter, and that walk."""
    walks = {side: _beyond(rotations, side) for side in (half, half ^ 1)}
    found: dict[int, list[int]] = {side: [] for side in walks}
    while (step := next(walks[half], None)) is not None:
        found[half].append(step)
        half ^= 1
    return half, found[half]


def edge_toggled(rotations: Rotations, half: int, *, is_added: bool) -> None:
    """Part or join the faces at an edge that has just been added, or is about to be removed."""
    table, preceding = rotations.faces, rotations.preceding
    # For a new edge, these lie on the faces at its source and at its target.
    beside = [preceding[half], preceding[half ^ 1]] if is_added else [half, half ^ 1]
    old_numbers = list(map(table.numbers.get, beside))
    if old_numbers == [None, None]:
        return
    label = first_label(map(table.label, beside))
    near, short = _shorter_side(rotations, half)
    is_bridge = preceding[(short[-1] if short else near) ^ 1] == near ^ 1
    long = list(islice(_beyond(rotations, near ^ 1), 1))
    number = table.numbers.get(long[0]) if long else None
    table = table.without([half, half ^ 1], old_numbers)
    if number is None and label is None:
        rotations.faces = table.without(short)
        return
    if number is None:  # A label spreads over a face that has never had one.
        long = list(_beyond(rotations, near ^ 1))
    if is_added:
        short, long = [*short, near], [*long, near ^ 1]
    is_joined = is_bridge == is_added
    parts = [(number, long + short)] if is_joined else [(number, long), (None, short)]
    for face, halves in parts:
        if halves:
            table = table.with_face(face, FaceEntry(halves[0], label), halves)
    rotations.faces = table


def edge_split(rotations: Rotations, half: int, onward: int) -> None:
    """Put the halves of a new edge on the faces of the edge that it continues."""
    numbers = rotations.faces.numbers
    beside = {onward ^ side: numbers[half ^ side] for side in (0, 1) if half ^ side in numbers}
    if beside:
        rotations.faces = rotations.faces._replace(numbers=numbers.update(beside))


def edge_shrinking(rotations: Rotations, half: int) -> None:
    """Take an edge that is about to be contracted off its faces, which otherwise stay."""
    table = rotations.faces
    numbers = [table.numbers.get(side) for side in (half, half ^ 1)]
    if numbers == [None, None]:
        return
    rest = table.without([half, half ^ 1], numbers)
    for side, number in zip((half, half ^ 1), numbers, strict=True):
        other = next(_beyond(rotations, side), None)
        if number is not None and other is not None:
            rest = rest.with_face(number, FaceEntry(other, table.label(side)), ())
    rotations.faces = rest


def relabel(
    rotations: Rotations, old: Rotations, halves: Iterable[int], choose: Callable[[list[int]], Any]
) -> None:
    """Make the table from `old`'s, after any change of the rotations. Costs the faces that change.

    `choose` gives the label for the walk of each face that differs, or that has one of `halves`.
    """
    turned = rotations.preceding.changed_keys(old.preceding)
    moved = {half ^ side for half in turned for side in (0, 1)}
    gone = [half for half in moved if half not in rotations.preceding]
    faces = [
        (walk, label)
        for walk in walks_through(rotations, sorted(moved.union(halves)))
        if not identical(label := choose(walk), old.faces.label(walk[0]))
        or moved.intersection(walk)
    ]
    numbers = old.faces.numbers
    changed = {numbers.get(half) for half in chain(gone, *(walk for walk, _ in faces))}
    table = old.faces.without(gone, changed) if changed else old.faces
    for walk, label in faces:
        counts = Counter(numbers[half] for half in walk if half in numbers)
        free = [number for number, _ in counts.most_common() if number not in table.entries]
        if counts or label is not None:
            table = table.with_face(free[0] if free else None, FaceEntry(walk[0], label), walk)
    rotations.faces = table


def carry_over(rotations: Rotations, old: Rotations, given: Mapping[int, Any]) -> None:
    """Label the faces after any change of the rotations, given labels for some halves.

    A label that is given for an old half wins. Then comes one that an old half had, and last one
    that is given for a new half.
    """

    def choose(walk: list[int]) -> Any:
        older = [half for half in walk if half in old.preceding]
        for half in older:
            if half in given:
                return given[half]
        return first_label(map(old.faces.label, older) if older else map(given.get, walk))

    if given or old.faces.entries:
        relabel(rotations, old, given, choose)


def inherited(part: Rotations, whole: Rotations) -> Rotations:
    """Label the faces of a subgraph, each with the nearest label among the faces that it covers."""

    def covered(walk: list[int]) -> Iterator[int]:
        yield from walk
        halves = list(walk)
        for face in walks_through(whole, halves):
            across = [half ^ 1 for half in face if half not in part.preceding]
            halves += across
            yield from across

    walks = walks_through(part, sorted(part.preceding))
    labels = {walk[0]: first_label(map(whole.faces.label, covered(walk))) for walk in walks}
    labelled = part.copy()
    labelled.faces = table_of(part, labels)
    return labelled


def fault(rotations: Rotations) -> str | None:
    """Check the table against the rotations."""
    table, faces = rotations.faces, 0
    for walk in walks_through(rotations, table.numbers):
        number, *others = set(map(table.numbers.get, walk))
        entry = None if number is None else table.entries.get(number)
        if others or entry is None or entry.half not in walk:
            return f"the face of half-edge {walk[0]} is wrongly numbered"
        faces += 1
    if faces != len(table.entries) or not all(
        half in rotations.preceding for half in table.numbers
    ):
        return "there are entries to spare"
    return None
