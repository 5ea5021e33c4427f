"""Reads GraphML as it is parsed, without building a tree."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, too_deep
from persistgraph._values.freezing import attrs_of
from persistgraph._values.kinds import KINDS, Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._format import Warn
from persistgraph.io._source import Source

_DECLARED = re.compile(r"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_COUNTED = re.compile(r"(?:n\d+::)*(?:e|edge)\d+|", re.IGNORECASE)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


_STRUCTURE = frozenset({"id", "source", "target", "directed"})


def _further(attrs: dict[str, str]) -> dict[str, str]:
    """Pick the XML attributes that are data, such as a port or a hand-written weight."""
    hints = "{", "parse.", "yfiles."
    return {k: v for k, v in attrs.items() if k not in _STRUCTURE and not k.startswith(hints)}


def _whole(text: str) -> int | float:
    return int(text) if text.strip().lstrip("+-").isdigit() else float(text)


_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["boolean", "bool"], lambda text: _TRUTH[text.strip().lower()]),
    **dict.fromkeys(["int", "integer", "long"], _whole),
    **dict.fromkeys(["float", "double"], float),
}


@dataclass
class _Key:
    name: str
    domain: str = "all"
    convert: Callable[[str], Any] | None = None
    drawing: bool = False  # It holds yEd's graphics.


@dataclass
class _Graph:
    """A top-level graph, with all that is nested in it."""

    multi: bool
    directed: bool
    label: dict[str, Any]
    nodes: dict[str, tuple[int, dict[str, Any]]] = field(default_factory=dict)
    edges: list[tuple[int, str, str, dict[str, Any], bool]] = field(default_factory=list)


class _Target:
    """Receives the parser's events."""

    def __init__(self, warn: Warn, max_depth: int) -> None:
        self.warn, self.max_depth = warn, max_depth
        self.position: Any = None
        self.graphs: list[_Graph] = []
        self.keys: dict[tuple[str, str], _Key] = {}
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        self.open: list[tuple[str, Any]] = []  # Each open element's name, and what goes with it.
        self.groups: list[str] = []
        self.directions: list[bool] = []
        self.text: list[str] = []
        self.data = self.text.append
        self.inside = 0  # How deep we are in a value, or in something that is left out.
        self.has_markup = self.in_label = False

    def _fail(self, cause: str) -> FormatError:
        return FormatError(cause, line=self.position.CurrentLineNumber)

    def start(self, tag: str, attrs: dict[str, str]) -> None:
        name = tag.rpartition("}")[2]
        if self.in_label:
            self._visible_label()
        self.text.clear()
        if self.inside:
            self.inside += 1
            self._markup(name, attrs)
        elif not self.open:
            if name != "graphml":
                raise self._fail(f"this is not GraphML: it starts with <{name}>")
            self.open.append((name, {}))
        else:
            try:
                self.open.append((name, self._element(name, attrs, *self.open[-1])))
            except KeyError as missing:
                raise self._fail(f"<{name}> lacks the attribute {missing}") from None
        if len(self.open) + self.inside > self.max_depth:
            raise self._fail(too_deep(self.max_depth).args[0])

    def _element(self, name: str, attrs: dict[str, str], outer: str, owner: Any) -> Any:
        if name == "data" and outer != "key":
            self.inside, self.has_markup = 1, False
            key_id = attrs["key"]
            return self.keys.get((outer, key_id)) or self.keys.get(("", key_id)) or _Key(key_id)
        if name == "edge" and outer == "graph":
            return self._edge(attrs)
        if name == "node" and outer == "graph":
            return self._node(attrs)
        if name == "graph" and outer in ("graphml", "node", "edge"):
            return self._graph(attrs, nested=outer != "graphml")
        if name == "key" and outer == "graphml":
            key = self.keys["", attrs["id"]] = self.keys[attrs.get("for", ""), attrs["id"]] = _Key(
                attrs.get("attr.name", attrs["id"]),
                attrs.get("for", "all"),
                _TYPES.get(attrs.get("attr.type", "").lower()),
                "yfiles.type" in attrs,
            )
            return key
        if name in ("node", "edge"):
            raise self._fail(f"<{name}> stands outside any <graph>")
        self.inside, self.has_markup = 1, False
        if name != "default" or outer != "key":
            self.warn(f"<{name}> elements were left out")
        return owner if outer == "key" else None

    def _graph(self, attrs: dict[str, str], nested: bool) -> dict[str, Any]:
        usual = self.directions[-1] if nested else True
        self.directions.append(
            {"directed": True, "undirected": False}.get(attrs.get("edgedefault", ""), usual)
        )
        if nested:
            return {}
        kind = KINDS.get(attrs.get("id", ""))  # Our own files name their class here.
        self.graphs.append(
            _Graph(bool(kind and kind.multi), self.directions[-1], dict(self.defaults["graph"]))
        )
        return self.graphs[-1].label

    def _node(self, attrs: dict[str, str]) -> dict[str, Any]:
        name = attrs["id"]
        nodes = self.graphs[-1].nodes
        if name in nodes:
            self.warn(f"nodes with the same id, such as {brief(name)}, were made one")
        else:
            nodes[name] = self.position.CurrentLineNumber, dict(self.defaults["node"])
        label = nodes[name][1]
        label.update(_further(attrs))
        if self.groups:
            label.setdefault("parent", self.groups[-1])
        self.groups.append(name)
        return label

    def _edge(self, attrs: dict[str, str]) -> dict[str, Any]:
        label = dict(self.defaults["edge"])
        directed = self.directions[-1]
        if len(attrs) > 2:
            directed = _TRUTH.get(attrs.get("directed", "").lower(), directed)
            name, count = attrs.get("id", ""), len(self.graphs[-1].edges)
            counts = name.isdecimal() and len(name) < 12 and int(name) <= count + 1
            if not (counts or _COUNTED.fullmatch(name)):
                label["id"] = name
            if not attrs.keys() <= _STRUCTURE:
                label.update(_further(attrs))
        line = self.position.CurrentLineNumber
        self.graphs[-1].edges.append((line, attrs["source"], attrs["target"], label, directed))
        return label

    def _markup(self, name: str, attrs: dict[str, str]) -> None:
        self.has_markup = True
        is_data = self.open[-1][0] == "data"
        self.in_label = is_data and name in ("NodeLabel", "EdgeLabel", "Label.Text")
        if is_data and name == "Geometry":
            for axis in "xy":
                self._store(self.open[-2][1], _Key(axis, convert=float), attrs.get(axis, ""), False)

    def end(self, tag: str) -> None:
        if self.inside > 1:
            self.inside -= 1
            self._visible_label()
            return
        name, subject = self.open.pop()
        if self.inside:
            self.inside = 0
            if subject is not None and name in ("data", "default"):
                self._value(name, subject)
        elif name == "node":
            self.groups.pop()
        elif name == "graph":
            self.directions.pop()
            if subject and self.directions:
                self.warn("the data of nested graphs was left out")

    def _value(self, name: str, key: _Key) -> None:
        text = "".join(self.text)
        if self.has_markup:
            self.warn(
                "drawing details and other markup were left out, but for labels and positions"
            )
        elif name == "default":
            for domain, defaults in self.defaults.items():
                if key.domain in (domain, "all"):
                    self._store(defaults, key, text)
        elif self.open[-1][0] == "graphml":
            if text.strip():
                self.warn("data outside any graph was left out")
        elif not key.drawing:
            self._store(self.open[-1][1], key, text)

    def _store(self, label: dict[str, Any], key: _Key, text: str, overrule: bool = True) -> None:
        if key.name in label and not overrule:
            return
        if key.convert is None:
            label[key.name] = text
        elif text.strip():
            try:
                label[key.name] = key.convert(text)
            except (KeyError, ValueError):
                label[key.name] = text
                self.warn(f"values of {key.name!r} that are not of its type were kept as text")

    def _visible_label(self) -> None:
        """Keep the text of one of yEd's labels, which comes before any markup inside it."""
        if self.in_label and (text := "".join(self.text).strip()):
            label = self.open[-2][1]
            label["label"] = label.get("label") or text
        self.in_label = False

    def close(self) -> None:
        pass


def read(
    source: Source,
    kind: Kind | None,
    *,
    node_type: Callable[[str], Hashable] | None = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> list[Core]:
    declared = _DECLARED.match(source.opening)
    unicode = not declared or declared[1].lower().startswith("utf")  # If so, the bytes show which.
    text = source.text(encoding, None if unicode or not declared else declared[1])
    if not text.strip():
        raise FormatError("the file is empty")
    target = _Target(source.warn, max_depth)
    parser: Any = DefusedXMLParser(target=target)
    target.position = parser.parser
    try:
        # The declaration has done its work, and may not follow a blank line.
        parser.feed(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text, count=1))
        parser.close()
    except ParseError as error:
        line, column = error.position
        raise FormatError(
            f"not XML at column {column + 1}: {ErrorString(error.code)}", line=line
        ) from None
    except DefusedXmlException:
        raise target._fail("the file declares XML entities, which are not read") from None
    except UnicodeError:
        raise FormatError("the text is not valid Unicode") from None
    if not target.graphs:
        raise FormatError("there is no <graph> element")
    return [_core(graph, kind, node_type, source.warn) for graph in target.graphs]


def _core(graph: _Graph, kind: Kind | None, node_type: Any, warn: Warn) -> Core:
    def frozen(label: dict[str, Any]) -> Any:
        return attrs_of(label, label.values()) if label else KEEP

    directions = {edge[-1] for edge in graph.edges} or {graph.directed}
    if len(directions) == 2:
        warn("directed and undirected edges are mixed: the undirected have directed=False")
        for _, _, _, label, directed in graph.edges:
            label.update(() if directed else {"directed": False})
    collector = Collector(kind, directed=max(directions), node_type=node_type)
    for name, (line, label) in graph.nodes.items():
        collector.add_node(line, name, frozen(label))
    for line, u, v, _, _ in graph.edges:
        if u not in graph.nodes or v not in graph.nodes:
            warn(f"nodes that are not declared, as on line {line}, were added")
            break
    collector.add_edges((line, u, v, frozen(label)) for line, u, v, label, _ in graph.edges)
    return collector.finish(frozen(graph.label) if graph.label else None, warn, multi=graph.multi)
