"""Gathers the columns of a table that hold attributes, and turns them into labels."""

from __future__ import annotations

import ast
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from typing import Any

from persistgraph._edits.loader import freeze_all
from persistgraph._values.freezing import freeze
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables.numbers import (
    counts_up,
    is_number,
    is_word,
    typed,
    usual_decimal,
)
from persistgraph.io._limits import CELLS_PER_PART
from persistgraph.io._scalars import CONVERSION_ERRORS, truth
from persistgraph.io._source import Source
from persistgraph.io._text import Warn

ColumnTypes = Mapping[str, Callable[[str], Any]]

_BATCH = 5000


class Columns:
    """Holds the cells of the attribute columns, which are all but those that are excluded.

    They stay text until the end, since a column is numeric only if all of its cells are.
    """

    def __init__(self, file: Source, names: list[str], excluded_columns: tuple[int, ...]) -> None:
        self.named: list[str] = []  # The columns' names. `labels` fills this in.
        self._file, self._names, self._excluded = file, names, excluded_columns
        self._lines = array("q")
        self._cells: dict[int, list[str]] = {}
        self._width = 0

    def add(self, numbers: list[int], columns: Sequence[Sequence[str]]) -> None:
        self._width = max(self._width, len(columns))
        for at, cells in enumerate(columns):
            if at not in self._excluded and any(cells):
                self._padded(at).extend(cells)
        self._lines.extend(numbers)

    def _padded(self, at: int) -> list[str]:
        cells = self._cells.setdefault(at, [])
        self._file.limits.add("cells", missing := len(self._lines) - len(cells))
        cells += [""] * missing
        return cells

    def labels(self, delimiter: str, decimal: str | None, types: ColumnTypes) -> list[Any]:
        """Make each row's label, and free the cells. A row without attributes gets `KEEP`."""
        # Without a header, a third and last column is a weight, or a dict as networkx writes it.
        single_unnamed = not self._names and self._width == 3
        # As a first column it is one too, unless it only numbers the rows.
        first = self._cells.get(0, [])
        if single_unnamed and "weight" not in types and len(first) > 1 and counts_up(first):
            single_unnamed = False
        self.named = list(self._names)
        columns: dict[str, list[Any]] = {}
        for at in sorted(self._cells):
            cells = self._padded(at)
            del self._cells[at]
            if (
                single_unnamed
                and "column3" not in types
                and all(cell[:1] in ("", "{") for cell in cells)
            ):
                return self._literals(cells)
            heading = self._names[at] if at < len(self._names) else ""
            name = heading or f"column{at + 1}"
            name = "weight" if single_unnamed and "weight" in types else name
            if name in types:
                values = self._converted(cells, name, types[name], decimal)
            else:
                usual = usual_decimal(delimiter)
                values = typed(cells, self._lines, decimal, usual, self._file.warn)
                if values == cells:
                    _warn_of_stray_text(name, cells, self._lines, self._file.warn)
                elif single_unnamed:
                    name = "weight"
            if name in columns:
                raise FormatError(f"two columns are named {name!r}", line=self._lines[0] - 1 or 1)
            columns[name] = values
            self.named.append(name)
            del cells
        return list(_labels(columns)) if columns else [KEEP] * len(self._lines)

    def _converted(
        self, cells: list[str], name: str, convert: Callable[[str], Any], decimal: str | None
    ) -> list[Any]:
        if convert is str:
            return cells
        if convert is float and decimal == ",":
            cells = [cell.replace(".", "").replace(",", ".") for cell in cells]
        convert = truth if convert is bool else convert  # `bool("false")` would be true.
        values = []
        for cell, line in zip(cells, self._lines, strict=True):
            try:
                values.append(convert(cell) if cell else cell)
            except CONVERSION_ERRORS as error:
                cause = f"column_types= refuses {brief(cell)} in the column {name!r}: {error}"
                raise FormatError(cause, line=line) from error
        return values

    def _literals(self, cells: list[str]) -> list[Any]:
        labels: dict[str, Any] = {}
        for cell, line in zip(cells, self._lines, strict=True):
            if cell not in labels:
                # Parsing needs a syntax tree for a moment, which is larger than the label.
                self._file.limits.check("cells", CELLS_PER_PART * CELLS_PER_PART * len(cell))
                self._file.limits.add("cells", CELLS_PER_PART * len(cell))
                labels[cell] = _literal(cell, line)
        return list(map(labels.__getitem__, cells))


def _labels(columns: dict[str, list[Any]]) -> Iterator[Any]:
    rows = zip(*columns.values(), strict=True)
    blanks = any(type(cell) is str and not cell for cells in columns.values() for cell in cells)
    while batch := list(map(dict, map(zip, repeat(list(columns)), islice(rows, _BATCH)))):
        if blanks:
            batch = [{k: v for k, v in row.items() if type(v) is not str or v} for row in batch]
            yield from (label or KEEP for label in freeze_all(batch))
        else:
            yield from freeze_all(batch)


def _warn_of_stray_text(name: str, cells: list[str], lines: Sequence[int], warn: Warn) -> None:
    if sum(map(is_number, cells[:20])) > 0.6 * len(cells[:20]):
        for cell, line in zip(cells, lines, strict=True):
            if is_word(cell):
                warn(f"the column {name!r} is text because line {line} has {brief(cell)}")
                return


def _literal(cell: str, line: int) -> Any:
    try:
        label = ast.literal_eval(cell or "{}")
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        label = None
    if not isinstance(label, dict):
        raise FormatError(f"{brief(cell)} is not a dict of plain values", line=line)
    return freeze(label) if label else KEEP
