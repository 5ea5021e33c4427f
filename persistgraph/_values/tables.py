"""Takes arrays, series and frames apart for comparing, since their own `==` works cell by cell.

All of these are called tables here. A reader gives `(data, types)`. `data` starts with a tag such
as "array", and two tables are equal if their `data` are. `types` tells equal tables apart, as `1`
differs from `1.0`. A library is recognised by its classes' names, so none is imported.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from persistgraph._utilities.libraries import library_of
from persistgraph._utilities.per_class import per_class
from persistgraph._values.numbers import is_missing_class

Contents = tuple[tuple[Any, ...], Any]
Reader = Callable[[Any], Contents]


def _numpy_array(array: Any) -> Contents:
    numpy = sys.modules["numpy"]
    dtype = array.dtype
    if dtype.names:
        cells = [(name, numpy.asanyarray(array[name])) for name in dtype.names]
    elif dtype.kind in "mM" or hasattr(array, "mask"):
        # `tolist` would turn times into integers, and masked cells into None.
        cells = list(array.flat)
    else:
        cells = numpy.asarray(array).ravel().tolist()
    # Another library's subclass may hold more, such as a unit.
    more = None if library_of(type(array)) == "numpy" else getattr(array, "__dict__", None)
    return ("array", array.shape, cells, more or None), str(dtype)


def same_numeric_arrays(a: Any, b: Any, *, exactly: bool) -> bool | None:
    """Compare two numpy arrays of one numeric dtype, vectorised. For other values return `None`."""
    plain = type(a) is type(b) is getattr(sys.modules.get("numpy"), "ndarray", None)
    if not (plain and a.dtype == b.dtype and a.dtype.kind in "biufmM"):
        return None
    if a.shape != b.shape:
        return False
    same = a == b
    if exactly and a.dtype.kind == "f":
        signbit = sys.modules["numpy"].signbit
        same &= signbit(a) == signbit(b)
    return bool((same | ((a != a) & (b != b))).all())


def _pandas_cells(column: Any) -> Any:
    of_numpy = library_of(type(column.dtype)) == "numpy"
    return column.to_numpy() if of_numpy else column.astype(object).__array__()


def _pandas_type(column: Any) -> Any:
    dtype = column.dtype
    return str(dtype), getattr(dtype, "categories", None), getattr(dtype, "ordered", None)


def _pandas_array(array: Any) -> Contents:
    return ("pandas array", _pandas_cells(array)), _pandas_type(array)


def _pandas_index(index: Any) -> Contents:
    return ("pandas index", list(index.names), _pandas_cells(index)), _pandas_type(index)


def _pandas_series(series: Any) -> Contents:
    data = "pandas series", series.name, series.index, _pandas_cells(series)
    return data, (_pandas_type(series), series.attrs)


def _pandas_frame(frame: Any) -> Contents:
    columns = [column for _, column in frame.items()]
    data = "pandas frame", frame.columns, frame.index, list(map(_pandas_cells, columns))
    return data, (list(map(_pandas_type, columns)), frame.attrs)


def _polars_series(series: Any) -> Contents:
    dtype = str(series.dtype)
    # Python's times stop at microseconds, so finer ones are also compared as integers.
    fine = series.to_physical().to_list() if "'ns'" in dtype or "Time" in dtype else None
    return ("polars series", series.name, series.to_list(), fine), dtype


def _polars_frame(frame: Any) -> Contents:
    return ("polars frame", frame.shape, frame.get_columns()), None


def _arrow_array(array: Any) -> Contents:
    # Python's times stop at microseconds, so finer ones are compared as integers.
    fine = getattr(array.type, "unit", None) == "ns"
    cells = (array.cast("int64") if fine else array).to_pylist()
    return ("arrow array", str(array.type) if fine else None, cells), str(array.type)


def _arrow_scalar(scalar: Any) -> Contents:
    return ("arrow scalar", sys.modules["pyarrow"].repeat(scalar, 1)), None


def _arrow_table(table: Any) -> Contents:
    return ("arrow table", table.shape, table.schema.names, table.columns), table.schema.metadata


def _sparse_matrix(matrix: Any) -> Contents:
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    cells.eliminate_zeros()
    places = getattr(cells, "coords", None) or (cells.row, cells.col)
    return ("sparse matrix", matrix.shape, [axis.tolist() for axis in places], cells.data), None


def _xarray(data: Any) -> Contents:
    return ("xarray", data.to_dict(data="array")), None


_READERS: dict[tuple[str, str], Reader] = {
    ("numpy", "ndarray"): _numpy_array,
    ("numpy", "void"): lambda row: (("row", sys.modules["numpy"].asarray(row)), None),
    ("pandas", "ExtensionArray"): _pandas_array,
    ("pandas", "Index"): _pandas_index,
    ("pandas", "Series"): _pandas_series,
    ("pandas", "DataFrame"): _pandas_frame,
    ("polars", "Series"): _polars_series,
    ("polars", "DataFrame"): _polars_frame,
    ("pyarrow", "Array"): _arrow_array,
    ("pyarrow", "ChunkedArray"): _arrow_array,
    ("pyarrow", "Scalar"): _arrow_scalar,
    ("pyarrow", "Table"): _arrow_table,
    ("pyarrow", "RecordBatch"): _arrow_table,
    ("scipy", "_spbase"): _sparse_matrix,
    ("xarray", "DataArray"): _xarray,
    ("xarray", "Dataset"): _xarray,
    # These compare their items with `==`, which is wrong for NaN and fails for arrays.
    ("array", "array"): lambda array: (("typed list", array.tolist()), array.typecode),
    ("collections", "deque"): lambda queue: (("deque", list(queue)), queue.maxlen),
    ("types", "SimpleNamespace"): lambda space: (("namespace", vars(space)), None),
}


@per_class
def table_reader(cls: type) -> Reader | None:
    """Return the function that reads this class of table, or `None` for any other class."""
    names = [] if is_missing_class(cls) else [(library_of(b), b.__name__) for b in cls.__mro__]
    return next((_READERS[name] for name in names if name in _READERS), None)


def table_contents(table: Any) -> Contents:
    read = table_reader(type(table))
    assert read is not None
    return read(table)
