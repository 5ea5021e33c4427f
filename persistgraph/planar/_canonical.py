"""Canonical forms: a code for each root half-edge, and the least of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import equal
from persistgraph._values.hashing import content_hash
from persistgraph._values.numbers import is_missing, python_number
from persistgraph._values.vector import Vector
from persistgraph.planar._traversal import search


@dataclass(frozen=True, eq=False)
class _Label:
    """Any label as a dict key."""

    value: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Label) and equal(self.value, other.value)

    def __hash__(self) -> int:
        return content_hash(self.value)


def _order(label: Any, depth: int = 8) -> tuple[Any, ...]:
    """Return a sort key that equal labels share, whatever their types."""
    label = python_number(label)
    if label is None or is_missing(label):
        return 0, label is None
    if isinstance(label, Real | Decimal | str | bytes):
        return 1 + isinstance(label, str) + 2 * isinstance(label, bytes), label
    if depth and isinstance(label, Mapping | frozenset):
        items = label.items() if isinstance(label, Mapping) else label
        return 4 + isinstance(label, Mapping), sorted(_order(item, depth - 1) for item in items)
    if depth and isinstance(label, (tuple, Vector)):
        parts: Any = label
        return 6 + isinstance(label, tuple), [_order(part, depth - 1) for part in parts]
    return 8, content_hash(label), repr(label) if depth else ""


class Coder:
    """Spells out a component from a root. Two roots have one code just if they look alike."""

    def __init__(self, core: Core, labels: bool) -> None:
        self.core = core
        self.labels: tuple[_Label, ...] = ()
        nodes = list(core.nodes())
        node_labels = {node.name: _Label(node.label) for node in nodes if labels}
        labelled = core.edges(ordered=False) if labels else ()
        half_labels = {
            2 * record.number + side: _Label(record.label_of(side))
            for record in labelled
            for side in (0, 1)
        }
        faces = Rotations.of(core).faces
        face_labels = {half: _Label(faces.label(half)) for half in half_labels}
        face_labels = {half: each for half, each in face_labels.items() if each.value is not None}
        distinct = {*node_labels.values(), *half_labels.values(), *face_labels.values()}
        self.labels = tuple(sorted(distinct, key=lambda label: _order(label.value)))
        rank = {label: at for at, label in enumerate(self.labels)}
        self.node_marks = {name: rank[label] for name, label in node_labels.items()}
        self.face_marks = {half: rank[label] for half, label in face_labels.items()}
        self.rings: dict[int, tuple[list[int], int]] = {}  # A half's rotation, and its place there.
        self.marks: dict[int, int] = {}  # The labels of a half and its source, as one number.
        for node in nodes:
            ring = Rotations.of(core).around(node.name)
            for at, half in enumerate(ring):
                self.rings[half] = ring, at
                if labels:
                    self.marks[half] = (
                        self.node_marks[node.name] * len(rank) + rank[half_labels[half]]
                    )

    def code(self, root: int, clockwise: bool, order: list[int]) -> Iterator[int]:
        """Yield, node by node, the degree and then the halves, numbered as they are first seen."""
        numbers: dict[int, int] = {}
        entries, entered = [root], {id(self.rings[root][0])}
        for entry in entries:
            ring, at = self.rings[entry]
            yield len(ring)
            for half in ring[at:] + ring[:at] if clockwise else ring[at::-1] + ring[:at:-1]:
                order.append(half)
                yield numbers.setdefault(half >> 1, len(numbers))
                if self.marks:
                    yield self.marks[half]
                if self.face_marks:  # In the mirror image, the face on the right is the other.
                    yield self.face_marks.get(half if clockwise else half ^ 1, -1)
                if (far := id(self.rings[half ^ 1][0])) not in entered:
                    entered.add(far)
                    entries.append(half ^ 1)

    def _roots(self, halves: list[int], clockwise: bool) -> list[int]:
        """Choose the halves of the rarest sort, by what can be seen near each."""
        rotations, face_sizes = Rotations.of(self.core), {}
        turns = rotations.preceding if clockwise else rotations.following
        for half in halves:
            face = []
            while half not in face_sizes:
                face_sizes[half] = 0
                face.append(half)
                half = turns[half ^ 1]
            face_sizes.update(dict.fromkeys(face, len(face)))
        sorts = [
            (len(self.rings[h][0]), len(self.rings[h ^ 1][0]), face_sizes[h], self.marks.get(h, 0))
            for h in halves
        ]
        rarest = min((count, sort) for sort, count in Counter(sorts).items())[1]
        return [half for half, sort in zip(halves, sorts, strict=True) if sort == rarest]

    def least(self, halves: list[int], clockwise: bool) -> tuple[int, ...]:
        """Return a component's code.

        A tie shows a symmetry, and spares the roots that it maps to.
        """
        first, *roots = self._roots(halves, clockwise)
        best_order: list[int] = []
        best = tuple(self.code(first, clockwise, best_order))
        tried, symmetries = {first}, []
        for root in roots:
            if root in tried:
                continue
            order: list[int] = []
            verdict = compare(self.code(root, clockwise, order), best)
            fresh = [root]
            if verdict < 0:
                best_order = []
                best = tuple(self.code(root, clockwise, best_order))
            elif verdict == 0:
                symmetries.append(dict(zip(best_order, order, strict=True)))
                fresh += tried
            tried.add(root)
            for half in fresh:
                images = {symmetry[half] for symmetry in symmetries} - tried
                tried |= images
                fresh += images
        return best

    def form(self, clockwise: bool) -> tuple[tuple[int, ...], ...]:
        codes = []
        for nodes, met in search(self.core, None, False, True):
            halves = [*met, *(half ^ 1 for half in met)]
            lone = 0, self.node_marks.get(next(iter(nodes)), 0)
            codes.append(self.least(halves, clockwise) if halves else lone)
        return tuple(sorted(codes))


def compare(code: Iterable[int], other: Iterable[int]) -> int:
    """Compare two codes, reading no further than their first difference."""
    for a, b in zip(code, other, strict=False):
        if a != b:
            return a - b
    return 0


def canonical_form(core: Core, mirror: bool, labels: bool) -> Hashable:
    coder = Coder(core, labels)
    form = min(map(coder.form, (True, False) if mirror else (True,)))
    return (form, coder.labels, _Label(core.label)) if labels else form
