"""A finished version."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import count
from operator import is_, itemgetter
from typing import Any, Final

import immutables

from persistgraph._engine.interface import (
    Changes,
    EdgeColumns,
    EdgeRecord,
    NodeColumns,
    NodeRecord,
)
from persistgraph._engine.portable import buckets, journal, search, structure
from persistgraph._engine.portable.checks import first_fault
from persistgraph._engine.portable.draft import Draft
from persistgraph._engine.portable.maps import unshared
from persistgraph._engine.portable.marks import Marks, random_mark
from persistgraph._engine.portable.tables import (
    IN,
    LABEL,
    NAME,
    NUMBER,
    OUT,
    Node,
    Tables,
    edge_record,
    node_record,
)
from persistgraph._values.kinds import Kind

_FEW: Final = 16


class Core(Tables):
    __slots__ = ("__weakref__", "_journal", "_listing", "_mark_counters", "_notes", "family")
    _journal: journal.Journal  # Its notes are the names and numbers that an edit touched.
    _mark_counters: tuple[Iterator[int], Iterator[int]]  # The family's, for nodes and for edges.
    # The family's last sorted names, with their `_roster`.
    _listing: list[tuple[object, list[Any]]]
    _notes: tuple[Any, Any, Any] | None  # With the nodes' and edges' numbers touched since.
    family: dict[Hashable, Any]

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
        self,
        roots: Sequence[Any] | None,
        either_way: bool,
        most_edges: int = sys.maxsize,
        *,
        reverse: bool = False,
    ) -> list[list[Any]]:
        one_side = IN if reverse and self.kind.directed else OUT
        sides = (OUT, IN) if either_way else (one_side,)
        return search.trees(
            self, self.names() if roots is None else roots, roots is None, sides, most_edges
        )

    def path(self, u: Any, v: Any) -> list[Any] | None:
        return search.path(self, u, v)

    def smaller_side(self, u: Any, v: Any) -> tuple[list[Any], int]:
        return search.smaller_side(self, u, v)

    def topological_order(self, ranked: Sequence[Any]) -> list[Any]:
        return structure.topological_order(self, ranked)

    def strong_components(self) -> list[list[Any]]:
        return structure.strong_components(self)

    def cuts(self) -> tuple[list[int], list[Any]]:
        return structure.cuts(self)

    def _touched(self, other: Any) -> Changes | None:
        """Return what the edits between two versions touched, if the journal has them all."""
        related = self.family is other.family
        notes = journal.notes_between(self._journal, other._journal) if related else None
        if notes is None:
            return None
        names = {name for touched, _ in notes for name in touched}
        return Changes(names, {number for _, touched in notes for number in touched})

    def changes(self, other: Any) -> Changes:
        if touched := self._touched(other):
            return self._without_the_alike(other, touched)
        names: set[Any] = set()
        for code in unshared(self._nodes, other._nodes):
            for held in self._nodes.get(code, {}), other._nodes.get(code, {}):
                names.update([held[NAME]] if type(held) is tuple else held)
        return self._without_the_alike(other, Changes(names, unshared(self._edges, other._edges)))

    def _without_the_alike(self, other: Any, touched: Changes) -> Changes:
        """Leave out what both lines of edits have made alike, as a long rebase does."""
        if len(touched.names) + len(touched.numbers) <= _FEW:
            return touched
        names = [n for n in touched.names if not _alike(self.find_node(n), other.find_node(n))]
        edges, others = self._edges, other._edges
        numbers = [n for n in touched.numbers if not _alike(edges.get(n), others.get(n))]
        return Changes(set(names), set(numbers))

    def notes(self) -> tuple[Any, Collection[int], Collection[int]]:
        return self._notes or (None, (), ())

    def keep_notes(self, notes: object) -> None:
        self._notes = None if notes is None else (notes, immutables.Map(), immutables.Map())

    def unshared(self, other: Any, node_end: int, edge_end: int) -> tuple[set[int], set[int]]:
        if touched := self._touched(other):
            nodes = [node.number for node in map(self.find_node, touched.names) if node]
            edges = list(filter(self._edges.__contains__, touched.numbers))
        else:
            nodes, edges = self._names, self._edges
        return (
            {n for n in nodes if n < node_end and self.node_mark(n) != other.node_mark(n)},
            {n for n in edges if n < edge_end and self.edge_mark(n) != other.edge_mark(n)},
        )

    def fault(self) -> tuple[str, object] | None:
        return first_fault(self)


def _alike(a: Any, b: Any) -> bool:
    """Tell whether two records have one number, and the very same objects after that."""
    return a is not None and b is not None and a[0] == b[0] and all(map(is_, a[1:], b[1:]))


def empty(kind: Kind) -> Core:
    core = Core()
    core.kind, core.family, core.label, core.extra = kind, {}, None, None
    core._nodes = core._names = core._edges = immutables.Map()
    core.next_node = core.next_edge = core.floor = 0
    core._journal, core.origin = journal.start(), random_mark()
    core._node_marks = core._edge_marks = Marks()
    core._mark_counters = count(random_mark()), count(random_mark())
    core._notes = None
    core._roster, core._listing = object(), [(None, [])]
    return core
