"""Reads DOT through Graphviz's own parser."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, too_deep
from persistgraph._values.freezing import freeze
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError
from persistgraph.io._collect import Collector
from persistgraph.io._format import Warn
from persistgraph.io._formats.dot.graphviz import parsed
from persistgraph.io._formats.dot.text import MULTIGRAPH_MARK, as_drawn, is_drawn
from persistgraph.io._names import utf8
from persistgraph.io._source import Source
from persistgraph.io._text import refuse_zero_bytes

_LATIN = re.compile(r'\bcharset"?\s*=\s*"?(?:latin-?1|l1|iso[-_]?8859-1|iso-ir-100)', re.IGNORECASE)
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"?|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*+|[{}<]|\S', re.DOTALL)
_USUAL_LABEL = 'node [label="\\N"];'  # With this, an empty label differs from none.
_MARKUP = re.compile("[^<>]*+<")
_ANGLE = re.compile("[<>]")


def _graph_texts(text: str, max_depth: int, warn: Warn) -> Iterator[tuple[str, int]]:
    """Yield each top-level graph with its first line. Graphviz would stop after the first."""
    start = at = depth = 0
    line, pending, opening, word = 1, False, 0, ""
    while token := _TOKEN.search(text, at):
        if (word, token[0]) == ("=", "<") and _MARKUP.match(text, token.end()):
            warn("HTML labels were read as their source text")
        at, word = token.end(), token[0]
        opening = at if word == "{" and not depth else opening
        pending = pending or not word.startswith(("/*", "//", "#", ";"))
        angles = int(word == "<")
        while angles and (angle := _ANGLE.search(text, at)):
            at, angles = angle.end(), angles + (1 if angle[0] == "<" else -1)
        depth += (word == "{") - (word == "}")
        if depth > max_depth:
            raise FormatError(too_deep(max_depth).args[0], line=text.count("\n", 0, at) + 1)
        if word == "}" and depth <= 0:
            yield (
                text[start:opening]
                + _USUAL_LABEL * (opening > start)
                + text[max(start, opening) : at],
                line,
            )
            line += text.count("\n", start, at)
            start, depth, pending = at, 0, False
    if pending:
        yield text[start:], line


def read(
    source: Source,
    kind: Kind | None,
    *,
    node_type: Callable[[str], Hashable] | None = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Iterator[Core]:
    text = source.text(encoding, "latin-1" if _LATIN.search(source.opening) else None)
    refuse_zero_bytes(text)
    for part, line in _graph_texts(text, max_depth, source.warn):
        with parsed(utf8(part.lstrip(";")), line) as (library, graph, said):
            if said:
                source.warn(f"Graphviz says: {said}")
            collector = Collector(
                kind, directed=bool(library.agisdirected(graph)), node_type=node_type
            )
            label = _Walk(library, graph, source.warn).into(collector)
        yield collector.finish(label, source.warn, multi=part.startswith(MULTIGRAPH_MARK))


class _Walk:
    def __init__(self, library: Any, graph: Any, warn: Warn) -> None:
        self.gv, self.graph, self.warn = library, graph, warn
        self.title = self._name(graph)
        self.title = "" if self.title.startswith("%") else self.title

    def _name(self, handle: Any) -> str:
        return str((self.gv.agnameof(handle) or b"").decode("utf-8", "replace"))

    def _symbols(self, domain: int) -> dict[str, Any]:
        symbols, symbol = {}, None
        with suppress(StopIteration):
            while symbol := self.gv.agnxtattr(self.graph, domain, symbol):
                symbols[self.gv.agattrname(symbol).decode("utf-8", "replace")] = symbol
        return symbols

    def _values(self, handle: Any, symbols: dict[str, Any], **names: str) -> dict[str, str]:
        """Return an object's attributes, defaults included.

        Only a node's label can be set empty.
        """
        texts = {
            key: self.gv.agxget(handle, symbol).decode("utf-8", "replace")
            for key, symbol in symbols.items()
        }
        names["G"] = self.title
        return {
            key: as_drawn(text, names) if is_drawn(key, texts) else text
            for key, text in texts.items()
            if (text != "\\N" if key == "label" and "N" in names else text)
        }

    def into(self, collector: Collector) -> Any:
        """Add the nodes and edges, and return the graph's label."""
        gv, graph = self.gv, self.graph
        of_graph, of_node, of_edge = map(self._symbols, (gv.AGRAPH, gv.AGNODE, gv.AGEDGE))
        arrow = "->" if gv.agisdirected(graph) else "--"
        edges = []
        for node in self._each(gv.agfstnode(graph), gv.agnxtnode):
            u = self._name(node)
            values = self._values(node, of_node, N=u)
            if values.get("label") == u and re.search(r"[\\&\n]", u):
                del values["label"]  # It only says to draw the name.
            if u.startswith("%"):
                self.warn("Graphviz renames nodes whose names start with %")
            collector.add_node(None, u, freeze(values) or KEEP)
            for edge in self._each(gv.agfstout(graph, node), gv.agnxtout):
                v = self._name(gv.aghead(edge))
                values = self._values(edge, of_edge, T=u, H=v, E=u + arrow + v)
                values.update({"key": key} if (key := self._name(edge)) else {})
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
