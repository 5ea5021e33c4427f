"""Gives a class or a function its public address."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=Callable[..., object])


def public(module: str = "persistgraph") -> Callable[[T], T]:
    """Make pickles name it by its public module, so that private ones are free to move."""

    def move(named: T) -> T:
        named.__module__ = module
        return named

    return move
