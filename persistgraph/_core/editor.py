"""The batch editor. Every edit of every graph class, single or not, goes through it."""

from __future__ import annotations

from typing import Any

from persistgraph._core import components, digest, journal, rotations
from persistgraph._core.adjacency import EMPTY, attach, detach, detach_all, parallels
from persistgraph._core.hamt import Mutation
from persistgraph._core.records import (
    IN,
    LABEL,
    NAME,
    NUMBER,
    OUT,
    RANK,
    SOURCE,
    TARGET,
    EdgeRecord,
    NodeRecord,
    check_name,
)
from persistgraph._core.table import Core, Tables
from persistgraph._values.comparing import identical
from persistgraph._values.ids import NodeId, node_id
from persistgraph._values.labels import KEEP


class Editor(Tables):
    """Edits a private draft of a version in place, until `finish` makes it the next version.

    Labels must be frozen already. After an exception the draft may be torn, so drop the editor:
    the version that it started from is untouched.
    """

    __slots__ = (
        "base",
        "edges",
        "floor",
        "kind",
        "label",
        "next_edge",
        "next_node",
        "nodes",
        "roster",
        "touched_edges",
        "touched_nodes",
        "turns",
    )
    nodes: Mutation[Any, NodeRecord]
    edges: Mutation[int, EdgeRecord]

    def __init__(self, base: Core) -> None:
        self.base = base
        self.kind = base.kind
        self.nodes = base.nodes.mutate()
        self.edges = base.edges.mutate()
        self.turns = None if base.turns is None else base.turns.mutate()
        self.label = base.label
        self.next_node = base.next_node
        self.next_edge = base.next_edge
        self.floor = base.floor
        self.roster = base.roster
        self.touched_nodes: list[Any] = []
        self.touched_edges: list[int] = []

    def finish(self) -> Core:
        """Return the new version, or the old one if nothing changed. The editor is spent."""
        base, names, numbers = self.base, self.touched_nodes, self.touched_edges
        next_node, next_edge = self.next_node, self.next_edge
        if (
            not (numbers or names)
            and self.label is base.label
            and (next_node, next_edge) == (base.next_node, base.next_edge)
        ):
            return base
        nodes, edges = self.nodes.finish(), self.edges.finish()
        size = len(nodes) + len(edges)
        log = journal.extend(base.journal, names or (), numbers, size, next_node, next_edge)
        core = Core(
            self.kind,
            nodes,
            edges,
            None if self.turns is None else self.turns.finish(),
            self.label,
            next_node,
            next_edge,
            self.floor,
            log,
            base.memo,
            self.roster,
        )
        if self.turns is not None:
            core.marks = components.carry(base, core, set(names), set(numbers))
        if base.digest is not None:
            digest.carry(base, core, set(names), set(numbers))
        return core

    def checkpoint(self) -> Core:
        """Return the draft as a version, and go on with that as the base."""
        core = self.finish()
        Editor.__init__(self, core)
        return core

    def set_label(self, label: Any) -> None:
        if not identical(self.label, label):
            self.label = label

    def reserve(self, next_node: int, next_edge: int) -> None:
        """Never give out a number below these."""
        self.next_node = max(self.next_node, next_node)
        self.next_edge = max(self.next_edge, next_edge)

    # Nodes

    def insert_node(self, name: Any, label: Any, rank: int | None = None) -> NodeRecord:
        """Add a node that is not there, last in order unless an unused `rank` is given."""
        check_name(name)
        if rank is None:
            rank = self.next_node
        if rank >= self.next_node:
            self.next_node = rank + 1
        elif rank < self.floor:
            self.floor = rank
        record = self.nodes[name] = (rank, name, label, EMPTY, EMPTY)
        self.touched_nodes.append(name)
        self.roster = object()
        return record

    def put_node(self, name: Any, label: Any, rank: int) -> None:
        """Give a node this label and rank, whether it is there or not. Its edges stay."""
        held = self.nodes.get(name)
        if held is None:
            self.insert_node(name, label, rank)
            return
        self.nodes[name] = (rank, held[NAME], label, held[OUT], held[IN])
        self.touched_nodes.append(name)
        if rank != held[RANK]:
            self.floor = min(self.floor, rank)
            self.roster = object()

    def new_node(self, label: Any) -> NodeId:
        name = node_id(self.next_node)
        self.insert_node(name, label)
        return name

    def add_node(self, name: Any, label: Any = KEEP) -> None:
        if name not in self.nodes:
            self.insert_node(name, None if label is KEEP else label)
        elif label is not KEEP:
            self.set_node(name, label)

    def set_node(self, name: Any, label: Any) -> None:
        rank, name, old, out, incoming = self.node(name)
        if not identical(old, label):
            self.nodes[name] = (rank, name, label, out, incoming)
            self.touched_nodes.append(name)

    def remove_node(self, name: Any) -> None:
        """Remove a node and its edges, in time proportional to its degree."""
        node = self.node(name)
        name = node[NAME]
        for table, far_side in (node[OUT], IN if self.kind.directed else OUT), (node[IN], OUT):
            for neighbor, entry in table.items():
                if neighbor is not name:
                    self._change(neighbor, far_side, detach_all, name)
                elif table is node[IN]:
                    continue  # Loops went with the outgoing edges.
                for record in parallels(entry):
                    self._forget(record)
        del self.nodes[name]
        self.touched_nodes.append(name)
        self.roster = object()

    # Edges

    def add_edge(self, u: Any, v: Any, label: Any = KEEP, twin_label: Any = None) -> int:
        """Add an edge and return its number. A keyed graph gains any missing end.

        Where parallels are not allowed, an edge that exists stays, with the label if one is given.
        """
        kind, nodes = self.kind, self.nodes
        tail = nodes.get(u) or self._missing_end(u)
        head = nodes.get(v) or self._missing_end(v)
        if not kind.multi and v in tail[OUT]:
            held: EdgeRecord = tail[OUT][v]
            if label is not KEEP:
                self.set_edge(held, label)
            number: int = held[NUMBER]
            return number
        number = self.next_edge
        self.next_edge = number + 1
        record = (number, tail[NAME], head[NAME], None if label is KEEP else label, twin_label)
        self._link(tail, head, record, True)
        return number

    def insert_edge(self, record: EdgeRecord) -> None:
        """Add an edge under a number that is not in use, between nodes that exist."""
        number, u, v, label, twin_label = record
        tail, head = self.node(u), self.node(v)
        newest = number >= self.next_edge
        if newest:
            self.next_edge = number + 1
        elif number < self.floor:
            self.floor = number
        if u is not tail[NAME] or v is not head[NAME]:
            record = (number, tail[NAME], head[NAME], label, twin_label)
        self._link(tail, head, record, newest)

    def set_edge(self, record: EdgeRecord, label: Any, side: int = 0) -> None:
        """Relabel an edge's primary half, or its twin if `side` is 1."""
        if not identical(record[LABEL + side], label):
            number, u, v, first, second = record
            record = (number, u, v, first, label) if side else (number, u, v, label, second)
            self._link(self.nodes[u], self.nodes[v], record, True)

    def remove_edge(self, record: EdgeRecord, *, splice: bool = True) -> None:
        """Remove an edge. Without `splice` it stays in the rotations, for the caller to mend."""
        number, u, v = record[NUMBER], record[SOURCE], record[TARGET]
        self._change(u, OUT, detach, v, number)
        if self.kind.directed:
            self._change(v, IN, detach, u, number)
        elif u is not v:
            self._change(v, OUT, detach, u, number)
        self._forget(record, splice)

    def _missing_end(self, name: Any) -> NodeRecord:
        return self.node(name) if self.kind.minted else self.insert_node(name, None)

    def _link(self, tail: NodeRecord, head: NodeRecord, edge: EdgeRecord, in_order: bool) -> None:
        nodes = self.nodes
        rank, u, label, out, incoming = tail
        v = head[NAME]
        tail = nodes[u] = (rank, u, label, attach(out, v, edge, in_order), incoming)
        rank, _, label, out, incoming = tail if u is v else head
        if self.kind.directed:
            nodes[v] = (rank, v, label, out, attach(incoming, u, edge, in_order))
        elif u is not v:
            nodes[v] = (rank, v, label, attach(out, u, edge, in_order), incoming)
        number = edge[NUMBER]
        self.edges[number] = edge
        self.touched_edges.append(number)

    def _change(self, name: Any, side: int, change: Any, *args: Any) -> None:
        rank, name, label, out, incoming = self.nodes[name]
        if side == OUT:
            self.nodes[name] = (rank, name, label, change(out, *args), incoming)
        else:
            self.nodes[name] = (rank, name, label, out, change(incoming, *args))

    def _forget(self, record: EdgeRecord, splice: bool = True) -> None:
        number = record[NUMBER]
        if splice and self.turns is not None:
            rotations.splice(self, 2 * number, record[SOURCE])
            rotations.splice(self, 2 * number + 1, record[TARGET])
        del self.edges[number]
        self.touched_edges.append(number)
