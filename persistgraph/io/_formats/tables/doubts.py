"""Says where an edge list was read on thin evidence, and which option would settle it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from persistgraph.errors import brief
from persistgraph.io._formats.tables.headings import (
    NODE_IDS,
    SOURCES,
    TARGETS,
    are_default_names,
    hints_in,
    is_pair,
    word_of,
)
from persistgraph.io._formats.tables.layout import NODES_REMEDY, Layout
from persistgraph.io._formats.tables.numbers import is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row

_HEADING = re.compile(r"[^\W\d]{2,}\d?(?: \w+)?")
_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})
_SAYS_UNDIRECTED = re.compile(r"\bundirected\b|^% sym\b|\bdirected\W+(?:false|no)\b", re.I | re.M)
_SAYS_DIRECTED = re.compile(r"\bdirected\b(?!\W+(?:false|no)\b)|\btwice\b|\bboth\b", re.I)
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
    """Doubt that the right columns were taken as the ends."""
    table = [cells for _, cells in rows if len(cells) > max(layout.source, layout.target)]
    if not table:
        return
    sources, targets = ({cells[at] for cells in table} for at in (layout.source, layout.target))
    if layout.names:
        yield from _of_named_ends(layout, layout.names, sources, targets, len(table))
    else:
        yield from _of_further_names(table, sources, targets)
    whole = {cell.removesuffix(".0") for cell in targets if cell.endswith(".0")}
    if len(whole) == len(targets - {""}) and all(map(str.isdigit, sources)) and whole & sources:
        yield "ends such as 1 and 1.0 are two nodes: pass node_type=lambda text: int(float(text))"


def _of_named_ends(
    layout: Layout, names: list[str], sources: set[str], targets: set[str], count: int
) -> Iterator[str]:
    ends = [names[at] for at in (layout.source, layout.target)]
    taken = f"{brief(ends)} were taken as the ends: see source= and target="
    if not layout.guessed:
        if is_pair(*ends) and not layout.commented and (sources | targets).issuperset(ends):
            yield f"{brief(ends)} was read as a header but may be an edge: see header="
    elif len(sources) == count and sources.isdisjoint(targets) and word_of(ends[0]) in NODE_IDS:
        yield f"{taken}; or if this is a table of nodes, {NODES_REMEDY}"
    elif (
        len(list(filter(None, names))) > 2
        or hints_in(ends[0]) & TARGETS
        or hints_in(ends[1]) & SOURCES
    ):
        yield taken


def _of_further_names(
    table: list[list[str]], sources: set[str], targets: set[str]
) -> Iterator[str]:
    further = {cell for cells in table for cell in cells[2:]} - {""}
    named = {cell for cell in further & (sources | targets) if is_word(cell)}
    # In triples, a few relations stand between many names.
    triples = all(len(cells) == 3 and not cells[2][:1].isdigit() for cells in table)
    triples = triples and len(targets) < len(further) and all(map(is_word, further | targets))
    if further and (
        ((named or triples) and sources.isdisjoint(targets)) or targets <= _SIF_RELATIONS
    ):
        yield "the first two columns may not be the ends, as in SIF: see source= and target="
    elif 2 * len(named) > len(further):
        yield (
            "further columns name nodes too, as in an adjacency list, and were read as "
            "attributes: see source= and target="
        )


def heads_fractions(rows: list[Row]) -> bool:
    """Tell whether the first row is pandas' `0,1,2`, above edges whose weights all have a point."""
    numbered = len(rows) > 2 and rows[0][1] == ["0", "1", "2"]
    return numbered and all("." in cells[-1] for _, cells in rows[1:])


def may_be_header(rows: list[Row], delimiter: str) -> bool:
    """Tell whether the first row could be a header, if its cells turn out to name no other ends."""
    if len(rows) < 2 or len(first := rows[0][1]) < 2:
        return False
    below = [cell for _, cells in rows[1:] for cell in cells[:2]]
    words = all(map(is_word, filter(None, first)))
    paired = words and len(first[0]) > 1 and not first[0].isupper() and is_pair(*first[:2])
    if paired or are_default_names(first):
        return not set(map(_shape, below)) & set(map(_shape, first[:2]))
    if words and any(map(hints_in, first[:2])) and not any(map(hints_in, below)):
        return True
    return delimiter != SPACE and len(rows) > 2 and all(map(_HEADING.fullmatch, first))


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.casefold())


def of_direction_in_comments(lines: Lines, rows: list[Row]) -> Iterator[str]:
    above = "\n".join(lines.lines[: rows[0][0] - 1] if rows else ())
    if _SAYS_UNDIRECTED.search(above) and not _SAYS_DIRECTED.search(above):
        yield _INTO
    if above.startswith("% bip "):
        yield "the file numbers each of its two sides from 1, and equal numbers were made one node"


def of_direction_in_columns(names: list[str], columns: Sequence[Sequence[str]]) -> Iterator[str]:
    for name, cells in zip(names, columns, strict=False):
        words = _UNDIRECTED_CELLS.get(name.casefold())
        if words and not words.isdisjoint(map(str.casefold, set(cells))):
            yield _INTO
