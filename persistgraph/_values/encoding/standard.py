"""The codecs for ids and for the standard library's values. Each gives and takes bare JSON data."""

from __future__ import annotations

import base64
import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final
from uuid import UUID
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from persistgraph._values.encoding.codec import Codec, needs_codec, only
from persistgraph._values.ids import EdgeId, NodeId, edge_id, node_id
from persistgraph._values.key_names import KeyName
from persistgraph.errors import brief

EXACT_INTS: Final = range(-(2**53), 2**53)
"""The integers that every JSON reader keeps."""

_ZONE = re.compile(r"[\w+-]+(?:/[\w+-]+){0,3}", re.ASCII)


def integer_data(number: int) -> int | str:
    return number if number in EXACT_INTS else hex(number)


def integer_of(data: Any) -> int:
    return data if type(data) is int else int(data, 16)


def bytes_data(data: bytes) -> str:
    return base64.b64encode(data).decode()


def bytes_of(text: str) -> bytes:
    return base64.b64decode(text, validate=True)


def zone_key(moment: Any) -> str | None:
    """Name a moment's time zone, or return `None` if it has none or a fixed offset."""
    zone = moment.tzinfo
    key: str | None = getattr(zone, "key", None)
    if zone is not None and type(zone) is not timezone and not key:
        why = f", as the time zone {brief(zone)} is neither a ZoneInfo nor a fixed offset"
        raise needs_codec(moment, why)
    return key


def zone_of(key: str) -> tzinfo:
    if not _ZONE.fullmatch(key):
        raise ValueError(f"{key!r} is no time zone")
    try:
        return ZoneInfo(key)
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError(f"this machine lacks the time zone {key}: install tzdata") from None


def moment_data(moment: datetime | time) -> list[Any]:
    parts = [moment.isoformat(), zone_key(moment), moment.fold]
    zone = moment.tzinfo
    if type(zone) is timezone and zone.tzname(None) != timezone(zone.utcoffset(None)).tzname(None):
        parts.append(zone.tzname(None))
    return parts


def moment_of(kind: Any, parts: list[Any]) -> Any:
    text, key, fold, *name = parts
    moment = kind.fromisoformat(text).replace(fold=fold)
    if name:
        return moment.replace(tzinfo=timezone(moment.utcoffset(), *name))
    return moment if key is None else moment.replace(tzinfo=zone_of(key))


def _timedelta_of(parts: list[Any]) -> timedelta:
    days, seconds, microseconds = parts
    return timedelta(days, seconds, microseconds)


def _complex_of(parts: list[Any]) -> complex:
    real, imaginary = map(float, parts)
    return complex(real, imaginary)


def _fraction_of(parts: list[Any]) -> Fraction:
    numerator, denominator = map(integer_of, parts)
    return Fraction(numerator, denominator)


STANDARD_CODECS: Final[list[Codec[Any]]] = [
    Codec(int, "$int", hex, only(str, integer_of)),
    Codec(float, "$float", repr, only(str, float)),
    Codec(
        str,
        "$str",
        lambda text: text.encode("utf-8", "surrogatepass").hex(),
        lambda text: bytes.fromhex(text).decode("utf-8", "surrogatepass"),
    ),
    Codec(bytes, "$bytes", bytes_data, bytes_of),
    Codec(date, "$date", date.isoformat, date.fromisoformat),
    Codec(datetime, "$datetime", moment_data, only(list, lambda p: moment_of(datetime, p))),
    Codec(time, "$time", moment_data, only(list, lambda parts: moment_of(time, parts))),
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
    Codec(KeyName, "$key", str, only(str, KeyName)),
    Codec(NodeId, "$node", lambda node: node._number, only(int, node_id)),
    Codec(EdgeId, "$edge", lambda edge: edge._number, only(int, edge_id)),
]
