"""What a file format provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from persistgraph.io._source import Source


@dataclass(frozen=True)
class Format:
    """A format's names and functions. The keyword-only arguments of those are its options.

    `read(source, kind)` may build a graph of the kind that the caller wants, if it is not `None`;
    any other is converted afterwards. It gives one core or an iterable of them. `write(core, warn)`
    gives the file's bytes; in a format for `many` graphs it takes an iterator of cores.
    `recognises(source)` tells whether the start of a file looks like this format.
    """

    name: str
    extensions: tuple[str, ...]
    read: Callable[..., Any]
    write: Callable[..., Iterable[bytes]] | None
    recognises: Callable[[Source], object] = lambda source: False
    binary: bool = False
    any_encoding: bool = False  # Other programs do not take it for UTF-8.
    many: bool = False
    shared_extension: bool = False  # People give it to edge lists too.
