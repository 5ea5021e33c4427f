"""The serialised form, through which every planar file format passes, and neighbour lists."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from persistgraph._edits.loader import loaded
from persistgraph._engine.interface import Core, NodeRecord
from persistgraph._rotations.euler import embedding_fault
from persistgraph._rotations.rotations import Rotations
from persistgraph._utilities.union_find import Groups
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import PLANAR
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphValueError, NotPlanarError, brief

Serial = list[tuple[int, Any, list[tuple[int, int, Any, int]]]]
"""For each node `(number, label, halves)`; for each half `(number, target, label, twin)`."""


def serialise(core: Core) -> Serial:
    def row(half: int) -> tuple[int, int, Any, int]:
        edge = core.edge(half >> 1)
        return half, edge.source_of(half ^ 1)._number, edge.label_of(half), half ^ 1

    return [
        (number, label, list(map(row, Rotations.of(core).around(name))))
        for number, name, label in core.nodes()
    ]


def _number(value: Any, taken: Any, what: str) -> int:
    if type(value) is not int or value < 0:
        raise GraphValueError(f"{brief(value)} cannot be the number of a {what}")
    if value in taken:
        raise GraphValueError(f"{what} {value} is listed twice")
    return value


def deserialise(serial: Iterable[Any], label: Any) -> Core:
    nodes: dict[int, NodeRecord] = {}
    rings: dict[int, list[int]] = {}
    halves: dict[int, Any] = {}
    for entry in serial:
        try:
            number, node_label, rows = entry
            number = python_number(number)
            rows = [
                (python_number(half), python_number(target), half_label, python_number(twin))
                for half, target, half_label, twin in rows
            ]
        except (TypeError, ValueError):
            raise GraphValueError(
                f"expected (node, label, [(half, target, label, twin), ...]), not {brief(entry)}"
            ) from None
        _number(number, nodes, "node")
        nodes[number] = NodeRecord(number, node_id(number), freeze(node_label))
        rings[number] = [row[0] for row in rows]
        for half, target, half_label, twin in rows:
            if twin != _number(half, halves, "half-edge") ^ 1:
                raise GraphValueError(
                    f"the twin of half-edge {half} is {half ^ 1}, not {brief(twin)}"
                )
            halves[half] = number, target, freeze(half_label)
    edges = []
    for half in sorted(halves):
        (u, v, half_label), twin = halves[half], halves.get(half ^ 1)
        if twin is None or twin[0] != v:
            raise GraphValueError(
                f"half-edge {half} leads to node {brief(v)}, which lacks its twin"
            )
        if not half & 1:
            edges.append((half >> 1, nodes[u].name, nodes[twin[0]].name, half_label, twin[2]))
    order = sorted(nodes)
    loader = loaded(PLANAR, map(nodes.__getitem__, order), edges)
    core = loader.finish(freeze(label), rings=map(rings.__getitem__, order))
    if fault := embedding_fault(core):
        raise NotPlanarError(fault)
    return core


def from_edge_lists(lists: Sequence[Sequence[Any]], *, numbered: bool = False) -> Serial:
    """Serialise nodes 0, 1, ... from their clockwise lists of edge names, each used twice.

    If the names are `numbered`, edges keep those numbers.
    """
    ends: dict[Any, list[int]] = {}
    rings = []
    numbers: dict[Any, int] = {}
    for node, names in enumerate(lists):
        ring = []
        for name in names:
            at = ends.setdefault(name, [])
            ring.append(
                (2 * numbers.setdefault(name, name if numbered else len(numbers)) + len(at), at)
            )
            at.append(node)
        rings.append(ring)
    for name, at in ends.items():
        if len(at) != 2:
            raise GraphValueError(f"edge {name} has {len(at)} ends")
    return [
        (node, None, [(half, at[~half & 1], None, half ^ 1) for half, at in ring])
        for node, ring in enumerate(rings)
    ]


def from_neighbor_lists(lists: Sequence[Sequence[int]], names: Sequence[Any]) -> Serial:
    """Serialise nodes 0, 1, ... from their clockwise neighbours. `names` is for messages."""
    counts = Counter((u, v) for u, ring in enumerate(lists) for v in ring)
    for (u, v), count in counts.items():
        if count % 2 if u == v else count != counts[v, u]:
            raise GraphValueError(
                f"node {brief(names[u])} lists {brief(names[v])} {count} times, "
                f"which leaves an edge without its other end"
            )
    if all(count == 1 for count in counts.values()):
        return from_edge_lists(
            [[(min(u, v), max(u, v)) for v in ring] for u, ring in enumerate(lists)]
        )
    # Several loops at a node can nest in several ways, but in only one as a triangulation.
    may_be_triangles = counts.total() == 6 * len(lists) - 12
    for last in False, True:
        tree = _spanning_twins(lists, counts, last)
        if paired := (may_be_triangles and _paired(lists, tree, 2)) or _paired(lists, tree, None):
            return from_edge_lists(paired)
    raise NotPlanarError("the parallel edges cannot be paired up without a crossing")


Slot = tuple[int, int]
"""A node, and a place in its list."""


def _spanning_twins(
    lists: Sequence[Sequence[int]], counts: Counter[tuple[int, int]], last: bool
) -> dict[Slot, Slot]:
    """Pair the ends of a spanning forest: single edges where they do, as those leave no doubt.

    For the rest, plantri's rule is that a node's first mention of its lowest neighbour is the twin
    of that neighbour's first mention of it. People list a bundle together, so they mean the `last`.
    """
    first_at: dict[tuple[int, int], int] = {}
    last_at: dict[tuple[int, int], int] = {}
    for u, ring in enumerate(lists):
        for at, v in enumerate(ring):
            first_at.setdefault((u, v), at)
            last_at[u, v] = at
    groups = Groups()
    twins = {}
    lowest = [min(ring, default=0) for ring in lists]
    for u, v in sorted(
        counts, key=lambda pair: (counts[pair] > 1, pair[1] != lowest[pair[0]], pair)
    ):
        if u > v and groups.unite(u, v):
            here, there = (u, first_at[u, v]), (v, (last_at if last else first_at)[v, u])
            twins[here], twins[there] = there, here
    return twins


def _paired(
    lists: Sequence[Sequence[int]], tree: dict[Slot, Slot], sides: int | None
) -> list[list[Any]] | None:
    """Walk round each tree. The other edges do not cross, so they open and close like brackets.

    With `sides`, an edge closes only a face that has so many others.
    """
    names: list[list[Any]] = [[None] * len(ring) for ring in lists]
    for root, ring in enumerate(lists):
        if not ring or names[root][0] is not None:
            continue
        slot = root, 0
        waiting: list[tuple[int, int, Slot]] = []
        passed = [0]  # The sides so far of each face that is open.
        while names[slot[0]][slot[1]] is None:
            u, at = slot
            names[u][at] = min(slot, tree.get(slot, slot))
            if slot in tree:
                slot = tree[slot]
                passed[-1] += 1
            elif waiting and waiting[-1][:2] == (lists[u][at], u) and sides in (None, passed[-1]):
                names[u][at] = waiting.pop()[2]
                passed.pop()
                passed[-1] += 1
            else:
                waiting.append((u, lists[u][at], slot))
                passed.append(0)
            slot = slot[0], (slot[1] + 1) % len(lists[slot[0]])
        if waiting:
            return None
    return names
