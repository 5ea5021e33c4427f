"""The exact step from one version to another, in plain form, for storing or sending versions.

A `Patch` keeps value and fits many graphs. A delta fits one, and also keeps ids, order, counters
and the difference between labels such as 1 and True.
"""

from __future__ import annotations

from typing import Any

from persistgraph._core.changes import candidates
from persistgraph._core.editor import Editor
from persistgraph._core.labels import freeze, thaw
from persistgraph._core.likeness import identical
from persistgraph._core.plain import Plain
from persistgraph._core.records import NAME, NODE_LABEL, RANK, by_place
from persistgraph._core.table import Core


def delta(old: Core, new: Core) -> Plain:
    """Return the step between two versions of one kind. Empty parts are left out."""
    names, numbers = candidates(old, new)
    dropped, put = [], []
    for name in names:
        a, b = old.nodes.get(name), new.nodes.get(name)
        stays = a and b and identical(a[NAME], b[NAME])
        if a and not stays:
            dropped.append(a)
        if b and not (a and stays and a[RANK] == b[RANK] and _same_label(a, b)):
            put.append(b)
    edges = [(number, old.edges.get(number), new.edges.get(number)) for number in sorted(numbers)]
    edges = [(number, a, b) for number, a, b in edges if not identical(a, b)]
    step: Plain = {
        "drop_edges": [number for number, a, _ in edges if a],
        "drop_nodes": [node[NAME] for node in sorted(dropped, key=by_place)],
        "nodes": [(*node[:2], thaw(node[NODE_LABEL])) for node in sorted(put, key=by_place)],
        "edges": [(*b[:3], thaw(b[3]), thaw(b[4])) for _, _, b in edges if b],
        "label": [] if identical(old.label, new.label) else [thaw(new.label)],
        "next": (new.next_node, new.next_edge),
    }
    return {key: value for key, value in step.items() if value}


def _same_label(a: Any, b: Any) -> bool:
    return identical(a[NODE_LABEL], b[NODE_LABEL])


def advance(old: Core, step: Plain) -> Core:
    """Return the version that a step leads to, sharing structure with `old`."""
    editor = Editor(old)
    for number in step.get("drop_edges", ()):
        editor.remove_edge(editor.edges[number])
    for name in step.get("drop_nodes", ()):
        editor.remove_node(name)
    for rank, name, label in step.get("nodes", ()):
        editor.put_node(name, freeze(label), rank)
    for number, u, v, label, twin_label in step.get("edges", ()):
        editor.insert_edge((number, u, v, freeze(label), freeze(twin_label)))
    for label in step.get("label", ()):
        editor.set_label(freeze(label))
    editor.next_node, editor.next_edge = step["next"]
    return editor.finish()
