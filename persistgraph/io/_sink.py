"""Puts a writer's bytes into a path, atomically, or into an open file."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._format import Format
from persistgraph.io._source import File


def save(chunks: Iterable[bytes], file: File, format: Format) -> None:
    """Write the chunks. Unless the format is binary, they are UTF-8 and suit a text file too."""
    if isinstance(file, str | os.PathLike):
        with _replacing(os.fspath(file)) as out:
            if os.fspath(file).lower().endswith(".gz"):
                # No name and no time in the header, so that equal input gives equal bytes.
                with gzip.GzipFile("", "wb", 6, out, mtime=0) as packed:
                    packed.writelines(chunks)
            else:
                out.writelines(chunks)
        return
    handle: Any = file
    if not hasattr(handle, "write"):
        raise GraphTypeError(f"expected a path or an open file, not {brief(file)}")
    as_text = isinstance(handle, io.TextIOBase) or hasattr(handle, "encoding")
    if as_text and format.binary:
        raise GraphTypeError("this format is binary: open the file with 'wb'")
    encoding = codecs.lookup(getattr(handle, "encoding", None) or "utf-8").name
    for chunk in chunks:
        if not (format.any_encoding or encoding.startswith("utf-8") or chunk.isascii()):
            raise FormatError(f"{format.name} is UTF-8, and the file was opened as {encoding}")
        try:
            handle.write(chunk.decode() if as_text else chunk)
        except UnicodeError as error:
            raise FormatError(f"open the file with 'wb', since as text {error}") from None


@contextmanager
def _replacing(path: str) -> Iterator[IO[bytes]]:
    """Write to a temporary file in the same folder, and rename it once all is on disk."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as device:  # A pipe or a terminal cannot be replaced.
            yield device
        return
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as out:
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            yield out
            out.flush()
            os.fsync(out.fileno())
        os.replace(temporary, target)
    except BaseException as error:
        with suppress(OSError):
            os.remove(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            error.filename = path
        raise
