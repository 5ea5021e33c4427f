"""Warnings for an edge list whose layout had to be guessed, each with the option that settles it.

SIF, which some of them mention, is Cytoscape's format with rows of `source relation target`.
"""

from __future__ import annotations

from collections.abc import Iterator

from persistgraph.errors import brief
from persistgraph.io._formats.tables.evidence import form, holds, lists_nodes, overlap
from persistgraph.io._formats.tables.headings import SOURCES, TARGETS, is_pair, words_in
from persistgraph.io._formats.tables.layout import NODES_REMEDY, Layout
from persistgraph.io._formats.tables.numbers import counts_up, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in

_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})


def of_skipped_lines(
    lines: Lines, layout: Layout, rows: list[Row], delimiter: str
) -> Iterator[str]:
    """Yield warnings about skipped lines that may be edges, and edges that may be comments."""
    for line, cells in layout.titles:
        yield f"line {line} was skipped as a title but may be an edge: {brief(cells)}"
    width = len(layout.names) if layout.names else max((len(row[1]) for row in rows), default=2)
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
    """Yield warnings if the wrong columns may have been taken as the ends."""
    rows = [row for row in rows if len(row[1]) > max(layout.source, layout.target)]
    if not rows:
        return
    sources, targets = (set(column_in(rows, at)) for at in (layout.source, layout.target))
    if layout.names:
        yield from _of_named_ends(layout, layout.names, rows, sources | targets)
    elif layout.source == 0:
        yield from _of_names_in_later_columns([cells for _, cells in rows], sources, targets)
    whole = {cell.removesuffix(".0") for cell in targets if cell.endswith(".0")}
    if len(whole) == len(targets - {""}) and all(map(str.isdigit, sources)) and whole & sources:
        yield "ends such as 1 and 1.0 are two nodes: pass node_type=lambda t: t.removesuffix('.0')"


def of_row_numbers(rows: list[Row]) -> Iterator[str]:
    is_count = len(rows) > 2 and counts_up(column_in(rows, 0))
    if is_count and (holds(rows, is_word, 1, 2) or overlap(rows, 1) > max(overlap(rows, 0), 0.4)):
        yield "the first column may only number the rows: if so, pass source=1 and target=2"


def _of_named_ends(
    layout: Layout, names: list[str], rows: list[Row], nodes: set[str]
) -> Iterator[str]:
    ends = source, target = [names[layout.source], names[layout.target]]
    taken = f"{brief(ends)} were taken as the ends: see source= and target="
    has_more = any(names[max(layout.source, layout.target) + 1 :])
    if not layout.guessed:
        # `node1,node2,5` names the ends, but above `node3,node4,6` it is just like an edge.
        is_alike = is_word(source) and form(source) in map(form, nodes)
        is_alike = is_alike and not any(map(is_word, {*names} - {*ends}))
        if is_pair(ends) and not layout.commented and (is_alike or nodes.issuperset(ends)):
            yield f"{brief(ends)} was read as a header but may be an edge: see header="
    elif lists_nodes(names, rows) and layout.source == 0:
        yield f"{taken}; {NODES_REMEDY}"
    elif has_more or words_in(source) & TARGETS or words_in(target) & SOURCES:
        yield taken


def _of_names_in_later_columns(
    table: list[list[str]], sources: set[str], targets: set[str]
) -> Iterator[str]:
    further = {cell for cells in table for cell in cells[2:]} - {""}
    named = {cell for cell in further & (sources | targets) if is_word(cell)}
    # In rows of subject, relation and object, the middle column has few distinct values.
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
