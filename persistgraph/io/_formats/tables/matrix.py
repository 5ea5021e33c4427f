"""Reads an adjacency matrix, and tells one from an edge list."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from itertools import chain, compress
from operator import not_
from typing import Any
from unicodedata import normalize

from persistgraph._engine.interface import Core
from persistgraph._values.freezing import attrs_of
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, brief
from persistgraph.io._collect import Collector, NodeType
from persistgraph.io._formats.tables.delimiters import find_delimiter, usual_delimiter
from persistgraph.io._formats.tables.headings import is_header, is_series
from persistgraph.io._formats.tables.numbers import (
    counts_up,
    is_blank,
    is_number,
    is_word,
    typed,
    usual_decimal,
)
from persistgraph.io._formats.tables.options import check_options
from persistgraph.io._formats.tables.rows import SAMPLE, Lines, Row, unescape_formula
from persistgraph.io._source import Source
from persistgraph.io._text import Warn

_ZEROS = frozenset({"", "0", "0.0", "False", "FALSE", "false"})
_ONES = dict.fromkeys(["True", "TRUE", "true"], "1")
_CHECKED = 50  # The quick tests look only at this many rows, and this many cells in each.
_DOUBT = (
    "this looks like an adjacency matrix: pass format='matrix'; "
    "or if its rows are edges, source=0 and target=1"
)


def _is_value(cell: str) -> bool:
    return not is_word(cell) or cell in _ZEROS or cell in _ONES


@lru_cache(maxsize=256)
def _is_zero(cell: str) -> bool:
    return cell in _ZEROS or (is_number(cell) and not cell.lower().partition("e")[0].strip("+-0.,"))


def _folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def looks_like_matrix(rows: list[list[str]], whole: bool) -> bool:
    """Tell whether rows of numbers are more like a matrix than like edges with attributes."""
    width = len(rows[0]) if rows else 0
    cells = [cell for row in rows[:_CHECKED] for cell in row[:_CHECKED]]
    is_block = width > 2 and len(rows) > 2 and set(map(len, rows)) == {width}
    if not (is_block and all(map(_is_value, cells))):
        return False
    zeros = sum(map(_is_zero, cells))
    binary = len(cells) - zeros == sum(cell in ("1", "1.0") or cell in _ONES for cell in cells)
    if not (len(rows) == width if whole else len(rows) <= width):
        return binary and width > 3
    fractions = any(is_number(cell) and not cell.isdigit() for row in rows for cell in row[:2])
    zero_diagonal = all(_is_zero(row[at]) for at, row in enumerate(rows))
    symmetric = all(row[at] == rows[at][by] for by, row in enumerate(rows) for at in range(by))
    if width == 3:  # A weighted edge list has three columns too, so ask for more evidence.
        return binary or zero_diagonal or (fractions and symmetric)
    return binary or zero_diagonal or fractions or symmetric or width > 9 or 2 * zeros >= len(cells)


class Grid:
    """The first rows of a table below its titles, which fill only their first cell."""

    def __init__(self, lines: Lines, sample: list[Row]) -> None:
        self.is_whole = len(sample) < SAMPLE and not lines.has_more
        while len(sample) > 2 and not (any(sample[0][1][1:]) or _is_value(sample[0][1][0])):
            sample = sample[1:]
        self.line, self.top = sample[0] if sample else (0, [])
        self.rest = [cells for _, cells in sample[1:]]
        width = max((at + 1 for at, cell in enumerate(self.top) if cell), default=0)
        self.headings = self.top[:width]  # Without the blank cells at the end.

    def names_both_axes(self) -> bool:
        """Tell whether the first row and the first column have the same names.

        The cells between them must be numbers, unless the names are words and the corner is blank.
        """
        top, side = self.headings, [cells[0] for cells in self.rest]
        if len(side) < 2 or len(set(side)) < len(side):
            return False
        if len(set(map(_folded, side))) == len(side):  # No two names differ only in case.
            top, side = [*map(_folded, top)], [*map(_folded, side)]
        if len(top) == len(self.rest[0]) - 1 and (top[2:] or is_word(top[0])) and top[0] in side:
            top = ["", *top]  # R writes no cell for the top left corner.
        corner, names = top[0], set(top[1:])
        are_same = names == set(side) if self.is_whole else names.issuperset(side)
        inner = (cell for cells in self.rest[:_CHECKED] for cell in cells[1:_CHECKED])
        is_plain = (not corner and all(map(is_word, names))) or all(map(_is_value, inner))
        return are_same and len(names) == len(top) - 1 and not is_number(corner) and is_plain

    def check_not_matrix(self, warn: Warn) -> None:
        """Raise if this may be a matrix after all, or only warn if its header names the ends."""
        top, rows = self.top, [self.top, *self.rest]
        if not top or (len(top) == 3 and top[2].casefold() in ("weight", "cost", "value", "w")):
            return
        has_headings = counts_up(top if top[0] else top[1:]) or any(map(is_word, top[1:]))
        inner = self.rest if has_headings else rows
        skips_first = has_headings and (not top[0] or len(rows[-1]) > len(top))
        if skips_first or all(is_word(cells[0]) for cells in inner):
            inner = [cells[1:] for cells in inner]
        # A table of counts has numbers on both axes, and a word in the corner.
        has_counts = all(map(str.isdigit, chain(top[1:], *self.rest[:_CHECKED])))
        is_matrix = has_counts and is_word(top[0]) and len(top) > 3 and len(rows) > 2
        is_matrix |= any(looks_like_matrix(block, self.is_whole) for block in (rows, inner))
        if _headings_name_rows(rows) or (is_matrix and not is_header(top)):
            raise FormatError(_DOUBT, line=self.line)
        # Rows that are named by numbers look like edges that have many attributes.
        is_matrix |= looks_like_matrix([cells[1:] for cells in rows], self.is_whole)
        if is_matrix and (is_series(top[:3]) or not is_header(top[:2])):
            warn(_DOUBT)

    def axes(self, header: bool | None) -> tuple[list[str] | None, bool]:
        """Return the columns' names if there are any, and whether each row begins with a name."""
        top, rest, names = self.top, self.rest, [*map(unescape_formula, self.headings)]
        lacks_corner = {len(cells) for cells in rest} == {len(top) + 1}
        names_both = lacks_corner or self.names_both_axes()
        if header is None:
            has_extra_row = len(rest) == len(top) if self.is_whole else counts_up(top)
            blank_corner = not top[0] and len(set(top)) == len(top)
            header = names_both or has_extra_row or blank_corner or not all(map(_is_value, top[1:]))
        named_rows = not all(_is_value(cells[0]) for cells in (rest if header else [top, *rest]))
        if not header:
            return None, named_rows
        named_rows |= names_both or not top[0] or (self.is_whole and len(rest) == len(names) - 1)
        return (names[1:] if named_rows and not lacks_corner else names), named_rows


def _headings_name_rows(rows: list[list[str]]) -> bool:
    """Tell whether most headings name a row too, as in a matrix that has totals or remarks."""
    for at, top in enumerate(rows[:2]):
        names, below = set(filter(is_word, top[: 2 * SAMPLE])), rows[at + 1 :]
        repeated = max(len(names.intersection(row[side] for row in below)) for side in (0, -1))
        if repeated > 2 and 2 * repeated > min(len(names), len(below)):
            cells = [cell for row in below[:_CHECKED] for cell in row[:_CHECKED]]
            return 2 * sum(map(_is_value, cells)) > len(cells)
    return False


def add_cells(
    collector: Collector,
    file: Source,
    lines: Lines,
    delimiter: str,
    header: bool | None,
    decimal: str | None,
) -> None:
    """Add an edge from row to column for each cell that is not zero."""
    sample = lines.sample(delimiter)
    if not sample:
        list(lines.batches(delimiter, 0, unescape=False))  # It raises if the first row is broken.
        file.warn("the file is empty")
        return
    grid = Grid(lines, sample)
    names, named_rows = grid.axes(header)
    first_value = 1 if named_rows else 0
    width = len(grid.top) - first_value if names is None else len(names)
    start = grid.line if names is None else grid.line + 1
    row_names: list[Any] = []
    found: list[tuple[int, int, int, str]] = []  # A line, a row, a column and a cell.
    for batch in lines.batches(delimiter, start, unescape=True):
        for line, cells in zip(*batch, strict=True):
            values, row = cells[first_value:], len(row_names)
            if len(values) < width or any(values[width:]):
                raise FormatError(f"the row has {len(values)} values, not {width}", line=line)
            row_names.append(cells[0] if named_rows else row)
            filled = compress(enumerate(values), map(not_, map(_ZEROS.__contains__, values)))
            kept = [(line, row, at, x) for at, x in filled if not (is_blank(x) or _is_zero(x))]
            found += kept
            file.limits.check("edges", len(found))
            # Zeros are not kept, so they do not count against the limits. Otherwise an ordinary
            # sparse matrix, which compresses very well, would be refused.
            zeros, text_kept = len(values) - len(kept), sum(len(each[3]) for each in kept)
            file.limits.give_back("cells", zeros)
            file.limits.give_back("bytes", zeros + len("".join(values)) - text_kept)

    if not (names is not None and named_rows) and len(row_names) != width:
        raise FormatError(
            f"a matrix of {len(row_names)} rows and {width} columns needs names on both axes; "
            "see also header= and skip_lines="
        )
    column_names = row_names if names is None else names
    row_names = row_names if named_rows else column_names
    if named_rows and len(by_fold := {_folded(name): name for name in row_names}) == len(row_names):
        column_names = [by_fold.get(_folded(name), name) for name in column_names]
    _check_names(row_names, column_names, file)
    for name in (*row_names, *column_names):
        collector.add_node(None, name)
    weights = _weights(found, delimiter, decimal, file)
    collector.add_edges(
        (line, row_names[row], column_names[column], attrs_of(("weight",), (weight,)))
        for (line, row, column, _), weight in zip(found, weights, strict=True)
        if weight
    )


def _check_names(rows: list[Any], columns: list[Any], file: Source) -> None:
    for names in rows, columns:
        for name, count in Counter(names).items():
            if name == "" or count > 1:
                fault = "a name is blank" if name == "" else f"the name {brief(name)} repeats"
                raise FormatError(f"{fault} along one side of the matrix")
    if len(rows) == len(columns) and set(rows) != set(columns):
        odd = min(set(columns) - set(rows))
        file.warn(f"a column's name that no row has, such as {brief(odd)}, is a node of its own")


def _weights(
    found: list[tuple[int, int, int, str]], delimiter: str, decimal: str | None, file: Source
) -> list[Any]:
    cells, numbers = [_ONES.get(cell, cell) for *_, cell in found], [each[0] for each in found]
    for cell, line in zip(cells, numbers, strict=True):
        if not cell.isdigit() and is_word(cell):
            raise FormatError(f"the cell {brief(cell)} is not a number", line=line)
    return typed(cells, numbers, decimal, usual_decimal(delimiter), file.warn)


def read(
    file: Source,
    kind: Kind | None,
    *,
    node_type: NodeType = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = "#",
    skip_lines: int = 0,
    encoding: str | None = None,
) -> Core:
    check_options(header, (), delimiter, decimal, comments, skip_lines, {})
    lines = Lines.of(file.lines(encoding), comments, skip_lines)
    usual = usual_delimiter(file)
    delimiter = lines.skip_preamble(delimiter) or find_delimiter(lines, usual, None, None)
    collector = Collector(kind, node_type=node_type, limits=file.limits)
    add_cells(collector, file, lines, delimiter, header, decimal)
    return collector.finish(None, file.warn)
