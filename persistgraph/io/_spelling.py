"""Converts a value to text, without abbreviating it, and the same way in every run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyrsistent import PVector

from persistgraph._utilities.libraries import library_of
from persistgraph._values.freezing import thaw
from persistgraph._values.numbers import python_number
from persistgraph._values.records import record_class_of
from persistgraph._values.tables import table_reader
from persistgraph.errors import FormatError, brief


def plain_text(value: Any) -> str:
    if isinstance(value, str):
        return str.__str__(value)
    try:
        return str(_printable(thaw(value)))
    except FormatError:
        raise
    except (RecursionError, ValueError):
        raise FormatError(f"the value {brief(value)} is too large to be written as text") from None


class _SortedSet(list[Any]):
    def __repr__(self) -> str:
        return "{" + ", ".join(sorted(map(repr, self))) + "}"


def _printable(value: Any) -> Any:
    """Return a copy whose `str` is complete and stable, with arrays as lists and sets sorted."""
    if type(value) is dict:
        return {key: _printable(each) for key, each in value.items()}
    if type(value) in (list, tuple, frozenset):
        cls = _SortedSet if type(value) is frozenset else type(value)
        return cls(map(_printable, value))
    if (items := array_items(value)) is not None:
        return _printable(items)
    if _contains_array(value):
        raise FormatError(
            f"the text of a {type(value).__name__} may leave out cells of its arrays or tables: "
            "turn it into lists and dicts, or write pg.json"
        )
    return python_number(value)


def _is_array(value: Any) -> bool:
    if library_of(type(value)) == "pyarrow" and hasattr(value, "as_py"):
        return hasattr(value, "__len__")
    shaped = hasattr(type(value), "tolist") or table_reader(type(value)) is not None
    return shaped and getattr(value, "ndim", None) != 0


def _contains_array(value: Any) -> bool:
    """Tell whether a value is or holds an array, whose `str` may be abbreviated or rounded."""
    if record := record_class_of(value):
        value = record.values(value)
    if isinstance(value, Mapping):
        return any(map(_contains_array, value.values()))
    if isinstance(value, tuple | list | PVector):
        return any(map(_contains_array, value))
    return _is_array(value)


def array_items(value: Any) -> list[Any] | None:
    """Return an array as nested lists. Anything else, and a table with an index, gives `None`."""
    if not _is_array(value) or hasattr(value, "iloc"):
        return None
    if library_of(type(value)) == "numpy" and value.dtype.kind in "mM":
        value = value.astype(str)  # `tolist` would turn nanosecond times into bare integers.
    for method in "to_pylist", "tolist", "to_list":
        if hasattr(value, method):
            return list(getattr(value, method)())
    return None


def native(value: Any) -> Any:
    """Turn one of numpy's scalars, or an array of no dimensions, into Python's."""
    if library_of(type(value)) != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    return str(value) if value.dtype.kind in "mM" else value.item()
