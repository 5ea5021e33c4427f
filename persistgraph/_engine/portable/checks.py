"""Checks the invariants of a version's tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from persistgraph._engine.portable import buckets
from persistgraph._engine.portable.adjacency import SMALL, Table, Wide, age, parallels
from persistgraph._engine.portable.tables import IN, NAME, NUMBER, OUT, Tables

Checks = Iterator[tuple[object, str, object]]
"""For each check: whether it holds, what is wrong if not, and the culprit."""


def first_fault(core: Tables) -> tuple[str, object] | None:
    return next(((fault, culprit) for holds, fault, culprit in _checks(core) if not holds), None)


def _checks(core: Tables) -> Checks:
    nodes = list(buckets.entries(core._nodes))
    for node in nodes:
        name = node[NAME]
        yield buckets.find(core._nodes, name) is node, "a node's hash has changed", name
        yield core._names.get(node[NUMBER]) is name, "a node is under another number", name
        yield core.kind.directed or not node[IN], "an undirected node has incoming edges", name
    yield len(nodes) == core.node_count(), "the nodes are miscounted", len(nodes)
    listed = 0
    for node in nodes:
        for side in OUT, IN:
            yield from _adjacency_checks(core, node[NAME], node[side], side == IN)
            listed += sum(len(parallels(entry)) for entry in node[side].values())
    for number, (own_number, u, v, _, _) in core._edges.items():
        yield number == own_number, "an edge is misnumbered", (u, v)
        listed -= 1 if u is v and not core.kind.directed else 2
    yield listed == 0, "edge ends are missing from the adjacency sets", -listed


def _adjacency_checks(core: Tables, name: Any, table: Table, arriving: bool) -> Checks:
    yield from _table_checks(table, name)
    for neighbor, entry in table.items():
        if type(entry) is not tuple:
            yield core.kind.multi, "parallel edges in a simple graph", (name, neighbor)
            yield len(entry) > 1, "a bundle of fewer than two edges", (name, neighbor)
            yield type(table) is Wide or type(entry) is dict, "a wide bundle in a dict", name
            yield from _table_checks(entry, name)
        for edge in parallels(entry):
            number, near, far, _, _ = edge
            if arriving or (near is not name and not core.kind.directed):
                near, far = far, near
            yield near is name and far is neighbor, "an edge is listed at another node", edge
            yield core._edges.get(number) is edge, "a listed edge is not stored", edge


def _table_checks(table: Table, name: Any) -> Checks:
    ages = [age(entry) for entry in table.values()]
    yield ages == sorted(ages), "neighbours are out of order", name
    yield type(table) is Wide or len(table) <= SMALL, "a large adjacency set is a dict", name
