"""A version in the making."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

import immutables

from persistgraph._engine.interface import NEXT_BASE, EdgeColumns, NodeColumns
from persistgraph._engine.portable import buckets, journal
from persistgraph._engine.portable.adjacency import EMPTY, Edge, attach, detach, parallels, without
from persistgraph._engine.portable.loading import filled
from persistgraph._engine.portable.marks import new_mark
from persistgraph._engine.portable.tables import IN, NAME, NUMBER, OUT, Node, Tables


class Draft(Tables):
    __slots__ = ("_base", "_listing", "_touched_edges", "_touched_nodes")

    def __init__(self, base: Any) -> None:
        self._base = base
        self._nodes, self._edges = base._nodes.mutate(), base._edges.mutate()
        self._names, self._roster, self._listing = base._names, base._roster, base._listing
        self.kind, self.label, self.extra = base.kind, base.label, base.extra
        self.next_node, self.next_edge, self.floor = base.next_node, base.next_edge, base.floor
        self._node_marks, self._edge_marks = base._node_marks, base._edge_marks
        self.origin = base.origin
        self._touched_nodes: list[Any] = []
        self._touched_edges: list[int] = []

    def finish(self) -> Any:
        base, names, numbers = self._base, self._touched_nodes, self._touched_edges
        counted = self.next_edge != base.next_edge or self.next_node != base.next_node
        loaded = self._listing is not base._listing
        touched = numbers or names or loaded
        same_fields = self.label is base.label and self.extra is base.extra
        if not (counted or touched) and same_fields and self.origin == base.origin:
            return base
        core = type(base)()
        core._nodes, core._edges = self._nodes.finish(), self._edges.finish()
        core._names, core._roster, core._listing = self._names, self._roster, self._listing
        core.kind, core.label, core.extra = self.kind, self.label, self.extra
        core.next_node, core.next_edge, core.floor = self.next_node, self.next_edge, self.floor
        core.family, core._journal = base.family, base._journal
        core._node_marks, core._edge_marks = self._node_marks, self._edge_marks
        core.origin, core._mark_counters = self.origin, base._mark_counters
        if touched:
            size = len(core._names) + len(core._edges)
            note = None if loaded else (tuple(names), tuple(numbers))
            core._journal = journal.extend(base._journal, note, 1 + len(names) + len(numbers), size)
        notes = base._notes
        core._notes = None if notes is None or loaded else self._inherited(core, *notes)
        if base.family and base.family.get(NEXT_BASE, base) is None:
            base.family[NEXT_BASE] = weakref.ref(base)
        return core

    def _inherited(self, core: Any, notes: object, nodes: Any, edges: Any) -> Any:
        """Return the notes for the new core. Drop them if most are stale, to bound their memory."""
        for name in self._touched_nodes:
            for node in filter(None, (self._base.find_node(name), core.find_node(name))):
                nodes = nodes.set(node.number, None)
        edges = edges.update(dict.fromkeys(self._touched_edges))
        is_stale = len(nodes) + len(edges) > (core.node_count() + core.edge_count()) // 2 + 16
        return None if is_stale else (notes, nodes, edges)

    def load(self, nodes: NodeColumns, edges: EdgeColumns) -> list[int]:
        first_new = max(self.next_node, nodes.numbers[-1] + 1 if nodes.numbers else 0)
        stored_nodes, stored_edges, repeats = filled(self.kind, nodes, edges, first_new)
        names = {node[NUMBER]: node[NAME] for node in stored_nodes}
        self._nodes = buckets.table_of(stored_nodes).mutate()
        self._edges, self._names = immutables.Map(stored_edges).mutate(), immutables.Map(names)
        self._roster = object()
        self._listing = [(self._roster, list(names.values()))]
        self.next_node = max(self.next_node, next(reversed(names), -1) + 1)
        self.next_edge = max(self.next_edge, next(reversed(stored_edges), -1) + 1)
        self.floor = min(self.floor, next(iter(names), 0), next(iter(stored_edges), 0))
        self._node_marks = self._node_marks.only(names)
        self._edge_marks = self._edge_marks.only(stored_edges)
        return repeats

    def mark_nodes(self, first: int, last: int, mark: int) -> None:
        if numbers := _in_range(self._names, first, last):
            is_last = last + 1 >= self.next_node
            self._node_marks = self._node_marks.with_offset(numbers, mark - first, is_last=is_last)
            self._touched_nodes += map(self._names.__getitem__, numbers)

    def mark_edges(self, first: int, last: int, mark: int) -> None:
        if last - first > len(self._edges):  # Only a finished table can be listed.
            self._edges = (table := self._edges.finish()).mutate()
        else:
            table = self._edges
        if numbers := _in_range(table, first, last):
            is_last = last + 1 >= self.next_edge
            self._edge_marks = self._edge_marks.with_offset(numbers, mark - first, is_last=is_last)
            self._touched_edges += numbers

    def put_node(self, number: int, name: Any, label: Any) -> None:
        held = buckets.find(self._nodes, name)
        name, old_number, _, out, incoming = held or (name, None, None, EMPTY, EMPTY)
        if number != old_number:
            if held:
                self._forget_node(old_number)
            self._names, self._roster = self._names.set(number, name), object()
            if number >= self.next_node:
                mark, self.next_node = new_mark(self._base._mark_counters[0]), number + 1
                self._node_marks = self._node_marks.with_newest(number, mark)
            self.floor = min(self.floor, number)
        buckets.put(self._nodes, (name, number, label, out, incoming))
        self._touched_nodes.append(name)

    def remove_node(self, name: Any) -> None:
        node = self._node(name)
        name = node[NAME]
        for side, far_side in (OUT, IN if self.kind.directed else OUT), (IN, OUT):
            for neighbor, entry in node[side].items():
                if neighbor is not name:
                    self._change(self._node(neighbor), far_side, without, name)
                elif side == IN:
                    continue  # Loops went with the outgoing edges.
                for number, *_ in parallels(entry):
                    self._forget_edge(number)
        buckets.remove(self._nodes, node)
        self._forget_node(node[NUMBER])
        self._touched_nodes.append(name)

    def _forget_node(self, number: Any) -> None:
        self._names, self._roster = self._names.delete(number), object()
        self._node_marks = self._node_marks.without(number)

    def _forget_edge(self, number: int) -> None:
        del self._edges[number]
        self._edge_marks = self._edge_marks.without(number)
        self._touched_edges.append(number)

    def put_edge(self, number: int, u: Any, v: Any, label: Any, twin_label: Any) -> None:
        tail, head = self._node(u), self._node(v)
        newest = number >= self.next_edge
        if newest:
            mark, self.next_edge = new_mark(self._base._mark_counters[1]), number + 1
            self._edge_marks = self._edge_marks.with_newest(number, mark)
        elif number < self.floor:
            self.floor = number
        self._link(tail, head, (number, tail[NAME], head[NAME], label, twin_label), newest)

    def relabel_edge(self, number: int, label: Any, twin_label: Any) -> None:
        _, u, v, _, _ = self._edges[number]
        self._link(self._node(u), self._node(v), (number, u, v, label, twin_label), True)

    def remove_edge(self, number: int) -> None:
        _, u, v, _, _ = self._edges[number]
        self._change(self._node(u), OUT, detach, v, number)
        if self.kind.directed or u is not v:
            self._change(self._node(v), IN if self.kind.directed else OUT, detach, u, number)
        self._forget_edge(number)

    def _link(self, tail: Node, head: Node, edge: Edge, in_order: bool) -> None:
        u, number, label, out, incoming = tail
        v = head[NAME]
        tail = u, number, label, attach(out, v, edge, in_order), incoming
        buckets.put(self._nodes, tail)
        _, number, label, out, incoming = tail if u is v else head
        if self.kind.directed:
            buckets.put(self._nodes, (v, number, label, out, attach(incoming, u, edge, in_order)))
        elif u is not v:
            buckets.put(self._nodes, (v, number, label, attach(out, u, edge, in_order), incoming))
        self._edges[edge[0]] = edge
        self._touched_edges.append(edge[0])

    def _change(self, node: Node, side: int, change: Callable[..., object], *args: object) -> None:
        buckets.put(self._nodes, (*node[:side], change(node[side], *args), *node[side + 1 :]))


def _in_range(table: Any, first: int, last: int) -> list[int]:
    """List a table's keys from `first` to `last`, by the shorter way."""
    if last - first > len(table):
        return [number for number in table if first <= number <= last]
    return list(filter(table.__contains__, range(first, last + 1)))
