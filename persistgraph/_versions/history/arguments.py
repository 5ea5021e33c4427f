"""Checks what callers give a history or a store: versions, counts, authors and messages."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import Any

from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._values.freezing import freeze
from persistgraph._values.numbers import python_number
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import NO_DETAILS, Details, VersionRecord
from persistgraph.errors import GraphTypeError, GraphValueError, HistoryError, brief

Which = int | str | datetime
"""A version's number, a tag, or a time."""


def version_number(
    version: Which, of_tag: Callable[[str], int | None], at_time: Callable[[int], int | None]
) -> int:
    """Turn a tag or a datetime into a number. A number is checked only for its type."""
    if isinstance(version, str):
        number, missing = of_tag(version), f"tag {brief(version)}"
    elif isinstance(version, datetime):
        number, missing = at_time(ticks_of(version)), f"version with a time at or before {version}"
    elif type(number := python_number(version)) is not int:
        raise GraphTypeError(f"a version is a number, a tag or a datetime, not {brief(version)}")
    if number is None:
        raise HistoryError(f"there is no {missing}")
    return number


def version_count(count: int | None, option: str) -> int | None:
    count = python_number(count)
    if count is not None and not (isinstance(count, int) and count >= 1):
        raise GraphValueError(f"{option}= is a number of versions from 1 up, not {brief(count)}")
    return count


def new_details(author: str | None, meta: Any, coalesce: Any = None) -> Details:
    if author is None and meta is None and coalesce is None:
        return NO_DETAILS
    if not isinstance(author, str | None):
        raise GraphTypeError(f"an author is text, not {brief(author)}")
    return Details(author, freeze(meta), freeze(coalesce))


def checked_message(message: str) -> str:
    if not isinstance(message, str):
        raise GraphTypeError(f"a message is text, not {brief(message)}")
    return message


def new_record(
    graph: BaseGraph[Any, Any, Any],
    message: str,
    parent: int | None,
    time: datetime | None,
    details: Details,
) -> VersionRecord:
    return VersionRecord(
        graph, checked_message(message), parent, new_stamp(), ticks_of(time), details
    )
