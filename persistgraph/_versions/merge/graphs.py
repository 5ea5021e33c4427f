"""The three-way merge of graphs."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from persistgraph._changes import apply_patch
from persistgraph._changes.equality import same_value
from persistgraph._changes.make_patch import edits_between, relabelling
from persistgraph._changes.patch_data import PatchData, Side, edge_key, edge_name
from persistgraph._edits.editor import Editor
from persistgraph._edits.lookups import are_related, edges_at, existing_edge
from persistgraph._engine.interface import Core, Counters, EdgeRecord, by_number
from persistgraph._graphs.values import Remap
from persistgraph._graphs.version import G, core_of
from persistgraph._values.comparing import identical, same_data
from persistgraph._values.ids import edge_id, node_id
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.moved_ids import aligned
from persistgraph._versions.merge.refusals import name_the_edges
from persistgraph._versions.merge.remap_tables import TheirHalves, TheirNodes
from persistgraph._versions.merge.rotations import RotationMerger
from persistgraph.errors import GraphValueError, MergeConflictError, brief

Edge = EdgeRecord | None


@dataclass(slots=True)
class _Edges:
    """One edge in the three versions."""

    base: Edge
    ours: Edge
    theirs: Edge


@dataclass(slots=True)
class _Labels:
    """One node's label, or `ABSENT`, in the three versions and in the result."""

    base: Any
    ours: Any
    theirs: Any
    merged: Any = ABSENT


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
    if not are_related(first, second) and same_value(first, second, same_data):
        return ours, their_remap(second, first, {}, {})
    keyed_multi = start.kind.multi and not start.kind.minted
    if keyed_multi and not (are_related(start, first) and are_related(start, second)):
        # Their ids have nothing to do with each other, so make both sides' changes on the base.
        sides = [
            base._of(apply_patch.patched(start, relabelling(edits_between(start, side))))
            for side in (first, second)
        ]
        result = merge3(base, sides[0], sides[1], resolve)[0]
        merged = apply_patch.patched(first, relabelling(edits_between(first, result._core)))
        return ours._adopt(merged), their_remap(second, merged, {}, {})
    if keyed_multi and (moved := aligned(start, first, second)):
        graphs = base._of(moved.base), ours, theirs._of(moved.theirs)
        result = merge_sharing(*graphs, Referee(resolve), moved.shared)[0]
        return result, their_remap(second, result._core, {}, moved.their_moves, moved.shared)
    shared = Counters.of(start)
    shared = shared.at_least(first.parted(second) or shared)
    return merge_sharing(base, ours, theirs, Referee(resolve), shared)


def merge_sharing(
    base: G, ours: G, theirs: G, referee: Referee, shared: Counters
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
        placed = apply_patch.apply(editor, plan)
        merged = editor.finish()
    if referee.open:
        raise MergeConflictError(referee.open)
    numbers = {old: placed.get(new, new) for old, new in merger.numbers.items()}
    try:
        result = ours._adopt(merged)
    except Exception as refusal:  # From a layer.
        name_the_edges(refusal, merger.our_change, merger.their_change)
        raise
    return result, their_remap(theirs._core, merged, merger.names, numbers, shared)


def their_remap(
    theirs: Core,
    merged: Core,
    names: dict[Any, Any],
    numbers: dict[int, int],
    shared: Counters | None = None,
) -> Remap:
    """`shared` is as for `merge_sharing`. Without it, relatives share all their numbers."""
    limit = (shared or Counters.of(theirs)).edge if are_related(merged, theirs) else 0
    tables = TheirNodes(theirs, merged, names), TheirHalves(theirs, merged, numbers, limit)
    return Remap._of(*tables, merged.kind.minted)


class _Merger:
    """Works out the difference that takes `ours` to the merged graph."""

    def __init__(
        self, base: Core, ours: Core, theirs: Core, referee: Referee, shared: Counters
    ) -> None:
        self.base, self.ours, self.theirs, self.referee = base, ours, theirs, referee
        self.kind = ours.kind
        self.shared_edges = shared.edge
        self.our_change, self.their_change = edits_between(base, ours), edits_between(base, theirs)
        self.names: dict[Any, Any] = {}  # Their new node ids, and the numbers of their edges,
        self.numbers: dict[int, int] = {}  # as they are in the plan.
        self._renumber(shared)

    def _renumber(self, shared: Counters) -> None:
        """Move the ids that they gave out past ours, in their order."""
        kind, old, new = self.their_change
        free = self.ours.next_node
        for name in new.nodes if kind.minted else ():
            if name not in old.nodes and name._number >= shared.node:
                self.names[name] = node_id(max(free, name._number))
                free = max(free, name._number) + 1
        free = self.ours.next_edge
        for before, after in self.their_change.edge_changes():
            if after:
                number = after.number
                own = self.ours.find_edge(number)
                moved_alike = own and kind.same_ends(own, after)
                clashes = self.base.find_edge(number) and not (kind.minted or moved_alike)
                if not before and (number >= shared.edge or clashes):
                    number = max(free, number)
                    free = number + 1
                self.numbers[after.number] = number

    def _renamed(self, record: EdgeRecord) -> EdgeRecord:
        number, u, v, label, twin_label = record
        names = self.names
        return EdgeRecord(self.numbers[number], names.get(u, u), names.get(v, v), label, twin_label)

    def _edge_states(self) -> list[_Edges]:
        """List the edges that either side touched."""
        kind = self.kind
        states: dict[Hashable, _Edges] = {}
        for side, change in ("ours", self.our_change), ("theirs", self.their_change):
            for before, after in change.edge_changes():
                name = edge_name(kind, before) if before else None
                if after:
                    after = self._renamed(after) if side == "theirs" else after
                    name = edge_name(kind, after)
                    if kind.multi and not kind.minted and not before:
                        name = name, kind.ends(after)  # A moved edge is a new one.
                setattr(states.setdefault(name, _Edges(before, before, before)), side, after)
        return list(states.values())

    def plan(self) -> PatchData:
        states = self._edge_states()
        nodes = self._merge_nodes(states)
        old_edges: list[EdgeRecord] = []
        new_edges: list[EdgeRecord] = []
        for edge in states:
            merged = self._merge_edge(edge.base, edge.ours, edge.theirs, nodes)
            if not (merged and edge.ours and all(map(identical, merged, edge.ours))):
                old_edges += [edge.ours] if edge.ours else []
                new_edges += [merged] if merged else []
        if not self.kind.multi:  # Ours may have the base's edges under other numbers.
            old_edges = [existing_edge(self.ours, *record.ends) for record in old_edges]
        changed = {
            name: (labels.ours, labels.merged)
            for name, labels in nodes.items()
            if not identical(labels.ours, labels.merged)
        }
        going = [name for name, (_, label) in changed.items() if label is ABSENT]
        label = self.referee.merge(
            "label", None, self.base.label, self.ours.label, self.theirs.label
        )
        return PatchData(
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
                sorted(new_edges, key=by_number),
                {None: None if label is ABSENT else label},
                {},
                0,
            ),
        )

    def _with_edges_at(self, names: list[Any], doomed: list[EdgeRecord]) -> list[EdgeRecord]:
        """Add all our edges at nodes that go: if `resolve` removed one, no side has listed them."""
        going = set(names)
        at_nodes = (edges_at(self.ours, name) for name in names)
        at_them = {record.number: record for records in at_nodes for record in records}
        return [*(r for r in doomed if going.isdisjoint(r.ends)), *at_them.values()]

    def _merge_nodes(self, states: list[_Edges]) -> dict[Any, _Labels]:
        """Merge the nodes that either side touched."""
        nodes: dict[Any, _Labels] = {}
        for side, (_, old, new) in ("ours", self.our_change), ("theirs", self.their_change):
            for name in {**old.nodes, **new.nodes}:
                key = self.names.get(name, name) if side == "theirs" else name
                was = old.nodes.get(name, ABSENT)
                labels = nodes.setdefault(key, _Labels(was, was, was))
                setattr(labels, side, new.nodes.get(name, ABSENT))
        needs: dict[Any, dict[Any, None]] = {}
        for edge in states:
            for record in filter(None, (edge.ours, edge.theirs)):
                for end in record.ends if record is not edge.base else ():
                    needs.setdefault(end, {})[edge_key(self.kind, record)] = None
        for name, labels in nodes.items():
            base, ours, theirs = labels.base, labels.ours, labels.theirs
            if name in needs and base is not ABSENT and (ours is ABSENT or theirs is ABSENT):
                conflict = Conflict("node", name, base, ours, theirs, edges=tuple(needs[name]))
                labels.merged = self.referee.settle(conflict)
            else:
                labels.merged = self.referee.merge("node", name, base, ours, theirs)
        return nodes

    def _merge_edge(self, base: Edge, ours: Edge, theirs: Edge, nodes: dict[Any, _Labels]) -> Edge:
        def fates(record: EdgeRecord) -> list[_Labels]:
            return [nodes[end] for end in record.ends if end in nodes]

        if ours and theirs:
            merged = self._merge_parts(base, ours, theirs)
        elif not (merged := ours or theirs):
            return None
        elif base and not any(
            (fate.theirs if ours else fate.ours) is ABSENT for fate in fates(merged)
        ):
            # The edge was removed for its own sake, and not along with a node.
            if merged is base or any(fate.merged is ABSENT for fate in fates(merged)):
                return None
            was, own, other = (each.label if each else ABSENT for each in (base, ours, theirs))
            label = self.referee.settle(
                Conflict("edge", edge_key(self.kind, base), was, own, other)
            )
            merged = None if label is ABSENT else merged._replace(label=label)
        return (
            None if not merged or any(fate.merged is ABSENT for fate in fates(merged)) else merged
        )

    def _merge_parts(self, base: Edge, ours: EdgeRecord, theirs: EdgeRecord) -> Edge:
        kind, merge = self.kind, self.referee.merge
        key, ends = edge_key(kind, ours), ours.ends
        start = base or EdgeRecord(0, None, None, ABSENT, ABSENT)
        label = merge("edge", key, start.label, ours.label, theirs.label)
        twin_label = None
        if kind.minted:
            twin = edge_id(2 * ours.number + 1)
            twin_label = merge("edge", twin, start.twin_label, ours.twin_label, theirs.twin_label)
            choices = [each.ends if each else ABSENT for each in (base, ours, theirs)]
            ends = merge("ends", key, choices[0], choices[1], choices[2])
            if ends is not ABSENT and ends not in choices:
                raise GraphValueError(f"resolve must choose the ends of a side, not {brief(ends)}")
        if any(part is ABSENT for part in (label, twin_label, ends)):
            return None
        u, v = ends
        return EdgeRecord(ours.number, u, v, label, twin_label)
