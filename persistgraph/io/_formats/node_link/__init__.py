"""Node-link JSON, as d3 and networkx have it, and the dialects of other programs."""

import re

from persistgraph.io._format import Format
from persistgraph.io._formats.node_link.reader import read
from persistgraph.io._formats.node_link.writer import write

_START = re.compile(r'\{\s*"|\[\s*[\[{]')

NODE_LINK = Format(
    "node_link",
    (".json", ".canvas", ".cyjs"),
    read,
    write,
    lambda source: _START.match(source.content),
)
