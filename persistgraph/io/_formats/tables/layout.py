"""Works out an edge list's header and end columns from its first rows.

The rules apply in this order, and an option that the caller gives overrules the rule about it.

1. A matrix is no edge list, whatever its nodes are called. `grid.py` has tested for that already.
2. A row that names both ends is the header, and the rows above it are titles.
3. So is a first row of words above numbers, or one that heads ends or labels and does not recur.
4. So is a comment just above the rows that names both ends.
5. The ends are the columns that the header names. A pair such as `from_user` and `to_user` names
   them too, unless two columns of nodes may come before it.
6. Otherwise they are the first two after any row numbers. `doubts.py` warns of each guess.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import product

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables import evidence, headings
from persistgraph.io._formats.tables.evidence import are_like_ends, holds, is_measure, overlap
from persistgraph.io._formats.tables.headings import SOURCES, TARGETS, Column, is_header, keyword
from persistgraph.io._formats.tables.numbers import is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in, unescape_formula

NODES_REMEDY = "or if this is a table of nodes, pass it as nodes= beside a table of edges"
Wanted = tuple[Column, Column]  # The caller's `source=` and `target=`.
Ends = tuple[int, int, bool]  # The two columns, and whether others might be the ends.


@dataclass(frozen=True)
class Layout:
    source: int
    target: int
    is_doubtful: bool = False  # Other columns might be the ends.
    names: list[str] = field(default_factory=list)
    start: int = 0  # The lines before this one have titles or the header.
    has_header_row: bool = False  # A header may be in a comment instead.
    titles: tuple[Row, ...] = ()  # The skipped rows that fill as many cells as the header.


def find_layout(lines: Lines, delimiter: str, header: bool | None, wanted: Wanted) -> Layout:
    rows = lines.sample(delimiter)
    is_ours = lines.lines[0].startswith(headings.OWN_HEADER) and lines.comments
    row = None if header is False or is_ours else _header_row(rows, bool(header), wanted)
    comments = lines.comments[: 1 if is_ours else None] if rows and header is not False else []
    line, names = row or _header_comment(comments, rows, delimiter, wanted) or (0, [])
    for end in wanted:
        if isinstance(end, str) and not headings.columns_named(names, end, SOURCES):
            raise FormatError(f"no header has a column named {end!r}")
    if not names:
        is_numbered = wanted == (None, None) and evidence.is_numbered([], rows)
        return Layout(1, 2) if is_numbered else Layout(*_distinct(*wanted))
    above, below = [x for x in rows if x[0] < line], [x for x in rows if x[0] > line]
    titles = tuple(title for title in above if not row or _filled(title) == _filled(row))
    if header is None and titles and (not row or titles[1:] or titles[0][0] == line - 1):
        cause = f"{brief(titles[0][1])} may be a title or an edge, as it is above {brief(names)}"
        raise FormatError(f"{cause}: pass skip_lines={line - 1} or header=False", line=line)
    # R begins each row with its number, usually in quotes, and gives that column no heading.
    are_quoted = all(re.match(r'"\d+"', lines.lines[at - 1]) for at, _ in below)
    is_short = {len(cells) for _, cells in below} == {len(names) + 1}
    if is_short and (are_quoted or evidence.is_numbered([], below)):
        names = ["", *names]
    ends = _named_ends(names, below, wanted) or _first_ends(line, names, below, wanted)
    return Layout(*ends, [*map(unescape_formula, names)], line + 1, bool(row), titles)


def _filled(row: Row) -> int:
    return len(row[1]) - row[1].count("")


def _header_row(rows: list[Row], must_exist: bool, wanted: Wanted) -> Row | None:
    # A first row of words above numbers is no title, so no later row is the header then.
    heads_values = rows and evidence.headed_values(rows[0][1], rows[1:]) - {0, 1}
    for row in rows[: 1 if heads_values else headings.TITLE_ROWS]:
        if is_header(row[1], *wanted):
            return row
    # pandas leaves the headings of an index blank, so a header may fill only its last cell.
    table = [row for row in rows if _filled(row) > 1 or (must_exist and any(row[1][1:]))]
    return table[0] if table and (must_exist or _is_unlike(*table[0], table[1:])) else None


def _is_unlike(line: int, cells: list[str], below: list[Row]) -> bool:
    """Tell whether the first row differs from the others as only a header does."""
    numeric = {at for at, cell in enumerate(cells) if cell and holds(below, is_number, at)}
    is_index = evidence.heads_row_numbers(cells, below)
    if not (below and all(map(is_word, filter(None, cells)))):
        return headings.is_series(cells[1:]) and (is_index or not keyword(cells[0]))
    if is_index or numeric - {0, 1}:
        return True
    if not {*cells[:2]}.isdisjoint(filter(None, column_in(below, 0) + column_in(below, 1))):
        return False  # Its ends recur as nodes.
    heads_nodes = _has_labels(cells) and evidence.lists_nodes(cells, below)
    if (numeric and below[1:]) or headings.from_and_to(cells) or heads_nodes:
        return True
    if (ends := {*map(keyword, cells[:2])}) in headings.PAIRS or ends & (SOURCES | TARGETS):
        cause = f"{brief(cells)} may be a header or an edge"
        raise FormatError(f"{cause}: pass header=True or header=False", line=line)
    return False


def _has_labels(names: list[str]) -> bool:
    return any(keyword(name) in ("label", "name") for name in names[1:])


def _header_comment(
    comments: list[tuple[int, str]], rows: list[Row], delimiter: str, wanted: Wanted
) -> Row | None:
    above = [each for each in comments if each[0] < rows[0][0]]
    # One or two rows above it may be a title. With more, it starts the second of two joined files.
    among = [each for each in comments if rows[0][0] < each[0] < rows[:3][-1][0]]
    is_named = any(isinstance(end, str) for end in wanted)
    for (line, text), split in product(above[-1:] + among, (delimiter, SPACE)):
        for _, names in Lines([text.lstrip(" ")], None).sample(split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if is_named else [*filter(None, names)][:2]
            if len(names) == max(len(row[1]) for row in rows) and is_header(naming, *wanted):
                return line, names
    return None


def _named_ends(names: list[str], rows: list[Row], wanted: Wanted) -> Ends | None:
    sources, targets = headings.end_columns(names, *wanted)
    pairs = headings.from_and_to(names) if wanted == (None, None) else []
    if len(sources) == len(targets) == 1 or {*sources[:1], *targets[:1]} == {0, 1}:
        # In `from_id,to_id,source`, the end that goes with `to_id` is `from_id`.
        matched = [pair for pair in pairs if pair[0] == sources[0] or pair[1] == targets[0]]
        return *(matched[0] if matched else _distinct(sources[0], targets[0])), False
    if not pairs:
        return None
    earlier = [at for at in range(min(pairs[0])) if not holds(rows, is_measure, at)]
    has_rival = pairs[1:] or earlier[1:] or are_like_ends(names, rows, max(pairs[0]) + 1)
    is_doubtful = bool(has_rival) or holds(rows, is_measure, *pairs[0])
    follows_nodes = len(earlier) >= _first_column(names, rows, wanted) + 2
    return None if follows_nodes else (*pairs[0], is_doubtful)


def _first_column(names: list[str], rows: list[Row], wanted: Wanted) -> int:
    is_numbered = wanted == (None, None) and evidence.is_numbered(names, rows)
    return 1 if len(names) > 2 and (is_numbered or keyword(names[0]) in headings.ROW_NUMBERS) else 0


def _first_ends(line: int, names: list[str], rows: list[Row], wanted: Wanted) -> Ends:
    sources, targets = headings.end_columns(names, *wanted)
    at = _first_column(names, rows, wanted)
    are_nodes = not at and wanted == (None, None) and evidence.lists_nodes(names, rows)
    # Columns of small numbers share values by chance, so those count only after a blank heading.
    are_ends = are_like_ends(names, rows, 1) or (not keyword(names[0]) and overlap(rows, 1))
    is_unknown = (are_nodes and _has_labels(names)) or (at and not are_ends)
    if is_unknown or len(names) < 2 or sources + targets not in ([], [at], [at + 1]):
        cause = f"cannot tell which of the columns {brief(names)} hold the ends"
        raise FormatError(f"{cause}: pass source= and target=; {NODES_REMEDY}", line=line)
    u, v = (at + 1, at) if sources == [at + 1] or targets == [at] else (at, at + 1)
    are_swapped = headings.words_in(names[u]) & TARGETS or headings.words_in(names[v]) & SOURCES
    has_rival = are_nodes or are_swapped or any(names[at + 2 :])
    skips_nodes = at and not evidence.heads_row_numbers(names, rows)
    return u, v, bool(skips_nodes or (has_rival and not headings.is_pair(names[at:])))


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    """Return the two end columns. One that is not given is 0 or 1, whichever is free."""
    first = source if isinstance(source, int) else (1 if target == 0 else 0)
    second = target if isinstance(target, int) else (0 if first == 1 else 1)
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
