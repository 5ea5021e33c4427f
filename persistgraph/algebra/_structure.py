"""What an expression can tell of itself as a tree."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, ClassVar, Generic, Self

from typing_extensions import TypeVar

from persistgraph._values.comparing import equal
from persistgraph._values.names import same_name
from persistgraph.algebra import _queries as queries
from persistgraph.algebra._plan import CONNECT, OVERLAY, VERTEX, plan_of
from persistgraph.algebra._printing import expression_text
from persistgraph.algebra._semirings import Semiring

V = TypeVar("V", bound=Hashable, default=Any, covariant=True)
T = TypeVar("T")


class Structure(Generic[V]):
    __slots__ = ("__weakref__",)
    _op: ClassVar[int]
    _semiring: Semiring[Any] | None = None
    _filled: bool = True

    def size(self) -> int:
        """Count the leaves, `Empty` too, as if nothing were shared. O(s)."""
        return queries.size(plan_of(self))

    def same_structure(self, other: Structure[Any]) -> bool:
        """Tell whether the two are the same tree, and not just the same graph. O(s)."""
        pairs: list[tuple[Any, Any]] = [(self, other)]
        seen = set()
        while pairs:
            a, b = pairs.pop()
            if a is b or (id(a), id(b)) in seen:
                continue
            if a._op != b._op or a._semiring != b._semiring:
                return False
            if a._op == VERTEX and not same_name(a._value, b._value):
                return False
            if a._op == CONNECT and not equal(a._label, b._label):
                return False
            if a._op > VERTEX:
                seen.add((id(a), id(b)))
                pairs += (a._left, b._left), (a._right, b._right)
        return True

    def fold(
        self,
        empty: T,
        vertex: Callable[[V], T],
        overlay: Callable[[T, T], T],
        connect: Callable[[T, T], T],
        labelled: Callable[[T, T, Any], T] | None = None,
    ) -> T:
        """Replace each constructor by a function, called once for a shared subexpression. O(s).

        A connect with a label goes to `labelled(left, right, label)`, if that is given.
        """
        plan = plan_of(self)
        values: list[T] = []
        for at, (op, left, right) in enumerate(plan):
            if op <= VERTEX:
                values.append(vertex(plan.vertices[left]) if op else empty)
            elif labelled and at in plan.labels:
                values.append(labelled(values[left], values[right], plan.labels[at]))
            else:
                values.append((overlay if op == OVERLAY else connect)(values[left], values[right]))
        return values[-1]

    def __repr__(self) -> str:
        return expression_text(self)

    def __copy__(self) -> Self:
        return self
