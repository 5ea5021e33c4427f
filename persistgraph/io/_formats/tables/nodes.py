"""Reads the table of nodes that the option `nodes=` adds to an edge list."""

from __future__ import annotations

import os
from collections import Counter

from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._foreign import refuse_foreign_content
from persistgraph.io._formats.tables.columns import Columns, ColumnTypes
from persistgraph.io._formats.tables.delimiters import find_delimiter, usual_delimiter
from persistgraph.io._formats.tables.headings import (
    NODE_IDS,
    TITLE_ROWS,
    Column,
    columns_named,
    keyword,
)
from persistgraph.io._formats.tables.numbers import counts_up, is_word
from persistgraph.io._formats.tables.rows import SPACE, Lines, Row
from persistgraph.io._limits import Limits
from persistgraph.io._source import File, Source, opened
from persistgraph.io._text import Warn


def add_node_table(
    collector: Collector,
    table: File,
    edges: Source,
    node_id: Column,
    ends: set[str],
    decimal: str | None,
    encoding: str | None,
    types: ColumnTypes,
) -> list[str]:
    """Add the nodes with their labels, and return the names of the table's columns.

    `ends` has some of the names that the edges refer to.
    """
    if not (isinstance(table, str | os.PathLike) or hasattr(table, "read")):
        raise GraphTypeError(f"nodes= is a path or an open file, not {brief(table)}")
    with opened(table, Limits(edges.limits.given)) as file:
        refuse_foreign_content(file)
        lines = Lines.of(file.lines(encoding), "#", 0)
        delimiter = lines.skip_preamble(None) or _delimiter(lines, file)
        line, names, at = _header(lines.sample(delimiter), node_id)
        lines.table_from = line + 1
        header_line = lines.lines[line - 1]
        batches = list(lines.batches(delimiter, line + 1, unescape=True, header_line=header_line))
        if node_id is None:
            whole = [cells[: len(names)] for _, rows in batches for cells in rows]
            at = _column_referred_to(names, whole, ends, at, file.warn)
        # A first column without a heading numbers the rows, as R and pandas write them.
        columns = Columns(file, names, (at,) if names[0] else (at, 0))
        ids: dict[str, int] = {}
        for numbers, rows in batches:
            width = min(len(names), max(at + 1, *map(len, rows)))
            file.limits.add("cells", width * len(rows))
            for number, cells in zip(numbers, rows, strict=True):
                _check_row(number, cells, names, at, ids)
                cells[:] = cells[:width] + [""] * (width - len(cells))
            file.limits.check("nodes", len(ids))
            columns.add(numbers, list(zip(*rows, strict=True)))
        labels = columns.labels(delimiter, decimal, types)
        edges.limits.count_stored(file.limits.file_size)
        for (name, number), label in zip(ids.items(), labels, strict=True):
            collector.add_node(number, name, label)
    for message in file.warnings:
        edges.warn(f"in nodes=, {message}")
    return columns.named


def _column_referred_to(
    names: list[str], rows: list[list[str]], ends: set[str], likely: int, warn: Warn
) -> int:
    """Choose the id column: `likely`, unless another without repeats has far more of the ends.

    If `likely` may only number the rows, another that has as many of the ends gets a warning.
    """
    found = Counter(at for cells in rows for at, cell in enumerate(cells) if cell and cell in ends)

    def column(at: int) -> list[str]:
        return [cells[at] for cells in rows if at < len(cells)]

    likely_ids = column(likely)
    may_be_row_numbers = keyword(names[likely]) not in NODE_IDS and counts_up(likely_ids)
    for at, count in found.most_common():
        ids = column(at)
        is_by_chance = 2 * count <= min(len(ends), len(rows))
        if is_by_chance or len(set(ids)) < len(rows) or ids == likely_ids:
            continue
        if count > 2 * found[likely]:
            return at
        if may_be_row_numbers and count >= found[likely]:
            chosen = at if not names[likely] or names[at].casefold().endswith("id") else likely
            warn(
                f"both {brief(names[likely])} and {brief(names[at])} may hold the ids, and "
                f"{brief(names[chosen])} was taken: see node_id="
            )
            return chosen
    return likely


def _delimiter(lines: Lines, file: Source) -> str:
    found = find_delimiter(lines, usual_delimiter(file), None, None)
    one_column = found == SPACE and all(len(cells) == 1 for _, cells in lines.sample(SPACE)[:1])
    return "," if one_column else found  # With one column, a space is part of a name.


def _header(rows: list[Row], node_id: Column) -> tuple[int, list[str], int]:
    """Find the header, below any titles, and the column of ids."""
    top = rows[:TITLE_ROWS]
    candidates: tuple[str, ...] = NODE_IDS if node_id is None else ()
    if isinstance(node_id, str):
        candidates = (node_id,)
    for line, names in top:
        for wanted in candidates:
            if found := columns_named(names, None if node_id is None else wanted, {wanted}):
                return line, names, found[0]
        if node_id is None and len(names) > 1 and all(names[1:]):
            break
    if not top or isinstance(node_id, str):
        raise FormatError(f"the table of nodes has no header with the column {node_id or 'id'!r}")
    line, names = next((row for row in top if len(list(filter(None, row[1]))) > 1), top[0])
    if not 0 <= (node_id or 0) < len(names):
        raise FormatError(f"there is no column {node_id}; columns are counted from 0")
    if node_id is None and not all(map(is_word, filter(None, names))):
        raise FormatError(f"a table of nodes needs a header, and {brief(names)} is none", line=line)
    return line, names, node_id or 0


def _check_row(line: int, cells: list[str], names: list[str], at: int, ids: dict[str, int]) -> None:
    if any(cells[len(names) :]):
        cause = f"has {len(cells)} cells, not {len(names)}: quote a value that holds the delimiter"
    elif not any(cells[at : at + 1]):
        cause = f"has no {names[at]!r}: see node_id="
    elif ids.setdefault(cells[at], line) != line:
        cause = f"repeats the node of line {ids[cells[at]]}: see node_id="
    else:
        return
    raise FormatError(f"the row {brief(cells)} {cause}", line=line)
