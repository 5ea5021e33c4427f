"""The three-way merge of graphs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

from persistgraph._changes.edge_pairing import same_edge
from persistgraph._changes.patch_data import edge_key
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord
from persistgraph._graphs.base_graph import G, cores_of
from persistgraph._graphs.typing_aids import GraphOf
from persistgraph._graphs.values import N, Remap
from persistgraph._values.comparing import same_data
from persistgraph._values.ids import edge_id
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.identity import OURS, THEIRS
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.numbering import Item, Numbering
from persistgraph._versions.merge.planar.merger import PlanarMerger
from persistgraph._versions.merge.refusals import name_the_edges
from persistgraph._versions.merge.remap_tables import remap_for
from persistgraph._versions.merge.three_way import CLASH, three_way
from persistgraph.errors import GraphValueError, MergeConflictError, brief


def merge3(
    base: GraphOf[G, N], ours: GraphOf[G, N], theirs: GraphOf[G, N], resolve: Resolve | None = None
) -> tuple[G, Remap[N, N]]:
    """Combine the changes from `base` to `ours` with those from `base` to `theirs`.

    Returns the graph, which has `ours`' ids and layers, and the remap for `theirs`' ids. Dict
    labels merge key by key, and records field by field with `resolve=by_field`. A change counts
    even if the new label equals the old, as `True` equals `1`. So does a new order of a dict's
    keys, or a node or an edge that was added again to put it last; but an order never conflicts.

    `resolve(conflict)` returns the value to use, such as `conflict.theirs` or `ABSENT`, or the
    conflict itself to leave it open. Keeping a node that one side removed also keeps the edges that
    the other has at it.

    Raises `MergeConflictError` with every open conflict. Costs as two calls of `diff`.

        merge3(b, x, b)[0] == merge3(b, b, x)[0] == merge3(b, x, x)[0] == x

    >>> base = pg.DiGraph([("a", "b")])
    >>> merged, remap = pg.merge3(base, base.add_edge("b", "c"), base.remove_node("a"))
    >>> list(merged.edges)
    [('b', 'c')]
    """
    cores_of("merge", ours, theirs, base)
    return merged_graphs(cast(G, base), cast(G, ours), cast(G, theirs), Referee(resolve), None)


def merged_graphs(
    base: G, ours: G, theirs: G, referee: Referee, trusted: Counters | None, like: G | None = None
) -> tuple[G, Remap]:
    """Merge as `merge3` does. Each id below the `trusted` counters must name one thing.

    The result has the layers of `like`, by default those of `ours`.
    """
    new_merger = partial(_Merger, base._core, ours._core, theirs._core, trusted)
    merger, theirs_first = new_merger(referee), False
    if merger.kind.planar and merger.has_an_edge_that_both_moved():
        # If both sides split one edge, the two new nodes can lie on it in either order, and new
        # edges may fit only one order. Try ours first, without asking the resolver.
        trial = Referee(None)
        new_merger(trial).run()
        theirs_first = any(conflict.kind == "embedding" for conflict in trial.open)
    merged = merger.run(theirs_first)
    if referee.open:
        raise MergeConflictError(referee.open)
    try:
        result = (ours if like is None else like)._adopt(merged)
    except Exception as refusal:  # From a layer.
        name_the_edges(refusal, merged.kind, *map(merger.changed_edges, (OURS, THEIRS)))
        raise
    return result, remap_for(merger.numbering.sides[THEIRS], merged)


def _labels(item: Item[Any]) -> list[Any]:
    return [record.label if record else ABSENT for record in (item.base, item.ours, item.theirs)]


def _name(node: Item[NodeRecord]) -> Any:
    return next(record.name for record in (node.ours, node.theirs, node.base) if record)


class _Merger:
    def __init__(
        self, base: Core, ours: Core, theirs: Core, trusted: Counters | None, referee: Referee
    ) -> None:
        self.base, self.ours, self.theirs, self.referee = base, ours, theirs, referee
        self.kind = ours.kind
        self.numbering = Numbering(base, ours, theirs, trusted)
        self.nodes = {_name(node): node for node in self.numbering.nodes}
        self.node_labels: dict[Any, Any] = {}  # Their labels in the result, or `ABSENT`.

    def has_an_edge_that_both_moved(self) -> bool:
        return any(
            edge.base
            and all(now and now.ends != edge.base.ends for now in (edge.ours, edge.theirs))
            for edge in self.numbering.edges
        )

    def run(self, theirs_first: bool = False) -> Core:
        planar = (
            PlanarMerger(self.numbering, self.nodes, self.referee, theirs_first)
            if self.kind.planar
            else None
        )
        self._merge_nodes()
        edges = [(edge, self._merged_edge(edge)) for edge in self.numbering.edges]
        label = self.referee.merge(
            "label", None, self.base.label, self.ours.label, self.theirs.label
        )
        change_the_rest = partial(self._change_the_rest, None if label is ABSENT else label)
        if planar:
            return planar.run({edge.number: merged for edge, merged in edges}, change_the_rest)
        editor = Editor(self.ours)
        to_insert = self._take_out_edges(editor, edges)
        change_the_rest(editor)
        for edge, record in to_insert:
            editor.insert_edge(record, edge.mark)
        return editor.finish()

    # Deciding what the result holds

    def changed_edges(self, side: int) -> list[EdgeRecord]:
        """List the edges that a side has added, relabelled or moved."""
        pairs = [(e.base, e.ours if side == OURS else e.theirs) for e in self.numbering.edges]
        return [now for was, now in pairs if now and not self._is_unchanged(was, now)]

    def _is_unchanged(self, was: EdgeRecord | None, now: EdgeRecord) -> bool:
        return was is not None and same_edge(self.kind, was, now, same_data)

    def _edges_that_need_their_ends(self) -> Iterator[EdgeRecord]:
        """Yield the edges that a side added or changed. Removing an end of one is a conflict."""
        for edge in self.numbering.edges:
            for record, other in (edge.ours, edge.theirs), (edge.theirs, edge.ours):
                # An edge that this side only relabelled, and that the other side still has, takes
                # the other side's ends. So it does not need its old ones.
                follows = record and other and edge.base and self.kind.same_ends(edge.base, record)
                if record and not follows and not self._is_unchanged(edge.base, record):
                    yield record

    def _merge_nodes(self) -> None:
        removed = {
            n for n, node in self.nodes.items() if node.base and not (node.ours and node.theirs)
        }
        needs: dict[Any, dict[Any, None]] = {}
        if removed:
            for record in self._edges_that_need_their_ends():
                for end in removed.intersection(record.ends):
                    needs.setdefault(end, {})[edge_key(self.kind, record)] = None
        for name, node in self.nodes.items():
            base, ours, theirs = _labels(node)
            if name in needs:
                conflict = Conflict("node", name, base, ours, theirs, edges=tuple(needs[name]))
                self.node_labels[name] = self.referee.settle(conflict)
            else:
                self.node_labels[name] = self.referee.merge("node", name, base, ours, theirs)

    def _loses_an_end(self, record: EdgeRecord) -> bool:
        return any(self.node_labels.get(end) is ABSENT for end in record.ends)

    def _merged_edge(self, edge: Item[EdgeRecord]) -> EdgeRecord | None:
        merged = edge.ours or edge.theirs
        if edge.ours and edge.theirs:
            merged = self._merged_parts(edge.base, edge.ours, edge.theirs)
        elif merged and edge.base and not self._loses_an_end(merged):
            merged = self._against_removal(edge, edge.base, merged)
        return None if not merged or self._loses_an_end(merged) else merged

    def _against_removal(
        self, edge: Item[EdgeRecord], base: EdgeRecord, kept: EdgeRecord
    ) -> EdgeRecord | None:
        """Merge an edge that one side has removed, and whose ends are both in the result."""
        for end in set(base.ends).intersection(kept.ends):
            node = self.nodes.get(end)
            if node and not (node.theirs if edge.ours else node.ours):
                # It was removed only because its node was, and the resolver has kept that node.
                return kept
        # A keyed graph's edge moves only because its node was contracted or renamed.
        compared = (
            kept if self.kind.minted else kept._replace(source=base.source, target=base.target)
        )
        if self._is_unchanged(base, compared):
            return None
        label = self.referee.settle(Conflict("edge", edge_key(self.kind, base), *_labels(edge)))
        return None if label is ABSENT else kept._replace(label=label)

    def _merged_parts(
        self, base: EdgeRecord | None, ours: EdgeRecord, theirs: EdgeRecord
    ) -> EdgeRecord | None:
        merge, key = self.referee.merge, edge_key(self.kind, ours)
        start = base or EdgeRecord(0, None, None, ABSENT, ABSENT)
        label, twin_label = merge("edge", key, start.label, ours.label, theirs.label), None
        if self.kind.minted:
            twin = edge_id(2 * ours.number + 1)
            twin_label = merge("edge", twin, start.twin_label, ours.twin_label, theirs.twin_label)
        chosen = three_way(start, ours, theirs, self.kind.same_ends)
        ends = self._settled_ends(key, base, ours, theirs) if chosen is CLASH else chosen.ends
        if any(part is ABSENT for part in (label, twin_label, ends)):
            return None
        return EdgeRecord(ours.number, ends[0], ends[1], label, twin_label)

    def _settled_ends(self, key: Any, *records: EdgeRecord | None) -> Any:
        base, ours, theirs = choices = [each.ends if each else ABSENT for each in records]
        ends = self.referee.settle(Conflict("ends", key, base, ours, theirs))
        if ends is not ABSENT and ends not in choices:
            raise GraphValueError(f"resolve must choose the ends of a side, not {brief(ends)}")
        return ends

    # Editing our graph into the result

    def _take_out_edges(
        self, editor: Editor, edges: list[tuple[Item[EdgeRecord], EdgeRecord | None]]
    ) -> list[tuple[Item[EdgeRecord], EdgeRecord]]:
        """Relabel the edges that stay in place, and remove the others. List those to be put in."""
        our_numbers = {new: old for old, new in self.numbering.sides[OURS].numbers.items()}
        to_insert = []
        for edge, merged in edges:
            held = self.ours.edge(our_numbers[edge.number]) if edge.ours else None
            if (
                held
                and merged
                and held.number == merged.number
                and self.kind.same_ends(held, merged)
            ):
                editor.set_edge(held, merged.label)
                editor.set_edge(editor.draft.edge(held.number), merged.twin_label, 1)
                continue
            if held:
                editor.remove_edge(held)
            if merged:
                to_insert.append((edge, merged))
        return sorted(to_insert, key=lambda pair: pair[0].number)

    def _change_the_rest(self, graph_label: Any, editor: Editor) -> None:
        """Change the nodes and the graph's own label."""
        editor.set_label(graph_label)
        for name, label in self.node_labels.items():
            if label is ABSENT and self.ours.has_node(name):
                editor.remove_node(name)
        displaced = []
        for name, node in self.nodes.items():
            label, held = self.node_labels[name], self.ours.find_node(name)
            if label is ABSENT:
                continue
            if held and held.number == node.number:
                editor.set_node(name, label)
            elif editor.draft.find_numbered_node(node.number):
                # The node was renamed, and the resolver has kept the old name, which holds its
                # number.
                displaced.append(name)
            else:
                editor.insert_node(name, label, node.number, node.mark)
        for name in displaced:
            editor.insert_node(name, self.node_labels[name])
