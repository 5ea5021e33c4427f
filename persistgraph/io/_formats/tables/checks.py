"""Checks the rows of an edge list: their arrows, their widths, and that they are edges at all."""

from __future__ import annotations

import re
from collections import Counter

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables.layout import Layout
from persistgraph.io._formats.tables.numbers import is_number
from persistgraph.io._formats.tables.rows import Batch, Row
from persistgraph.io._source import Source

_ARROWS = {"->": True, "-->": True, "=>": True, "→": True, "--": False, "---": False, "<->": False}
_SIGN = re.compile(r"[-<>=:~*+|←→↔]+")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


def arrow_of(rows: list[Row]) -> bool | None:
    """Give `True` if every row is written as `a -> b`, and `False` if as `a -- b`."""
    found = {_ARROWS.get(cells[1]) if len(cells) > 2 else None for _, cells in rows}
    return found.pop() if len(found) == 1 else None


def without_arrows(batch: Batch, directed: bool) -> None:
    for line, cells in zip(*batch, strict=True):
        if len(cells) < 3 or _ARROWS.get(cells[1]) is not directed:
            raise FormatError(f"the row {brief(cells)} lacks the arrow of those above", line=line)
        del cells[1]


def refuse_notation(rows: list[Row]) -> None:
    """Refuse rows whose first two cells are fragments of another syntax, and not two names."""
    firsts = [cells[0] for _, cells in rows]
    seconds = [cells[1] if cells[1:] else "" for _, cells in rows]
    if not rows:
        return
    if all(len(cells) > 2 and _SIGN.fullmatch(cells[1]) for _, cells in rows):
        cause = (
            f"{' and '.join(sorted(set(seconds)))} is no node: pass source=0 and target=2, "
            "or the other way round if the arrows point left"
        )
    elif all(map(_is_unclosed, firsts)):
        cause = "the rows are pairs in parentheses or brackets: remove those"
    elif all(cell.endswith(":") for cell in firsts) or (len(rows) > 1 and set(firsts) == {"-"}):
        cause = "the rows are an adjacency list, or keys and values, and not edges: see format="
    elif not any(seconds) and any(re.search("->|--", cell) for cell in firsts):
        cause = "the rows are statements, as of DOT or Mermaid, and not edges: see format="
    else:
        return
    raise FormatError(cause, line=rows[0][0])


def _is_unclosed(cell: str) -> bool:
    return cell[:1] in _BRACKETS and cell.count(cell[0]) > cell.count(_BRACKETS[cell[0]])


class RowPadder:
    """Checks the widths of rows, and pads or trims the rows of each batch to one width.

    `spreadsheet` says that the format is CSV or TSV. A row with too many cells may have been split
    wrongly, so it is usually refused, unless the layout `is_explicit`: the caller gave the
    delimiter and both end columns.
    """

    def __init__(
        self, file: Source, layout: Layout, delimiter: str, spreadsheet: bool, is_explicit: bool
    ) -> None:
        self._file, self._layout, self._delimiter = file, layout, delimiter
        self._spreadsheet, self._is_explicit = spreadsheet, is_explicit
        self._needed = max(layout.source, layout.target) + 1
        self._expected_width = len(layout.names)
        self._warned = False
        if 0 < self._expected_width < self._needed:
            raise FormatError(f"there is no column {self._needed - 1}; columns are counted from 0")

    def pad(self, batch: Batch) -> None:
        widths = Counter(map(len, batch[1]))
        if not self._expected_width:
            self._expected_width = max(self._needed, widths.most_common(1)[0][0])
        if widths.keys() == {self._expected_width}:
            return
        for line, cells in zip(*batch, strict=True):
            self._check(line, cells)
        width = max(self._needed, *map(len, batch[1]))
        if self._layout.names and not self._is_explicit:
            width = min(width, self._expected_width)
        self._file.limits.add("cells", width * len(batch[1]))
        for cells in batch[1]:
            cells[:] = cells[:width] + [""] * (width - len(cells))

    def _check(self, line: int, cells: list[str]) -> None:
        names, usual = self._layout.names, self._expected_width
        if len(cells) == 1 and not self._spreadsheet and self._delimiter == "\t":
            cells[:] = cells[0].split() or cells
        if len(cells) < self._needed:
            lone = self._spreadsheet and not self._layout.source and len(cells) == 1
            if not lone or re.search("[\t;,|]", cells[0]):
                raise FormatError(
                    f"an edge needs a source and a target, but the row is {brief(cells)}; "
                    "see delimiter= and skip_lines=",
                    line=line,
                )
            self._file.warn("a row with a single cell was read as a node without edges")
        spare = [cell for cell in cells[usual:] if cell]
        if (
            spare
            and not self._is_explicit
            and (names or usual > 2 or not all(map(is_number, spare)))
        ):
            raise FormatError(
                f"the row {brief(cells)} has {len(cells)} cells, not {usual}: quote a value "
                "that contains the delimiter, or see skip_lines=; or to keep further cells as "
                "attributes, pass delimiter=, source= and target=",
                line=line,
            )
        if (spare if names else len(cells) != usual) and not self._warned:
            self._warned = True
            self._file.warn(f"line {line} has {len(cells)} cells where most have {usual}")
