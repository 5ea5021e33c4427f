"""Says where an edge list was read on thin evidence, and which option would settle it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from persistgraph.errors import brief
from persistgraph.io._formats.tables.headings import NODE_IDS, are_default_names, is_pair, word_of
from persistgraph.io._formats.tables.layout import NODES_REMEDY, Layout
from persistgraph.io._formats.tables.numbers import is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row

_HEADING = re.compile(r"[^\W\d]{2,}\d?(?: \w+)?")
_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})
_SAYS_UNDIRECTED = re.compile(
    r"(?:#\s*(?:an? )?undirected\b|% (?:sym|undirected)\b)", re.IGNORECASE
)
_UNDIRECTED_CELLS = {"type": {"undirected"}, "directed": {"false", "0", "no"}}
_UNDIRECTED_CELLS |= {"direction": {"undirected"}, "undirected": {"true", "1", "yes"}}
_INTO = "the file says that edges are undirected, and they were read as directed: pass into=Graph"


def of_skipped_lines(
    lines: Lines, layout: Layout, rows: list[Row], delimiter: str
) -> Iterator[str]:
    """Doubt each line that was, or was not, taken as an edge."""
    for line, cells in layout.titles:
        yield f"line {line} was skipped as a title but may be an edge: {brief(cells)}"
    width = len(layout.names or (max((cells for _, cells in rows), key=len) if rows else "ab"))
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


def of_ends(layout: Layout, rows: list[Row]) -> Iterator[str]:
    """Doubt that the first two columns are the ends, where no header says so."""
    table = [cells for _, cells in rows if len(cells) > 1]
    sources, targets = ({cells[at] for cells in table} for at in (0, 1))
    if layout.names and layout.guessed and table:
        may_be_nodes = len(sources) == len(table) and sources.isdisjoint(targets)
        taken = f"{brief(layout.names[:2])} were taken as the ends: see source= and target="
        if may_be_nodes and word_of(layout.names[0]) in NODE_IDS:
            yield f"{taken}; or if this is a table of nodes, {NODES_REMEDY}"
        elif len(list(filter(None, layout.names))) > 2:
            yield taken
    elif layout.names is None and (
        further := {cell for cells in table for cell in cells[2:]} - {""}
    ):
        named = {cell for cell in further & (sources | targets) if is_word(cell)}
        if (named and sources.isdisjoint(targets)) or targets <= _SIF_RELATIONS:
            yield "the first two columns may not be the ends, as in SIF: see source= and target="
        elif 2 * len(named) > len(further):
            yield (
                "further columns name nodes too, as in an adjacency list, and were read as "
                "attributes: see source= and target="
            )


def may_be_header(rows: list[Row], delimiter: str) -> bool:
    """Tell whether the first row could be a header, if its cells turn out to name no other ends."""
    if len(rows) < 2 or len(first := rows[0][1]) < 2:
        return False
    below = [cell for _, cells in rows[1:] for cell in cells[:2]]
    if are_default_names(first) or (len(first[0]) > 1 and is_pair(*first[:2])):
        return not set(map(_shape, below)) & set(map(_shape, first[:2]))
    return delimiter != SPACE and len(rows) > 2 and all(map(_HEADING.fullmatch, first))


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.casefold())


def of_direction_in_comments(lines: Lines, rows: list[Row]) -> Iterator[str]:
    above = lines.lines[: rows[0][0] - 1] if rows else []
    if any(map(_SAYS_UNDIRECTED.match, above)):
        yield _INTO


def of_direction_in_columns(names: list[str], columns: Sequence[Sequence[str]]) -> Iterator[str]:
    for name, cells in zip(names, columns, strict=False):
        words = _UNDIRECTED_CELLS.get(name.casefold())
        if words and not words.isdisjoint(map(str.casefold, set(cells))):
            yield _INTO
