"""Writes an edge list."""

from __future__ import annotations

import re
from collections.abc import Iterator
from numbers import Number
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.comparing import equal
from persistgraph._values.numbers import python_number
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._formats.tables.numbers import typed, usual_decimal
from persistgraph.io._formats.tables.rows import escape_formula
from persistgraph.io._names import attributes, text_names, utf8
from persistgraph.io._spelling import plain_text
from persistgraph.io._text import Warn

_ILLEGAL = re.compile("[\r\0]")
_NEEDS_QUOTES = re.compile(r'[,;|\t\n"{]|^[\s#%\ufeff]|\s$')


def write(
    usual: str, spreadsheet: bool, core: Core, warn: Warn, *, delimiter: str | None = None
) -> Iterator[bytes]:
    """Write an edge list, whose delimiter is `usual` by default.

    A `spreadsheet` (CSV or TSV) has a plain header, and text that looks like a formula is escaped.
    Otherwise the header is a comment.
    """
    mark = delimiter or usual
    if mark not in (",", ";", "|", "\t", " "):
        raise GraphValueError(f"delimiter= is a comma, semicolon, bar, tab or space, not {mark!r}")

    def cell(text: str, is_text: bool = True) -> str:
        if _ILLEGAL.search(text):
            raise FormatError(f"an edge list cannot hold the control character in {brief(text)}")
        text = escape_formula(text) if spreadsheet and is_text else text
        if _NEEDS_QUOTES.search(text) or (mark == " " and text.split() != [text]):
            return '"' + text.replace('"', '""') + '"'
        return text

    texts = text_names(core, warn)
    if "" in texts:
        raise FormatError("an edge list cannot hold a node whose name is empty")
    names = {name: cell(text, isinstance(name, str)) for name, text in texts.items()}
    nodes, edges = list(core.nodes()), list(core.edges())
    if not core.kind.directed:
        warn(f"an edge list does not say that it is undirected: read it with into={core.kind.name}")
    elif core.kind.multi and len({edge.ends for edge in edges}) == len(edges):
        warn("no pair repeats, so this reads back as a DiGraph unless into=MultiDiGraph")
    if core.label is not None or any(node.label is not None for node in nodes):
        warn("an edge list has no place for the labels of nodes or of the graph")

    labels = [attributes(edge.label, warn) for edge in edges]
    keys = list(dict.fromkeys(key for label in labels for key in label))
    for key in keys:
        _check_column(key, [label[key] for label in labels if key in label], mark, warn)
    blank = cell("")
    lines = [mark.join(map(cell, ["source", "target", *keys]))]
    if not spreadsheet:
        if "\n" in lines[0]:
            raise FormatError("an attribute's name has a line break: write CSV instead")
        lines[0] = "# " + lines[0]
    for (_, u, v, _, _), label in zip(edges, labels, strict=True):
        values = [cell(_text(label.get(key)), _is_text(label.get(key))) for key in keys]
        line = mark.join([names[u], names[v], *values])
        # Quote an edge that reads the same as the header, or it would be skipped as a repeat of it.
        lines.append(f'"source"{line.removeprefix("source")}' if line == lines[0] else line)
    for node in nodes:
        if not (core.out_degree(node.name) or core.in_degree(node.name)):
            lines.append(mark.join([names[node.name], *[blank] * (1 + len(keys))]))
    yield utf8("\n".join(lines) + "\n")


def _text(value: Any) -> str:
    return "" if value is None else plain_text(value)


def _is_text(value: Any) -> bool:
    return not isinstance(python_number(value), Number)


def _check_column(key: str, values: list[Any], mark: str, warn: Warn) -> None:
    """Warn if a column would not read back as it is."""
    texts = list(map(_text, values))
    try:
        back = typed(texts, range(len(texts)), None, usual_decimal(mark), lambda _: None)
    except FormatError:
        warn(f"the attribute {key!r} is ambiguous as numbers: read the file with decimal='.'")
        back = typed(texts, range(len(texts)), ".", usual_decimal(mark), lambda _: None)
    if not key or "" in texts or not equal(tuple(values), tuple(back)):
        warn(f"the attribute {key!r} will not read back as it is: a column is text or numbers")
