"""Connected and strongly connected components, and what holds them together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from persistgraph._edits import transform
from persistgraph._graphs.base_graph import BaseGraph, G, core_of
from persistgraph._graphs.keyed import DiGraph, KeyedGraph
from persistgraph._graphs.values import EL, Edge, N, as_edge
from persistgraph.errors import GraphTypeError

K = TypeVar("K", bound=KeyedGraph[Any, Any, Any])


def connected_components(graph: BaseGraph[N, Any, Any]) -> list[list[N]]:
    """List the components, ignoring direction, each breadth first from its first node. O(n + m)."""
    return core_of(graph).search(None, either_way=True)


def strongly_connected_components(graph: BaseGraph[N, Any, Any]) -> list[list[N]]:
    """List the largest sets of nodes that all reach each other. None is empty. O(n + m).

    Edges between them lead from earlier to later ones.
    """
    return core_of(graph).strong_components()


def bridges(graph: BaseGraph[N, Any, EL]) -> list[Edge[N, EL]]:
    """List, in order, the edges whose removal would part a component. Directions are ignored.

    An edge that has a parallel is no bridge. O(n + m).
    """
    core = core_of(graph)
    return [as_edge(core.edge(number)) for number in sorted(core.cuts()[0])]


def articulation_points(graph: BaseGraph[N, Any, Any]) -> list[N]:
    """List, in order, the nodes whose removal would part a component.

    Directions are ignored. O(n + m).
    """
    return core_of(graph).cuts()[1]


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


def shrink(graph: K, key: Callable[[Any], Any] | None = None) -> K:
    """Return the acyclic graph in which each strongly connected component is its least node.

    That node keeps its label, and of edges that fall together the oldest stays. `key` orders the
    nodes, as in `min`. Raises `TypeError` for an undirected graph. O((n + m) log n).

    shrink(g) == g, if g is acyclic
    """
    if not core_of(graph).kind.directed:
        raise GraphTypeError(f"shrink needs a directed graph, not a {type(graph).__name__}")
    components = strongly_connected_components(graph)
    home = {node: least for part in components for least in [min(part, key=key)] for node in part}
    merged = graph.filter_edges(lambda edge: home[edge.source] is not home[edge.target])
    for part in components:
        if len(part) > 1:
            for node in part:
                merged = merged.set_node(node, graph.nodes[home[node]])
    return cast(K, merged.rename_nodes(home, combine=lambda earlier, later: earlier))
