"""The exact step from one version to another, in plain form, for storing or sending versions.

A `Patch` keeps value and fits many graphs. A delta fits one, and also keeps ids, order, counters,
birth marks and the difference between labels such as 1 and True. It names nodes by number, so a
node's name need not equal its own copy. docs/formats.md describes it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple

from persistgraph._changes.make_patch import exact
from persistgraph._changes.patch_data import Side
from persistgraph._edits.births import Run, runs_of, set_runs
from persistgraph._edits.editor import Editor
from persistgraph._edits.plain import Plain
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


NODE, HALF, FACE = range(3)


class Kept(NamedTuple):
    """Stands for the label that a node, a half-edge or its face had in the version before."""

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
    keeping: bool = False,
) -> Plain:
    """Return the step between two versions of one kind. Empty parts are left out.

    `convert` is applied to names and labels. What is the `same` in both is not listed. With
    `keeping`, a label that has only moved is given as a `Kept`.
    """
    _, before, after = exact(old, new, same)
    pairs = [(old.node(name), new.node(name)) for name in before.nodes if name in after.nodes]
    staying = {was.name: (was, now) for was, now in pairs if same(was.name, now.name)}
    starts = Rotations.of(old).starts, Rotations.of(new).starts
    nodes, edges = map(sorted, new.unshared(old, *Counters.of(new)))

    kept = _places_of_labels(old, before, after) if keeping else {}

    def labelled(label: Any) -> Any:
        return convert(label if type(label) in SCALARS else kept.get(id(label), label))

    step: Plain = {
        "drop_edges": [edge.number for edge in before.edges],
        "drop_nodes": [old.node(name).number for name in before.nodes if name not in staying],
        "set_nodes": [
            (was.number, now.number, labelled(now.label)) for was, now in staying.values()
        ],
        "nodes": [
            (new.node(name).number, None if new.kind.minted else convert(name), labelled(label))
            for name, label in after.nodes.items()
            if name not in staying
        ],
        "edges": [
            (number, new.node(u).number, new.node(v).number, labelled(label), labelled(twin_label))
            for number, u, v, label, twin_label in after.edges
        ],
        "label": list(map(convert, after.label.values())),
        "drop_turns": [half for half in before.turns if half not in after.turns],
        "turns": list(after.turns.items()),
        "starts": _changed_starts(*starts) if new.kind.planar else (),
        "faces": [(labelled(label), halves) for label, halves in by_face(after.faces)],
        "origin": [new.origin] if new.origin != old.origin else (),
        "node_marks": runs_of(new.node_mark, nodes, complete=False),
        "edge_marks": runs_of(new.edge_mark, edges, complete=False),
        "next": (new.next_node, new.next_edge),
    }
    return {key: value for key, value in step.items() if value}


def _places_of_labels(old: Core, before: Side, after: Side) -> dict[int, Kept]:
    """Find the old labels that a step may have moved, by their `id`."""
    places = [Kept(NODE, old.node(name).number) for name in before.nodes]
    places += [Kept(HALF, 2 * edge.number + side) for edge in before.edges for side in (0, 1)]
    turns = [side for half in before.turns for side in (half, half ^ 1)] if after.faces else []
    places += [Kept(FACE, half) for half in (*before.faces, *turns)]
    return {id(place.label_in(old)): place for place in places}


def _changed_starts(old: NumberMap[int], new: NumberMap[int]) -> list[tuple[int, int | None]]:
    return [(n, new.get(n)) for n in sorted(new.changed_keys(old)) if old.get(n) != new.get(n)]


def advance(
    old: Core,
    step: Plain,
    convert: Convert = freeze,
    origin: int | None = None,
    convert_face: Convert | None = None,
) -> Core:
    """Return the version that a step leads to, sharing structure with `old`.

    A step of an older release has no birth marks. They are made from `origin`, by default `old`'s.
    `convert_face` takes the place of `convert` for the labels of faces.
    """
    editor = Editor(old)
    draft, minted = editor.draft, old.kind.minted
    origin = old.origin if origin is None else origin
    for number in step.get("drop_edges", ()):
        draft.remove_edge(number)
    for number in step.get("drop_nodes", ()):
        draft.remove_node(_name(old, number))
    for was, number, label in step.get("set_nodes", ()):
        _put_node(editor, number, _name(old, was), convert(label), origin)
    for number, name, label in step.get("nodes", ()):
        _put_node(
            editor, number, node_id(number) if minted else convert(name), convert(label), origin
        )
    for number, u, v, label, twin_label in step.get("edges", ()):
        ends = _name(draft, u), _name(draft, v)
        _put_edge(editor, EdgeRecord(number, *ends, convert(label), convert(twin_label)), origin)
    faces: dict[int, Any] = {}
    for label, halves in step.get("faces", ()):
        faces.update(dict.fromkeys(halves, _found((convert_face or convert)(label), old)))
    return _finished(editor, step, convert, faces)


def advance_by_names(
    old: Core, step: Plain, name_of: Convert = lambda name: name, convert: Convert = freeze
) -> Core:
    """Follow a step in form 1, which has names in place of the nodes' numbers."""
    editor = Editor(old)
    for number in step.get("drop_edges", ()):
        editor.draft.remove_edge(number)
    for name in step.get("drop_nodes", ()):
        editor.draft.remove_node(name_of(name))
    for number, name, label in step.get("nodes", ()):
        _put_node(editor, number, name_of(name), convert(label), old.origin)
    for number, u, v, label, twin_label in step.get("edges", ()):
        ends = name_of(u), name_of(v)
        _put_edge(
            editor, EdgeRecord(number, *ends, convert(label), convert(twin_label)), old.origin
        )
    return _finished(editor, step, convert, {})


def _name(graph: Readable, number: int) -> Any:
    node = graph.find_numbered_node(number)
    if node is None:
        raise KeyError(f"node number {number}")
    return node.name


def _put_node(editor: Editor, number: int, name: Any, label: Any, origin: int) -> None:
    draft = editor.draft
    holder = draft.find_numbered_node(number)
    if holder and not same_name(holder.name, name):  # A later row gives it its own number.
        draft.put_node(draft.next_node, holder.name, holder.label)
    mark, label = editor.base.node_mark(number), _found(label, editor.base)
    editor.insert_node(name, label, number, origin + number if mark is None else mark)


def _put_edge(editor: Editor, record: EdgeRecord, origin: int) -> None:
    if Kept in (type(record.label), type(record.twin_label)):
        label, twin_label = (_found(each, editor.base) for each in record[3:])
        record = record._replace(label=label, twin_label=twin_label)
    mark = editor.base.edge_mark(record.number)
    editor.insert_edge(record, origin + record.number if mark is None else mark)


def _found(label: Any, old: Core) -> Any:
    return label.label_in(old) if type(label) is Kept else label


def _finished(editor: Editor, step: Plain, convert: Convert, faces: dict[int, Any]) -> Core:
    for label in step.get("label", ()):
        editor.set_label(convert(label))
    if editor.kind.planar:
        editor.rotations.relink(step.get("drop_turns", ()), dict(step.get("turns", ())))
        for number, half in step.get("starts", ()):
            editor.rotations.set_start(node_id(number), half)
        carry_over(editor.rotations, Rotations.of(editor.base), faces)
    for origin in step.get("origin", ()):
        editor.draft.origin = origin
    set_runs(editor.draft, step.get("node_marks", ()), step.get("edge_marks", ()))
    editor.draft.next_node, editor.draft.next_edge = step["next"]
    return editor.finish()


def with_new_ids(step: Plain, node: Callable[[int], int], edge: Callable[[int], int]) -> Plain:
    """Translate the numbers of nodes and edges in a step. The functions must keep their order."""

    def half(number: int) -> int:
        return 2 * edge(number >> 1) + (number & 1)

    translations: dict[str, Callable[[Any], Any]] = {
        "drop_edges": edge,
        "drop_nodes": node,
        "drop_turns": half,
    }
    row_translations: dict[str, Callable[..., Any]] = {
        "set_nodes": lambda was, now, label: (node(was), node(now), label),
        "nodes": lambda number, name, label: (node(number), name, label),
        "edges": lambda number, u, v, *labels: (edge(number), node(u), node(v), *labels),
        "turns": lambda here, following: (half(here), half(following)),
        "starts": lambda number, first: (node(number), None if first is None else half(first)),
        "faces": lambda label, halves: (label, list(map(half, halves))),
    }
    next_node, next_edge = step["next"]
    return {
        **step,
        **{key: list(map(each, step.get(key, ()))) for key, each in translations.items()},
        **{key: list(starmap(each, step.get(key, ()))) for key, each in row_translations.items()},
        "node_marks": _translated_runs(step.get("node_marks", ()), node),
        "edge_marks": _translated_runs(step.get("edge_marks", ()), edge),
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
    """Remake a version that was read apart as an edit of another, to share its memory. O(n + m)."""
    return advance(
        relative, delta(relative, core, as_it_is, partial(same_data, exactly=True)), as_it_is
    )


def as_it_is(value: Any) -> Any:
    return value
