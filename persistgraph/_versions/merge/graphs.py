"""The three-way merge of graphs."""

from __future__ import annotations

from typing import Any

from persistgraph._core import fitting
from persistgraph._core.changes import same_ends, same_value
from persistgraph._core.difference import (
    Difference,
    Side,
    edge_key,
    edge_name,
    edits_between,
    relabelling,
)
from persistgraph._core.editor import Editor
from persistgraph._core.journal import NEXT_EDGE, NEXT_NODE, meet
from persistgraph._core.records import (
    LABEL,
    NUMBER,
    SOURCE,
    TARGET,
    TWIN_LABEL,
    EdgeRecord,
    by_place,
)
from persistgraph._core.table import Core
from persistgraph._graphs.values import Remap
from persistgraph._graphs.version import G, core_of
from persistgraph._values.comparing import identical, same_data
from persistgraph._values.ids import edge_id, node_id
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.remap_tables import TheirHalves, TheirNodes
from persistgraph._versions.merge.rotations import RotationMerger
from persistgraph.errors import GraphValueError, MergeConflictError, brief

Edge = EdgeRecord | None


def merge3(base: G, ours: G, theirs: G, resolve: Resolve | None = None) -> tuple[G, Remap]:
    """Combine the changes from `base` to `ours` with those from `base` to `theirs`.

    Returns the graph, which has `ours`' ids and layers, and the remap for `theirs`' ids. Dict
    labels merge key by key, and records field by field with `resolve=by_field`. A change counts
    even if the new label equals the old, as `True` equals `1`.

    `resolve(conflict)` returns the value to use, such as `conflict.theirs` or `ABSENT`, or the
    conflict itself to leave it open. Keeping a node that one side removed also keeps the edges that
    the other has at it.

    Raises `MergeConflictError` with every open conflict. Costs as two calls of `diff`.

        merge3(b, x, b)[0] == merge3(b, b, x)[0] == merge3(b, x, x)[0] == x
    """
    first, second = core_of(ours), ours._peer(theirs, "merge")
    start = ours._peer(base, "merge")
    if not first.is_related(second) and same_value(first, second, same_data):
        return ours, _remap(second, first, {}, {})
    if (
        start.kind.multi
        and not start.kind.minted
        and not all(map(start.is_related, (first, second)))
    ):
        # Their ids have nothing to do with each other, so make both sides' changes on the base.
        sides = [
            base._of(fitting.patched(start, relabelling(edits_between(start, side))))
            for side in (first, second)
        ]
        result = merge3(base, sides[0], sides[1], resolve)[0]
        merged = fitting.patched(first, relabelling(edits_between(first, result._core)))
        return ours._adopt(merged), _remap(second, merged, {}, {})
    shared = start.next_node, start.next_edge
    if meeting := meet(first.journal, second.journal):
        common = meeting.common
        shared = max(shared[0], common[NEXT_NODE]), max(shared[1], common[NEXT_EDGE])
    return merge_sharing(base, ours, theirs, Referee(resolve), shared)


def merge_sharing(
    base: G, ours: G, theirs: G, referee: Referee, shared: tuple[int, int]
) -> tuple[G, Remap]:
    """Merge, given the node and edge numbers below which an id means one thing on both sides."""
    merger = _Merger(base._core, ours._core, theirs._core, referee, shared)
    editor = Editor(ours._core)
    plan = merger.plan()
    if plan.kind.planar:
        placed: dict[int, int] = {}
        sides = merger.base, merger.theirs, merger.their_change
        merged = RotationMerger(editor, *sides, merger.names, merger.numbers).run(plan, referee)
    else:
        placed = fitting.apply(editor, plan)
        merged = editor.finish()
    if referee.open:
        raise MergeConflictError(referee.open)
    numbers = {old: placed.get(new, new) for old, new in merger.numbers.items()}
    return ours._adopt(merged), _remap(theirs._core, merged, merger.names, numbers)


def _remap(theirs: Core, merged: Core, names: dict[Any, Any], numbers: dict[int, int]) -> Remap:
    tables = TheirNodes(theirs, merged, names), TheirHalves(theirs, merged, numbers)
    return Remap._of(*tables, merged.kind.minted)


class _Merger:
    """Works out the difference that takes `ours` to the merged graph."""

    def __init__(
        self, base: Core, ours: Core, theirs: Core, referee: Referee, shared: tuple[int, int]
    ) -> None:
        self.base, self.ours, self.theirs, self.referee = base, ours, theirs, referee
        self.kind = ours.kind
        self.shared_edges = shared[1]
        self.our_change, self.their_change = edits_between(base, ours), edits_between(base, theirs)
        self.names: dict[Any, Any] = {}  # Their new node ids, and the numbers of their edges,
        self.numbers: dict[int, int] = {}  # as they are in the plan.
        self._renumber(*shared)

    def _renumber(self, shared_nodes: int, shared_edges: int) -> None:
        """Move the ids that they gave out past ours, in their order."""
        kind, old, new = self.their_change
        free = self.ours.next_node
        for name in new.nodes if kind.minted else ():
            if name not in old.nodes and name._number >= shared_nodes:
                self.names[name] = node_id(max(free, name._number))
                free = max(free, name._number) + 1
        free = self.ours.next_edge
        for before, after in self.their_change.edge_changes():
            if after:
                number = after[NUMBER]
                own = self.ours.edges.get(number)
                moved_alike = own and same_ends(kind, own, after)
                clashes = number in self.base.edges and not (kind.minted or moved_alike)
                if not before and (number >= shared_edges or clashes):
                    number = max(free, number)
                    free = number + 1
                self.numbers[after[NUMBER]] = number

    def _renamed(self, record: EdgeRecord) -> EdgeRecord:
        number, u, v, label, twin_label = record
        names = self.names
        return self.numbers[number], names.get(u, u), names.get(v, v), label, twin_label

    def _edge_states(self) -> dict[Any, list[Edge]]:
        """Return `[base, ours, theirs]` for each edge that either side touched."""
        kind = self.kind
        states: dict[Any, list[Edge]] = {}
        for side, change in (1, self.our_change), (2, self.their_change):
            for before, after in change.edge_changes():
                name = edge_name(kind, before) if before else None
                if after:
                    after = self._renamed(after) if side == 2 else after
                    name = edge_name(kind, after)
                    if kind.multi and not kind.minted and not before:
                        name = name, kind.ends(after)  # A moved edge is a new one.
                states.setdefault(name, [before] * 3)[side] = after
        return states

    def plan(self) -> Difference:
        states = self._edge_states()
        nodes = self._merge_nodes(states)
        old_edges: list[EdgeRecord] = []
        new_edges: list[EdgeRecord] = []
        for base, ours, theirs in states.values():
            merged = self._merge_edge(base, ours, theirs, nodes)
            if not identical(merged, ours):
                old_edges += [ours] if ours else []
                new_edges += [merged] if merged else []
        if not self.kind.multi:  # Ours may have the base's edges under other numbers.
            old_edges = [self.ours.between(*record[SOURCE:LABEL]) for record in old_edges]
        changed = {
            name: (own, label)
            for name, (_, own, _, label) in nodes.items()
            if not identical(own, label)
        }
        going = [name for name, (_, label) in changed.items() if label is ABSENT]
        label = self.referee.merge(
            "label", None, self.base.label, self.ours.label, self.theirs.label
        )
        return Difference(
            self.kind,
            Side(
                {name: own for name, (own, _) in changed.items() if own is not ABSENT},
                self._with_edges_at(going, old_edges),
                {None: self.ours.label},
                {},
                self.shared_edges,
            ),
            Side(
                {name: label for name, (_, label) in changed.items() if label is not ABSENT},
                sorted(new_edges, key=by_place),
                {None: None if label is ABSENT else label},
                {},
                0,
            ),
        )

    def _with_edges_at(self, names: list[Any], doomed: list[EdgeRecord]) -> list[EdgeRecord]:
        """Add all our edges at nodes that go: if `resolve` removed one, no side has listed them."""
        going = set(names)
        at_nodes = (self.ours.edges_at(self.ours.node(name)) for name in names)
        by_number = {record[NUMBER]: record for records in at_nodes for record in records}
        return [*(r for r in doomed if going.isdisjoint(r[SOURCE:LABEL])), *by_number.values()]

    def _merge_nodes(self, states: dict[Any, list[Edge]]) -> dict[Any, list[Any]]:
        """Return `[base, ours, theirs, merged]` for each node that either side touched."""
        nodes: dict[Any, list[Any]] = {}
        for side, (_, old, new) in (1, self.our_change), (2, self.their_change):
            for name in {**old.nodes, **new.nodes}:
                key = self.names.get(name, name) if side == 2 else name
                labels = nodes.setdefault(key, [old.nodes.get(name, ABSENT)] * 3)
                labels[side] = new.nodes.get(name, ABSENT)
        needs: dict[Any, dict[Any, None]] = {}
        for base, *sides in states.values():
            for record in filter(None, sides):
                for end in record[SOURCE : TARGET + 1] if record is not base else ():
                    needs.setdefault(end, {})[edge_key(self.kind, record)] = None
        for name, labels in nodes.items():
            base, ours, theirs = labels
            if name in needs and base is not ABSENT and (ours is ABSENT or theirs is ABSENT):
                conflict = Conflict("node", name, base, ours, theirs, edges=tuple(needs[name]))
                labels.append(self.referee.settle(conflict))
            else:
                labels.append(self.referee.merge("node", name, base, ours, theirs))
        return nodes

    def _merge_edge(
        self, base: Edge, ours: Edge, theirs: Edge, nodes: dict[Any, list[Any]]
    ) -> Edge:
        def fates(record: EdgeRecord) -> list[list[Any]]:
            return [nodes[end] for end in record[SOURCE : TARGET + 1] if end in nodes]

        if ours and theirs:
            merged = self._merge_parts(base, ours, theirs)
        elif not (merged := ours or theirs):
            return None
        elif base and not any(fate[2 if ours else 1] is ABSENT for fate in fates(merged)):
            # The edge was removed for its own sake, and not along with a node.
            if merged is base or any(fate[3] is ABSENT for fate in fates(merged)):
                return None
            was, own, other = (each[LABEL] if each else ABSENT for each in (base, ours, theirs))
            label = self.referee.settle(
                Conflict("edge", edge_key(self.kind, base), was, own, other)
            )
            merged = None if label is ABSENT else (*merged[:3], label, merged[TWIN_LABEL])
        return None if not merged or any(fate[3] is ABSENT for fate in fates(merged)) else merged

    def _merge_parts(self, base: Edge, ours: EdgeRecord, theirs: EdgeRecord) -> Edge:
        kind, merge = self.kind, self.referee.merge
        key, ends = edge_key(kind, ours), ours[SOURCE : TARGET + 1]
        start = base or (ABSENT,) * 5
        label = merge("edge", key, start[LABEL], ours[LABEL], theirs[LABEL])
        twin_label = None
        if kind.minted:
            twin = edge_id(2 * ours[NUMBER] + 1)
            twin_label = merge(
                "edge", twin, start[TWIN_LABEL], ours[TWIN_LABEL], theirs[TWIN_LABEL]
            )
            choices = [
                each[SOURCE : TARGET + 1] if each else ABSENT for each in (base, ours, theirs)
            ]
            ends = merge("ends", key, choices[0], choices[1], choices[2])
            if ends is not ABSENT and ends not in choices:
                raise GraphValueError(f"resolve must choose the ends of a side, not {brief(ends)}")
        if any(part is ABSENT for part in (label, twin_label, ends)):
            return None
        return ours[NUMBER], ends[0], ends[1], label, twin_label
