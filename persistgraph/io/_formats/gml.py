"""Reads GML, the Graph Modelling Language: nested lists of keys and values."""

from __future__ import annotations

import re
from html.entities import name2codepoint
from itertools import count
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, recursion_refused, too_deep
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, brief
from persistgraph.io._attributed import AttributedGraph, Attributes
from persistgraph.io._collect import NodeType
from persistgraph.io._format import Format
from persistgraph.io._limits import CELLS_PER_PART
from persistgraph.io._names import ParallelKeys
from persistgraph.io._scalars import number_or_text, unescaped
from persistgraph.io._source import Source
from persistgraph.io._text import refuse_zero_bytes

_GAP = r"(?:\s++|#.*+)*+"
_ENTRY = re.compile(rf'{_GAP}(?:(\])|([^\W\d][\w.-]*+){_GAP}(?:(\[)|"([^"]*+)"|([^\s\[\]"]++)))')
_START = re.compile(rf'(?:\w++[ \t]++(?:"[^"]*+"|[\d.]++){_GAP})*+graph{_GAP}\[', re.IGNORECASE)
_ENTITIES = name2codepoint | {"apos": ord("'")}
# GML writes a list by repeating its key. networkx puts this before the item of a one-item list.
_LIST_START = "_networkx_list_start"


class _List(dict[str, list[Any]]):
    """What stands between two brackets: the values of each key."""

    __slots__ = ("line",)
    line: int

    def attributes(self) -> Attributes:
        """Make a dict, with a list for each key that repeats."""
        found = {}
        for key, values in self.items():
            items = [each.attributes() if type(each) is _List else each for each in values]
            if len(items) == 1:
                found[key] = items[0]
            else:
                found[key] = items[1:] if items[0] == _LIST_START else items
        return found

    def take_lists(self, key: str) -> list[_List]:
        values = self.pop(key, [])
        for value in values:
            if type(value) is not _List:
                cause = f"{key} is {brief(value)}, not a list in brackets"
                raise FormatError(cause, line=self.line)
        return values


def _parse(text: str, source: Source, max_depth: int) -> _List:
    opened, at, line = [_List()], 0, 1
    opened[0].line = 1
    while entry := _ENTRY.match(text, at):
        closing, key, opening, quoted, bare = entry.groups()
        if closing and len(opened) == 1:
            break
        line += text.count("\n", at, entry.end())
        at = entry.end()
        if closing:
            opened.pop()
            continue
        source.limits.add("cells", 4 * CELLS_PER_PART if opening else CELLS_PER_PART)
        if opening:
            opened.append(_List())
            opened[-1].line = line
            opened[-2].setdefault(key, []).append(opened[-1])
            if len(opened) > max_depth:
                raise FormatError(too_deep(max_depth).args[0], line=line)
        else:
            value = number_or_text(bare) if bare else unescaped(quoted, _ENTITIES)
            opened[-1].setdefault(key, []).append(value)
    if rest := re.compile(rf"{_GAP}(\S.{{0,40}})").match(text, at):
        line += text.count("\n", at, rest.start(1))
        raise FormatError(f"not GML: expected a key and a value at {rest[1]!r}", line=line)
    if len(opened) > 1:
        raise FormatError("a bracket is opened and never closed", line=opened[-1].line)
    return opened[0]


def _take_name(attributes: Attributes, key: str, line: int) -> Any:
    name = attributes.pop(key, None)
    if not isinstance(name, int | float | str):
        raise FormatError(f"there must be one {key}, a number or a text", line=line)
    return name


def _is_set(flag: Any) -> bool:
    return str(flag).lower() not in ("0", "0.0", "false")


def _graph(found: _List, source: Source) -> AttributedGraph:
    nodes, edges = found.take_lists("node"), found.take_lists("edge")
    label = found.attributes()
    directed, multi = (_is_set(label.pop(key, 0)) for key in ("directed", "multigraph"))
    graph = AttributedGraph(source, directed=directed, multi=multi)
    graph.label = label
    taken = {name for node in nodes for name in node.get("id", ()) if type(name) is int}
    unused = (name for name in count() if name not in taken)
    for node in nodes:
        attributes = node.attributes()
        if "id" not in attributes:
            source.warn("nodes without an id were given unused numbers")
            attributes["id"] = next(unused)
        graph.add_node(node.line, _take_name(attributes, "id", node.line), attributes)
    keys = ParallelKeys(directed)
    for edge in edges:
        attributes = edge.attributes()
        u, v = (_take_name(attributes, end, edge.line) for end in ("source", "target"))
        if multi and keys.next(u, v) == attributes.get("key"):
            del attributes["key"]
        graph.add_edge(edge.line, u, v, attributes, _is_set(attributes.pop("directed", directed)))
    return graph


def _read(
    source: Source,
    kind: Kind | None,
    *,
    node_type: NodeType = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Core:
    text = source.text(encoding)
    refuse_zero_bytes(text)
    graphs = _parse(text, source, max_depth).take_lists("graph")
    if not graphs:
        raise FormatError("there is no graph [ ... ]")
    if len(graphs) > 1:
        source.warn(f"the graphs from line {graphs[1].line} on were left out")
    with recursion_refused():
        return _graph(graphs[0], source).core(kind, node_type)


GML = Format("gml", (".gml",), _read, None, lambda source: _START.match(source.content))
