"""Follows a version's *route*, the deltas that lead to it, without decoding their values.

This lets a reader skip the values that the version no longer has. It also lets a writer copy a
label just as it was stored, even if its class has changed since.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Final

from persistgraph._changes.deltas import FACE, HALF, NODE, Delta, KeptLabel, drop_empty_keys
from persistgraph._edits.plain import Plain
from persistgraph._store.values import Undecoded, kept_label_in

BLOCK: Final = 1024
"""How many consecutive node or edge numbers one block of a snapshot covers."""


@dataclass
class Superseded:
    """The values of one version that a later delta replaces or removes, so need no decoding.

    Faces' labels are not tracked here, as the reader decodes those last.
    """

    names: set[int] = field(default_factory=set)  # By the node's number.
    labels: set[KeptLabel] = field(default_factory=set)
    label: bool = False  # The graph's own.

    def hide_in(self, delta: Delta) -> None:
        """Mark the superseded values in a delta as `Undecoded`, in place.

        Call it on a route's deltas from last to first. After each call, this object describes the
        version before that delta.
        """
        gone_names = set(delta.get("drop_nodes", ()))
        gone = {KeptLabel(NODE, number) for number in gone_names}
        gone.update(
            KeptLabel(HALF, 2 * n + side) for n in delta.get("drop_edges", ()) for side in (0, 1)
        )
        places: list[tuple[KeptLabel, Any, int]] = []  # Each label's owner, row and index there.
        row: Any  # A list, since the delta was read from JSON.
        for row in delta.get("nodes", ()):
            places.append((KeptLabel(NODE, row[0]), row, 2))
            if row[0] in self.names:
                self.names.remove(row[0])
                row[1] = Undecoded(row[1])
        for row in delta.get("set_nodes", ()):
            places.append((KeptLabel(NODE, row[1]), row, 2))
            gone.add(KeptLabel(NODE, row[0]))
            if row[1] in self.names:
                self.names.remove(row[1])
                gone_names.add(row[0])
        for row in delta.get("edges", ()):
            places += [(KeptLabel(HALF, 2 * row[0] + side), row, 3 + side) for side in (0, 1)]
        for place, row, at in places:
            if place in self.labels:
                self.labels.remove(place)
                row[at] = Undecoded(row[at])
            elif kept := kept_label_in(row[at]):
                gone.discard(kept)
        self.names |= gone_names
        self.labels |= gone
        if "label" in delta:
            delta["label"] = [Undecoded(None)] if self.label else delta["label"]
            self.label = True


class StoredValues:
    """The names and labels of one version in their stored form. Blocks are read on demand."""

    def __init__(self, snapshot: Plain, read_block: Callable[[str, int], Plain]) -> None:
        self.label = snapshot["label"]
        self._id, self._read_block = snapshot["id"], read_block
        self._nodes: dict[int, tuple[Any, Any]] = {}
        self._edges: dict[int, tuple[Any, Any]] = {}
        self._faces: dict[int, Any] = {}  # By half.
        self._blocks: dict[tuple[str, int], dict[int, tuple[Any, Any]]] = {}

    def follow(self, delta: Delta) -> None:
        """Move on to the version that a delta leads to."""
        nodes = {n: (name, self._resolved(label)) for n, name, label in delta.get("nodes", ())}
        for was, now, label in delta.get("set_nodes", ()):
            nodes[now] = self.node(was)[0], self._resolved(label)
        edges = {
            n: (self._resolved(a), self._resolved(b)) for n, _, _, a, b in delta.get("edges", ())
        }
        faces = [(self._resolved(label), halves) for label, halves in delta.get("faces", ())]
        self._faces.update({half: label for label, halves in faces for half in halves})
        self._nodes.update(nodes)
        self._edges.update(edges)
        if "label" in delta:
            (self.label,) = delta["label"]

    def _resolved(self, label: Any) -> Any:
        if not (kept := kept_label_in(label)):
            return label
        sort, number = kept
        if sort == FACE:
            return self.face(number)
        return self.edge(number >> 1)[number & 1] if sort == HALF else self.node(number)[1]

    def face(self, half: int) -> Any:
        """Return the label to the right of a half, which must not be `None`."""
        if half not in self._faces:
            block = self._read_block(f"edges of {self._id}", (half >> 1) // BLOCK)
            held = {each: label for label, halves in block["faces"] for each in halves}
            self._faces = {**held, **self._faces}
        return self._faces[half]

    def node(self, number: int) -> tuple[Any, Any]:
        """Return a node's name and label."""
        return self._nodes.get(number) or self._in_block("nodes", number, "names", "labels")

    def edge(self, number: int) -> tuple[Any, Any]:
        """Return the labels of an edge's halves."""
        return self._edges.get(number) or self._in_block("edges", number, "labels", "twin_labels")

    def _in_block(self, sort: str, number: int, *keys: str) -> tuple[Any, Any]:
        place = f"{sort} of {self._id}", number // BLOCK
        if place not in self._blocks:
            block = self._read_block(*place)
            first, second = (block[key] or [None] * len(block["gaps"]) for key in keys)
            pairs = zip(first, second, strict=True)
            self._blocks[place] = dict(zip(accumulate(block["gaps"]), pairs, strict=True))
        return self._blocks[place][number]

    def put_into(self, delta: Delta) -> None:
        """Replace the values in a delta that leads to this version by their stored forms."""
        delta["nodes"] = [(n, *self.node(n)) for n, *_ in delta.get("nodes", ())]
        delta["set_nodes"] = [(was, n, self.node(n)[1]) for was, n, _ in delta.get("set_nodes", ())]
        delta["edges"] = [(n, u, v, *self.edge(n)) for n, u, v, *_ in delta.get("edges", ())]
        delta["faces"] = [
            (None if label is None else self.face(halves[0]), halves)
            for label, halves in delta.get("faces", ())
        ]
        if "label" in delta:
            delta["label"] = [self.label]
        drop_empty_keys(delta)
