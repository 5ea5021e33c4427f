"""The exact step from one version to another, in plain form, for storing or sending versions.

A `Patch` keeps value and fits many graphs. A delta fits one, and also keeps ids, order, counters
and the difference between labels such as 1 and True.
"""

from __future__ import annotations

from persistgraph._core.changes import candidates
from persistgraph._core.difference import exact
from persistgraph._core.editor import Editor
from persistgraph._core.plain import Plain
from persistgraph._core.records import NAME, NUMBER, RANK
from persistgraph._core.rotations import relink, set_start
from persistgraph._core.table import Core
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.ids import node_id


def delta(old: Core, new: Core) -> Plain:
    """Return the step between two versions of one kind. Empty parts are left out."""
    _, before, after = exact(old, new)
    step: Plain = {
        "drop_edges": [edge[NUMBER] for edge in before.edges],
        "drop_nodes": [
            name
            for name in before.nodes
            if name not in after.nodes or not identical(name, new.nodes[name][NAME])
        ],
        "nodes": [
            (new.nodes[name][RANK], name, stored_form(label)) for name, label in after.nodes.items()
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
    numbers = sorted(name._number for name in candidates(old, new)[0]) if old.kind.planar else []
    return [(n, new.turns.get(~n)) for n in numbers if old.turns.get(~n) != new.turns.get(~n)]


def advance(old: Core, step: Plain) -> Core:
    """Return the version that a step leads to, sharing structure with `old`."""
    editor = Editor(old)
    for number in step.get("drop_edges", ()):
        editor.remove_edge(editor.edges[number], splice=False)
    for name in step.get("drop_nodes", ()):
        editor.remove_node(name)
    for rank, name, label in step.get("nodes", ()):
        editor.put_node(name, freeze(label), rank)
    for number, u, v, label, twin_label in step.get("edges", ()):
        editor.insert_edge((number, u, v, freeze(label), freeze(twin_label)))
    for label in step.get("label", ()):
        editor.set_label(freeze(label))
    relink(editor, step.get("drop_turns", ()), dict(step.get("turns", ())))
    for number, half in step.get("starts", ()):
        set_start(editor, node_id(number), half)
    editor.next_node, editor.next_edge = step["next"]
    return editor.finish()
