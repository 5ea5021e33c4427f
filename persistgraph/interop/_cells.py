"""Python's values to and from one column of pandas, polars or pyarrow, with none changed.

Each library converts what does not fit a column's type, often in silence. So a column that has been
made is read back, and compared with what went in.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from importlib import import_module
from types import NoneType
from typing import Any, Final

from persistgraph._utilities.libraries import library_of
from persistgraph._values.comparing import equal
from persistgraph._values.numbers import is_missing, is_numpy_scalar
from persistgraph._values.zones import in_standard_zone
from persistgraph.errors import brief

_PLAIN: Final = frozenset({str, int, bool, bytes, date, NoneType})


def cells_of(column: Any) -> list[Any]:
    """List a column's values, with `None` for missing ones. Raises `ValueError` if one is lost."""
    cells = _listed(column)
    classes = set(map(type, cells))
    if classes <= _PLAIN or (classes == {float} and not math.isnan(sum(cells))):
        return cells
    return [None if is_missing(cell) else plain(cell) for cell in cells]


def _listed(column: Any) -> list[Any]:
    """Python's times end at microseconds, and so may what a library makes of its own."""
    cells: list[Any]
    library = library_of(type(column))
    if library == "pyarrow":
        cells = column.to_pylist()
        if "time64[ns]" not in str(column.type):
            return cells
        if column.equals(import_module("pyarrow").chunked_array([cells], column.type)):
            return cells
    elif library == "polars":
        cells = column.to_list()
        if "'ns'" not in str(column.dtype) and "Time" not in str(column.dtype):
            return cells
        if column.equals(type(column)(cells, dtype=column.dtype)):
            return cells
        with suppress(ImportError):
            return _listed(import_module("pyarrow").chunked_array([column.to_arrow()]))
    elif "time64[ns]" in str(column.dtype) and hasattr(column.dtype, "pyarrow_dtype"):
        return _listed(import_module("pyarrow").table({"cells": column})["cells"])
    else:
        return list(column.tolist())
    raise ValueError("it has nanoseconds, which Python's times cannot hold: round them first")


def plain(cell: Any) -> Any:
    """Turn one of numpy's or pandas' values into Python's, where Python has one for it."""
    cls = type(cell)
    if cls in _PLAIN or cls is float or cls is Decimal:
        return cell
    if is_missing(cell):
        is_float = isinstance(cell, float) or (is_numpy_scalar(cell) and cell.dtype.kind == "f")
        return math.nan if is_float else None
    if cls is dict:
        return {key: plain(part) for key, part in cell.items()}
    if cls is list or cls is tuple:
        return cls(map(plain, cell))
    if issubclass(cls, datetime):
        when = cell.to_pydatetime() if getattr(cell, "nanosecond", None) == 0 else cell
        if type(when) is not datetime:  # A pandas timestamp with nanoseconds, say.
            return when
        return in_standard_zone(when) or when
    if library_of(cls) == "numpy":
        if cell.dtype.kind in "mM":
            return cell
        return plain(cell.tolist()) if cell.ndim else cell.item()
    of_pandas = cls.__name__ if library_of(cls) == "pandas" else None
    if of_pandas == "Timedelta" and not cell.nanoseconds:
        return cell.to_pytimedelta()
    return str(cell) if of_pandas in ("Period", "Interval") else cell


def column_of(library: Any, cells: list[Any]) -> Any:
    """Make a column that holds these values. Raises `ValueError`, with the cause, if none can."""
    classes = set(map(type, cells)) - {NoneType}
    if classes == {int, float} and all(_fits_a_float(cell) for cell in cells if type(cell) is int):
        cells, classes = [cell if cell is None else float(cell) for cell in cells], {float}
    # polars' own panics are no `Exception`s.
    panic = getattr(getattr(library, "exceptions", None), "PanicException", Exception)
    faults = []
    for make in _ways_to_make(library, classes, has_gaps=any(cell is None for cell in cells)):
        try:
            column = make(cells)
            if classes not in ({str}, {float}, {bool}):
                _check(cells, cells_of(column), classes)
            return column
        except (Exception, panic) as error:  # Each library has errors of its own.
            faults.append(error)
    raise ValueError(str(faults[0]).partition("\n")[0]) from faults[0]


def _fits_a_float(number: int) -> bool:
    return abs(number) < 2**1000 and float(number) == number


def _ways_to_make(library: Any, classes: set[type], has_gaps: bool) -> Iterator[Callable[..., Any]]:
    if library.__name__ == "pyarrow":
        yield lambda cells: library.chunked_array([library.array(cells)])
    elif library.__name__ == "polars":
        yield library.Series
        yield lambda cells: library.Series(cells, strict=False)
    else:
        if has_gaps and classes in ({int}, {bool}):
            dtype = "Int64" if int in classes else "boolean"
            yield lambda cells: library.Series(cells, dtype=object).astype(dtype)
        else:
            yield library.Series
        yield lambda cells: library.Series(cells, dtype=object)


def _check(given: list[Any], found: list[Any], classes: set[type]) -> None:
    if classes == {int} and given == found:
        return
    for old, new in zip(given, found, strict=True):
        if old is not new and not _is_kept(None if is_missing(old) else plain(old), new):
            raise ValueError(f"{brief(old)} would become {brief(new)}")


def _is_kept(old: Any, new: Any) -> bool:
    """A tuple may become a list, and an integer the float that equals it."""
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        return len(old) == len(new) and all(map(_is_kept, old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_kept(old[key], new[key]) for key in old)
    if isinstance(old, datetime | time) and isinstance(new, datetime | time):
        return _clock_and_zone(old) == _clock_and_zone(new)
    if library_of(type(old)) == "numpy" and not old.ndim:  # A time, which has a unit.
        return bool(old == getattr(new, "asm8", new))
    return isinstance(old, bool) == isinstance(new, bool) and equal(old, new)


def _clock_and_zone(when: datetime | time) -> tuple[str, Any]:
    name = getattr(when.tzinfo, "key", None)
    return when.isoformat(), None if name == "UTC" else name
