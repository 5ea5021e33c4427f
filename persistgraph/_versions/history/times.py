"""A version's time is a whole number of microseconds since 1970, in UTC."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta
from time import time_ns

from persistgraph.errors import GraphTypeError, brief

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


def ticks_of(time: datetime | None) -> int:
    """Convert a datetime to microseconds. `None` means now, and a naive one is local time."""
    if time is None:
        return time_ns() // 1000
    if not isinstance(time, datetime) or time != time:
        raise GraphTypeError(f"a time is a datetime, not {brief(time)}")
    # Make a plain datetime, because pandas' subclass has its own rules for zones and range.
    plain = datetime.combine(time.date(), time.timetz())
    if plain.utcoffset() is None:
        try:
            plain = plain.astimezone()
        except (OverflowError, ValueError, OSError):  # It is out of the local zone's range.
            plain = plain.replace(tzinfo=UTC)
    return (plain - _EPOCH) // _TICK


def datetime_of(ticks: int | None) -> datetime | None:
    return None if ticks is None else _EPOCH + ticks * _TICK
