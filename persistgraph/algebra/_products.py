"""`box` and `compose`, for expressions and for graphs."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeVar, overload

from persistgraph._graphs.operators import MAX_EDGES, check_size
from persistgraph.algebra._expr import Connect, Empty, Expr, Overlay, Vertex, W, balanced
from persistgraph.algebra._plan import plan_of
from persistgraph.algebra._queries import gather, repeats
from persistgraph.algebra._relations import S, simple_pair, within_limit
from persistgraph.algebra._vertex_sets import NO_VERTICES, VertexSets
from persistgraph.errors import GraphTypeError

X = TypeVar("X", bound=Hashable)


@overload
def box(x: Expr[W], y: Expr[X]) -> Expr[tuple[W, X]]: ...
@overload
def box(x: S, y: S, *, max_edges: int = ...) -> S: ...
def box(x: Any, y: Any, *, max_edges: int = MAX_EDGES) -> Any:
    """Return the Cartesian product: its nodes are pairs, and an edge changes one of the two.

    Takes two expressions, in O(s1 * s2), or two `Graph`s or `DiGraph`s, in O(result). Edges keep
    their labels. For graphs, raises `TooLargeError` past `max_edges`.
    """
    if isinstance(x, Expr) and isinstance(y, Expr):
        rows, columns = x.vertices(), y.vertices()
        across = [y.map({b: (a, b) for b in columns}.__getitem__) for a in rows if y]
        down = [x.map({a: (a, b) for a in rows}.__getitem__) for b in columns if x]
        return balanced(Overlay, across + down)
    simple_pair(x, y, "multiply")
    check_size(len(x) * len(y.edges) + len(x.edges) * len(y), max_edges)
    own, other = x.all_edges(), y.all_edges()
    edges = [((a, u), (a, v), label) for a in x for u, v, label, _ in other]
    edges += [((u, b), (v, b), label) for b in y for u, v, label, _ in own]
    return type(x)(edges, nodes=[(a, b) for a in x for b in y])


@overload
def compose(x: Expr[W], y: Expr[W]) -> Expr[W]: ...
@overload
def compose(x: S, y: S, *, max_edges: int = ...) -> S: ...
def compose(x: Any, y: Any, *, max_edges: int = MAX_EDGES) -> Any:
    """Return an edge from `u` to `w` wherever `x` leads from `u` to some `v`, and `y` on to `w`.

    The result has no labels and no node without an edge. Takes two unlabelled expressions, in
    O(s1 + s2) if no vertex repeats, or two `Graph`s or `DiGraph`s, in O(paths of two edges). For
    graphs, raises `TooLargeError` past `max_edges`.

    compose(x, y).size() <= x.edge_count() + y.edge_count() + 1
    """
    if isinstance(x, Expr) and isinstance(y, Expr):
        if x._semiring or y._semiring:
            raise GraphTypeError("compose would drop the edges' labels: see closure")
        before, after = _neighborhoods(x, False), _neighborhoods(y, True)
        return balanced(Overlay, [Connect(before[v], after[v]) for v in before if v in after])
    simple_pair(x, y, "compose")
    rows = (
        (u, dict.fromkeys(w for v in x.successors(u) if v in y for w in y.successors(v))) for u in x
    )
    return type(x)(within_limit(rows, max_edges))


def _neighborhoods(x: Expr[Any], forwards: bool) -> dict[Any, Expr[Any]]:
    """Give each vertex's successors, or predecessors, as edgeless expressions that share parts."""
    plan = plan_of(x)
    nothing: Expr[Any] = Empty()

    def join(a: Expr[Any], b: Expr[Any]) -> Expr[Any]:
        return Overlay(a, b) if a and b and a is not b else a or b

    leaves: list[Expr[Any]] = list(map(Vertex, plan.vertices))
    if any(repeats(plan)):
        sets = VertexSets(leaves)
        numbers = gather(plan, list(range(len(leaves))), forwards, NO_VERTICES, sets.union)
        found = [
            nothing if number == NO_VERTICES else sets.expression(number) for number in numbers
        ]
    else:
        found = gather(plan, leaves, forwards, nothing, join)
    return {vertex: side for vertex, side in zip(plan.vertices, found, strict=True) if side}
