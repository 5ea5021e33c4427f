"""Limits what a file may expand to, so that a small one cannot exhaust memory.

Nodes, edges and unpacked bytes are counted as such. Everything else that takes memory or time is
counted in *cells*, where one cell is about the cost of one value in a table.
"""

from __future__ import annotations

from collections import Counter
from typing import Final, Literal

from persistgraph._values.numbers import is_missing, python_number
from persistgraph.errors import FormatError, GraphValueError, brief

Measure = Literal["nodes", "edges", "cells", "bytes"]

MAX_BYTES: Final = 1 << 30
CELLS_PER_PART: Final = 4
"""What a line, an XML element or a bracket costs to read, counted in cells."""

_MEGABYTE: Final = 1_000_000
_PER_MEGABYTE: Final = {
    "nodes": 2_000_000,
    "edges": 2_000_000,
    "cells": 20_000_000,
    "bytes": 100_000_000,
}


class Limits:
    """The limits for one file. A limit that the caller did not set grows with the size on disk.

    An ordinary file spends several bytes on each edge, even when it is compressed, so it never
    reaches these defaults, however large it is.
    """

    def __init__(self, given: dict[Measure, int | None]) -> None:
        self.given = {measure: python_number(limit) for measure, limit in given.items()}
        for measure, limit in self.given.items():
            if not isinstance(limit, int | float | None) or is_missing(limit):
                raise GraphValueError(f"max_{measure}= is a number, not {brief(limit)}")
        self.file_size = 0  # For a pipe, this is the number of bytes read so far.
        self._totals: Counter[str] = Counter()

    def count_stored(self, size: int) -> None:
        self._totals["stored"] += size
        self.file_size = max(self.file_size, self._totals["stored"])

    def of(self, measure: Measure) -> int:
        if (given := self.given.get(measure)) is not None:
            return int(min(given, 1 << 62))
        limit = _PER_MEGABYTE[measure] * max(_MEGABYTE, self.file_size) // _MEGABYTE
        return min(limit, MAX_BYTES) if measure == "bytes" else limit

    def check(self, measure: Measure, count: int) -> None:
        """Raise `FormatError` if `count` is over the limit."""
        if count > (limit := self.of(measure)):
            verb = "unpacks to" if measure == "bytes" else "stands for"
            raise FormatError(
                f"the file {verb} more than the limit of {limit:,} {measure}: "
                f"if there is memory for that, raise max_{measure}="
            )

    def add(self, measure: Measure, count: int) -> None:
        """Add to the running total for the whole file, and check that."""
        self._totals[measure] += count
        self.check(measure, self._totals[measure])

    def give_back(self, measure: Measure, count: int) -> None:
        """Subtract what was read but not kept, unless the caller set this limit explicitly."""
        if self.given.get(measure) is None:
            self._totals[measure] -= count
