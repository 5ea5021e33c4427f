"""Shortest paths."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise, starmap
from numbers import Real
from operator import attrgetter
from typing import Any, Generic, overload

from typing_extensions import TypeVar

from persistgraph._edits.lookups import existing_node
from persistgraph._engine import dijkstra, engine
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.values import EL, Edge, N
from persistgraph._utilities.public import public
from persistgraph._values.names import check_name, same_name
from persistgraph._values.numbers import is_missing, python_number
from persistgraph.algorithms._traversal import bfs
from persistgraph.algorithms._weights import Weigh, Weigher, search_by
from persistgraph.errors import GraphTypeError, GraphValueError, NoPathError, brief

W = TypeVar("W", default=Any)

Searched = BaseGraph[N, Any, EL] | Callable[[N], Iterable[N] | Mapping[N, EL]]

_target_of = attrgetter("target")


@public("persistgraph.algorithms")
@dataclass(frozen=True)
class Path(Generic[N, EL, W]):
    """A path's `nodes`, the `edges` between them in the direction of travel, and its `length`."""

    nodes: tuple[N, ...]
    edges: tuple[Edge[N, EL], ...]
    length: W


@overload
def shortest_path(
    graph: Searched[N, EL], source: N, target: N, weight: Callable[[EL], W]
) -> Path[N, EL, W]: ...
@overload
def shortest_path(
    graph: Searched[N, EL], source: N, target: N, weight: str
) -> Path[N, EL, float]: ...
@overload
def shortest_path(
    graph: Searched[N, EL], source: N, target: N, weight: None = None
) -> Path[N, EL, int]: ...
def shortest_path(
    graph: Searched[N, EL],
    source: N,
    target: N,
    weight: str | Callable[[EL], Any] | None = None,
) -> Path[N, EL]:
    """Return a path of least length, by Dijkstra's method from both ends.

    `weight` names a key or a field, or is a function of the label; without it each edge counts 1.
    `graph` may be a function from a node to its successors, or to a mapping from them to labels. It
    may then be infinite, and the path's edges have `None` for ids.

    Raises `NoPathError`, `NodeNotFoundError`, or `ValueError` if any edge's weight is missing,
    negative or NaN. O(edges nearer than the target * log n), after an O(m) weighing of the edges.
    By an attribute, a version is weighed once, and a related one only in the edges that differ.

    >>> g = pg.DiGraph([(1, 2, {"km": 4}), (2, 3, {"km": 1}), (1, 3, {"km": 9})])
    >>> path = shortest_path(g, 1, 3, weight="km")
    >>> path.nodes, path.length
    ((1, 2, 3), 5)
    """
    if callable(graph):
        return _implicit_path(graph, source, target, weight)
    core = core_of(graph)
    source, target = existing_node(core, source).name, existing_node(core, target).name
    if weight is None:
        if names := core.path(source, target):
            numbers = [core.edges_between(u, v)[0].number for u, v in pairwise(names)]
            return path_along(graph, source, numbers, len(numbers))
    elif found := search_by(core, weight, lambda by: engine.route(core, by, source, target)):
        return path_along(graph, source, found[0], sum(found[1]))
    raise _no_path(source, target)


def path_along(
    graph: BaseGraph[N, Any, EL], source: N, numbers: list[int], length: W
) -> Path[N, EL, W]:
    edges = graph._edges_along(source, numbers)
    return Path((source, *map(_target_of, edges)), tuple(edges), length)


def _no_path(source: Any, target: Any) -> NoPathError:
    return NoPathError(f"no path leads from {brief(source)} to {brief(target)}")


def _implicit_path(
    successors: Callable[[N], Iterable[N]], source: N, target: N, weight: str | Weigh | None
) -> Path[N, Any]:
    weigher = None if weight is None else Weigher.of(weight)
    no_id: Any = None

    def steps(node: N) -> Iterator[dijkstra.Step]:
        found = successors(node)
        for other in found:
            label = found[other] if isinstance(found, Mapping) else None
            length = 1 if weigher is None else weigher.check((node, other), label)
            yield other, length, (node, other, label, no_id)

    check_name(source)
    way = dijkstra.shortest_way(steps, None, source, target)
    if way is None:
        raise _no_path(source, target)
    edges = tuple(starmap(Edge, way[0]))
    return Path((source, *map(_target_of, edges)), edges, sum(way[1]))


@overload
def distances(
    graph: BaseGraph[N, Any, Any],
    *sources: N,
    weight: None = None,
    cutoff: float | None = None,
    reverse: bool = False,
) -> dict[N, int]: ...
@overload
def distances(
    graph: BaseGraph[N, Any, EL],
    *sources: N,
    weight: Callable[[EL], W],
    cutoff: Any = None,
    reverse: bool = False,
) -> dict[N, W]: ...
@overload
def distances(
    graph: BaseGraph[N, Any, Any],
    *sources: N,
    weight: str,
    cutoff: float | None = None,
    reverse: bool = False,
) -> dict[N, float]: ...
def distances(
    graph: BaseGraph[N, Any, EL],
    *sources: N,
    weight: str | Callable[[EL], Any] | None = None,
    cutoff: Any = None,
    reverse: bool = False,
) -> dict[N, Any]:
    """Map each node that the sources reach to its distance from the nearest, nearest first.

    `weight` is as in `shortest_path`, and so are the errors. Nodes further than `cutoff` are left
    out. With `reverse`, edges are followed backwards. O(edges reached * log n), after the weighing.

    >>> distances(pg.Graph([("a", "b"), ("b", "c")]), "a")
    {'a': 0, 'b': 1, 'c': 2}
    """
    core, cutoff = core_of(graph), python_number(cutoff)
    check_sources(sources)
    names = [existing_node(core, source).name for source in sources]
    if cutoff is not None:
        if not isinstance(cutoff, Real | Decimal):
            raise GraphTypeError(f"cutoff= is a number, not {brief(cutoff)}")
        if is_missing(cutoff) or cutoff < 0:
            raise GraphValueError(f"cutoff= cannot be negative or NaN, as {brief(cutoff)} is")
    return search_by(core, weight, lambda by: engine.distances(core, by, names, cutoff, reverse))


def check_sources(sources: tuple[Any, ...]) -> None:
    if len(sources) == 1 and isinstance(sources[0], list | set):
        raise GraphTypeError(f"each source is an argument of its own: pass *{brief(sources[0])}")


def has_path(graph: Searched[N, Any], source: N, target: N) -> bool:
    """Tell whether a path leads from one node to another, by a search from both ends.

    `graph` may be a function, as in `bfs`. Raises `NodeNotFoundError`. O(edges nearer than the
    target).
    """
    if callable(graph):
        return any(same_name(node, target) for node in bfs(graph, source))
    core = core_of(graph)
    return core.path(existing_node(core, source).name, existing_node(core, target).name) is not None
