"""The labels of a planar graph's faces.

A face that has a number has it on each of its halves, and its label under that number. So the label
to the right of a half takes one look-up, and when faces join or part, only the shorter is numbered
anew. A face without a number has no label. The numbers are never stored or compared.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from persistgraph._engine import engine
from persistgraph._engine.interface import NumberMap


class FaceEntry(NamedTuple):
    half: int  # Any one on the face.
    label: Any


class FaceTable(NamedTuple):
    numbers: NumberMap[int] = engine.new_number_map({})  # From a half to the face on its right.
    entries: NumberMap[FaceEntry] = engine.new_number_map({})
    next_number: int = 0

    def label(self, half: int) -> Any:
        number = self.numbers.get(half)
        return None if number is None else self.entries[number].label

    def labelled(self) -> Iterator[FaceEntry]:
        return (entry for entry in self.entries.values() if entry.label is not None)

    def with_face(self, number: int | None, entry: FaceEntry, halves: Iterable[int]) -> FaceTable:
        """Enter a face, under a new number if it has none. `halves` are those that may lack it."""
        number = self.next_number if number is None else number
        numbers = {half: number for half in halves if self.numbers.get(half) != number}
        return FaceTable(
            self.numbers.update(numbers),
            self.entries.set(number, entry),
            max(self.next_number, number + 1),
        )

    def without(self, halves: Iterable[int], faces: Iterable[int | None] = ()) -> FaceTable:
        numbers, entries = self.numbers, self.entries
        for half in halves:
            numbers = numbers.discard(half)
        for number in faces:
            if number is not None:
                entries = entries.discard(number)
        return FaceTable(numbers, entries, self.next_number)


NO_FACES = FaceTable()
