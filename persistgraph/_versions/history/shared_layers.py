"""The layers that a history puts on every version that it hands out."""

from __future__ import annotations

from typing import Any

from persistgraph._graphs.base_graph import BaseGraph, G
from persistgraph._graphs.layering import Layer, follow
from persistgraph._versions.history.tree import Step, Tree


class SharedLayers:
    """Also remembers their states for the versions that were committed without them."""

    def __init__(self, layers: tuple[Layer[Any], ...], older: SharedLayers | None = None) -> None:
        self.layers = layers
        self._graphs: dict[int, Any] = dict(older._graphs) if older else {}  # By stamp.

    def forget(self, stamp: int) -> None:
        self._graphs.pop(stamp, None)

    def remember(self, step: Step, graph: BaseGraph[Any, Any, Any]) -> None:
        self._graphs[step.stamp] = graph

    def _known(self, step: Step) -> Any:
        return self._graphs.get(step.stamp, step.graph)

    def _has_all(self, graph: BaseGraph[Any, Any, Any]) -> bool:
        held = graph.layers
        return all(layer in held for layer in self.layers)

    def on_version(self, tree: Tree, number: int, fallback: BaseGraph[Any, Any, Any] | None) -> Any:
        """Return a version's graph, with states brought from a neighbour's or from `fallback`."""
        step = tree.steps[number]
        graph = self._known(step)
        if not self._has_all(graph):
            near = [tree.steps[n] for n in (tree.redo(number), step.parent) if n is not None]
            source = next(filter(self._has_all, map(self._known, near)), fallback)
            graph = self._graphs[step.stamp] = self.on_graph(graph, source)
        return graph

    def on_graph(self, graph: G, source: BaseGraph[Any, Any, Any] | None) -> G:
        """Add the layers that a graph lacks, by the patch from a relative that has them."""
        lacking = [layer for layer in self.layers if layer not in graph.layers]
        if lacking and source is not None:
            held = tuple((layer, state) for layer, state in source._layers if layer in lacking)
            brought = follow(held, source._core, graph.without_layers())
            graph = graph._of(graph._core, graph._layers + brought)
        return graph.with_layers(*lacking) if lacking else graph
