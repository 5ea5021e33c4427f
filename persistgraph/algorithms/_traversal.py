"""Breadth- and depth-first search, on a graph or on a successor function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby
from typing import Any, overload

from persistgraph._edits.lookups import existing_node
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.keyed import DiGraph
from persistgraph._graphs.values import N
from persistgraph._utilities.iterators import single_pass
from persistgraph._values.labels import LeftOut
from persistgraph._values.names import check_name
from persistgraph.algorithms._walks import Step, breadth_first, depth_first
from persistgraph.errors import GraphTypeError

_NO_SOURCE: Any = LeftOut("no source")

Walkable = BaseGraph[N, Any, Any] | Callable[[N], Iterable[N]]


def _start(graph: Walkable[N], sources: tuple[N, ...]) -> tuple[Step, Iterable[Any]]:
    """Check the arguments now, and not when a lazy result is first read."""
    if not callable(graph):
        core = core_of(graph)
        return core.successors, [existing_node(core, each).name for each in sources] or core.names()
    if not sources:
        raise GraphTypeError("a search over a successor function needs a node to start from")
    for source in sources:
        check_name(source)
    return graph, list(sources)


def _bfs(graph: Walkable[N], sources: tuple[N, ...], parents: dict[N, Any]) -> Iterator[N]:
    step, roots = _start(graph, sources)
    groups = [roots] if sources else ([root] for root in roots)
    return chain.from_iterable(breadth_first(step, group, parents) for group in groups)


def bfs(graph: Walkable[N], *sources: N) -> Iterator[N]:
    """Iterate breadth first from all the sources at once, or with none, tree by tree.

    `graph` may be a function from a node to its successors, and may then be infinite. Raises
    `NodeNotFoundError` for an unknown source. O(nodes and edges reached).
    """
    return single_pass(_bfs(graph, sources, {}))


def bfs_levels(graph: Walkable[N], *sources: N) -> Iterator[list[N]]:
    """Iterate over the lists of nodes at distance 0, 1, ... Otherwise as `bfs`."""
    parents: dict[N, Any] = {}
    levels: dict[N, tuple[Any, int]] = {}

    def level(node: N) -> tuple[Any, int]:
        parent = parents[node]
        tree, depth = (None if sources else node, -1) if parent is None else levels[parent]
        levels[node] = tree, depth + 1
        return levels[node]

    return single_pass(list(nodes) for _, nodes in groupby(_bfs(graph, sources, parents), level))


def _forest(parents: dict[N, Any]) -> DiGraph[N, None, None]:
    edges = [(parent, node) for node, parent in parents.items() if parent is not None]
    return DiGraph(edges, nodes=list(parents))


def bfs_forest(graph: Walkable[N], *sources: N) -> DiGraph[N, None, None]:
    """Return the trees of `bfs`, with edges from parent to child.

    Every source is a root. Errors and cost are those of `bfs`.
    """
    parents: dict[N, Any] = {}
    list(_bfs(graph, sources, parents))
    return _forest(parents)


def dfs(graph: Walkable[N], *sources: N, postorder: bool = False) -> Iterator[N]:
    """Iterate depth first from each source in turn, or with none, over the whole graph.

    A node comes when it is entered, or with `postorder` when it is left. Otherwise as `bfs`.
    """
    events = depth_first(*_start(graph, sources), {})
    return single_pass(node for node, entering in events if entering != postorder)


def dfs_forest(graph: Walkable[N], *sources: N) -> DiGraph[N, None, None]:
    """Return the trees of `dfs`, with edges from parent to child.

    Errors and cost are those of `dfs`.
    """
    parents: dict[N, Any] = {}
    list(depth_first(*_start(graph, sources), parents))
    return _forest(parents)


@overload
def reachable(
    graph: BaseGraph[N, Any, Any], source: N = ..., /, *more: N, reverse: bool = False
) -> list[N]: ...
@overload
def reachable(graph: Callable[[N], Iterable[N]], source: N = ..., /, *more: N) -> Iterator[N]: ...
def reachable(
    graph: Walkable[N], source: N = _NO_SOURCE, /, *more: N, reverse: bool = False
) -> Iterable[N]:
    """List the sources and all that they lead to, in the order of `bfs`, with its errors and cost.

    For a successor function, whose graph may be infinite, this gives an iterator. With no source
    the result is empty. With `reverse`, a graph's edges are followed backwards.
    """
    if reverse and callable(graph):
        raise GraphTypeError("a successor function cannot be followed backwards")
    if source is _NO_SOURCE:
        if callable(graph):
            return iter(())
        core_of(graph)
        return []
    if callable(graph):
        return bfs(graph, source, *more)
    (found,) = core_of(graph).search(
        list(_start(graph, (source, *more))[1]), either_way=False, reverse=reverse
    )
    return found
