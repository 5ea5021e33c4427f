"""Lets notebooks draw our values."""

from collections.abc import Callable


class Pictured:
    __slots__ = ()

    _painter: Callable[["Pictured"], str | None]
    """Set by the package's `__init__`, since drawing knows of all that can be drawn."""

    def _repr_svg_(self) -> str | None:
        return Pictured._painter(self)
