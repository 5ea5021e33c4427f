"""Whether two versions are equal as graphs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from persistgraph._changes.edge_pairing import edge_matches
from persistgraph._engine.interface import Core, EdgeRecord, NodeRecord, by_number
from persistgraph._rotations.differences import candidates, differing_faces, differing_turns
from persistgraph._values.comparing import equal
from persistgraph._values.matching import Same


def differing_nodes(
    old: Core, new: Core, names: Iterable[Any], same: Same = equal
) -> tuple[list[NodeRecord], list[NodeRecord]]:
    """Return, for each core, its nodes among `names` that the other lacks or labels otherwise."""
    before, after = [], []
    for name in names:
        a, b = old.find_node(name), new.find_node(name)
        if a and b and same(a.label, b.label):
            continue
        if a:
            before.append(a)
        if b:
            after.append(b)
    return sorted(before, key=by_number), sorted(after, key=by_number)


def edges_numbered(core: Core, numbers: Iterable[int]) -> list[EdgeRecord]:
    """List in order the edges with these numbers, skipping any that the core lacks."""
    return list(filter(None, map(core.find_edge, sorted(numbers))))


def same_value(a: Core, b: Core, same: Same = equal) -> bool:
    """Tell whether two versions are equal as graphs."""
    if a is b:
        return True
    if a.kind is not b.kind or (a.node_count(), a.edge_count()) != (b.node_count(), b.edge_count()):
        return False
    if not same(a.label, b.label):
        return False
    names, numbers = candidates(a, b)
    if any(differing_nodes(a, b, names, same)) or any(differing_turns(a, b, numbers)):
        return False
    if any(differing_faces(a, b, same)):
        return False
    found = edge_matches(a.kind, edges_numbered(a, numbers), edges_numbered(b, numbers), same)
    return all(other is not None for _, other in found)
