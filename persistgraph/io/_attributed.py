"""A graph as most formats describe it: declared nodes, and edges that each have a direction."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from persistgraph._edits.loader import freeze_all
from persistgraph._engine.interface import Core
from persistgraph._values.freezing import freeze
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import brief
from persistgraph.io._collect import Collector, Line, NodeType
from persistgraph.io._source import Source

Attributes = dict[str, Any]

_SERIAL_ID = re.compile(r"(?:n\d+::)*(?:e|edge)\d+|", re.IGNORECASE)


class AttributedGraph:
    """The nodes and edges that a reader has found so far.

    The attribute dicts are frozen only by `core`, so a reader can go on filling them in until then.
    """

    def __init__(self, source: Source, *, directed: bool, multi: bool = False) -> None:
        self.directed = directed  # The file's default. `core` uses it only if there are no edges.
        self.multi = multi
        self.label: Any = {}
        self.nodes: dict[Any, Attributes] = {}
        self._source = source
        self._node_lines: list[Line] = []
        self._edges: list[tuple[Line, Any, Any, bool]] = []
        self._edge_labels: list[Attributes] = []

    def add_node(self, line: Line, name: Any, attributes: Mapping[str, Any]) -> Attributes:
        if name in self.nodes:
            self._source.warn(f"nodes with the same id, such as {brief(name)}, were made one")
            self.nodes[name] = {**attributes, **self.nodes[name]}
        else:
            self._source.limits.check("nodes", len(self.nodes) + 1)
            self._node_lines.append(line)
            self.nodes[name] = dict(attributes)
        return self.nodes[name]

    def add_edge(self, line: Line, u: Any, v: Any, attributes: Attributes, directed: bool) -> None:
        self._edges.append((line, u, v, directed))
        self._edge_labels.append(attributes)
        if not len(self._edges) % 1000:
            self._source.limits.check("edges", len(self._edges))

    def is_serial_id(self, edge_id: str) -> bool:
        """Tell whether the next edge's id is just a serial number, such as `e7`."""
        serial = edge_id.isdecimal() and len(edge_id) < 12 and int(edge_id) <= len(self._edges) + 1
        return serial or bool(_SERIAL_ID.fullmatch(edge_id))

    def core(self, kind: Kind | None, node_type: NodeType) -> Core:
        warn = self._source.warn
        directions = {edge[-1] for edge in self._edges} or {self.directed}
        if len(directions) == 2:
            warn("directed and undirected edges are mixed: the undirected have directed=False")
            for edge, label in zip(self._edges, self._edge_labels, strict=True):
                if not edge[-1]:
                    label["directed"] = False
        collector = Collector(
            kind, directed=any(directions), node_type=node_type, limits=self._source.limits
        )
        labels = _frozen(list(self.nodes.values()))
        for line, name, label in zip(self._node_lines, self.nodes, labels, strict=True):
            collector.add_node(line, name, label)
        for line, u, v, _ in self._edges:
            if u not in self.nodes or v not in self.nodes:
                warn(f"nodes that are not declared, as on line {line}, were added")
                break
        collector.add_edges(
            (line, u, v, label)
            for (line, u, v, _), label in zip(self._edges, _frozen(self._edge_labels), strict=True)
        )
        whole = None if self.label == {} else freeze(self.label)
        return collector.finish(whole, warn, multi=self.multi)


def _frozen(labels: list[Attributes]) -> list[Any]:
    filled = iter(freeze_all(list(filter(None, labels))))
    return [next(filled) if label else KEEP for label in labels]
