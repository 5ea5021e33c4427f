"""Reads GEXF, Gephi's format, in its versions 1.0 to 1.3."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from persistgraph._values.freezing import freeze
from persistgraph.errors import brief
from persistgraph.io._attributed import AttributedGraph, Attributes
from persistgraph.io._format import Format
from persistgraph.io._scalars import TYPES, real
from persistgraph.io._source import Source
from persistgraph.io._xml import XmlReader, root_of

Convert = Callable[[str], Any] | None

_DIRECTED = {"directed": True, "dir": True, "undirected": False, "sim": False}
_DIRECTED |= {"mutual": False, "dou": False, "double": False, "simple": False}
_TIME_ATTRIBUTES = frozenset({"start", "end", "startopen", "endopen", "datefrom", "dateto"})
_TIME_ATTRIBUTES |= {"timestamp", "timestamps", "interval", "intervals"}
_CONTAINER_ELEMENTS = frozenset(
    {"gexf", "meta", "nodes", "edges", "attvalues", "parents", "spells", "slices"}
)
_VISUAL_ELEMENTS: dict[str, Convert] = {"size": real, "thickness": real, "shape": None}
_ITEM = re.compile(r"""\s*+(?:"((?:[^"\\]|\\.)*+)"|'((?:[^'\\]|\\.)*+)'|([^,]++))""")


def _list_of(convert: Convert, text: str) -> list[Any]:
    """Parse a list: `[a, b]` in GEXF 1.3, and earlier `a|b`, with a bar, comma or semicolon."""
    if text.startswith("[") and text.endswith("]"):
        items = [
            bare.strip() or re.sub(r"\\(.)", r"\1", double or single)
            for double, single, bare in _ITEM.findall(text[1:-1])
        ]
    else:
        items = [item.strip() for item in re.split(r"\|" if "|" in text else "[,;]", text)]
    return list(map(convert or str, items))


class _Reader(XmlReader):
    def __init__(self, source: Source, max_depth: int) -> None:
        super().__init__(source, max_depth)
        self.metadata: Attributes = {}  # From <meta>. It becomes the graph's label.
        self.declared: dict[tuple[str, str], tuple[str, Convert]] = {}  # By class and id.
        self.titles: dict[tuple[str, str], str] = {}  # The ids, by class and title.
        self.defaults: dict[str, Attributes] = {}
        self.attribute = "node", ""  # The class and id of the latest <attribute>.
        self.open: list[str] = []
        # The tag, id and label of each <graph>, <node> and <edge> that is open, outermost first.
        self.owners: list[tuple[str, Any, Attributes]] = []

    def start(self, tag: str, attrs: dict[str, str]) -> None:
        name = tag.rpartition("}")[2].lower()
        if not self.open and name != "gexf":
            raise self.error(f"this is not GEXF: it starts with <{name}>")
        self.text.clear()
        if timed := not _TIME_ATTRIBUTES.isdisjoint(attrs):
            self.warn("times, and values that change with time, were left out")
        try:
            if not (timed and name not in ("graph", "node", "edge")):
                self._element(name, attrs)
        except KeyError as missing:
            raise self.error(f"<{name}> lacks the attribute {missing}") from None
        self.open.append(name)
        self.check_depth(len(self.open))

    def _element(self, name: str, attrs: dict[str, str]) -> None:
        if name == "graph":
            directed = self._directed(attrs.get("defaultedgetype"), False)
            self.graphs.append(AttributedGraph(self.source, directed=directed))
            label = self.graphs[-1].label = self.metadata
            if attrs.get("name"):
                label["name"] = attrs["name"]
            self.owners.append((name, None, label))
        elif not self.owners:
            if name in ("node", "edge"):
                raise self.error(f"<{name}> stands outside any <graph>")
        elif name == "node":
            self._node(attrs)
        elif name == "edge":
            self._edge(attrs)
        elif name == "attributes":
            self.attribute = attrs.get("class", "node").lower(), ""
        elif name == "attribute":
            self._declare(attrs)
        elif name not in _CONTAINER_ELEMENTS and name not in ("default", "options"):
            self._detail(name, attrs, self.owners[-1][0], self.owners[-1][2])

    def _directed(self, word: str | None, default_value: bool) -> bool:
        if word and word.lower() not in _DIRECTED:
            self.warn(f"the type of edge {brief(word)} is unknown, and was left out")
        return _DIRECTED.get((word or "").lower(), default_value)

    def _declare(self, attrs: dict[str, str]) -> None:
        self.attribute = self.attribute[0], attrs["id"]
        type_name = attrs.get("type", "").lower()
        convert = TYPES.get(type_name.removeprefix("list").replace("bigdecimal", "double"))
        if type_name.startswith("list"):
            convert = partial(self._counted_list, convert)
        title = attrs.get("title") or attrs["id"]
        if self.titles.setdefault((self.attribute[0], title), attrs["id"]) != attrs["id"]:
            self.warn(f"two attributes have the title {title!r}, so one has its id after that")
            title = f"{title} {attrs['id']}"
        self.declared[self.attribute] = title, convert

    def _counted_list(self, convert: Convert, text: str) -> list[Any]:
        self.source.limits.add("cells", sum(map(text.count, "|,;")))
        return _list_of(convert, text)

    def _node(self, attrs: dict[str, str]) -> None:
        defaults = self.copy_of(self.defaults.get("node", {}))
        label = self.graphs[-1].add_node(self.line, attrs["id"], defaults)
        if "label" in attrs:
            label["label"] = attrs["label"]
        if (parent := attrs.get("pid", self.owners[-1][1])) is not None:
            label["parent"] = parent
        self.owners.append(("node", attrs["id"], label))

    def _edge(self, attrs: dict[str, str]) -> None:
        graph, label = self.graphs[-1], self.copy_of(self.defaults.get("edge", {}))
        if not graph.is_serial_id(attrs.get("id", "")):
            label["id"] = attrs["id"]
        label.update((key, attrs[key]) for key in ("label", "kind") if attrs.get(key))
        self.store(label, "weight", real, attrs.get("weight", attrs.get("cardinal", "")))
        directed = self._directed(attrs.get("type"), graph.directed)
        graph.add_edge(self.line, attrs["source"], attrs["target"], label, directed)
        self.owners.append(("edge", None, label))

    def _detail(self, name: str, attrs: dict[str, str], owner: str, label: Attributes) -> None:
        """Read a child of the open node or edge, such as an attribute's value or a position."""
        found: Attributes = {}
        if name == "attvalue":
            key = attrs["for"] if "id" not in attrs else attrs.get("for", attrs["id"])
            title, convert = self.declared.get((owner, key), (key, None))
            own = label.get(title)
            self.store(label, title, convert, attrs["value"])
            if own not in (None, label.get(title), self.defaults.get(owner, {}).get(title)):
                self.warn(f"{title!r} is given twice, and the declared attribute's value was kept")
        elif name == "position":
            for axis in "xyz":
                self.store(found, axis, real, attrs.get(axis, ""))
        elif name == "color":
            found["color"] = attrs.get("hex") or self._color(attrs)
            self.store(found, "alpha", real, attrs.get("a", attrs.get("alpha", "")))
        elif name == "parent":
            found["parent"] = attrs["for"]
        elif name in _VISUAL_ELEMENTS:
            self.store(
                found, name, _VISUAL_ELEMENTS[name], attrs.get("uri") or attrs.get("value", "")
            )
        else:
            self.warn(f"<{name}> elements were left out")
        for key, value in found.items():
            if label.setdefault(key, value) != value:
                self.warn(f"a second value of {key!r}, from <{name}>, was left out")

    def _color(self, attrs: dict[str, str]) -> str:
        try:
            return "#" + bytes(round(float(attrs[part])) for part in "rgb").hex()
        except (ValueError, OverflowError):
            return f"rgb({attrs['r']}, {attrs['g']}, {attrs['b']})"

    def end(self, tag: str) -> None:
        name, text = self.open.pop(), "".join(self.text)
        if name in ("graph", "node", "edge"):
            self.owners.pop()
        elif name == "default" and self.attribute in self.declared:
            defaults = self.defaults.setdefault(self.attribute[0], {})
            title, convert = self.declared[self.attribute]
            self.store(defaults, title, convert, text)
            if title in defaults:  # Freeze it now, so that all nodes share one list.
                defaults[title] = freeze(defaults[title])
        elif self.open[-1:] == ["meta"] and name != "creator" and text.strip():
            self.metadata[name] = text.strip()


GEXF = Format("gexf", (".gexf",), _Reader.read, None, lambda source: root_of(source) == "gexf")
