"""Works out an edge list's header and end columns from its first rows.

The rules apply in this order, and an option that the caller gives overrules the rule about it.

1. A matrix is no edge list, whatever its nodes are called. `matrix.py` has tested for that already.
2. A row that names both ends is the header, and the rows above it are titles.
3. So is a first row of words above numbers, or one that speaks of ends or ids and does not recur.
4. So is a comment just above the rows that names both ends.
5. The ends are the columns that the header names. A pair such as `from_user` and `to_user` names
   them too, unless two columns of nodes may come before it.
6. Otherwise they are the first two after any row numbers. `doubts.py` warns of each guess.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import product

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables import evidence, headings
from persistgraph.io._formats.tables.evidence import holds, is_measure, overlap
from persistgraph.io._formats.tables.headings import Column, is_header, is_pair, is_series, keyword
from persistgraph.io._formats.tables.numbers import is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in, unescape_formula

NODES_REMEDY = "or if this is a table of nodes, pass it as nodes= beside a table of edges"
_UNDECIDED = "may be a header or an edge: pass header=True or header=False"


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
    is_ours = header is None and lines.lines[0].startswith(headings.OWN_HEADER)
    if header is not False and not (is_ours and lines.comments):
        # A first row of words above numbers is no title, so no later row is the header then.
        heads_values = rows and evidence.headed_values(rows[0][1], rows[1:]) - {0, 1}
        searched = rows[: 1 if heads_values else headings.TITLE_ROWS]
        naming = (row for row in searched if is_header(row[1], source, target))
        found = next(naming, None) or _unlike_first_row(rows, bool(header))
    if found:
        line, names = found
        below = [row for row in rows if row[0] > line]
        titles = tuple(row for row in rows if row[0] < line and _filled(row) == _filled(found))
        if header is None and titles and (len(titles) > 1 or titles[0][0] == line - 1):
            raise FormatError(f"{brief(names)} {_UNDECIDED}", line=line)
        # R begins each row with its number, usually in quotes, and gives that column no heading.
        are_quoted = all(re.match(r'"\d+"', lines.lines[at - 1]) for at, _ in below)
        has_numbers = are_quoted or evidence.is_numbered(below)
        if has_numbers and {len(cells) for _, cells in below} == {len(names) + 1}:
            names = ["", *names]
        ends = _ends((line, names), below, source, target)
        return Layout(line + 1, list(map(unescape_formula, names)), *ends, titles=titles)
    if rows and header is None:
        found = _naming_comment(lines, rows, delimiter, is_ours, source, target)
    if found:
        return Layout(0, found[1], *_ends(found, rows, source, target)[:2], commented=True)
    for wanted in source, target:
        if isinstance(wanted, str):
            raise FormatError(f"no header has a column named {wanted!r}")
    if source is target is None and not is_ours and evidence.is_numbered(rows):
        return Layout(0, None, 1, 2)
    return Layout(0, None, *_distinct(source, target))


def _filled(row: Row) -> int:
    return len(row[1]) - row[1].count("")


def _unlike_first_row(rows: list[Row], must_exist: bool) -> Row | None:
    """Return the first row of several cells, if it differs from the others as a header does."""
    # pandas leaves the headings of an index blank, so a header may fill only its last cell.
    table = [row for row in rows if _filled(row) > 1 or (must_exist and row[1][1:] and row[1][-1])]
    if not table:
        return None
    (line, cells), *below = table
    words = [*map(keyword, cells)]
    numbers_rows = evidence.heads_row_numbers(cells, below)
    if must_exist or (is_series(cells[1:]) and (numbers_rows or not words[0])):
        return table[0]
    if not below or not all(map(is_word, filter(None, cells))):
        return None
    numeric = [at for at, cell in enumerate(cells) if cell and holds(below, is_number, at)]
    if numbers_rows or any(at > 1 for at in numeric):
        return table[0]
    if not {*cells[:2]}.isdisjoint(filter(None, column_in(below, 0) + column_in(below, 1))):
        return None  # Its ends recur as nodes.
    if (numeric and below[1:]) or headings.from_and_to(cells) or evidence.lists_nodes(cells, below):
        return table[0]
    if {*words[:2]} in headings.PAIRS or {*words[:2]} & (headings.SOURCES | headings.TARGETS):
        raise FormatError(f"{brief(cells)} {_UNDECIDED}", line=line)
    return None


def _naming_comment(
    lines: Lines, rows: list[Row], delimiter: str, is_ours: bool, source: Column, target: Column
) -> Row | None:
    above = [each for each in lines.comments if each[0] < rows[0][0]]
    # One or two rows above it may be a title. With more, it starts the second of two joined files.
    among = [each for each in lines.comments if rows[0][0] < each[0] < rows[:3][-1][0]]
    comments = above[:1] if is_ours else above[-1:] + among
    for (line, text), split in product(comments, (delimiter, SPACE)):
        for _, names in Lines([text.lstrip(" ")], None).sample(split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if isinstance(source or target, str) else [*filter(None, names)][:2]
            if len(names) == max(len(row[1]) for row in rows) and is_header(naming, source, target):
                if line < rows[0][0]:
                    return line, names
                raise FormatError(
                    f"{brief(rows[0][1])} may be a title or an edge, as the comment on line {line} "
                    f"is a header: pass skip_lines={line - 1} or header=False",
                    line=rows[0][0],
                )
    return None


def _ends(header: Row, rows: list[Row], source: Column, target: Column) -> tuple[int, int, bool]:
    """Return the two columns, and whether they are a guess."""
    line, names = header
    sources = headings.columns_named(names, source, headings.SOURCES)
    targets = headings.columns_named(names, target, headings.TARGETS)
    pairs = headings.from_and_to(names) if source is target is None else []
    if len(sources) == len(targets) == 1 or {*sources[:1], *targets[:1]} == {0, 1}:
        # In `from_id,to_id,source`, the end that goes with `to_id` is `from_id`.
        matched = [pair for pair in pairs if pair[0] == sources[0] or pair[1] == targets[0]]
        return *(matched[0] if matched else _distinct(sources[0], targets[0])), False
    is_numbered = keyword(names[0]) in headings.ROW_NUMBERS or evidence.is_numbered(rows)
    first = 1 if is_numbered and len(names) > 2 else 0
    if pairs:
        earlier = {at for at in range(min(pairs[0])) if not holds(rows, is_measure, at)}
        if not earlier.issuperset([first, first + 1]):
            has_rival = pairs[1:] or len(earlier) > 1 or is_pair(names[max(pairs[0]) + 1 :])
            return *pairs[0], bool(has_rival)
    if source is target is None:
        can_guess = _could_be_ends(names, rows, first)
    else:
        is_missing = (source is not None and not sources) or (target is not None and not targets)
        can_guess = not (first or is_missing)
    if not can_guess or sources + targets not in ([], [first], [first + 1]):
        cause = f"cannot tell which of the columns {brief(names)} hold the ends"
        raise FormatError(f"{cause}: pass source= and target=; {NODES_REMEDY}", line=line)
    is_plain = not first or evidence.heads_row_numbers(names, rows)
    guessed = not (is_plain and (is_pair(names[first:]) or is_header(names, source, target)))
    if sources == [first + 1] or targets == [first]:
        return first + 1, first, guessed
    return first, first + 1, guessed


def _could_be_ends(names: list[str], rows: list[Row], first: int) -> bool:
    """Tell whether a column and the next are like ends, and not like a node's id and details."""
    if not first:
        has_labels = not {"label", "name"}.isdisjoint(map(keyword, names[1:]))
        return not (has_labels and evidence.lists_nodes(names, rows))
    # Columns of small numbers share values by chance.
    is_telling = holds(rows, is_word, 1, 2) or not keyword(names[0])
    return is_pair(names[1:]) or is_series(names[1:]) or (is_telling and overlap(rows, 1) > 0)


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    """Return the two end columns. One that is not given is 0 or 1, whichever is free."""
    first = source if isinstance(source, int) else (1 if target == 0 else 0)
    second = target if isinstance(target, int) else (0 if first == 1 else 1)
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
