"""Reads GraphML as it is parsed, without building a tree."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from persistgraph._values.kinds import KINDS
from persistgraph.io._attributed import AttributedGraph
from persistgraph.io._formats.graphml.writer import NAMESPACE
from persistgraph.io._scalars import TYPES, real, truth
from persistgraph.io._source import Source
from persistgraph.io._xml import XmlReader

_OWN_TYPE = f"{{{NAMESPACE}}}type"
_STRUCTURE = frozenset({"id", "source", "target", "directed"})


def _data_attributes(attrs: dict[str, str]) -> dict[str, str]:
    """Pick the XML attributes that are data, such as a port or a hand-written weight."""
    hints = "{", "parse.", "yfiles."
    return {k: v for k, v in attrs.items() if k not in _STRUCTURE and not k.startswith(hints)}


@dataclass
class _Key:
    name: str
    domain: str = "all"
    convert: Callable[[str], Any] | None = None
    drawing: bool = False  # It holds yEd's graphics.


class Reader(XmlReader):
    def __init__(self, source: Source, max_depth: int) -> None:
        super().__init__(source, max_depth)
        self.keys: dict[tuple[str, str], _Key] = {}
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        self.open: list[tuple[str, Any]] = []  # Each open element's tag, and its label or `_Key`.
        self.groups: list[str] = []  # The ids of the open nodes, which may hold nested graphs.
        self.directions: list[bool] = []  # For each open graph, whether its edges are directed.
        self.inside = 0  # The nesting depth within a value, or within an element that is skipped.
        self.has_markup = self.in_label = False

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
                raise self.error(f"this is not GraphML: it starts with <{name}>")
            self.open.append((name, {}))
        else:
            try:
                self.open.append((name, self._element(name, attrs, *self.open[-1])))
            except KeyError as missing:
                raise self.error(f"<{name}> lacks the attribute {missing}") from None
        self.check_depth(len(self.open) + self.inside)

    def _element(self, name: str, attrs: dict[str, str], outer: str, owner: Any) -> Any:
        if name == "data" and outer != "key":
            self.inside, self.has_markup = 1, False
            key_id = attrs["key"]
            key = self.keys.get((outer, key_id)) or self.keys.get(("", key_id)) or _Key(key_id)
            return (
                _Key(key.name, convert=TYPES.get(attrs[_OWN_TYPE])) if _OWN_TYPE in attrs else key
            )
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
                TYPES.get(attrs.get("attr.type", "").lower()),
                "yfiles.type" in attrs,
            )
            return key
        if name in ("node", "edge"):
            raise self.error(f"<{name}> stands outside any <graph>")
        self.inside, self.has_markup = 1, False
        if name != "default" or outer != "key":
            self.warn(f"<{name}> elements were left out")
        return owner if outer == "key" else None

    def _graph(self, attrs: dict[str, str], nested: bool) -> dict[str, Any]:
        inherited = self.directions[-1] if nested else True
        self.directions.append(
            {"directed": True, "undirected": False}.get(attrs.get("edgedefault", ""), inherited)
        )
        if nested:
            return {}
        kind = KINDS.get(attrs.get("id", ""))  # Our own files name their class here.
        multi = bool(kind and kind.multi)
        self.graphs.append(AttributedGraph(self.source, directed=self.directions[-1], multi=multi))
        label = self.graphs[-1].label = self.copy_of(self.defaults["graph"])
        return label

    def _node(self, attrs: dict[str, str]) -> dict[str, Any]:
        name = attrs["id"]
        label = self.graphs[-1].add_node(self.line, name, self.copy_of(self.defaults["node"]))
        label.update(_data_attributes(attrs))
        if self.groups:
            label.setdefault("parent", self.groups[-1])
        self.groups.append(name)
        return label

    def _edge(self, attrs: dict[str, str]) -> dict[str, Any]:
        graph, label = self.graphs[-1], self.copy_of(self.defaults["edge"])
        directed = self.directions[-1]
        if len(attrs) > 2:
            if "directed" in attrs:
                with suppress(ValueError):
                    directed = truth(attrs["directed"])
            if not graph.is_serial_id(attrs.get("id", "")):
                label["id"] = attrs["id"]
            if not attrs.keys() <= _STRUCTURE:
                label.update(_data_attributes(attrs))
        graph.add_edge(self.line, attrs["source"], attrs["target"], label, directed)
        return label

    def _markup(self, name: str, attrs: dict[str, str]) -> None:
        self.has_markup = True
        is_data = self.open[-1][0] == "data"
        self.in_label = is_data and name in ("NodeLabel", "EdgeLabel", "Label.Text")
        if is_data and name == "Geometry":
            label = self.open[-2][1]
            for axis in (axis for axis in "xy" if axis not in label):
                self.store(label, axis, real, attrs.get(axis, ""))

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
                    self.store(defaults, key.name, key.convert, text)
        elif self.open[-1][0] == "graphml":
            if text.strip():
                self.warn("data outside any graph was left out")
        elif not key.drawing:
            self.store(self.open[-1][1], key.name, key.convert, text)

    def _visible_label(self) -> None:
        """Keep the text of one of yEd's labels, which comes before any markup inside it."""
        if self.in_label and (text := "".join(self.text).strip()):
            label = self.open[-2][1]
            label["label"] = label.get("label") or text
        self.in_label = False
