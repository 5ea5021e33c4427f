"""Classifies values by their shape, which says how comparing and hashing look into them."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, Final

from pyrsistent import PVector

from persistgraph._utilities.libraries import library_of
from persistgraph._utilities.per_class import per_class
from persistgraph._values.ids import EdgeId, NodeId
from persistgraph._values.numbers import is_missing, is_numpy_scalar, python_number
from persistgraph._values.records import record_class
from persistgraph._values.tables import table_reader
from persistgraph._values.zones import in_standard_zone

EXACT: Final = frozenset({str, int, bool, bytes, type(None), NodeId, EdgeId})
"""Two values of one of these classes are alike in every way if they are `==`."""

SCALARS: Final = EXACT | {float}

MISSING: Final = object()
"""What every missing value compares and hashes as."""


class Shape(enum.Enum):
    MAPPING = enum.auto()
    LIST = enum.auto()
    TUPLE = enum.auto()  # Named tuples too, since each equals its plain tuple.
    SET = enum.auto()
    RECORD = enum.auto()
    TABLE = enum.auto()  # Arrays, series, frames and the like.
    OPAQUE = enum.auto()  # Anything else. It is compared as a whole, with its own `==`.


@per_class
def shape_of(cls: type) -> Shape:
    if issubclass(cls, tuple):
        return Shape.TUPLE
    if record_class(cls):
        return Shape.RECORD
    if table_reader(cls):
        return Shape.TABLE
    if issubclass(cls, Mapping):
        return Shape.MAPPING
    if issubclass(cls, list | PVector):
        return Shape.LIST
    return Shape.SET if issubclass(cls, set | frozenset) else Shape.OPAQUE


def comparable(value: Any) -> Any:
    """Return what an opaque value compares and hashes as."""
    if is_missing(value):
        return MISSING
    value = python_number(value)
    if type(value) is datetime and library_of(type(value.tzinfo)) in ("pytz", "dateutil"):
        # In the hour that repeats when the clocks go back, Python treats a time as unequal to every
        # time in another zone object. So convert to the standard library's zone first.
        return in_standard_zone(value) or value
    if isinstance(value, complex) and value != value:
        return MISSING, comparable(value.real), comparable(value.imag)
    if is_numpy_scalar(value) and value.dtype.kind in "mM":
        if value.dtype.str.endswith(("m8[M]", "m8[Y]")):  # Months have no length in seconds.
            return "months", int(value.astype("m8[M]").astype(int))
        # Before numpy 2.2, equal times in different units hashed differently.
        exact = value.astype(f"{value.dtype.kind}8[us]")
        return exact.item() if exact == value else value
    return bytes(value) if type(value) is bytearray else value


def hidden_state(value: Any) -> Any:
    """Return what an opaque value holds, as `pickle` sees it, or `None` if it does not say."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # A class may raise anything to refuse pickling.
        return None
    if isinstance(reduced, str):
        return reduced
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced[1:]]
    # Leave out cached properties, which depend only on what has been read so far.
    if len(parts) > 1 and type(parts[1]) is dict:
        parts[1] = {
            name: held
            for name, held in parts[1].items()
            if not isinstance(getattr(type(value), str(name), None), cached_property)
        }
    return parts
