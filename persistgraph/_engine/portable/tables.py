"""The tables of a version or a draft, and the look-ups in them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, Final

from persistgraph._engine.interface import EdgeRecord, NodeRecord
from persistgraph._engine.portable import adjacency, buckets
from persistgraph._engine.portable.marks import Marks
from persistgraph._values.kinds import Kind

Node = buckets.Entry
NAME: Final = 0  # Edges hold this very object.
NUMBER: Final = 1
LABEL: Final = 2
OUT: Final = 3  # An adjacency set. An undirected graph keeps all of a node's edges here.
IN: Final = 4

_new = tuple.__new__
edge_record: Final = partial(_new, EdgeRecord)


def node_record(node: Node) -> NodeRecord:
    return _new(NodeRecord, (node[NUMBER], node[NAME], node[LABEL]))


class Tables:
    __slots__ = (
        "_edge_marks",
        "_edges",
        "_names",
        "_node_marks",
        "_nodes",
        "_roster",
        "extra",
        "floor",
        "kind",
        "label",
        "next_edge",
        "next_node",
        "origin",
    )
    _nodes: Any  # From a name's hash to its `Node`. Each table is a HAMT, or a mutation of one.
    _names: Any  # From a node's number to its name.
    _edges: Any  # From an edge's number to its `Edge`.
    _node_marks: Marks
    _edge_marks: Marks
    _roster: object  # A token that versions share for as long as they share `_names`.
    kind: Kind
    label: Any
    extra: object
    next_node: int
    next_edge: int
    floor: int
    origin: int

    def _node(self, name: Any) -> Node:
        node = buckets.find(self._nodes, name)
        if node is None:
            raise KeyError(name)
        return node

    def _arriving(self, name: Any) -> adjacency.Table:
        table: adjacency.Table = self._node(name)[IN if self.kind.directed else OUT]
        return table

    def _between(self, u: Any, v: Any) -> adjacency.Entry | None:
        node = buckets.find(self._nodes, u)
        return None if node is None else node[OUT].get(v)

    def node_count(self) -> int:
        return len(self._names)

    def edge_count(self) -> int:
        return len(self._edges)

    def has_node(self, name: Any) -> bool:
        return buckets.find(self._nodes, name) is not None

    def node(self, name: Any) -> NodeRecord:
        return node_record(self._node(name))

    def find_node(self, name: Any) -> NodeRecord | None:
        node = buckets.find(self._nodes, name)
        return None if node is None else node_record(node)

    def find_numbered_node(self, number: int) -> NodeRecord | None:
        return self.node(self._names[number]) if number in self._names else None

    def edge(self, number: int) -> EdgeRecord:
        return _new(EdgeRecord, self._edges[number])

    def find_edge(self, number: int) -> EdgeRecord | None:
        edge = self._edges.get(number)
        return None if edge is None else _new(EdgeRecord, edge)

    def node_mark(self, number: int) -> int | None:
        return self._node_marks.at(number) if number in self._names else None

    def edge_mark(self, number: int) -> int | None:
        return self._edge_marks.at(number) if number in self._edges else None

    def has_edge(self, u: Any, v: Any) -> bool:
        return self._between(u, v) is not None

    def successors(self, name: Any, ordered: bool = True) -> Iterator[Any]:
        node = self._nodes.get(hash(name))  # The usual case goes without a call.
        if ordered and type(node) is tuple and (node[NAME] is name or node[NAME] == name):
            return iter(node[OUT])
        table = self._node(name)[OUT]
        return iter(table if ordered else adjacency.unordered(table))

    def predecessors(self, name: Any, ordered: bool = True) -> Iterator[Any]:
        table = self._arriving(name)
        return iter(table if ordered else adjacency.unordered(table))

    def multiplicity(self, u: Any, v: Any) -> int:
        return adjacency.multiplicity(self._between(u, v))

    def edges_between(self, u: Any, v: Any) -> list[EdgeRecord]:
        return list(map(edge_record, adjacency.parallels(self._between(u, v))))

    def out_edges(self, name: Any) -> list[EdgeRecord]:
        return list(map(edge_record, adjacency.edges_in(self._node(name)[OUT], self.kind.multi)))

    def in_edges(self, name: Any) -> list[EdgeRecord]:
        return list(map(edge_record, adjacency.edges_in(self._arriving(name), self.kind.multi)))

    def out_degree(self, name: Any) -> int:
        return adjacency.edge_count(self._node(name)[OUT], self.kind.multi)

    def in_degree(self, name: Any) -> int:
        return adjacency.edge_count(self._arriving(name), self.kind.multi)
