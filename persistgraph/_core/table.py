"""The half-edge table: one version of one graph, and the ways to read it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from persistgraph._core.adjacency import edges_in
from persistgraph._core.hamt import Map, Mutation
from persistgraph._core.journal import Journal
from persistgraph._core.records import (
    IN,
    NAME,
    OUT,
    SOURCE,
    TARGET,
    EdgeRecord,
    Kind,
    NodeRecord,
    by_place,
)
from persistgraph._values.ids import NodeId, edge_id, half_of, wrong_id
from persistgraph.errors import AmbiguousEdgeError, EdgeNotFoundError, NodeNotFoundError, brief


class Memo:
    """What the versions of one graph remember between them. Each slot is replaced whole.

    One memo for all, and not one each, keeps a version small however it has been read.
    """

    __slots__ = ("family", "hashed", "listing", "weighed")

    def __init__(self, parent: Memo | None) -> None:
        self.family: object = parent.family if parent else object()  # Outlasts any journal.
        self.listing: tuple[object, list[Any]] = (None, [])
        self.hashed: Callable[[], Core | None] = lambda: None
        self.weighed: tuple[object, Journal] | None = None  # A weight that was sound in a version.


class Tables:
    """The look-ups that a finished version and an editor have in common."""

    __slots__ = ()
    kind: Kind
    nodes: Map[Any, NodeRecord] | Mutation[Any, NodeRecord]
    edges: Map[int, EdgeRecord] | Mutation[int, EdgeRecord]
    turns: Any

    def find_node(self, name: Any) -> NodeRecord | None:
        if self.kind.minted and type(name) is not NodeId:
            raise wrong_id(name, NodeId)
        return self.nodes.get(name)

    def node(self, name: Any) -> NodeRecord:
        record = self.nodes.get(name)
        if record is None:
            self.find_node(name)
            raise NodeNotFoundError(name)
        return record

    def between(self, u: Any, v: Any) -> Any:
        """Return the adjacency entry that leads from `u` to `v`, or `None`."""
        record = self.nodes.get(u)
        return None if record is None else record[OUT].get(v)

    def find_edge(self, u: Any, v: Any, id: object = None) -> EdgeRecord | None:
        """Return the one edge of a keyed graph that the arguments name, or `None`."""
        half = None if id is None else half_of(id)
        entry: Any = self.between(u, v)
        found: EdgeRecord | None
        if entry is None or type(entry) is tuple:
            found = entry if entry is None or half in (None, 2 * entry[0]) else None
        elif half is None:
            raise AmbiguousEdgeError(
                f"{len(entry)} parallel edges join {brief(u)} and {brief(v)}: "
                "pass id=, as edges_between lists them"
            )
        else:
            found = None if half & 1 else entry.get(half >> 1)
        return found

    def edge(self, u: Any, v: Any, id: object = None) -> EdgeRecord:
        record = self.find_edge(u, v, id)
        if record is None:
            raise EdgeNotFoundError((u, v) if id is None else (u, v, id))
        return record

    def half(self, half: int) -> EdgeRecord:
        """Return the edge that a half-edge belongs to. Keyed graphs show primary halves only."""
        record = self.edges.get(half >> 1)
        if record is None or (half & 1 and not self.kind.minted):
            raise EdgeNotFoundError(edge_id(half))
        return record

    def source(self, half: int) -> Any:
        return self.edges[half >> 1][SOURCE + (half & 1)]

    def edges_at(self, node: NodeRecord) -> list[EdgeRecord]:
        """List the edges with an end at a node, each once, oldest first."""
        leaving = edges_in(node[OUT], self.kind.multi)
        if not node[IN]:
            return leaving
        arriving = [r for r in edges_in(node[IN], self.kind.multi) if r[SOURCE] is not r[TARGET]]
        return sorted(leaving + arriving, key=by_place)


class Core(Tables):
    """One version. `Editor` and `Loader` make them, and only `digest` is ever set afterwards."""

    __slots__ = (
        "__weakref__",
        "digest",
        "edges",
        "floor",
        "journal",
        "kind",
        "label",
        "marks",
        "memo",
        "next_edge",
        "next_node",
        "nodes",
        "roster",
        "turns",
    )
    nodes: Map[Any, NodeRecord]
    edges: Map[int, EdgeRecord]
    marks: Map[int, object]  # Only in a planar graph. See components.py.

    def __init__(
        self,
        kind: Kind,
        nodes: Map[Any, NodeRecord],
        edges: Map[int, EdgeRecord],
        turns: Map[int, Any] | None,
        label: Any,
        next_node: int,
        next_edge: int,
        floor: int,
        journal: Journal,
        memo: Memo,
        roster: object,
    ) -> None:
        self.kind = kind
        self.nodes = nodes
        self.edges = edges
        self.turns = turns  # See rotations.py.
        self.label = label
        self.next_node = next_node
        self.next_edge = next_edge
        self.floor = floor  # No rank or edge number is lower. Only `small + big` goes below 0.
        self.journal = journal
        self.memo = memo
        self.roster = roster  # A token that versions share for as long as they share their names.
        self.digest: int | None = None

    def is_related(self, other: Core) -> bool:
        """Tell whether edits lead to both versions from one, however long ago."""
        return self.memo.family is other.memo.family

    def names(self) -> list[Any]:
        """List the nodes in insertion order. The list is shared: do not change it."""
        roster, names = self.memo.listing
        if roster is not self.roster:
            names = [record[NAME] for record in sorted(self.nodes.values(), key=by_place)]
            self.memo.listing = self.roster, names
        return names

    def node_records(self) -> list[NodeRecord]:
        return list(map(self.nodes.__getitem__, self.names()))

    def edge_records(self) -> list[EdgeRecord]:
        return sorted(self.edges.values(), key=by_place)
