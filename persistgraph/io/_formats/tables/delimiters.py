"""Works out a table's delimiter from its first rows."""

from __future__ import annotations

from persistgraph.errors import FormatError
from persistgraph.io._formats.tables.headings import OWN_HEADER, TITLE_ROWS, Column, is_header
from persistgraph.io._formats.tables.numbers import is_number
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, with_dict
from persistgraph.io._source import Source

_DELIMITERS = ("\t", ";", "|", ",", SPACE)


def usual_delimiter(file: Source) -> str | None:
    return "," if file.has_extension(".csv") else "\t" if file.has_extension(".tsv") else None


def find_delimiter(lines: Lines, usual: str | None, source: Column, target: Column) -> str:
    """Choose the delimiter that shows a header, or else the first that splits most rows."""
    if lines.lines[0].startswith(OWN_HEADER):
        return "\t"
    samples = {delimiter: lines.sample(delimiter) for delimiter in _DELIMITERS}
    splitting = [
        delimiter
        for delimiter, rows in samples.items()
        if rows and 2 * sum(len(cells) > 1 for _, cells in rows) >= len(rows)
    ]
    for delimiter, rows in samples.items():
        headed = any(is_header(cells, source, target) for _, cells in rows[:TITLE_ROWS])
        # A title such as "Flights from A to B" is no header over rows that commas split.
        prose = delimiter == SPACE and splitting[:1] != [SPACE] and not _steady(rows)
        if headed and not prose and any(len(cells) > 1 for _, cells in rows):
            return delimiter
    for line in lines.lines[lines.first : lines.first + TITLE_ROWS]:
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
        rows = samples[rival]
        corner = len(rows) > 2 and _steady(rows)  # A matrix or a data frame may leave it blank.
        lined_up = any(not all(cells[:2]) for _, cells in rows[corner:])
        mixed = any(" " in cell for _, cells in rows for cell in cells)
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
