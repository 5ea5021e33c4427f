"""Reads an edge list, as a stream of rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._collect import Collector, NodeType
from persistgraph.io._formats.tables import checks, direction, doubts, matrix
from persistgraph.io._formats.tables.columns import Columns, ColumnTypes
from persistgraph.io._formats.tables.delimiters import find_delimiter
from persistgraph.io._formats.tables.grid import Grid
from persistgraph.io._formats.tables.headings import OWN_HEADER, Column
from persistgraph.io._formats.tables.layout import Layout, find_layout
from persistgraph.io._formats.tables.nodes import add_node_table
from persistgraph.io._formats.tables.options import check_options
from persistgraph.io._formats.tables.rows import SPACE, Batch, Lines, Row, column_in
from persistgraph.io._source import File, Source

_ID_GROUP = re.compile(r":(?:START|END)_ID\((.+)\)")


def read(
    usual: str | None,
    only_if_plain: bool,
    file: Source,
    kind: Kind | None,
    *,
    node_type: NodeType = None,
    header: bool | None = None,
    source: Column = None,
    target: Column = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = KEEP,
    skip_lines: int = 0,
    encoding: str | None = None,
    column_types: ColumnTypes | None = None,
    nodes: File | None = None,
    node_id: Column = None,
) -> Core:
    """Read an edge list. The keyword arguments are the options that docs/files.md describes.

    `usual` is the format's own delimiter: a comma for CSV, a tab for TSV, and otherwise `None`.
    `only_if_plain` is for a file of unknown format, and turns some warnings into errors.
    """
    mark, types = "#" if comments is KEEP else comments, column_types or {}
    check_options(header, (source, target, node_id), delimiter, decimal, mark, skip_lines, types)
    collector = Collector(kind, node_type=node_type, limits=file.limits)
    lines = Lines.of(file.lines(encoding), mark, skip_lines)
    if lines.lines == [""]:
        file.warn("the file is empty")
    is_explicit = None not in (source, target, delimiter)
    delimiter = lines.skip_preamble(delimiter) or find_delimiter(lines, usual, source, target)
    sample = lines.sample(delimiter)

    def add_nodes(ends: Iterable[str]) -> list[str]:
        if nodes is None:
            return []
        return add_node_table(collector, nodes, file, node_id, set(ends), decimal, encoding, types)

    is_ours = lines.lines[0].startswith(OWN_HEADER)
    guessing = source is target is None and not is_ours
    if guessing and sample:
        grid = Grid(lines, sample, None)
        if header is not False and grid.names_both_axes:
            add_nodes(column_in(sample, 0))
            matrix.add_cells(collector, file, grid, delimiter, decimal)
            return collector.finish(None, file.warn)
        grid.check_not_matrix(file.warn)

    layout = find_layout(lines, delimiter, header, (source, target))
    table = _EdgeTable(file, lines, delimiter, layout)
    rows = table.first_rows
    known_columns = add_nodes(column_in(rows, layout.source) + column_in(rows, layout.target))
    declared = collector.node_count()
    if layout.has_header_row and comments is KEEP and delimiter != SPACE:
        lines.table_from = layout.start
    if guessing:
        table.check_first_rows(only_if_plain)
    table.read_into(
        collector,
        spreadsheet=usual is not None,
        is_explicit=is_explicit,
        class_unknown=kind is None,
    )
    # Messages advise `source=0, target=1` for taking the rows as they are.
    is_settled = header is not None or is_ours or (source, target) == (0, 1)
    # A row that begins with its number is no header.
    is_numbered = guessing and layout.source == 1
    is_unsure = not (layout.names or is_settled or is_numbered)
    if is_unsure and collector.node_count() > declared:
        table.warn(doubts.of_first_row(layout, rows, collector.sources, collector.targets))
    collector.edge_labels = table.columns.labels(delimiter, decimal, types)
    table.check_types(types, known_columns)
    table.separate_id_groups(collector, has_nodes=nodes is not None)
    del table  # Free its line numbers before building the graph, when memory use peaks.
    if nodes is not None and collector.node_count() > declared:
        file.warn(f"{collector.node_count() - declared} ends are not in nodes=, and were added")
    return collector.finish(None, file.warn)


class _EdgeTable:
    def __init__(self, file: Source, lines: Lines, delimiter: str, layout: Layout) -> None:
        self.file, self.lines, self.delimiter, self.layout = file, lines, delimiter, layout
        self.columns = Columns(file, layout.names, (layout.source, layout.target))
        self.first_rows = [row for row in lines.sample(delimiter) if row[0] >= layout.start]
        self.arrow = None if layout.names else checks.arrow_of(self.first_rows)
        if self.arrow is False and max(layout.source, layout.target) > 1:
            self.arrow = None  # The chosen columns already skip the dashes.
        if self.arrow is not None:
            self.first_rows = [(line, [cells[0], *cells[2:]]) for line, cells in self.first_rows]

    def check_first_rows(self, only_if_plain: bool) -> None:
        """Raise or warn if the first rows suggest that the guessed layout is wrong."""
        rows, has_no_header = self.first_rows, not self.layout.names
        if has_no_header:
            checks.refuse_notation(rows)
        found = list(doubts.of_ends(self.layout, rows))
        if only_if_plain and has_no_header:
            widths = {len(cells) for _, cells in rows}
            if found or (len(widths) > 1 and max(widths) > 3):
                raise FormatError(found[0] if found else "the rows differ in length")
        if has_no_header and self.layout.source == 0:
            found += doubts.of_row_numbers(rows)
        self.warn(found)

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            self.file.warn(message)

    def _batches(self, spreadsheet: bool, is_explicit: bool) -> Iterator[Batch]:
        layout, lines = self.layout, self.lines
        header_line = lines.lines[layout.start - 2] if layout.has_header_row else None
        padder = checks.RowPadder(self.file, layout, self.delimiter, spreadsheet, is_explicit)
        for batch in lines.batches(
            self.delimiter,
            layout.start,
            unescape=spreadsheet or layout.has_header_row,
            header_line=header_line,
        ):
            if self.arrow is not None:
                checks.without_arrows(batch, self.arrow)
            padder.pad(batch)
            yield batch

    def read_into(
        self, collector: Collector, *, spreadsheet: bool, is_explicit: bool, class_unknown: bool
    ) -> None:
        """Add the ends to the collector, and keep the other cells."""
        layout, first_line = self.layout, self.first_rows[0][0] if self.first_rows else 1
        above = "\n".join(self.lines.lines[: first_line - 1])
        collector.directed = self.arrow is not False
        says_undirected = collector.directed and direction.text_says_undirected(above)
        for numbers, rows in self._batches(spreadsheet, is_explicit):
            columns = list(zip(*rows, strict=True))
            says_undirected |= direction.cells_say_undirected(layout.names, columns)
            if all(columns[layout.source]) and all(columns[layout.target]):
                self._add_edges(collector, numbers, columns)
            else:
                self._add_edges_and_nodes(collector, zip(numbers, rows, strict=True))
        if class_unknown and says_undirected:
            self.file.warn(direction.warning(collector.sources, collector.targets))
        if class_unknown and above.startswith("% bip "):
            self.file.warn(
                "the file numbers each of its sides from 1, and equal numbers were made one node"
            )
        self.warn(doubts.of_skipped_lines(self.lines, layout, self.first_rows, self.delimiter))

    def separate_id_groups(self, collector: Collector, *, has_nodes: bool) -> None:
        """In Neo4j's tables, `:START_ID(Person)` and `:END_ID(Film)` each have ids of their own."""
        names, columns = self.layout.names, (self.layout.source, self.layout.target)
        groups = [found[1] for at in columns if names and (found := _ID_GROUP.search(names[at]))]
        if len(set(groups)) < 2:
            return
        shared = f"{groups[0]} and {groups[1]} may have ids in common"
        if has_nodes:
            self.file.warn(f"{shared}, and with nodes= an id is one node")
        elif not set(collector.sources).isdisjoint(collector.targets):
            collector.qualify_ends(*groups)
            self.file.warn(f"{shared}, so each node was named as a pair of its group and its id")

    def _add_edges(self, collector: Collector, numbers: list[int], columns: list[Any]) -> None:
        collector.add_ends(numbers, columns[self.layout.source], columns[self.layout.target])
        self.columns.add(numbers, columns)

    def _add_edges_and_nodes(self, collector: Collector, rows: Iterable[Row]) -> None:
        """A row with only a source is a node, and takes its place in the order of nodes."""
        u, v = self.layout.source, self.layout.target
        for are_edges, run in groupby(rows, lambda row: bool(row[1][u] and row[1][v])):
            if are_edges:
                numbers, edges = zip(*run, strict=True)
                self._add_edges(collector, list(numbers), list(zip(*edges, strict=True)))
                continue
            for line, cells in run:
                if not cells[u] or any(cells[:u] + cells[u + 1 :]):
                    missing = "target" if cells[u] else "source"
                    cause = f"the row {brief(cells)} has no {missing}"
                    raise FormatError(f"{cause}: see header=, source= and target=", line=line)
                collector.add_node(line, cells[u])

    def check_types(self, types: Mapping[str, Any], of_nodes: list[str]) -> None:
        names, known = self.layout.names, [*self.columns.named, *of_nodes]
        ends = [
            name for at, name in enumerate(names) if at in (self.layout.source, self.layout.target)
        ]
        for name, convert in types.items():
            if name in ends and convert is not str:
                raise FormatError(f"the column {name!r} holds nodes: give its type as node_type=")
            if name not in known and self.first_rows:
                raise FormatError(f"column_types= has {name!r}, but the columns are {brief(known)}")
