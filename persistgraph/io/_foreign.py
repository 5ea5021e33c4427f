"""Formats that are recognised but not supported, so that the error can name them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from persistgraph.errors import FormatError
from persistgraph.io._source import Source
from persistgraph.io._text import refuse_other_than_text
from persistgraph.io._xml import root_of

_CONVERT = "save it as GraphML or as an edge list"
_THROUGH_NETWORKX = "read it with networkx, and use interop.from_networkx"
_BY_COLUMNS = "if each line is one edge, pass source=0 and target=2"


class _Foreign(NamedTuple):
    name: str
    extensions: str
    recognises: Callable[[Source], object] = lambda source: False
    remedy: str = _CONVERT


def _starts(pattern: str) -> Callable[[Source], object]:
    return lambda source: re.match(pattern, source.content)


def _has_root(*names: str) -> Callable[[Source], object]:
    return lambda source: root_of(source).lower() in names


def _is_trivial_graph_format(source: Source) -> bool:
    """Nodes come first, each once, then a line of `#` alone, and then edges between them."""
    above, _, below = source.content.partition("\n#\n")
    nodes = [line.split() for line in above.split("\n") if line.strip()]
    edges = [line.split()[:2] for line in below.split("\n")[:-1] if line.strip()]
    ids = {node[0] for node in nodes}
    return (
        bool(edges)
        and len(ids) == len(nodes)
        and all(map(ids.issuperset, edges))
        and not any(len(node) == 2 and node[1] in ids - {node[0]} for node in nodes)
    )


_MERMAID = (
    r"(?:---\n(?:.*\n)*?---\n\s*)?(?:(?:graph|flowchart)[ \t]+(?:T[DB]|BT|RL|LR)[ \t]*(?:[;\n]|\Z)"
    r"|(?:flowchart|mindmap|(?:state|class|er|sequence)Diagram(?:-v2)?)[ \t]*\n)"
)
_FOREIGN = (
    _Foreign(
        "a Git LFS pointer",
        "",
        _starts(r"version \S+\noid sha256:"),
        "fetch the file that it stands for, with git lfs pull",
    ),
    _Foreign("Mermaid", ".mmd .mermaid", _starts(_MERMAID)),
    _Foreign("PlantUML", ".puml .plantuml", _starts("@start[a-z]+")),
    _Foreign("D2", ".d2"),
    _Foreign("Cytoscape's SIF", ".sif", remedy=_BY_COLUMNS),
    _Foreign(
        "DIMACS",
        ".dimacs .clq",
        _starts(r"(?:c\b.*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+|(?:c(?: .*)?\n)++[ae] \d+ \d+"),
        "pass skip_lines= up to its first edge, with source=1 and target=2",
    ),
    _Foreign("TGF", ".tgf", _is_trivial_graph_format),
    _Foreign(
        "an adjacency list",
        ".adjlist .multiline_adjlist",
        lambda source: re.match(r"#.*\n# GMT ", source.opening),
        _THROUGH_NETWORKX,
    ),
    _Foreign(
        "RDF triples",
        ".nt .nq .ttl .n3 .trig",
        _starts(r"(?:<\w+:\S*>|_:\w+)\s+<\w+:\S*>\s.*\.[ \t]*(?:\n|\Z)|(?:@prefix|PREFIX) \S*:"),
        _BY_COLUMNS,
    ),
    _Foreign("RDF", ".rdf .owl .jsonld", _has_root("rdf")),
    _Foreign("UCINET's DL", ".dl", _starts(r"(?i)dl[\s,]+(?:n[rcm]?\s*=|n \d|format\b)")),
    _Foreign("NetDraw's VNA", ".vna", _starts(r"(?i)\*(?:node|tie) (?:data|properties)")),
    _Foreign("GDF", ".gdf", _starts(r"(?i)(?:node|edge)def>")),
    _Foreign("Tulip's TLP", ".tlp", _starts(r"\(tlp\b")),
    _Foreign("LEDA", ".gw .leda", _starts(r"LEDA\.GRAPH"), _THROUGH_NETWORKX),
    _Foreign("LEMON's LGF", ".lgf", _starts(r"@nodes\s*\n")),
    _Foreign("LGL", ".lgl"),
    _Foreign("METIS", ".metis"),
    _Foreign("TSPLIB", ".tsp .atsp", _starts(r"NAME ?:.*\n(?:COMMENT|TYPE) ?:")),
    _Foreign("GFA", ".gfa", _starts(r"H\tVN:Z:")),
    _Foreign("Newick", ".nwk .newick", _starts(r"\(\S+,\S+\)\S*;\s*\Z")),
    _Foreign("Cypher", ".cypher .cql", _starts(r"(?:CREATE|MERGE|MATCH)\s*\(")),
    _Foreign("YAML", ".yaml .yml", _starts(r"(?:---\s*\n)?(?:nodes|edges|graph):\s*\n\s*[-\w]")),
    _Foreign("JSON Lines", ".jsonl .ndjson", _starts(r'\{".*\}\n\{"')),
    _Foreign("XGMML", ".xgmml", _has_root("graph")),
    _Foreign("GXL", ".gxl", _has_root("gxl")),
    _Foreign("a draw.io diagram", ".drawio", _has_root("mxfile", "mxgraphmodel")),
    _Foreign("a web page or a picture", ".html .htm .svg", _has_root("html", "svg")),
)


def refuse_foreign_content(source: Source) -> None:
    refuse_other_than_text(source.head)
    for foreign in _FOREIGN:
        if foreign.recognises(source):
            _refuse(foreign, foreign.remedy)


def refuse_foreign_extension(source: Source) -> None:
    for foreign in _FOREIGN:
        if source.has_extension(*foreign.extensions.split()):
            _refuse(foreign, f"{foreign.remedy}. If its extension misleads, pass format=")


def _refuse(foreign: _Foreign, remedy: str) -> NoReturn:
    raise FormatError(f"this is {foreign.name}, which is not read: {remedy}")
