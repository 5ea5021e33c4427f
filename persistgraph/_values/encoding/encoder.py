"""Turns values into JSON data and back."""

from __future__ import annotations

import enum
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Final

from pyrsistent import PMap, pmap
from pyrsistent._pvector import PythonPVector

from persistgraph._values.c_vectors import without_c_vectors
from persistgraph._values.comparing import equal
from persistgraph._values.encoding.classes import (
    KnownClasses,
    full_name,
    is_describable,
    short_name,
)
from persistgraph._values.encoding.codec import Codec, Codecs, Unsavable, Upgrade, needs_codec
from persistgraph._values.encoding.scientific import SCIENTIFIC_DECODERS, scientific_data
from persistgraph._values.encoding.standard import (
    EXACT_INTS,
    STANDARD_CODECS,
    integer_data,
    integer_of,
)
from persistgraph._values.encoding.upgrades import (
    converted,
    flag_names,
    flags_of,
    member_of,
    record_of,
)
from persistgraph._values.freezing import Attrs, attrs_of, freeze, stored_form
from persistgraph._values.records import record_class
from persistgraph._values.vector import C_VECTOR, Vector, sealed_vector_of
from persistgraph.errors import FormatError, GraphTypeError, GraphValueError, brief

MAX_DEPTH: Final = 100

_SURROGATE = re.compile("[\ud800-\udfff]")
_BY_TYPE = {codec.cls: codec for codec in STANDARD_CODECS}
_DECODERS = {codec.name: codec.decode for codec in STANDARD_CODECS} | SCIENTIFIC_DECODERS
_VECTORS = Vector, PythonPVector, C_VECTOR
_FROZEN_CONTAINERS = Attrs, *_VECTORS
_MUTABLE_FORMS: dict[type, Callable[[Any], Any]] = {frozenset: set, bytes: bytearray}


def too_deep(max_depth: int) -> FormatError:
    return FormatError(f"a value is nested more than {max_depth} deep: see max_depth=")


@contextmanager
def recursion_refused() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise FormatError(
            "values are nested too deep for Python: see max_depth= and sys.setrecursionlimit"
        ) from None


class Encoder:
    """Encodes and decodes, with the user's codecs and classes, and a limit on nesting.

    A label's containers are frozen, and a record's are not. So where `in_record` is true, a JSON
    list stands for a real list, and a frozen container is marked as one.
    """

    def __init__(self, codecs: Codecs, max_depth: int) -> None:
        listed = isinstance(codecs, Iterable) and not isinstance(codecs, type | str)
        given: list[Any] = list(codecs) if listed else [None]
        for each in given:
            if not (isinstance(each, Codec | Upgrade) or is_describable(each)):
                raise GraphTypeError(
                    "codecs= is a list of Codec and Upgrade objects, and of record and enum "
                    f"classes, not {brief(each if listed else codecs)}"
                )
        own = [each for each in given if isinstance(each, Codec)]
        self._by_type = {codec.cls: codec for codec in own}
        self._by_name = {codec.name: codec for codec in own}
        if len(self._by_name) < len(own):
            raise GraphValueError("two codecs have the same name")
        upgrades = [each for each in given if isinstance(each, Upgrade)]
        former_names = [(name, each.cls) for each in upgrades for name in each.was]
        self._converters = {each.cls: each.convert for each in upgrades if each.convert}
        if len({each.cls for each in upgrades}) < len(upgrades):
            raise GraphValueError("a class has two Upgrades: let one convert all its older forms")
        if len(dict(former_names)) < len(set(former_names)):
            raise GraphValueError("two Upgrades have the same name in was=")
        classes = [each for each in given if isinstance(each, type)] + [
            each.cls for each in upgrades
        ]
        self._classes = KnownClasses(classes, dict(former_names))
        self._max_depth = max_depth
        self.has_codecs = bool(given)

    @contextmanager
    def naming_culprit(self, places: Iterable[tuple[str, Any]]) -> Iterator[None]:
        """Add to an `Unsavable` error the first of `places` whose value cannot be stored.

        Each place is a description and a value. They are searched only after a failure.
        """
        try:
            yield
        except Unsavable as error:
            cause = error.args[0]
            for place, value in places:
                try:
                    self.encode_checked(value)
                except Unsavable as found:
                    cause = f"{place}: {found.args[0]}"
                    break
            raise FormatError(cause) from None

    def encode_checked(self, value: Any) -> Any:
        """Encode a value, and refuse it if the user's classes would not decode it to an equal one.

        A value that uses a `Codec` need only decode without an error: the result is up to the
        codec's author.
        """
        data = self.encode(value)
        if not (self.has_codecs and type(data) in (dict, list)):
            return data
        try:
            copy = self.decode(data)
        except Exception as error:  # The user's classes and codecs may fail in any way.
            raise Unsavable(
                f"{brief(value)} would not load again, so nothing was saved: {error}"
            ) from error
        if equal(value, copy) or '"$custom"' in json.dumps(data) or self.encode(copy) == data:
            return data
        raise Unsavable(
            f"{brief(value)} would load again as {brief(copy)}, so nothing was saved: "
            "give its class a Codec, from persistgraph.io"
        )

    def encode(self, value: Any, depth: int = 0, in_record: bool = False) -> Any:
        cls: Any = type(value)
        if (
            value is None
            or cls is bool
            or (cls is str and (value.isascii() or not _SURROGATE.search(value)))
            or (cls is int and value in EXACT_INTS)
            or (cls is float and math.isfinite(value))
        ):
            return value
        if codec := self._by_type.get(cls):
            return self._encode_by(codec, value, depth)
        if codec := _BY_TYPE.get(cls):
            return {codec.name: codec.encode(value)}
        if in_record and cls in _FROZEN_CONTAINERS:
            return {"$frozen": self.encode(value, depth)}
        if in_record and cls in (set, bytearray):
            immutable = frozenset(value) if cls is set else bytes(value)
            return {"$mutable": self.encode(immutable, depth, in_record)}
        if cls in (Attrs, dict):
            keys = self._encode_all(value, depth)
            values = self._encode_all(value.values(), depth, in_record)
            if all(type(key) is str and key[:1] != "$" for key in keys):
                return dict(zip(keys, values, strict=True))
            return {"$dict": list(map(list, zip(keys, values, strict=True)))}
        if cls is list or cls in _VECTORS:
            return self._encode_all(value, depth, in_record)
        if cls is tuple:
            return {"$tuple": self._encode_all(value, depth, in_record)}
        if cls in (frozenset, set):
            return {"$set": sorted(self._encode_all(value, depth), key=json.dumps)}
        if cls is PMap:
            pairs = [self._encode_all(item, depth, in_record) for item in value.items()]
            return {"$pmap": sorted(pairs, key=lambda pair: json.dumps(pair[0]))}
        if is_describable(cls) and (name := self._classes.name_of(cls)):
            return self._encode_instance(value, name, depth)
        return scientific_data(value) or self._encode_unknown(value, depth)

    def _encode_all(self, values: Iterable[Any], depth: int, in_record: bool = False) -> list[Any]:
        if depth >= self._max_depth:
            raise too_deep(self._max_depth)
        return [self.encode(value, depth + 1, in_record) for value in values]

    def _encode_by(self, codec: Codec[Any], value: Any, depth: int) -> Any:
        return {"$custom": [codec.name, self._encode_all([codec.encode(value)], depth)[0]]}

    def _encode_instance(self, value: Any, name: str, depth: int) -> Any:
        if isinstance(value, enum.Enum):
            # A member such as ALL is stored as its parts, since it may come to include more.
            is_combined = isinstance(value, enum.Flag) and value.value > 0 and len(value) > 1
            if type(value).__members__.get(value.name) is value and not is_combined:
                return {"$enum": [name, value.name]}
            if isinstance(value, enum.Flag):
                names, unnamed = flag_names(value)
                return {"$flags": [name, names, integer_data(unnamed)]}
            return {"$enum": [name, [self.encode(value.value, depth)]]}
        described = record_class(type(value))
        assert described is not None
        fields, unset = described.values(value), described.unset(value)
        encoded = dict(zip(fields, self._encode_all(fields.values(), depth, True), strict=True))
        if described.derives_wrongly(value, lambda: self.decode(encoded, depth, True), equal):
            raise Unsavable(
                f"{brief(value)} would load again with other attributes, as its class changes a "
                "field and derives them from it: make them fields, or give the class a Codec"
            )
        return {"$record": [name, encoded, unset] if unset else [name, encoded]}

    def _encode_unknown(self, value: Any, depth: int) -> Any:
        """Encode a value whose class has changed or been defined again, or else refuse it."""
        cls = type(value)
        codec = next(
            (c for c in self._by_type.values() if full_name(c.cls) == full_name(cls)), None
        )
        if codec is None and not is_describable(cls):
            raise needs_codec(value)
        if codec is None and not self._classes.redefinition_of(cls):
            self._classes = self._classes.refreshed()
        current = self._classes.redefinition_of(cls)
        name = self._classes.name_of(current) if current else None
        if not (codec or name):
            raise Unsavable(
                f"the {cls.__name__} {brief(value)} cannot be stored: "
                f"pass codecs=[{short_name(cls)}], to reading as well"
            )
        try:
            if codec:
                return self._encode_by(codec, value, depth)
            as_current = self.decode(self._encode_instance(value, str(name), depth), depth)
        except Unsavable:
            raise
        except Exception as error:  # The class or the codec is the user's.
            raise Unsavable(
                f"the class {cls.__name__} was redefined, and {brief(value)} does not fit the "
                "definition that codecs= has. If that is the older one, pass today's class, and "
                f"open any Store again with it. If it is today's, then {error}"
            ) from error
        return self.encode(as_current, depth)

    def decode(self, data: Any, depth: int = 0, in_record: bool = False) -> Any:
        """Return the value, frozen unless it lies in a record."""
        if type(data) is list:
            items = self._decode_all(data, depth, in_record)
            return items if in_record else sealed_vector_of(items)
        if type(data) is not dict:
            return data
        tag = next(iter(data), "")
        if tag[:1] != "$":
            return _dict_of(data, self._decode_all(data.values(), depth, in_record), in_record)
        try:
            (body,) = data.values()
            return self._decode_tagged(tag, body, depth, in_record)
        except FormatError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            raise FormatError(f"{brief(data)} is not a valid value: {error}") from error

    def _decode_all(self, items: Iterable[Any], depth: int, in_record: bool = False) -> list[Any]:
        if depth >= self._max_depth:
            raise too_deep(self._max_depth)
        return [self.decode(item, depth + 1, in_record) for item in items]

    def _decode_tagged(self, tag: str, body: Any, depth: int, in_record: bool) -> Any:
        if tag in _DECODERS:
            return _DECODERS[tag](body)
        if in_record and tag == "$frozen":
            return self.decode(body, depth)
        if in_record and tag == "$mutable":
            immutable = self.decode(body, depth)
            return _MUTABLE_FORMS[type(immutable)](immutable)
        match tag, body:
            case "$tuple", list():
                return tuple(self._decode_all(body, depth, in_record))
            case "$set", list():
                return frozenset(self._decode_all(body, depth))
            case "$dict" | "$pmap", list():
                keys = self._decode_all([key for key, _ in body], depth)
                values = self._decode_all([value for _, value in body], depth, in_record)
                made = _dict_of(keys, values, in_record)
                return made if tag == "$dict" else without_c_vectors(pmap(made))
            case "$custom", [name, data]:
                if name not in self._by_name:
                    raise FormatError(f"a value needs the codec named {name!r}: pass it in codecs=")
                value = self._by_name[name].decode(stored_form(self._decode_all([data], depth)[0]))
                return value if in_record else freeze(value)
            case "$enum", [str(name), key]:
                cls = self._classes.named(name)
                if type(key) is list:
                    return member_of(cls, self._decode_all(key, depth))
                return member_of(cls, converted(cls, self._converters.get(cls), key))
            case "$flags", [str(name), list(names), unnamed]:
                cls = self._classes.named(name)
                names = [converted(cls, self._converters.get(cls), each) for each in names]
                return flags_of(cls, names, integer_of(unnamed))
            case "$record", [str(name), dict(fields)]:
                return self._record(name, fields, [], depth)
            case "$record", [str(name), dict(fields), list(unset)]:
                return self._record(name, fields, unset, depth)
        raise ValueError("the tag is unknown, or is not followed by the list that it takes")

    def _record(self, name: str, fields: dict[str, Any], unset: list[str], depth: int) -> Any:
        cls = self._classes.named(name)
        stored = dict(zip(fields, self._decode_all(fields.values(), depth, True), strict=True))
        values = converted(cls, self._converters.get(cls), stored)
        still_unset = [field for field in unset if values.get(field) is stored.get(field)]
        return record_of(cls, values, still_unset)


def _dict_of(keys: Iterable[Any], values: list[Any], in_record: bool) -> dict[Any, Any]:
    return dict(zip(keys, values, strict=True)) if in_record else attrs_of(keys, values)
