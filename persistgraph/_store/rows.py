"""A graph, and a step between two, as the rows of a store.

The oldest version is kept as a row for each node and each edge. So when the limit drops it, the
next one takes its place by changing a few rows, and nothing of the dropped one is left.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any

from persistgraph._edits.loader import loaded
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Core, Counters, NodeRecord
from persistgraph._rotations.differences import candidates
from persistgraph._rotations.rotations import Rotations
from persistgraph._store.database import Parts
from persistgraph._values.encoding.encoder import Encoder
from persistgraph._values.kinds import KINDS


def parsed(bodies: Mapping[int, bytes]) -> dict[int, Any]:
    return dict(zip(bodies, json.loads(b"[" + b",".join(bodies.values()) + b"]"), strict=True))


def write_base(parts: Parts, old: Core | None, new: Core, encoder: Encoder) -> None:
    """Make `new` the oldest version, by changing the rows of `old` if that is what they hold."""

    def node_row(node: NodeRecord) -> list[Any]:
        return [
            *map(encoder.encode, (node.name, node.label)),
            Rotations.of(new).around(node.name) if new.kind.planar else [],
        ]

    def edge_row(number: int) -> list[Any] | None:
        edge = new.find_edge(number)
        return (
            None
            if edge is None
            else list(map(encoder.encode, (*edge.ends, edge.label, edge.twin_label)))
        )

    parts.put("graph", 0, [new.kind.name, encoder.encode(new.label), new.next_node, new.next_edge])
    if old is None:
        parts.clear("node")
        parts.clear("edge")
        parts.add("node", [(node.number, node_row(node)) for node in new.nodes()])
        parts.add("edge", [(edge.number, edge_row(edge.number)) for edge in new.edges()])
        return
    touched, numbers = candidates(old, new)
    names = set(touched)
    for number in numbers:
        before, after = old.find_edge(number), new.find_edge(number)
        parts.put("edge", number, edge_row(number))
        for edge in filter(None, (before, after)) if new.kind.planar else ():
            names.update(edge.ends)
    rows: dict[int, Any] = {node.number: None for node in map(old.find_node, names) if node}
    rows.update({node.number: node_row(node) for node in map(new.find_node, names) if node})
    for rank, row in rows.items():
        parts.put("node", rank, row)


def read_base(bodies: Mapping[str, Mapping[int, bytes]], encoder: Encoder) -> Core:
    name, label, next_node, next_edge = json.loads(bodies["graph"][0])
    nodes, edges = parsed(bodies.get("node", {})), parsed(bodies.get("edge", {}))
    decode = encoder.decode
    loader = loaded(
        KINDS[name],
        [(rank, decode(row[0]), decode(row[1])) for rank, row in nodes.items()],
        [(n, decode(u), decode(v), decode(a), decode(b)) for n, (u, v, a, b) in edges.items()],
    )
    return loader.finish(
        decode(label), Counters(next_node, next_edge), [row[2] for row in nodes.values()]
    )


def delta_values(step: Plain, convert: Callable[[Any], Any]) -> Plain:
    """Encode or decode the names and labels in a delta."""
    result = dict(step)
    for key in step.keys() & {"drop_nodes", "label"}:
        result[key] = list(map(convert, step[key]))
    for key in step.keys() & {"nodes", "edges"}:
        result[key] = [[number, *map(convert, rest)] for number, *rest in step[key]]
    return result
