"""Opens what a reader reads: a path or an open file, gzipped or not."""

from __future__ import annotations

import gzip
import io
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, Final

from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._text import decode, marked_encoding

File = str | os.PathLike[str] | IO[bytes] | IO[str] | io.IOBase

MAX_BYTES: Final = 1 << 30
_HEAD: Final = 4096
_CHUNK: Final = 1 << 16


def name_of(file: object) -> str | None:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) and name else None


@dataclass
class Source:
    """An open file, its first bytes, and the warnings that reading it has given rise to."""

    stream: io.BufferedReader
    head: bytes
    was_text: bool  # The caller decoded it, and `stream` has it as UTF-8.
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def text(self, encoding: str | None = None, declared: str | None = None) -> str:
        """Read the whole file. A byte-order mark overrules what the file has `declared`."""
        encoding = encoding or (None if marked_encoding(self.head) else declared)
        return decode(self.stream.read(), "utf-8" if self.was_text else encoding, self.warn)

    @property
    def opening(self) -> str:
        """The start of the file as text, good enough to tell its format by."""
        return self.head.decode(marked_encoding(self.head) or "latin-1", "replace").lstrip("\ufeff")

    @property
    def first_line(self) -> str:
        return self.opening.lstrip().replace("\r", "\n").partition("\n")[0].rstrip(" \t")


class _Chunks(io.RawIOBase):
    """A stream over pieces of bytes."""

    def __init__(self, first: bytes, rest: Iterator[bytes]) -> None:
        self._left = memoryview(first)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._left or memoryview(next(self._rest, b""))
        size = min(len(buffer), len(piece))
        buffer[:size] = piece[:size]
        self._left = piece[size:]
        return size

    def readall(self) -> bytes:
        left, self._left = self._left, memoryview(b"")
        return b"".join([left, *self._rest])


def _with_head(chunks: Iterator[bytes]) -> tuple[io.BufferedReader, bytes]:
    """Look at the start of a stream without needing to seek, as a pipe cannot."""
    first = b""
    while len(first) < _HEAD and (more := next(chunks, b"")):
        first += more
    return io.BufferedReader(_Chunks(first, chunks)), first[:_HEAD]


def _chunks(read: Callable[[int], Any]) -> Iterator[bytes]:
    try:
        while chunk := read(_CHUNK):
            yield chunk.encode("utf-8") if isinstance(chunk, str) else chunk
    except UnicodeError as error:
        raise FormatError(
            f"the file was opened as text in the wrong encoding ({error}): "
            "pass its path, or open it in binary mode"
        ) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FormatError(f"the compressed data is damaged or cut short: {error}") from None


def _limited(chunks: Iterator[bytes], max_bytes: int) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        if size > max_bytes:
            raise FormatError(f"the file unpacks to more than {max_bytes:,} bytes: see max_bytes=")
        yield chunk


@contextmanager
def opened(file: File, max_bytes: int) -> Iterator[Source]:
    """Open a source, and put its name on any `FormatError`. A caller's file stays open."""
    with ExitStack() as stack:
        handle: Any = file
        if isinstance(file, str | os.PathLike):
            handle = stack.enter_context(open(file, "rb"))
        elif not hasattr(file, "read"):
            raise GraphTypeError(f"expected a path or an open file, not {brief(file)}")
        try:
            was_text = isinstance(handle.read(0), str)
            stream, head = _with_head(_chunks(getattr(handle, "read1", handle.read)))
            if head.startswith(b"\x1f\x8b"):
                unpacked = stack.enter_context(gzip.GzipFile(fileobj=stream))
                stream, head = _with_head(_limited(_chunks(unpacked.read1), max_bytes))
            yield Source(stream, head, was_text)
        except FormatError as error:
            error.file = error.file or name_of(file)
            raise
