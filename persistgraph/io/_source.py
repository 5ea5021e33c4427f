"""Opens what a reader reads: a path or an open file, gzipped or not."""

from __future__ import annotations

import gzip
import io
import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain
from typing import IO, Any, Final

from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._limits import CELLS_PER_PART, Limits
from persistgraph.io._text import decoded, marked_encoding, refuse_zero_bytes, unix_lines

File = str | os.PathLike[str] | IO[bytes] | IO[str] | io.IOBase

_HEAD: Final = 4096
_CHUNK: Final = 1 << 16
# Looking for a header costs far more for each column than reading a cell.
_COLUMN_CELLS: Final = 100
_LONGEST_OPENING: Final = 1 << 20
# A line that starts with % is a comment, unless it is a Matrix Market banner.
_LEADING_COMMENTS = re.compile(
    r"(?:\s++|(?:#|%(?!%?MatrixMarket)|//|```).*+|(?s:/\*.*?(?:\*/|\Z)))*+", re.IGNORECASE
)


def name_of(file: object) -> str | None:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) and name else None


class _Chunks(io.RawIOBase):
    """A stream over chunks of bytes. It looks ahead by buffering, since a pipe cannot seek."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._ahead: deque[bytes | memoryview] = deque()
        self._rest = chunks

    def look(self, size: int) -> bytes:
        held = sum(map(len, self._ahead))
        while held < size and (more := next(self._rest, b"")):
            self._ahead.append(more)
            held += len(more)
        return b"".join(self._ahead)[:size]

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = memoryview(self._ahead.popleft() if self._ahead else next(self._rest, b""))
        size = min(len(buffer), len(piece))
        buffer[:size] = piece[:size]
        if size < len(piece):
            self._ahead.appendleft(piece[size:])
        return size


class Source:
    """An open file, its limits, and the warnings from reading it.

    `head`, `opening`, `content` and `first_line` show the start of the file without consuming it,
    so that its format can be recognised.
    """

    def __init__(self, chunks: _Chunks, name: str | None, was_text: bool, limits: Limits) -> None:
        self.stream = io.BufferedReader(chunks)
        self.look = chunks.look  # Peeks at the first bytes. It is valid only until reading begins.
        self.head = chunks.look(_HEAD)
        self.name = name
        self.was_text = was_text  # The caller decoded it, and `stream` has it as UTF-8.
        self.limits = limits
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        if message not in self.warnings and len(self.warnings) < 100:
            self.warnings.append(message)

    def has_extension(self, *extensions: str) -> bool:
        return has_extension(self.name, extensions)

    def _blocks(self, encoding: str | None, declared: str | None) -> Iterator[str]:
        encoding = encoding or (None if marked_encoding(self.head) else declared)
        chunks = iter(lambda: self.stream.read(_CHUNK), b"")
        return decoded(chunks, "utf-8" if self.was_text else encoding, self.warn)

    def text(self, encoding: str | None = None, declared: str | None = None) -> str:
        """Read the whole file. A byte-order mark overrules what the file has `declared`."""
        return "".join(self._blocks(encoding, declared))

    def lines(self, encoding: str | None) -> Iterator[str]:
        """Read the file line by line, holding few at a time, and count its cells."""
        return chain.from_iterable(self._split(self._blocks(encoding, None)))

    def _split(self, blocks: Iterator[str]) -> Iterator[list[str]]:
        line = 1
        for block in filter(None, blocks):
            refuse_zero_bytes(block, line)
            lines, cells = block.count("\n"), sum(map(block.count, ",;|\t "))
            self.limits.add("cells", CELLS_PER_PART * lines + cells)
            self.limits.check("cells", _COLUMN_CELLS * cells // (lines + 1))
            # In concatenated files, each part may begin with its own byte-order mark.
            block = block.removeprefix("\ufeff").replace("\n\ufeff", "\n")
            line += lines
            yield block.removesuffix("\n").split("\n")

    def start(self, size: int) -> str:
        """Return the first bytes as text, decoded roughly but well enough to recognise a format."""
        text = self.look(size).decode(marked_encoding(self.head) or "latin-1", "replace")
        return unix_lines(text.lstrip("\ufeff"))

    @cached_property
    def opening(self) -> str:
        """The start of the file as text, long enough to reach well past any leading comments."""
        size = _HEAD
        while (
            size < _LONGEST_OPENING
            and len(_without_leading_comments(self.start(size))) < _HEAD // 8
        ):
            size *= 4
        return self.start(size)

    @cached_property
    def content(self) -> str:
        """`opening`, without its leading comments and white space."""
        return _without_leading_comments(self.opening)[:_HEAD]

    @property
    def first_line(self) -> str:
        return self.opening.lstrip().partition("\n")[0].rstrip(" \t")


def _without_leading_comments(text: str) -> str:
    found = _LEADING_COMMENTS.match(text)
    return text[found.end() :] if found else text


def has_extension(name: str | None, extensions: tuple[str, ...]) -> bool:
    return (name or "").lower().removesuffix(".gz").endswith(extensions)


def _chunks(read: Callable[[int], Any], count: Callable[[int], None]) -> _Chunks:
    def pieces() -> Iterator[bytes]:
        try:
            while chunk := read(_CHUNK):
                count(len(chunk))
                yield chunk.encode("utf-8") if isinstance(chunk, str) else chunk
        except UnicodeError as error:
            raise FormatError(
                f"the file was opened as text in the wrong encoding ({error}): "
                "pass its path, or open it in binary mode"
            ) from None
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise FormatError(f"the compressed data is damaged or cut short: {error}") from None

    return _Chunks(pieces())


@contextmanager
def opened(file: File, limits: Limits) -> Iterator[Source]:
    """Open a source, and put its name on any `FormatError`. A caller's file stays open."""
    with ExitStack() as stack:
        handle: Any = file
        if isinstance(file, str | os.PathLike):
            handle = stack.enter_context(open(file, "rb"))
            limits.file_size = os.fstat(handle.fileno()).st_size
        elif not hasattr(file, "read"):
            raise GraphTypeError(f"expected a path or an open file, not {brief(file)}")
        try:
            was_text = isinstance(handle.read(0), str)
            chunks = _chunks(getattr(handle, "read1", handle.read), limits.count_stored)
            if chunks.look(2) == b"\x1f\x8b":
                unpacked = stack.enter_context(gzip.GzipFile(fileobj=io.BufferedReader(chunks)))
                chunks = _chunks(unpacked.read1, lambda size: limits.add("bytes", size))
            yield Source(chunks, name_of(file), was_text, limits)
        except FormatError as error:
            error.file = error.file or name_of(file)
            raise
