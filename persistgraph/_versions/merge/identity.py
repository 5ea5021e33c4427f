"""Decides which node or edge in one version is which in another.

- A keyed graph's node is identified by its name, and a simple graph's edge by its ends.
- Anything else is identified by its birth mark, whatever id it has now. So is a simple graph's edge
  once a contraction or a renaming has given it other ends.
- The caller may give *trusted* counters, and so promise that each id below them names one thing in
  all three versions. A history can promise that, since it never reuses an id.
- Graphs that were built or read separately share no marks. There, a multigraph's edges are paired
  by their labels, and a half-edge graph's ids are assumed to mean what they do in the base.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any, Final, NamedTuple, TypeVar

from persistgraph._changes.edge_pairing import pair_up
from persistgraph._changes.equality import edges_numbered, same_value
from persistgraph._edits.lookups import edges_at
from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord, by_number
from persistgraph._values.comparing import same_data
from persistgraph._values.hashing import guessed_hash

R = TypeVar("R", NodeRecord, EdgeRecord)

BASE, OURS, THEIRS = range(3)
_WITH_BASE: Final = (BASE, OURS), (BASE, THEIRS)
_ALL_PAIRS: Final = (*_WITH_BASE, (OURS, THEIRS))

Row = list[R | None]
"""One node or edge: its records in the base, in ours and in theirs, or `None` where it is not."""

Pairs = Iterable[tuple[int, int]]
Pairing = Callable[[Core, Core, list[R], list[R]], Pairs]
"""Takes two cores and a list of records from each. Gives the index pairs of those that match."""


class Rows(NamedTuple):
    """All that may differ between three versions. Everything else is the same, ids included."""

    nodes: list[Row[NodeRecord]]
    edges: list[Row[EdgeRecord]]


def mark_of(core: Core, record: NodeRecord | EdgeRecord) -> Any:
    lookup = core.node_mark if isinstance(record, NodeRecord) else core.edge_mark
    return lookup(record.number)


def is_known_by_number(core: Core, record: NodeRecord | EdgeRecord) -> bool:
    """Tell whether a node or edge has no birth mark of its own: see `_edits/births.py`."""
    return bool(mark_of(core, record) == core.origin + record.number)


def matched_rows(base: Core, ours: Core, theirs: Core, trusted: Counters | None) -> Rows:
    """Match up the nodes and edges that may differ. Costs a `diff` from the base to each side."""
    cores, kind = (base, ours, theirs), base.kind
    names, numbers = _candidates(base, ours, theirs)
    # If one side is a copy of the other, what they both added is not to be added twice.
    apart = kind.multi and not trusted and ours.origin != theirs.origin
    copies = [(OURS, THEIRS)] if apart and same_value(ours, theirs, same_data) else []
    node_end, edge_end = trusted or (None, None)
    if kind.minted:
        nodes = _separate_rows([sorted(filter(None, map(core.find_node, names))) for core in cores])
        _join(cores, nodes, copies, _by_any_number)
        _join(cores, nodes, _ALL_PAIRS, _by_mark)
        _join(cores, nodes, _ALL_PAIRS, partial(_by_trusted_number, node_end, base.next_node))
    else:
        nodes = [[core.find_node(name) for core in cores] for name in names]
    edges = _separate_rows([edges_numbered(core, numbers) for core in cores])
    _join(cores, edges, copies, _by_any_number if kind.minted else _by_label)
    if not kind.multi:
        _join(cores, edges, _ALL_PAIRS, _by_ends)
    sides = _ALL_PAIRS if kind.multi else _WITH_BASE
    _join(cores, edges, sides, _by_mark)
    _join(cores, edges, sides, partial(_by_trusted_number, edge_end, base.next_edge))
    if kind.multi and not kind.minted:
        _join(cores, edges, _WITH_BASE, _by_label)
        _join(cores, edges, _WITH_BASE, _by_unique_ends)
    return Rows(_in_order(nodes), _in_order(edges))


def _candidates(base: Core, *sides: Core) -> tuple[set[Any], set[int]]:
    names: set[Any] = set()
    numbers: set[int] = set()
    for side in sides:
        changes = side.changes(base)
        names.update(changes.names)
        numbers.update(changes.numbers)
        if base.kind.multi or side.origin == base.origin:
            nodes, edges = side.unshared(base, base.next_node, base.next_edge)
            numbers.update(edges)
            for node in filter(None, map(base.find_numbered_node, nodes)):
                names.add(node.name)
                # The id may name another node on this side. Its edges would then look unchanged,
                # though they end at a different node.
                if base.kind.minted:
                    numbers.update(edge.number for edge in edges_at(base, node.name))
    return names, numbers


def _separate_rows(records: list[list[R]]) -> list[Row[R]]:
    """Give each record a row of its own."""
    return [
        [record if at == side else None for at in range(3)]
        for side, held in enumerate(records)
        for record in held
    ]


def _in_order(rows: list[Row[R]]) -> list[Row[R]]:
    """Sort by the first version that has the thing, and by its number there."""

    def place(row: Row[R]) -> tuple[int, int]:
        return next((side, record.number) for side, record in enumerate(row) if record)

    return sorted(filter(any, rows), key=place)


def _join(
    cores: Sequence[Core], rows: list[Row[R]], sides: Iterable[tuple[int, int]], pairing: Pairing[R]
) -> None:
    """Join each two rows that `pairing` matches, for each pair of sides. One is left empty."""
    for first, second in sides:
        left = [(row, record) for row in rows if (record := row[first]) and not row[second]]
        right = [(row, record) for row in rows if (record := row[second]) and not row[first]]
        if not (left and right):
            continue
        records = [record for _, record in left], [record for _, record in right]
        for i, j in pairing(cores[first], cores[second], *records):
            kept, emptied = left[i][0], right[j][0]
            if not any(a and b for a, b in zip(kept, emptied, strict=True)):
                kept[:] = [a or b for a, b in zip(kept, emptied, strict=True)]
                emptied[:] = None, None, None


def _same_keys(first: Iterable[Hashable], second: Iterable[Hashable]) -> Pairs:
    places = {key: j for j, key in enumerate(second)}
    return [(i, places.pop(key)) for i, key in enumerate(first) if key in places]


def _by_ends(a: Core, b: Core, first: list[EdgeRecord], second: list[EdgeRecord]) -> Pairs:
    return _same_keys(map(a.kind.ends, first), map(a.kind.ends, second))


def _by_mark(a: Core, b: Core, first: list[R], second: list[R]) -> Pairs:
    return _same_keys(map(partial(mark_of, a), first), map(partial(mark_of, b), second))


def _by_any_number(a: Core, b: Core, first: list[R], second: list[R]) -> Pairs:
    return _same_keys(map(by_number, first), map(by_number, second))


def _by_trusted_number(
    trusted: int | None, in_base: int, a: Core, b: Core, first: list[R], second: list[R]
) -> Pairs:
    """Match records with equal numbers, where the number is known to identify them."""

    def is_trusted(own: R, other: R) -> bool:
        if trusted is not None and own.number < trusted:
            return True
        if a.origin == b.origin:
            return is_known_by_number(a, own) or is_known_by_number(b, other)
        return a.kind.minted and own.number < in_base

    return [
        (i, j) for i, j in _by_any_number(a, b, first, second) if is_trusted(first[i], second[j])
    ]


def _by_label(a: Core, b: Core, going: list[EdgeRecord], coming: list[EdgeRecord]) -> Pairs:
    pairs = pair_up(a.kind, going, coming, same_data).items()
    if a.origin != b.origin:
        return pairs

    # An edge that was removed and added again with the same label has only moved to the end of the
    # order. But if it has parallel edges with that label, nothing says which of them the new edge
    # is, so it stays unmatched.
    @cache
    def labels_by_hash(core: Core, ends: tuple[Any, Any]) -> dict[int, list[Any]]:
        labels: dict[int, list[Any]] = {}
        for edge in core.edges_between(*ends):
            labels.setdefault(guessed_hash(edge.label), []).append(edge.label)
        return labels

    def is_alone(core: Core, edge: EdgeRecord) -> bool:
        labels = labels_by_hash(core, edge.ends)[guessed_hash(edge.label)]
        return len(list(islice(filter(partial(same_data, edge.label), labels), 2))) == 1

    return [(i, j) for i, j in pairs if is_alone(a, going[i]) and is_alone(b, coming[j])]


def _by_unique_ends(a: Core, b: Core, going: list[EdgeRecord], coming: list[EdgeRecord]) -> Pairs:
    """Match the only edge removed between two nodes with the only edge added between them.

    This applies to graphs with different origins, where such a pair is taken to be a relabelling.
    """
    if a.origin == b.origin:
        return ()
    gone, come = (Counter(map(a.kind.ends, edges)) for edges in (going, coming))
    lone = {ends for ends in gone if gone[ends] == 1 == come[ends]}
    return [(i, j) for i, j in _by_ends(a, b, going, coming) if a.kind.ends(going[i]) in lone]
