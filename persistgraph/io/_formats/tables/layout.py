"""Works out an edge list's header and end columns from its first rows."""

from __future__ import annotations

import re
from dataclasses import dataclass

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables.headings import (
    NODE_DETAILS,
    NODE_IDS,
    OWN_HEADER,
    PERHAPS_ENDS,
    ROW_NUMBERS,
    SOURCES,
    TARGETS,
    TITLE_ROWS,
    Column,
    are_default_names,
    columns_named,
    is_header,
    is_pair,
    word_of,
)
from persistgraph.io._formats.tables.numbers import is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, unguard

NODES_REMEDY = "pass it as nodes= beside a table of edges"


@dataclass(frozen=True)
class Layout:
    start: int  # The rows before this line are titles or the header.
    names: list[str] | None
    source: int = 0
    target: int = 1
    commented: bool = False  # The header is in a comment.
    titles: tuple[Row, ...] = ()  # Those that have as many cells as the header.
    guessed: bool = False  # The header does not name the ends.


def find_layout(
    lines: Lines, delimiter: str, header: bool | None, source: Column, target: Column
) -> Layout:
    rows = lines.sample(delimiter)
    ours = header is None and lines.lines[0].startswith(OWN_HEADER) and bool(lines.comments)
    found = None if ours or header is False else _find_header(rows, header, source, target)
    if found is not None:
        line, names = found = _with_row_numbers(found, rows, lines)
        titles = tuple(row for row in rows if row[0] < line and _filled(row[1]) == _filled(names))
        ends = _ends(found, source, target)
        guessed = not (_are_a_pair(names, ends) or is_header(names, source, target))
        return Layout(line + 1, list(map(unguard, names)), *ends, False, titles, guessed)
    if rows and header is None:
        above = [each for each in lines.comments if each[0] < (2 if ours else rows[0][0])]
        widest = max(len(cells) for _, cells in rows)
        # One or two rows above a commented header may be a title. More are a joined file.
        among = [each for each in lines.comments if rows[0][0] < each[0] < rows[:3][-1][0]]
        for line, text in above[-1:] + ([] if ours else among):
            named = _header_in(text, delimiter, widest, source, target)
            if named and line > rows[0][0]:
                raise FormatError(
                    f"{brief(rows[0][1])} may be a title or an edge, as the comment on line {line} "
                    f"is a header: pass skip_lines={line - 1} or header=False",
                    line=rows[0][0],
                )
            if named:
                return Layout(0, named, *_ends((line, named), source, target), True)
    for wanted in source, target:
        if isinstance(wanted, str):
            raise FormatError(f"no header has a column named {wanted!r}")
    return Layout(0, None, *_distinct(source, target))


def _with_row_numbers(header: Row, rows: list[Row], lines: Lines) -> Row:
    """R's `write.table` begins each row with its quoted number, and gives that no heading."""
    line, names = header
    below = [row for row in rows if row[0] > line]
    numbered = bool(below) and all(
        len(cells) == len(names) + 1 and re.match(r'"\d+"', lines.lines[at - 1])
        for at, cells in below
    )
    return (line, ["", *names]) if numbered else header


def _are_a_pair(names: list[str], ends: tuple[int, int]) -> bool:
    """`V1` and `V2` go together, unless they only begin a series."""
    first, second = sorted(ends)
    if second >= len(names) or not is_pair(names[first], names[second]):
        return False
    return not (
        names[second][-1:].isdigit()
        and any(name[:-1] == names[second][:-1] for name in names[second + 1 :])
    )


def _header_in(
    comment: str, delimiter: str, width: int, source: Column, target: Column
) -> list[str] | None:
    for split in delimiter, SPACE:
        for _, names in Lines([comment.lstrip(" ")], None).sample(split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if isinstance(source or target, str) else names[:2]
            if len(names) == width and is_header(naming, source, target):
                return names
    return None


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _find_header(
    rows: list[Row], header: bool | None, source: Column, target: Column
) -> Row | None:
    for at, (line, cells) in enumerate(rows[:TITLE_ROWS]):
        if is_header(cells, source, target):
            alike = [above for above, title in rows[:at] if _filled(title) == _filled(cells)]
            if header is None and (len(alike) > 1 or line - 1 in alike):
                raise FormatError(
                    f"{brief(cells)} may be an edge, or a header under a title: "
                    "pass header=True or header=False",
                    line=line,
                )
            return line, cells
    table = [row for row in rows if _filled(row[1]) > 1]
    if not table:
        return None
    (line, cells), rest = table[0], [cells for _, cells in table[1:]]
    if source is target is None and _heads_nodes(cells, rest, surely=bool(header)):
        raise FormatError(
            f"{brief(cells)} heads a table of nodes: {NODES_REMEDY}; "
            "or if its rows are edges, pass source= and target=",
            line=line,
        )
    if header or _heads_numbers(cells, rest) or _is_unnamed_frame(cells):
        return line, cells
    words = {word_of(cell) for cell in cells[:2]}
    reappears = any(cell in later[:2] for cell in cells[:2] for later in rest)
    if rest and not reappears and (words in PERHAPS_ENDS or words & (SOURCES | TARGETS)):
        raise FormatError(
            f"{brief(cells)} may be a header or an edge: pass header=True or header=False",
            line=line,
        )
    return None


def _is_unnamed_frame(cells: list[str]) -> bool:
    """Tell whether this heads the row numbers and the nameless columns of a data frame."""
    return cells[0] in ("", "Unnamed: 0") and are_default_names(cells[1:])


def _heads_nodes(cells: list[str], rest: list[list[str]], surely: bool) -> bool:
    """Tell whether a row heads a column of ids, each of which comes once, and their details."""
    at = int(not cells[0])  # R puts the rows' numbers first.
    details = {cell.casefold() for cell in cells[at + 1 :]}
    ids = [row[at] for row in rest]
    others = {row[at + 1] for row in rest if row[at + 1 :] and row[at + 1] != row[at]}
    return (
        word_of(cells[at]) in NODE_IDS
        and not details.isdisjoint({"label", "name"} if surely else NODE_DETAILS)
        and len(set(ids)) == len(ids)
        and (others.isdisjoint(ids) or "label" in details)
    )


def _heads_numbers(cells: list[str], rest: list[list[str]]) -> bool:
    """Tell whether a row is all words, over columns of numbers."""
    if not all(map(is_word, filter(None, cells))):
        return False
    numeric = []
    for at, cell in enumerate(cells):
        below = [row[at] for row in rest if at < len(row) and row[at]]
        numeric.append(bool(below) and bool(cell or not at) and all(map(is_number, below)))
    counts_rows = numeric[0] and word_of(cells[0]) in ROW_NUMBERS
    apart = len(rest) > 1 and not any(cell in row[:2] for cell in cells[:2] for row in rest)
    return counts_rows or any(numeric[2:]) or (any(numeric[:2]) and apart)


def _ends(header: Row, source: Column, target: Column) -> tuple[int, int]:
    line, names = header
    sources, targets = columns_named(names, source, SOURCES), columns_named(names, target, TARGETS)
    if sources and targets and {sources[0], targets[0]} == {0, 1}:
        return sources[0], targets[0]
    if len(sources) == len(targets) == 1:
        return _distinct(sources[0], targets[0])
    if source is target is None and _is_unnamed_frame(names):
        return 1, 2
    named = isinstance(source, str), isinstance(target, str)
    missing = (named[0] and not sources) or (named[1] and not targets)
    numbered = len(names) > 2 and word_of(names[0]) in ROW_NUMBERS
    if not (missing or numbered) and sources + targets in ([], [0], [1]):
        return (1, 0) if sources == [1] or targets == [0] else (0, 1)
    raise FormatError(
        f"cannot tell which of the columns {brief(names)} hold the ends: pass source= and target="
        + (f"; or if this is a table of nodes, {NODES_REMEDY}" if numbered and not missing else ""),
        line=line,
    )


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    first = source if isinstance(source, int) else int(target == 0)
    second = target if isinstance(target, int) else int(first != 1)
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
