"""Compares two versions, more or less strictly, to make the contents of a patch."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from persistgraph._changes.edge_pairing import cancel
from persistgraph._changes.equality import differing_nodes, edges_numbered
from persistgraph._changes.patch_data import PatchData, Side
from persistgraph._engine.interface import Core, NodeRecord, by_number
from persistgraph._rotations.differences import candidates, differing_faces, differing_turns
from persistgraph._values.comparing import equal, identical
from persistgraph._values.matching import Same
from persistgraph._values.names import same_names

_new = tuple.__new__  # This takes half the time of a named tuple's own constructor.


def between(old: Core, new: Core) -> PatchData:
    """Compare two versions of one kind by value."""
    names, numbers = candidates(old, new)
    edges = edges_numbered(old, numbers), edges_numbered(new, numbers)
    relabelled = not equal(old.label, new.label)
    before, after = (
        Side(
            {node.name: node.label for node in nodes},
            records,
            {None: core.label} if relabelled else {},
            turns,
            core.next_edge,
            faces,
        )
        for core, nodes, records, turns, faces in zip(
            (old, new),
            differing_nodes(old, new, names),
            cancel(old.kind, *edges),
            differing_turns(old, new, numbers),
            differing_faces(old, new, equal),
            strict=True,
        )
    )
    return PatchData(old.kind, before, after)


def exact(old: Core, new: Core, same: Same = identical) -> PatchData:
    """Compare two versions strictly: another id, place in order or type of label counts too."""
    names, numbers = candidates(old, new)
    turns, faces = differing_turns(old, new, numbers), differing_faces(old, new, same)
    before, after = (
        Side({}, [], {}, turns[0], old.next_edge, faces[0]),
        Side({}, [], {}, turns[1], new.next_edge, faces[1]),
    )
    old_nodes: list[NodeRecord] = []
    new_nodes: list[NodeRecord] = []
    for name in names:
        a, b = old.find_node(name), new.find_node(name)
        if not (a and b and all(map(same, a, b))):
            if a:
                old_nodes.append(a)
            if b:
                new_nodes.append(b)
    for side, nodes in (before, old_nodes), (after, new_nodes):
        for node in sorted(nodes, key=by_number) if len(nodes) > 1 else nodes:
            side.nodes[node.name] = node.label
    for number in sorted(numbers):
        was, now = old.find_edge(number), new.find_edge(number)
        if not (was and now and all(map(same, was, now)) and same_names(was.ends, now.ends)):
            if was:
                before.edges.append(was)
            if now:
                after.edges.append(now)
    if not same(old.label, new.label):
        before.label[None], after.label[None] = old.label, new.label
    return PatchData(old.kind, before, after)


def of_one_edit(old: Core, new: Core, names: Iterable[Any], number: int | None) -> PatchData:
    """Return what `exact` would, but faster, for an edit whose extent the caller knows.

    The edit added or relabelled the nodes in `names`, and changed at most the edge `number`.
    """
    nodes_before, nodes_after = {}, {}
    for name in names:
        nodes_after[name] = new.node(name).label
        if was := old.find_node(name):
            nodes_before[name] = was.label
    edges_before, edges_after = [], []
    if number is not None:
        if edge := old.find_edge(number):
            edges_before.append(edge)
        if edge := new.find_edge(number):
            edges_after.append(edge)
    before = _new(Side, (nodes_before, edges_before, {}, {}, old.next_edge, {}))
    after = _new(Side, (nodes_after, edges_after, {}, {}, new.next_edge, {}))
    return _new(PatchData, (old.kind, before, after))
