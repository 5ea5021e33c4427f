"""Graphviz's DOT language."""

import re

from persistgraph.io._format import Format
from persistgraph.io._formats.dot.reader import read
from persistgraph.io._formats.dot.writer import write

_START = re.compile(
    r'(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*"|[^\s{]*+)(?:\s|//.*+|(?s:/\*.*?\*/))*+\{',
    re.IGNORECASE,
)

DOT = Format("dot", (".dot", ".gv"), read, write, lambda source: _START.match(source.content))
