"""The digest behind a graph's hash: a sum with one term for each node and edge.

The terms are kept as a note, so the hash of an edited graph costs only the terms that changed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, Final, NamedTuple

from persistgraph._changes.notes import noted
from persistgraph._engine import engine
from persistgraph._engine.interface import Column, Core, EdgeRecord, NodeRecord
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.hashing import label_hash
from persistgraph._values.kinds import Kind

_PRIME: Final = 2**53 - 111  # A column holds an integer below this in eight bytes.


def _term(*parts: object) -> int:
    """Hash the parts, and square the result.

    A tuple's hash is nearly linear in its items, so a sum of plain hashes would stay the same when
    two edges swap their ends.
    """
    return hash(parts) ** 2 % _PRIME


def _node_term(node: NodeRecord) -> int:
    return _term(node.name, label_hash(node.label))


def _edge_term(kind: Kind, edge: EdgeRecord) -> int:
    number, u, v, label, twin_label = edge
    if kind.minted:
        return _term(number, u, v, label_hash(label), label_hash(twin_label))
    return _term(kind.ends(edge), label_hash(label), 0)


def _planar_terms(rotations: Rotations, halves: Iterable[int], faces: Iterable[int]) -> int:
    """Sum the terms of some halves' rotation links and of some faces' labels.

    A face's term depends on its label alone. Including its position would cost a walk around it.
    """
    following = rotations.following
    labels = [entry.label for entry in map(rotations.faces.entries.get, faces) if entry]
    turns = sum(_term(half, following[half], 1) for half in halves if half in following)
    return turns + sum(_term(label_hash(label)) for label in labels if label is not None)


class _Digest(NamedTuple):
    total: int
    nodes: Column  # From each node's number to its term.
    edges: Column
    rotations: Rotations


class _Hashing:
    """The `Subject` of the note that holds a `_Digest`."""

    def work_out(self, core: Core) -> _Digest:
        node_columns, edge_columns = core.columns()
        nodes = list(map(_node_term, core.nodes()))
        edges = list(map(partial(_edge_term, core.kind), core.edges()))
        rotations = Rotations.of(core)
        planar = _planar_terms(rotations, rotations.following, rotations.faces.entries)
        return _Digest(
            sum(nodes) + sum(edges) + planar,
            engine.new_column(node_columns.numbers, nodes),
            engine.new_column(edge_columns.numbers, edges),
            rotations,
        )

    def update(
        self, old: _Digest, core: Core, nodes: Collection[int], edges: Collection[int]
    ) -> _Digest:
        node_terms, node_growth = _updated_terms(
            old.nodes, nodes, core.find_numbered_node, _node_term
        )
        edge_terms, edge_growth = _updated_terms(
            old.edges, edges, core.find_edge, partial(_edge_term, core.kind)
        )
        total, before, after = (
            old.total + node_growth + edge_growth,
            old.rotations,
            Rotations.of(core),
        )
        if before is not after:
            halves = after.following.changed_keys(before.following)
            faces = after.faces.entries.changed_keys(before.faces.entries)
            total += _planar_terms(after, halves, faces) - _planar_terms(before, halves, faces)
        return _Digest(total, node_terms, edge_terms, after)


def _updated_terms(
    terms: Column, numbers: Collection[int], find: Callable[[int], Any], term: Callable[[Any], int]
) -> tuple[Column, int]:
    """Recompute the terms for these numbers. Return the new column and the change in its sum."""
    now = {number: term(record) if (record := find(number)) else None for number in numbers}
    growth = sum((new or 0) - terms.get(number, 0) for number, new in now.items())
    return terms.update(now), growth


_HASHING: Final = _Hashing()


def digest(core: Core) -> int:
    return noted(core, _HASHING).total
