"""Gathers the nodes and edges that a reader finds into a graph of the right class."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from persistgraph._edits.loader import Loader, numbered_edges, numbered_nodes
from persistgraph._engine.interface import Core
from persistgraph._values.kinds import DIGRAPH, GRAPH, MULTIDIGRAPH, MULTIGRAPH, Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._format import Warn

Line = int | None


class Collector:
    """Makes the `kind` asked for. With none, a simple graph, or a multigraph if a pair repeats.

    Labels must be frozen already, or `KEEP`.
    """

    def __init__(
        self, kind: Kind | None, *, directed: bool, node_type: Callable[[Any], Hashable] | None
    ) -> None:
        # Where direction is to be added, the graph is converted afterwards: each edge becomes two.
        self._chosen = kind if kind and not kind.minted and kind.directed <= directed else None
        self._directed = directed
        self._labels: dict[Any, Any] = {}  # Of the nodes.
        self._sources: list[Any] = []
        self._targets: list[Any] = []
        self._edge_labels: list[Any] = []
        self._node_type = node_type
        self._texts: dict[Any, Any] = {}
        self._merged: tuple[Any, Any] | None = None

    def _name(self, line: Line, text: Any) -> Any:
        if self._node_type is None:
            return text
        try:
            name = self._node_type(text)
            hash(name)
        except (ValueError, TypeError, ArithmeticError, LookupError, SyntaxError) as error:
            raise FormatError(f"node_type= refuses {brief(text)}: {error}", line=line) from error
        if name is None:
            raise FormatError(f"node_type= gives None for {brief(text)}", line=line)
        if self._texts.setdefault(name, text) != text:
            self._merged = self._texts[name], text
        return name

    def add_node(self, line: Line, text: Any, label: Any = KEEP) -> None:
        name = self._name(line, text)
        self._labels[name] = self._labels.get(name) if label is KEEP else label

    def add_edges(self, edges: Iterable[tuple[Line, Any, Any, Any]]) -> None:
        if self._node_type is not None:
            name = self._name
            edges = ((line, name(line, u), name(line, v), label) for line, u, v, label in edges)
        nodes = self._labels
        for _, u, v, label in edges:
            if u not in nodes or v not in nodes:
                nodes.setdefault(u), nodes.setdefault(v)
            self._sources.append(u)
            self._targets.append(v)
            self._edge_labels.append(label)

    def add_columns(self, sources: list[Any], targets: list[Any], labels: list[Any]) -> None:
        """Add edges whose ends are names already. No node may be added after them."""
        self._sources += sources
        self._targets += targets
        self._edge_labels += labels

    def finish(self, label: Any, warn: Warn, *, multi: bool = False) -> Core:
        """Make the graph. `multi` says that the file declares a multigraph."""
        simple, with_parallels = (DIGRAPH, MULTIDIGRAPH) if self._directed else (GRAPH, MULTIGRAPH)
        kind = self._chosen or (with_parallels if multi else simple)
        nodes = numbered_nodes(self._labels)
        edges = numbered_edges(self._sources, self._targets, self._edge_labels)
        loader = Loader(kind, nodes, edges)
        if loader.repeats and not self._chosen:
            loader = Loader(with_parallels, nodes, edges)
        core = loader.finish(label)
        if self._merged:
            warn(f"node_type= makes one node of {brief(self._merged)}")
        if loader.overwritten:
            warn(
                f"the edge {brief(loader.overwritten.ends)} is given twice with different labels, "
                f"and a {kind.name} keeps only the last"
            )
        return core
