"""The codecs for numpy's and pandas' values. A library is imported only to decode its values."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable
from datetime import UTC, time, timezone
from importlib import import_module
from typing import Any, Final

from persistgraph._utilities.libraries import library_of
from persistgraph._values.encoding.codec import needs_codec, only
from persistgraph._values.encoding.standard import (
    bytes_data,
    bytes_of,
    integer_data,
    integer_of,
    time_data,
    time_of,
)
from persistgraph._values.numbers import is_numpy_scalar
from persistgraph._values.zones import zone_named
from persistgraph.errors import FormatError

_PLAIN_DTYPE = re.compile(r"[<>|](?:[biufcSUV]\d{1,9}|[mM]8(?:\[\d{0,9}[a-zA-Z]{1,2}\])?|[qQ])")
_UNITS: Final = "s", "ms", "us", "ns"


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise FormatError(f"a value needs {name}: pip install {name}") from None


def _dtype_data(dtype: Any) -> Any:
    if dtype.names is not None:
        fields = [[name, _dtype_data(dtype[name]), dtype.fields[name][1]] for name in dtype.names]
        return {"fields": fields, "size": dtype.itemsize, "aligned": dtype.isalignedstruct}
    if dtype.subdtype:
        return {"items": _dtype_data(dtype.base), "shape": list(dtype.shape)}
    # `longlong` is a class of its own, though it has the size and the code of `int64`.
    is_longlong = (
        dtype.char in "qQ" and sys.modules["numpy"].dtype(dtype.str).type is not dtype.type
    )
    return dtype.str[0] + dtype.char if is_longlong else dtype.str


def _dtype_of(data: Any) -> Any:
    make = _library("numpy").dtype
    if type(data) is str and _PLAIN_DTYPE.fullmatch(data):
        return make(data)
    if type(data) is not dict:
        raise ValueError("the dtype is not a plain one")
    if "items" in data:
        return make((_dtype_of(data["items"]), tuple(data["shape"])))
    names, types, offsets = ([field[at] for field in data["fields"]] for at in range(3))
    layout = {"offsets": offsets, "itemsize": data["size"], "aligned": data["aligned"]}
    return make({"names": names, "formats": list(map(_dtype_of, types)), **layout})


def _array_data(array: Any) -> list[Any]:
    if array.dtype.hasobject or array.dtype.isbuiltin == 2 or array.dtype.kind not in "biufcmMSUV":
        raise needs_codec(array, f", as its dtype is {array.dtype} (its tolist() may do)")
    return [_dtype_data(array.dtype), list(array.shape), bytes_data(array.tobytes())]


def _array_of(parts: list[Any]) -> Any:
    described, shape, text = parts
    dtype, data = _dtype_of(described), bytearray(bytes_of(text))
    if not all(type(length) is int and length >= 0 for length in shape):
        raise ValueError("the shape is not a list of lengths")
    if math.prod(shape) * dtype.itemsize != len(data) or (math.prod(shape) and not data):
        raise ValueError("the shape does not fit the data")
    return _library("numpy").ndarray(shape, dtype, data).copy()


def _scalar_data(scalar: Any) -> list[Any]:
    """Give the dtype, and the value in readable form where one is exact."""
    code = scalar.dtype.kind
    if code in "iumM":
        value: Any = integer_data(int(scalar if code in "iu" else scalar.view("i8")))
    elif code == "b":
        value = bool(scalar)
    elif code == "f" and scalar.itemsize <= 8:
        value = repr(float(scalar))
    elif code in "SU":
        text = str.encode(scalar, "utf-8", "surrogatepass") if code == "U" else bytes(scalar)
        value = bytes_data(text)
    else:
        value = _array_data(sys.modules["numpy"].asarray(scalar))[2]
    return [_dtype_data(scalar.dtype), value]


def _scalar_of(parts: list[Any]) -> Any:
    described, value = parts
    dtype = _dtype_of(described)
    if dtype.kind in "iu":
        return dtype.type(integer_of(value))
    if dtype.kind in "mM":
        return _library("numpy").int64(integer_of(value)).view(dtype)
    if dtype.kind == "b":
        return only(bool, dtype.type)(value)
    if dtype.kind == "f" and dtype.itemsize <= 8:
        return dtype.type(only(str, float)(value))
    if dtype.kind in "SU":
        text = bytes_of(value)
        return dtype.type(text.decode("utf-8", "surrogatepass") if dtype.kind == "U" else text)
    return _array_of([described, [], value])[()]


def _ticks_data(value: Any) -> list[Any]:
    return [integer_data(int(value.asm8.view("i8"))), value.unit]


def _ticks_of(class_name: str, ticks: Any, unit: Any) -> Any:
    if unit not in _UNITS:
        raise ValueError(f"{unit!r} is no unit")
    return getattr(_library("numpy"), class_name)(integer_of(ticks), unit)


def _timestamp_data(when: Any) -> list[Any]:
    """List the ticks, the unit and the zone: a name, a fixed offset as a `time`, or `None`."""
    ticks = _ticks_data(when)
    if when.tzinfo is None:
        return [*ticks, None]
    _, name, _, *offset_name = time_data(when.to_pydatetime(warn=False))
    return [*ticks, name or time_data(time(tzinfo=timezone(when.utcoffset(), *offset_name)))]


def _timestamp_of(parts: list[Any]) -> Any:
    ticks, unit, zone = parts
    when = _library("pandas").Timestamp(_ticks_of("datetime64", ticks, unit))
    if zone is None:
        return when
    found = zone_named(zone) if type(zone) is str else time_of(time, zone).tzinfo
    if type(zone) is not str and type(found) is not timezone:
        raise ValueError("the time zone has no offset")
    return when.tz_localize(UTC).tz_convert(found)


def _timedelta_of(parts: list[Any]) -> Any:
    ticks, unit = parts
    return _library("pandas").Timedelta(_ticks_of("timedelta64", ticks, unit))


def _missing_of(name: str) -> Any:
    if name not in ("NA", "NaT"):
        raise ValueError("it is neither NA nor NaT")
    return getattr(_library("pandas"), name)


_ENCODERS: Final[dict[tuple[str, str], tuple[str, Callable[[Any], Any]]]] = {
    ("numpy", "ndarray"): ("$array", _array_data),
    ("pandas", "Timestamp"): ("$pandas_timestamp", _timestamp_data),
    ("pandas", "Timedelta"): ("$pandas_timedelta", _ticks_data),
    ("pandas", "NAType"): ("$pandas_missing", lambda _: "NA"),
    ("pandas", "NaTType"): ("$pandas_missing", lambda _: "NaT"),
}

SCIENTIFIC_DECODERS: Final[dict[str, Callable[[Any], Any]]] = {
    "$numpy": only(list, _scalar_of),
    "$array": only(list, _array_of),
    "$pandas_timestamp": only(list, _timestamp_of),
    "$pandas_timedelta": only(list, _timedelta_of),
    "$pandas_missing": only(str, _missing_of),
}


def scientific_data(value: Any) -> dict[str, Any] | None:
    """Encode one of these libraries' values. Return `None` for any other, and for a subclass."""
    cls = type(value)
    if is_numpy_scalar(value) and cls is value.dtype.type and cls.__name__ != "record":
        return {"$numpy": _scalar_data(value)}
    found = _ENCODERS.get((library_of(cls), cls.__name__))
    if found is None:
        return None
    tag, encode = found
    return {tag: encode(value)}
