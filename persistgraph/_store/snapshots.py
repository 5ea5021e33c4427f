"""Snapshots: a whole graph as compressed columns, in blocks of consecutive numbers.

When the limit drops the oldest version, the next one takes over its snapshot by rewriting only the
blocks that differ. That is cheap, and leaves none of the dropped version's data in the store.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, groupby, pairwise
from typing import Any

from persistgraph._changes.deltas import HALF, NODE
from persistgraph._changes.equality import edges_numbered
from persistgraph._edits.births import runs_of, with_births
from persistgraph._edits.loader import Loader, columns_of
from persistgraph._edits.lookups import edges_at
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import (
    Core,
    Counters,
    EdgeColumns,
    EdgeRecord,
    NodeColumns,
    NodeRecord,
)
from persistgraph._rotations.differences import by_face, candidates, differing_faces
from persistgraph._rotations.face_table import FaceTable
from persistgraph._rotations.rotations import Rotations
from persistgraph._store.bodies import damaged
from persistgraph._store.parts import Parts
from persistgraph._store.routes import BLOCK, StoredValues, Superseded
from persistgraph._store.values import Undecoded, Values
from persistgraph._values.comparing import identical
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import KINDS
from persistgraph.errors import FormatError


def _kinds(snapshot: Plain) -> tuple[str, str]:
    return f"nodes of {snapshot['id']}", f"edges of {snapshot['id']}"


def _gaps(numbers: Sequence[int]) -> list[int]:
    return [b - a for a, b in pairwise([0, *numbers])]


def _column(data: Sequence[Any]) -> Sequence[Any] | None:
    return None if all(each is None for each in data) else data


def _node_block(
    core: Core, nodes: list[NodeRecord], values: Values, stored: StoredValues | None
) -> Plain:
    numbers, names, labels = columns_of(nodes, 3)
    rotations = list(map(Rotations.of(core).around, names)) if core.kind.planar else None
    if stored:
        names, labels = columns_of(list(map(stored.node, numbers)), 2)
    else:
        names = [] if core.kind.minted else list(map(values.encode, names))
        labels = list(map(values.encode, labels))
    return {
        "gaps": _gaps(numbers),
        "names": _column(names),
        "labels": _column(labels),
        "marks": runs_of(core.node_mark, numbers, complete=True),
        "rotations": rotations,
    }


def _edge_block(
    core: Core,
    edges: list[EdgeRecord],
    number_of: Callable[[Any], int],
    values: Values,
    stored: StoredValues | None,
) -> Plain:
    numbers, sources, targets, *labels = columns_of(edges, 5)
    if stored:
        labels = columns_of(list(map(stored.edge, numbers)), 2)
    else:
        labels = [list(map(values.encode, each)) if _column(each) else [] for each in labels]
    return {
        "gaps": _gaps(numbers),
        "sources": list(map(number_of, sources)),
        "targets": list(map(number_of, targets)),
        "labels": _column(labels[0]),
        "twin_labels": _column(labels[1]),
        "marks": runs_of(core.edge_mark, numbers, complete=True),
        **_face_rows(Rotations.of(core).faces, numbers, values, stored),
    }


def _face_rows(
    table: FaceTable, numbers: list[int], values: Values, stored: StoredValues | None
) -> Plain:
    """List the labels of the faces beside some edges, each with its halves among those."""
    if not table.entries:
        return {}
    halves = [2 * number + side for number in numbers for side in (0, 1)]
    labelled = {h: table.entries[table.numbers[h]] for h in halves if table.label(h) is not None}
    rows = [
        (stored.face(group[0]) if stored else values.encode(label), group)
        for label, group in by_face(labelled)
    ]
    return {"faces": rows} if rows else {}


def write_snapshot(
    parts: Parts,
    snapshot_id: int,
    core: Core,
    values: Values,
    stored: StoredValues | None,
    old: Core | None = None,
) -> Plain:
    """Write a graph's blocks, and return the description that goes in its version's row.

    `old` is the graph that this snapshot holds now, if any. Then only the blocks that differ are
    written. Names and labels are copied from `stored` if that is given, and otherwise encoded.
    """
    snapshot = {
        "id": snapshot_id,
        "class": core.kind.name,
        "origin": core.origin,
        "label": stored.label if stored else values.encode(core.label),
        "next": (core.next_node, core.next_edge),
        "counts": (core.node_count(), core.edge_count()),
    }
    if old is None:
        nodes, edges = _in_blocks(core.nodes()), _in_blocks(core.edges())
    else:
        node_numbers, edge_numbers = _touched(old, core)
        nodes = _blocks_with(node_numbers, core.find_numbered_node)
        edges = _blocks_with(edge_numbers, core.find_edge)
    known = {id(node.name): node.number for block in nodes.values() for node in block}

    def number_of(name: Any) -> int:
        number = known.get(id(name))
        return core.node(name).number if number is None else number

    node_kind, edge_kind = _kinds(snapshot)
    for key, block in nodes.items():
        if not stored:
            values.check_names(core, [node.name for node in block])
        parts.put(
            node_kind, key, _node_block(core, block, values, stored) if block else None, new=not old
        )
    for key, block in edges.items():
        parts.put(
            edge_kind,
            key,
            _edge_block(core, block, number_of, values, stored) if block else None,
            new=not old,
        )
    return snapshot


def _in_blocks(records: Iterable[Any]) -> dict[int, list[Any]]:
    return {key: list(block) for key, block in groupby(records, lambda r: r.number // BLOCK)}


def _blocks_with(numbers: Iterable[int], find: Callable[[int], Any]) -> dict[int, list[Any]]:
    return {
        key: list(filter(None, map(find, range(key * BLOCK, (key + 1) * BLOCK))))
        for key in {number // BLOCK for number in numbers}
    }


def _touched(old: Core, new: Core) -> tuple[set[int], set[int]]:
    """Return the numbers of the nodes and the edges whose stored rows may differ."""
    touched, numbers = map(set, candidates(old, new))
    nodes, unshared_edges = new.unshared(old, *Counters.of(new))
    numbers |= unshared_edges
    numbers.update(half >> 1 for half in differing_faces(old, new, identical)[1])
    for name in touched:
        was, now = old.find_node(name), new.find_node(name)
        if was and now and was.number != now.number:  # Its edges name it by that number.
            numbers.update(edge.number for edge in edges_at(new, name))
    for core in old, new:
        ends = []
        if core.kind.planar:  # A node's row holds its rotation, which changes with its edges.
            ends = [end for edge in edges_numbered(core, numbers) for end in edge.ends]
        nodes |= {node.number for node in map(core.find_node, [*touched, *ends]) if node}
    return nodes, numbers


def delete_snapshot(parts: Parts, snapshot: Plain) -> None:
    for kind in _kinds(snapshot):
        for key in parts.bodies(kind):
            parts.put(kind, key, None)


def fetch_snapshot(parts: Parts, snapshot: Plain) -> None:
    for kind in _kinds(snapshot):
        parts.bodies(kind)


def _hide(blocks: list[Plain], key: str, numbers: set[int]) -> None:
    """Replace the values for these numbers in one column by placeholders that need no decoding."""
    places = {number // BLOCK for number in numbers}
    for block in blocks:
        if block[key] and block["gaps"][0] // BLOCK in places:
            for at, number in enumerate(accumulate(block["gaps"])):
                # A label becomes an empty dict, so that a column of dicts keeps the fast path of
                # `decode_all`.
                if number in numbers:
                    block[key][at] = Undecoded(None) if key == "names" else {}


def read_snapshot(
    parts: Parts, snapshot: Plain, values: Values, origin: int, superseded: Superseded
) -> Core:
    """Read a graph, but leave undecoded the values that are superseded, and faces' labels."""
    kind = KINDS[snapshot["class"]]
    node_blocks, edge_blocks = (list(parts.between(each).values()) for each in _kinds(snapshot))
    _hide(node_blocks, "names", superseded.names)
    _hide(node_blocks, "labels", {n for sort, n in superseded.labels if sort == NODE})
    halves = [half for sort, half in superseded.labels if sort == HALF]
    for side, key in enumerate(["labels", "twin_labels"]):
        _hide(edge_blocks, key, {half >> 1 for half in halves if half & 1 == side})

    def column(blocks: list[Plain], key: str) -> list[Any]:
        joined: list[Any] = []
        for block in blocks:
            if key == "gaps":
                joined += accumulate(block[key])
            else:
                joined += (
                    values.decode_all(block[key]) if block[key] else [None] * len(block["gaps"])
                )
        return joined

    numbers = column(node_blocks, "gaps")
    names = list(map(node_id, numbers)) if kind.minted else column(node_blocks, "names")
    name_of = dict(zip(numbers, names, strict=True)).__getitem__
    sources, targets = (
        list(map(name_of, chain.from_iterable(block[key] for block in edge_blocks)))
        for key in ("sources", "targets")
    )
    edges = EdgeColumns(
        column(edge_blocks, "gaps"),
        sources,
        targets,
        column(edge_blocks, "labels"),
        column(edge_blocks, "twin_labels"),
    )
    loader = Loader(kind, NodeColumns(numbers, names, column(node_blocks, "labels")), edges)
    rings = (ring for block in node_blocks for ring in block["rotations"])
    faces = (row for block in edge_blocks for row in block.get("faces", ()))
    core = loader.finish(
        None if superseded.label else values.decode(snapshot["label"]),
        Counters(*snapshot["next"]),
        rings,
        {halves[0]: values.undecoded().decode(label) for label, halves in faces},
    )
    if [core.node_count(), core.edge_count()] != snapshot["counts"]:
        if values.has_codecs and core.node_count() < len(names):
            raise FormatError("two nodes have loaded as one: their codec must tell them apart")
        raise damaged(f"snapshot {snapshot['id']} lacks some of its nodes or edges")
    node_marks, edge_marks = (
        [run for block in blocks for run in block.get("marks", ())]
        for blocks in (node_blocks, edge_blocks)
    )
    return with_births(
        core, {**snapshot, "node_marks": node_marks, "edge_marks": edge_marks}, origin
    )
