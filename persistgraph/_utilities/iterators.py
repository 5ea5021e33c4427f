"""Iterators that explain why they cannot be copied or pickled."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any, NoReturn, TypeVar

from persistgraph.errors import GraphTypeError

T = TypeVar("T")


class _SinglePass(chain[Any]):
    __slots__ = ("_source",)
    _source: Any

    def close(self) -> None:
        """Stop early, and let go of any open file."""
        if hasattr(self._source, "close"):
            self._source.close()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("an iterator cannot be pickled or copied: make a list of it first")


def single_pass(source: Iterator[T]) -> Iterator[T]:
    """Wrap a generator that is to be handed out. Reading it is no slower."""
    wrapped = _SinglePass(source)
    wrapped._source = source
    return wrapped
