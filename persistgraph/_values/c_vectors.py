"""Keeps pyrsistent's C vector out of the values that labels hold without freezing them.

That vector makes the cycle collector clear live objects: see docs/architecture.md.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import wraps
from operator import is_
from typing import Any, Final, TypeVar

from pyrsistent import PBag, PMap, PSet
from pyrsistent._pvector import PythonPVector

from persistgraph._values.records import record_class
from persistgraph._values.shapes import SCALARS
from persistgraph._values.vector import C_VECTOR, vector_of

T = TypeVar("T", bound=type)

# A record may lead to any amount of the user's data, and putting it in a graph must stay cheap.
_DEEPEST: Final = 4
_WIDEST: Final = 32


def without_c_vectors(value: Any, depth: int = _DEEPEST) -> Any:
    """Return the value, or an equal copy if a C vector lies within a few levels of its top."""
    kind: Any = type(value)
    if kind in SCALARS:
        return value
    if kind in (C_VECTOR, PythonPVector):  # Either, so that a label is alike on every Python.
        return vector_of(_replaced(value, depth) or value)
    if kind in (tuple, list, set, frozenset):
        parts = len(value) <= _WIDEST and _replaced(value, depth)
        return kind(parts) if parts else value
    if kind is dict:
        items = len(value) <= _WIDEST and _replaced(list(value.items()), depth + 1)
        return dict(items) if items else value
    if described := record_class(kind):
        fields = described.values(value)
        parts = _replaced(fields.values(), depth)
        if not parts:
            return value
        return described.overwritten(value, dict(zip(fields, parts, strict=True)))
    return _with_python_buckets(value, depth)


def _replaced(parts: Iterable[Any], depth: int) -> list[Any] | None:
    """List the parts without their C vectors, or return `None` if they have none."""
    if not depth or SCALARS.issuperset(map(type, parts)):
        return None
    remade = [without_c_vectors(part, depth - 1) for part in parts]
    return None if all(map(is_, parts, remade)) else remade


def _with_python_buckets(value: Any, depth: int) -> Any:
    """pyrsistent's maps, sets and bags keep their entries in a vector."""
    kind: Any = type(value)
    if issubclass(kind, PMap) and type(value._buckets) is C_VECTOR:
        old: Any = value._buckets
        buckets = [bucket and (_replaced(bucket, depth + 1) or bucket) for bucket in old]
        make: Any = PMap.__new__
        return make(kind, len(value), vector_of(buckets))
    if issubclass(kind, PSet | PBag):
        slot = "_map" if issubclass(kind, PSet) else "_counts"
        entries = _with_python_buckets(getattr(value, slot), depth)
        if entries is not getattr(value, slot):
            value = object.__new__(kind)
            setattr(value, slot, entries)
    return value


def loads_no_c_vector(cls: T) -> T:
    """Mend the labels of a named tuple or a dataclass of ours as an old pickle loads it."""
    target: Any = cls
    if issubclass(cls, tuple):
        make = target.__new__

        @wraps(make)
        def made(*args: Any, **kwargs: Any) -> Any:
            return without_c_vectors(make(*args, **kwargs))

        target.__new__ = staticmethod(made)
    else:

        def load(self: Any, state: dict[str, Any]) -> None:
            vars(self).update(without_c_vectors(state))

        target.__setstate__ = load
    return cls
