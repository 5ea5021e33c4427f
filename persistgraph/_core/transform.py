"""Edits of a whole graph, from one version to another, for every graph class."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

from persistgraph._core import rotations
from persistgraph._core.adjacency import edges_in
from persistgraph._core.editor import Editor
from persistgraph._core.loader import Loader, loaded, numbered
from persistgraph._core.records import (
    LABEL,
    NAME,
    NODE_LABEL,
    NUMBER,
    OUT,
    SOURCE,
    TARGET,
    TWIN_LABEL,
    EdgeRecord,
    Kind,
    by_place,
)
from persistgraph._core.table import Core
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import node_id
from persistgraph._values.labels import KEEP, Combine, combined
from persistgraph.errors import GraphValueError, brief


def induced(core: Core, names: Collection[Any]) -> Core:
    """Keep a set of nodes: by removing the rest if they are few, else by building afresh."""
    if 2 * len(names) > len(core.nodes):
        editor = Editor(core)
        for name in core.nodes:
            if name not in names:
                editor.remove_node(name)
        return editor.finish()
    if not core.nodes:
        return core
    nodes = sorted(map(core.node, names), key=by_place)
    edges = [
        edge
        for node in nodes
        for edge in edges_in(node[OUT], core.kind.multi)
        if edge[SOURCE] is node[NAME] and edge[TARGET] in names
    ]
    rings = (
        [half for half in rotations.around(core, node[NAME]) if core.source(half ^ 1) in names]
        for node in nodes
    )
    loader = loaded(core.kind, nodes, sorted(edges, key=by_place), rings)
    return loader.finish(core.label, parent=core)


def without_edges(core: Core, doomed: list[EdgeRecord]) -> Core:
    editor = Editor(core)
    for record in doomed:
        editor.remove_edge(record)
    return editor.finish()


def map_node_labels(core: Core, func: Callable[[Any], Any]) -> Core:
    editor = Editor(core)
    for node in core.node_records():
        editor.set_node(node[NAME], freeze(func(node[NODE_LABEL])))
    return editor.finish()


def map_edge_labels(core: Core, func: Callable[[Any], Any]) -> Core:
    editor = Editor(core)
    for edge in core.edge_records():
        editor.set_edge(edge, freeze(func(edge[LABEL])))
        if core.kind.minted:
            editor.set_edge(editor.edges[edge[NUMBER]], freeze(func(edge[TWIN_LABEL])), 1)
    return editor.finish()


def reverse(core: Core) -> Core:
    edges = core.edge_records()
    if not core.kind.directed or all(edge[SOURCE] is edge[TARGET] for edge in edges):
        return core
    turned = [(number, v, u, label, twin) for number, u, v, label, twin in edges]
    return loaded(core.kind, core.node_records(), turned).finish(core.label, parent=core)


def rename(core: Core, func: Callable[[Any], Any], combine: Combine | None) -> Core:
    """Rename the nodes of a keyed graph. Two become one only if `combine` is given."""
    loader = Loader(core.kind)
    new_names = {}
    for rank, name, label, _, _ in core.node_records():
        new_name = new_names[name] = func(name)
        if new_name in loader.nodes:
            if combine is None:
                raise GraphValueError(
                    f"{brief(name)} and another node would both be named {brief(new_name)}: "
                    "pass combine= to make them one"
                )
            label = combined(loader.nodes[new_name][NODE_LABEL], label, combine)
        loader.add_node(new_name, label, rank)
    if all(identical(old, new) for old, new in new_names.items()):
        return core
    for number, u, v, label, _ in core.edge_records():
        u, v = new_names[u], new_names[v]
        if not core.kind.multi and v in loader.nodes[u][OUT]:
            label = combined(loader.nodes[u][OUT][v][LABEL], label, combine)
        loader.add_edges([(number, u, v, label, None)])
    return loader.finish(core.label, parent=core)


def contract(core: Core, edge: EdgeRecord, kept: Any, combine: Combine | None, loops: bool) -> Core:
    """Shrink an edge into its end `kept`. The other end's edges move over with their numbers."""
    editor = Editor(core)
    if core.kind.planar and edge[SOURCE] is not edge[TARGET]:
        rotations.join(editor, 2 * edge[NUMBER])
    editor.remove_edge(edge)
    survivor = editor.node(kept)
    kept = survivor[NAME]
    gone = edge[TARGET] if edge[SOURCE] is kept else edge[SOURCE]
    if gone is kept:
        return editor.finish()

    def joined(own: Any, other: Any) -> Any:
        return combined(own, other, combine or (lambda first, _: first))

    leaver = editor.node(gone)
    editor.set_node(kept, joined(survivor[NODE_LABEL], leaver[NODE_LABEL]))
    for record in editor.edges_at(leaver):
        number, u, v, label, twin_label = record
        dropped = not loops and (u is kept or v is kept)
        editor.remove_edge(record, splice=dropped)
        if dropped:
            continue
        u, v = kept if u is gone else u, kept if v is gone else v
        held = None if core.kind.multi else editor.between(u, v)
        if held is None:
            editor.insert_edge((number, u, v, label, twin_label))
        else:
            editor.set_edge(held, joined(held[LABEL], label))
    editor.remove_node(gone)
    for name in (kept, gone) if core.kind.planar else ():
        rotations.restart(editor, name)
    return editor.finish()


def absorb(
    editor: Editor, other: Core, combine: Combine | None
) -> tuple[dict[Any, Any], dict[int, int]]:
    """Add another graph of the same kind. Return what its nodes and edge numbers became."""
    kind, first_node, first_edge = editor.kind, editor.next_node, editor.next_edge - other.floor
    editor.set_label(combined(editor.label, other.label, combine))
    names, numbers = {}, {}
    for rank, name, label, _, _ in other.node_records():
        if kind.minted:
            names[name] = node_id(first_node + rank)
            editor.insert_node(names[name], label, first_node + rank)
        else:
            names[name] = name
            node = editor.nodes.get(name)
            editor.add_node(name, combined(node[NODE_LABEL], label, combine) if node else label)
    for number, u, v, label, twin_label in other.edge_records():
        if kind.multi:
            numbers[number] = first_edge + number
            editor.insert_edge((first_edge + number, names[u], names[v], label, twin_label))
        else:
            held = editor.between(u, v)
            label = combined(held[LABEL], label, combine) if held else label
            numbers[number] = editor.add_edge(u, v, label)
    for name, new_name in names.items() if kind.planar else ():
        ring = [half + 2 * first_edge for half in rotations.around(other, name)]
        rotations.set_around(editor, new_name, ring)
    return names, numbers


def overlay(left: Core, right: Core) -> Core:
    """Return the union of two simple graphs, in the time that the smaller one takes."""
    if 2 * (len(left.nodes) + len(left.edges)) >= len(right.nodes) + len(right.edges):
        editor = Editor(left)
        absorb(editor, right, None)
        return editor.finish()
    # The left side comes first in order, so it takes numbers below all of the right's.
    editor = Editor(right)
    editor.set_label(combined(left.label, right.label, None))
    for rank, node in enumerate(left.node_records(), right.floor - len(left.nodes)):
        held = right.nodes.get(node[NAME])
        editor.put_node(
            node[NAME], combined(node[NODE_LABEL], held and held[NODE_LABEL], None), rank
        )
    for number, edge in enumerate(left.edge_records(), right.floor - len(left.edges)):
        if held := right.between(edge[SOURCE], edge[TARGET]):
            editor.remove_edge(held)
        label = combined(edge[LABEL], held and held[LABEL], None)
        editor.insert_edge((number, edge[SOURCE], edge[TARGET], label, None))
    return editor.finish()


def convert(core: Core, kind: Kind) -> Core:
    """Make a keyed graph of another kind. Ids stay, unless edges double for a directed one."""
    if core.kind is kind:
        return core
    edges = core.edge_records()
    if kind.directed and not core.kind.directed:
        arcs = []
        for _, u, v, label, twin_label in edges:
            arcs.append((u, v, label))
            if core.kind.minted or u is not v:
                arcs.append((v, u, twin_label if core.kind.minted else label))
        edges = list(numbered(arcs))
    rows = [(n, u, v, KEEP if label is None else label, None) for n, u, v, label, _ in edges]
    loader = loaded(kind, core.node_records(), rows)
    return loader.finish(core.label, core.next_node, core.next_edge)


def mint(core: Core, kind: Kind) -> tuple[Loader, dict[Any, Any], dict[int, int]]:
    """Load a graph whose ids count from zero. Also return what nodes and edge numbers became."""
    names = {name: node_id(at) for at, name in enumerate(core.names())}
    nodes = [
        (at, names[node[NAME]], node[NODE_LABEL]) for at, node in enumerate(core.node_records())
    ]
    numbers, edges = {}, []
    both_ways = not (core.kind.directed or core.kind.minted)
    for at, (number, u, v, label, twin_label) in enumerate(core.edge_records()):
        numbers[number] = at
        edges.append((at, names[u], names[v], label, label if both_ways else twin_label))
    return loaded(kind, nodes, edges), names, numbers
