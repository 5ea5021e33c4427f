"""Semirings for edge labels: `plus` joins parallel edges, and `times` edges in a row."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Final, Generic, Protocol, TypeVar

from persistgraph._utilities.public import public
from persistgraph._values.numbers import python_number
from persistgraph.algebra._regex import Regex
from persistgraph.errors import GraphValueError

T = TypeVar("T")


@public("persistgraph.algebra")
class Semiring(Protocol[T]):
    """Edge labels with a sum and a product. An edge labelled `zero` is no edge.

    `plus` is associative and commutative, with the unit `zero`. `times` is associative, with the
    unit `one`, distributes over `plus`, and gives `zero` with `zero`. Expressions also take it that
    a sum is `zero` only if both terms are.
    """

    @property
    def zero(self) -> T:
        """The label of no edge."""
        ...

    @property
    def one(self) -> T:
        """The label of the empty path, and of an edge that was given none."""
        ...

    def plus(self, a: T, b: T, /) -> T:
        """Return the label of two edges side by side."""
        ...

    def times(self, a: T, b: T, /) -> T:
        """Return the label of one edge followed by another."""
        ...


@public("persistgraph.algebra")
class StarSemiring(Semiring[T], Protocol[T]):
    """A semiring that can sum over going round a cycle, as `closure` needs."""

    def star(self, a: T, /) -> T:
        """Return `one + a + a * a + ...`."""
        ...


@public("persistgraph.algebra")
@dataclass(frozen=True, repr=False, eq=False)
class _Shipped(Generic[T]):
    """One of the constants below, which pickles as its name."""

    name: str
    zero: T
    one: T
    plus: Callable[[T, T], T]
    times: Callable[[T, T], T]
    star: Callable[[T], T]

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        return self.name


def _in_python(operation: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    return operation(python_number(a), python_number(b))


def _on_python_numbers(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """numpy's numbers would overflow, or round to their own precision."""
    return partial(_in_python, operation)


def _distance_star(distance: float) -> float:
    if distance < 0:
        raise GraphValueError(f"a cycle has the length {distance}, so no path is the shortest")
    return 0


BOOLEAN: Final[StarSemiring[bool]] = _Shipped(
    "BOOLEAN", False, True, operator.or_, operator.and_, lambda _: True
)
"""Whether there is a path."""

DISTANCE: Final[StarSemiring[float]] = _Shipped[float](
    "DISTANCE",
    math.inf,
    0,
    _on_python_numbers(min),
    _on_python_numbers(operator.add),
    _distance_star,
)
"""The length of the shortest path."""

CAPACITY: Final[StarSemiring[float]] = _Shipped[float](
    "CAPACITY", 0, math.inf, _on_python_numbers(max), _on_python_numbers(min), lambda _: math.inf
)
"""The width of the widest path."""

COUNT: Final[StarSemiring[float]] = _Shipped[float](
    "COUNT",
    0,
    1,
    _on_python_numbers(operator.add),
    _on_python_numbers(lambda a, b: a * b if a and b else 0),
    lambda a: math.inf if a else 1,
)
"""The number of paths, which is infinite through a cycle."""

REGEX: Final[StarSemiring[Regex]] = _Shipped(
    "REGEX", Regex._nothing(), Regex(), operator.or_, operator.add, Regex.star
)
"""The words that paths spell."""

Route = tuple[Any, tuple[Any, ...]]


@public("persistgraph.algebra")
@dataclass(frozen=True)
class BestPath:
    """The semiring of `(value, steps)`: the best value under `base`, and a path that has it.

    `base.plus` must pick one of its arguments, as in `DISTANCE` and `CAPACITY`. `steps` is a tuple
    of whatever names the edges. Ties go to fewer steps, and then by the steps' `repr`; under
    `CAPACITY` the path is a widest one, but which one may depend on the order of the work.
    """

    base: Semiring[Any] = DISTANCE

    @property
    def zero(self) -> Route:
        """No path."""
        return self.base.zero, ()

    @property
    def one(self) -> Route:
        """The empty path."""
        return self.base.one, ()

    def plus(self, a: Route, b: Route, /) -> Route:
        """Return the better path. O(1), or O(steps) for a tie."""
        if a[0] != b[0]:
            return a if self.base.plus(a[0], b[0]) == a[0] else b
        return min(a, b, key=lambda route: (len(route[1]), [*map(repr, route[1])]))

    def times(self, a: Route, b: Route, /) -> Route:
        """Return one path followed by the other. O(steps)."""
        value = self.base.times(a[0], b[0])
        return self.zero if value == self.base.zero else (value, (*a[1], *b[1]))

    def star(self, a: Route, /) -> Route:
        """Return the empty path. Raises `ValueError` if going round `a` would be better."""
        if self.base.plus(a[0], self.base.one) != self.base.one:
            raise GraphValueError(f"the cycle {a[1]} improves every path, so none is the best")
        return self.one
