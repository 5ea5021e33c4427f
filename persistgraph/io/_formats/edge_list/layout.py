"""Works out an edge list's delimiter, header and end columns from its first rows."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.edge_list.numbers import is_number, is_word
from persistgraph.io._formats.edge_list.rows import SPACE, Lines, Row, unguard, with_dict

Column = str | int | None

OWN_HEADER = "# source\ttarget"
"""How our own text files begin. Nothing below it is a header, whatever the nodes are called."""

_SAMPLE = 200
_TITLE_ROWS = 30
_DELIMITERS = ("\t", ";", "|", ",", SPACE)
_SOURCES = frozenset(
    {"source", "src", "from", "origin", "orig", "sender", "node1", "vertex1", "id1"}
)
_TARGETS = frozenset(
    {
        "target",
        "tgt",
        "trg",
        "to",
        "destination",
        "dest",
        "dst",
        "recipient",
        "receiver",
        "node2",
        "vertex2",
        "id2",
    }
)
# These head columns, but they name nodes about as often.
_PERHAPS_HEADERS = ({"u", "v"}, {"start", "end"}, {"parent", "child"}, {"head", "tail"})
_ROW_NUMBERS = frozenset({"", "id", "index", "no", "edge"})


@dataclass(frozen=True)
class Layout:
    start: int  # The rows before this line are titles or the header.
    names: list[str] | None
    source: int = 0
    target: int = 1
    commented: bool = False  # The header is in a comment.
    titles: tuple[Row, ...] = ()  # Those that have as many cells as the header.
    guessed: bool = False  # The header does not name the ends.


def _word(cell: str) -> str:
    """Reduce `FromNodeId` or `Source_ID` to its first word."""
    word = re.sub(r"[\W_]+", "", cell[:80].casefold())
    return re.sub(r"(?<=.)(?:node|vertex|n(?=id))?(?:id|name|label)?$", "", word, count=1)


def _named(cells: list[str], wanted: Column, usual: frozenset[str]) -> list[int]:
    if isinstance(wanted, int):
        return [wanted]
    if wanted is None:
        found = [at for at, cell in enumerate(cells) if _word(cell) in usual]
        return [at for at in found if cells[at].casefold() in usual] or found
    exact = [at for at, cell in enumerate(cells) if cell == wanted]
    return exact or [at for at, cell in enumerate(cells) if cell.casefold() == wanted.casefold()]


def _is_header(cells: list[str], source: Column, target: Column) -> bool:
    """Tell whether the cells name both end columns, or those that the caller named."""
    if isinstance(source, str) or isinstance(target, str):
        return all(_named(cells, end, _SOURCES) for end in (source, target) if isinstance(end, str))
    return bool(_named(cells, None, _SOURCES) and _named(cells, None, _TARGETS))


def _sample(lines: Lines, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(FormatError):  # The full pass reports it, if this is the delimiter.
        rows.extend(islice(lines.rows(delimiter), _SAMPLE))
    return rows


def find_delimiter(lines: Lines, usual: str | None, source: Column, target: Column) -> str:
    """Choose the delimiter that shows a header, or else the first that splits most rows."""
    if lines.lines[0].startswith(OWN_HEADER):
        return "\t"
    samples = {delimiter: _sample(lines, delimiter) for delimiter in _DELIMITERS}
    splitting = [
        delimiter
        for delimiter, rows in samples.items()
        if rows and 2 * sum(len(cells) > 1 for _, cells in rows) >= len(rows)
    ]
    for delimiter, rows in samples.items():
        headed = any(_is_header(cells, source, target) for _, cells in rows[:_TITLE_ROWS])
        # A title such as "Flights from A to B" is no header over rows that commas split.
        prose = delimiter == SPACE and splitting[:1] != [SPACE] and not _steady(rows)
        if headed and not prose and any(len(cells) > 1 for _, cells in rows):
            return delimiter
    for line in lines.lines[lines.first : lines.first + _TITLE_ROWS]:
        for delimiter in () if line.startswith("#") else _DELIMITERS:
            if with_dict(line, delimiter):
                return delimiter
    if not splitting or (usual and splitting == [SPACE] and not samples[usual]):
        return usual or SPACE
    best = splitting[0]
    if usual in splitting and (best == usual or not _steady(samples[best])):
        return usual
    if best in ";|" and "," in splitting and _within_values(best, samples[","]):
        best = ","
    if best != SPACE and SPACE in splitting and _spaces_win(best, samples):
        return SPACE
    return best


def _within_values(mark: str, rows: list[Row]) -> bool:
    """Tell whether a mark stands only past the two ends, in rows that another delimiter split."""
    return _steady(rows) and not any(mark in cell for _, cells in rows for cell in cells[:2])


def _spaces_win(rival: str, samples: dict[str, list[Row]]) -> bool:
    """Choose between white space and another delimiter, where either splits most rows."""
    if not _steady(samples[SPACE]):
        return False
    spaced = [cells for _, cells in samples[SPACE]]
    words = [word for cells in spaced for word in cells]
    if rival == "\t":  # Tabs may line columns up, or stand among spaces between numbers.
        lined_up = any(not all(cells[:2]) for _, cells in samples[rival])
        mixed = any(" " in cell for _, cells in samples[rival] for cell in cells)
        return lined_up or (mixed and all(map(is_number, words)))
    if any(word.strip(rival) != word for word in words):  # As in "a, b".
        return False
    in_values = _within_values(rival, samples[SPACE])
    if in_values and all(is_number(word) for word in words if rival in word):
        return True
    if in_values or (len(spaced) > 1 and all(rival in word for word in words)):  # "0,1 1,1"
        raise FormatError(
            f"both {rival!r} and spaces split every row: pass delimiter={rival!r} or delimiter=' '",
            line=samples[rival][0][0],
        )
    return False


def _steady(rows: list[Row]) -> bool:
    return len({len(cells) for _, cells in rows}) == 1


def find_layout(
    lines: Lines, delimiter: str, header: bool | None, source: Column, target: Column
) -> Layout:
    rows = _sample(lines, delimiter)
    ours = header is None and lines.lines[0].startswith(OWN_HEADER) and bool(lines.comments)
    found = None if ours or header is False else _find_header(rows, header, source, target)
    if found is not None:
        line, names = found
        titles = tuple(row for row in rows if row[0] < line and _filled(row[1]) == _filled(names))
        ends, guessed = _ends(found, source, target), not _is_header(names, source, target)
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


def _header_in(
    comment: str, delimiter: str, width: int, source: Column, target: Column
) -> list[str] | None:
    for split in delimiter, SPACE:
        for _, names in _sample(Lines([comment.lstrip(" ")], None), split):
            # Prose may have "from" and "to" too, but not as its first two words.
            naming = names if isinstance(source or target, str) else names[:2]
            if len(names) == width and _is_header(naming, source, target):
                return names
    return None


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _find_header(
    rows: list[Row], header: bool | None, source: Column, target: Column
) -> Row | None:
    for at, (line, cells) in enumerate(rows[:_TITLE_ROWS]):
        if _is_header(cells, source, target):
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
    if header or _heads_numbers(cells, rest):
        return line, cells
    words = {_word(cell) for cell in cells[:2]}
    reappears = any(cell in later[:2] for cell in cells[:2] for later in rest)
    if rest and not reappears and (words in _PERHAPS_HEADERS or words & (_SOURCES | _TARGETS)):
        raise FormatError(
            f"{brief(cells)} may be a header or an edge: pass header=True or header=False",
            line=line,
        )
    return None


def _heads_numbers(cells: list[str], rest: list[list[str]]) -> bool:
    """Tell whether a row is all words, over columns of numbers."""
    if not all(map(is_word, filter(None, cells))):
        return False
    numeric = []
    for at, cell in enumerate(cells):
        below = [row[at] for row in rest if at < len(row) and row[at]]
        numeric.append(bool(below) and bool(cell or not at) and all(map(is_number, below)))
    counts_rows = numeric[0] and _word(cells[0]) in _ROW_NUMBERS
    apart = len(rest) > 1 and not any(cell in row[:2] for cell in cells[:2] for row in rest)
    return counts_rows or any(numeric[2:]) or (any(numeric[:2]) and apart)


def _ends(header: Row, source: Column, target: Column) -> tuple[int, int]:
    line, names = header
    sources, targets = _named(names, source, _SOURCES), _named(names, target, _TARGETS)
    if sources and targets and {sources[0], targets[0]} == {0, 1}:
        return sources[0], targets[0]
    if len(sources) == len(targets) == 1:
        return _distinct(sources[0], targets[0])
    named = isinstance(source, str), isinstance(target, str)
    missing = (named[0] and not sources) or (named[1] and not targets)
    numbered = len(names) > 2 and _word(names[0]) in _ROW_NUMBERS
    if not (missing or numbered) and sources + targets in ([], [0], [1]):
        return (1, 0) if sources == [1] or targets == [0] else (0, 1)
    raise FormatError(
        f"cannot tell which of the columns {brief(names)} hold the ends: pass source= and target=",
        line=line,
    )


def _distinct(source: Column, target: Column) -> tuple[int, int]:
    first = source if isinstance(source, int) else int(target == 0)
    second = target if isinstance(target, int) else int(first != 1)
    if first == second or min(first, second) < 0:
        raise FormatError("source= and target= must be two different columns, counted from 0")
    return first, second
