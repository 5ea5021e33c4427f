"""A `Graph` or `DiGraph` as a relation: set operations and closures."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any, TypeVar, overload

from persistgraph._graphs.keyed import DiGraph, Graph
from persistgraph._graphs.operators import MAX_EDGES, check_size
from persistgraph._graphs.values import N
from persistgraph.algebra._expr import Expr
from persistgraph.algebra._label_matrix import Labelled, LabelMatrix
from persistgraph.algebra._semirings import Semiring, StarSemiring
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


@overload
def reflexive_closure(graph: S) -> S: ...
@overload
def reflexive_closure(graph: Labelled[N], semiring: Semiring[T]) -> DiGraph[N, Any, T]: ...
def reflexive_closure(graph: Any, semiring: Semiring[Any] | None = None) -> Any:
    """Return the graph with a loop at every node. O(n log n).

    With a `semiring`, add its one to each loop's label. It then takes and gives what `closure`
    does.
    """
    if semiring is None:
        return _simple(graph).add_edges((node, node) for node in graph)
    matrix = LabelMatrix(graph, semiring)
    matrix.add_loops()
    return matrix.graph()


@overload
def symmetric_closure(graph: S) -> S: ...
@overload
def symmetric_closure(graph: Labelled[N], semiring: Semiring[T]) -> DiGraph[N, Any, T]: ...
def symmetric_closure(graph: Any, semiring: Semiring[Any] | None = None) -> Any:
    """Return the graph with the opposite of every edge. New edges have no label. O(m log n).

    With a `semiring`, both ways get the sum of their labels. It then takes and gives what `closure`
    does.
    """
    if semiring is None:
        return _simple(graph).add_edges((v, u) for u, v in graph.edges)
    matrix = LabelMatrix(graph, semiring)
    for u, v, label in matrix.edges():
        matrix.add(v, u, label)
    return matrix.graph()


@overload
def transitive_closure(graph: S, *, max_edges: int = ...) -> S: ...
@overload
def transitive_closure(
    graph: Labelled[N], semiring: StarSemiring[T], *, max_edges: int = ...
) -> DiGraph[N, Any, T]: ...
def transitive_closure(
    graph: Any, semiring: StarSemiring[Any] | None = None, *, max_edges: int = MAX_EDGES
) -> Any:
    """Return the graph with an edge wherever there is a walk of one edge or more.

    So only nodes on a cycle gain a loop; in a `Graph`, that is any with an edge. Raises
    `TooLargeError` past `max_edges`. O(n * m). With a `semiring`, this is `closure` without the
    empty walk.
    """
    plain = _simple(graph) if semiring is None else LabelMatrix(graph, semiring).graph()
    starts = ((node, list(plain.successors(node))) for node in plain)
    rows = ((node, reachable(plain, *nexts)) for node, nexts in starts if nexts)
    pairs = within_limit(rows, max_edges)
    return plain.add_edges(pairs) if semiring is None else closure(plain, semiring, reflexive=False)


def preorder_closure(graph: S, *, max_edges: int = MAX_EDGES) -> S:
    """Return the reflexive and transitive closure. As `transitive_closure`."""
    return transitive_closure(reflexive_closure(graph), max_edges=max_edges)


def closure(
    graph: Labelled[N], semiring: StarSemiring[T], *, reflexive: bool = True
) -> DiGraph[N, Any, T]:
    """Label each pair of nodes with the sum, over all walks between them, of their labels' product.

    Under `DISTANCE` that is the shortest distance. The empty walk counts if `reflexive`. An edge
    labelled `None` counts as `semiring.one`, and an undirected one goes both ways. Raises
    `TypeError` if the semiring has no `star`. O(n ** 3) at worst, by Kleene's method.
    """
    if not hasattr(semiring, "star"):
        raise GraphTypeError(f"a closure needs a semiring with a star, and {semiring} has none")
    matrix = LabelMatrix(graph, semiring)
    rows, sources = matrix.rows, matrix.sources
    for middle in rows:
        loop = semiring.star(rows[middle].get(middle, semiring.zero))
        onwards = list(rows[middle].items())
        for u, arriving in [(u, semiring.times(rows[u][middle], loop)) for u in sources[middle]]:
            for v, leaving in onwards:
                matrix.add(u, v, semiring.times(arriving, leaving))
    if reflexive:
        matrix.add_loops()
    return matrix.graph()
