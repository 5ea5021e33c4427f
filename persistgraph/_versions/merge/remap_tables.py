"""The tables behind a three-way merge's remap. They are lazy, so a merge costs only its edits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from persistgraph._changes.edge_pairing import pair_up, same_edge
from persistgraph._edits.lookups import edge_of_half, optional_edge
from persistgraph._engine.interface import Core, EdgeRecord


class TheirNodes(Mapping[Any, Any]):
    """From their nodes to the merged graph's, worked out on demand."""

    def __init__(self, theirs: Core, merged: Core, moved: Mapping[Any, Any]) -> None:
        self._theirs, self._merged, self._moved = theirs, merged, moved

    def __getitem__(self, name: Any) -> Any:
        new_name = self._moved.get(name, name)
        if not (self._theirs.has_node(name) and self._merged.has_node(new_name)):
            raise KeyError(name)
        return new_name

    def _keys(self) -> Iterator[Any]:
        return self._theirs.names()

    def __iter__(self) -> Iterator[Any]:
        return filter(self.__contains__, self._keys())

    def __len__(self) -> int:
        return sum(1 for _ in self)


class TheirHalves(TheirNodes):
    """The same for half-edges. A number below `shared` means one edge in both graphs."""

    def __init__(self, theirs: Core, merged: Core, moved: Mapping[Any, Any], shared: int) -> None:
        super().__init__(theirs, merged, moved)
        self._shared = shared
        self._pairings: dict[Any, dict[int, EdgeRecord]] = {}

    def _by_label(self, record: EdgeRecord) -> EdgeRecord | None:
        """Find an edge that its number does not lead to. All its parallels are paired at once."""
        kind, u, v = self._merged.kind, record.source, record.target
        ends = kind.ends(record)
        if ends not in self._pairings:
            own, held = (core.edges_between(u, v) for core in (self._theirs, self._merged))
            pairs = {own[i].number: held[j] for i, j in pair_up(kind, own, held).items()}
            taken = {each.number for each in pairs.values()}
            own = [each for each in own if each.number not in pairs]
            held = [each for each in held if each.number not in taken]
            # One that is left on each side has been relabelled, unless ours has replaced theirs.
            if len(own) == len(held) == 1 and not own[0].number < min(self._shared, held[0].number):
                pairs[own[0].number] = held[0]
            self._pairings[ends] = pairs
        return self._pairings[ends].get(record.number)

    def __getitem__(self, half: Any) -> Any:
        merged = self._merged
        kind, record = merged.kind, edge_of_half(self._theirs, half)
        number = record.number
        if not kind.multi:
            found = optional_edge(merged, *record.ends)
        elif kind.minted or number in self._moved:
            found = merged.find_edge(self._moved.get(number, number))
        else:
            found = merged.find_edge(number)
            alike = kind.same_ends if number < self._shared else partial(same_edge, kind)
            if not (found and alike(found, record)):
                found = self._by_label(record)
        if not found:
            raise KeyError(half)
        return 2 * found.number + (half & 1)

    def _keys(self) -> Iterator[Any]:
        return (2 * edge.number + side for edge in self._theirs.edges() for side in (0, 1))
