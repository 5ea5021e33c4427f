"""Checks every invariant of a version."""

from __future__ import annotations

from typing import Any

from persistgraph._core.adjacency import SMALL, Table, Wide, age, parallels
from persistgraph._core.components import marks_of
from persistgraph._core.embedding import embedding_fault
from persistgraph._core.records import IN, NAME, NUMBER, OUT, RANK, SOURCE, TARGET
from persistgraph._core.table import Core
from persistgraph._values.ids import node_id
from persistgraph.errors import GraphValueError, brief


def require(holds: object, fault: str, culprit: Any) -> None:
    if not holds:
        raise GraphValueError(f"invalid graph: {fault}: {brief(culprit)}")


def validate(core: Core) -> None:
    """Raise `GraphValueError` naming the first broken invariant."""
    kind = core.kind
    ranks: set[int] = set()
    listed = 0
    for name, node in core.nodes.items():
        require(name is node[NAME] and name is not None, "a node is under another name", name)
        require(core.nodes.get(name) is node, "a node's hash has changed", name)
        require(core.floor <= node[RANK] < core.next_node, "a node is past the counter", name)
        require(node[RANK] not in ranks, "two nodes have one place", name)
        require(not kind.minted or name == node_id(node[RANK]), "a node id is out of place", name)
        require(kind.directed or not node[IN], "an undirected node has incoming edges", name)
        ranks.add(node[RANK])
        listed += _check_adjacency(core, name, node[OUT], SOURCE)
        listed += _check_adjacency(core, name, node[IN], TARGET)
    for number, edge in core.edges.items():
        require(
            core.floor <= number == edge[NUMBER] < core.next_edge, "an edge is misnumbered", edge
        )
        listed -= 1 if edge[SOURCE] is edge[TARGET] and not kind.directed else 2
    require(listed == 0, "edge ends are missing from the adjacency sets", -listed)
    if kind.planar:
        marks = marks_of(core.nodes)
        pairs = {(own, core.marks.get(number)) for number, own in marks.items()}
        counts = {len(pairs), len(set(marks.values())), len(set(core.marks.values()))}
        sound = len(counts) == 1 and set(marks) == set(core.marks)
        require(sound, "the components are wrongly marked, in number", counts)
        fault = embedding_fault(core)
        require(not fault, "the rotations are wrong", fault)
        spare = (
            len(core.turns) - 2 * len(core.edges) - sum(bool(n[OUT]) for n in core.nodes.values())
        )
        require(not spare, "the rotations have entries to spare", spare)


def _check_adjacency(core: Core, name: Any, table: Table, own_end: int) -> int:
    """Check one adjacency set, and return how many edges it lists."""
    _check_table(table, name)
    listed = 0
    for neighbor, entry in table.items():
        if type(entry) is not tuple:
            require(core.kind.multi, "parallel edges in a simple graph", (name, neighbor))
            require(len(entry) > 1, "a bundle of fewer than two edges", (name, neighbor))
            require(type(table) is Wide or type(entry) is dict, "a wide bundle in a dict", name)
            _check_table(entry, name)
        for edge in parallels(entry):
            near, far = edge[own_end], edge[SOURCE + TARGET - own_end]
            if near is not name and not core.kind.directed:
                near, far = far, near
            require(near is name and far is neighbor, "an edge is listed at another node", edge)
            require(core.edges.get(edge[NUMBER]) is edge, "a listed edge is not stored", edge)
            listed += 1
    return listed


def _check_table(table: Table, name: Any) -> None:
    ages = [age(entry) for entry in table.values()]
    require(ages == sorted(ages), "neighbours are out of order", name)
    require(type(table) is Wide or len(table) <= SMALL, "a large adjacency set is a dict", name)
