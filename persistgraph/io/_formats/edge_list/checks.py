"""Refuses the rows of an edge list that cannot be right, and warns of doubtful readings."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from persistgraph.errors import FormatError, brief
from persistgraph.io._format import Warn
from persistgraph.io._formats.edge_list.layout import Layout
from persistgraph.io._formats.edge_list.numbers import is_number, is_word
from persistgraph.io._formats.edge_list.rows import SPACE, Lines, Row


def squared(rows: list[Row], layout: Layout, delimiter: str, sheet: bool, warn: Warn) -> list[Row]:
    """Give all rows one width, refusing those that cannot be right."""
    widths = Counter([len(cells) for _, cells in rows])
    needed = max(layout.source, layout.target) + 1
    usual = max(needed, widths.most_common(1)[0][0] if rows else 0)
    width = len(layout.names) if layout.names else max(needed, *widths, 0)
    if width < needed:
        raise FormatError(f"there is no column {needed - 1}; columns are counted from 0")
    odd = None
    for line, cells in rows if set(widths) != {width} else ():
        if len(cells) == 1 and not sheet and delimiter == "\t":
            cells[:] = cells[0].split() or cells
        if len(cells) < needed:
            if not sheet or layout.source or len(cells) > 1 or re.search("[\t;,|]", cells[0]):
                raise FormatError(
                    f"an edge needs a source and a target, but the row is {brief(cells)}; "
                    "see delimiter= and skip_lines=",
                    line=line,
                )
            warn("a row with a single cell was read as a node without edges")
        allowed = width if layout.names else usual
        spare = [cell for cell in cells[allowed:] if cell]
        if spare and (layout.names or usual > 2 or not all(map(is_number, spare))):
            raise FormatError(
                f"the row {brief(cells)} has {len(cells)} cells, not {allowed}: quote a value "
                "that contains the delimiter, or see delimiter= and skip_lines=",
                line=line,
            )
        if not layout.names and len(cells) != usual and odd is None:
            odd = line
            warn(f"line {line} has {len(cells)} cells where most have {usual}")
        cells[:] = cells[:width] + [""] * (width - len(cells))
    return rows


def doubts(lines: Lines, layout: Layout, rows: list[Row], delimiter: str) -> Iterator[str]:
    """Yield a warning for each line that was, or was not, taken as an edge on thin evidence."""
    for line, cells in layout.titles:
        yield f"line {line} was skipped as a title but may be an edge: {brief(cells)}"
    width = len(layout.names or (rows[0][1] if rows else "ab"))
    spaced = delimiter == SPACE
    first = rows[0][0] if rows and (spaced or layout.commented) else layout.start
    for line, text in lines.comments:
        if (
            text[:1].isalnum()
            and line >= first
            and len(text.split(None if spaced else delimiter)) == width
        ):
            if line < lines.table_from:
                yield f"line {line} was skipped as a comment but may be an edge: see comments=None"
            else:
                yield f"line {line} was read as an edge but may be a comment: see comments='#'"
            break


def header_doubts(layout: Layout, rows: list[Row], delimiter: str) -> Iterator[str]:
    """The same for a header that the caller did not settle, and whose words we do not know."""
    if layout.guessed and layout.names and rows and sum(map(is_word, rows[0][1])) > 2:
        yield f"{brief(layout.names[:2])} were taken as the ends: see source= and target="
    if layout.names is None and delimiter != SPACE and len(rows) > 2:
        first = rows[0][1]
        if all(re.fullmatch(r"[^\W\d]{2,}\d?(?: \w+)?", cell) for cell in first):
            named = {cell for _, cells in rows[1:] for cell in cells[:2]}
            if named.isdisjoint(first[:2]):
                yield f"{brief(first)} was read as an edge but may be a header: see header="
