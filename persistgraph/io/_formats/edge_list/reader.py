"""Reads an edge list."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._formats.edge_list.checks import doubts, header_doubts, squared
from persistgraph.io._formats.edge_list.columns import edge_labels
from persistgraph.io._formats.edge_list.layout import Column, Layout, find_delimiter, find_layout
from persistgraph.io._formats.edge_list.rows import SPACE, Lines, Row, unguard
from persistgraph.io._source import Source
from persistgraph.io._text import refuse_zero_bytes

_ARROWS = ("->", "-->", "=>")
_OTHER_FORMAT = re.compile(
    r'(?P<MatrixMarket>%%MatrixMarket)|(?P<GML>graph\s*(?:\[|$)|Creator ")'
    r"|(?P<Pajek>(?i:\*vertices|\*network) )"
)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')


def read(
    usual: str | None,
    file: Source,
    kind: Kind | None,
    *,
    node_type: Callable[[str], Hashable] | None = None,
    header: bool | None = None,
    source: Column = None,
    target: Column = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = KEEP,
    skip_lines: int = 0,
    encoding: str | None = None,
) -> Core:
    """`usual` is the delimiter that the file's extension suggests, and marks it as a sheet."""
    mark = "#" if comments is KEEP else comments
    _check_options(header, (source, target), delimiter, decimal, mark, skip_lines)
    text = file.text(encoding)
    refuse_zero_bytes(text)
    if not text:
        file.warn("the file is empty")
    lines = Lines(text.replace("\n\ufeff", "\n").split("\n"), mark, skip_lines)
    delimiter = _skip_preamble(lines, delimiter) or find_delimiter(lines, usual, source, target)
    layout = find_layout(lines, delimiter, header, source, target)
    plain_header = layout.names is not None and not layout.commented
    if plain_header and comments is KEEP and delimiter != SPACE:
        lines.table_from = layout.start
    rows = [row for row in lines.rows(delimiter) if row[0] >= layout.start]
    if plain_header and text.count(again := lines.lines[layout.start - 2]) > 1:
        rows = [row for row in rows if lines.lines[row[0] - 1] != again]  # Joined files.
    if "'" in text and (usual or plain_header):
        rows = [(line, list(map(unguard, cells))) for line, cells in rows]
    if not layout.names and all(len(cells) > 2 and cells[1] in _ARROWS for _, cells in rows):
        rows = [(line, [cells[0], *cells[2:]]) for line, cells in rows]
    rows = squared(rows, layout, delimiter, usual is not None, file.warn)
    file.warnings += doubts(lines, layout, rows, delimiter)
    if header is source is target is None:
        file.warnings += header_doubts(layout, rows, delimiter)
    labels = edge_labels(rows, layout, delimiter, decimal, file.warn)
    collector = Collector(kind, directed=True, node_type=node_type)
    collector.add_edges(_edges(rows, labels, layout, collector))
    return collector.finish(None, file.warn)


def _edges(
    rows: list[Row], labels: list[Any], layout: Layout, collector: Collector
) -> Iterator[tuple[int, str, str, Any]]:
    """Yield the edges. A row with only a source is a node, and is added as it is passed."""
    source, target = layout.source, layout.target
    for (line, cells), label in zip(rows, labels, strict=True):
        u, v = cells[source], cells[target]
        if u and v:
            yield line, u, v, label
        elif u and label is KEEP:
            collector.add_node(line, u)
        else:
            missing = "target" if u else "source"
            raise FormatError(
                f"the row {brief(cells)} has no {missing}: see source= and target=", line=line
            )


def _check_options(
    header: Any, ends: tuple[Any, Any], delimiter: Any, decimal: Any, comments: Any, skip: Any
) -> None:
    one_character = isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'
    for valid, rule, value in [
        (isinstance(header, bool | None), "header= is True or False; see also skip_lines=", header),
        (all(isinstance(end, Column) for end in ends), "a column is a name or a number", ends),
        (delimiter is None or one_character, "delimiter= is one character", delimiter),
        (decimal in (None, ".", ","), "decimal= is '.' or ','", decimal),
        (isinstance(comments, str | None), "comments= is one string, or None", comments),
        (isinstance(skip, int) and skip >= 0, "skip_lines= is a count of lines", skip),
    ]:
        if not valid:
            raise GraphValueError(f"{rule}, but it is {brief(value)}")


def _skip_preamble(lines: Lines, delimiter: str | None) -> str | None:
    """Pass Excel's `sep=;` line and KONECT's `% ` lines. Return the delimiter, if it is known."""
    for line in lines.lines[lines.first :]:
        if other := _OTHER_FORMAT.match(line):
            raise FormatError(
                f"this is {other.lastgroup}, not an edge list: "
                "read it with networkx or scipy, and use interop.from_networkx",
                line=lines.first + 1,
            )
        if hint := _EXCEL_HINT.fullmatch(line):
            delimiter = delimiter or hint[1]
        elif not (lines.comment and (line + " ").startswith("% ")):
            break
        lines.first += 1
    return delimiter
