"""The way to a stored version, from a snapshot or a known graph through deltas, as stored data.

Working on the data lets a reader leave undecoded what the version no longer has, and lets a writer
copy a label just as it was stored, whatever has become of its class.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Final

from persistgraph._changes.deltas import FACE, HALF, NODE, Kept
from persistgraph._edits.plain import Plain
from persistgraph._store.values import Undecoded, kept_in

BLOCK: Final = 1024
"""A snapshot has a block for each so many numbers."""


@dataclass
class Superseded:
    """The values of one version that a later one has replaced or removed, but for faces' labels."""

    names: set[int] = field(default_factory=set)  # By the node's number.
    labels: set[Kept] = field(default_factory=set)
    label: bool = False  # The graph's own.

    def hide_in(self, step: Plain) -> None:
        """Hide from decoding those that a delta brings. Then describe the version before it."""
        gone_names = set(step.get("drop_nodes", ()))
        gone = {Kept(NODE, number) for number in gone_names}
        gone.update(Kept(HALF, 2 * n + side) for n in step.get("drop_edges", ()) for side in (0, 1))
        places = []
        for row in step.get("nodes", ()):
            places.append((Kept(NODE, row[0]), row, 2))
            if row[0] in self.names:
                self.names.remove(row[0])
                row[1] = Undecoded(row[1])
        for row in step.get("set_nodes", ()):
            places.append((Kept(NODE, row[1]), row, 2))
            gone.add(Kept(NODE, row[0]))
            if row[1] in self.names:
                self.names.remove(row[1])
                gone_names.add(row[0])
        for row in step.get("edges", ()):
            places += [(Kept(HALF, 2 * row[0] + side), row, 3 + side) for side in (0, 1)]
        for place, row, at in places:
            if place in self.labels:
                self.labels.remove(place)
                row[at] = Undecoded(row[at])
            elif kept := kept_in(row[at]):
                gone.discard(kept)
        self.names |= gone_names
        self.labels |= gone
        if "label" in step:
            step["label"] = [Undecoded(None)] if self.label else step["label"]
            self.label = True


class StoredValues:
    """The names and labels of one version as they are stored. It reads a block when asked."""

    def __init__(self, snapshot: Plain, read_block: Callable[[str, int], Plain]) -> None:
        self.label = snapshot["label"]
        self._id, self._read_block = snapshot["id"], read_block
        self._nodes: dict[int, tuple[Any, Any]] = {}
        self._edges: dict[int, tuple[Any, Any]] = {}
        self._faces: dict[int, Any] = {}  # By half.
        self._blocks: dict[tuple[str, int], dict[int, tuple[Any, Any]]] = {}

    def follow(self, step: Plain) -> None:
        """Move on to the version that a delta leads to."""
        nodes = {n: (name, self._found(label)) for n, name, label in step.get("nodes", ())}
        for was, now, label in step.get("set_nodes", ()):
            nodes[now] = self.node(was)[0], self._found(label)
        edges = {n: (self._found(a), self._found(b)) for n, _, _, a, b in step.get("edges", ())}
        faces = [(self._found(label), halves) for label, halves in step.get("faces", ())]
        self._faces.update({half: label for label, halves in faces for half in halves})
        self._nodes.update(nodes)
        self._edges.update(edges)
        (self.label,) = step.get("label", [self.label])

    def _found(self, label: Any) -> Any:
        if not (kept := kept_in(label)):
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

    def put_into(self, step: Plain) -> None:
        """Replace the values in a delta that leads to this version."""
        step["nodes"] = [(n, *self.node(n)) for n, *_ in step.get("nodes", ())]
        step["set_nodes"] = [(was, n, self.node(n)[1]) for was, n, _ in step.get("set_nodes", ())]
        step["edges"] = [(n, u, v, *self.edge(n)) for n, u, v, *_ in step.get("edges", ())]
        step["faces"] = [
            (None if label is None else self.face(halves[0]), halves)
            for label, halves in step.get("faces", ())
        ]
        step["label"] = [self.label for _ in step.get("label", ())]
        for key in [key for key, value in step.items() if not value]:
            del step[key]
