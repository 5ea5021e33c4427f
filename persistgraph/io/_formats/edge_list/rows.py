"""Splits lines into cells.

The `csv` module will not do: it cannot tell a quoted space or `#` from a bare one, cannot split at
runs of white space, and has a process-wide limit on a cell's size.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Final

from persistgraph.errors import FormatError

SPACE: Final = " "
"""As a delimiter, any run of white space."""

Row = tuple[int, list[str]]
"""A line number and the cells that start there."""

_DICT = re.compile(r"\{['}]")
_GUARDED = re.compile(r"'*[=+\-@\t]")


def guard(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if _GUARDED.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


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
    """A file's lines, and the comments that the last pass over them met."""

    lines: list[str]
    comment: str | None
    first: int = 0
    table_from: float = math.inf  # From this line on, `#a,b` is a row and only `# a` a comment.
    comments: list[tuple[int, str]] = field(default_factory=list)

    def rows(self, delimiter: str) -> Iterator[Row]:
        """Yield the rows that have anything in them."""
        self.comments = []
        mark, spaced = self.comment, delimiter == SPACE
        numbered = enumerate(self.lines[self.first :], self.first + 1)
        for number, line in numbered:
            if mark and mark in line and line.lstrip(" ").startswith(mark):
                text = line.lstrip(" ").removeprefix(mark)
                self.comments.append((number, text))
                if number < self.table_from or text[:1] == " " or delimiter not in text:
                    continue
            if "{" in line and (cells := with_dict(line, delimiter)):
                if len(cells) != 3:
                    raise FormatError(
                        "a node's name contains the delimiter: write the file with another",
                        line=number,
                    )
                yield number, cells
                continue
            if spaced and mark and mark in line:
                line = _without_remark(line, mark)
            if '"' in line:
                cells = _quoted_cells(line, number, numbered, delimiter)
            elif spaced:
                cells = line.split()
            else:
                cells = [*map(str.strip, line.split(delimiter))]
            if any(cells):
                yield number, cells


def with_dict(line: str, delimiter: str) -> list[str]:
    """Split a line as networkx writes them, which ends in a bare dict. Any other gives nothing."""
    found = _DICT.search(line)
    if not found or not line.rstrip().endswith("}") or '"' in line[: found.start()]:
        return []
    head, tail = line[: found.start()], line[found.start() :].rstrip()
    if delimiter == SPACE:
        return [*head.split(), tail] if head[-1:].isspace() and len(head.split()) > 1 else []
    cells = [cell.strip() for cell in head.split(delimiter)]
    return [*cells[:2], tail] if len(cells) == 3 and not cells[2] else []


def _without_remark(line: str, mark: str) -> str:
    """Cut `a b # remark` short. A mark inside a word or quotes, or on a node, is part of it."""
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
