"""Warnings for an edge list whose layout had to be guessed, each with the option that settles it.

SIF, which some of them mention, is Cytoscape's format with rows of `source relation target`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from persistgraph.errors import brief
from persistgraph.io._formats.tables.headings import (
    NODE_IDS,
    SOURCES,
    TARGETS,
    are_default_names,
    heading_keyword,
    hints_in,
    is_pair,
)
from persistgraph.io._formats.tables.layout import NODES_REMEDY, Layout, are_words, overlap
from persistgraph.io._formats.tables.numbers import counts_up, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row, column_in

_HEADING = re.compile(r"[^\W\d]{2,}\d?(?: \w+)?")
_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})
_SAYS_UNDIRECTED = re.compile(r"\bundirected\b|^% sym\b|\bdirected\W+(?:false|no)\b", re.I | re.M)
_SAYS_DIRECTED = re.compile(r"\bdirected\b(?!\W+(?:false|no)\b)|\btwice\b|\bboth\b", re.I)
_UNDIRECTED_CELLS = {"type": {"undirected"}, "directed": {"false", "0", "no"}}
_UNDIRECTED_CELLS |= {"direction": {"undirected"}, "undirected": {"true", "1", "yes"}}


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
        yield from _of_named_ends(layout, layout.names, sources, targets, len(rows))
    elif layout.source == 0:
        yield from _of_names_in_later_columns([cells for _, cells in rows], sources, targets)
    whole = {cell.removesuffix(".0") for cell in targets if cell.endswith(".0")}
    if len(whole) == len(targets - {""}) and all(map(str.isdigit, sources)) and whole & sources:
        yield "ends such as 1 and 1.0 are two nodes: pass node_type=lambda t: t.removesuffix('.0')"


def of_row_numbers(rows: list[Row]) -> Iterator[str]:
    is_count = len(rows) > 2 and counts_up(column_in(rows, 0))
    if is_count and (are_words(rows) or overlap(rows, 1) > max(overlap(rows, 0), 0.4)):
        yield "the first column may only number the rows: if so, pass source=1 and target=2"


def _of_named_ends(
    layout: Layout, names: list[str], sources: set[str], targets: set[str], count: int
) -> Iterator[str]:
    ends = [names[at] for at in (layout.source, layout.target)]
    taken = f"{brief(ends)} were taken as the ends: see source= and target="
    if not layout.guessed:
        # `node1,node2,5` names the ends, but above `node3,node4,6` it is just like an edge.
        nodes, others = sources | targets, set(names) - set(ends)
        is_alike = is_word(ends[0]) and _digits_masked(ends[0]) in map(_digits_masked, nodes)
        may_be_edge = nodes.issuperset(ends) or (is_alike and not any(map(is_word, others)))
        if is_pair(ends) and not layout.commented and may_be_edge:
            yield f"{brief(ends)} was read as a header but may be an edge: see header="
    elif (
        len(sources) == count
        and sources.isdisjoint(targets)
        and heading_keyword(ends[0]) in NODE_IDS
    ):
        yield f"{taken}; or if this is a table of nodes, {NODES_REMEDY}"
    elif (
        any(names[max(layout.source, layout.target) + 1 :])
        or hints_in(ends[0]) & TARGETS
        or hints_in(ends[1]) & SOURCES
    ):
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


def may_be_header(rows: list[Row], sources: list[Any], targets: list[Any], spaced: bool) -> bool:
    """Tell whether the first row, which was read as the first of these edges, may be a header."""
    if len(rows) < 2 or len(sources) < 2:
        return False
    first, below = rows[0][1], rows[1:]
    if first == ["0", "1", "2"] and len(below) > 1 and all("." in cells[-1] for _, cells in below):
        return True  # These are pandas' default headings, above a column of weights.
    if any(end in column[1:] for end in (sources[0], targets[0]) for column in (sources, targets)):
        return False
    other_ends = column_in(below, 0) + column_in(below, 1)
    is_unlike = not {*map(_digits_masked, first[:2])} & {*map(_digits_masked, other_ends)}
    # If nodes repeat in the other rows, it is suspicious that the first row's never do.
    if len({*sources[1:], *targets[1:]}) < 2 * (len(sources) - 1):
        counts_edges = str(len(sources) - 1) in first
        return is_unlike or counts_edges or are_default_names(first) or not first[0].isdigit()
    # No other node repeats either, so new names prove nothing. Go by how the row's cells look.
    if not all(map(is_word, filter(None, first))):
        return is_unlike and are_default_names(first)
    go_together = is_pair(first) or (len(first[0]) > 4 and first[0][:4] == first[1][:4])
    return is_unlike and (
        (go_together and len(first[0]) > 1 and not first[0].isupper())
        or are_default_names(first)
        or (any(map(hints_in, first[:2])) and not any(map(hints_in, other_ends)))
        or (not spaced and len(below) > 1 and all(map(_HEADING.fullmatch, first[:2])))
    )


def _digits_masked(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.casefold())


def comments_above(lines: Lines, rows: list[Row]) -> str:
    return "\n".join(lines.lines[: rows[0][0] - 1] if rows else ())


def text_says_undirected(text: str) -> bool:
    return bool(_SAYS_UNDIRECTED.search(text)) and not _SAYS_DIRECTED.search(text)


def cells_say_undirected(names: list[str], columns: Sequence[Sequence[str]]) -> bool:
    return any(
        not words.isdisjoint(map(str.casefold, set(cells)))
        for name, cells in zip(names, columns, strict=False)
        if (words := _UNDIRECTED_CELLS.get(name.casefold()))
    )


def of_direction(sources: list[Any], targets: list[Any]) -> str:
    """Word the warning that edges are undirected, with the class that would keep every row."""
    pairs = set(map(frozenset, zip(sources, targets, strict=True)))
    into = "Graph" if len(pairs) == len(sources) else "MultiGraph"
    return (
        f"the file says that edges are undirected, and they were read as directed: pass into={into}"
    )
