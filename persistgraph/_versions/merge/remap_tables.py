"""The tables behind a three-way merge's remap. They are lazy, so a merge costs only its edits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from persistgraph._edits.lookups import edge_of_half
from persistgraph._engine.interface import Core
from persistgraph._graphs.values import Remap
from persistgraph._versions.merge.numbering import Translation


def remap_for(theirs: Translation, merged: Core) -> Remap:
    return Remap._of(_TheirNodes(theirs, merged), _TheirHalves(theirs, merged), merged.kind.minted)


class _TheirNodes(Mapping[Any, Any]):
    """From their nodes to the merged graph's, worked out on demand."""

    def __init__(self, theirs: Translation, merged: Core) -> None:
        self._theirs, self._merged = theirs, merged

    def __getitem__(self, name: Any) -> Any:
        new_name = self._theirs.names.get(name, name)
        if not (self._theirs.core.has_node(name) and self._merged.has_node(new_name)):
            raise KeyError(name)
        return new_name

    def _keys(self) -> Iterator[Any]:
        return self._theirs.core.names()

    def __iter__(self) -> Iterator[Any]:
        return filter(self.__contains__, self._keys())

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _TheirHalves(_TheirNodes):
    """From their half-edges to the merged graph's, worked out on demand."""

    def __getitem__(self, half: Any) -> Any:
        edge_of_half(self._theirs.core, half)
        new_half = self._theirs.half(half)
        edge_of_half(self._merged, new_half)
        return new_half

    def _keys(self) -> Iterator[Any]:
        return (2 * edge.number + side for edge in self._theirs.core.edges() for side in (0, 1))
