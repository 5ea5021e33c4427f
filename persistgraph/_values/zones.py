"""Converts the time zones of pytz, dateutil and others to the standard library's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timezone, tzinfo
from typing import Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

M = TypeVar("M", datetime, time)

_ZONE_NAME = re.compile(r"[\w+-]+(?:/[\w+-]+){0,3}", re.ASCII)
_DATEUTIL_FILE = re.compile(r"tzfile\('(?:.*/zoneinfo/)?(.*)'\)")


def zone_named(name: str) -> tzinfo:
    if not _ZONE_NAME.fullmatch(name):
        raise ValueError(f"{name!r} is no time zone")
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError(f"this machine lacks the time zone {name}: install tzdata") from None


def _name_of(zone: tzinfo) -> str:
    """Find a zone's IANA name. pytz has it as `zone`, and some dateutil releases as a file name."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    in_file = _DATEUTIL_FILE.fullmatch(repr(zone))
    return str(name or (in_file[1] if in_file else ""))


def _has_one_offset(when: Any) -> bool:
    if isinstance(when, time):
        return when.utcoffset() is not None
    offsets = {when.replace(month=month, day=15).utcoffset() for month in (1, 7)}
    return offsets == {when.utcoffset()} and None not in offsets


def _candidates(when: Any) -> Iterator[Any]:
    """Yield the same wall-clock time in each standard zone that may be equivalent to its own."""
    with suppress(ValueError):
        named = zone_named(_name_of(when.tzinfo))
        yield when.replace(tzinfo=named)
        yield when.replace(tzinfo=named, fold=1 - when.fold)  # pytz does not set the fold.
    if _has_one_offset(when):
        fixed = timezone(when.utcoffset())
        yield when.replace(tzinfo=timezone(when.utcoffset(), when.tzname() or str(fixed)))


def in_standard_zone(when: M) -> M | None:
    """Return the same time with a `ZoneInfo`, a `timezone` or no zone.

    Return `None` if its zone has no name, and its offset changes through the year.
    """
    zone = when.tzinfo
    if zone is None or type(zone) is timezone:
        return when
    alike = (each for each in _candidates(when) if each.utcoffset() == when.utcoffset())
    return next(alike, None)


def time_parts(when: M) -> list[Any] | None:
    """List a time's ISO text, its zone's name, its fold, and the name of a named fixed offset."""
    standard = in_standard_zone(when)
    if standard is None:
        return None
    zone = standard.tzinfo
    parts = [standard.isoformat(), getattr(zone, "key", None), standard.fold]
    if type(zone) is timezone and str(zone) != str(timezone(zone.utcoffset(None))):
        parts.append(str(zone))
    return parts
