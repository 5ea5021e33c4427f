"""Builds a whole graph at once: fills plain dicts, then converts them to HAMTs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

from persistgraph._core import components, journal
from persistgraph._core.adjacency import EMPTY, sealed
from persistgraph._core.hamt import Map
from persistgraph._core.records import (
    IN,
    LABEL,
    NAME,
    NODE_LABEL,
    NUMBER,
    OUT,
    RANK,
    EdgeRecord,
    Kind,
    check_name,
)
from persistgraph._core.rotations import table_of
from persistgraph._core.table import Core, Memo
from persistgraph._values.comparing import equal
from persistgraph._values.labels import KEEP


class Loader:
    """Collects nodes and edges, oldest first, with their labels frozen already."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.nodes: dict[Any, list[Any]] = {}
        self.edges: dict[int, EdgeRecord] = {}
        self.rotations: Iterable[Sequence[int]] = ()  # If planar: for each node, its halves.
        self.next_node = 0
        self.repeats = False  # Whether some pair of nodes was given twice.
        self.overwritten: EdgeRecord | None = None  # An edge that lost its label that way.

    def add_node(self, name: Any, label: Any = KEEP, rank: int | None = None) -> list[Any]:
        node = self.nodes.get(name)
        if node is None:
            check_name(name)
            rank = self.next_node if rank is None else rank
            self.next_node = rank + 1
            node = self.nodes[name] = [rank, name, None, {}, {} if self.kind.directed else EMPTY]
        if label is not KEEP:
            node[NODE_LABEL] = label
        return node

    def add_edges(self, rows: Iterable[EdgeRecord]) -> None:
        """Add edges by rising number, as `Editor.add_edge` would. A label may be `KEEP`."""
        find, add_node, edges = self.nodes.get, self.add_node, self.edges
        far_side = IN if self.kind.directed else OUT
        for number, u, v, label, twin_label in rows:
            tail = find(u) or add_node(u)
            head = find(v) or add_node(v)
            u, v, out = tail[NAME], head[NAME], tail[OUT]
            record = (number, u, v, None if label is KEEP else label, twin_label)
            if v not in out:
                edges[number] = out[v] = head[far_side][u] = record
                continue
            self.repeats = True
            held = out[v]
            if self.kind.multi:
                if type(held) is tuple:
                    held = out[v] = head[far_side][u] = {held[NUMBER]: held}
                edges[number] = held[number] = record
            elif label is not KEEP:
                if held[LABEL] is not None and not equal(held[LABEL], label):
                    self.overwritten = held
                edges[held[NUMBER]] = out[v] = head[far_side][u] = (*held[:3], label, None)

    def finish(
        self, label: Any, next_node: int = 0, next_edge: int = 0, parent: Core | None = None
    ) -> Core:
        """Make the version. It gives out no number below the counters, nor one of `parent`."""
        bundles = self.repeats and self.kind.multi
        nodes = {
            name: (rank, name, node_label, sealed(out, bundles), sealed(incoming, bundles))
            for rank, name, node_label, out, incoming in self.nodes.values()
        }
        next_node = max(next_node, self.next_node, parent.next_node if parent else 0)
        next_edge = max(
            next_edge, next(reversed(self.edges), -1) + 1, parent.next_edge if parent else 0
        )
        size = len(nodes) + len(self.edges)
        if parent is None:
            log = journal.start(size, next_node, next_edge)
        else:
            log = journal.extend(parent.journal, None, (), size, next_node, next_edge)
        memo, roster = Memo(parent.memo if parent else None), object()
        memo.listing = roster, list(nodes)
        first_rank = next((node[RANK] for node in nodes.values()), 0)
        floor = min(0, first_rank, next(iter(self.edges), 0), parent.floor if parent else 0)
        counters = next_node, next_edge, floor
        ranks = [node[RANK] for node in nodes.values()] if self.kind.planar else None
        turns = (
            None if ranks is None else table_of(zip(ranks, self.rotations, strict=bool(self.edges)))
        )
        tables = Map(nodes), Map(self.edges), turns
        core = Core(self.kind, *tables, label, *counters, log, memo, roster)
        if self.kind.planar:
            core.marks = components.marks_of(nodes)
        return core


def loaded(
    kind: Kind,
    nodes: Iterable[tuple[Any, ...]],
    edges: Iterable[EdgeRecord],
    rotations: Iterable[Sequence[int]] = (),
) -> Loader:
    """Fill a loader from nodes that start with rank, name and label, and from edge records."""
    loader = Loader(kind)
    for rank, name, label, *_ in nodes:
        loader.add_node(name, label, rank)
    loader.add_edges(edges)
    loader.rotations = rotations
    return loader


def numbered(rows: Iterable[tuple[Any, Any, Any]]) -> Iterable[EdgeRecord]:
    """Number `(u, v, label)` rows from zero."""
    return ((number, u, v, label, None) for number, (u, v, label) in zip(count(), rows))
