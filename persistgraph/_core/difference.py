"""The difference in value between two graphs, and its algebra. `Patch` is its public face."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

from persistgraph._core.changes import (
    cancel,
    candidates,
    differing_nodes,
    differing_turns,
    same_ends,
    unshared_edges,
)
from persistgraph._core.records import (
    NAME,
    NODE_LABEL,
    NUMBER,
    RANK,
    SOURCE,
    TARGET,
    EdgeRecord,
    Kind,
    NodeRecord,
    by_place,
)
from persistgraph._core.table import Core
from persistgraph._values.comparing import equal, identical, same_data
from persistgraph._values.ids import edge_id
from persistgraph._values.matching import Same
from persistgraph.errors import PatchError, brief


class Side(NamedTuple):
    """The parts of one graph that the other lacks, or has otherwise."""

    nodes: dict[Any, Any]  # From name to label.
    edges: list[EdgeRecord]
    label: dict[None, Any]  # The graph's label, under None, if it differs.
    turns: dict[int, int]  # From a half-edge to the next one around its node.
    next_edge: int  # Edge numbers below this had been given out.


class Difference(NamedTuple):
    kind: Kind
    old: Side
    new: Side

    def edge_changes(self) -> list[tuple[EdgeRecord | None, EdgeRecord | None]]:
        """Pair each old edge with itself relabelled, or with `None`; the added ones follow."""
        kind = self.kind
        if not (self.old.edges and self.new.edges):
            return [*((a, None) for a in self.old.edges), *((None, b) for b in self.new.edges)]
        added = {edge_name(kind, record): record for record in self.new.edges}
        pairs: list[tuple[EdgeRecord | None, EdgeRecord | None]] = []
        for record in self.old.edges:
            name = edge_name(kind, record)
            stays = name in added and same_ends(kind, record, added[name])
            pairs.append((record, added.pop(name) if stays else None))
        return [*pairs, *((None, record) for record in added.values())]


def edge_name(kind: Kind, record: EdgeRecord) -> Any:
    """Return what tells an edge from the others in its graph, whatever its label."""
    return record[NUMBER] if kind.multi else kind.ends(record)


def edge_key(kind: Kind, record: EdgeRecord) -> Any:
    """Return an edge's key in the graph's `edges`."""
    ends = record[SOURCE], record[TARGET]
    if not kind.multi:
        return ends
    return edge_id(2 * record[NUMBER]) if kind.minted else (*ends, edge_id(2 * record[NUMBER]))


def other_way(key: Any) -> Any:
    """Return the key of an undirected edge with its ends exchanged."""
    return (key[1], key[0], *key[2:]) if isinstance(key, tuple) and len(key) > 1 else key


def named(kind: Kind, record: EdgeRecord) -> str:
    return f"edge {brief(edge_key(kind, record))}"


def between(old: Core, new: Core) -> Difference:
    """Compare two versions of one kind by value."""
    return _compared(old, new, equal, trust_ids=False)


def edits_between(old: Core, new: Core) -> Difference:
    """Compare two versions for a merge, where a label that is equal may yet have been edited."""
    return _compared(old, new, same_data, trust_ids=old.kind.multi and old.is_related(new))


def _compared(old: Core, new: Core, same: Same, *, trust_ids: bool) -> Difference:
    names, numbers = candidates(old, new)
    relabelled = not same(old.label, new.label)
    before, after = (
        Side(
            {node[NAME]: node[NODE_LABEL] for node in nodes},
            edges,
            {None: core.label} if relabelled else {},
            turns,
            core.next_edge,
        )
        for core, nodes, edges, turns in zip(
            (old, new),
            differing_nodes(old, new, names, same),
            cancel(old.kind, *unshared_edges(old, new, numbers), same, trust_ids=trust_ids),
            differing_turns(old, new, numbers),
            strict=True,
        )
    )
    return Difference(old.kind, before, after)


def exact(old: Core, new: Core) -> Difference:
    """Compare two versions strictly: another id, place in order or type of label counts too."""
    names, numbers = candidates(old, new)
    turns = differing_turns(old, new, numbers) if old.kind.planar else ({}, {})
    before, after = (
        Side({}, [], {}, turns[0], old.next_edge),
        Side({}, [], {}, turns[1], new.next_edge),
    )
    old_nodes: list[NodeRecord] = []
    new_nodes: list[NodeRecord] = []
    for name in names:
        a, b = old.nodes.get(name), new.nodes.get(name)
        if not (a and b and same_node(a, b)):
            old_nodes += [a] if a else ()
            new_nodes += [b] if b else ()
    for side, nodes in (before, old_nodes), (after, new_nodes):
        for node in sorted(nodes, key=by_place) if len(nodes) > 1 else nodes:
            side.nodes[node[NAME]] = node[NODE_LABEL]
    for number in sorted(numbers):
        a, b = old.edges.get(number), new.edges.get(number)
        if not (a and b and all(map(identical, a, b))):
            before.edges.extend([a] if a else ())
            after.edges.extend([b] if b else ())
    if not identical(old.label, new.label):
        before.label[None], after.label[None] = old.label, new.label
    return Difference(old.kind, before, after)


def same_node(a: NodeRecord, b: NodeRecord) -> bool:
    return (
        a[RANK] == b[RANK]
        and identical(a[NODE_LABEL], b[NODE_LABEL])
        and identical(a[NAME], b[NAME])
    )


def relabelling(change: Difference) -> Difference:
    """Where just one edge goes and one comes between the same nodes, take them for one edge."""
    kind, old, new = change
    going, coming = (Counter(map(kind.ends, side.edges)) for side in (old, new))
    numbers = {kind.ends(record): record[NUMBER] for record in old.edges}
    lone = {ends for ends, times in going.items() if times == 1 == coming[ends]}
    taken = {numbers[ends] for ends in lone}
    spare = count(max([old.next_edge, new.next_edge, *(r[NUMBER] + 1 for r in new.edges)]))

    def number_of(record: EdgeRecord) -> Any:
        if kind.ends(record) in lone:
            return numbers[kind.ends(record)]
        return next(spare) if record[NUMBER] in taken else record[NUMBER]

    edges = [(number_of(record), *record[SOURCE:]) for record in new.edges]
    return Difference(kind, old, new._replace(edges=edges))


def same_side(kind: Kind, a: Side, b: Side) -> bool:
    same_parts = equal(a.nodes, b.nodes) and equal(a.label, b.label) and a.turns == b.turns
    return same_parts and not any(cancel(kind, a.edges, b.edges))


def compose(first: Difference, second: Difference) -> Difference:
    """Return the effect of one difference and then another, if the second can follow the first."""
    kind = first.kind
    if second.kind is not kind:
        raise PatchError(f"a patch for a {second.kind.name} cannot follow one for a {kind.name}")
    nodes = _chain(first.old.nodes, first.new.nodes, second.old.nodes, second.new.nodes, "node {}")
    label = _chain(
        first.old.label, first.new.label, second.old.label, second.new.label, "the label"
    )
    turns = _chain(
        first.old.turns, first.new.turns, second.old.turns, second.new.turns, "a rotation"
    )
    left, wanted = cancel(kind, first.new.edges, second.old.edges)
    old, new = [*first.old.edges, *wanted], [*left, *second.new.edges]
    if kind.minted or not kind.multi:
        for records in old, new:
            _refuse_repeats(kind, records)
    for records, here, there in (old, *nodes), (new, *reversed(nodes)):
        for record in records:
            if any(end in there and end not in here for end in record[SOURCE : TARGET + 1]):
                raise _misfit(named(kind, record))
    old, new = cancel(kind, old, new)
    return Difference(
        kind,
        Side(nodes[0], _distinct(old), label[0], turns[0], first.old.next_edge),
        Side(nodes[1], _distinct(new), label[1], turns[1], second.new.next_edge),
    )


def _misfit(what: str) -> PatchError:
    return PatchError(f"the second patch expects {what} to be other than the first leaves it")


def _chain(
    a: Mapping[Any, Any],
    b: Mapping[Any, Any],
    c: Mapping[Any, Any],
    d: Mapping[Any, Any],
    what: str,
) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Compose the changes of a table from `a` to `b` and from `c` to `d`."""
    for key in [*c, *d]:
        if key in a or key in b:
            fits = equal(b[key], c[key]) if key in b and key in c else (key in b) == (key in c)
            if not fits:
                raise _misfit(what.format(brief(key)))
    old = {**a, **{key: value for key, value in c.items() if key not in b}}
    new = {**{key: value for key, value in b.items() if key not in c}, **d}
    for key in [key for key in old if key in new and equal(old[key], new[key])]:
        del old[key], new[key]
    return old, new


def _refuse_repeats(kind: Kind, records: list[EdgeRecord]) -> None:
    seen = set()
    for record in records:
        if edge_name(kind, record) in seen:
            raise _misfit(named(kind, record))
        seen.add(edge_name(kind, record))


def _distinct(records: list[EdgeRecord]) -> list[EdgeRecord]:
    """Give edges from the patches of unrelated keyed graphs numbers that do not clash."""
    spare = max((record[NUMBER] for record in records), default=0)
    by_number: dict[int, EdgeRecord] = {}
    for record in records:
        if record[NUMBER] in by_number:
            spare += 1
            record = (spare, *record[1:])
        by_number[record[NUMBER]] = record
    return list(by_number.values())
