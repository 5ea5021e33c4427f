"""Edits of a whole graph, from one version to another, for every graph class."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from persistgraph._edits.editor import Editor, with_rotations
from persistgraph._edits.loader import (
    Loader,
    columns_of,
    loaded,
    named_columns,
    numbered_edges,
    with_names,
)
from persistgraph._edits.lookups import edges_at, existing_node, optional_edge
from persistgraph._engine.interface import (
    Core,
    Counters,
    EdgeRecord,
    NodeColumns,
    NodeRecord,
    by_number,
)
from persistgraph._rotations import face_labels
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import NodeId, node_id
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP, Combine, combined
from persistgraph.errors import GraphValueError, brief


def induced(core: Core, names: Collection[Any]) -> Core:
    """Keep a set of nodes: by removing the rest if they are few, else by building afresh."""
    if 2 * len(names) > core.node_count():
        editor = Editor(core)
        for name in core.names(ordered=core.kind.planar):  # It decides between faces' labels.
            if name not in names:
                editor.remove_node(name)
        return editor.finish()
    if not core.node_count():
        return core
    nodes = sorted(map(core.node, names), key=by_number)
    edges = [
        edge
        for node in nodes
        for edge in core.out_edges(node.name)
        if edge.source is node.name and edge.target in names
    ]
    rings = (
        [half for half in Rotations.of(core).around(node.name) if source(core, half ^ 1) in names]
        for node in nodes
    )
    result = loaded(core, nodes, sorted(edges, key=by_number)).finish(core.label, rings=rings)
    if not Rotations.of(core).faces.entries:
        return result
    return with_rotations(result, face_labels.inherited(Rotations.of(result), Rotations.of(core)))


def without_edges(core: Core, doomed: list[EdgeRecord]) -> Core:
    editor = Editor(core)
    for record in doomed:
        editor.remove_edge(record)
    return editor.finish()


def map_node_labels(core: Core, func: Callable[[Any], Any]) -> Core:
    editor = Editor(core)
    for node in core.nodes():
        editor.set_node(node.name, freeze(func(node.label)))
    return editor.finish()


def map_edge_labels(core: Core, func: Callable[[Any], Any]) -> Core:
    editor = Editor(core)
    for edge in core.edges():
        editor.set_edge(edge, freeze(func(edge.label)))
        if core.kind.minted:
            editor.set_edge(editor.draft.edge(edge.number), freeze(func(edge.twin_label)), 1)
    return editor.finish()


def renumbered(core: Core, moves: Mapping[int, int]) -> Core:
    """Give some edges of a keyed graph other numbers, which are free once those edges have left."""
    editor = Editor(core)
    records = [core.edge(old) for old in sorted(moves) if moves[old] != old]
    for record in records:
        editor.remove_edge(record)
    for record in records:
        editor.insert_edge(
            record._replace(number=moves[record.number]), core.edge_mark(record.number)
        )
    return editor.finish()


def reverse(core: Core) -> Core:
    if not core.kind.directed or all(e.source is e.target for e in core.edges(ordered=False)):
        return core
    nodes, edges = named_columns(core)
    turned = edges._replace(sources=edges.targets, targets=edges.sources)
    return Loader(core, nodes, turned).finish(core.label)


def rename(core: Core, func: Callable[[Any], Any], combine: Combine | None) -> Core:
    """Rename the nodes of a keyed graph. Two become one only if `combine` is given."""
    nodes: dict[Any, NodeRecord] = {}
    new_names = {}
    for number, name, label in core.nodes():
        new_name = new_names[name] = func(name)
        if held := nodes.get(new_name):
            if combine is None:
                raise GraphValueError(
                    f"{brief(name)} and another node would both be named {brief(new_name)}: "
                    "pass combine= to make them one"
                )
            nodes[new_name] = held._replace(label=combined(held.label, label, combine))
        else:
            nodes[new_name] = NodeRecord(number, new_name, label)
    if all(identical(old, new) for old, new in new_names.items()):
        return core
    edges: dict[object, EdgeRecord] = {}
    may_meet = len(nodes) < len(new_names) and not core.kind.multi
    for number, u, v, label, _ in core.edges():
        edge = EdgeRecord(number, new_names[u], new_names[v], label)
        key = core.kind.ends(edge) if may_meet else number
        if first := edges.get(key):
            edge = first._replace(label=combined(first.label, label, combine))
        edges[key] = edge
    return loaded(core, nodes.values(), edges.values()).finish(core.label)


def contract(core: Core, edge: EdgeRecord, kept: Any, combine: Combine | None, loops: bool) -> Core:
    """Shrink an edge into its end `kept`. The other end's edges move over with their numbers."""
    editor = Editor(core)
    if core.kind.planar and edge.source is not edge.target:
        face_labels.edge_shrinking(editor.rotations, 2 * edge.number)
        editor.rotations.join(2 * edge.number)
    editor.remove_edge(edge)
    survivor = existing_node(editor.draft, kept)
    kept = survivor.name
    gone = edge.target if edge.source is kept else edge.source
    if gone is kept:
        return editor.finish()

    def joined(own: Any, other: Any) -> Any:
        return combined(own, other, combine or (lambda first, _: first))

    leaver = existing_node(editor.draft, gone)
    editor.set_node(kept, joined(survivor.label, leaver.label))
    for record in edges_at(editor.draft, gone):
        number, u, v, label, twin_label = record
        dropped = not loops and (u is kept or v is kept)
        editor.remove_edge(record, splice=dropped)
        if dropped:
            continue
        u, v = kept if u is gone else u, kept if v is gone else v
        held = None if core.kind.multi else optional_edge(editor.draft, u, v)
        if held is None:
            editor.insert_edge(EdgeRecord(number, u, v, label, twin_label))
        else:
            editor.set_edge(held, joined(held.label, label))
    editor.remove_node(gone)
    if core.kind.planar:
        for name in kept, gone:
            editor.rotations.restart(editor.draft, name)
    return editor.finish()


def absorb(
    editor: Editor, other: Core, combine: Combine | None
) -> tuple[dict[Any, Any], dict[int, int]]:
    """Add another graph of the same kind. Return what its nodes and edge numbers became."""
    kind = editor.kind
    first_node, first_edge = editor.draft.next_node, editor.draft.next_edge - other.floor
    editor.set_label(combined(editor.draft.label, other.label, combine))
    names, numbers = {}, {}
    for number, name, label in other.nodes():
        if kind.minted:
            names[name] = node_id(first_node + number)
            editor.insert_node(names[name], label, first_node + number)
        else:
            names[name] = name
            node = editor.draft.find_node(name)
            editor.add_node(name, combined(node.label, label, combine) if node else label)
    for number, u, v, label, twin_label in other.edges():
        if kind.multi:
            numbers[number] = first_edge + number
            editor.insert_edge(
                EdgeRecord(first_edge + number, names[u], names[v], label, twin_label)
            )
        else:
            held = optional_edge(editor.draft, u, v)
            label = combined(held.label, label, combine) if held else label
            numbers[number] = editor.add_edge(u, v, label)
    if kind.planar:
        rotations = Rotations.of(other)
        for name, new_name in names.items():
            ring = [half + 2 * first_edge for half in rotations.around(name)]
            editor.rotations.set_around(new_name, ring)
        for half, label in rotations.faces.labelled():
            face_labels.set_label(editor.rotations, half + 2 * first_edge, label)
    return names, numbers


def overlay(left: Core, right: Core) -> Core:
    """Return the union of two simple graphs, in the time that the smaller one takes."""
    if 2 * (left.node_count() + left.edge_count()) >= right.node_count() + right.edge_count():
        editor = Editor(left)
        absorb(editor, right, None)
        return editor.finish()
    # The left side comes first in order, so it takes numbers below all of the right's.
    editor = Editor(right)
    editor.set_label(combined(left.label, right.label, None))
    for number, node in enumerate(left.nodes(), right.floor - left.node_count()):
        held = right.find_node(node.name)
        editor.insert_node(node.name, combined(node.label, held and held.label, None), number)
    for number, edge in enumerate(left.edges(), right.floor - left.edge_count()):
        if repeat := optional_edge(right, *edge.ends):
            editor.remove_edge(repeat)
        label = combined(edge.label, repeat and repeat.label, None)
        editor.insert_edge(EdgeRecord(number, edge.source, edge.target, label, None))
    return editor.finish()


def convert(core: Core, kind: Kind) -> Core:
    """Make a keyed graph of another kind. Ids stay, unless edges double for a directed one."""
    if core.kind is kind:
        return core
    nodes, edges = named_columns(core)
    if kind.directed and not core.kind.directed:
        arcs = []
        for _, u, v, label, twin_label in core.edges():
            arcs.append((u, v, label))
            if core.kind.minted or u is not v:
                arcs.append((v, u, twin_label if core.kind.minted else label))
        edges = numbered_edges(*columns_of(arcs, 3))
    labels = [KEEP if label is None else label for label in edges.labels]
    edges = edges._replace(labels=labels, twin_labels=[None] * len(labels))
    return Loader(kind, nodes, edges).finish(core.label, Counters.of(core))


def mint(
    core: Core, kind: Kind, rings: Iterable[Sequence[int]] = ()
) -> tuple[Core, dict[Any, NodeId], dict[int, int]]:
    """Make a graph whose ids count from zero. Also return what nodes and edge numbers became."""
    nodes, edges = core.columns()
    ids = list(map(node_id, range(core.node_count())))
    both_ways = not (core.kind.directed or core.kind.minted)
    edges = edges._replace(twin_labels=edges.labels) if both_ways else edges
    loader = Loader(
        kind,
        NodeColumns(range(len(ids)), ids, nodes.labels),
        with_names(edges, ids)._replace(numbers=range(core.edge_count())),
    )
    numbers = {number: at for at, number in enumerate(edges.numbers)}
    labelled = Rotations.of(core).faces.labelled()
    faces = {2 * numbers[half >> 1] + (half & 1): label for half, label in labelled}
    result = loader.finish(core.label, rings=rings, faces=faces)
    return result, dict(zip(nodes.names, ids, strict=True)), numbers
