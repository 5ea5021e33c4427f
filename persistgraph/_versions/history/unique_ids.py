"""Keeps any id from naming two things within one history."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from persistgraph._core.changes import candidates, same_ends
from persistgraph._core.editor import Editor
from persistgraph._core.journal import NEXT_EDGE, NEXT_NODE, meet
from persistgraph._core.records import NODE_LABEL
from persistgraph._core.table import Core
from persistgraph._graphs.version import G
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id
from persistgraph._versions.history.tree import Steps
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
    ahead = core.next_node >= issued[0] and core.next_edge >= issued[1]
    if not meeting and ahead and core.is_related(current):
        return graph  # Too far from `current` for the journal, and it may well descend from it.
    versions = [steps[number].graph._core for number in sorted(steps.table)]

    @cache
    def shared_with(other: Core) -> Counters | None:
        found = meet(other.journal, core.journal)
        return found and (found.common[NEXT_NODE], found.common[NEXT_EDGE])

    def clashes(table: str, key: Any, number: int, alike: Callable[[Any, Any], bool]) -> bool:
        """Compare with the first version to have an id: by descent if known, else by content."""
        own = getattr(core, table).get(key)
        first = own and next((each for each in versions if key in getattr(each, table)), None)
        if not first:
            return False
        if shared := shared_with(first):
            return number >= shared[table == "edges"]
        return not alike(own, getattr(first, table)[key])

    names, numbers = candidates(current, core)
    same = partial(same_ends, core.kind)
    taken = sorted(number for number in numbers if clashes("edges", number, number, same))
    if not core.kind.minted:
        if not taken:
            return graph
        later = sorted(number for number in numbers if number >= taken[0] and number in core.edges)
        return graph._adopt(_renumbered(core, later, issued[1]))
    for name in sorted(names):
        if clashes("nodes", name, name._number, lambda a, b: equal(a[NODE_LABEL], b[NODE_LABEL])):
            raise _clash(name)
    if taken:
        raise _clash(edge_id(2 * taken[0]))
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
