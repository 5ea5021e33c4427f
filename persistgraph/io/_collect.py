"""Gathers the nodes and edges that a reader finds into a graph of the right class."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import chain, islice
from typing import Any, Final

from persistgraph._edits.loader import Loader, columns_of, numbered_edges, numbered_nodes
from persistgraph._engine.interface import Core
from persistgraph._values.kinds import DIGRAPH, GRAPH, MULTIDIGRAPH, MULTIGRAPH, Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError, brief
from persistgraph.io._limits import Limits
from persistgraph.io._scalars import CONVERSION_ERRORS
from persistgraph.io._text import Warn

Line = int | None
NodeType = Callable[[Any], Hashable] | None

_BATCH: Final = 2000


class Collector:
    """Builds a graph of the given `kind`, or by default a simple graph unless edges are parallel.

    Labels must be frozen already, or `KEEP`. A node is given as its text in the file, which
    `node_type` turns into its name.
    """

    def __init__(
        self,
        kind: Kind | None,
        *,
        directed: bool = True,
        node_type: NodeType = None,
        limits: Limits | None = None,
    ) -> None:
        self.directed = directed
        self.edge_labels: list[Any] = []
        self._kind = kind
        self._node_type = node_type
        self._limits = limits
        # Each node's name by its text, in order. Edges share these objects, to save memory.
        self._names: dict[Any, Any] = {}
        self._labels: dict[Any, Any] = {}  # By name, for the nodes that have a label.
        self.sources: list[Any] = []
        self.targets: list[Any] = []

    def _name(self, line: Line, text: Any) -> Any:
        if self._node_type is None or text in self._names:
            return self._names.setdefault(text, text)
        try:
            name = self._node_type(text)
            hash(name)
        except CONVERSION_ERRORS as error:
            raise FormatError(f"node_type= refuses {brief(text)}: {error}", line=line) from error
        if name is None:
            raise FormatError(f"node_type= gives None for {brief(text)}", line=line)
        self._names[text] = name
        return name

    def _check_size(self) -> None:
        if self._limits:
            self._limits.check("nodes", len(self._names))
            self._limits.check("edges", len(self.sources))

    def node_count(self) -> int:
        return len(self._names)

    def add_node(self, line: Line, text: Any, label: Any = KEEP) -> None:
        name = self._name(line, text)
        if label is not KEEP:
            self._labels[name] = label
        if not len(self._names) % _BATCH:
            self._check_size()

    def add_ends(
        self, lines: Iterable[Line], sources: Sequence[Any], targets: Sequence[Any]
    ) -> None:
        """Add edges, and leave it to the caller to extend `edge_labels`."""
        texts = [None] * (2 * len(sources))
        texts[::2], texts[1::2] = sources, targets
        if self._node_type is None:
            ends = list(map(self._names.setdefault, texts, texts))
        else:
            ends = list(map(self._name, (line for line in lines for _ in range(2)), texts))
        self.add_columns(ends[::2], ends[1::2], ())
        self._check_size()

    def add_edges(self, edges: Iterable[tuple[Line, Any, Any, Any]]) -> None:
        edges = iter(edges)
        while batch := list(islice(edges, _BATCH)):
            lines, sources, targets, labels = columns_of(batch, 4)
            self.add_ends(lines, sources, targets)
            self.edge_labels += labels

    def add_columns(self, sources: list[Any], targets: list[Any], labels: Iterable[Any]) -> None:
        """Add edges whose ends are names already. No node may be added after them."""
        self.sources += sources
        self.targets += targets
        self.edge_labels += labels

    def qualify_ends(self, source_group: str, target_group: str) -> None:
        """Rename each end to `(group, name)`. A node without edges keeps its name."""
        ends = {*self.sources, *self.targets}
        lone = [name for name in self._names.values() if name not in ends]
        self.sources = [(source_group, name) for name in self.sources]
        self.targets = [(target_group, name) for name in self.targets]
        in_order = chain.from_iterable(zip(self.sources, self.targets, strict=True))
        self._names = {name: name for name in chain(in_order, lone)}

    def _nodes(self, warn: Warn) -> dict[Any, Any]:
        nodes = dict.fromkeys(self._names.values())
        if len(nodes) < len(self._names):
            texts: dict[Any, Any] = {}
            for text, name in self._names.items():
                if texts.setdefault(name, text) != text:
                    warn(f"node_type= makes one node of {brief((texts[name], text))}")
                    break
        self._names.clear()
        nodes.update(self._labels)
        return nodes

    def finish(self, label: Any, warn: Warn, *, multi: bool = False) -> Core:
        """Make the graph. `multi` says that the file declares a multigraph."""
        self._check_size()
        simple, with_parallels = (DIGRAPH, MULTIDIGRAPH) if self.directed else (GRAPH, MULTIGRAPH)
        asked = self._kind
        # A minted kind, or a directed one for undirected edges, is not built here. The caller
        # converts the graph afterwards, which turns each undirected edge into two.
        buildable = asked and not asked.minted and (self.directed or not asked.directed)
        chosen = asked if buildable else None
        kind = chosen or (with_parallels if multi else simple)
        nodes = numbered_nodes(self._nodes(warn))
        edges = numbered_edges(self.sources, self.targets, self.edge_labels)
        loader = Loader(kind, nodes, edges)
        if loader.repeats and not chosen:
            del loader  # So that two graphs are not held at once.
            loader = Loader(with_parallels, nodes, edges)
        core = loader.finish(label)
        if loader.overwritten:
            warn(
                f"the edge {brief(loader.overwritten.ends)} is given twice with different labels, "
                f"and a {kind.name} keeps only the last"
            )
        return core
