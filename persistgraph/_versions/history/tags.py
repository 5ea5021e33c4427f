"""A history's tags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Final, NamedTuple

from persistgraph._engine import engine
from persistgraph._engine.interface import Map, NumberMap
from persistgraph._versions.history.stamps import new_stamp


class Tags(NamedTuple):
    numbers: Map[str, int]
    counts: NumberMap[int]  # For each version that has tags, how many.
    stamp: int  # New with each change.

    @staticmethod
    def of(numbers: Mapping[str, int], stamp: int) -> Tags:
        counts = dict(Counter(numbers.values()))
        return Tags(engine.new_map(numbers), engine.new_number_map(counts), stamp)

    def moved(self, name: str, number: int | None) -> Tags:
        """Put a tag on a version, or remove it."""
        numbers, counts, _ = self
        if (old := numbers.get(name)) is not None:
            counts = counts.set(old, counts[old] - 1) if counts[old] > 1 else counts.discard(old)
        if number is None:
            return Tags(numbers.discard(name), counts, new_stamp())
        counts = counts.set(number, counts.get(number, 0) + 1)
        return Tags(numbers.set(name, number), counts, new_stamp())


NO_TAGS: Final = Tags.of({}, 0)
