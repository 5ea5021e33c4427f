"""Gives a class its public address."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=type)


def public(module: str = "persistgraph") -> Callable[[T], T]:
    """Make pickles name the class by its public module, so that private ones are free to move."""

    def move(cls: T) -> T:
        cls.__module__ = module
        return cls

    return move
