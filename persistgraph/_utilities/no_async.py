"""Refuses an async function where nothing could await it."""

from __future__ import annotations

import inspect
from typing import TypeVar

from persistgraph.errors import GraphTypeError

T = TypeVar("T")


def refuse_async(func: object, why: str) -> None:
    for each in func, getattr(type(func), "__call__", None):  # noqa: B004 - it is not called
        if inspect.iscoroutinefunction(each) or inspect.isasyncgenfunction(each):
            raise GraphTypeError(why)


def refuse_coroutine(result: T, why: str) -> T:
    """Return the result of a plain function, unless that only wraps an async one."""
    if inspect.iscoroutine(result):
        result.close()
        raise GraphTypeError(why)
    return result
