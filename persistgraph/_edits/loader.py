"""Builds a whole graph at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from operator import is_, itemgetter
from typing import Any

from persistgraph._components import marks_of
from persistgraph._edits.births import mark_by_numbers
from persistgraph._edits.editor import Editor, with_rotations
from persistgraph._engine import engine
from persistgraph._engine.interface import Core, Counters, EdgeColumns, EdgeRecord, NodeColumns
from persistgraph._rotations.face_labels import table_of
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import FROZEN, are_flat_dicts, freeze
from persistgraph._values.ids import check_number
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph._values.names import check_name

_NO_COUNTERS = Counters(0, 0)


class Loader:
    """Loads nodes and edges, oldest first, with frozen labels, as `Editor` would add them.

    An edge's label may be `KEEP`. Given a version for `start`, the numbers must be some of its own:
    the result is a relative, in which they have their birth marks still.
    """

    def __init__(self, start: Kind | Core, nodes: NodeColumns, edges: EdgeColumns) -> None:
        self._editor = Editor(engine.empty(start) if isinstance(start, Kind) else start)
        self._edges = edges
        for number in (
            *nodes.numbers[:1],
            *nodes.numbers[-1:],
            *edges.numbers[:1],
            *edges.numbers[-1:],
        ):
            check_number(number)
        labels = edges.labels
        if any(map(is_, labels, repeat(KEEP))):
            labels = [None if label is KEEP else label for label in labels]
        self.repeats = self._editor.draft.load(nodes, edges._replace(labels=labels))
        if isinstance(start, Kind):
            mark_by_numbers(self._editor.draft, self._editor.draft.origin)
        self.overwritten: EdgeRecord | None = None  # An edge that lost its label to a repeat.
        if self._editor.draft.has_node(None):
            check_name(None)

    def finish(
        self,
        label: Any,
        counters: Counters = _NO_COUNTERS,
        rings: Iterable[Sequence[int]] = (),
        faces: Mapping[int, Any] | None = None,
    ) -> Core:
        """Make the version. A planar one needs `rings`: for each node, its halves.

        `faces` maps a half of each labelled face to that label.
        """
        editor, edges = self._editor, self._edges
        for row in self.repeats:
            if edges.labels[row] is not KEEP:
                (held,) = editor.draft.edges_between(edges.sources[row], edges.targets[row])
                if held.label is not None and not equal(held.label, edges.labels[row]):
                    self.overwritten = held
                editor.set_edge(held, edges.labels[row])
        editor.draft.label = label
        editor.reserve(counters)
        core = editor.draft.finish()
        if not core.kind.planar:
            return core
        numbers = [name._number for name in core.names()]
        rotations = Rotations.from_rings(zip(numbers, rings, strict=bool(core.edge_count())))
        rotations.marks = marks_of(core)
        rotations.faces = table_of(rotations, faces or {})
        return with_rotations(core, rotations)


def loaded(
    start: Kind | Core,
    nodes: Iterable[tuple[int, Any, Any]] = (),
    edges: Iterable[tuple[int, Any, Any, Any, Any]] = (),
) -> Loader:
    """Fill a loader from records, or from tuples with their fields."""
    node_rows, edge_rows = list(nodes), list(edges)
    return Loader(
        start, NodeColumns(*columns_of(node_rows, 3)), EdgeColumns(*columns_of(edge_rows, 5))
    )


def columns_of(rows: Sequence[tuple[Any, ...]], width: int) -> list[list[Any]]:
    return [list(map(itemgetter(at), rows)) for at in range(width)]


def numbered_nodes(labels: Mapping[Any, Any]) -> NodeColumns:
    """Number nodes from zero, given each one's label."""
    return NodeColumns(range(len(labels)), list(labels), list(labels.values()))


def numbered_edges(
    sources: Sequence[Any], targets: Sequence[Any], labels: Sequence[Any]
) -> EdgeColumns:
    """Number edges from zero."""
    return EdgeColumns(range(len(labels)), sources, targets, labels, [None] * len(labels))


def with_names(edges: EdgeColumns, names: Sequence[Any]) -> EdgeColumns:
    """Put names for the places in the columns of ends."""
    sources, targets = (list(map(names.__getitem__, at)) for at in (edges.sources, edges.targets))
    return edges._replace(sources=sources, targets=targets)


def named_columns(core: Core) -> tuple[NodeColumns, EdgeColumns]:
    nodes, edges = core.columns()
    return nodes, with_names(edges, nodes.names)


def freeze_all(labels: list[Any]) -> list[Any]:
    """Freeze many labels. The usual ones, scalars and flat dicts, take no Python call each."""
    if FROZEN.issuperset(map(type, labels)):
        return labels
    return engine.copy_dicts(labels) if are_flat_dicts(labels) else list(map(freeze, labels))
