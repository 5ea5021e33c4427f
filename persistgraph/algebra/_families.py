"""The functions that make expressions: the basic ones, the usual families, and `from_graph`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import pairwise, product
from typing import Any, TypeVar, cast, overload

from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.inputs import Widened, items_of
from persistgraph._graphs.operators import MAX_EDGES, check_size
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import freeze
from persistgraph._values.numbers import python_number
from persistgraph.algebra._expr import (
    Connect,
    Empty,
    Expr,
    NonEmpty,
    Overlay,
    Vertex,
    W,
    balanced,
)
from persistgraph.algebra._products import box
from persistgraph.algebra._semirings import Semiring
from persistgraph.errors import GraphValueError, brief

T = TypeVar("T")
X = TypeVar("X", bound=Hashable)

Tree = tuple[W, Iterable["Tree[W]"]]


def empty() -> Expr[Any]:
    """Return the graph with no vertices. O(1)."""
    return Empty()


def vertex(value: W) -> NonEmpty[W]:
    """Return the graph with one vertex. Raises `ValueError` for `None`. O(1)."""
    return Vertex(value)


def edge(u: W, v: W) -> NonEmpty[W]:
    """Return `vertex(u) * vertex(v)`. O(1)."""
    return Vertex(u) * Vertex(v)


def overlays(parts: Iterable[Expr[W]]) -> Expr[W]:
    """Return `x + y + ...`, or the empty graph for no parts. O(parts)."""
    return balanced(Overlay, parts)


def connects(parts: Iterable[Expr[W]]) -> Expr[W]:
    """Return `x * y * ...`, or the empty graph for no parts. O(parts)."""
    return balanced(Connect, parts)


def _leaves(values: Iterable[W]) -> list[Vertex[W]]:
    values = list(values)
    return list(map(Vertex, values))


def vertices(values: Iterable[W]) -> Expr[W]:
    """Return the graph with these vertices and no edges. O(n)."""
    return overlays(_leaves(values))


def edges(pairs: Iterable[tuple[Widened[W], Widened[W]]]) -> Expr[W]:
    """Return the graph with these edges. Raises `ValueError` for what is no pair. O(m)."""
    return overlays([edge(*_pair(pair, "an edge is (u, v)")) for pair in pairs])


def _pair(value: Any, rule: str) -> tuple[Any, Any]:
    items = items_of(value)
    if len(items) != 2:
        raise GraphValueError(f"{rule}, not {brief(value)}")
    return items[0], items[1]


def path(values: Iterable[W]) -> Expr[W]:
    """Return the path through these vertices. One alone has no edge. O(n)."""
    values = list(values)
    return edges(pairwise(values)) if len(values) > 1 else vertices(values)


def circuit(values: Iterable[W]) -> Expr[W]:
    """Return the path through these vertices and back to the first. One alone has a loop. O(n)."""
    values = list(values)
    return path(values + values[:1])


def clique(values: Iterable[W]) -> Expr[W]:
    """Return the graph with an edge from each vertex to every later one. O(n)."""
    return connects(_leaves(values))


def biclique(sources: Iterable[W], targets: Iterable[W]) -> Expr[W]:
    """Return the graph with an edge from each source to each target. O(n)."""
    return connects(filter(None, [vertices(sources), vertices(targets)]))


def star(center: W, leaves: Iterable[W]) -> NonEmpty[W]:
    """Return the graph with an edge from the centre to each leaf. O(n)."""
    rim = vertices(leaves)
    return Vertex(center) * rim if rim else Vertex(center)


def stars(adjacency: Iterable[tuple[Widened[W], Iterable[W]]]) -> Expr[W]:
    """Return the overlay of `(center, leaves)` stars, such as a dict's `items()`. O(n + m)."""
    return overlays([star(*_pair(each, "a star is (center, leaves)")) for each in adjacency])


def tree(root: Tree[W]) -> NonEmpty[W]:
    """Return a tree, given as `(vertex, [subtrees])`, with edges from parent to child. O(n)."""
    return cast("NonEmpty[W]", forest([root]))


def forest(trees: Iterable[Tree[W]]) -> Expr[W]:
    """Return the overlay of trees. Raises `ValueError` for one that is no pair. O(n)."""
    rule = "a tree is (vertex, [subtrees])"
    queue = list(trees)
    roots, seen, parts = len(queue), set(), []
    for at, subtree in enumerate(queue):
        if id(subtree) not in seen:
            seen.add(id(subtree))
            value, below = _pair(subtree, rule)
            children = list(below)
            queue += children
            if children or at < roots:
                parts.append(star(value, [_pair(child, rule)[0] for child in children]))
    return overlays(parts)


def mesh(rows: Iterable[W], columns: Iterable[X]) -> Expr[tuple[W, X]]:
    """Return the grid `box(path(rows), path(columns))`. O(rows * columns)."""
    return box(path(rows), path(columns))


def torus(rows: Iterable[W], columns: Iterable[X]) -> Expr[tuple[W, X]]:
    """Return the wrapped grid `box(circuit(rows), circuit(columns))`. O(rows * columns)."""
    return box(circuit(rows), circuit(columns))


def de_bruijn(dimension: int, alphabet: Iterable[W]) -> Expr[tuple[W, ...]]:
    """Return the graph of the words of one length, with an edge where one can follow another.

    Dimension 0 is a loop on the empty word. Raises `ValueError` for a negative one, or for more
    than 50 million words. O(words * dimension).
    """
    dimension = python_number(dimension)
    if dimension < 0:
        raise GraphValueError(f"a word cannot have {dimension} symbols")
    if dimension == 0:
        return edge((), ())
    symbols = list(dict.fromkeys(alphabet))
    check_size(len(symbols) ** min(dimension, 64), MAX_EDGES)
    return overlays(
        biclique([(s, *middle) for s in symbols], [(*middle, s) for s in symbols])
        for middle in product(symbols, repeat=dimension - 1)
    )


@overload
def connect(
    x: NonEmpty[W], y: Expr[W], label: T = ..., semiring: Semiring[T] = ...
) -> NonEmpty[W]: ...
@overload
def connect(x: Expr[W], y: Expr[W], label: T = ..., semiring: Semiring[T] = ...) -> Expr[W]: ...
def connect(x: Expr[W], y: Expr[W], label: Any = None, semiring: Any = None) -> Expr[W]:
    """Return `x * y`, with a label from a semiring on the new edges. O(1).

    Labels of one edge add up, and the semiring's zero makes no edge. Raises `ValueError` if an
    operand has labels from another semiring.
    """
    if semiring is not None and equal(freeze(label), freeze(semiring.zero)):
        return Overlay(x, y)
    return Connect(x, y, label, semiring)


def from_graph(graph: BaseGraph[W, Any, Any], semiring: Semiring[Any] | None = None) -> Expr[W]:
    """Return an expression with one biclique for all the nodes that have the same successors.

    An undirected edge goes both ways. Edge labels are kept if their `semiring` is given, and node
    labels never. O(n + m).

        from_graph(g).to_graph() == g, for a DiGraph without labels
    """
    core_of(graph)
    groups: dict[Any, tuple[list[W], list[Any]]] = {}
    parts: list[Expr[W]] = []
    for node in graph:
        if semiring:
            for u, v, label, _ in graph.out_edges(node):
                parts.append(connect(Vertex(u), Vertex(v), label, semiring))
        elif targets := list(graph.successors(node)):
            groups.setdefault(frozenset(targets), ([], targets))[0].append(node)
        if not graph.degree(node):
            parts.append(Vertex(node))
    parts += [biclique(sources, targets) for sources, targets in groups.values()]
    return balanced(Overlay, parts)
