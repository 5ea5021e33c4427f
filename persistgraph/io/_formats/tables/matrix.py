"""Reads an adjacency matrix."""

from __future__ import annotations

from collections import Counter
from itertools import compress
from operator import not_
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.freezing import attrs_of
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, brief
from persistgraph.io._collect import Collector, NodeType
from persistgraph.io._formats.tables.delimiters import find_delimiter, usual_delimiter
from persistgraph.io._formats.tables.grid import ONES, ZEROS, Grid, folded, is_zero
from persistgraph.io._formats.tables.numbers import is_blank, is_word, typed, usual_decimal
from persistgraph.io._formats.tables.options import check_options
from persistgraph.io._formats.tables.rows import Lines
from persistgraph.io._source import Source


def add_cells(
    collector: Collector, file: Source, grid: Grid, delimiter: str, decimal: str | None
) -> None:
    """Add an edge from row to column for each cell that is not zero."""
    header, first_value = grid.header, grid.name_columns
    width = len(header or grid.rows[0]) - first_value
    side: list[Any] = []
    found: list[tuple[int, int, int, str]] = []  # A line, a row, a column and a cell.
    start = grid.line + 1 if header else grid.line
    for batch in grid.lines.batches(delimiter, start, unescape=True):
        for line, cells in zip(*batch, strict=True):
            values = cells[first_value:]
            if len(values) < width or any(values[width:]):
                raise FormatError(f"the row has {len(values)} values, not {width}", line=line)
            filled = compress(enumerate(values), map(not_, map(ZEROS.__contains__, values)))
            kept = [(line, len(side), at, x) for at, x in filled if not (is_blank(x) or is_zero(x))]
            found += kept
            side.append(cells[0])
            file.limits.check("edges", len(found))
            # Zeros are not kept, so they do not count against the limits. Otherwise an ordinary
            # sparse matrix, which compresses very well, would be refused.
            zeros, text_kept = len(values) - len(kept), sum(len(each[3]) for each in kept)
            file.limits.give_back("cells", zeros)
            file.limits.give_back("bytes", zeros + len("".join(values)) - text_kept)

    top = header[first_value:]
    if not first_value and width == len(side) + 1 and grid.rows[0][-1]:
        # Names that are numbers show only in that the matrix is square without them.
        top, first_value, width = top[1:], 1, width - 1
        found = [(line, row, column - 1, x) for line, row, column, x in found if column]
        if not header:
            file.warn("the first column was taken for names: if it has values, a row is missing")
    if not (header and first_value) and len(side) != width:
        raise FormatError(
            f"a matrix of {len(side)} rows and {width} columns needs names on both axes; "
            "see also header= and skip_lines="
        )
    rows: list[Any] = side if first_value else top or list(range(width))
    columns = top or rows
    if len(by_fold := {folded(name): name for name in side}) == len(side) and first_value:
        columns = [by_fold.get(folded(name), name) for name in columns]
    _check_names(rows, columns, file)
    for name in (*rows, *columns):
        collector.add_node(None, name)
    weights = _weights(found, delimiter, decimal, file)
    collector.add_edges(
        (line, rows[row], columns[column], attrs_of(("weight",), (weight,)))
        for (line, row, column, _), weight in zip(found, weights, strict=True)
        if weight
    )


def _check_names(rows: list[Any], columns: list[Any], file: Source) -> None:
    for names in rows, columns:
        for name, count in Counter(names).items():
            if name == "" or count > 1:
                fault = "a name is blank" if name == "" else f"the name {brief(name)} repeats"
                raise FormatError(f"{fault} along one side of the matrix")
    if len(rows) == len(columns) and set(rows) != set(columns):
        odd = min(set(columns) - set(rows))
        file.warn(f"a column's name that no row has, such as {brief(odd)}, is a node of its own")


def _weights(
    found: list[tuple[int, int, int, str]], delimiter: str, decimal: str | None, file: Source
) -> list[Any]:
    cells, numbers = [ONES.get(cell, cell) for *_, cell in found], [each[0] for each in found]
    for cell, line in zip(cells, numbers, strict=True):
        if not cell.isdigit() and is_word(cell):  # Most cells need no call of `is_word`.
            raise FormatError(f"the cell {brief(cell)} is not a number", line=line)
    return typed(cells, numbers, decimal, usual_decimal(delimiter), file.warn)


def read(
    file: Source,
    kind: Kind | None,
    *,
    node_type: NodeType = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = "#",
    skip_lines: int = 0,
    encoding: str | None = None,
) -> Core:
    check_options(header, (), delimiter, decimal, comments, skip_lines, {})
    lines = Lines.of(file.lines(encoding), comments, skip_lines)
    usual = usual_delimiter(file)
    delimiter = lines.skip_preamble(delimiter) or find_delimiter(lines, usual, None, None)
    collector = Collector(kind, node_type=node_type, limits=file.limits)
    if sample := lines.sample(delimiter):
        add_cells(collector, file, Grid(lines, sample, header), delimiter, decimal)
    else:
        list(lines.batches(delimiter, 0, unescape=False))  # It raises if the first row is broken.
        file.warn("the file is empty")
    return collector.finish(None, file.warn)
