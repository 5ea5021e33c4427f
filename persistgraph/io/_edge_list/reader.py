"""Reads an edge list."""

from __future__ import annotations

import ast
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from persistgraph._core.collector import collector_paused
from persistgraph._core.labels import KEEP, attrs_of, freeze
from persistgraph._core.records import Kind
from persistgraph._core.table import Core
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._edge_list.layout import Column, Layout, find_delimiter, find_layout
from persistgraph.io._edge_list.numbers import is_number, typed
from persistgraph.io._edge_list.rows import SPACE, Lines, Row, unguard
from persistgraph.io._format import Warn
from persistgraph.io._source import Source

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
    comments: str | None = "#",
    skip_lines: int = 0,
    encoding: str | None = None,
) -> Core:
    """`usual` is the delimiter that the file's extension suggests, and marks it as a sheet."""
    _check_options(header, delimiter, decimal, skip_lines)
    text = file.text(encoding)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FormatError("a zero byte: this is not text, or it needs encoding=", line=line)
    if not text:
        file.warn("the file is empty")
    if text.startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"\A```.*|```\s*\Z", "", text)
    lines = Lines(text.split("\n"), comments, skip_lines)
    delimiter = _skip_preamble(lines, delimiter) or find_delimiter(lines, usual, source, target)
    layout = find_layout(lines, delimiter, header, source, target)
    with collector_paused():
        rows = [row for row in lines.rows(delimiter) if row[0] >= layout.start]
        if "'" in text and (usual or (layout.names and not layout.commented)):
            rows = [(line, list(map(unguard, cells))) for line, cells in rows]
        rows = _squared(rows, layout, delimiter, usual is not None, file.warn)
        _warn_of_hashtags(lines, delimiter, rows, file.warn)
        if usual and header is None and layout.names is None:
            _warn_of_unknown_header(rows, file.warn)
        labels = _labels(rows, layout, delimiter, decimal, file.warn)
        collector = Collector(kind, directed=True, node_type=node_type)
        collector.add_edges(_edges(rows, labels, layout, collector))
        core = collector.finish(None, file.warn)
        del rows, labels, collector  # Or cycle collection would walk them as soon as it resumes.
    return core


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
            raise FormatError(f"the row {brief(cells)} has no {missing}", line=line)


def _check_options(header: object, delimiter: str | None, decimal: object, skip: int) -> None:
    if header is not None and not isinstance(header, bool):
        raise GraphValueError(f"header= is True or False, not {header!r}; see also skip_lines=")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise GraphValueError(f"delimiter= is one character, or ' ' for spaces, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise GraphValueError(f"decimal= is '.' or ',', not {decimal!r}")
    if skip < 0:
        raise GraphValueError(f"skip_lines= cannot be {skip}")


def _skip_preamble(lines: Lines, delimiter: str | None) -> str | None:
    """Pass Excel's `sep=;` line and KONECT's `% ` lines. Return the delimiter, if it is known."""
    for line in lines.lines[lines.first :]:
        if line.startswith("%%MatrixMarket"):
            raise FormatError("this is a Matrix Market file, not an edge list", line=1)
        if hint := _EXCEL_HINT.fullmatch(line):
            delimiter = delimiter or hint[1]
        elif not (lines.comment and (line + " ").startswith("% ")):
            break
        lines.first += 1
    return delimiter


def _squared(rows: list[Row], layout: Layout, delimiter: str, sheet: bool, warn: Warn) -> list[Row]:
    """Give all rows one width, refusing those that cannot be right."""
    widths = Counter([len(cells) for _, cells in rows])
    needed = max(layout.source, layout.target) + 1
    usual = max(needed, widths.most_common(1)[0][0] if rows else 0)
    width = len(layout.names) if layout.names else max(needed, *widths, 0)
    if width < needed:
        raise FormatError(f"there is no column {needed - 1}; columns are counted from 0")
    if layout.names and width > 2:  # Files that were joined end to end repeat the header.
        rows = [row for row in rows if row[1] != layout.names]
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
        if spare and (layout.names or not all(map(is_number, spare))):
            raise FormatError(
                f"the row {brief(cells)} has {len(cells)} cells, not {allowed}: quote a value "
                "that contains the delimiter, or see delimiter= and skip_lines=",
                line=line,
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
    return rows


def _warn_of_hashtags(lines: Lines, delimiter: str, rows: list[Row], warn: Warn) -> None:
    width = len(rows[0][1]) if rows else 2
    for line, text in lines.comments:
        cells = text.split(None if delimiter == SPACE else delimiter)
        if text[:1].isalnum() and len(cells) == width and (not rows or line > rows[0][0]):
            warn(f"line {line} was skipped as a comment but may be an edge: see comments=None")
            return


def _warn_of_unknown_header(rows: list[Row], warn: Warn) -> None:
    """Warn if the first row alone shares no node with any other."""
    uses = Counter([cell for _, cells in rows for cell in cells[:2]])
    apart = [row for row in rows if uses[row[1][0]] == uses[row[1][1]] == 1]
    if len(rows) > 2 and apart == rows[:1] and not any(map(is_number, rows[0][1])):
        warn(f"{brief(rows[0][1])} was read as an edge but may be a header: see header=")


def _labels(
    rows: list[Row], layout: Layout, delimiter: str, decimal: str | None, warn: Warn
) -> list[Any]:
    """Make each row's label from its further columns. A row with nothing there gets `KEEP`."""
    width = len(rows[0][1]) if rows else 0
    further = [at for at in range(width) if at not in (layout.source, layout.target)]
    lines = [line for line, _ in rows]
    columns: dict[str, list[Any]] = {}
    for at in further:
        cells = [row[at] for _, row in rows]
        if not any(cells):
            continue
        if layout.names is None and width == 3 and all(cell[:1] in "{" for cell in cells):
            return list(map(_literal, cells, lines))
        values = typed(cells, lines, decimal, "," if delimiter == ";" else ".")
        weight = layout.names is None and width == 3 and values != cells
        name = (layout.names[at] if layout.names else "weight" * weight) or f"column{at + 1}"
        if name in columns:
            raise FormatError(f"two columns are named {name!r}", line=layout.start - 1 or None)
        columns[name] = values
        if values == cells:
            _warn_of_stray_text(name, cells, lines, warn)
    if not columns:
        return [KEEP] * len(rows)
    return [
        _without_blanks(columns, entries) if "" in entries else attrs_of(columns, entries)
        for entries in zip(*columns.values(), strict=True)
    ]


def _warn_of_stray_text(name: str, cells: list[str], lines: list[int], warn: Warn) -> None:
    if sum(map(is_number, cells[:20])) > 0.6 * len(cells[:20]):
        for cell, line in zip(cells, lines, strict=True):
            if cell and not (is_number(cell) or cell.isdigit()):
                warn(f"the column {name!r} is text because line {line} has {brief(cell)}")
                return


def _without_blanks(names: Iterable[str], values: Iterable[Any]) -> Any:
    return freeze({k: v for k, v in zip(names, values, strict=True) if v != ""}) or KEEP


def _literal(cell: str, line: int) -> Any:
    try:
        label = ast.literal_eval(cell or "{}")
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        label = None
    if not isinstance(label, dict):
        raise FormatError(f"{brief(cell)} is not a dict of plain values", line=line)
    return freeze(label) if label else KEEP
