"""Connected and strongly connected components."""

from __future__ import annotations

from typing import Any

from persistgraph._edits import transform
from persistgraph._graphs.keyed import DiGraph
from persistgraph._graphs.values import N
from persistgraph._graphs.version import G, Version, core_of


def connected_components(graph: Version[N, Any, Any]) -> list[list[N]]:
    """List the components, ignoring direction, each breadth first from its first node. O(n + m)."""
    return core_of(graph).search(None, either_way=True)


def strongly_connected_components(graph: Version[N, Any, Any]) -> list[list[N]]:
    """List the largest sets of nodes that all reach each other. None is empty. O(n + m).

    Edges between them lead from earlier to later ones.
    """
    # Gabow's path-based search: `bounds` has the places in `open_nodes` where components start.
    core = core_of(graph)
    closed = core.node_count()
    place: dict[N, int] = {}
    open_nodes: list[N] = []
    bounds: list[int] = []
    components = []
    stack = [(-1, core.names())]
    while stack:
        own, children = stack[-1]
        for child in children:
            at = place.get(child)
            if at is None:
                at = place[child] = len(open_nodes)
                open_nodes.append(child)
                bounds.append(at)
                stack.append((at, core.successors(child)))
                break
            while at != closed and at < bounds[-1]:
                bounds.pop()
        else:
            stack.pop()
            if bounds and bounds[-1] == own:
                bounds.pop()
                components.append(open_nodes[own:])
                del open_nodes[own:]
                for node in components[-1]:
                    place[node] = closed
    return components[::-1]


def condensation(graph: G) -> DiGraph[int, G, None]:
    """Return the acyclic graph of the strongly connected components. O((n + m) log n).

    Its nodes are 0, 1, ... in topological order. Each one's label is its component, as a non-empty
    subgraph with the inner edges.
    """
    components = strongly_connected_components(graph)
    core = graph._core
    home = {node: at for at, nodes in enumerate(components) for node in nodes}
    parts = {
        at: graph._of(transform.induced(core, set(nodes))) for at, nodes in enumerate(components)
    }
    pairs = [(home[edge.source], home[edge.target]) for edge in core.edges()]
    return DiGraph([(a, b) for a, b in pairs if a != b], nodes=parts)
