"""Repeats each side's splits, contractions and mirroring in the base and in the other side.

Those edits move halves to other nodes or reverse rings. Until all three versions have them, a
half's position in one version does not say where its neighbours belong in another.

A split is the opposite of a contraction, so both are detected in the same way. The *larger* of two
versions has a node that the *smaller* lacks. A path of edges, which the smaller also lacks, leads
from it to the node that holds its halves in the smaller. An edit that is not detected is still
merged, as edges that were removed and added again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import filterfalse

from persistgraph._changes.edge_pairing import same_edge
from persistgraph._rotations.differences import differing_faces
from persistgraph._values.comparing import same_data
from persistgraph._values.ids import NodeId, edge_id
from persistgraph._values.kinds import PLANAR
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.labels import Referee
from persistgraph._versions.merge.planar.layout import Layout, cyclic_order, starting_at


def align(
    base: Layout, first: Layout, second: Layout, touched: Collection[NodeId], referee: Referee
) -> None:
    """Align the three layouts in place. `touched` are the nodes whose rings may differ."""
    pairs = (first, second), (second, first)
    for side, other in pairs:
        _share_splits(base, side, other)
    for side, other in pairs:
        _share_contractions(base, side, other, referee)
    for side, other in pairs:  # A contraction can hide a split beside it.
        _share_splits(base, side, other)
    unmirrored = [side for side in (first, second) if not _is_mirror_image(base, side, touched)]
    if len(unmirrored) < 2:
        for layout in base, *unmirrored:
            layout.is_mirrored = True


def _paths(larger: Layout, smaller: Layout, start: NodeId, end: NodeId) -> Iterator[list[int]]:
    """Yield paths from `start` to `end` through what the smaller version lacks, likeliest first.

    After a split, the likeliest edge has the labels of the edge that was split, and is older than
    any edges added beside it. After a contraction, it is an edge that leads straight to `end`.
    """
    moved = [half for half in larger.ring(start) if smaller.source(half) == end]

    def rank(half: int) -> tuple[bool, int]:
        if larger.role == "base":
            return larger.source(half ^ 1) != end, half
        return not same_data(larger.half_label(half), larger.half_label(moved[0] ^ 1)), half

    def exits(name: NodeId) -> list[int]:
        return sorted(filterfalse(smaller.edge, larger.ring(name)), key=rank, reverse=True)

    entered_by: dict[NodeId, int] = {}
    stack = exits(start)
    while stack:
        half = stack.pop()
        far = larger.source(half ^ 1)
        if far == end:
            path = [half]
            while (near := larger.source(path[-1])) != start:
                path.append(entered_by[near])
            yield path[::-1]
        elif far != start and far not in entered_by and not smaller.node(far):
            entered_by[far] = half
            stack += exits(far)


def _contracted_path(larger: Layout, smaller: Layout, name: NodeId) -> list[int]:
    """Find the path whose contraction puts a node's halves where `smaller` has them.

    A path that fits only in mirror image is the second choice. The list is empty if none fits.
    """
    if smaller.node(name):
        return []
    homes = Counter(filter(None, map(smaller.source, larger.ring(name))))
    for home, _ in homes.most_common():
        if not larger.node(home):
            continue
        in_a_mirror: list[int] = []
        for path in _paths(larger, smaller, name, home):
            joined = larger.after(path[0]) + larger.after(path[-1] ^ 1)
            shared = set(joined).intersection(smaller.ring(home))
            wanted = cyclic_order(smaller.ring(home), shared)
            if cyclic_order(joined, shared) == wanted:
                return path
            if cyclic_order(joined[::-1], shared) == wanted:
                in_a_mirror = in_a_mirror or path
        if in_a_mirror:
            return in_a_mirror
    return []


def _run_of(layout: Layout, halves: list[int], base: Layout) -> list[int] | None:
    """Find the stretch of one ring that holds these halves, in this order or its reverse.

    Halves that the base lacks may lie between them, and are included.
    """
    held = [half for half in halves if layout.edge(half)]
    if len(set(map(layout.source, held))) != 1:
        return None
    for order in held, held[::-1]:
        ring = starting_at(layout.ring(layout.source(order[0])), order[0])
        run, own = ring[: ring.index(order[-1]) + 1], set(order)
        if [half for half in run if half in own or base.edge(half)] == order:
            return run
    return None


def _share_splits(base: Layout, side: Layout, other: Layout) -> None:
    for name in base.items.nodes:
        path = _contracted_path(side, base, name)
        for half in path:
            home = side.source(path[-1] ^ 1)
            moved = [each for each in side.after(half) if base.source(each) == home]
            has_it = [bool(other.node(side.source(half))), bool(other.edge(half))]
            lacking = [base] if all(has_it) else [base, other]
            runs = [run for layout in lacking if (run := _run_of(layout, moved, base))]
            if has_it[0] != has_it[1] or len(runs) < len(lacking):
                break
            for layout, run in zip(lacking, runs, strict=True):
                layout.expand(run, half, side)


def _share_contractions(base: Layout, side: Layout, other: Layout, referee: Referee) -> None:
    for name in base.items.nodes:
        path = _contracted_path(base, side, name)
        if not path:
            continue
        home = base.source(path[-1] ^ 1)
        for half in path:
            gone = base.source(half)
            if not other.node(gone):
                if other.edge(half) or home not in map(other.source, base.after(half)):
                    break
                base.contract(half)  # Both sides have made this contraction.
                continue
            can_contract = other.source(half) == gone != other.source(half ^ 1)
            if not can_contract or _has_built_on(base, side, other, half):
                label = referee.settle(_contraction_conflict(base, other, half))
                if label is not ABSENT:
                    _keep_node(base, side, other, half, label)
                    continue
            if not can_contract:
                break
            base.contract(half)
            other.contract(half)


def _new_halves(base: Layout, other: Layout, name: NodeId) -> list[int]:
    return [half for half in other.ring(name) if not base.edge(half)]


def _has_built_on(base: Layout, side: Layout, other: Layout, half: int) -> bool:
    """Tell whether `other` has changed the node or the edge that `side` has contracted away."""
    name = base.source(half)
    was, now, old_edge, new_edge = (
        base.node(name),
        other.node(name),
        base.edge(half),
        other.edge(half),
    )
    assert was
    assert now
    assert old_edge
    assert new_edge
    new_edge = new_edge._replace(source=old_edge.source, target=old_edge.target)
    is_unchanged = same_data(was.label, now.label) and same_edge(
        PLANAR, old_edge, new_edge, same_data
    )
    # New edges at the node normally move with a contraction. But if the side never had the node, it
    # is reverting a split, and moving those edges silently would be wrong.
    is_undone = base.own_name(name)._number >= side.side.core.next_node
    return not is_unchanged or (is_undone and bool(_new_halves(base, other, name)))


def _contraction_conflict(base: Layout, other: Layout, half: int) -> Conflict:
    name = base.source(half)
    item = base.items.nodes[name]
    labels = [each.label if each else ABSENT for each in (item.base, item.ours, item.theirs)]
    edges = dict.fromkeys(edge_id(each & ~1) for each in _new_halves(base, other, name) or [half])
    return Conflict("node", name, labels[0], labels[1], labels[2], edges=tuple(edges))


def _keep_node(base: Layout, side: Layout, other: Layout, half: int, label: object) -> None:
    """Reverse a side's contraction, because the resolver has kept the node."""
    name = base.source(half)
    if run := _run_of(side, base.after(half), base):
        side.expand(run, half, base)
    node = base.node(name)
    assert node is not None
    for layout in base, side, other:
        layout.set_node(name, node._replace(label=label))


def _is_mirror_image(base: Layout, side: Layout, touched: Collection[NodeId]) -> bool:
    is_reversed = False
    for name in touched:
        shared = set(base.ring(name)).intersection(side.ring(name))
        if len(shared) > 2:
            if cyclic_order(base.ring(name), shared) != cyclic_order(side.ring(name)[::-1], shared):
                return False
            is_reversed = True
    if not (is_reversed or _swaps_faces(base, side)):
        return False
    names = (base.side.names.get(name, name) for name in base.side.core.names(ordered=False))
    return all(name in touched or len(base.ring(name)) < 3 for name in names)


def _swaps_faces(base: Layout, side: Layout) -> bool:
    """Tell whether the face labels have changed sides: the only sign that a cycle was mirrored."""
    changed = differing_faces(base.side.core, side.side.core, same_data)[0]
    halves = [half for half in map(base.side.half, changed) if base.edge(half) and side.edge(half)]
    both = [each for half in halves for each in (half, half ^ 1)]
    return bool(halves) and all(
        same_data(side.face_label(half), base.face_label(half ^ 1)) for half in both
    )
