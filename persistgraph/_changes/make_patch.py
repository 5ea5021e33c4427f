"""Compares two versions, more or less strictly, to make the contents of a patch."""

from __future__ import annotations

from collections import Counter
from itertools import count

from persistgraph._changes.edge_pairing import cancel
from persistgraph._changes.equality import differing_nodes, edges_numbered
from persistgraph._changes.patch_data import PatchData, Side
from persistgraph._edits.lookups import are_related
from persistgraph._engine.interface import Core, EdgeRecord, NodeRecord, by_number
from persistgraph._rotations.differences import candidates, differing_turns
from persistgraph._values.comparing import equal, identical, same_data
from persistgraph._values.kinds import Kind
from persistgraph._values.matching import Same
from persistgraph._values.names import same_names


def between(old: Core, new: Core) -> PatchData:
    """Compare two versions of one kind by value."""
    return _compared(old, new, equal, trust_ids=False)


def edits_between(old: Core, new: Core) -> PatchData:
    """Compare two versions for a merge, where a label that is equal may yet have been edited."""
    return _compared(old, new, same_data, trust_ids=old.kind.multi and are_related(old, new))


def _compared(old: Core, new: Core, same: Same, *, trust_ids: bool) -> PatchData:
    names, numbers = candidates(old, new)
    edges = edges_numbered(old, numbers), edges_numbered(new, numbers)
    relabelled = not same(old.label, new.label)
    before, after = (
        Side(
            {node.name: node.label for node in nodes},
            records,
            {None: core.label} if relabelled else {},
            turns,
            core.next_edge,
        )
        for core, nodes, records, turns in zip(
            (old, new),
            differing_nodes(old, new, names, same),
            cancel(old.kind, *edges, same, trust_ids=trust_ids),
            differing_turns(old, new, numbers),
            strict=True,
        )
    )
    return PatchData(old.kind, before, after)


def exact(old: Core, new: Core, same: Same = identical) -> PatchData:
    """Compare two versions strictly: another id, place in order or type of label counts too."""
    names, numbers = candidates(old, new)
    turns = differing_turns(old, new, numbers)
    before, after = (
        Side({}, [], {}, turns[0], old.next_edge),
        Side({}, [], {}, turns[1], new.next_edge),
    )
    old_nodes: list[NodeRecord] = []
    new_nodes: list[NodeRecord] = []
    for name in names:
        a, b = old.find_node(name), new.find_node(name)
        if not (a and b and all(map(same, a, b))):
            old_nodes += [a] if a else ()
            new_nodes += [b] if b else ()
    for side, nodes in (before, old_nodes), (after, new_nodes):
        for node in sorted(nodes, key=by_number) if len(nodes) > 1 else nodes:
            side.nodes[node.name] = node.label
    for number in sorted(numbers):
        was, now = old.find_edge(number), new.find_edge(number)
        if not (was and now and all(map(same, was, now)) and same_names(was.ends, now.ends)):
            before.edges.extend([was] if was else ())
            after.edges.extend([now] if now else ())
    if not same(old.label, new.label):
        before.label[None], after.label[None] = old.label, new.label
    return PatchData(old.kind, before, after)


def lone_replacements(
    kind: Kind, going: list[EdgeRecord], coming: list[EdgeRecord]
) -> dict[int, int]:
    """Where just one edge goes and one comes between the same nodes, pair their numbers."""
    gone, come = (Counter(map(kind.ends, edges)) for edges in (going, coming))
    numbers = {kind.ends(record): record.number for record in coming}
    return {
        record.number: numbers[ends]
        for record in going
        if gone[ends := kind.ends(record)] == 1 == come[ends]
    }


def relabelling(change: PatchData) -> PatchData:
    """Take each of the `lone_replacements` for one edge, whose label has changed."""
    kind, old, new = change
    replaced = lone_replacements(kind, old.edges, new.edges)
    numbers = {after: before for before, after in replaced.items()}
    spare = count(max([old.next_edge, new.next_edge, *(r.number + 1 for r in new.edges)]))

    def number_of(record: EdgeRecord) -> int:
        if record.number in numbers:
            return numbers[record.number]
        return next(spare) if record.number in replaced else record.number

    edges = [record._replace(number=number_of(record)) for record in new.edges]
    return PatchData(kind, old, new._replace(edges=edges))
