"""Rebuilds records and enum members from stored data. Errors name the `Upgrade` that is needed."""

from __future__ import annotations

import enum
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from operator import or_
from typing import Any

from persistgraph._values.records import record_class
from persistgraph.errors import FormatError, brief


def converted(cls: type, convert: Callable[[Any], Any] | None, stored: Any) -> Any:
    """Pass a record's fields, or a member's name, through the class's `Upgrade`."""
    if convert is None:
        return stored
    whose = f"the function in Upgrade({cls.__name__}, ...)"
    is_record = isinstance(stored, dict)
    try:
        result = convert(dict(stored) if is_record else stored)
    except Exception as error:  # The function is the user's, and may fail in any way.
        raise FormatError(
            f"{whose} fails on {brief(stored)}, with {error!r}: "
            "it must take every form that was stored, and today's too"
        ) from error
    if not isinstance(result, Mapping if is_record else str):
        wanted = "a dict of fields" if is_record else "a member's name"
        raise FormatError(f"{whose} must return {wanted}, not {brief(result)}")
    return result


def _needs_upgrade(cls: type, fault: str, convert: str) -> FormatError:
    return FormatError(
        f"{fault}: pass codecs=[Upgrade({cls.__name__}, {convert})], "
        "with Upgrade from persistgraph.io"
    )


def _wrong_sort_of_class(cls: type, sort: str) -> FormatError:
    return FormatError(
        f"a stored {cls.__name__} is {sort}, and the class no longer is: keep a class of that "
        f'sort, and pass codecs=[Upgrade(ThatClass, was=["{cls.__name__}"])]'
    )


def member_of(cls: Any, key: Any) -> Any:
    """Return an enum's member. `key` is its name, or a list with its value if it has no name."""
    if not issubclass(cls, enum.Enum):
        raise _wrong_sort_of_class(cls, "an enum's member")
    if type(key) is list:
        (value,) = key
        return cls(value)
    if key not in cls.__members__:
        fault = f"{cls.__name__} has no member {brief(key)}"
        raise _needs_upgrade(cls, fault, f"lambda name: 'NEW_NAME' if name == {key!r} else name")
    return cls[key]


def flag_names(flags: enum.Flag) -> tuple[list[str], int]:
    """Name the members that make up a set of flags. Also return the bits that no member covers."""
    names, unnamed = [], flags.value
    members = type(flags).__members__.items()
    for name, member in sorted(members, key=lambda item: item[1].value.bit_count()):
        if member in flags and member.value & unnamed:
            names.append(name)
            unnamed &= ~member.value
    return names, unnamed


def flags_of(cls: Any, names: list[str], unnamed: int) -> Any:
    if not issubclass(cls, enum.Flag):
        raise _wrong_sort_of_class(cls, "a set of flags")
    return cls(reduce(or_, [member_of(cls, name).value for name in names], unnamed))


def record_of(cls: type, values: Mapping[str, Any], unset: Collection[str] = ()) -> Any:
    described, name = record_class(cls), cls.__name__
    if described is None:
        raise _wrong_sort_of_class(cls, "a record")
    extra = [] if described.takes_any_field else [k for k in values if k not in described.fields]
    missing = [field for field in described.required if field not in values]
    if extra or missing:
        faults = [f"has the field {field!r}, which the class lacks" for field in extra]
        faults += [f"lacks the field {field!r}" for field in missing]
        kept = f"{{k: v for k, v in fields.items() if k not in {extra!r}}}" if extra else "fields"
        defaults = "".join(f"{field!r}: ..., " for field in missing)
        result = f"{{{defaults}**{kept}}}" if missing else kept
        raise _needs_upgrade(
            cls, f"a stored {name} {', and '.join(faults)}", f"lambda fields: {result}"
        )
    try:
        return described.restored(values, unset)
    except Exception as error:  # The class is the user's, and may refuse in any way.
        fault = f"{name} refuses the stored fields {brief(values)} ({error})"
        raise _needs_upgrade(cls, fault, "lambda fields: <the fields, mended>") from error
