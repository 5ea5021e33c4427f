"""Turns the bytes of a text file into text, whichever program saved it."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable

from persistgraph.errors import FormatError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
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
}
# Western text has its accents one or two at a time. Other scripts fill whole words with them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > min(len(head), 400) // 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Decode a whole file, without its byte-order mark and with `\\n` for every line end."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise FormatError(f"the file is not text but {what}")
    known = encoding or marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise FormatError(f"encoding={encoding!r} is not a text encoding") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        before = data[:start].decode(known or "utf-8", "replace")
        line = unix_lines(before).count("\n") + 1
        if known or _NOT_WESTERN.search(data) or not data.decode("utf-8", "ignore").isascii():
            raise FormatError(
                f"the byte 0x{data[start]:02x} is not valid {known or 'UTF-8'}: "
                "pass the file's encoding=, such as 'cp1252' or 'shift_jis'",
                line=line,
            ) from None
        warn(f"line {line} is not UTF-8, so the file was read as Windows-1252: see encoding=")
        text = data.decode("cp1252")
    if text.startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"\A```.*|```\s*\Z", "", text)
    return unix_lines(text.lstrip("\ufeff").removesuffix("\x1a"))


def unix_lines(text: str) -> str:
    if "\r" not in text:
        return text
    # Python's csv module on Windows writes \r\r\n unless it is told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def refuse_zero_bytes(text: str) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        advice = "pass format= if the file is binary, or encoding= if it is text"
        raise FormatError(f"a zero byte: {advice}", line=line)
