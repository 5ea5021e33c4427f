"""Other libraries' time zones as the standard library's."""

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
    """pytz has it as `zone`, and some releases of dateutil only in the name of a file."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    in_file = _DATEUTIL_FILE.fullmatch(repr(zone))
    return str(name or (in_file[1] if in_file else ""))


def _has_one_offset(moment: Any) -> bool:
    if isinstance(moment, time):
        return moment.utcoffset() is not None
    offsets = {moment.replace(month=month, day=15).utcoffset() for month in (1, 7)}
    return offsets == {moment.utcoffset()} and None not in offsets


def _candidates(moment: Any) -> Iterator[Any]:
    with suppress(ValueError):
        named = zone_named(_name_of(moment.tzinfo))
        yield moment.replace(tzinfo=named)
        yield moment.replace(tzinfo=named, fold=1 - moment.fold)  # pytz does not set the fold.
    if _has_one_offset(moment):
        fixed = timezone(moment.utcoffset())
        yield moment.replace(tzinfo=timezone(moment.utcoffset(), moment.tzname() or str(fixed)))


def in_standard_zone(moment: M) -> M | None:
    """Return the same moment with a `ZoneInfo`, a `timezone` or no zone.

    Return `None` if its zone has no name, and its offset changes through the year.
    """
    zone = moment.tzinfo
    if zone is None or type(zone) is timezone:
        return moment
    alike = (each for each in _candidates(moment) if each.utcoffset() == moment.utcoffset())
    return next(alike, None)


def moment_parts(moment: M) -> list[Any] | None:
    """List a moment's text, its zone's name, its fold, and any name that a fixed offset has."""
    standard = in_standard_zone(moment)
    if standard is None:
        return None
    zone = standard.tzinfo
    parts = [standard.isoformat(), getattr(zone, "key", None), standard.fold]
    if type(zone) is timezone and str(zone) != str(timezone(zone.utcoffset(None))):
        parts.append(str(zone))
    return parts
