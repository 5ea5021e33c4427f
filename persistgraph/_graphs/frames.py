"""Keeps a data frame that is passed for nodes or edges from being misread."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from persistgraph._utilities.libraries import library_of
from persistgraph._utilities.per_class import per_class
from persistgraph.errors import FormatWarning, GraphTypeError

_REMEDY = "use interop.from_frames for a table"


@per_class
def _libraries_of(kind: type) -> frozenset[str]:
    return frozenset(map(library_of, kind.__mro__))


def items_of_column(given: Iterable[Any], what: str) -> Iterable[Any]:
    """Refuse a table, which would be read column by column. A single column is read as it is."""
    libraries = _libraries_of(type(given))
    if libraries.isdisjoint(("pandas", "polars", "pyarrow", "narwhals")):
        return given
    column: Any = given
    if any(hasattr(type(given), name) for name in ("columns", "column_names")):
        raise GraphTypeError(f"expected {what}, not a {type(given).__name__}: {_REMEDY}")
    index = column.index if "pandas" in libraries and hasattr(type(given), "index") else None
    if index is not None and index.nlevels > 1 and what == "edges" and column.dtype != object:
        raise GraphTypeError(
            f"expected edges, not a Series of values: call its reset_index, and {_REMEDY}"
        )
    if index is not None and (any(index.names) or index.dtype.kind not in "iu"):
        warnings.warn(
            f"the {what} are this Series' values, and its index is left out: pass its tolist() "
            f"to mean that, or its to_dict() for {what} with labels, or {_REMEDY}",
            FormatWarning,
            stacklevel=4,
        )
    return column.to_pylist() if hasattr(type(given), "to_pylist") else given
