"""Works out an edge list's header and end columns from its first rows.

The rules apply in this order, and an option that the caller gives overrules the rule about it.

1. A matrix is no edge list, whatever its nodes are called. `matrix.py` has tested for that already.
2. A row that names both ends is the header, and the rows above it are titles.
3. So is a first row of words above numbers, or one that speaks of ends or ids and does not recur.
4. So is a comment just above the rows that names both ends. A first row that is none of these is
   an edge, with a warning if its ends never recur.
5. The ends are the columns that the header names, unless those hold a range such as two dates.
6. Otherwise they are the first two after any row numbers, with a warning if others might be.
"""

from __future__ import annotations

from dataclasses import dataclass

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables import evidence, headings
from persistgraph.io._formats.tables import header as headers
from persistgraph.io._formats.tables.evidence import holds, is_measure, overlap
from persistgraph.io._formats.tables.headings import (
    SOURCES,
    TARGETS,
    Column,
    columns_named,
    is_pair,
    is_series,
    keyword,
)
from persistgraph.io._formats.tables.numbers import is_word
from persistgraph.io._formats.tables.rows import Lines, Row, column_in, unescape_formula

NODES_REMEDY = "or if this is a table of nodes, pass it as nodes= beside a table of edges"


@dataclass(frozen=True)
class Layout:
    start: int  # The rows before this line are titles or the header.
    names: list[str] | None
    source: int = 0
    target: int = 1
    guessed: bool = False  # The header does not name the ends, or names two pairs of them.
    commented: bool = False  # The header is in a comment.
    titles: tuple[Row, ...] = ()  # The skipped rows that fill as many cells as the header.


def find_layout(
    lines: Lines, delimiter: str, header: bool | None, source: Column, target: Column
) -> Layout:
    rows, found = lines.sample(delimiter), None
    is_ours = (
        header is None and lines.lines[0].startswith(headings.OWN_HEADER) and bool(lines.comments)
    )
    if header is not False and not is_ours:
        found = headers.naming_row(rows, bool(header), source, target)
        found = found or headers.unlike_first_row(rows, bool(header))
    if found:
        (line, names), width = found, headers.count_filled(found[1])
        below = [row for row in rows if row[0] > line]
        titles = [row for row in rows if row[0] < line and headers.count_filled(row[1]) == width]
        names = ["", *names] if headers.lacks_a_heading(names, below, lines) else names
        ends = _ends((line, names), below, source, target)
        return Layout(line + 1, list(map(unescape_formula, names)), *ends, titles=tuple(titles))
    if rows and header is None:
        found = headers.naming_comment(lines, rows, delimiter, is_ours, source, target)
    if found:
        return Layout(0, found[1], *_ends(found, rows, source, target)[:2], commented=True)
    for wanted in source, target:
        if isinstance(wanted, str):
            raise FormatError(f"no header has a column named {wanted!r}")
    if source is target is None and not is_ours and evidence.is_numbered(rows):
        return Layout(0, None, 1, 2)
    return Layout(0, None, *_distinct(source, target))


def _ends(header: Row, rows: list[Row], source: Column, target: Column) -> tuple[int, int, bool]:
    """Return the two columns, and whether they are a guess."""
    line, names = header
    sources, targets = columns_named(names, source, SOURCES), columns_named(names, target, TARGETS)
    if len(sources) == len(targets) == 1 or (sources[:1] + targets[:1]) in ([0, 1], [1, 0]):
        return *_distinct(sources[0], targets[0]), False
    is_numbered = keyword(names[0]) in headings.ROW_NUMBERS or evidence.is_numbered(rows)
    first = 1 if is_numbered and len(names) > 2 else 0
    if source is target is None:
        pairs = headings.from_and_to(names)
        if pairs and not _are_attributes(pairs[0], names, rows, first):
            return *pairs[0], len(pairs) > 1 or is_pair(names[max(pairs[0]) + 1 :])
        can_guess = _could_be_ends(names, rows, first)
    else:
        can_guess = (
            not first and bool(sources or source is None) and bool(targets or target is None)
        )
    if not can_guess or sources + targets not in ([], [first], [first + 1]):
        cause = f"cannot tell which of the columns {brief(names)} hold the ends"
        raise FormatError(f"{cause}: pass source= and target=; {NODES_REMEDY}", line=line)
    guessed = not (is_pair(names[first:]) or headings.is_header(names, source, target))
    if sources == [first + 1] or targets == [first]:
        return first + 1, first, guessed
    return first, first + 1, guessed


def _are_attributes(pair: tuple[int, int], names: list[str], rows: list[Row], first: int) -> bool:
    """Tell whether columns such as `valid_from` and `valid_to` describe two ends before them."""
    if min(pair) < first + 2 or any(holds(rows, is_measure, at) for at in (first, first + 1)):
        return False
    is_span = all(map(evidence.is_range, column_in(rows, pair[0]), column_in(rows, pair[1])))
    return is_span or is_pair(names[first:]) or overlap(rows, first) > 0


def _could_be_ends(names: list[str], rows: list[Row], first: int) -> bool:
    """Tell whether a column and the next are like ends, and not like a node's id and details."""
    if not first:
        has_labels = not {"label", "name"}.isdisjoint(map(keyword, names[1:]))
        return not (has_labels and evidence.lists_nodes(names, rows))
    # Columns of small numbers share values by chance.
    is_telling = holds(rows, is_word, 1, 2) or keyword(names[0]) in headings.BLANK
    return is_pair(names[1:]) or is_series(names[1:]) or (is_telling and overlap(rows, 1) > 0)


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    """Return the two end columns. One that is not given is 0 or 1, whichever is free."""
    first = source if isinstance(source, int) else (1 if target == 0 else 0)
    second = target if isinstance(target, int) else (0 if first == 1 else 1)
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
