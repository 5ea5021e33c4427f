"""The exact step from one version to another, in plain form, for storing or sending versions.

A `Patch` keeps value and fits many graphs. A delta fits one, and also keeps ids, order, counters
and the difference between labels such as 1 and True.
"""

from __future__ import annotations

from persistgraph._changes.make_patch import exact
from persistgraph._edits.editor import Editor
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Core, Counters, EdgeRecord
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import node_id
from persistgraph._values.names import same_name


def delta(old: Core, new: Core) -> Plain:
    """Return the step between two versions of one kind. Empty parts are left out."""
    _, before, after = exact(old, new)
    step: Plain = {
        "drop_edges": [edge.number for edge in before.edges],
        "drop_nodes": [
            name
            for name in before.nodes
            if name not in after.nodes or not identical(name, new.node(name).name)
        ],
        "nodes": [
            (new.node(name).number, name, stored_form(label)) for name, label in after.nodes.items()
        ],
        "edges": [
            (n, u, v, stored_form(label), stored_form(twin)) for n, u, v, label, twin in after.edges
        ],
        "label": list(map(stored_form, after.label.values())),
        "drop_turns": [half for half in before.turns if half not in after.turns],
        "turns": list(after.turns.items()),
        "starts": _starts(old, new),
        "next": (new.next_node, new.next_edge),
    }
    return {key: value for key, value in step.items() if value}


def _starts(old: Core, new: Core) -> list[tuple[int, int | None]]:
    """List the nodes, by number, whose rotations start elsewhere."""
    before, after = Rotations.of(old).starts, Rotations.of(new).starts
    return [
        (n, after.get(n))
        for n in sorted(after.changed_keys(before))
        if before.get(n) != after.get(n)
    ]


def advance(old: Core, step: Plain) -> Core:
    """Return the version that a step leads to, sharing structure with `old`."""
    editor, counters = Editor(old), Counters(*step["next"])
    draft = editor.draft
    for number in step.get("drop_edges", ()):
        editor.remove_edge(draft.edge(number), splice=False)
    for name in step.get("drop_nodes", ()):
        editor.remove_node(name)
    for number, name, label in step.get("nodes", ()):
        holder = draft.find_numbered_node(number)
        if holder and not same_name(holder.name, name):  # A later row gives it its own number.
            draft.put_node(max(draft.next_node, counters.node), holder.name, holder.label)
        draft.put_node(number, name, freeze(label))
    for number, u, v, label, twin_label in step.get("edges", ()):
        editor.insert_edge(EdgeRecord(number, u, v, freeze(label), freeze(twin_label)))
    for label in step.get("label", ()):
        editor.set_label(freeze(label))
    if old.kind.planar:
        editor.rotations.relink(step.get("drop_turns", ()), dict(step.get("turns", ())))
        for number, half in step.get("starts", ()):
            editor.rotations.set_start(node_id(number), half)
    draft.next_node, draft.next_edge = counters
    return editor.finish()
