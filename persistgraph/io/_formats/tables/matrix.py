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


def _is_value(cell: str) -> bool:
    return not is_word(cell) or cell in _ZEROS or cell in _ONES


def _is_zero(cell: str) -> bool:
    return cell in _ZEROS or (is_number(cell) and not cell.lower().partition("e")[0].strip("+-0.,"))


def _without_titles(sample: list[Row]) -> list[Row]:
    """Leave out the titles, which fill only their first cell."""
    titles = 0
    while titles < len(sample) - 2 and not any(sample[titles][1][1:]):
        if _is_value(sample[titles][1][0]):
            break
        titles += 1
    return sample[titles:]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def _sample_is_whole_file(lines: Lines, sample: list[Row]) -> bool:
    return len(sample) < SAMPLE and not lines.has_more


def names_both_axes(lines: Lines, sample: list[Row]) -> bool:
    """Tell whether the first row and the first column have the same names.

    The cells between them must be numbers, unless the names are words and the corner is blank.
    """
    rows = [cells for _, cells in _without_titles(sample)]
    if len(rows) < 3:
        return False
    top, side = [*map(_folded, _trimmed(rows[0]))], [_folded(cells[0]) for cells in rows[1:]]
    if len(set(side)) < len(side):  # Some names differ only in case, so compare exactly.
        top, side = _trimmed(rows[0]), [cells[0] for cells in rows[1:]]
    if len(top) == len(rows[1]) - 1 and (len(top) > 2 or is_word(top[0])) and top[0] in side:
        top = ["", *top]  # R writes no cell for the top left corner.
    names = set(top[1:])
    is_plainly_named = not top[0] and all(map(is_word, names))
    inner = (cell for cells in rows[1:_CHECKED] for cell in cells[1:_CHECKED])
    return (
        not is_number(top[0])
        and len(names) == len(top) - 1
        and len(set(side)) == len(side)
        and (names == set(side) if _sample_is_whole_file(lines, sample) else names.issuperset(side))
        and (is_plainly_named or all(map(_is_value, inner)))
    )


def looks_like_matrix(rows: list[list[str]], whole: bool) -> bool:
    """Tell whether rows of numbers are more like a matrix than like edges with attributes."""
    width = len(rows[0]) if rows else 0
    cells = [cell for row in rows[:_CHECKED] for cell in row[:_CHECKED]]
    if width < 3 or len(rows) < 3 or set(map(len, rows)) != {width}:
        return False
    if not all(map(_is_value, cells)):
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


def check_not_matrix(lines: Lines, sample: list[Row], warn: Warn) -> None:
    """Raise if a supposed edge list may be a matrix that has names on one axis or on none.

    If a header names the ends, numbers that look like a matrix give at most a warning.
    """
    rows, whole = (
        [cells for _, cells in _without_titles(sample)],
        _sample_is_whole_file(lines, sample),
    )
    if not rows or (
        len(rows[0]) == 3 and rows[0][2].casefold() in ("weight", "cost", "value", "w")
    ):
        return
    top = rows[0]
    headings = top if top[0] else top[1:]
    below = rows[1:] if counts_up(headings) or any(map(is_word, top[1:])) else rows
    named = all(is_word(cells[0]) for cells in below) or (below is not rows and not top[0])
    inner = [cells[1:] for cells in below] if named else below
    is_matrix = (
        looks_like_matrix(rows, whole) or looks_like_matrix(inner, whole) or _is_crosstab(rows)
    )
    names_ends = is_header(sample[0][1])
    doubt = (
        "this looks like an adjacency matrix: pass format='matrix'; "
        "or if its rows are edges, source=0 and target=1"
    )
    if _headings_name_rows(rows) or (is_matrix and not names_ends):
        raise FormatError(doubt, line=sample[0][0])
    if is_matrix and (is_series(top[:3]) or not is_header(top[:2])):
        warn(doubt)


def _headings_name_rows(rows: list[list[str]]) -> bool:
    """Tell whether most headings name a row too, as in a matrix that has totals or remarks."""
    for at, top in enumerate(rows[:2]):
        names, below = set(filter(is_word, top[: 2 * SAMPLE])), rows[at + 1 :]
        cells = [cell for row in below[:_CHECKED] for cell in row[:_CHECKED]]
        for side in 0, -1:
            repeated = len(names.intersection(row[side] for row in below))
            if repeated > 2 and 2 * repeated > min(len(names), len(below)):
                return 2 * sum(map(_is_value, cells)) > len(cells)
    return False


def _is_crosstab(rows: list[list[str]]) -> bool:
    """Tell whether this is a table of counts with numbers on both axes and a word in the corner."""
    if len(rows) < 3 or len(rows[0]) < 4 or not is_word(rows[0][0]):
        return False
    return all(cell.isdigit() for cell in (*rows[0][1:], *chain(*rows[1:_CHECKED])))


def _axes(lines: Lines, sample: list[Row], header: bool | None) -> tuple[list[str] | None, bool]:
    """Return the columns' names if there are any, and whether each row begins with a name."""
    top, *rest = (cells for _, cells in _without_titles(sample))
    cornerless = bool(rest) and all(len(cells) == len(top) + 1 for cells in rest)
    blank_corner = not top[0] and len(set(top)) == len(top)
    if header is None:
        one_more = len(rest) == len(top) if _sample_is_whole_file(lines, sample) else counts_up(top)
        words = not all(map(_is_value, top[1:]))
        header = words or cornerless or blank_corner or one_more or names_both_axes(lines, sample)
    below = rest if header else [top, *rest]
    named_rows = not all(_is_value(cells[0]) for cells in below)
    if not header:
        return None, named_rows
    top = [*map(unescape_formula, _trimmed(top))]
    one_less = _sample_is_whole_file(lines, sample) and len(rest) == len(top) - 1
    named_rows |= cornerless or not top[0] or one_less or names_both_axes(lines, sample)
    has_corner = named_rows and not cornerless
    return (top[1:] if has_corner else top), named_rows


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
    names, named_rows = _axes(lines, sample, header)
    first_line, top = _without_titles(sample)[0]
    first_value = 1 if named_rows else 0
    if names is None:
        width, start = len(top) - first_value, first_line
    else:
        width, start = len(names), first_line + 1
    row_names: list[Any] = []
    found: list[tuple[int, int, int, str]] = []  # A line, a row, a column and a cell.
    for batch in lines.batches(delimiter, start, unescape=True):
        for line, cells in zip(*batch, strict=True):
            values, row = cells[first_value:], len(row_names)
            if len(values) < width or any(values[width:]):
                raise FormatError(f"the row has {len(values)} values, not {width}", line=line)
            row_names.append(cells[0] if named_rows else row)
            filled = compress(enumerate(values), map(not_, map(_ZEROS.__contains__, values)))
            kept = [(line, row, at, cell) for at, cell in filled if not _is_blank_or_zero(cell)]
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


@lru_cache(maxsize=256)
def _is_blank_or_zero(cell: str) -> bool:
    return is_blank(cell) or _is_zero(cell)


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
