"""The layers that a history puts on every version that it hands out."""

from __future__ import annotations

from typing import Any

from persistgraph._graphs.base_graph import BaseGraph, G
from persistgraph._graphs.layering import Layer, follow
from persistgraph._versions.history.tree import Tree, VersionRecord


class SharedLayers:
    """A history's layers, with a cache of their states for versions committed without them."""

    def __init__(self, layers: tuple[Layer[Any], ...], older: SharedLayers | None = None) -> None:
        self.layers = layers
        self._graphs: dict[int, Any] = dict(older._graphs) if older else {}  # By stamp.

    def forget(self, stamp: int) -> None:
        self._graphs.pop(stamp, None)

    def remember(self, record: VersionRecord, graph: BaseGraph[Any, Any, Any]) -> None:
        self._graphs[record.stamp] = graph

    def _known(self, record: VersionRecord) -> Any:
        return self._graphs.get(record.stamp, record.graph)

    def _has_all(self, graph: BaseGraph[Any, Any, Any]) -> bool:
        held = graph.layers
        return all(layer in held for layer in self.layers)

    def on_version(self, tree: Tree, number: int, fallback: BaseGraph[Any, Any, Any] | None) -> Any:
        """Return a version's graph with the layers.

        Their states are derived from the redo child's or the parent's, or else from `fallback`.
        """
        record = tree.versions[number]
        graph = self._known(record)
        if not self._has_all(graph):
            near = [tree.versions[n] for n in (tree.redo(number), record.parent) if n is not None]
            source = next(filter(self._has_all, map(self._known, near)), fallback)
            graph = self._graphs[record.stamp] = self.on_graph(graph, source)
        return graph

    def on_graph(self, graph: G, source: BaseGraph[Any, Any, Any] | None) -> G:
        """Add the layers that a graph lacks. Those that `source` has are updated by a patch."""
        lacking = [layer for layer in self.layers if layer not in graph.layers]
        if lacking and source is not None:
            held = tuple((layer, state) for layer, state in source._layers if layer in lacking)
            brought = follow(held, source._core, graph.without_layers())
            graph = graph._of(graph._core, graph._layers + brought)
        return graph.with_layers(*lacking) if lacking else graph
