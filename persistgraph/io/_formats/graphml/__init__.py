"""GraphML."""

from persistgraph.io._format import Format
from persistgraph.io._formats.graphml.reader import Reader
from persistgraph.io._formats.graphml.writer import write
from persistgraph.io._xml import root_of

GRAPHML = Format(
    "graphml",
    (".graphml", ".xml"),
    Reader.read,
    write,
    lambda source: root_of(source) or source.content.startswith(("<?xml", "<!--", "<!DOCTYPE")),
)
