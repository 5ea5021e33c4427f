"""GraphML."""

import re

from persistgraph.io._format import Format
from persistgraph.io._formats.graphml.reader import read
from persistgraph.io._formats.graphml.writer import write

GRAPHML = Format(
    "graphml",
    (".graphml", ".xml"),
    read,
    write,
    lambda source: re.match(r"\s*<(\?xml|!--|!DOCTYPE|graphml)", source.opening),
)
