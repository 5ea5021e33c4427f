"""The tables behind a three-way merge's remap. They are lazy, so a merge costs only its edits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from persistgraph._core.adjacency import parallels
from persistgraph._core.changes import pair_up, same_edge, same_ends
from persistgraph._core.records import NUMBER, SOURCE, TARGET, EdgeRecord
from persistgraph._core.table import Core


class TheirNodes(Mapping[Any, Any]):
    """From their nodes to the merged graph's, worked out on demand."""

    def __init__(self, theirs: Core, merged: Core, moved: Mapping[Any, Any]) -> None:
        self._theirs, self._merged, self._moved = theirs, merged, moved

    def __getitem__(self, name: Any) -> Any:
        new_name = self._moved.get(name, name)
        if name not in self._theirs.nodes or new_name not in self._merged.nodes:
            raise KeyError(name)
        return new_name

    def _keys(self) -> Iterator[Any]:
        return iter(self._theirs.nodes)

    def __iter__(self) -> Iterator[Any]:
        return filter(self.__contains__, self._keys())

    def __len__(self) -> int:
        return sum(1 for _ in self)


class TheirHalves(TheirNodes):
    """The same for half-edges."""

    def __init__(self, theirs: Core, merged: Core, moved: Mapping[Any, Any]) -> None:
        super().__init__(theirs, merged, moved)
        self._pairings: dict[Any, dict[int, EdgeRecord]] = {}

    def _by_label(self, record: EdgeRecord) -> EdgeRecord | None:
        """Find an edge that its number does not lead to. All its parallels are paired at once."""
        kind, u, v = self._merged.kind, record[SOURCE], record[TARGET]
        ends = kind.ends(record)
        if ends not in self._pairings:
            own, held = (parallels(core.between(u, v)) for core in (self._theirs, self._merged))
            pairs = {own[i][NUMBER]: held[j] for i, j in pair_up(kind, own, held).items()}
            if len(held) == 1:
                pairs = {each[NUMBER]: held[0] for each in own}
            self._pairings[ends] = pairs
        return self._pairings[ends].get(record[NUMBER])

    def __getitem__(self, half: Any) -> Any:
        merged = self._merged
        kind, record = merged.kind, self._theirs.half(half)
        number = record[NUMBER]
        if not kind.multi:
            found = merged.between(record[SOURCE], record[TARGET])
        elif kind.minted or number in self._moved:
            found = merged.edges.get(self._moved.get(number, number))
        else:
            found = merged.edges.get(number)
            related = merged.is_related(self._theirs)
            if not (found and (same_ends if related else same_edge)(kind, found, record)):
                found = self._by_label(record)
        if not found:
            raise KeyError(half)
        return 2 * found[NUMBER] + (half & 1)

    def _keys(self) -> Iterator[Any]:
        return (2 * number + side for number in self._theirs.edges for side in (0, 1))
