"""Deltas: the exact difference between two cores, as plain data to store or send.

A `Patch` describes a change of value, so it applies to many graphs. A delta applies to one core
only, but it also preserves ids, order, counters, birth marks and the difference between equal
labels such as 1 and True. It refers to nodes by number, because a name that has been stored and
read back need not equal the original.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypedDict, cast

from persistgraph._changes.make_patch import exact
from persistgraph._changes.patch_data import Side
from persistgraph._edits.births import Run, runs_of, set_runs
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import (
    Core,
    Counters,
    EdgeRecord,
    NumberMap,
    Readable,
)
from persistgraph._rotations.differences import by_face
from persistgraph._rotations.face_labels import carry_over
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import identical, same_data
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import node_id
from persistgraph._values.matching import Same
from persistgraph._values.names import same_name
from persistgraph._values.shapes import SCALARS

Convert = Callable[[Any], Any]


class Delta(TypedDict, total=False):
    """The changes that turn one core into another. docs/formats.md describes the stored form.

    Any key but `next` may be left out when it is empty. Nodes, edges and half-edges are given by
    number. In a delta that was read from JSON, each tuple is a list.
    """

    drop_edges: Sequence[int]  # An edge that changes is dropped here, and listed in `edges` again.
    drop_nodes: Sequence[int]
    set_nodes: Sequence[tuple[int, int, Any]]  # Nodes that stay: old number, new number, label.
    nodes: Sequence[tuple[int, Any, Any]]  # New nodes: number, name (`None` if minted), label.
    edges: Sequence[tuple[int, int, int, Any, Any]]  # Number, source, target, label, twin's label.
    label: Sequence[Any]  # The graph's new label, in a list of one.
    drop_turns: Sequence[int]  # The halves that leave a planar graph's rotations.
    turns: Sequence[tuple[int, int]]  # A half, and the next half around its node.
    starts: Sequence[tuple[int, int | None]]  # A node, and the first half of its rotation.
    faces: Sequence[tuple[Any, list[int]]]  # A face's label, and halves that have it on the right.
    origin: Sequence[int]  # The graph's new origin, in a list of one.
    node_marks: Sequence[Run]  # The birth marks that are new.
    edge_marks: Sequence[Run]
    next: tuple[int, int]  # The next node and edge numbers to give out.


def drop_empty_keys(delta: Delta) -> None:
    entries = cast("dict[str, object]", delta)
    for key in [key for key, value in entries.items() if not value]:
        del entries[key]


def item_count(delta: Delta) -> int:
    """Count the items under all the keys, as a measure of the work of applying the delta."""
    return sum(map(len, cast("dict[str, Sequence[object]]", delta).values()))


NODE, HALF, FACE = range(3)


class KeptLabel(NamedTuple):
    """In a delta, a reference to a label of the old core, in place of a copy of that label.

    `sort` is `NODE`, `HALF` or `FACE`. `number` is the node's or the half-edge's number; a face is
    given by a half that has it on the right.
    """

    sort: int
    number: int

    def label_in(self, core: Core) -> Any:
        if self.sort == FACE:
            return Rotations.of(core).faces.label(self.number)
        if self.sort == HALF:
            return core.edge(self.number >> 1).label_of(self.number)
        return core.node(_name(core, self.number)).label


def delta(
    old: Core,
    new: Core,
    convert: Convert = stored_form,
    same: Same = identical,
    *,
    refer_to_old_labels: bool = False,
) -> Delta:
    """Return the delta between two cores of one kind.

    `convert` is applied to each name and label that is listed. Whatever is the `same` in both cores
    is not listed. With `refer_to_old_labels`, a label that the old core already holds among the
    changed parts is given as a `KeptLabel`, so that a store need not encode it again.
    """
    _, before, after = exact(old, new, same)
    pairs = [(old.node(name), new.node(name)) for name in before.nodes if name in after.nodes]
    staying = {was.name: (was, now) for was, now in pairs if same(was.name, now.name)}
    starts = Rotations.of(old).starts, Rotations.of(new).starts
    nodes, edges = map(sorted, new.unshared(old, *Counters.of(new)))

    kept = _old_labels_by_id(old, before, after) if refer_to_old_labels else {}

    def stored_label(label: Any) -> Any:
        return convert(label if type(label) in SCALARS else kept.get(id(label), label))

    result: Delta = {
        "drop_edges": [edge.number for edge in before.edges],
        "drop_nodes": [old.node(name).number for name in before.nodes if name not in staying],
        "set_nodes": [
            (was.number, now.number, stored_label(now.label)) for was, now in staying.values()
        ],
        "nodes": [
            (new.node(name).number, None if new.kind.minted else convert(name), stored_label(label))
            for name, label in after.nodes.items()
            if name not in staying
        ],
        "edges": [
            (
                number,
                new.node(u).number,
                new.node(v).number,
                stored_label(label),
                stored_label(twin_label),
            )
            for number, u, v, label, twin_label in after.edges
        ],
        "label": list(map(convert, after.label.values())),
        "drop_turns": [half for half in before.turns if half not in after.turns],
        "turns": list(after.turns.items()),
        "starts": _changed_starts(*starts) if new.kind.planar else (),
        "faces": [(stored_label(label), halves) for label, halves in by_face(after.faces)],
        "origin": [new.origin] if new.origin != old.origin else (),
        "node_marks": runs_of(new.node_mark, nodes, complete=False),
        "edge_marks": runs_of(new.edge_mark, edges, complete=False),
        "next": (new.next_node, new.next_edge),
    }
    drop_empty_keys(result)
    return result


def _old_labels_by_id(old: Core, before: Side, after: Side) -> dict[int, KeptLabel]:
    """Map the `id` of each old label that the delta may reuse to a reference to that label."""
    places = [KeptLabel(NODE, old.node(name).number) for name in before.nodes]
    places += [KeptLabel(HALF, 2 * edge.number + side) for edge in before.edges for side in (0, 1)]
    turns = [side for half in before.turns for side in (half, half ^ 1)] if after.faces else []
    places += [KeptLabel(FACE, half) for half in (*before.faces, *turns)]
    return {id(place.label_in(old)): place for place in places}


def _changed_starts(old: NumberMap[int], new: NumberMap[int]) -> list[tuple[int, int | None]]:
    return [(n, new.get(n)) for n in sorted(new.changed_keys(old)) if old.get(n) != new.get(n)]


def advance(
    old: Core,
    delta: Delta,
    convert: Convert = freeze,
    origin: int | None = None,
    convert_face: Convert | None = None,
) -> Core:
    """Apply a delta to `old`. The new core shares structure with it.

    A delta that an older release stored has no birth marks. Each new node or edge then gets the
    mark `origin` plus its number, where `origin` is by default that of `old`. `convert_face` takes
    the place of `convert` for the labels of faces.
    """
    editor = Editor(old)
    draft, minted = editor.draft, old.kind.minted
    origin = old.origin if origin is None else origin
    for number in delta.get("drop_edges", ()):
        draft.remove_edge(number)
    for number in delta.get("drop_nodes", ()):
        draft.remove_node(_name(old, number))
    for was, number, label in delta.get("set_nodes", ()):
        _put_node(editor, number, _name(old, was), convert(label), origin)
    for number, name, label in delta.get("nodes", ()):
        _put_node(
            editor, number, node_id(number) if minted else convert(name), convert(label), origin
        )
    for number, u, v, label, twin_label in delta.get("edges", ()):
        ends = _name(draft, u), _name(draft, v)
        _put_edge(editor, EdgeRecord(number, *ends, convert(label), convert(twin_label)), origin)
    faces: dict[int, Any] = {}
    for label, halves in delta.get("faces", ()):
        faces.update(dict.fromkeys(halves, _resolved((convert_face or convert)(label), old)))
    return _apply_the_rest(editor, delta, convert, faces)


def advance_by_names(
    old: Core, delta: Delta, name_of: Convert = lambda name: name, convert: Convert = freeze
) -> Core:
    """Apply a delta in stored form 1, which has nodes' names in place of their numbers."""
    editor = Editor(old)
    for number in delta.get("drop_edges", ()):
        editor.draft.remove_edge(number)
    for name in delta.get("drop_nodes", ()):
        editor.draft.remove_node(name_of(name))
    for number, name, label in delta.get("nodes", ()):
        _put_node(editor, number, name_of(name), convert(label), old.origin)
    for number, u, v, label, twin_label in delta.get("edges", ()):
        ends = name_of(u), name_of(v)
        _put_edge(
            editor, EdgeRecord(number, *ends, convert(label), convert(twin_label)), old.origin
        )
    return _apply_the_rest(editor, delta, convert, {})


def _name(graph: Readable, number: int) -> Any:
    node = graph.find_numbered_node(number)
    if node is None:
        raise KeyError(f"node number {number}")
    return node.name


def _put_node(editor: Editor, number: int, name: Any, label: Any, origin: int) -> None:
    draft = editor.draft
    holder = draft.find_numbered_node(number)
    # Another node holds this number. Move it aside: a later row gives it its final number.
    if holder and not same_name(holder.name, name):
        draft.put_node(draft.next_node, holder.name, holder.label)
    mark, label = editor.base.node_mark(number), _resolved(label, editor.base)
    editor.insert_node(name, label, number, origin + number if mark is None else mark)


def _put_edge(editor: Editor, record: EdgeRecord, origin: int) -> None:
    if KeptLabel in (type(record.label), type(record.twin_label)):
        label, twin_label = (_resolved(each, editor.base) for each in record[3:])
        record = record._replace(label=label, twin_label=twin_label)
    mark = editor.base.edge_mark(record.number)
    editor.insert_edge(record, origin + record.number if mark is None else mark)


def _resolved(label: Any, old: Core) -> Any:
    """Replace a `KeptLabel` by the label that it refers to."""
    return label.label_in(old) if type(label) is KeptLabel else label


def _apply_the_rest(editor: Editor, delta: Delta, convert: Convert, faces: dict[int, Any]) -> Core:
    """Apply all of a delta but its nodes and edges, and finish the core."""
    for label in delta.get("label", ()):
        editor.set_label(convert(label))
    if editor.kind.planar:
        editor.rotations.relink(delta.get("drop_turns", ()), dict(delta.get("turns", ())))
        for number, half in delta.get("starts", ()):
            editor.rotations.set_start(node_id(number), half)
        carry_over(editor.rotations, Rotations.of(editor.base), faces)
    for origin in delta.get("origin", ()):
        editor.draft.origin = origin
    set_runs(editor.draft, delta.get("node_marks", ()), delta.get("edge_marks", ()))
    editor.draft.next_node, editor.draft.next_edge = delta["next"]
    return editor.finish()


def with_new_ids(delta: Delta, node: Callable[[int], int], edge: Callable[[int], int]) -> Delta:
    """Translate the node and edge numbers in a delta. The functions must preserve order."""

    def half(number: int) -> int:
        return 2 * edge(number >> 1) + (number & 1)

    next_node, next_edge = delta["next"]
    return {
        **delta,
        "drop_edges": list(map(edge, delta.get("drop_edges", ()))),
        "drop_nodes": list(map(node, delta.get("drop_nodes", ()))),
        "drop_turns": list(map(half, delta.get("drop_turns", ()))),
        "set_nodes": [
            (node(was), node(now), label) for was, now, label in delta.get("set_nodes", ())
        ],
        "nodes": [(node(number), name, label) for number, name, label in delta.get("nodes", ())],
        "edges": [
            (edge(number), node(u), node(v), label, twin_label)
            for number, u, v, label, twin_label in delta.get("edges", ())
        ],
        "turns": [(half(here), half(following)) for here, following in delta.get("turns", ())],
        "starts": [
            (node(number), None if first is None else half(first))
            for number, first in delta.get("starts", ())
        ],
        "faces": [(label, list(map(half, halves))) for label, halves in delta.get("faces", ())],
        "node_marks": _translated_runs(delta.get("node_marks", ()), node),
        "edge_marks": _translated_runs(delta.get("edge_marks", ()), edge),
        "next": (node(next_node - 1) + 1, edge(next_edge - 1) + 1),
    }


def _translated_runs(runs: Iterable[Run], translated: Callable[[int], int]) -> list[Run]:
    marks = {
        translated(number): mark + number - first
        for first, last, mark in runs
        for number in range(first, last + 1)
    }
    return runs_of(marks.__getitem__, marks, complete=False)


def as_relative(relative: Core, core: Core) -> Core:
    """Rebuild `core` as an edit of `relative`, so that the two share memory. O(n + m)."""
    return advance(
        relative, delta(relative, core, unconverted, partial(same_data, exactly=True)), unconverted
    )


def unconverted(value: Any) -> Any:
    return value
