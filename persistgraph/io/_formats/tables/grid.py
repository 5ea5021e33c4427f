"""Tells an adjacency matrix from an edge list, and finds the names along its sides."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from unicodedata import normalize

from persistgraph.errors import FormatError
from persistgraph.io._formats.tables.headings import WEIGHTS, is_header, is_series
from persistgraph.io._formats.tables.numbers import counts_up, is_number, is_word
from persistgraph.io._formats.tables.rows import SAMPLE, Lines, Row, unescape_formula
from persistgraph.io._text import Warn

ZEROS = frozenset({"", "0", "0.0", "False", "FALSE", "false"})
ONES = dict.fromkeys(["True", "TRUE", "true"], "1")
_CHECKED = 50  # The quick tests look only at this many rows, and this many cells in each.
_DOUBT = (
    "this looks like an adjacency matrix: pass format='matrix'; "
    "or if its rows are edges, source=0 and target=1"
)


def _is_value(cell: str) -> bool:
    return not is_word(cell) or cell in ZEROS or cell in ONES


@lru_cache(maxsize=256)
def is_zero(cell: str) -> bool:
    return cell in ZEROS or (is_number(cell) and not cell.lower().partition("e")[0].strip("+-0.,"))


def folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def looks_like_matrix(rows: list[list[str]], whole: bool) -> bool:
    """Tell whether rows of numbers are more like a matrix than like edges with attributes."""
    width = max(map(len, rows), default=0)
    cells = [cell for row in rows[:_CHECKED] for cell in row[:_CHECKED]]
    if len(rows) < 3 or min(map(len, rows)) < max(width, 3) or not all(map(_is_value, cells)):
        return False
    binary = all(is_zero(cell) or cell in ("1", "1.0", *ONES) for cell in cells)
    if not (len(rows) == width if whole else len(rows) <= width):
        return binary and width > 3
    if binary or all(is_zero(row[at]) for at, row in enumerate(rows)):
        return True
    fractions = any(is_number(cell) and not cell.isdigit() for row in rows for cell in row[:2])
    symmetric = all(row[at] == rows[at][by] for by, row in enumerate(rows) for at in range(by))
    if width == 3:  # A weighted edge list has three columns too, so ask for more evidence.
        return fractions and symmetric
    return fractions or symmetric or width > 9 or 2 * sum(map(is_zero, cells)) >= len(cells)


class Grid:
    """A table's first rows, and what they show of a header and of a column of names."""

    def __init__(self, lines: Lines, sample: list[Row], header: bool | None) -> None:
        self.lines, self.is_whole = lines, len(sample) < SAMPLE
        while len(sample) > 2 and not (any(sample[0][1][1:]) or _is_value(sample[0][1][0])):
            sample = sample[1:]  # A title fills only its first cell.
        self.line, first = sample[0]
        rest = [cells for _, cells in sample[1:]]
        # R writes no cell for the top left corner.
        top = ["", *first] if set(map(len, rest)) == {len(first) + 1} else first
        self.rows, corner, side = [top, *rest], top[0], [cells[0] for cells in rest]
        are_values = all(_is_value(cell) for cells in rest[:_CHECKED] for cell in cells[1:_CHECKED])

        # The same names on both axes need numbers between them, or else a blank corner.
        names, row_names = Counter(map(folded, filter(None, top[1:]))), Counter(map(folded, side))
        are_same = names == row_names if self.is_whole else names >= row_names
        is_plain = are_values or (not first[0] and all(map(is_word, names)))
        is_edge = is_number(corner) or (len(first) == 2 and is_number(first[0]))
        self.names_both_axes = len(row_names) > 1 and are_same and is_plain and not is_edge
        # Two different sets of numbers are names if the corner has a word.
        are_distinct = len(set(top)) == len(top)
        are_ids = are_distinct and bool(side) and all(map(str.isdigit, top[1:] + side))
        self.has_ids = are_ids and are_values and is_word(corner) and len(top) != len(rest)
        has_both = self.names_both_axes or self.has_ids

        if header is None:
            has_extra_row = len(rest) == len(top) if self.is_whole else counts_up(top)
            has_words = not all(map(_is_value, top[1:]))
            header = has_both or (are_distinct and not corner) or has_extra_row or has_words
        width = max(at + 1 for at, cell in enumerate(top) if cell) if header else 0
        self.header = [*map(unescape_formula, top[:width])]
        has_side = (has_both or not corner) if header else not _is_value(corner)
        self.name_columns = 1 if has_side or not all(map(_is_value, side)) else 0

    def check_not_matrix(self, warn: Warn) -> None:
        """Raise if this is like a matrix, or only warn if something speaks for an edge list."""
        top = self.rows[0]
        if len(top) == 3 and top[2].casefold() in WEIGHTS:
            return
        values = [cells[self.name_columns :] for cells in self.rows[1 if self.header else 0 :]]
        is_matrix = looks_like_matrix(values, self.is_whole)
        are_counts = self.has_ids and all(cell.isdigit() for cells in values for cell in cells)
        is_matrix |= are_counts and len(top) > 3 and len(values) > 1
        # Any other first row of numbers may be an edge.
        has_names = not self.header or counts_up(top) or not all(map(is_number, top))
        if _headings_name_rows(self.rows) or (is_matrix and has_names and not is_header(top)):
            raise FormatError(_DOUBT, line=self.line)
        # Rows that are named by numbers look like edges that have many attributes.
        is_matrix |= looks_like_matrix([cells[1:] for cells in values], self.is_whole)
        if is_matrix and (is_series(top[:3]) or not is_header(top[:2])):
            warn(_DOUBT)


def _headings_name_rows(rows: list[list[str]]) -> bool:
    """Tell whether most headings name a row too, as in a matrix that has totals or remarks."""
    for at, top in enumerate(rows[:2]):
        names, below = set(filter(is_word, top[: 2 * SAMPLE])), rows[at + 1 :]
        repeated = max(len(names.intersection(row[side] for row in below)) for side in (0, -1))
        if repeated > 2 and 2 * repeated > min(len(names), len(below)):
            cells = [cell for row in below[:_CHECKED] for cell in row[:_CHECKED]]
            return 2 * sum(map(_is_value, cells)) > len(cells)
    return False
