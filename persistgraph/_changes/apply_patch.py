"""Applies a patch to any graph that it fits."""

from __future__ import annotations

from typing import Any

from persistgraph._changes.edge_pairing import pair_up, same_edge
from persistgraph._changes.patch_data import PatchData, named
from persistgraph._edits.editor import Editor, with_rotations
from persistgraph._edits.lookups import edges_at
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.euler import edit_fault
from persistgraph._rotations.face_labels import carry_over
from persistgraph._rotations.rotations import Rotations, source
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id
from persistgraph.errors import PatchError, brief


def _misfit(cause: str) -> PatchError:
    return PatchError(f"the patch does not fit: {cause}")


def _other_label(what: str, found: Any, expected: Any) -> PatchError:
    return _misfit(f"{what} has the label {brief(found)}, not {brief(expected)}")


def apply(editor: Editor, change: PatchData) -> None:
    """Apply a patch in a fresh editor. The caller must check that a planar result is planar."""
    kind, old, new = change
    if editor.kind is not kind:
        raise _misfit(f"it is for a {kind.name}, not a {editor.kind.name}")
    if old.label:
        if not equal(editor.draft.label, old.label[None]):
            raise _other_label("the graph", editor.draft.label, old.label[None])
        editor.set_label(new.label[None])
    for name, label in old.nodes.items():
        node = editor.draft.find_node(name)
        if node is None:
            raise _misfit(f"node {brief(name)} is missing")
        if not equal(node.label, label):
            raise _other_label(f"node {brief(name)}", node.label, label)

    for half, following in old.turns.items():
        if editor.rotations.following.get(half) != following:
            raise _misfit(
                f"{edge_id(half)} is not followed by {edge_id(following)} around its node"
            )

    for half in filter(new.faces.__contains__, old.faces):
        if half not in editor.rotations.following:
            raise _misfit(f"{edge_id(half)}, whose face it labels, is missing")
        if not equal(label := editor.rotations.faces.label(half), old.faces[half].label):
            raise _other_label(f"the face of {edge_id(half)}", label, old.faces[half].label)

    found = _locate(editor.base, old.edges)
    added = []
    for before, after in change.edge_changes():
        if before is None:
            added.append(after)
        elif after is None:
            # The rotations are not spliced here, because the patch lists their new links.
            editor.remove_edge(found[before.number], splice=False)
        else:
            number = found[before.number].number
            editor.set_edge(editor.draft.edge(number), after.label)
            editor.set_edge(editor.draft.edge(number), after.twin_label, 1)
    _change_nodes(editor, change)
    for record in filter(None, added):
        _add_edge(editor, record, change)
    if kind.planar:
        editor.rotations.relink(old.turns, new.turns)
        for name in _nodes_with_new_rotations(editor.base, change):
            editor.rotations.restart(editor.draft, name)


def _nodes_with_new_rotations(core: Core, change: PatchData) -> set[Any]:
    """Return the nodes of a planar graph that gain, lose or reorder edges."""
    edges = [old or new for old, new in change.edge_changes() if not (old and new)]
    ends = {end for record in filter(None, edges) for end in record.ends}
    return ends | {source(core, half) for half in change.old.turns}


def patched(core: Core, change: PatchData) -> Core:
    """Apply a patch, and refuse a result that should be planar and is not."""
    editor = Editor(core)
    apply(editor, change)
    result = editor.finish()
    if core.kind.planar and (fault := edit_fault(core, result)):
        raise _misfit(fault)
    if not (change.new.faces or Rotations.of(core).faces.entries):
        return result
    return with_rotations(
        result, _with_faces(Rotations.of(result).copy(), Rotations.of(core), change)
    )


def _with_faces(rotations: Rotations, old: Rotations, change: PatchData) -> Rotations:
    """Label the faces of a patched planar graph, and check that no face gets two labels."""
    labels = change.new.face_labels()
    carry_over(rotations, old, labels)
    for half in filter(change.old.faces.__contains__, labels):
        if half not in rotations.preceding:
            raise _misfit(f"{edge_id(half)}, whose face it labels, is missing")
        if not equal(rotations.faces.label(half), labels[half]):
            raise _misfit(f"the face of {edge_id(half)} would have two labels")
    return rotations


def _locate(core: Core, wanted: list[EdgeRecord]) -> dict[int, EdgeRecord]:
    """Map the number of each wanted edge to a distinct, equal edge of the core.

    The edge with the same number is preferred. Otherwise any equal edge between the same ends will
    do, since the patch may come from a graph with other ids.
    """
    kind = core.kind
    found, rest = {}, []
    for record in wanted:
        held = core.find_edge(record.number)
        if held and same_edge(kind, held, record):
            found[record.number] = held
        else:
            rest.append(record)
    pairs = {kind.ends(record): record.ends for record in rest}
    pool = [
        held
        for u, v in pairs.values()
        for held in core.edges_between(u, v)
        if held.number not in found
    ]
    matches = pair_up(kind, rest, pool)
    for at, record in enumerate(rest):
        if at not in matches:
            raise _edge_misfit(core, record)
        found[record.number] = pool[matches[at]]
    return found


def _edge_misfit(core: Core, record: EdgeRecord) -> PatchError:
    what = named(core.kind, record)
    held = core.edges_between(*record.ends)
    if len(held) == 1 and not equal(held[0].label, record.label):
        return _other_label(what, held[0].label, record.label)
    return _misfit(f"{what} with the label {brief(record.label)} is missing")


def _change_nodes(editor: Editor, change: PatchData) -> None:
    kind, old, new = change
    for name in old.nodes:
        if name not in new.nodes:
            for record in edges_at(editor.draft, name):
                edge = named(kind, record)
                raise _misfit(f"it removes node {brief(name)}, which also has the {edge}")
            editor.remove_node(name)
    for name, label in new.nodes.items():
        if name in old.nodes:
            editor.set_node(name, label)
        elif editor.draft.has_node(name):
            raise _misfit(f"node {brief(name)} is there already")
        else:
            editor.insert_node(name, label, name._number if kind.minted else None)


def _add_edge(editor: Editor, record: EdgeRecord, change: PatchData) -> None:
    """Add an edge under its number in the patch, unless an old id could then name the wrong edge.

    The number is kept if the graph has never given it out. It is also kept if it is free and below
    the counter of the patch's old side: that edge is older than the patch, and is coming back, as
    in an undo. A number that is below neither side's counter was made up by `from_dict`, and is
    replaced. A minted graph always keeps the number, since its ids are part of its value.
    """
    kind, draft = editor.kind, editor.draft
    number, u, v, label, _ = record
    for end in u, v:
        if not draft.has_node(end):
            raise _misfit(f"{named(kind, record)} needs the node {brief(end)}, which is missing")
    if kind.minted:
        is_present = draft.find_edge(number) is not None
    else:
        is_present = not kind.multi and draft.has_edge(u, v)
    if is_present:
        raise _misfit(f"{named(kind, record)} is there already")
    is_unused = draft.next_edge <= number < max(change.old.next_edge, change.new.next_edge)
    returning = number < change.old.next_edge and not editor.base.find_edge(number)
    if kind.minted or is_unused or (returning and not draft.find_edge(number)):
        editor.insert_edge(record)
    else:
        editor.add_edge(u, v, label)
