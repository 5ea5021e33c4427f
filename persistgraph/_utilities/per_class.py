"""Remembers what has been worked out about a class."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")


def per_class(func: Callable[[type], T]) -> Callable[[type], T]:
    """Cache a function of a class. The cache is bounded, since a program can make classes anew."""
    return lru_cache(1024)(func)  # type: ignore[return-value, unused-ignore]
