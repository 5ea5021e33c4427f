"""Reads DOT through Graphviz's own parser."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH
from persistgraph._values.freezing import freeze
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.io._collect import Collector, NodeType
from persistgraph.io._formats.dot.graphviz import parsed
from persistgraph.io._formats.dot.scanner import HTML_MARK, declared_encoding, graph_texts
from persistgraph.io._formats.dot.text import DRAWN, MULTIGRAPH_MARK, as_drawn, is_drawn, literal
from persistgraph.io._names import utf8
from persistgraph.io._source import Source
from persistgraph.io._text import refuse_zero_bytes

_CELL_LENGTH = 16  # Each object gets its own copy of a default, so long texts count as many cells.


def read(
    source: Source,
    kind: Kind | None,
    *,
    node_type: NodeType = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Iterator[Core]:
    text = source.text(encoding, declared_encoding(source.look(sys.maxsize), source.limits))
    refuse_zero_bytes(text)
    for part, line in graph_texts(text, max_depth, source.limits):
        with parsed(utf8(part.lstrip(";")), line) as (library, graph, report):
            if report:
                source.warn(f"Graphviz says: {report}")
            collector = Collector(
                kind, directed=bool(library.agisdirected(graph)), node_type=node_type
            )
            label = _ParsedGraph(library, graph, source).into(collector)
        yield collector.finish(label, source.warn, multi=part.startswith(MULTIGRAPH_MARK))


class _ParsedGraph:
    """Reads the nodes, edges and attributes of a graph that Graphviz has parsed."""

    def __init__(self, library: Any, graph: Any, source: Source) -> None:
        self.gv, self.graph, self.warn, self.limits = library, graph, source.warn, source.limits
        self.title = self._name(graph)
        # Graphviz gives an anonymous graph or subgraph a name that starts with %.
        self.title = "" if self.title.startswith("%") else self.title

    def _name(self, handle: Any) -> str:
        return str((self.gv.agnameof(handle) or b"").decode("utf-8", "replace")).lstrip(HTML_MARK)

    def _symbols(self, domain: int) -> dict[str, Any]:
        symbols, symbol = {}, None
        with suppress(StopIteration):
            while symbol := self.gv.agnxtattr(self.graph, domain, symbol):
                symbols[self.gv.agattrname(symbol).decode("utf-8", "replace")] = symbol
        return symbols

    def _values(self, handle: Any, symbols: dict[str, Any], **names: str) -> dict[str, str]:
        """Return the attributes of a graph, node or edge, defaults included.

        Graphviz gives "" for an attribute that is not set, so empty values are left out. The
        exception is a node's label, whose default is `\\N`. `names` has the text for escapes such
        as `\\N`.
        """
        if not symbols:
            return {}
        texts = {
            key: self.gv.agxget(handle, symbol).decode("utf-8", "replace")
            for key, symbol in symbols.items()
        }
        self.limits.add("cells", sum(map(len, texts.values())) // _CELL_LENGTH)
        names["G"] = self.title
        values = {}
        for key, text in sorted(texts.items(), key=lambda item: item[0] != "label"):
            if text.startswith(HTML_MARK):
                values[key] = text[1:]
                if key in DRAWN and "<" in text:
                    self.warn("HTML labels were read as their source text")
            elif is_drawn(key, texts):
                growth = text.count("\\") * max(map(len, names.values()))
                self.limits.add("cells", growth // _CELL_LENGTH)
                values[key] = as_drawn(text, names, self.warn)
            else:
                values[key] = text
            if key == "label":
                names["L"] = literal(values[key])
        return {
            key: values[key]
            for key, text in texts.items()
            if (text != "\\N" if key == "label" and "N" in names else values[key])
        }

    def into(self, collector: Collector) -> Any:
        """Add the nodes and edges, and return the graph's label."""
        gv, graph = self.gv, self.graph
        of_graph, of_node, of_edge = map(self._symbols, (gv.AGRAPH, gv.AGNODE, gv.AGEDGE))
        arrow = "->" if gv.agisdirected(graph) else "--"
        edges = []
        heads: dict[str, str] = {}
        for node in self._each(gv.agfstnode(graph), gv.agnxtnode):
            u = self._name(node)
            values = self._values(node, of_node, N=u)
            if values.get("label") == u and re.search(r"[\\&\n]", u):
                # The writer adds such a label so that the name is drawn as it is.
                del values["label"]
            if u.startswith("%"):
                self.warn("Graphviz renames nodes whose names start with %")
            collector.add_node(None, u, freeze(values) or KEEP)
            for edge in self._each(gv.agfstout(graph, node), gv.agnxtout):
                v = self._name(gv.aghead(edge))
                v = heads.setdefault(v, v)  # Edges share one copy of each name, to save memory.
                values = self._values(edge, of_edge, T=u, H=v, E=u + arrow + v)
                if key := self._name(edge):
                    values["key"] = key
                edges.append((None, u, v, freeze(values) or KEEP))
        collector.add_edges(edges)
        if any(
            self._name(each)[:1] != "%" or gv.agfstsubg(each) or gv.agget(each, b"rank")
            for each in self._subgraphs()
        ):
            self.warn("clusters and subgraphs were left out; their nodes and edges were kept")
        label = {**({"name": self.title} if self.title else {}), **self._values(graph, of_graph)}
        label.pop("charset", None)
        return freeze(label) or None

    def _subgraphs(self) -> Iterator[Any]:
        return self._each(self.gv.agfstsubg(self.graph), lambda _, each: self.gv.agnxtsubg(each))

    def _each(self, first: Any, following: Callable[[Any, Any], Any]) -> Iterator[Any]:
        while first is not None:
            yield first
            first = following(self.graph, first)
