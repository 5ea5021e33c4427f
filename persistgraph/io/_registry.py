"""The list of formats."""

from collections.abc import Callable, Iterable
from typing import Any

from persistgraph.errors import FormatError
from persistgraph.io._format import Format
from persistgraph.io._formats.dot import DOT
from persistgraph.io._formats.gexf import GEXF
from persistgraph.io._formats.gml import GML
from persistgraph.io._formats.graphml import GRAPHML
from persistgraph.io._formats.lossless import LOSSLESS
from persistgraph.io._formats.matrix_market import MATRIX_MARKET
from persistgraph.io._formats.nauty import DIGRAPH6, GRAPH6, SPARSE6
from persistgraph.io._formats.node_link import NODE_LINK
from persistgraph.io._formats.pajek import PAJEK
from persistgraph.io._formats.plantri import ASCII, EDGE_CODE, PLANAR_CODE
from persistgraph.io._formats.tables import CSV, EDGE_LIST, MATRIX, TSV
from persistgraph.io._source import has_extension

FORMATS = (
    LOSSLESS,
    NODE_LINK,
    GEXF,
    GRAPHML,
    DOT,
    GML,
    PAJEK,
    MATRIX_MARKET,
    PLANAR_CODE,
    EDGE_CODE,
    ASCII,
    GRAPH6,
    SPARSE6,
    DIGRAPH6,
    CSV,
    TSV,
    EDGE_LIST,
    MATRIX,
)
"""The first format that fits a file is chosen, so the more specific ones come first."""


def named(format: str) -> Format:
    for known in FORMATS:
        if known.name == format:
            return known
    raise FormatError(f"format={format!r} is not one of {_names(FORMATS)}")


def by_extension(name: str | None) -> Format | None:
    return next((known for known in FORMATS if has_extension(name, known.extensions)), None)


def writer_for(format: str | None, name: str | None) -> tuple[Format, Callable[..., Any]]:
    chosen = by_extension(name) if format is None else named(format)
    if chosen is None or chosen.write is None:
        cause = f"{chosen.name} is only read" if chosen else "no extension tells the format"
        writable = _names(known for known in FORMATS if known.write)
        raise FormatError(f"{cause}: pass format=, one of {writable}", file=name)
    return chosen, chosen.write


def _names(formats: Iterable[Format]) -> str:
    return ", ".join(repr(known.name) for known in formats)
