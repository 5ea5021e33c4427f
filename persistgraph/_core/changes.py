"""What differs between two versions: through the journal if they are related, else by a scan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from persistgraph._core.journal import EDGES, NODES, PREVIOUS, meet
from persistgraph._core.records import (
    LABEL,
    NODE_LABEL,
    NUMBER,
    SOURCE,
    TARGET,
    TWIN_LABEL,
    EdgeRecord,
    Kind,
    NodeRecord,
    by_place,
)
from persistgraph._core.rotations import NEXT
from persistgraph._core.table import Core
from persistgraph._values.comparing import equal
from persistgraph._values.matching import Same, matches

Candidates = tuple[Iterable[Any], Iterable[int]]


def everything(old: Core, new: Core) -> Candidates:
    return {*old.nodes, *new.nodes}, {*old.edges, *new.edges}


def candidates(old: Core, new: Core) -> Candidates:
    """Return node names and edge numbers that include all that differ in any way."""
    link = new.journal[0]
    if link[PREVIOUS] is old.journal[0] and (names := link[NODES]) is not None:
        return set(names), set(link[EDGES])  # One edit apart, as for every update of a layer.
    meeting = meet(old.journal, new.journal) if old.is_related(new) else None
    return (meeting and meeting.touched()) or everything(old, new)


def differing_nodes(
    old: Core, new: Core, names: Iterable[Any], same: Same = equal
) -> tuple[list[NodeRecord], list[NodeRecord]]:
    """Return the nodes of each version that have no like in the other, in order."""
    before, after = [], []
    for name in names:
        a, b = old.nodes.get(name), new.nodes.get(name)
        if a and b and same(a[NODE_LABEL], b[NODE_LABEL]):
            continue
        if a:
            before.append(a)
        if b:
            after.append(b)
    return sorted(before, key=by_place), sorted(after, key=by_place)


def unshared_edges(
    old: Core, new: Core, numbers: Iterable[int]
) -> tuple[list[EdgeRecord], list[EdgeRecord]]:
    """Return the records of each version that the other does not share, in order."""
    before, after = [], []
    for number in sorted(numbers):
        a, b = old.edges.get(number), new.edges.get(number)
        if a is not b:
            if a:
                before.append(a)
            if b:
                after.append(b)
    return before, after


def differing_turns(
    old: Core, new: Core, numbers: Iterable[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """Return, for each version, the next half-edge after each one where the two disagree."""
    before, after = {}, {}
    for number in sorted(numbers) if old.kind.planar else ():
        for half in 2 * number, 2 * number + 1:
            a, b = old.turns.get(half), new.turns.get(half)
            if a and b and a[NEXT] == b[NEXT]:
                continue
            if a:
                before[half] = a[NEXT]
            if b:
                after[half] = b[NEXT]
    return before, after


def same_ends(kind: Kind, a: EdgeRecord, b: EdgeRecord) -> bool:
    ends = a[SOURCE], a[TARGET]
    if ends == (b[SOURCE], b[TARGET]):
        return True
    return not (kind.directed or kind.minted) and ends == (b[TARGET], b[SOURCE])


def same_edge(kind: Kind, a: EdgeRecord, b: EdgeRecord, same: Same = equal) -> bool:
    """Compare ends and labels, but not numbers."""
    return same_ends(kind, a, b) and same(a[LABEL], b[LABEL]) and same(a[TWIN_LABEL], b[TWIN_LABEL])


def _edge_matches(
    kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord], same: Same, trust_ids: bool
) -> Iterator[tuple[int, int | None]]:
    """Yield places in `first`, each with the place of its like in `second`, or with `None`."""
    spare = {record[NUMBER]: j for j, record in enumerate(second)}
    own: dict[Any, dict[int, Any]] = {}
    for i, record in enumerate(first):
        j = spare.get(record[NUMBER])
        if j is not None and same_edge(kind, record, second[j], same):
            yield i, spare.pop(record[NUMBER])
        elif trust_ids and j is not None and same_ends(kind, record, second[j]):
            del spare[record[NUMBER]]  # It was relabelled, whatever its parallels now hold.
            yield i, None
        elif kind.minted:
            yield i, None
        else:
            own.setdefault(kind.ends(record), {})[i] = record[LABEL]
    other: dict[Any, dict[int, Any]] = {}
    for j in spare.values() if own else ():
        other.setdefault(kind.ends(second[j]), {})[j] = second[j][LABEL]
    for ends, labels in own.items():
        yield from matches(labels, other.get(ends, {}), same)


def pair_up(
    kind: Kind,
    first: list[EdgeRecord],
    second: list[EdgeRecord],
    same: Same = equal,
    *,
    trust_ids: bool = False,
) -> dict[int, int]:
    """Match like edges one to one, and return the matches by position in the two lists.

    Edges with the same number match first. Where ids are no part of a graph's value, the rest
    match oldest with oldest; but with `trust_ids`, an edge that both lists have matches no other.
    """
    found = _edge_matches(kind, first, second, same, trust_ids)
    return {i: j for i, j in found if j is not None}


def cancel(
    kind: Kind,
    first: list[EdgeRecord],
    second: list[EdgeRecord],
    same: Same = equal,
    *,
    trust_ids: bool = False,
) -> tuple[list[EdgeRecord], list[EdgeRecord]]:
    """Strike out the edges that `pair_up` matches."""
    if not (first and second):
        return first, second
    pairs = pair_up(kind, first, second, same, trust_ids=trust_ids)
    taken = set(pairs.values())
    return (
        [record for i, record in enumerate(first) if i not in pairs],
        [record for j, record in enumerate(second) if j not in taken],
    )


def same_value(a: Core, b: Core, same: Same = equal) -> bool:
    """Tell whether two versions are equal as graphs."""
    if a is b:
        return True
    if a.kind is not b.kind or len(a.nodes) != len(b.nodes) or len(a.edges) != len(b.edges):
        return False
    if not same(a.label, b.label):
        return False
    names, numbers = candidates(a, b)
    if any(differing_nodes(a, b, names, same)) or any(differing_turns(a, b, numbers)):
        return False
    found = _edge_matches(a.kind, *unshared_edges(a, b, numbers), same, False)
    return all(other is not None for _, other in found)
