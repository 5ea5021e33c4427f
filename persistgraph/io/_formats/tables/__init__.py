"""Edge lists, tables of nodes and adjacency matrices, as CSV, TSV or space-separated text."""

from dataclasses import replace
from functools import partial, wraps
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph.errors import FormatError
from persistgraph.io._format import Format
from persistgraph.io._formats.tables import matrix
from persistgraph.io._formats.tables.edges import read
from persistgraph.io._formats.tables.writer import write


def _edge_list(name: str, extensions: tuple[str, ...], usual: str | None) -> Format:
    writer = partial(write, usual or "\t", usual is not None)
    return Format(name, extensions, partial(read, usual, False), writer, any_encoding=True)


@wraps(read)
def _read_if_plain(*args: Any, **options: Any) -> Core:
    try:
        return read(None, True, *args, **options)
    except FormatError as error:
        if "format=" not in error.args[0] and "max_" not in error.args[0]:
            error.args = (f"{error.args[0]} (it was tried as an edge list: see format=)",)
        raise


CSV = _edge_list("csv", (".csv",), ",")
TSV = _edge_list("tsv", (".tsv", ".tab"), "\t")
EDGE_LIST = _edge_list("edgelist", (".txt", ".edgelist", ".edges", ".el"), None)
PLAIN_EDGE_LIST = replace(EDGE_LIST, read=_read_if_plain)
"""The fallback for a file whose format is unknown. It refuses what is not clearly an edge list."""

MATRIX = Format("matrix", (), matrix.read, None)
