"""Edge lists: CSV, TSV and text with columns apart by white space."""

from functools import partial

from persistgraph.io._format import Format
from persistgraph.io._formats.edge_list.reader import read
from persistgraph.io._formats.edge_list.writer import write

CSV = Format("csv", (".csv",), partial(read, ","), partial(write, ",", True), any_encoding=True)
TSV = Format(
    "tsv", (".tsv", ".tab"), partial(read, "\t"), partial(write, "\t", True), any_encoding=True
)
EDGE_LIST = Format(
    "edgelist",
    (".txt", ".edgelist", ".edges", ".el"),
    partial(read, None),
    partial(write, "\t", False),
    any_encoding=True,
)
