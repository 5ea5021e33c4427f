"""Works out an edge list's header and end columns from its first rows.

The rules apply in this order, and an option that the caller gives overrules the rule about it.

1. A matrix is no edge list, whatever its nodes are called. `matrix.py` has tested for that already.
2. A row that names both ends is the header, and the rows above it are titles.
3. Otherwise the first row is the header if it is words above numbers, or heads a column of ids.
4. Otherwise a comment just above the rows is the header, if it names both ends.
5. The ends are the columns that the header names. Otherwise they are the first two, not counting
   a leading column of row numbers.

Where these rules may have guessed wrong, `doubts.py` gives a warning.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import product
from statistics import mode

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables.headings import (
    AMBIGUOUS_PAIRS,
    NODE_IDS,
    OWN_HEADER,
    SOURCES,
    TARGETS,
    TITLE_ROWS,
    Column,
    are_default_names,
    columns_hinted,
    columns_named,
    heading_keyword,
    is_header,
    is_pair,
)
from persistgraph.io._formats.tables.numbers import counts_up, is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in, unescape_formula

NODES_REMEDY = "pass it as nodes= beside a table of edges"
_NO_HEADING = "", "unnamed0"
_ROW_NUMBERS = *_NO_HEADING, "id", "index", "no", "edge"


@dataclass(frozen=True)
class Layout:
    start: int  # The rows before this line are titles or the header.
    names: list[str] | None
    source: int = 0
    target: int = 1
    commented: bool = False  # The header is in a comment.
    titles: tuple[Row, ...] = ()  # The skipped rows that fill as many cells as the header.
    guessed: bool = False  # The header does not name the ends, or names two pairs of them.


def find_layout(
    lines: Lines, delimiter: str, header: bool | None, source: Column, target: Column
) -> Layout:
    rows = lines.sample(delimiter)
    written_by_us = (
        header is None and lines.lines[0].startswith(OWN_HEADER) and bool(lines.comments)
    )
    found = None
    if not written_by_us and header is not False:
        found = _row_that_names_ends(rows, header, source, target)
        if not found:
            found = _first_row_if_header(rows, header)
    if found:
        below = [row for row in rows if row[0] > found[0]]
        line, names = found = _with_heading_for_row_numbers(found, below, lines)
        titles = tuple(
            row for row in rows if row[0] < line and _count_filled(row[1]) == _count_filled(names)
        )
        u, v, guessed = _ends(found, below, source, target)
        return Layout(line + 1, list(map(unescape_formula, names)), u, v, False, titles, guessed)
    if (
        rows
        and header is None
        and (found := _header_in_comment(lines, rows, delimiter, written_by_us, source, target))
    ):
        return Layout(0, found[1], *_ends(found, rows, source, target)[:2], commented=True)
    for wanted in source, target:
        if isinstance(wanted, str):
            raise FormatError(f"no header has a column named {wanted!r}")
    if source is target is None and not written_by_us and _only_numbers_the_rows(rows):
        return Layout(0, None, 1, 2)
    return Layout(0, None, *_distinct(source, target))


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _row_that_names_ends(
    rows: list[Row], header: bool | None, source: Column, target: Column
) -> Row | None:
    for at, (line, cells) in enumerate(rows[:TITLE_ROWS]):
        if is_header(cells, source, target):
            alike = [
                above for above, title in rows[:at] if _count_filled(title) == _count_filled(cells)
            ]
            if header is None and (len(alike) > 1 or line - 1 in alike):
                raise FormatError(
                    f"{brief(cells)} may be an edge, or a header under a title: "
                    "pass header=True or header=False",
                    line=line,
                )
            return line, cells
    return None


def _first_row_if_header(rows: list[Row], header: bool | None) -> Row | None:
    """Return the first row of several cells, if it is a header."""
    table = [row for row in rows if _count_filled(row[1]) > 1]
    if not table:
        return None
    (line, cells), below = table[0], table[1:]
    if header or (heading_keyword(cells[0]) in _NO_HEADING and are_default_names(cells[1:])):
        return line, cells
    if not all(map(is_word, filter(None, cells))):
        return None
    columns = [list(filter(None, column_in(below, at))) for at in range(len(cells))]
    numeric = [bool(column) and all(map(is_number, column)) for column in columns]
    if any(is_numeric and cell for is_numeric, cell in zip(numeric[2:], cells[2:], strict=True)):
        return line, cells
    if numeric[0] and heading_keyword(cells[0]) in _ROW_NUMBERS:
        return line, cells
    if not below or not {*cells[:2]}.isdisjoint(columns[0] + columns[1]):
        return None
    if len(below) > 1 and (numeric[0] or (numeric[1] and cells[1])):
        return line, cells
    if _is_id_column(cells, below, 0) or columns_hinted(cells):
        return line, cells
    words = {heading_keyword(cell) for cell in cells[:2]}
    if words in AMBIGUOUS_PAIRS or words & (SOURCES | TARGETS):
        raise FormatError(
            f"{brief(cells)} may be a header or an edge: pass header=True or header=False",
            line=line,
        )
    return None


def _header_in_comment(
    lines: Lines,
    rows: list[Row],
    delimiter: str,
    written_by_us: bool,
    source: Column,
    target: Column,
) -> Row | None:
    """Return the header that a comment holds, if one does."""
    above = [each for each in lines.comments if each[0] < (2 if written_by_us else rows[0][0])]
    # One or two rows above a commented header may be a title. With more, the header is taken to
    # start the second of two concatenated files.
    among = [each for each in lines.comments if rows[0][0] < each[0] < rows[:3][-1][0]]
    width = max(len(cells) for _, cells in rows)
    candidates = above[-1:] if written_by_us else above[-1:] + among
    for (line, text), split in product(candidates, (delimiter, SPACE)):
        for _, names in Lines([text.lstrip(" ")], None).sample(split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if isinstance(source or target, str) else names[:2]
            if len(names) != width or not is_header(naming, source, target):
                continue
            if line > rows[0][0]:
                raise FormatError(
                    f"{brief(rows[0][1])} may be a title or an edge, as the comment on line {line} "
                    f"is a header: pass skip_lines={line - 1} or header=False",
                    line=rows[0][0],
                )
            return line, names
    return None


def _with_heading_for_row_numbers(header: Row, below: list[Row], lines: Lines) -> Row:
    """Add a blank heading if needed: R's `write.table` gives its column of row numbers none."""
    line, names = header
    numbered = bool(below) and all(
        len(cells) == len(names) + 1 and re.match(r'"\d+"', lines.lines[at - 1])
        for at, cells in below
    )
    return (line, ["", *names]) if numbered else header


def overlap(rows: list[Row], first: int) -> float:
    """Return the share of values that a column and the next have in common.

    It is usually high for the columns of sources and targets.
    """
    one, other = ({*column_in(rows, at)} - {""} for at in (first, first + 1))
    return len(one & other) / (len(one | other) or 1)


def are_words(rows: list[Row]) -> bool:
    """Tell whether the second and third columns hold no numbers."""
    return all(map(is_word, column_in(rows, 1) + column_in(rows, 2)))


def _only_numbers_the_rows(rows: list[Row]) -> bool:
    is_count = len(rows) > 1 and counts_up(column_in(rows, 0))
    return is_count and are_words(rows) and overlap(rows, 1) > 0


def _is_id_column(names: list[str], below: list[Row], at: int) -> bool:
    """Tell whether a column holds a node table's ids.

    It must have a heading such as "id" and no repeats. The next column must not use the same
    values, as a column of targets would, unless the table has a "label" column.
    """
    ids = column_in(below, at)
    refers = overlap(below, at) and "label" not in map(str.casefold, names)
    return heading_keyword(names[at]) in NODE_IDS and len(set(ids)) == len(ids) and not refers


def _may_describe_the_first_two(
    hinted: tuple[int, int], names: list[str], below: list[Row], first: int
) -> bool:
    """Tell whether headings such as `valid_from` and `valid_to` may be attributes of an edge.

    They may if the two columns before them have headings that go together. They also may if those
    have cells of one form, and share values or are followed by numbers or dates.
    """
    if min(hinted) < first + 2:
        return False
    one, other, later = (_usual_form(column_in(below, at)) for at in (first, first + 1, hinted[0]))
    are_alike = one == other != "date or fraction"
    return is_pair(names[first:]) or (are_alike and (later != "word" or overlap(below, first) > 0))


def _usual_form(cells: list[str]) -> str:
    def form(cell: str) -> str:
        if cell.isdigit():
            return "integer"
        return "date or fraction" if cell[0].isdigit() else "word"

    return mode(list(map(form, filter(None, cells))) or ["word"])


def _ends(header: Row, below: list[Row], source: Column, target: Column) -> tuple[int, int, bool]:
    """Return the two columns, and whether they are a guess."""
    line, names = header
    sources, targets = columns_named(names, source, SOURCES), columns_named(names, target, TARGETS)
    if sources and targets and {sources[0], targets[0]} == {0, 1}:
        return sources[0], targets[0], False
    if len(sources) == len(targets) == 1:
        return *_distinct(sources[0], targets[0]), False
    unspecified = source is target is None
    numbered = len(names) > 2 and (
        heading_keyword(names[0]) in _ROW_NUMBERS or _only_numbers_the_rows(below)
    )
    first = 1 if numbered and unspecified else 0
    hinted = columns_hinted(names) if unspecified else None
    if hinted and not _may_describe_the_first_two(hinted, names, below, first):
        later = names[max(hinted) + 1 :]
        return *hinted, bool(columns_hinted(later)) or is_pair(later)
    paired = is_pair(names[first:])
    describes = numbered or not {"label", "name"}.isdisjoint(map(str.casefold, names[1:]))
    if unspecified and describes and _is_id_column(names, below, first):
        raise FormatError(
            f"{brief(names)} heads a table of nodes: {NODES_REMEDY}; "
            "or if its rows are edges, pass source= and target=",
            line=line,
        )
    share_nodes = overlap(below, 1) and (
        are_words(below) or heading_keyword(names[0]) in _NO_HEADING
    )
    look_like_ends = paired or are_default_names(names[1:]) or share_nodes
    if first and look_like_ends and sources in ([], [1]) and targets in ([], [2]):
        return 1, 2, not paired
    missing = (isinstance(source, str) and not sources) or (isinstance(target, str) and not targets)
    if not (missing or numbered) and sources + targets in ([], [0], [1]):
        guessed = not (paired or is_header(names, source, target))
        return (1, 0, guessed) if sources == [1] or targets == [0] else (0, 1, guessed)
    raise FormatError(
        f"cannot tell which of the columns {brief(names)} hold the ends: pass source= and target="
        + (f"; or if this is a table of nodes, {NODES_REMEDY}" if numbered and not missing else ""),
        line=line,
    )


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    """Return the two end columns. One that is not given is 0 or 1, whichever is free."""
    default_source = 1 if target == 0 else 0
    first = source if isinstance(source, int) else default_source
    default_target = 0 if first == 1 else 1
    second = target if isinstance(target, int) else default_target
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
