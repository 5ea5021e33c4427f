"""Writes DOT."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._graphs.values import Edge, as_edge
from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._formats.dot.text import MULTIGRAPH_MARK, is_drawn, literal, quoted
from persistgraph.io._names import ParallelKeys, attributes, text_names, utf8
from persistgraph.io._spelling import plain_text
from persistgraph.io._text import Warn

Style = Mapping[str, Any] | None


def attribute_list(values: Mapping[str, Any]) -> str:
    pieces = []
    for key, value in values.items():
        if value is not None:
            text = plain_text(value)
            pieces.append(
                f"{quoted(key)}={quoted(literal(text) if is_drawn(key, values) else text)}"
            )
    return f" [{', '.join(pieces)}]" if pieces else ""


def write(
    core: Core,
    warn: Warn,
    *,
    graph_style: Callable[[Any], Style] | None = None,
    node_style: Callable[[Any, Any], Style] | None = None,
    edge_style: Callable[[Edge], Style] | None = None,
) -> Iterator[bytes]:
    def styled(label: Any, style: Callable[..., Style] | None, *args: Any) -> dict[str, Any]:
        own = attributes(label, warn)
        if not all(isinstance(value, str) and value for value in own.values()):
            warn("attributes are written as text, and an empty one is no attribute")
        if style is not None and not callable(style):
            raise GraphTypeError(f"a style is a function that returns a dict, not {brief(style)}")
        further = (style(*args) or {}) if style else {}
        if not isinstance(further, Mapping):
            raise GraphTypeError(f"a style returns a dict of attributes, not {brief(further)}")
        return {**own, **further}

    texts = text_names(core, warn)
    for text in texts.values():
        if text.startswith("%"):
            raise FormatError(
                f"Graphviz takes {brief(text)} for a name of its own: use rename_nodes"
            )
    names = {name: quoted(text) for name, text in texts.items()}
    lines = [MULTIGRAPH_MARK] if core.kind.multi else []
    lines.append("digraph {" if core.kind.directed else "graph {")
    of_graph = styled(core.label, graph_style, core.label)
    if str(of_graph.get("charset", "utf8")).lower() not in ("utf8", "utf-8"):
        warn("the attribute 'charset' is left out, as the file is in UTF-8")
        del of_graph["charset"]
    if values := attribute_list(of_graph):
        lines.append(f"  graph{values}")
    lines.append('  node [label="\\N"]')  # As a library, Graphviz has no such default.
    for _, name, label in core.nodes():
        found, text = styled(label, node_style, name, label), texts[name]
        if literal(text) != text.replace("\n", "\\n") or names[name][0] == "<":
            # Without a label, Graphviz would draw the name and interpret the escapes in it.
            found.setdefault("label", text)
        lines.append(f"  {names[name]}{attribute_list(found)}")
    keys = ParallelKeys(core.kind.directed)
    arrow = "->" if core.kind.directed else "--"
    for edge in map(as_edge, core.edges()):
        found = styled(edge.label, edge_style, edge)
        if "key" in found:
            keys.claim(edge.source, edge.target, plain_text(found["key"]))
        lines.append(f"  {names[edge.source]} {arrow} {names[edge.target]}{attribute_list(found)}")
    yield utf8("\n".join([*lines, "}", ""]))
