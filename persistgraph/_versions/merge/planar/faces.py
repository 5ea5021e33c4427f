"""Merges the labels of one face of the result.

Each half on the face has a label to its right in the base and on both sides. Usually all the halves
agree, and those three labels merge like any others. They differ where a side has *joined* faces, by
removing an edge between them. The joined face keeps the label of one of them, the *winner*. A side
has *cleared* a face if it has set the label to `None`.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Final, NamedTuple

from persistgraph._engine.interface import Core
from persistgraph._rotations.face_labels import first_label
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import same_data
from persistgraph._values.ids import NodeId, edge_id
from persistgraph._values.kinds import PLANAR
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.identity import OURS, THEIRS
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.planar.layout import Layout

_OTHER_SIDE: Final = {OURS: THEIRS, THEIRS: OURS}


class _OldFace(NamedTuple):
    """The three labels of an older face that has become part of the merged one."""

    base: Any
    ours: Any
    theirs: Any

    def is_changed_by(self, side: int) -> bool:
        return not same_data(self.base, self[side], exactly=True)

    def is_cleared_by(self, side: int) -> bool:
        return self[side] is None and self.base is not None

    def has_lost_a_join(self, side: int, parts: list[_OldFace]) -> bool:
        """Tell whether a side has replaced this part's label by that of another, unchanged part."""
        return self.is_changed_by(side) and any(
            not other.is_changed_by(side) and same_data(self[side], other.base) for other in parts
        )


def _without_join_losers(parts: list[_OldFace], clearing: list[int]) -> Iterator[_OldFace]:
    """Leave out the parts that lost a join on one side, so that the winner's label decides."""
    for part in parts:
        lost = [side for side in (OURS, THEIRS) if part.has_lost_a_join(side, parts)]
        lost = [side for side in lost if not (side in clearing and part.is_cleared_by(side))]
        if len(lost) != 1:
            yield part
        elif part.is_changed_by(_OTHER_SIDE[lost[0]]):
            # The other side has labelled the face whose label the join discarded. If that face had
            # no label before, the new one wins. Otherwise the change conflicts with the join.
            name = part._fields[lost[0]]
            yield part._replace(**{name: None}) if part.base is None else part


def _distinct(labels: Iterable[Any]) -> list[Any]:
    found: list[Any] = []
    for label in {id(label): label for label in labels}.values():
        if not any(same_data(label, other) for other in found):
            found.append(label)
    return found


@dataclass
class FaceMerger:
    layouts: tuple[Layout, Layout, Layout]
    touched: Container[NodeId]
    result: Core
    referee: Referee

    def label_for(self, walk: list[int]) -> Any:
        """Return the merged label for the face with these halves."""
        parts = self._parts(walk)
        clearing = [side for side in (OURS, THEIRS) if self._has_cleared(walk, self.layouts[side])]
        label = self._merged(walk, parts, clearing)
        if label is not None:
            return None if label is ABSENT else label
        # If a side has cleared one part, then as in any join, another's label wins over `None`.
        return first_label(
            part[side]
            for side in clearing
            for part in parts
            if not (part.is_changed_by(side) or part.is_cleared_by(_OTHER_SIDE[side]))
        )

    def _has_cleared(self, walk: list[int], side: Layout) -> bool:
        return any(
            side.face_label(half) is None and self.layouts[0].face_label(half) is not None
            for half, _ in self._old_halves(walk)
            if self._is_unmoved(half, side)
        )

    def _merged(self, walk: list[int], parts: list[_OldFace], clearing: list[int]) -> Any:
        # A flip joins two faces and then divides them again. So the winner decides only if no edge
        # of this face has moved.
        if all(self._is_in_all(half) or not self.layouts[0].edge(half) for half in walk):
            parts = list(_without_join_losers(parts, clearing)) or parts
        changed = [part for part in parts if part.is_changed_by(OURS) or part.is_changed_by(THEIRS)]
        if not changed:
            return first_label(part.ours for part in parts)
        ours, theirs = (
            _distinct(part[side] for part in changed if part.is_changed_by(side))
            for side in (OURS, THEIRS)
        )
        base, key = changed[0].base, edge_id(min(walk))
        if len(_distinct(part.base for part in changed)) == 1 and max(len(ours), len(theirs)) == 1:
            own, other = ours[0] if ours else base, theirs[0] if theirs else base
            label = self.referee.merge("face", key, base, own, other)
        else:
            # As in any join, a label wins over `None`.
            rivals = [label for label in _distinct(ours + theirs) if label is not None]
            label = first_label(rivals)
            if len(rivals) > 1:
                label = self.referee.settle(Conflict("face", key, base, rivals[0], rivals[-1]))
        return label

    def _is_unmoved(self, half: int, side: Layout) -> bool:
        was, now = self.layouts[0].edge(half), side.edge(half)
        return bool(was and now and PLANAR.same_ends(was, now))

    def _is_in_all(self, half: int) -> bool:
        return all(self._is_unmoved(half, side) for side in self.layouts[1:])

    def _parts(self, walk: list[int]) -> list[_OldFace]:
        """List the older faces that make up this one, and those that a side's new edges made."""
        parts: dict[tuple[int, ...], _OldFace] = {}
        for half, beside in self._old_halves(walk):
            part = _OldFace(*(self._label_at(side, half, beside) for side in self.layouts))
            parts.setdefault(tuple(map(id, part)), part)
        found = list(parts.values())
        for side in OURS, THEIRS:
            layout, known = self.layouts[side], {id(part[side]) for part in parts.values()}
            new: dict[int, list[int]] = {}
            for half in walk:
                if layout.edge(half) and not self._is_unmoved(half, layout):
                    new.setdefault(id(layout.face_label(half)), []).append(half)
            for halves in (halves for key, halves in new.items() if key not in known):
                base = self._base_label_around(layout, halves)
                label = {_OldFace._fields[side]: layout.face_label(halves[0])}
                found.append(_OldFace(base, base, base)._replace(**label))
        return found

    def _old_halves(self, walk: list[int]) -> Iterator[tuple[int, int | None]]:
        """Yield the base's halves that are on this face, or were removed from its corners.

        Each comes with a neighbouring half on the face that all versions have, or with `None`.
        """
        base, following = self.layouts[0], Rotations.of(self.result).following
        for half in walk:
            if self._is_in_all(half):
                yield half, half
                if base.source(half) in self.touched and self._is_in_all(following[half]):
                    for taken in takewhile(lambda h: not self._is_in_all(h), base.after(half)):
                        yield taken, half
                        yield taken ^ 1, half
            elif (was := base.edge(half)) and PLANAR.same_ends(was, self.result.edge(half >> 1)):
                yield half, None  # The resolver has kept it.

    def _label_at(self, side: Layout, half: int, beside: int | None) -> Any:
        if self._is_unmoved(half, side):
            return side.face_label(half)
        return self.layouts[0].face_label(half) if beside is None else side.face_label(beside)

    def _base_label_around(self, side: Layout, halves: list[int]) -> Any:
        """Return the base's label for the face into which a side has put these halves."""
        for half in halves:
            for before in reversed(side.after(half)):
                if self._is_unmoved(before, side):
                    return self.layouts[0].face_label(before)
        return None
