"""Warnings for an edge list whose layout had to be guessed, each with the option that settles it.

SIF, which some of them mention, is Cytoscape's format with rows of `source relation target`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from persistgraph.errors import brief
from persistgraph.io._formats.tables.evidence import headed_values, holds, is_like, overlap
from persistgraph.io._formats.tables.headings import KEYWORDS, is_pair, is_series, words_in
from persistgraph.io._formats.tables.layout import NODES_REMEDY, Layout
from persistgraph.io._formats.tables.numbers import counts_up, is_number, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in

_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})


def of_skipped_lines(
    lines: Lines, layout: Layout, rows: list[Row], delimiter: str
) -> Iterator[str]:
    """Yield warnings about skipped lines that may be edges, and edges that may be comments."""
    for line, cells in layout.titles:
        yield f"line {line} was skipped as a title but may be an edge: {brief(cells)}"
    width = len(layout.names) or max((len(cells) for _, cells in rows), default=2)
    split_at = None if delimiter == SPACE else delimiter
    first = rows[0][0] if rows and delimiter == SPACE else layout.start
    for line, text in lines.comments:
        if text[:1].isalnum() and line >= first and len(text.split(split_at)) == width:
            if line < lines.table_from:
                yield f"line {line} was skipped as a comment but may be an edge: see comments=None"
            else:
                yield f"line {line} was read as an edge but may be a comment: see comments='#'"
            break


def of_first_row(
    layout: Layout, rows: list[Row], sources: list[Any], targets: list[Any]
) -> Iterator[str]:
    """Yield a warning if the first row, which was read as the first edge, may be a header."""
    if len(rows) < 2 or len(sources) < 2:
        return
    (_, first), *below = rows
    starts, stops = column_in(rows, layout.source), column_in(rows, layout.target)
    ends, others = [starts[0], stops[0]], {*sources[1:], *targets[1:]}
    headed = headed_values(first, below)
    if sources[0] in others or targets[0] in others:
        # pandas numbers its columns: `0,1,2` shows where no integer follows, and so does `row,0,1`.
        is_odd = is_series(first) and holds(below, lambda x: not x.isdigit(), 2)
        is_odd |= bool(headed if is_series(first[1:]) else headed - {layout.source, layout.target})
    elif len(others) < 2 * (len(sources) - 1) or headed:
        is_odd = any(is_word(end) or is_number(end) for end in ends)  # `007` is no heading.
    else:  # No node recurs, so only the look of the row is left to go by.
        are_words = min(map(len, ends)) > 1 and all(map(is_word, filter(None, first)))
        speaks_of_ends = is_pair(ends) or words_in(" ".join(ends)) & KEYWORDS
        is_odd = is_series(first) or (are_words and bool(below[1:] or speaks_of_ends))
        is_odd = is_odd and not is_like(ends, starts[1:] + stops[1:])
    if is_odd:
        yield f"{brief(first)} was read as an edge but may be a header: see header=; {NODES_REMEDY}"


def of_ends(layout: Layout, rows: list[Row]) -> Iterator[str]:
    """Yield warnings if the wrong columns may have been taken as the ends."""
    rows = [row for row in rows if len(row[1]) > max(layout.source, layout.target)]
    sources, targets = (set(column_in(rows, at)) for at in (layout.source, layout.target))
    ends = [layout.names[at] for at in (layout.source, layout.target) if layout.names]
    if layout.is_doubtful:
        yield f"{brief(ends)} were taken as the ends: see source= and target=; {NODES_REMEDY}"
    elif layout.has_header_row and is_pair(ends) and is_word(ends[0]):
        # `node1,node2` names the ends, but above `node3,node4` it is just like an edge.
        is_alike = {*ends} <= sources | targets or headed_values(layout.names, rows) <= {0, 1}
        if is_alike and is_like(ends, [*sources, *targets]):
            yield f"{brief(ends)} was read as a header but may be an edge: see header="
    elif not layout.names and layout.source == 0:
        yield from _of_further_columns(rows, sources, targets)
    if any(f"{cell}.0" in targets for cell in sources):
        yield "ends such as 1 and 1.0 are two nodes: pass node_type=lambda t: t.removesuffix('.0')"


def _of_further_columns(rows: list[Row], sources: set[str], targets: set[str]) -> Iterator[str]:
    further = {cell for _, cells in rows for cell in cells[2:]} - {""}
    nodes = {cell for cell in further & (sources | targets) if is_word(cell)}
    # In rows of subject, relation and object, the middle column has few distinct values.
    triples = all(len(cells) == 3 and not cells[2][:1].isdigit() for _, cells in rows)
    triples = triples and len(targets) < len(further) and all(map(is_word, further | targets))
    has_relations = (nodes or triples) and sources.isdisjoint(targets)
    if further and (has_relations or targets <= _SIF_RELATIONS):
        yield "the first two columns may not be the ends, as in SIF: see source= and target="
    elif 2 * len(nodes) > len(further):
        yield "further columns name nodes too, as in an adjacency list: see source= and target="


def of_row_numbers(rows: list[Row]) -> Iterator[str]:
    if len(rows) > 2 and counts_up(column_in(rows, 0)):
        # Small numbers share values by chance, and then the first column shares some too.
        by_chance = max(shared, 0.4) if (shared := overlap(rows, 0)) else 0
        if holds(rows, is_word, 1, 2) or overlap(rows, 1) > by_chance:
            yield "the first column may only number the rows: if so, pass source=1 and target=2"
