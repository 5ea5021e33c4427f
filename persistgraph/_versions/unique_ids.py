"""Keeps any id from naming two things within one history."""

from __future__ import annotations

from typing import Any

from persistgraph._core.changes import candidates, same_edge, same_ends
from persistgraph._core.editor import Editor
from persistgraph._core.ids import edge_id
from persistgraph._core.journal import NEXT_EDGE, NEXT_NODE, meet
from persistgraph._core.likeness import equal
from persistgraph._core.records import NODE_LABEL, RANK
from persistgraph._core.table import Core
from persistgraph._graphs.version import G
from persistgraph._versions.tree import Steps
from persistgraph.errors import GraphValueError

Counters = tuple[int, int]


def counters(core: Core) -> Counters:
    return core.next_node, core.next_edge


def reserving(graph: G, issued: Counters) -> G:
    """Return the graph as one that gives out no id that the history has seen."""
    core = graph._core
    next_node = issued[0] if core.kind.minted else 0
    if next_node <= core.next_node and issued[1] <= core.next_edge:
        return graph
    editor = Editor(core)
    editor.reserve(next_node, issued[1])
    return graph._adopt(editor.finish())


def admitted(graph: G, current: Core, issued: Counters, steps: Steps) -> G:
    """Check a graph that is about to be committed.

    One that was made from `current` cannot clash, and passes in the time of a diff. Any other may
    have given out ids that the history has too. A keyed graph, whose value ignores ids, gets new
    ones. A half-edge graph is refused.
    """
    core = graph._core
    meeting = meet(current.journal, core.journal)
    if meeting and meeting.common is current.journal[0]:
        return graph
    if (
        not meeting
        and core.kind.minted
        and core.next_node >= issued[0]
        and core.next_edge >= issued[1]
    ):
        return graph  # Too far from `current` to tell, and it may well descend from it.
    first = (meeting.common[NEXT_NODE], meeting.common[NEXT_EDGE]) if meeting else (0, 0)
    same = same_edge if meeting else same_ends
    names, numbers = candidates(current, core)
    others = [step.graph._core for step in steps.table.values()]
    suspects = sorted(n for n in numbers if first[1] <= n and n in core.edges)
    for at, number in enumerate(suspects):
        held = [other.edges[number] for other in others if number in other.edges]
        if held and not any(same(core.kind, core.edges[number], each) for each in held):
            if core.kind.minted:
                raise _clash(edge_id(2 * number))
            return graph._adopt(_renumbered(core, suspects[at:], issued[1]))
    for name in names if core.kind.minted and meeting else ():
        node = core.nodes.get(name)
        if node and first[0] <= node[RANK]:
            labels = [other.nodes[name][NODE_LABEL] for other in others if name in other.nodes]
            if labels and not any(equal(node[NODE_LABEL], label) for label in labels):
                raise _clash(name)
    return graph


def _clash(name: Any) -> GraphValueError:
    return GraphValueError(
        f"{name} names something else in this history: make the edit on history.current, "
        "which knows the ids that have been given out"
    )


def _renumbered(core: Core, numbers: list[int], next_edge: int) -> Core:
    editor = Editor(core)
    editor.reserve(0, next_edge)
    for number in numbers:
        record = core.edges[number]
        editor.remove_edge(record)
        editor.add_edge(*record[1:])
    return editor.finish()
