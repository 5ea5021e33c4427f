"""Shared code for the formats that hold a stream of graphs, such as graph6 and planar code.

Here a record is the part of a file that holds one graph, as in `FormatError.record`.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Final

from persistgraph._engine.interface import Core
from persistgraph.errors import FormatError, GraphValueError, NotPlanarError
from persistgraph.io._limits import CELLS_PER_PART
from persistgraph.io._source import Source
from persistgraph.io._text import Warn, marked_encoding

_CHUNK: Final = 1 << 16


@contextmanager
def _located(record: int, offset: int, line: int | None = None) -> Iterator[None]:
    """Turn an error into a `FormatError` that gives the record's position in the file."""
    try:
        yield
    except (FormatError, GraphValueError, NotPlanarError) as error:
        located = FormatError(error.args[0], line=line)
        located.record, located.offset = record, offset
        raise located from None


class Bytes:
    """A binary stream with look-ahead. A huge size in a header allocates only what the file has."""

    def __init__(self, source: Source) -> None:
        if source.was_text:
            raise FormatError("this format is binary: open the file with 'rb', or use stdin.buffer")
        self._stream = source.stream
        self._buffer = bytearray()
        self._taken: bytearray | None = None
        self.offset = 0

    def peek(self, size: int) -> bytes:
        while len(self._buffer) < size and (more := self._stream.read1(_CHUNK)):
            self._buffer += more
        return bytes(self._buffer[:size])

    def take(self, size: int) -> bytes:
        data = self.peek(size)
        if len(data) < size:
            raise FormatError(
                f"the file ends within this record, at {self.offset + len(data)} bytes"
            )
        del self._buffer[:size]
        self.offset += size
        if self._taken is not None:
            self._taken += data
        return data

    @contextmanager
    def rewinding(self) -> Iterator[None]:
        """If the block raises, put back the bytes that it took."""
        taken = self._taken = bytearray()
        try:
            yield
        except Exception:
            self._buffer[:0] = taken
            self.offset -= len(taken)
            raise
        finally:
            self._taken = None

    def skip(self, headers: Iterable[bytes]) -> bytes | None:
        """Skip the header, if the file starts with one of these, and return it."""
        header = next((each for each in headers if self.peek(len(each)) == each), None)
        return None if header is None else self.take(len(header))

    def records(self, parse: Callable[[], Core]) -> Iterator[Core]:
        for record in count(1):
            with _located(record, self.offset):
                if not self.peek(1):
                    return
                core = parse()
            yield core


def line_records(source: Source, parse: Callable[[str], Core | None]) -> Iterator[Core]:
    """Parse a record on each line that is not blank. Offsets in errors count characters."""
    encoding = marked_encoding(source.head) or "latin-1"
    lines = io.TextIOWrapper(source.stream, encoding, "replace", newline="")
    record, offset = 1, 0
    for number, line in enumerate(lines, 1):
        source.limits.add("cells", CELLS_PER_PART)
        text = line.strip(" \t\r\n\ufeff\x1a")
        with _located(record, offset, number):
            core = parse(text) if text else None
        offset += len(line)
        if core is not None:
            record += 1
            yield core


def format_for(core: Core) -> str:
    """Name a format that can hold this graph's structure, for an error message to suggest."""
    if not core.kind.directed:
        return "sparse6"
    simple = len(set(map(core.kind.ends, core.edges(ordered=False)))) == core.edge_count()
    return "digraph6" if simple else "pg.json"


def warn_of_labels(core: Core, format: str, warn: Warn) -> None:
    labels = [
        core.label,
        *(node.label for node in core.nodes(ordered=False)),
        *(edge.label_of(side) for edge in core.edges(ordered=False) for side in (0, 1)),
    ]
    if any(label is not None for label in labels):
        warn(f"{format} has no place for labels")
