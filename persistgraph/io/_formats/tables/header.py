"""Finds the header of an edge list, by rules 2 to 4 of `layout.py`."""

from __future__ import annotations

import re
from itertools import product
from typing import Any

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables import evidence, headings
from persistgraph.io._formats.tables.evidence import holds, is_measure
from persistgraph.io._formats.tables.headings import Column, is_header, is_series, keyword
from persistgraph.io._formats.tables.numbers import is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in


def count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _undecided(row: Row) -> FormatError:
    cause = f"{brief(row[1])} may be a header or an edge: pass header=True or header=False"
    return FormatError(cause, line=row[0])


def naming_row(rows: list[Row], must_exist: bool, source: Column, target: Column) -> Row | None:
    """Find a row that names both ends. Raises if the rows above it look like edges."""
    for at, (line, cells) in enumerate(rows[: headings.TITLE_ROWS]):
        if is_header(cells, source, target):
            alike = [n for n, above in rows[:at] if count_filled(above) == count_filled(cells)]
            if not must_exist and (len(alike) > 1 or line - 1 in alike):
                raise _undecided(rows[at])
            return rows[at]
    return None


def unlike_first_row(rows: list[Row], must_exist: bool) -> Row | None:
    """Return the first row of several cells, if it differs from the others as a header does."""
    table = [row for row in rows if count_filled(row[1]) > 1]
    if not table:
        return None
    (_, cells), *below = table
    if must_exist or (keyword(cells[0]) in headings.BLANK and is_series(cells[1:])):
        return table[0]
    if not below or not all(map(is_word, filter(None, cells))):
        return None
    numeric = [
        at for at, cell in enumerate(cells) if (cell or not at) and holds(below, is_number, at)
    ]
    if any(at > 1 or (at == 0 and keyword(cells[0]) in headings.ROW_NUMBERS) for at in numeric):
        return table[0]
    if not {*cells[:2]}.isdisjoint(filter(None, column_in(below, 0) + column_in(below, 1))):
        return None  # Its ends recur as nodes.
    if (numeric and below[1:]) or headings.from_and_to(cells) or evidence.lists_nodes(cells, below):
        return table[0]
    words = {*map(keyword, cells[:2])}
    if words in headings.OPPOSITES or words & (headings.SOURCES | headings.TARGETS):
        raise _undecided(table[0])
    return None


def naming_comment(
    lines: Lines, rows: list[Row], delimiter: str, is_ours: bool, source: Column, target: Column
) -> Row | None:
    """Find a comment that names both ends, just above the rows."""
    above = [each for each in lines.comments if each[0] < rows[0][0]]
    # One or two rows above it may be a title. With more, it starts the second of two joined files.
    among = [each for each in lines.comments if rows[0][0] < each[0] < rows[:3][-1][0]]
    width = max(len(cells) for _, cells in rows)
    for (line, text), split in product(
        above[:1] if is_ours else above[-1:] + among, (delimiter, SPACE)
    ):
        for _, names in Lines([text.lstrip(" ")], None).sample(split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if isinstance(source or target, str) else names[:2]
            if len(names) == width and is_header(naming, source, target):
                if line < rows[0][0]:
                    return line, names
                raise FormatError(
                    f"{brief(rows[0][1])} may be a title or an edge, as the comment on line {line} "
                    f"is a header: pass skip_lines={line - 1} or header=False",
                    line=rows[0][0],
                )
    return None


def lacks_a_heading(names: list[str], below: list[Row], lines: Lines) -> bool:
    """Tell whether the rows begin with a quoted number that has no heading, as R writes them."""
    return bool(below) and all(
        len(cells) == len(names) + 1 and re.match(r'"\d+"', lines.lines[line - 1])
        for line, cells in below
    )


def may_be_header(rows: list[Row], sources: list[Any], targets: list[Any], spaced: bool) -> bool:
    """Tell whether the first row, which was read as the first of these edges, may be a header."""
    if len(rows) < 2 or len(sources) < 2:
        return False
    (_, first), *below = rows
    ends, others = first[:2], {*sources[1:], *targets[1:]}
    if sources[0] in others or targets[0] in others:
        # pandas heads a weighted list with `0,1,2`, and gives every weight a decimal point.
        return is_series(first) and len(below) > 1 and all("." in w for w in column_in(below, 2))
    words = [at for at, cell in enumerate(first) if is_word(cell) and not is_measure(cell)]
    if any(holds(below, lambda cell: is_number(cell) or is_measure(cell), at) for at in words):
        return True
    other_ends = column_in(below, 0) + column_in(below, 1)
    is_unlike = set(map(evidence.form, other_ends)).isdisjoint(map(evidence.form, ends))
    if len(others) < 2 * (len(sources) - 1):  # The other rows' ends do recur.
        counts_edges = str(len(sources) - 1) in first
        return is_unlike or counts_edges or is_series(first) or not ends[0].isdigit()
    # No node recurs, so only the look of the row is left to go by.
    are_words = min(map(len, ends)) > 1 and all(map(is_word, filter(None, first)))
    go_together = are_words and (headings.is_pair(first) or ends[0][:4] == ends[-1][:4])
    is_acronym = ends[0][1:].isupper()
    heads_a_table = are_words and len(below) > 1 and not spaced
    speaks_of_ends = any(map(headings.hints_at_an_end, ends)) and not any(
        map(headings.hints_at_an_end, other_ends)
    )
    are_related = (go_together or is_series(first)) and not is_acronym
    return is_unlike and (heads_a_table or are_related or speaks_of_ends)
