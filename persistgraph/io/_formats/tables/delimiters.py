"""Works out a table's delimiter from its first rows."""

from __future__ import annotations

from persistgraph.errors import FormatError
from persistgraph.io._formats.tables.headings import OWN_HEADER, TITLE_ROWS, Column, is_header
from persistgraph.io._formats.tables.numbers import is_number
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, split_with_dict
from persistgraph.io._source import Source

_DELIMITERS = ("\t", ";", "|", ",", SPACE)


def usual_delimiter(file: Source) -> str | None:
    return "," if file.has_extension(".csv") else "\t" if file.has_extension(".tsv") else None


def find_delimiter(lines: Lines, usual: str | None, source: Column, target: Column) -> str:
    """Choose a delimiter that reveals a header, or else the first that splits most rows.

    `usual` is the one that the file's extension suggests.
    """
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
        prose = delimiter == SPACE and splitting[:1] != [SPACE] and not _have_one_width(rows)
        if headed and not prose and any(len(cells) > 1 for _, cells in rows):
            return delimiter
    for line in lines.lines[lines.first : lines.first + TITLE_ROWS]:
        if line.startswith("#"):
            continue
        for delimiter in _DELIMITERS:
            if split_with_dict(line, delimiter):
                return delimiter
    if not splitting or (usual and splitting == [SPACE] and not samples[usual]):
        return usual or SPACE
    best = splitting[0]
    if usual in splitting and (best == usual or not _have_one_width(samples[best])):
        return usual
    if best in ";|" and "," in splitting and _within_values(best, samples[","]):
        best = ","
    if best != SPACE and SPACE in splitting and _prefer_spaces(best, samples):
        return SPACE
    return best


def _within_values(mark: str, rows: list[Row]) -> bool:
    """Tell whether rows that another delimiter split evenly have `mark` only past the two ends."""
    return _have_one_width(rows) and not any(
        mark in cell for _, cells in rows for cell in cells[:2]
    )


def _prefer_spaces(other: str, samples: dict[str, list[Row]]) -> bool:
    """Choose between white space and another delimiter, where either splits most rows."""
    if not _have_one_width(samples[SPACE]):
        return False
    spaced = [cells for _, cells in samples[SPACE]]
    words = [word for cells in spaced for word in cells]
    if other == "\t":  # Tabs may line columns up, or stand among spaces between numbers.
        rows = samples[other]
        # A matrix or a data frame may leave its top left cell blank, so then skip the first row.
        body = rows[1:] if len(rows) > 2 and _have_one_width(rows) else rows
        lined_up = any(not all(cells[:2]) for _, cells in body)
        mixed = any(" " in cell for _, cells in rows for cell in cells)
        return lined_up or (mixed and all(map(is_number, words)))
    if any(word.strip(other) != word for word in words):  # As in "a, b".
        return False
    in_values = _within_values(other, samples[SPACE])
    if in_values and all(is_number(word) for word in words if other in word):
        return True
    if in_values or (len(spaced) > 1 and all(other in word for word in words)):  # "0,1 1,1"
        raise FormatError(
            f"both {other!r} and spaces split every row: pass delimiter={other!r} or delimiter=' '",
            line=samples[other][0][0],
        )
    return False


def _have_one_width(rows: list[Row]) -> bool:
    return len({len(cells) for _, cells in rows}) == 1
