"""The three ways to compare labels, from the loosest to the strictest. There are no others.

- `equal` asks whether two labels have one value. It serves `==`, `diff` and patches.
- `same_data` asks whether one could be a copy of the other, and so whether a label was edited. It
  serves merges, the log, `Derived` and the sharing of what is read from a store.
- `identical` asks whether storing one over the other would do nothing. It serves edits and deltas.

All three go through lists, dicts and records with an explicit stack, so deep nesting is safe. All
accept arrays and missing values, whose own `==` does not give a plain truth value.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, time
from typing import Any, Final

from persistgraph._utilities.libraries import library_of
from persistgraph._values.freezing import Attrs
from persistgraph._values.hashing import leaf_hash
from persistgraph._values.matching import Same, matches
from persistgraph._values.numbers import is_numpy_scalar
from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import (
    EXACT,
    MISSING,
    SCALARS,
    Shape,
    comparable,
    hidden_state,
    shape_of,
)
from persistgraph._values.tables import same_numeric_arrays, table_contents
from persistgraph._values.vector import Vector, aligned_parts
from persistgraph._values.zones import time_parts

Pairs = Iterable[tuple[Any, Any]] | None
"""The pairs of parts that must be alike for two values to be, or `None` if the two differ."""

# The immutable values of these modules show all that they hold in their repr.
_VALUE_MODULES: Final = frozenset({"builtins", "datetime", "decimal", "fractions", "uuid"})
_TIMESTAMP: Final = "pandas", "Timestamp"
_UNCOMPARABLE: Final = TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError


def equal(a: Any, b: Any) -> bool:
    """Compare by value, as `==` on graphs does: 1 equals True, and NaN equals NaN."""
    return a is b or _alike(a, b, _equal_parts)


def same_data(a: Any, b: Any, *, exactly: bool = False) -> bool:
    """Tell whether `b` could be a copy of `a`. Types, time zones and uncompared fields count.

    With `exactly`, the order of keys and private attributes count too. A difference in these alone
    is an edit, but never a merge conflict. An object that does not expose its state to `pickle` is
    then the same only as itself.
    """
    if a is b:
        return True
    if not (_alike(a, b, _equal_parts) and _alike(a, b, _data_parts)):
        return False
    return not exactly or _alike(a, b, _visible_parts)


def identical(a: Any, b: Any) -> bool:
    """Tell whether storing `b` in place of `a` would change nothing that a user can observe.

    The user's own objects may be mutable, so each is identical only to itself.
    """
    cls = type(a)
    if a is b or cls is not type(b):
        return a is b
    if cls in EXACT:
        return bool(a == b)
    # Fast path: most edits change a number or a string, which shows without the full comparison.
    if cls is Attrs:
        for old, new in zip(a.values(), b.values()):  # noqa: B905 - a keyword would double the cost
            if type(old) in SCALARS and type(new) in SCALARS and old != new and old == old:
                return False
    if cls is float and a != b and a == a:  # They differ, and not just because `a` is NaN.
        return False
    return _alike(a, b, _identical_parts)


def _alike(a: Any, b: Any, parts_of: Callable[[Any, Any], Pairs]) -> bool:
    """Compare two values part by part. `parts_of` compares one level, and gives the next.

    Each pair of objects is expanded only once, so cycles end and shared parts are not compared
    again.
    """
    if type(a) in EXACT and type(a) is type(b):
        return bool(a == b)
    pairs = [(a, b)]
    seen: dict[tuple[int, int], object] = {}
    while pairs:
        a, b = pair = pairs.pop()
        if a is b:
            continue
        if type(a) in EXACT and type(a) is type(b):
            if a != b:
                return False
        elif (id(a), id(b)) not in seen:
            parts = parts_of(a, b)
            if parts is None:
                return False
            if parts:
                seen[id(a), id(b)] = pair  # Keep both alive, so that their ids are not reused.
                pairs += parts
    return True


def _verdict(alike: bool) -> Pairs:
    """Give the answer for two values that have no further parts to compare."""
    return () if alike else None


def _equal_parts(a: Any, b: Any) -> Pairs:
    if type(a) is type(b) is float:
        return _verdict(a == b or (a != a and b != b))
    shape = shape_of(type(a))
    if shape is not shape_of(type(b)):
        return None
    if shape is Shape.OPAQUE:
        return _verdict(_equal_leaves(a, b))
    if shape is Shape.RECORD:
        return _equal_fields(a, b)
    if shape is not Shape.TABLE:
        return _contained_parts(a, b, shape, equal)
    if (same := same_numeric_arrays(a, b, exactly=False)) is not None:
        return _verdict(same)
    return [(table_contents(a)[0], table_contents(b)[0])]


def _equal_fields(a: Any, b: Any) -> Pairs:
    described = record_class_of(a)
    assert described is not None
    if described.own_equality and getattr(record_class_of(b), "own_equality", False):
        with suppress(*_UNCOMPARABLE):
            if (a == b) is True:
                return ()
    if type(a) is not type(b):
        return None
    first, second = described.values(a), described.values(b)
    if not described.own_equality:
        for name in described.uncompared:
            first.pop(name, None)
            second.pop(name, None)
    return [(first, second)]


def _equal_leaves(a: Any, b: Any) -> bool:
    a, b = comparable(a), comparable(b)
    if a is MISSING or b is MISSING:
        return a is b
    if type(a) is not type(b) and leaf_hash(a) != leaf_hash(b):
        return False  # Equal graphs must hash alike, so equal labels must too.
    try:
        same = a == b
        if same is True:
            return True
        same = same | ((a != a) & (b != b))
        if not getattr(same, "ndim", 0):
            return bool(same)
        # An array of a library that we do not know.
        return type(a) is type(b) and a.shape == b.shape and bool(same.all())
    except _UNCOMPARABLE:
        return False


def _contained_parts(a: Any, b: Any, shape: Shape, same: Same) -> Pairs:
    """Pair the parts of two mappings, sets or sequences."""
    if len(a) != len(b):
        return None
    if isinstance(a, OrderedDict) and isinstance(b, OrderedDict):  # Their `==` compares order too.
        return list(zip(a.items(), b.items(), strict=True))
    if shape is Shape.SET:
        return _keyed_parts(dict.fromkeys(a), dict.fromkeys(b), same)
    return _keyed_parts(a, b, same) if shape is Shape.MAPPING else aligned_parts(a, b)


def _keyed_parts(a: Any, b: Any, same: Same) -> Pairs:
    """Pair the equal keys of two mappings, and their values.

    A look-up cannot find a key that holds NaN, so the items that are left over are matched with
    `same`.
    """
    unpaired = {key: (key, value) for key, value in b.items()}
    pairs, not_found = [], []
    for key, value in a.items():
        if other := unpaired.pop(key, None):
            pairs += [(key, other[0]), (value, other[1])]
        elif type(key) in EXACT:
            return None
        else:
            not_found.append((key, value))
    if not not_found:
        return pairs
    found = matches(dict(enumerate(not_found)), dict(enumerate(unpaired.values())), same)
    return pairs if all(other is not None for _, other in found) else None


def _data_parts(a: Any, b: Any) -> Pairs:
    """Compare one level of two equal values for `same_data`, where types count too."""
    cls: type = type(a)
    if cls is not type(b):
        return None
    shape = shape_of(cls)
    if shape is Shape.OPAQUE:
        if zoned := _aware_time_parts(a):
            return _verdict(zoned == _aware_time_parts(b))
        if cls.__module__ in _VALUE_MODULES or is_numpy_scalar(a):
            return _verdict(cls is object or repr(a) == repr(b))
        return [(hidden_state(a), hidden_state(b))]
    if shape is Shape.RECORD and (described := record_class_of(a)):
        return [(described.values(a), described.values(b))]
    if shape is not Shape.TABLE:
        return _contained_parts(a, b, shape, same_data)
    if (same := same_numeric_arrays(a, b, exactly=True)) is not None:
        return _verdict(same)
    return [(table_contents(a), table_contents(b))]


def _aware_time_parts(value: Any) -> list[Any] | None:
    """Describe a time that has a zone, in a form that does not depend on the zone's library.

    Return `None` for any other value, and for a zone that has no standard equivalent.
    """
    cls = type(value)
    is_time = cls in (datetime, time) or (library_of(cls), cls.__name__) == _TIMESTAMP
    parts = time_parts(value) if is_time and value.tzinfo else None
    return None if parts is None else [*parts, getattr(value, "unit", None)]


def _visible_parts(a: Any, b: Any) -> Pairs:
    """Look for a difference in order, or in private state, between values with the same data."""
    cls: Any = type(a)
    if cls is not type(b) or isinstance(a, type):  # Two classes can have one name.
        return None
    if shape_of(cls) is Shape.OPAQUE and (cls.__module__ in _VALUE_MODULES or is_numpy_scalar(a)):
        return _verdict(repr(a) == repr(b))
    if cls in (Vector, list, tuple):
        return aligned_parts(a, b) if len(a) == len(b) else None
    if cls in (Attrs, dict):
        return [(list(a.items()), list(b.items()))]
    if cls in (set, frozenset):
        return [(list(a), list(b))]
    states = [hidden_state(each) for each in (a, b)]
    if states[0] is None or states[1] is None:
        return None
    return [(states[0], states[1]), (object.__getstate__(a), object.__getstate__(b))]


def _identical_parts(a: Any, b: Any) -> Pairs:
    cls = type(a)
    if cls is not type(b):
        return None
    if cls in (Attrs, Vector, tuple, dict, list):  # A record's own containers are not frozen.
        if len(a) != len(b):
            return None
        if not isinstance(a, dict):
            return aligned_parts(a, b)
        return [*zip(a, b, strict=True), *zip(a.values(), b.values(), strict=True)]
    if cls is frozenset or cls is set:
        return _contained_parts(a, b, Shape.SET, identical)
    is_value = cls.__module__ in _VALUE_MODULES or is_numpy_scalar(a)
    if not is_value or cls.__hash__ is None or shape_of(cls) is not Shape.OPAQUE:
        return None
    return _verdict(repr(a) == repr(b) and (cls is float or _equal_leaves(a, b)))
