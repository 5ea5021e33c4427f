"""Checks the options of the readers of tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from persistgraph.errors import GraphValueError, brief
from persistgraph.io._formats.tables.headings import Column


def check_options(
    header: Any,
    columns: tuple[Any, ...],
    delimiter: Any,
    decimal: Any,
    comments: Any,
    skip: Any,
    types: Any,
) -> None:
    one_character = isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'
    functions = isinstance(types, Mapping) and all(map(callable, types.values()))
    for valid, rule, value in [
        (isinstance(header, bool | None), "header= is True or False; see also skip_lines=", header),
        (all(isinstance(at, Column) for at in columns), "a column is a name or a number", columns),
        (delimiter is None or one_character, "delimiter= is one character", delimiter),
        (decimal in (None, ".", ","), "decimal= is '.' or ','", decimal),
        (isinstance(comments, str | None), "comments= is one string, or None", comments),
        (isinstance(skip, int) and skip >= 0, "skip_lines= is a count of lines", skip),
        (functions, "column_types= maps names to functions, as {'Version': str} does", types),
    ]:
        if not valid:
            raise GraphValueError(f"{rule}, but it is {brief(value)}")
