"""Pairs up equal values from two collections, hashable or not, in about linear time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Final

from persistgraph._values.hashing import content_hash, guessed_hash

Same = Callable[[Any, Any], bool]

_MAX_PAIRS_TO_TRY: Final = 16  # Up to this many pairs, trying them all is quicker than hashing.


def matches(
    first: Mapping[int, Any], second: Mapping[int, Any], same: Same
) -> Iterator[tuple[int, int | None]]:
    """Yield each key of `first` with that of a value in `second` that is the same, or with `None`.

    No key is used twice, and earlier keys are preferred. Values are grouped by `guessed_hash`,
    which finds copies, and those left over by `content_hash`. So the time is quadratic only in the
    values that are unhashable, opaque, and without a copy on the other side.
    """
    if len(first) * len(second) <= _MAX_PAIRS_TO_TRY:
        yield from _within_groups(first, second, same, lambda value: 0)
        return
    left, spare = {}, dict(second)
    for own, other in _within_groups(first, second, same, guessed_hash):
        if other is None:
            left[own] = first[own]
        else:
            del spare[other]
            yield own, other
    yield from _within_groups(left, spare, same, content_hash)


def _within_groups(
    first: Mapping[int, Any], second: Mapping[int, Any], same: Same, group: Callable[[Any], int]
) -> Iterable[tuple[int, int | None]]:
    waiting: dict[int, list[int]] = {}
    for key in reversed(list(second)):
        waiting.setdefault(group(second[key]), []).append(key)
    for key, value in first.items():
        queue = waiting.get(group(value), [])
        places = (at for at in reversed(range(len(queue))) if same(value, second[queue[at]]))
        at = next(places, None)
        yield key, None if at is None else queue.pop(at)
