"""The birth marks of one version's nodes, or of its edges.

A mark is kept as its offset from the number. Additions to one line of versions have one offset, so
a short list of runs covers nearly everything, and a HAMT has the numbers that are left.
"""

from __future__ import annotations

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from typing import Final, NamedTuple

import immutables

_BITS: Final = 61
# Adding a run copies the list of runs. Once there are this many, only a run this long is added.
_FEW: Final = 32

_random = random.Random()
_salt = 0  # It is added to every new mark. A forked child shares its parent's counters.


def reseed(seed: int) -> None:
    global _salt
    _salt = seed
    _random.seed(seed)


def random_mark() -> int:
    return _random.getrandbits(_BITS)


def new_mark(counter: Iterator[int]) -> int:
    return (next(counter) + _salt) % (1 << _BITS)


class Marks(NamedTuple):
    starts: tuple[int, ...] = ()  # The first number of each run but the first.
    offsets: tuple[int, ...] = (0,)
    exceptions: immutables.Map[int, int] = immutables.Map()  # Only for numbers that are in use.

    def _offset_of_run(self, number: int) -> int:
        return self.offsets[bisect_right(self.starts, number)]

    def at(self, number: int) -> int:
        return number + self.exceptions.get(number, self._offset_of_run(number))

    def with_newest(self, number: int, mark: int) -> Marks:
        """Mark a number that is above all others."""
        if self._offset_of_run(number) == mark - number:
            return self
        return self.with_offset([number], mark - number, is_last=True)

    def with_offset(self, numbers: Collection[int], offset: int, *, is_last: bool) -> Marks:
        """Mark all the numbers of a range that are in use. With `is_last`, none is higher."""
        starts, offsets, exceptions = self
        if len(numbers) >= _FEW or len(starts) < _FEW:
            end = math.inf if is_last else max(numbers) + 1
            low, high = bisect_left(starts, min(numbers)), bisect_right(starts, end)
            runs = [] if offsets[low] == offset else [(min(numbers), offset)]
            if not is_last and offsets[high] != offset:
                runs.append((int(end), offsets[high]))
            starts = (*starts[:low], *(start for start, _ in runs), *starts[high:])
            offsets = (*offsets[: low + 1], *(each for _, each in runs), *offsets[high + 1 :])
            if not exceptions:
                return Marks(starts, offsets)
        marks = Marks(starts, offsets, exceptions)
        changed = exceptions.mutate()
        for number in numbers:
            if marks._offset_of_run(number) != offset:
                changed[number] = offset
            else:
                changed.pop(number, None)
        return Marks(starts, offsets, changed.finish())

    def without(self, number: int) -> Marks:
        if number not in self.exceptions:
            return self
        return Marks(self.starts, self.offsets, self.exceptions.delete(number))

    def only(self, numbers: Collection[int]) -> Marks:
        """Forget all but these numbers."""
        held = self.exceptions
        kept = {number: held[number] for number in numbers if number in held} if held else {}
        return Marks(self.starts, self.offsets, immutables.Map(kept))
