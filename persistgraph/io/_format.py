"""What a file format provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from persistgraph.io._source import Source


@dataclass(frozen=True)
class Format:
    """A format's name, extensions and functions. Their keyword-only arguments are its options.

    `read(source, kind)` gives one core or an iterable of them. `kind` is the kind that the caller
    wants, or `None`. A reader may ignore it, since a core of another kind is converted afterwards.
    `write(core, warn)` gives the file's bytes; in a format for `many` graphs it takes an iterator
    of cores. `recognises(source)` tells whether the start of a file looks like this format.
    """

    name: str
    extensions: tuple[str, ...]
    read: Callable[..., Any]
    write: Callable[..., Iterable[bytes]] | None
    recognises: Callable[[Source], object] = lambda source: False
    binary: bool = False
    any_encoding: bool = False  # It may be written to a text file that is not UTF-8.
    many: bool = False  # A file is a stream of any number of graphs.
    # Edge lists often have this extension too, so the content decides.
    shared_extension: bool = False
