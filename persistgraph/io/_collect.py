"""Gathers the nodes and edges that a reader finds into a graph of the right class."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from persistgraph._core.loader import Loader
from persistgraph._core.records import (
    DIGRAPH,
    GRAPH,
    MULTIDIGRAPH,
    MULTIGRAPH,
    Kind,
)
from persistgraph._core.table import Core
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
        self._loader = Loader(self._chosen or (MULTIDIGRAPH if directed else MULTIGRAPH))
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
        self._loader.add_node(self._name(line, text), label)

    def add_edges(self, edges: Iterable[tuple[Line, Any, Any, Any]]) -> None:
        if self._node_type is not None:
            name = self._name
            edges = ((line, name(line, u), name(line, v), label) for line, u, v, label in edges)
        numbered = enumerate(edges, next(reversed(self._loader.edges), -1) + 1)
        self._loader.add_edges((n, u, v, label, None) for n, (_, u, v, label) in numbered)

    def finish(self, label: Any, warn: Warn, *, multi: bool = False) -> Core:
        """Make the graph. `multi` says that the file declares a multigraph."""
        loader = self._loader
        if not (self._chosen or loader.repeats or multi):
            loader.kind = DIGRAPH if loader.kind.directed else GRAPH
        if self._merged:
            warn(f"node_type= makes one node of {brief(self._merged)}")
        if loader.overwritten:
            warn(
                f"the edge {brief(loader.overwritten[1:3])} is given twice with different labels, "
                f"and a {loader.kind.name} keeps only the last"
            )
        return loader.finish(label)
