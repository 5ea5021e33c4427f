"""Turns a column of text into numbers, if it is one."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from persistgraph.errors import FormatError, brief
from persistgraph.io._text import Warn

_GROUP_SEPARATORS = " \u00a0\u202f'\u2019"
_NO_VALUE = frozenset(
    {"", "-", "?", "NA", "N/A", "n/a", "null", "NULL", "None", "\\N"}
    | {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}
)
_FULL_WIDTH = {0xFEE0 + ord(narrow): narrow for narrow in "0123456789+-.,"}
# The fast path: cells, each ended by a zero byte, that `int` or `float` reads without loss.
_SIMPLE_COLUMN = re.compile(
    r"(?:-?(?:0|[1-9][0-9]{0,17}+)\0"
    r"|-?(?=[0.]*+[0-9.]{0,18}+[e\0])(?:0|[1-9][0-9]{0,14}+)\.[0-9]{1,30}+(?:e-?[0-9]{1,2}+)?\0)*+"
)
_FLOAT_DIGITS = 17
_NOT_FINITE = re.compile(r"[+-]?(?:inf|Inf|Infinity)|nan|NaN")


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    """Match numbers with this decimal mark. 007 and +4915112345 are codes, not numbers."""
    whole = rf"[1-9]\d{{0,2}}(?:[{group}{_GROUP_SEPARATORS}]\d{{3}}){{1,99}}|[1-9]\d{{0,999}}|0"
    return re.compile(
        rf"(?!\+\d{{7}})[+\-\u2212]?(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )


_NUMBER_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", "," + _GROUP_SEPARATORS),
    ",": str.maketrans("\u2212,", "-.", "." + _GROUP_SEPARATORS),
}


def is_blank(text: str) -> bool:
    """Tell whether a cell is empty, or a mark of a missing value."""
    return text in _NO_VALUE or text in ("nan", "NaN")


def is_number(text: str) -> bool:
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    return any(pattern.fullmatch(text) for pattern in _NUMBER_PATTERNS.values())


def is_word(text: str) -> bool:
    """Tell whether a cell could name a column: it is no number, code or mark of a missing value."""
    return not (
        text in _NO_VALUE or text.isdigit() or is_number(text) or _NOT_FINITE.fullmatch(text)
    )


def counts_up(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def usual_decimal(delimiter: str) -> str:
    return "," if delimiter == ";" else "."


def typed(
    cells: Sequence[str], lines: Sequence[int], decimal: str | None, usual: str, warn: Warn
) -> list[Any]:
    """Return the cells as numbers if all are numbers, blank or like `NA`, else as they are.

    `usual` is the decimal mark that goes with the file's delimiter. `1,234` is never guessed, and
    `1.234` only where the point is usual.
    """
    if cells and (decimal or usual) == "." and _SIMPLE_COLUMN.fullmatch("\0".join(cells) + "\0"):
        return [float(cell) if "." in cell else int(cell) for cell in cells]
    original, cells = cells, [cell.translate(_FULL_WIDTH) for cell in cells]
    texts = set(cells) - _NO_VALUE
    special = set(filter(_NOT_FINITE.fullmatch, texts))
    texts -= special
    fitting = [
        mark
        for mark in ((decimal,) if decimal else _NUMBER_PATTERNS)
        if all(map(_NUMBER_PATTERNS[mark].fullmatch, texts))
    ]
    if not fitting:
        if not decimal and all(map(is_number, texts)):
            at = next(i for i, cell in enumerate(cells) if "," in cell)
            raise _ambiguous(f"{cells[at]} is in a column that has decimal points too", lines[at])
        return list(original)
    if fitting == [","] and (decimal or usual) == "." and not any("," in text for text in texts):
        return list(original)  # The dots in 192.168.100.200 do not separate thousands.
    if len(fitting) == 2:
        for cell, line in zip(cells, lines, strict=True):
            if "," in cell or ("." in cell and usual == ","):
                raise _ambiguous(f"{cell} may have decimals or thousands", line)
    table = _TO_PYTHON[fitting[0]]
    values: dict[str, Any] = {text: float(text) for text in special}
    for text in filter(texts.__contains__, dict.fromkeys(cells)):
        plain = text.translate(table)
        values[text] = int(plain) if plain.lstrip("+-").isdigit() else _exact_float(plain)
        if values[text] is None:
            warn(f"a column is text because no float holds {brief(text)}: see column_types=")
            return list(original)
    return [values.get(cell, cell) for cell in cells]


def _exact_float(text: str) -> float | None:
    """Parse a float. Return `None` if it is out of range, as `12e4567` is, or would lose digits."""
    value = float(text)
    digits = re.split("[eE]", text)[0].replace(".", "").strip("+-0")
    if not digits:
        return value
    if math.isinf(value) or not value:
        return None
    if len(digits) <= _FLOAT_DIGITS and (abs(value) < 2**53 or "e" in text.lower()):
        return value
    return value if Decimal(f"{value:.{len(digits) - 1}e}") == Decimal(text) else None


def _ambiguous(cause: str, line: int) -> FormatError:
    return FormatError(f"{cause}: pass decimal=',' or decimal='.'", line=line)
