"""Turns the bytes of a text file into text, whichever program saved it."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain

from persistgraph.errors import FormatError

Warn = Callable[[str], None]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save the sheet as CSV",
    b"BZh91AY": "compressed with bzip2: pass bz2.open(path)",
    b"\xfd7zXZ": "compressed with xz: pass lzma.open(path)",
    b"SQLite format 3": "a database: if it is a saved history, open it with io.Store",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard: unpack it",
    b"PAR1\x15": "Parquet: read it as a data frame, and use interop.from_frames",
    b"ARROW1\0": "Arrow: read it as a data frame, and use interop.from_frames",
    b"\x93NUMPY": "an array of numpy's: load it, and use interop.from_scipy",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
}
# In Windows-1252 text, non-ASCII bytes come one or two at a time, and five byte values are unused.
# Other scripts fill whole words with non-ASCII bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def marked_encoding(head: bytes) -> str | None:
    """Detect the encoding from a byte-order mark, or from the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > min(len(head), 400) // 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def refuse_other_than_text(head: bytes) -> None:
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise FormatError(f"the file is not text but {what}")


def decoded(chunks: Iterator[bytes], encoding: str | None, warn: Warn) -> Iterator[str]:
    """Decode a file into blocks of whole lines, with `\\n` for every line end.

    The byte-order mark is left out, and so is a Markdown fence around the whole.
    """
    first = next(chunks, b"")
    refuse_other_than_text(first)
    decoder = _Decoder(encoding or marked_encoding(first), warn)
    blocks = _whole_lines(map(decoder.decode, chain([first], chunks, [b""])))
    block = next(blocks).lstrip("\ufeff")
    if fenced := block.startswith("```"):
        block = re.sub(r"\A```[^\r\n]*", "", block)
    for following in blocks:
        yield unix_lines(block)
        block = following
    block = block.removesuffix("\x1a")
    yield unix_lines(re.sub(r"```\s*\Z", "", block) if fenced else block)


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    """Regroup text into blocks of whole lines. The last block has the last non-blank line."""
    held: list[str] = []
    for piece in pieces:
        filled = piece.rstrip("\r\n \x1a")
        if cut := max(filled.rfind("\n"), filled.rfind("\r")) + 1:
            yield "".join([*held, piece[:cut]])
            held.clear()
        held.append(piece[cut:])
    yield "".join(held)


class _Decoder:
    """Decodes chunk by chunk. If no encoding is known and UTF-8 fails, it tries Windows-1252."""

    def __init__(self, known: str | None, warn: Warn) -> None:
        try:
            b"\0\0\0\0".decode(known or "utf-8")  # A codec may exist, and not be for text.
        except (LookupError, UnicodeError):
            raise FormatError(f"encoding={known!r} is not a text encoding") from None
        self._known, self._warn = known, warn
        self._decoder = codecs.getincrementaldecoder(known or "utf-8")()
        self._line = 1
        self._all_ascii = True
        # Set when UTF-8 fails. It is raised if the rest does not look like Windows-1252 either.
        self._decoding_error: FormatError | None = None

    def decode(self, chunk: bytes) -> str:
        """Decode the next chunk. An empty one ends the file."""
        if self._decoding_error:
            if _NOT_WESTERN.search(chunk) or not chunk.decode("utf-8", "ignore").isascii():
                raise self._decoding_error
            return chunk.decode("cp1252")
        try:
            text = self._decoder.decode(chunk, not chunk)
        except UnicodeError as error:
            data, start = getattr(error, "object", chunk), getattr(error, "start", 0)
            before = data[:start].decode(self._known or "utf-8", "replace")
            line = self._line + unix_lines(before).count("\n")
            self._decoding_error = FormatError(
                f"the byte 0x{data[start : start + 1].hex()} is not valid {self._known or 'UTF-8'}"
                ": pass the file's encoding=, such as 'cp1252' or 'shift_jis'",
                line=line,
            )
            if self._known or not self._all_ascii:
                raise self._decoding_error from None
            self._warn(
                f"line {line} is not UTF-8, so the file was read as Windows-1252: see encoding="
            )
            return self.decode(data)
        self._line += text.count("\n") or text.count("\r")
        self._all_ascii &= text.isascii()
        return text


def unix_lines(text: str) -> str:
    if "\r" not in text:
        return text
    # Python's csv module on Windows writes \r\r\n unless it is told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def refuse_zero_bytes(text: str, first_line: int = 1) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + first_line
        advice = "pass format= if the file is binary, or encoding= if it is text"
        raise FormatError(f"a zero byte: {advice}", line=line)
