"""Chooses the format in which to read a file, from its name and its first bytes."""

from __future__ import annotations

from collections.abc import Collection

from persistgraph.errors import FormatError
from persistgraph.io._foreign import refuse_foreign_content, refuse_foreign_extension
from persistgraph.io._format import Format
from persistgraph.io._formats.gexf import GEXF
from persistgraph.io._formats.lossless import LOSSLESS
from persistgraph.io._formats.node_link import NODE_LINK
from persistgraph.io._formats.tables import CSV, EDGE_LIST, MATRIX, PLAIN_EDGE_LIST, TSV
from persistgraph.io._registry import FORMATS, by_extension, named
from persistgraph.io._source import Source

_TABLES = CSV, TSV, EDGE_LIST, MATRIX
# These options pick edges out of a file's lines, so it is read as a table whatever it looks like.
_EDGE_PICKING_OPTIONS = frozenset({"source", "target", "skip_lines"})
# These options show that the caller knows the file to be a table.
_TABLE_OPTIONS = _EDGE_PICKING_OPTIONS | {
    "delimiter",
    "header",
    "comments",
    "decimal",
    "column_types",
    "nodes",
}


def recognise(source: Source, format: str | None, options: Collection[str]) -> Format:
    """Choose by `format`, then by the file's extension, then by its content."""
    stated = by_extension(source.name) if format is None else named(format)
    if stated is None or stated in _TABLES or (stated.shared_extension and format is None):
        return _by_content(source, stated, format is not None, options)
    if format is None and not stated.recognises(source):
        refuse_foreign_content(source)
    if format is None and stated is NODE_LINK and LOSSLESS.recognises(source):
        return LOSSLESS
    return GEXF if format is None and GEXF.recognises(source) else stated


def _by_content(
    source: Source, stated: Format | None, explicit: bool, options: Collection[str]
) -> Format:
    """Choose by content, for a file whose extension is unknown, a table's, or `shared_extension`.

    Such names say little: a `.txt` file may hold any format. `explicit` says that the caller passed
    `format=`, and then content of another format is an error.
    """
    table = stated if stated in _TABLES else None
    if not _EDGE_PICKING_OPTIONS.isdisjoint(options):
        return table or EDGE_LIST
    refuse_foreign_content(source)
    # A line of graph6 and similar formats is one word, which could also be a row of a CSV file.
    try_stream_formats = not explicit and table in (None, EDGE_LIST)
    for found in FORMATS:
        if (try_stream_formats or not found.many) and found.recognises(source):
            if explicit:
                raise FormatError(f"this is no table: pass format={found.name!r}")
            return found
    if table:
        return table
    refuse_foreign_extension(source)
    return PLAIN_EDGE_LIST if _TABLE_OPTIONS.isdisjoint(options) else EDGE_LIST
