"""Reads Matrix Market files: a banner, the matrix's size, and then one entry to a line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.freezing import attrs_of
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._collect import Collector, NodeType
from persistgraph.io._format import Format
from persistgraph.io._scalars import number, real
from persistgraph.io._source import Source

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+"
    r"(?:unsigned-)?(real|double|integer|complex|pattern)"
    r"(?:\s+(general|symmetric|skew-symmetric|hermitian))?"
)
_WEIGHT = ("weight",)


class _Matrix:
    """Parses the file. A bad line raises `ValueError`, and `line` and `text` then say which."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.line, self.text = 0, ""
        self._lines = enumerate(map(str.strip, lines), 1)

    def _rows(self) -> Iterator[list[str]]:
        for line, text in self._lines:
            self.line, self.text = line, text
            if text and text[0] not in "%#":
                yield text.split()

    def read_head(self) -> None:
        for line, text in self._lines:
            self.line, self.text = line, text
            if (text and text[0] not in "%#") or "matrixmarket" in text.lower():
                break
        if not (banner := _BANNER.fullmatch(self.text.lower())):
            raise ValueError(
                "expected a banner such as '%%MatrixMarket matrix coordinate real general'; "
                "for an edge list, pass format='edgelist', and skip_lines= past any line of sizes"
            )
        self.dense, self.field = banner[1] == "array", banner[2]
        self.symmetry = banner[3] or "general"
        sizes = list(map(int, next(self._rows(), [])))
        if len(sizes) != (2 if self.dense else 3) or min(sizes) < 0:
            raise ValueError("expected the numbers of rows, of columns, and of any listed entries")
        self.rows, self.columns, self.count = *sizes[:2], sizes[-1]
        if self.symmetry != "general" and self.rows != self.columns:
            raise ValueError(f"a {self.symmetry} matrix must be square")

    def _value(self, words: list[str]) -> Any:
        if len(words) != (2 if self.field == "complex" else 1):
            raise ValueError(f"this is no entry of a {self.field} matrix")
        if self.field in ("integer", "pattern"):
            return number(words[0])
        parts = [real(word.replace("D", "e")) for word in words]  # Fortran writes 1.5D+03.
        return complex(*parts) if self.field == "complex" else parts[0]

    def _coordinate_entries(self) -> Iterator[tuple[int, int, Any]]:
        found = 0
        for words in self._rows():
            if len(words) < 2:
                raise ValueError("an entry needs a row and a column")
            row, column, found = int(words[0]), int(words[1]), found + 1
            if not (0 < row <= self.rows and 0 < column <= self.columns):
                raise ValueError(f"a {self.rows}x{self.columns} matrix, from 1, has no such cell")
            bare = self.field == "pattern" and len(words) == 2
            yield row, column, None if bare else self._value(words[2:])
        if found != self.count:
            raise ValueError(f"{self.count} entries are declared, and there are {found}")

    def _array_entries(self) -> Iterator[tuple[int, int, Any]]:
        rows, skew = self._rows(), self.symmetry == "skew-symmetric"
        for column in range(1, self.columns + 1):
            # A matrix with a symmetry lists its lower triangle, and a skew one omits the diagonal.
            triangle_start = column + 1 if skew else column
            for row in range(1 if self.symmetry == "general" else triangle_start, self.rows + 1):
                if (words := next(rows, None)) is None:
                    raise ValueError(f"the file ends before row {row} of column {column}")
                if value := self._value(words):
                    yield row, column, value
        if next(rows, None):
            raise ValueError("the matrix is full before this line")

    def edges(self) -> Iterator[tuple[int, int, int, Any]]:
        mirrored = self.symmetry in ("skew-symmetric", "hermitian")
        for row, column, value in (
            self._array_entries() if self.dense else self._coordinate_entries()
        ):
            yield self.line, row, column, _label(value)
            if mirrored and row != column:
                if value:
                    value = value.conjugate() if self.symmetry == "hermitian" else -value
                yield self.line, column, row, _label(value)


def _label(value: Any) -> Any:
    return KEEP if value is None else attrs_of(_WEIGHT, (value,))


def _read(
    source: Source, kind: Kind | None, *, node_type: NodeType = None, encoding: str | None = None
) -> Core:
    matrix = _Matrix(source.lines(encoding))
    collector = Collector(kind, node_type=node_type, limits=source.limits)
    try:
        matrix.read_head()
        source.limits.check("nodes", size := max(matrix.rows, matrix.columns))
        for node in range(1, size + 1):
            collector.add_node(None, node)
        collector.add_edges(matrix.edges())
    except FormatError:
        raise
    except ValueError as error:
        cause = f"not Matrix Market at {brief(matrix.text)}: {error}"
        raise FormatError(cause, line=matrix.line or None) from None
    if matrix.rows != matrix.columns:
        source.warn("the matrix is not square, and row n and column n were made one node")
    collector.directed = matrix.symmetry != "symmetric"
    return collector.finish(None, source.warn)


def _recognises(source: Source) -> object:
    """Look for the banner, or in a `.mtx` file for a line of sizes, which elsewhere is an edge."""
    sizes = source.has_extension(".mtx") and re.match(r"(\d+)\s+\1[ \t]+\d+\s", source.content)
    return sizes or re.match(r"%%?matrixmarket", source.content, re.IGNORECASE)


MATRIX_MARKET = Format("mtx", (".mtx",), _read, None, _recognises, shared_extension=True)
