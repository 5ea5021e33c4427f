"""An expression as flat lists, children first. Every query is a loop over these.

So nothing recurses, and a subexpression that is shared is visited once.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from typing import Any, Final, TypeVar

from persistgraph._utilities.search import postorder

T = TypeVar("T")

EMPTY: Final = 0
VERTEX: Final = 1
OVERLAY: Final = 2
CONNECT: Final = 3


class Plan:
    """Part `i` has the operator `ops[i]`. The root is last.

    An overlay or connect has the places of its operands in `lefts[i]` and `rights[i]`. A vertex has
    its place in `vertices`, which is in order of first appearance, in `lefts[i]`.
    """

    def __init__(
        self, ops: list[int], lefts: list[int], rights: list[int], vertices: list[Any]
    ) -> None:
        self.ops, self.lefts, self.rights, self.vertices = ops, lefts, rights, vertices
        self.index: dict[Any, int] = {}  # Each vertex's place in `vertices`.
        self.parts: list[Any] = []  # The subexpressions, but not the root, which owns the plan.
        self.labels: dict[int, Any] = {}

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.ops, self.lefts, self.rights, strict=True)

    def downwards(self) -> Iterator[tuple[int, int, int, int]]:
        """Yield `(place, op, left, right)`, parents first."""
        places = reversed(range(len(self.ops)))
        return zip(places, *map(reversed, (self.ops, self.lefts, self.rights)), strict=True)

    def upwards(self, empty: T, vertex: Callable[[int], T], join: Callable[[T, T], T]) -> list[T]:
        """Work out a value for each part, treating connect as overlay."""
        values: list[T] = []
        for op, left, right in self:
            values.append(
                join(values[left], values[right]) if op > VERTEX else vertex(left) if op else empty
            )
        return values

    def uses(self) -> list[int]:
        """Count how often each part is an operand."""
        counts = [0] * len(self.ops)
        for op, left, right in self:
            if op > VERTEX:
                counts[left] += 1
                counts[right] += 1
        return counts


_latest: list[tuple[Callable[[], object], Plan] | None] = [None]


def _forget(_: object) -> None:
    _latest[0] = None


def plan_of(root: Any) -> Plan:
    """Flatten an expression. The latest plan is remembered, for as long as its expression lives."""
    known = _latest[0]
    if known is None or known[0]() is not root:
        known = _latest[0] = weakref.ref(root, _forget), _flatten(root)
    return known[1]


def _flatten(root: Any) -> Plan:
    parts, place = postorder(
        root, lambda part: (part._left, part._right) if part._op > VERTEX else ()
    )
    plan = Plan([part._op for part in parts], [], [], [])
    index: dict[Any, int] = {}
    for at, part in enumerate(parts):
        if part._op > VERTEX:
            plan.lefts.append(place[id(part._left)])
            plan.rights.append(place[id(part._right)])
            if part._semiring and part._op == CONNECT and part._label is not None:
                plan.labels[at] = part._label
        else:
            plan.lefts.append(index.setdefault(part._value, len(index)) if part._op else 0)
            plan.rights.append(0)
    plan.vertices, plan.index, plan.parts = list(index), index, parts[:-1]
    return plan


class Pool:
    """Hands each part's set to its parents, and to the last of them without a copy."""

    def __init__(self, plan: Plan) -> None:
        self.sets: dict[int, set[Any]] = {}
        self._waiting = plan.uses()

    def release(self, *parts: int) -> None:
        for part in parts:
            self._waiting[part] -= 1
            if not self._waiting[part]:
                self.sets.pop(part, None)

    def union(self, left: int, right: int) -> set[Any]:
        """Release two parts and return their union, in the time of the smaller where it can."""
        if len(self.sets[left]) < len(self.sets[right]):
            left, right = right, left
        large, small = self.sets[left], self.sets[right]
        self.release(left, right)
        if left in self.sets:
            return large | small
        large |= small
        return large
