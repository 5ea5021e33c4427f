"""The list of formats, and the choice among them."""

from __future__ import annotations

from persistgraph.errors import FormatError
from persistgraph.io._format import Format
from persistgraph.io._formats.dot import DOT
from persistgraph.io._formats.edge_list import CSV, EDGE_LIST, TSV
from persistgraph.io._formats.graphml import GRAPHML
from persistgraph.io._formats.lossless import LOSSLESS
from persistgraph.io._formats.nauty import DIGRAPH6, GRAPH6, SPARSE6
from persistgraph.io._formats.node_link import NODE_LINK
from persistgraph.io._formats.plantri import ASCII, EDGE_CODE, PLANAR_CODE
from persistgraph.io._source import Source

FORMATS = (
    LOSSLESS,
    NODE_LINK,
    GRAPHML,
    DOT,
    PLANAR_CODE,
    EDGE_CODE,
    ASCII,
    GRAPH6,
    SPARSE6,
    DIGRAPH6,
    CSV,
    TSV,
    EDGE_LIST,
)
"""The first that fits a file is taken, so the more particular come first."""


def choose(format: str | None, name: str | None, source: Source | None = None) -> Format:
    """Choose by `format`, then by the file's extension, then by the content of `source`."""
    names = ", ".join(repr(known.name) for known in FORMATS)
    if format is not None:
        for known in FORMATS:
            if known.name == format:
                return known
        raise FormatError(f"format={format!r} is not one of {names}")
    stem = (name or "").lower().removesuffix(".gz")
    by_name = next((known for known in FORMATS if stem.endswith(known.extensions)), None)
    if source is not None and by_name is NODE_LINK and LOSSLESS.recognises(source):
        return LOSSLESS
    if source is not None and by_name in (None, EDGE_LIST):  # Anything may be in a .txt file.
        return next((known for known in FORMATS if known.recognises(source)), EDGE_LIST)
    if by_name is None:
        raise FormatError(f"no extension tells the format: pass format=, one of {names}", file=name)
    return by_name
