"""A finished version."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter
from typing import Any

import immutables

from persistgraph._engine.interface import (
    Changes,
    Counters,
    EdgeColumns,
    EdgeRecord,
    NodeColumns,
    NodeRecord,
)
from persistgraph._engine.portable import buckets, journal, search
from persistgraph._engine.portable.checks import first_fault
from persistgraph._engine.portable.draft import Draft
from persistgraph._engine.portable.maps import unshared
from persistgraph._engine.portable.tables import (
    LABEL,
    NAME,
    NUMBER,
    Node,
    Tables,
    edge_record,
    node_record,
)
from persistgraph._values.kinds import Kind


class Core(Tables):
    __slots__ = ("__weakref__", "_journal", "_lineage", "_listing", "family")
    _journal: journal.Journal  # Its notes are the names and numbers that an edit touched.
    _lineage: journal.Journal  # Its notes are the counters of each version.
    _listing: list[tuple[object, list[Any]]]  # The family's last sorted names, with their roster.
    family: dict[str, object]

    def draft(self) -> Draft:
        return Draft(self)

    def names(self, ordered: bool = True) -> Iterator[Any]:
        if not ordered:
            return iter(self._names.values())
        roster, names = self._listing[0]
        if roster is not self._roster:
            names = list(map(self._names.__getitem__, sorted(self._names)))
            self._listing[0] = self._roster, names
        return iter(names)

    def _stored_nodes(self, ordered: bool) -> Iterator[Node]:
        return map(self._node, self.names()) if ordered else buckets.entries(self._nodes)

    def nodes(self, ordered: bool = True) -> Iterator[NodeRecord]:
        return map(node_record, self._stored_nodes(ordered))

    def edges(self, ordered: bool = True) -> Iterator[EdgeRecord]:
        edges = self._edges.values()
        return map(edge_record, sorted(edges, key=itemgetter(0)) if ordered else edges)

    def edge_ends(self) -> Iterator[tuple[Any, Any]]:
        return map(itemgetter(1, 2), sorted(self._edges.values(), key=itemgetter(0)))

    def columns(self) -> tuple[NodeColumns, EdgeColumns]:
        nodes = list(self._stored_nodes(True))
        edges = sorted(self._edges.values(), key=itemgetter(0))
        place = {id(node[NAME]): at for at, node in enumerate(nodes)}
        node_parts = [list(map(itemgetter(at), nodes)) for at in (NUMBER, NAME, LABEL)]
        numbers, *ends, labels, twins = [list(map(itemgetter(at), edges)) for at in range(5)]
        sources, targets = (array("q", [place[id(name)] for name in names]) for names in ends)
        return NodeColumns(*node_parts), EdgeColumns(numbers, sources, targets, labels, twins)

    def search(
        self, roots: Sequence[Any] | None, either_way: bool, most_edges: int = sys.maxsize
    ) -> list[list[Any]]:
        return search.trees(
            self, self.names() if roots is None else roots, roots is None, either_way, most_edges
        )

    def path(self, u: Any, v: Any) -> list[Any] | None:
        return search.path(self, u, v)

    def changes(self, other: Any) -> Changes:
        related = self.family is other.family
        notes = journal.notes_between(self._journal, other._journal) if related else None
        if notes is not None:
            names = {name for touched, _ in notes for name in touched}
            return Changes(names, {number for _, touched in notes for number in touched})
        names = set()
        for code in unshared(self._nodes, other._nodes):
            for held in self._nodes.get(code, {}), other._nodes.get(code, {}):
                names.update([held[NAME]] if type(held) is tuple else held)
        return Changes(names, unshared(self._edges, other._edges))

    def bookmark(self) -> object:
        return self._journal

    def edges_changed_since(self, bookmark: Any) -> Collection[int] | None:
        notes = journal.notes_between(self._journal, bookmark)
        return None if notes is None else {number for _, touched in notes for number in touched}

    def parted(self, other: Any) -> Counters | None:
        related = self.family is other.family
        meeting = journal.meet(self._lineage, other._lineage) if related else None
        return None if meeting is None else Counters(*meeting[0])

    def descends_from(self, other: Any) -> bool:
        meeting = (
            journal.meet(self._lineage, other._lineage) if self.family is other.family else None
        )
        return meeting is not None and meeting[0] is other._lineage[0][journal.NOTE]

    def fault(self) -> tuple[str, object] | None:
        return first_fault(self)


def empty(kind: Kind) -> Core:
    core = Core()
    core.kind, core.family, core.label, core.extra = kind, {}, None, None
    core._nodes = core._names = core._edges = immutables.Map()
    core.next_node = core.next_edge = core.floor = 0
    core._journal, core._lineage = journal.start(), journal.start((0, 0))
    core._roster, core._listing = object(), [(None, [])]
    return core
