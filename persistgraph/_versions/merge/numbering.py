"""Chooses the numbers of a merged graph's nodes and edges, and so their ids and their order.

Ours keep their numbers. What their side added goes after ours, in their order, and so does what
they moved to the end by removing it and adding it again. What comes back, as in a revert, takes its
old number.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic

from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord
from persistgraph._values.ids import node_id
from persistgraph._versions.merge.identity import BASE, OURS, THEIRS, R, Row, mark_of, matched_rows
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
    """The nodes and edges that may differ between three versions, with the result's ids.

    `sides` has the translation for the base, ours and theirs, in that order.
    """

    def __init__(self, base: Core, ours: Core, theirs: Core, trusted: Counters | None) -> None:
        self._cores = cores = base, ours, theirs
        self._trusted = trusted
        self.sides = [Translation(core) for core in cores]
        rows = matched_rows(*cores, trusted)
        old = self._reusable_below(*rows)
        self.nodes = self._numbered(
            rows.nodes, old.node, ours.next_node, self._is_taken_by_our_node
        )
        self.edges = self._numbered(rows.edges, old.edge, ours.next_edge, ours.find_edge)
        if base.kind.minted:
            for node in self.nodes:
                self._translate(node, self._translated_node)
        for edge in self.edges:
            self._translate(edge, self._translated_edge)

    def _is_taken_by_our_node(self, number: int) -> bool:
        """Tell whether one of our nodes has this number, and their side has not renamed it."""
        base, ours, theirs = self._cores
        node = ours.find_numbered_node(number)
        if node is None or ours.kind.minted or theirs.has_node(node.name):
            return node is not None
        return not ours.node_mark(number) == base.node_mark(number) == theirs.node_mark(number)

    def _reusable_below(
        self, nodes: list[Row[NodeRecord]], edges: list[Row[EdgeRecord]]
    ) -> Counters:
        """Return the counters below which their side's numbers can be kept in the result.

        Below them, a number of theirs has never named anything else on our side.
        """
        base, ours, theirs = self._cores
        minted, old = base.kind.minted, Counters.of(base)
        nothing = Counters(theirs.floor, theirs.floor)
        # A keyed graph's nodes have no ids, so the trusted counter does not cover their numbers.
        if self._trusted:
            return self._trusted if minted else self._trusted._replace(node=old.node)
        if not (minted or base.origin == ours.origin == theirs.origin):
            return nothing
        return Counters(
            nothing.node if minted and self._have_moved(nodes, old.node) else old.node,
            nothing.edge if self._have_moved(edges, old.edge) else old.edge,
        )

    def _have_moved(self, rows: list[Row[R]], end: int) -> bool:
        """Tell whether the versions disagree on ids, as they can after an earlier merge.

        They do if one birth mark has two numbers, or if a number below `end` names two things.
        """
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
            side = THEIRS if row[THEIRS] and self._takes_their_position(row) else OURS
            record = row[side]
            mark = mark_of(self._cores[side], record) if record else None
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

    def _takes_their_position(self, row: Row[R]) -> bool:
        """Tell whether the result takes this node's or edge's place in order from their side."""
        base, ours, theirs = row
        if not (base and ours and theirs):
            return not ours
        related = self._trusted or self._cores[BASE].origin == self._cores[THEIRS].origin
        if not related or theirs.number in (base.number, ours.number):
            return False
        # Another birth mark means that it was removed and added again. If both sides did that,
        # theirs counts as the later.
        marks = [mark_of(self._cores[side], each) for side, each in enumerate((base, ours, theirs))]
        return bool(three_way(*marks) != marks[OURS])

    def _translate(self, item: Item[R], translated: Callable[[Translation, R, int], R]) -> None:
        records: Sequence[R | None] = item.base, item.ours, item.theirs
        item.base, item.ours, item.theirs = (
            translated(side, record, item.number) if record else None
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
