"""Keeps any id from naming two things within one history."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from persistgraph._changes.equality import edges_numbered
from persistgraph._changes.make_patch import exact
from persistgraph._edits.editor import Editor
from persistgraph._edits.transform import renumbered
from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord
from persistgraph._graphs.version import G
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id
from persistgraph._versions.history.tree import Steps
from persistgraph.errors import GraphValueError


def reserving(graph: G, issued: Counters) -> G:
    """Return the graph as one that gives out no id that the history has seen."""
    core = graph._core
    wanted = issued if core.kind.minted else issued._replace(node=0)
    if wanted.node <= core.next_node and wanted.edge <= core.next_edge:
        return graph
    editor = Editor(core)
    editor.reserve(wanted)
    return graph._adopt(editor.finish())


def admitted(graph: G, current: Core, issued: Counters, steps: Steps) -> G:
    """Check a graph that is about to be committed.

    One that was made from `current` cannot clash, and passes in the time of a diff. Any other may
    have given out ids that the history has too. A keyed graph, whose value ignores ids, gets new
    ones. A half-edge graph is refused.
    """
    core = graph._core
    if core.descends_from(current):
        return graph
    ahead = core.next_node >= issued.node and core.next_edge >= issued.edge
    if ahead and core.family is current.family and not core.parted(current):
        return graph  # Too far from `current` to tell, and it may well descend from it.
    versions = cache(lambda: [steps[number].graph._core for number in sorted(steps)])
    parted = cache(core.parted)

    def edge_clashes(own: EdgeRecord) -> bool:
        """Compare with the first version to have an id: by descent if known, else by content."""
        for version in versions() if own.number < issued.edge else ():
            if first := version.find_edge(own.number):
                shared = parted(version)
                return own.number >= shared.edge if shared else not core.kind.same_ends(own, first)
        return False

    def node_clashes(own: NodeRecord) -> bool:
        for version in versions() if own.number < issued.node else ():
            if first := version.find_node(own.name):
                shared = parted(version)
                return own.number >= shared.node if shared else not equal(own.label, first.label)
        return False

    nodes, edges = _suspects(core, current)
    taken = next(filter(edge_clashes, edges), None)
    if not core.kind.minted:
        later = [edge.number for edge in edges if taken and edge.number >= taken.number]
        moves = {old: new for new, old in enumerate(later, max(core.next_edge, issued.edge))}
        return graph._adopt(renumbered(core, moves)) if moves else graph
    for node in nodes:
        if node_clashes(node):
            raise _clash(node.name)
    if taken:
        raise _clash(edge_id(2 * taken.number))
    return graph


def _suspects(core: Core, current: Core) -> tuple[list[NodeRecord], list[EdgeRecord]]:
    """List what differs from `current`, and what is new since they parted, however alike."""
    parting = core.parted(current)
    if parting is None:
        return list(core.nodes()), list(core.edges())
    own = exact(current, core).new

    def given_out(
        start: int, end: int, count: int, records: Callable[[], Iterable[Any]]
    ) -> Iterable[int]:
        return (
            range(start, end)
            if end - start < count
            else (r.number for r in records() if r.number >= start)
        )

    nodes = {core.node(name).number for name in own.nodes}
    nodes.update(given_out(parting.node, core.next_node, core.node_count(), core.nodes))
    edges = {edge.number for edge in own.edges}
    edges.update(given_out(parting.edge, core.next_edge, core.edge_count(), core.edges))
    return list(filter(None, map(core.find_numbered_node, sorted(nodes)))), edges_numbered(
        core, edges
    )


def _clash(name: Any) -> GraphValueError:
    return GraphValueError(
        f"{name} names something else in this history: make the edit on history.current, "
        "which knows the ids that have been given out"
    )
