"""Turns the further columns of an edge list into labels."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from typing import Any

from persistgraph._values.freezing import attrs_of, freeze
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._format import Warn
from persistgraph.io._formats.edge_list.layout import Layout
from persistgraph.io._formats.edge_list.numbers import is_number, is_word, typed
from persistgraph.io._formats.edge_list.rows import Row


def edge_labels(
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
            raise FormatError(f"two columns are named {name!r}", line=max(1, layout.start - 1))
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
            if is_word(cell):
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
