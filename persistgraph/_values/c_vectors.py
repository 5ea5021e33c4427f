"""Replaces pyrsistent's C vector in values that are not frozen, such as keys and records.

That vector can make the cycle collector clear live objects: see "List labels" in
docs/architecture.md.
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

# A record may refer to any amount of the user's data, and putting it in a graph must stay cheap. So
# the search has a limited depth, and skips large containers.
_MAX_DEPTH: Final = 4
_MAX_ITEMS: Final = 32


def without_c_vectors(value: Any, depth: int = _MAX_DEPTH) -> Any:
    """Return the value, or an equal copy if a C vector lies within a few levels of its top."""
    cls: Any = type(value)
    if cls in SCALARS:
        return value
    # Both forms become a `Vector`, so that the result is the same with or without the C extension.
    if cls in (C_VECTOR, PythonPVector):
        return vector_of(_replaced_parts(value, depth) or value)
    if cls in (tuple, list, set, frozenset):
        parts = _replaced_parts(value, depth) if len(value) <= _MAX_ITEMS else None
        return cls(parts) if parts else value
    if cls is dict:
        if len(value) > _MAX_ITEMS:
            return value
        items = _replaced_parts(list(value.items()), depth + 1)  # The pairs are not a real level.
        return dict(items) if items else value
    if described := record_class(cls):
        fields = described.values(value)
        parts = _replaced_parts(fields.values(), depth)
        if not parts:
            return value
        return described.overwritten(value, dict(zip(fields, parts, strict=True)))
    return _with_python_buckets(value, depth)


def _replaced_parts(parts: Iterable[Any], depth: int) -> list[Any] | None:
    """List the parts without their C vectors, or return `None` if they have none."""
    if not depth or SCALARS.issuperset(map(type, parts)):
        return None
    remade = [without_c_vectors(part, depth - 1) for part in parts]
    return None if all(map(is_, parts, remade)) else remade


def _with_python_buckets(value: Any, depth: int) -> Any:
    """Replace the C vector in which a pyrsistent map, set or bag keeps its hash buckets."""
    cls: Any = type(value)
    if issubclass(cls, PMap) and type(value._buckets) is C_VECTOR:
        old: Any = value._buckets
        buckets = [(_replaced_parts(each, depth + 1) or each) if each else each for each in old]
        make: Any = PMap.__new__
        return make(cls, len(value), vector_of(buckets))
    if issubclass(cls, PSet | PBag):
        slot = "_map" if issubclass(cls, PSet) else "_counts"
        entries = _with_python_buckets(getattr(value, slot), depth)
        if entries is not getattr(value, slot):
            value = object.__new__(cls)
            setattr(value, slot, entries)
    return value


def loads_no_c_vector(cls: T) -> T:
    """Decorate one of our named tuples or dataclasses, so that unpickling it replaces C vectors.

    An old pickle may hold them in its labels.
    """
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
