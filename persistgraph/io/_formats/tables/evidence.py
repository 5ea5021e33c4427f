"""What the cells of a table's first rows say about its columns."""

from __future__ import annotations

import re
from collections.abc import Callable

from persistgraph.io._formats.tables import headings
from persistgraph.io._formats.tables.headings import is_pair, is_series, keyword
from persistgraph.io._formats.tables.numbers import counts_up, is_number, is_word
from persistgraph.io._formats.tables.rows import Row, column_in


def holds(rows: list[Row], test: Callable[[str], object], *columns: int) -> bool:
    """Tell whether each of these columns has filled cells, and all of those pass a test."""
    filled = [list(filter(None, column_in(rows, at))) for at in columns]
    return all(cells and all(map(test, cells)) for cells in filled)


def is_measure(cell: str) -> bool:
    """Tell whether a cell is a fraction, a date or a time, as few nodes are."""
    is_time = re.match(r"\d{1,4}[-/:]\d|\d\d?\.\d\d?\.\d{4}", cell)
    return bool(is_time) or (is_number(cell) and not cell.isdigit() and cell.count(".") < 2)


def headed_values(cells: list[str], below: list[Row]) -> set[int]:
    """Find the cells that are words above a column of numbers, dates or times."""
    words = [at for at, cell in enumerate(cells) if is_word(cell) and not is_measure(cell)]
    return {at for at in words if holds(below, lambda x: is_number(x) or is_measure(x), at)}


def is_like(cells: list[str], nodes: list[str]) -> bool:
    """Tell whether a cell is spelt as a node is: `n3` as `n14`, or the code `BRCA1` as `TP53`."""
    forms = [re.sub(r"^[A-Z]{2,}\d+", "#0", cell) for cell in cells + nodes]
    forms = [re.sub(r"\d+", "0", form).casefold() for form in forms]
    return not set(forms[: len(cells)]).isdisjoint(forms[len(cells) :])


def overlap(rows: list[Row], first: int) -> float:
    """Return the share of values that a column and the next have in common, as ends do."""
    one, other = ({*column_in(rows, at)} - {""} for at in (first, first + 1))
    return len(one & other) / (len(one | other) or 1)


def are_like_ends(names: list[str], rows: list[Row], first: int) -> bool:
    """Tell whether a column and the next have headings that go together, or words in common."""
    are_named = (is_pair(names[first:]) or is_series(names[first:])) and not is_series(names)
    return are_named or (holds(rows, is_word, first, first + 1) and overlap(rows, first) > 0)


def is_numbered(names: list[str], rows: list[Row]) -> bool:
    return len(rows) > 1 and counts_up(column_in(rows, 0)) and are_like_ends(names, rows, 1)


def heads_row_numbers(names: list[str], rows: list[Row]) -> bool:
    return keyword(names[0]) in headings.ROW_NUMBERS and holds(rows, is_number, 0)


def lists_nodes(names: list[str], rows: list[Row]) -> bool:
    """Tell whether the first column has ids, each only once, that the next does not refer to."""
    ids, refers = column_in(rows, 0), overlap(rows, 0) and "label" not in map(keyword, names)
    return keyword(names[0]) in headings.NODE_IDS and len(set(ids)) == len(ids) and not refers
