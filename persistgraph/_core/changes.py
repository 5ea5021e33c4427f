"""What differs between two versions: through the journal if they are related, else by a scan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from persistgraph._core.journal import EDGES, NODES, PREVIOUS, meet
from persistgraph._core.labels import label_hash
from persistgraph._core.likeness import equal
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
    old: Core, new: Core, names: Iterable[Any]
) -> tuple[list[NodeRecord], list[NodeRecord]]:
    """Return the nodes of each version that have no equal in the other, in order."""
    before, after = [], []
    for name in names:
        a, b = old.nodes.get(name), new.nodes.get(name)
        if a and b and equal(a[NODE_LABEL], b[NODE_LABEL]):
            continue
        if a:
            before.append(a)
        if b:
            after.append(b)
    return sorted(before, key=by_place), sorted(after, key=by_place)


def differing_edges(
    old: Core, new: Core, numbers: Iterable[int]
) -> tuple[list[EdgeRecord], list[EdgeRecord]]:
    """Return the edges of each version that have no equal in the other, in order."""
    before, after = [], []
    for number in sorted(numbers):
        a, b = old.edges.get(number), new.edges.get(number)
        if a is not b:
            if a:
                before.append(a)
            if b:
                after.append(b)
    return cancel(old.kind, before, after)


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


def same_edge(kind: Kind, a: EdgeRecord, b: EdgeRecord) -> bool:
    """Compare ends and labels, but not numbers."""
    return (
        same_ends(kind, a, b) and equal(a[LABEL], b[LABEL]) and equal(a[TWIN_LABEL], b[TWIN_LABEL])
    )


def pair_up(kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord]) -> dict[int, int]:
    """Match equal edges one to one, and return the matches by position in the two lists.

    Edges with the same number match first. Where ids are no part of a graph's value, the rest
    match oldest with oldest.
    """
    places = {record[NUMBER]: j for j, record in enumerate(second)}
    pairs = {}
    for i, record in enumerate(first):
        j = places.get(record[NUMBER])
        if j is not None and same_edge(kind, record, second[j]):
            pairs[i] = places.pop(record[NUMBER])
    if kind.minted or len(pairs) in (len(first), len(second)):
        return pairs

    def key(record: EdgeRecord) -> Any:
        return (kind.ends(record), label_hash(record[LABEL])) if kind.multi else kind.ends(record)

    taken = set(pairs.values())
    waiting: dict[Any, list[int]] = {}
    for j in reversed(range(len(second))):
        if j not in taken:
            waiting.setdefault(key(second[j]), []).append(j)
    for i, record in enumerate(first):
        queue = [] if i in pairs else waiting.get(key(record), [])
        for at in reversed(range(len(queue))):
            if equal(record[LABEL], second[queue[at]][LABEL]):
                pairs[i] = queue.pop(at)
                break
    return pairs


def cancel(
    kind: Kind, first: list[EdgeRecord], second: list[EdgeRecord]
) -> tuple[list[EdgeRecord], list[EdgeRecord]]:
    """Strike out the edges that the two lists have in common, as multisets."""
    if not (first and second):
        return first, second
    pairs = pair_up(kind, first, second)
    taken = set(pairs.values())
    return (
        [record for i, record in enumerate(first) if i not in pairs],
        [record for j, record in enumerate(second) if j not in taken],
    )


def same_value(a: Core, b: Core) -> bool:
    """Tell whether two versions are equal as graphs."""
    if a is b:
        return True
    if a.kind is not b.kind or len(a.nodes) != len(b.nodes) or len(a.edges) != len(b.edges):
        return False
    if not equal(a.label, b.label):
        return False
    names, numbers = candidates(a, b)
    if any(differing_nodes(a, b, names)) or any(differing_edges(a, b, numbers)):
        return False
    return not any(differing_turns(a, b, numbers))
