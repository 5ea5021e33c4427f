"""One of a merge's three versions, as rings of halves that can be changed in place."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any, Literal, NamedTuple

from persistgraph._engine.interface import EdgeRecord, NodeRecord
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.ids import NodeId
from persistgraph._values.kinds import PLANAR
from persistgraph._versions.merge.numbering import Item, Translation


class Items(NamedTuple):
    """The nodes and edges that may differ between the versions."""

    nodes: dict[NodeId, Item[NodeRecord]]
    edges: dict[int, Item[EdgeRecord]]


class Layout:
    """A mutable view of one version's rings, with the ids of the result.

    A change to it also changes that version's records in `items`.
    """

    def __init__(
        self, role: Literal["base", "ours", "theirs"], side: Translation, items: Items
    ) -> None:
        self.role, self.side, self.items = role, side, items
        self.is_mirrored = False
        self._rotations = Rotations.of(side.core)
        self._own_names = {new: old for old, new in side.names.items()}
        self._own_numbers = {new: old for old, new in side.numbers.items()}
        self._rings: dict[NodeId, list[int]] = {}
        self._faces: dict[int, Any] = {}  # The labels beside the halves that `expand` has added.

    def own_name(self, name: NodeId) -> NodeId:
        """Translate a node's id in the result back to its id in this version."""
        own: NodeId = self._own_names.get(name, name)
        return own

    def node(self, name: NodeId) -> NodeRecord | None:
        item = self.items.nodes.get(name)
        return getattr(item, self.role) if item else self.side.core.find_node(name)

    def edge(self, half: int) -> EdgeRecord | None:
        item = self.items.edges.get(half >> 1)
        return getattr(item, self.role) if item else self.side.core.find_edge(half >> 1)

    def holds(self, record: EdgeRecord) -> bool:
        """Tell whether this version has an edge, and with the same ends."""
        own = self.edge(2 * record.number)
        return own is not None and PLANAR.same_ends(own, record)

    def set_node(self, name: NodeId, record: NodeRecord | None) -> None:
        setattr(self.items.nodes[name], self.role, record)

    def _set_edge(self, half: int, record: EdgeRecord | None) -> None:
        setattr(self.items.edges[half >> 1], self.role, record)

    def source(self, half: int) -> Any:
        """Return the node that a half leaves, or `None` if this version lacks it."""
        record = self.edge(half)
        return record.source_of(half) if record else None

    def half_label(self, half: int) -> Any:
        record = self.edge(half)
        return record.label_of(half) if record else None

    def ring(self, name: NodeId) -> list[int]:
        if name not in self._rings:
            own = self._rotations.around(self.own_name(name)) if self.node(name) else []
            self._rings[name] = list(map(self.side.half, own))
        ring = self._rings[name]
        return ring[:1] + ring[:0:-1] if self.is_mirrored else ring

    def after(self, half: int) -> list[int]:
        """List the other halves at a half's node, going round from it."""
        return starting_at(self.ring(self.source(half)), half)[1:]

    def face_label(self, half: int) -> Any:
        half = half ^ 1 if self.is_mirrored else half
        if half in self._faces:
            return self._faces[half]
        return self._rotations.faces.label(
            2 * self._own_numbers.get(half >> 1, half >> 1) + half % 2
        )

    def _move(self, halves: Iterable[int], name: NodeId) -> None:
        for half in halves:
            record = self.edge(half)
            assert record is not None
            moved = record._replace(target=name) if half & 1 else record._replace(source=name)
            self._set_edge(half, moved)

    def contract(self, half: int) -> None:
        """Contract a half's edge, merging the half's source into its target."""
        gone, kept, moving = self.source(half), self.source(half ^ 1), self.after(half)
        self._rings[kept] = _replaced(self.ring(kept), [half ^ 1], moving)
        self._rings[gone] = []
        self._move(moving, kept)
        self._set_edge(half, None)
        self.set_node(gone, None)

    def expand(self, run: list[int], half: int, like: Layout) -> None:
        """Split a node, which is the opposite of `contract`.

        The consecutive halves in `run` move to a new node, and the edge of `half` joins that to the
        old one. The new node and edge are copied from `like`, where `half` leaves that node.
        """
        old, new = self.source(run[0]), like.source(half)
        self._faces[half] = self.face_label(run[0] ^ 1)
        self._faces[half ^ 1] = self.face_label(run[-1])
        self._rings[old] = _replaced(self.ring(old), run, [half ^ 1])
        self._rings[new] = [*run, half]
        self.set_node(new, like.node(new))
        self._set_edge(half, like.edge(half))
        self._move(run, new)
        self._move([half ^ 1], old)


def _replaced(ring: list[int], run: list[int], others: list[int]) -> list[int]:
    """Put other halves in the place of a run. The ring keeps its start if it can."""
    result = others + starting_at(ring, run[0])[len(run) :]
    return result if ring[0] in run else starting_at(result, ring[0])


def starting_at(ring: list[int], half: int) -> list[int]:
    at = ring.index(half)
    return ring[at:] + ring[:at]


def cyclic_order(ring: list[int], among: Container[int]) -> list[int]:
    """Return some of a ring's halves in a form that does not depend on where it starts."""
    kept = [half for half in ring if half in among]
    return starting_at(kept, min(kept)) if kept else []
