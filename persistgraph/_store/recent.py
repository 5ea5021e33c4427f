"""Caches of the graphs last read from a store, so that the next read costs only the changes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Final, NamedTuple

from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import BaseGraph, graph_of
from persistgraph._graphs.layering import Layer
from persistgraph._store.database import HIGHEST
from persistgraph._store.reader import Reader
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import stamp_text
from persistgraph._versions.history.tree import VersionRecord
from persistgraph._versions.history.unique_ids import reserving

_CACHED_GRAPHS: Final = 4  # More than one, since another writer's undo starts from an older graph.
# Applying one delta takes about as long as reading this many nodes and edges of a snapshot.
_SIZE_PER_DELTA: Final = 25


class CoreCache(NamedTuple):
    """The cores of the versions that were read last. It is immutable, so threads may share it."""

    capacity: int
    cores: Mapping[int, tuple[str, Core]] = {}  # By number, each with its stamp, the newest last.

    @property
    def last(self) -> Core | None:
        return list(self.cores.values())[-1][1] if self.cores else None

    def adding(self, number: int, stamp: str, core: Core) -> CoreCache:
        others = [item for item in self.cores.items() if item[0] != number]
        return CoreCache(self.capacity, dict([*others, (number, (stamp, core))][-self.capacity :]))

    def read(self, reader: Reader, number: int, *, sharing: bool = False) -> Core:
        """Return a version's core, by deltas from a cached one if that is quicker than a snapshot.

        With `sharing`, the result always shares memory with the cached cores, even if that is
        slower.
        """

        def known(each: int) -> Core | None:
            stamp, core = self.cores.get(each, (None, None))
            return core if core and reader.needed_row(each)["stamp"] == stamp else None

        if not self.cores:
            return reader.core(number)
        last, (_, core) = list(self.cores.items())[-1]
        is_near = number - last <= (core.node_count() + core.edge_count()) // _SIZE_PER_DELTA
        lowest = min(self.cores) if sharing or is_near else HIGHEST
        return reader.core(number, known, core if sharing else None, lowest)


class CurrentGraphCache:
    """An open `Store`'s cache of its current graph, and of the layers' states on it."""

    def __init__(self) -> None:
        self.recent = CoreCache(_CACHED_GRAPHS)
        self._layered: BaseGraph | None = None  # The last one that had layers put on it.

    def remember(self, number: int, record: VersionRecord) -> None:
        self.recent = self.recent.adding(number, stamp_text(record.stamp), record.graph._core)

    def graph_of(self, reader: Reader, number: int, core: Core) -> BaseGraph:
        """Wrap a graph that has just been read, and remember it if it is the current one."""
        if number == reader.head["current"]:
            self.recent = self.recent.adding(number, reader.needed_row(number)["stamp"], core)
        return reserving(graph_of(core), Counters(*reader.head["issued"]))

    def is_ready_for(self, layers: tuple[Layer[Any], ...]) -> bool:
        """Tell whether the current graph can be had with these layers for the cost of a patch."""
        held = () if self._layered is None else self._layered.layers
        return bool(self.recent.cores) and all(layer in held for layer in layers)

    def try_layers(self, graph: BaseGraph, layers: tuple[Layer[Any], ...]) -> BaseGraph:
        """Return the graph with the layers, or as it is if one of them refuses it."""
        if not layers:
            return graph
        last = self._layered
        source = last if last is not None and last._kind is graph._kind else None
        with suppress(Exception):  # A layer is the user's, and may refuse in any way.
            self._layered = graph = SharedLayers(layers).on_graph(graph, source)
        return graph
