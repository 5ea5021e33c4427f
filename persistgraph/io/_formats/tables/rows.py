"""Splits lines into cells.

The `csv` module will not do: it cannot tell a quoted space or `#` from a bare one, cannot split at
runs of white space, and has a process-wide limit on a cell's size.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, compress, islice, repeat
from typing import Final

from persistgraph._edits.loader import columns_of
from persistgraph.errors import FormatError

SPACE: Final = " "
"""As a delimiter, any run of white space."""

Row = tuple[int, list[str]]
"""A line number and the cells that start there."""

Batch = tuple[list[int], list[list[str]]]
"""The line numbers of some rows, and their cells."""

SAMPLE: Final = 200
"""How many rows are used to work out the layout."""

_BATCH: Final = 1000
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_DICT = re.compile(r"\{['}]")
_FORMULA_START = re.compile(r"'*[=+\-@\t]")


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA_START.match(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text[:1] == "'" and _FORMULA_START.match(text) else text


def column_in(rows: list[Row], at: int) -> list[str]:
    """List one column's cells. A row that is too short has a blank there."""
    return [cells[at] if at < len(cells) else "" for _, cells in rows]


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Match a quoted or a bare cell, and then the delimiter (group 3) or the end."""
    quoted = r'"((?:[^"]++|"")*+)"'
    if delimiter == SPACE:
        return re.compile(rf'\s*+(?:{quoted}|(?!")(\S++))(?:\s*+\Z|(\s))')
    mark = re.escape(delimiter)
    pad = rf"[^\S{mark}]*+"
    # Many programs never quote in TSV, so there a cell may begin with a quotation.
    bare = r'(?:(?!")|(?="[^"\t]*+"[^"\t]))' if delimiter == "\t" else '(?!")'
    return re.compile(rf"{pad}(?:{quoted}{pad}|{bare}([^{mark}]*+))(?:({mark})|\Z)")


_OPEN_QUOTE = re.compile(r'\s*+"(?:[^"]++|"")*+\Z')


@dataclass
class Lines:
    """A file's first lines, the rest as a stream, and the comments seen in the latest pass."""

    lines: list[str]
    comment: str | None
    first: int = 0  # The index in `lines` of the first line that is not skipped.
    rest: Iterable[str] = ()
    table_from: float = math.inf  # From this line on, `#a,b` is a row and only `# a` a comment.
    comments: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, stream: Iterator[str], comment: str | None, skip: int) -> Lines:
        """Read ahead enough lines to work out the layout."""
        head, filled = list(islice(stream, min(skip, sys.maxsize))), 0
        for line in stream:
            head.append(line)
            if line[:1] not in ("", "%", (comment or "")[:1]):
                filled += 1
            if filled > 5 * SAMPLE:
                return cls(head, comment, skip, stream)
        return cls(head or [""], comment, skip)

    def skip_preamble(self, delimiter: str | None) -> str | None:
        """Skip Excel's `sep=;` line and KONECT's `% ` lines. Return the delimiter, if known."""
        for line in self.lines[self.first :]:
            if hint := _EXCEL_HINT.fullmatch(line):
                delimiter = delimiter or hint[1]
            elif not (self.comment and (line + " ").startswith("% ")):
                break
            self.first += 1
        return delimiter

    def sample(self, delimiter: str) -> list[Row]:
        """Return the first rows that have anything in them."""
        self.comments = []
        numbered = enumerate(self.lines[self.first :], self.first + 1)
        rows: list[Row] = []
        with suppress(FormatError):  # The full pass reports it, if this is the delimiter.
            rows.extend(islice(self._rows(numbered, numbered, delimiter), SAMPLE))
        return rows

    def batches(
        self, delimiter: str, start: int, *, unescape: bool, header_line: str | None = None
    ) -> Iterator[Batch]:
        """Yield the rows from line `start` on. This consumes the stream, so it works only once.

        Copies of `header_line` are skipped, since concatenated files repeat it. `unescape` says to
        undo `escape_formula`.
        """
        self.comments = []
        numbered = enumerate(chain(self.lines[self.first :], self.rest), self.first + 1)
        special = ['"', "{"]
        if self.comment:
            special.append(self.comment)
        if unescape:
            special.append("'")
        padding = re.compile(rf"[^\S\n{re.escape(delimiter)}]")
        while chunk := list(islice(numbered, _BATCH)):
            numbers, lines = columns_of(chunk, 2)
            text = "\n".join(lines)
            if (
                numbers[0] >= start
                and header_line not in lines
                and not any(mark in text for mark in special)
            ):
                # Fast path: with no quotes, dicts or comments, no line needs a Python-level call.
                rows = list(
                    map(str.split, lines, repeat(None if delimiter == SPACE else delimiter))
                )
                if delimiter != SPACE and padding.search(text):
                    rows = [[*map(str.strip, cells)] for cells in rows]
            else:
                left = iter(chunk)
                own = (each for each in left if each[0] < start or each[1] != header_line)
                found = self._rows(own, chain(left, numbered), delimiter)
                numbers, rows = columns_of([row for row in found if row[0] >= start], 2)
                if unescape and "'" in text:
                    rows = [[*map(unescape_formula, cells)] for cells in rows]
            if not all(filled := list(map(any, rows))):
                numbers, rows = list(compress(numbers, filled)), list(compress(rows, filled))
            if rows:
                yield numbers, rows

    def _rows(
        self,
        numbered: Iterator[tuple[int, str]],
        following: Iterator[tuple[int, str]],
        delimiter: str,
    ) -> Iterator[Row]:
        """Split lines into rows. A quoted cell with a line break reads on from `following`."""
        mark, spaced = self.comment, delimiter == SPACE
        for number, line in numbered:
            if mark and mark in line and line.lstrip(" ").startswith(mark):
                text = line.lstrip(" ").removeprefix(mark)
                self.comments.append((number, text))
                if number < self.table_from or text[:1] == " " or delimiter not in text:
                    continue
            if "{" in line and (cells := split_with_dict(line, delimiter)):
                if len(cells) != 3:
                    raise FormatError(
                        "a node's name contains the delimiter: write the file with another",
                        line=number,
                    )
                yield number, cells
                continue
            if spaced and mark and mark in line:
                line = _without_trailing_comment(line, mark)
            if '"' in line:
                cells = _quoted_cells(line, number, following, delimiter)
            elif spaced:
                cells = line.split()
            else:
                cells = [*map(str.strip, line.split(delimiter))]
            if any(cells):
                yield number, cells


def split_with_dict(line: str, delimiter: str) -> list[str]:
    """Split a line that ends in an unquoted dict, as networkx writes. Return `[]` for any other."""
    found = _DICT.search(line)
    if not found or not line.rstrip().endswith("}") or '"' in line[: found.start()]:
        return []
    head, tail = line[: found.start()], line[found.start() :].rstrip()
    if delimiter == SPACE:
        return [*head.split(), tail] if head[-1:].isspace() and len(head.split()) > 1 else []
    cells = [cell.strip() for cell in head.split(delimiter)]
    return [*cells[:2], tail] if len(cells) == 3 and not cells[2] else []


def _without_trailing_comment(line: str, mark: str) -> str:
    """Remove the comment from `a b # note`. A `#` in a word, in quotes or in either end stays."""
    found = re.match(rf'(\s*+[^\s"]++\s++[^\s"]++[^"]*?)\s{re.escape(mark)}', line)
    return found[1] if found else line


def _quoted_cells(
    line: str, number: int, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    pattern = _cell_pattern(delimiter)
    cells: list[str] = []
    at = 0
    while True:
        found = pattern.match(line, at)
        if found is None:
            if not _OPEN_QUOTE.match(line, at):
                raise FormatError(
                    'text follows a closing quote; inside quotes, a quote is written as ""',
                    line=number,
                )
            line, at = _to_closing_quote(line[at:], number, following), 0
            continue
        quoted, bare, more = found.groups()
        cells.append(bare.strip() if quoted is None else quoted.replace('""', '"'))
        if more is None:
            return cells
        at = found.end()


def _to_closing_quote(start: str, number: int, following: Iterator[tuple[int, str]]) -> str:
    parts = [start]
    for _, line in following:
        parts.append(line)
        if '"' in line.replace('""', ""):
            return "\n".join(parts)
    raise FormatError("a quote is opened and never closed", line=number)
