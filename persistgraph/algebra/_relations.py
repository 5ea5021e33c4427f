"""A `Graph` or `DiGraph` as a relation: set operations and closures."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from persistgraph._graphs.keyed import DiGraph, Graph
from persistgraph._graphs.operators import MAX_EDGES, check_size
from persistgraph._graphs.values import N
from persistgraph._graphs.version import Version, core_of
from persistgraph._values.numbers import python_number
from persistgraph.algebra._expr import Expr
from persistgraph.algebra._semirings import StarSemiring
from persistgraph.algorithms import reachable
from persistgraph.errors import GraphTypeError, brief

S = TypeVar("S", bound=Graph[Any, Any, Any] | DiGraph[Any, Any, Any])
T = TypeVar("T")


def _simple(graph: object) -> Any:
    if not isinstance(graph, Graph | DiGraph):
        hint = ": use to_graph()" if isinstance(graph, Expr) else ""
        raise GraphTypeError(f"expected a Graph or a DiGraph, not {brief(graph)}{hint}")
    return graph


def simple_pair(x: object, y: object, verb: str) -> None:
    _simple(x)._peer(y, verb)


def within_limit(
    rows: Iterable[tuple[Any, Collection[Any]]], max_edges: int
) -> list[tuple[Any, Any]]:
    """List the pairs of `(source, targets)` rows, once they are known not to be too many."""
    kept, count = [], 0
    for row in rows:
        count += len(row[1])
        check_size(count, max_edges)
        kept.append(row)
    return [(u, v) for u, targets in kept for v in targets]


def intersection(x: S, y: S) -> S:
    """Return the nodes and edges that both have, with `x`'s labels and ids. O(size of `x`)."""
    simple_pair(x, y, "intersect")
    common = _simple(x).subgraph(y if len(y) < len(x) else x.nodes.keys() & y, missing_ok=True)
    result: S = common.filter_edges(lambda edge: y.has_edge(edge.source, edge.target))
    return result


def difference(x: S, y: S) -> S:
    """Return `x` without the edges that `y` has. All its nodes stay. O(size of `y` * log n)."""
    simple_pair(x, y, "subtract")
    result: S = _simple(x).remove_edges(y.edges, missing_ok=True)
    return result


def complement(graph: S, *, max_edges: int = MAX_EDGES) -> S:
    """Return the graph with an edge between two nodes just where there was none. Loops stay.

    Raises `TooLargeError` past `max_edges`. O(n * n).
    """
    loops = _simple(graph).filter_edges(lambda edge: edge.source is edge.target)
    nodes = list(graph)
    pairs = len(nodes) * (len(nodes) - 1) // (1 if graph.directed else 2)
    check_size(pairs - len(graph.edges) + 2 * len(loops.edges), max_edges)
    result: S = loops.add_edges(
        (u, v)
        for at, u in enumerate(nodes)
        for v in (nodes if graph.directed else nodes[at:])
        if u is not v and not graph.has_edge(u, v)
    )
    return result


def reflexive_closure(graph: S) -> S:
    """Return the graph with a loop at every node. O(n log n)."""
    result: S = _simple(graph).add_edges((node, node) for node in graph)
    return result


def symmetric_closure(graph: S) -> S:
    """Return the graph with the opposite of every edge. New edges have no label. O(m log n)."""
    result: S = _simple(graph).add_edges((v, u) for u, v in graph.edges)
    return result


def transitive_closure(graph: S, *, max_edges: int = MAX_EDGES) -> S:
    """Return the graph with an edge wherever there is a walk of one edge or more.

    So only nodes on a cycle gain a loop; in a `Graph`, that is any with an edge. Raises
    `TooLargeError` past `max_edges`. O(n * m).
    """
    starts = ((node, list(graph.successors(node))) for node in _simple(graph))
    rows = ((node, reachable(graph, *nexts)) for node, nexts in starts if nexts)
    result: S = _simple(graph).add_edges(within_limit(rows, max_edges))
    return result


def preorder_closure(graph: S, *, max_edges: int = MAX_EDGES) -> S:
    """Return the reflexive and transitive closure. As `transitive_closure`."""
    return transitive_closure(reflexive_closure(graph), max_edges=max_edges)


def closure(
    graph: Version[N, Any, Any] | Expr[N], semiring: StarSemiring[T], *, reflexive: bool = True
) -> DiGraph[N, Any, T]:
    """Label each pair of nodes with the sum, over all walks between them, of their labels' product.

    Under `DISTANCE` that is the shortest distance. The empty walk counts if `reflexive`. An edge
    labelled `None` counts as `semiring.one`, and an undirected one goes both ways. Raises
    `TypeError` if the semiring has no `star`. O(n ** 3) at worst, by Kleene's method.
    """
    if not hasattr(semiring, "star"):
        raise GraphTypeError(f"a closure needs a semiring with a star, and {semiring} has none")
    source: Version[N, Any, Any] = (
        graph._as_labelled(semiring) if isinstance(graph, Expr) else graph
    )
    names = list(core_of(source).names())
    rows: dict[N, dict[N, T]] = {node: {} for node in names}
    sources: dict[N, dict[N, None]] = {node: {} for node in names}

    def add(u: N, v: N, label: T) -> None:
        if label != semiring.zero:
            rows[u][v] = semiring.plus(rows[u][v], label) if v in rows[u] else label
            sources[v][u] = None

    for node in names:
        for u, v, label, _ in source.out_edges(node):
            if isinstance(label, Mapping) and not isinstance(semiring.one, Mapping):
                raise GraphTypeError(
                    f"{brief(label)} is no label of {semiring}: use map_edges first"
                )
            add(u, v, semiring.one if label is None else python_number(label))
    for middle in names:
        loop = semiring.star(rows[middle].get(middle, semiring.zero))
        onwards = list(rows[middle].items())
        for u, arriving in [(u, semiring.times(rows[u][middle], loop)) for u in sources[middle]]:
            for v, leaving in onwards:
                add(u, v, semiring.times(arriving, leaving))
    for node in names if reflexive else ():
        add(node, node, semiring.one)
    edges = [(u, v, label) for u, row in rows.items() for v, label in row.items()]
    return DiGraph(edges, nodes=source.nodes, label=source.label)
