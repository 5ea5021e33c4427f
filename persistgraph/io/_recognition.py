"""Chooses the format to read a file as, on the evidence of its name and its start."""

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
# With one of these, the caller picks edges out of a file, whatever its format.
_PICKING = frozenset({"source", "target", "skip_lines"})
# With one of these, the caller says that the file is a table.
_DESCRIBING = _PICKING | {"delimiter", "header", "comments", "decimal", "column_types", "nodes"}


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
    source: Source, stated: Format | None, insisted: bool, options: Collection[str]
) -> Format:
    """Anything may be in a file that is called a table, or that has no known extension."""
    table = stated if stated in _TABLES else None
    if not _PICKING.isdisjoint(options):
        return table or EDGE_LIST
    refuse_foreign_content(source)
    one_word_may_be_a_graph = not insisted and table in (None, EDGE_LIST)
    for found in FORMATS:
        if (one_word_may_be_a_graph or not found.many) and found.recognises(source):
            if insisted:
                raise FormatError(f"this is no table: pass format={found.name!r}")
            return found
    if table:
        return table
    refuse_foreign_extension(source)
    return PLAIN_EDGE_LIST if _DESCRIBING.isdisjoint(options) else EDGE_LIST
