"""The numbers that nodes and edges have in a merged graph, which are their ids and their order.

Ours stay. What they added goes after ours, in their order, and so does what they put last by
removing it and adding it again. What comes back, as in a revert, takes its old place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic

from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord
from persistgraph._values.ids import node_id
from persistgraph._versions.merge.identity import BASE, OURS, THEIRS, R, Row, lined_up, mark_of
from persistgraph._versions.merge.three_way import three_way


@dataclass(slots=True)
class Item(Generic[R]):
    """One node or edge, with the number and the birth mark that it has if it is in the result."""

    base: R | None
    ours: R | None
    theirs: R | None
    number: int
    mark: int | None


class Translation:
    """From one version's ids to those of the result. What it does not list stays as it is."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.names: dict[Any, Any] = {}
        self.numbers: dict[int, int] = {}

    def half(self, half: int) -> int:
        return 2 * self.numbers.get(half >> 1, half >> 1) + (half & 1)


class Numbering:
    """Lists what may differ between three versions. Every record has the ids of the result."""

    def __init__(self, base: Core, ours: Core, theirs: Core, vouched: Counters | None) -> None:
        self._cores = cores = base, ours, theirs
        self._vouched = vouched
        self.sides = [Translation(core) for core in cores]
        rows = lined_up(*cores, vouched)
        old = self._old_numbers(*rows)
        self.nodes = self._numbered(rows.nodes, old.node, ours.next_node, self._stays_ours)
        self.edges = self._numbered(rows.edges, old.edge, ours.next_edge, ours.find_edge)
        for node in self.nodes if base.kind.minted else ():
            self._translate(node, self._translated_node)
        for edge in self.edges:
            self._translate(edge, self._translated_edge)

    def _stays_ours(self, number: int) -> bool:
        """Tell whether a node of ours has a number, and they have not renamed that node."""
        base, ours, theirs = self._cores
        node = ours.find_numbered_node(number)
        if node is None or ours.kind.minted or theirs.has_node(node.name):
            return node is not None
        return not ours.node_mark(number) == base.node_mark(number) == theirs.node_mark(number)

    def _old_numbers(self, nodes: list[Row[NodeRecord]], edges: list[Row[EdgeRecord]]) -> Counters:
        """Return the counters below which a number of theirs has named nothing else of ours."""
        base, ours, theirs = self._cores
        minted, old = base.kind.minted, Counters.of(base)
        nothing = Counters(theirs.floor, theirs.floor)
        if self._vouched:  # A keyed graph's nodes have no ids, so nobody vouches for their numbers.
            return self._vouched if minted else self._vouched._replace(node=old.node)
        if not (minted or base.origin == ours.origin == theirs.origin):
            return nothing
        return Counters(
            nothing.node if minted and self._have_moved(nodes, old.node) else old.node,
            nothing.edge if self._have_moved(edges, old.edge) else old.edge,
        )

    def _have_moved(self, rows: list[Row[R]], end: int) -> bool:
        """Tell whether an earlier merge has given the versions other ids, below the base's end."""
        marks: dict[int, int] = {}
        owners: dict[int, Row[R]] = {}
        for row in rows:
            for core, record in zip(self._cores, row, strict=True):
                if not record:
                    continue
                if marks.setdefault(mark_of(core, record), record.number) != record.number:
                    return True
                if record.number < end and owners.setdefault(record.number, row) is not row:
                    return True
        return False

    def _numbered(
        self, rows: list[Row[R]], old_end: int, our_end: int, find_ours: Callable[[int], Any]
    ) -> list[Item[R]]:
        items: list[Item[R]] = []
        placing: list[Item[R]] = []
        for row in rows:
            side = THEIRS if row[THEIRS] and self._takes_their_place(row) else OURS
            record = row[side]
            mark = record and mark_of(self._cores[side], record)
            items.append(
                Item(row[BASE], row[OURS], row[THEIRS], record.number if record else 0, mark)
            )
            if side == THEIRS:
                placing.append(items[-1])
        free = max(our_end, old_end)
        for item in sorted(placing, key=lambda item: item.number):
            if item.number >= old_end or find_ours(item.number):
                item.number = max(free, item.number)
                free = item.number + 1
        gone: Iterable[Item[R]] = [item for item in items if item.mark is None]
        for item, unused in zip(gone, count(free), strict=False):
            item.number = unused
        return items

    def _takes_their_place(self, row: Row[R]) -> bool:
        base, ours, theirs = row
        if not (base and ours and theirs):
            return not ours
        related = self._vouched or self._cores[BASE].origin == self._cores[THEIRS].origin
        if not related or theirs.number in (base.number, ours.number):
            return False
        # It has been added again if it has another mark. If both sides did so, theirs is the later.
        marks = [mark_of(self._cores[side], each) for side, each in enumerate((base, ours, theirs))]
        return bool(three_way(*marks) != marks[OURS])

    def _translate(self, item: Item[R], translated: Callable[[Translation, R, int], R]) -> None:
        records: Sequence[R | None] = item.base, item.ours, item.theirs
        item.base, item.ours, item.theirs = (
            record and translated(side, record, item.number)
            for side, record in zip(self.sides, records, strict=True)
        )

    @staticmethod
    def _translated_node(side: Translation, node: NodeRecord, number: int) -> NodeRecord:
        name = side.names[node.name] = node.name if number == node.number else node_id(number)
        return NodeRecord(number, name, node.label)

    @staticmethod
    def _translated_edge(side: Translation, edge: EdgeRecord, number: int) -> EdgeRecord:
        side.numbers[edge.number] = number
        u, v = (side.names.get(end, end) for end in edge.ends)
        return EdgeRecord(number, u, v, edge.label, edge.twin_label)
