"""Converts numpy's numbers and detects missing values, without importing numpy or pandas."""

from __future__ import annotations

import sys
from decimal import Decimal
from typing import Any

from persistgraph._utilities.libraries import library_of

_MISSING_CLASSES = frozenset({"NAType", "NaTType", "MaskedConstant"})


def is_numpy_scalar(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("numpy"), "generic", ()))


def python_number(value: Any) -> Any:
    """Turn one of numpy's numbers or bools into Python's, which does not overflow.

    Anything else is returned as it is.
    """
    if type(value) is int or type(value) is float:
        return value
    return value.item() if is_numpy_scalar(value) and value.dtype.kind in "biufc" else value


def is_missing_class(cls: type) -> bool:
    return cls.__name__ in _MISSING_CLASSES and library_of(cls) in ("pandas", "numpy")


def is_missing(value: Any) -> bool:
    """Tell whether a value is NaN, NA, NaT or a masked cell."""
    if isinstance(value, Decimal):
        return value.is_nan()
    if isinstance(value, float) or (is_numpy_scalar(value) and value.dtype.kind in "fmM"):
        return bool(value != value)
    return is_missing_class(type(value))
