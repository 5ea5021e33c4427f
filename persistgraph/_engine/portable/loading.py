"""Builds the nodes and edges of a whole graph at once, in plain dicts."""

from __future__ import annotations

from collections import deque
from itertools import repeat
from typing import Any, cast

from persistgraph._engine.interface import EdgeColumns, NodeColumns
from persistgraph._engine.portable.adjacency import Edge, table_of
from persistgraph._engine.portable.tables import IN, OUT, Node
from persistgraph._values.freezing import Attrs
from persistgraph._values.kinds import Kind


def filled(
    kind: Kind, nodes: NodeColumns, edges: EdgeColumns, first_new: int
) -> tuple[list[Node], dict[int, Edge], list[int]]:
    """Return the nodes, the edges by number, and the rows left out, as `Draft.load` has them."""
    table: dict[Any, Node] = {}
    for number, name, label in zip(*nodes, strict=True):
        table.setdefault(name, (name, number, label, {}, {}))
    offset = first_new - len(table)

    def added(name: Any) -> Node:
        node: Node = name, offset + len(table), None, {}, {}
        table[name] = node
        return node

    stored: dict[int, Edge] = {}
    repeats: list[int] = []
    find, far_side, bundles = table.get, IN if kind.directed else OUT, False
    for number, u, v, label, twin_label in zip(*edges, strict=True):
        u, _, _, out, _ = find(u) or added(u)
        head = find(v) or added(v)
        v = head[0]
        edge = number, u, v, label, twin_label
        if v not in out:
            stored[number] = out[v] = head[far_side][u] = edge
        elif kind.multi:
            bundles, held = True, out[v]
            if type(held) is tuple:
                held = out[v] = head[far_side][u] = {held[0]: held}
            stored[number] = held[number] = edge
        else:
            repeats.append(len(stored) + len(repeats))
    finished = [
        (name, number, label, table_of(out, bundles), table_of(incoming, bundles))
        for name, number, label, out, incoming in table.values()
    ]
    return finished, stored, repeats


def copy_dicts(dicts: list[dict[Any, Any]]) -> list[Any]:
    copies: list[Any] = list(map(dict.__new__, repeat(cast(Any, Attrs), len(dicts))))
    deque(map(dict.update, copies, dicts), maxlen=0)
    return copies
