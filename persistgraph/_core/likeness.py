"""Two ways to compare frozen labels. Neither recurses, and neither trips on an array."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from persistgraph._core.ids import EdgeId, NodeId
from persistgraph._core.labels import Attrs, Vector

_PLAIN = frozenset({str, int, bool, bytes, NodeId, EdgeId})
_FROZEN = frozenset({Attrs, Vector, tuple})
# The immutable values of these modules show all that they hold in their repr.
_VALUE_MODULES = frozenset({"builtins", "datetime", "decimal", "fractions", "uuid"})


def equal(a: Any, b: Any) -> bool:
    """Compare by value, as `==` on graphs does: 1 equals True, and NaN equals NaN."""
    return a is b or _alike(a, b, _equal_leaves, strict=False)


def identical(a: Any, b: Any) -> bool:
    """Tell whether storing `b` in place of `a` would change nothing that a reader can see."""
    return a is b or _alike(a, b, _identical_leaves, strict=True)


def _alike(a: Any, b: Any, leaves: Callable[[Any, Any], bool], *, strict: bool) -> bool:
    if type(a) in _PLAIN and type(a) is type(b):
        return bool(a == b)
    pairs = [(a, b)]
    seen: set[tuple[int, int]] = set()
    while pairs:
        a, b = pairs.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        shape = _shape(a)
        if shape is not _shape(b) or (strict and type(a) is not type(b)):
            return False
        if shape is None:
            if not leaves(a, b):
                return False
            continue
        if len(a) != len(b) or (strict and type(a) not in _FROZEN):
            return False
        seen.add((id(a), id(b)))
        if shape is not dict:
            pairs += zip(a, b, strict=True)
        elif strict:
            pairs += [*zip(a, b, strict=True), *zip(a.values(), b.values(), strict=True)]
        elif a.keys() == b.keys():
            pairs += [(value, b[key]) for key, value in a.items()]
        else:
            return False
    return True


def _shape(value: Any) -> type | None:
    if isinstance(value, dict):
        return dict
    if isinstance(value, tuple):
        return tuple
    return Vector if isinstance(value, Vector) else None


def _equal_leaves(a: Any, b: Any) -> bool:
    if (type(a).__hash__ is None) != (type(b).__hash__ is None):
        return False  # They could not hash alike.
    try:
        same = (a == b) | ((a != a) & (b != b))
        if getattr(same, "ndim", 0):
            return bool(a.shape == b.shape and same.all(axis=None))
        return bool(same)
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        return False


def _identical_leaves(a: Any, b: Any) -> bool:
    kind = type(a)
    if kind in _PLAIN:
        return bool(a == b)
    return kind.__module__ in _VALUE_MODULES and _equal_leaves(a, b) and repr(a) == repr(b)
