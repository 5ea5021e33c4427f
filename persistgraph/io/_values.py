"""Labels and nodes as JSON, without loss. docs/formats.md describes the encoding."""

from __future__ import annotations

import base64
import json
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timezone
from decimal import Decimal
from typing import Any, Generic, TypeVar
from uuid import UUID
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pyrsistent import pvector

from persistgraph._core.ids import EdgeId, NodeId, edge_id, node_id
from persistgraph._core.labels import Attrs, Vector, attrs_of, freeze, thaw
from persistgraph._core.public import public
from persistgraph.errors import FormatError, GraphTypeError, GraphValueError, brief
from persistgraph.io._json import too_deep

T = TypeVar("T")

_EXACT_INTS = range(-(2**53), 2**53)  # What every JSON reader keeps.
_SURROGATE = re.compile("[\ud800-\udfff]")
_ZONE = re.compile(r"[\w+-]+(?:/[\w+-]+){0,3}", re.ASCII)


@public("persistgraph.io")
@dataclass(frozen=True)
class Codec(Generic[T]):
    """Stores instances of exactly the class `cls`, under a `name` that you choose and keep.

    `encode` turns one into anything that can be stored, and `decode` turns that back.
    """

    cls: type[T]
    name: str
    encode: Callable[[T], Any]
    decode: Callable[[Any], T]


def _datetime_parts(moment: datetime) -> list[Any]:
    zone: Any = moment.tzinfo
    if zone is not None and type(zone) is not timezone and not getattr(zone, "key", None):
        raise FormatError(f"the time zone {brief(zone)} is neither a ZoneInfo nor a fixed offset")
    return [moment.isoformat(), getattr(zone, "key", None), moment.fold]


def _datetime_of(parts: list[Any]) -> datetime:
    text, zone, fold = parts
    moment = datetime.fromisoformat(text).replace(fold=fold)
    if zone is None:
        return moment
    if not _ZONE.fullmatch(zone):
        raise ValueError(f"{zone!r} is no time zone")
    try:
        return moment.replace(tzinfo=ZoneInfo(zone))
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError(f"this machine lacks the time zone {zone}: install tzdata") from None


def _only(kind: type, make: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def checked(value: Any) -> Any:
        if type(value) is not kind:
            raise TypeError(f"expected a {kind.__name__}")
        return make(value)

    return checked


_SCALARS: list[Codec[Any]] = [
    Codec(int, "$int", hex, _only(str, lambda text: int(text, 16))),
    Codec(float, "$float", repr, _only(str, float)),
    Codec(
        str,
        "$str",
        lambda text: text.encode("utf-8", "surrogatepass").hex(),
        lambda text: bytes.fromhex(text).decode("utf-8", "surrogatepass"),
    ),
    Codec(
        bytes,
        "$bytes",
        lambda data: base64.b64encode(data).decode(),
        lambda text: base64.b64decode(text, validate=True),
    ),
    Codec(date, "$date", date.isoformat, date.fromisoformat),
    Codec(datetime, "$datetime", _datetime_parts, _only(list, _datetime_of)),
    Codec(Decimal, "$decimal", str, _only(str, Decimal)),
    Codec(UUID, "$uuid", str, _only(str, UUID)),
    Codec(NodeId, "$node", lambda node: node._number, _only(int, node_id)),
    Codec(EdgeId, "$edge", lambda edge: edge._number, _only(int, edge_id)),
]
_BY_TYPE = {codec.cls: codec for codec in _SCALARS}
_BY_TAG = {codec.name: codec for codec in _SCALARS}


class Values:
    """Encodes and decodes, with the user's codecs and a limit on nesting."""

    def __init__(self, codecs: Iterable[Codec[Any]], max_depth: int) -> None:
        given = list(codecs) if isinstance(codecs, Iterable) else [None]
        own = [codec for codec in given if isinstance(codec, Codec)]
        if len(own) < len(given):
            raise GraphTypeError(f"codecs= is a list of Codec, not {brief(codecs)}")
        self._by_type = {codec.cls: codec for codec in own}
        self._by_name = {codec.name: codec for codec in own}
        if len(self._by_name) < len(own):
            raise GraphValueError("two codecs have the same name")
        self._max_depth = max_depth

    def encode(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if (
            value is None
            or kind is bool
            or (kind is str and (value.isascii() or not _SURROGATE.search(value)))
            or (kind is int and value in _EXACT_INTS)
            or (kind is float and math.isfinite(value))
        ):
            return value
        if codec := self._by_type.get(kind):
            return {"$custom": [codec.name, self._encode_all([codec.encode(value)], depth)[0]]}
        if codec := _BY_TYPE.get(kind):
            return {codec.name: codec.encode(value)}
        if kind in (Attrs, dict):
            keys, values = self._encode_all(value, depth), self._encode_all(value.values(), depth)
            if all(type(key) is str and key[:1] != "$" for key in keys):
                return dict(zip(keys, values, strict=True))
            return {"$dict": list(map(list, zip(keys, values, strict=True)))}
        if kind in (Vector, list):
            return self._encode_all(value, depth)
        if kind is tuple:
            return {"$tuple": self._encode_all(value, depth)}
        if kind in (frozenset, set):
            return {"$set": sorted(self._encode_all(value, depth), key=json.dumps)}
        raise FormatError(
            f"the {kind.__name__} {brief(value)} cannot be stored: pass codecs=[Codec(...)] for it"
        )

    def _encode_all(self, values: Iterable[Any], depth: int) -> list[Any]:
        if depth >= self._max_depth:
            raise too_deep(self._max_depth)
        return [self.encode(value, depth + 1) for value in values]

    def decode(self, data: Any, depth: int = 0) -> Any:
        """Return the frozen value."""
        if type(data) is list:
            return pvector(self._decode_all(data, depth))
        if type(data) is not dict:
            return data
        tag = next(iter(data), "")
        if tag[:1] != "$":
            return attrs_of(data, self._decode_all(data.values(), depth))
        try:
            (body,) = data.values()
            return self._tagged(tag, body, depth)
        except FormatError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            raise FormatError(f"{brief(data)} is not a valid value: {error}") from error

    def _decode_all(self, items: Iterable[Any], depth: int) -> list[Any]:
        if depth >= self._max_depth:
            raise too_deep(self._max_depth)
        return [self.decode(item, depth + 1) for item in items]

    def _tagged(self, tag: str, body: Any, depth: int) -> Any:
        if tag in _BY_TAG:
            return _BY_TAG[tag].decode(body)
        if type(body) is not list or tag not in ("$tuple", "$set", "$dict", "$custom"):
            raise ValueError("the tag is unknown, or is not followed by a list")
        if tag == "$dict":
            keys = self._decode_all([key for key, _ in body], depth)
            return attrs_of(keys, self._decode_all([value for _, value in body], depth))
        if tag != "$custom":
            return (tuple if tag == "$tuple" else frozenset)(self._decode_all(body, depth))
        name, data = body
        if name not in self._by_name:
            raise FormatError(f"a value needs the codec named {name!r}: pass it in codecs=")
        return freeze(self._by_name[name].decode(thaw(self._decode_all([data], depth)[0])))
