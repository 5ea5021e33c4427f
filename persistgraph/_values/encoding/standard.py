"""The codecs for ids and for the standard library's values. Each gives and takes bare JSON data."""

from __future__ import annotations

import base64
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any, Final
from uuid import UUID

from persistgraph._values.encoding.codec import Codec, needs_codec, only
from persistgraph._values.ids import EdgeId, NodeId, edge_id, node_id
from persistgraph._values.key_names import KeyName
from persistgraph._values.zones import time_parts, zone_named
from persistgraph.errors import brief

EXACT_INTS: Final = range(-(2**53), 2**53)
"""The integers that every JSON parser reads exactly, even one that uses doubles."""

_PATHS: Final = {cls.__name__: cls for cls in (PurePosixPath, PureWindowsPath, type(Path()))}


def integer_data(number: int) -> int | str:
    return number if number in EXACT_INTS else hex(number)


def integer_of(data: Any) -> int:
    return data if type(data) is int else int(data, 16)


def bytes_data(data: bytes) -> str:
    return base64.b64encode(data).decode()


def bytes_of(text: str) -> bytes:
    return base64.b64decode(text, validate=True)


def time_data(when: Any) -> list[Any]:
    parts = time_parts(when)
    if parts is None:
        why = f", as the time zone {brief(when.tzinfo)} has neither a name nor a fixed offset"
        raise needs_codec(when, why)
    return parts


def time_of(cls: Any, parts: list[Any]) -> Any:
    text, key, fold, *name = parts
    when = cls.fromisoformat(text).replace(fold=fold)
    if name:
        return when.replace(tzinfo=timezone(when.utcoffset(), *name))
    return when if key is None else when.replace(tzinfo=zone_named(key))


def _timedelta_of(parts: list[Any]) -> timedelta:
    days, seconds, microseconds = parts
    return timedelta(days, seconds, microseconds)


def _complex_of(parts: list[Any]) -> complex:
    real, imaginary = map(float, parts)
    return complex(real, imaginary)


def _fraction_of(parts: list[Any]) -> Fraction:
    numerator, denominator = map(integer_of, parts)
    return Fraction(numerator, denominator)


def _text_data(text: str) -> str:
    return text.encode("utf-8", "surrogatepass").hex()


def _text_of(data: str) -> str:
    return bytes.fromhex(data).decode("utf-8", "surrogatepass")


def _path_data(path: PurePath) -> list[Any]:
    text = str(path)
    return [type(path).__name__, text if text.isprintable() else [_text_data(text)]]


def _path_of(parts: list[Any]) -> Any:
    """Decode a path. One from another operating system comes back as a pure path."""
    name, text = parts
    cls = _PATHS.get(name) or _PATHS[f"Pure{name}"]
    return cls(text if type(text) is str else _text_of(*text))


STANDARD_CODECS: Final[list[Codec[Any]]] = [
    Codec(int, "$int", hex, only(str, integer_of)),
    Codec(float, "$float", repr, only(str, float)),
    Codec(str, "$str", _text_data, _text_of),
    Codec(bytes, "$bytes", bytes_data, bytes_of),
    Codec(date, "$date", date.isoformat, date.fromisoformat),
    Codec(datetime, "$datetime", time_data, only(list, lambda p: time_of(datetime, p))),
    Codec(time, "$time", time_data, only(list, lambda parts: time_of(time, parts))),
    Codec(
        timedelta,
        "$timedelta",
        lambda span: [span.days, span.seconds, span.microseconds],
        only(list, _timedelta_of),
    ),
    Codec(complex, "$complex", lambda z: [repr(z.real), repr(z.imag)], only(list, _complex_of)),
    Codec(
        Fraction,
        "$fraction",
        lambda ratio: [integer_data(int(part)) for part in ratio.as_integer_ratio()],
        only(list, _fraction_of),
    ),
    Codec(Decimal, "$decimal", str, only(str, Decimal)),
    Codec(UUID, "$uuid", str, only(str, UUID)),
    *(Codec(cls, "$path", _path_data, only(list, _path_of)) for cls in _PATHS.values()),
    Codec(KeyName, "$key", str, only(str, KeyName)),
    Codec(NodeId, "$node", lambda node: node._number, only(int, node_id)),
    Codec(EdgeId, "$edge", lambda edge: edge._number, only(int, edge_id)),
]
