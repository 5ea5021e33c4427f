"""Shortest paths."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import chain, pairwise, repeat
from operator import attrgetter, le
from typing import Any, Generic, overload

from typing_extensions import TypeVar

from persistgraph._changes.equality import edges_numbered
from persistgraph._edits.lookups import existing_node
from persistgraph._engine.interface import Core, EdgeRecord, by_number
from persistgraph._graphs.values import EL, Edge, N, as_edge, as_reversed
from persistgraph._graphs.version import Version, core_of
from persistgraph._utilities.public import public
from persistgraph._values.freezing import Attrs
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP, attribute
from persistgraph._values.names import check_name
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphValueError, NoPathError, brief

W = TypeVar("W", default=Any)

Searched = Version[N, Any, EL] | Callable[[N], Iterable[N] | Mapping[N, EL]]
Weigh = Callable[[Any], Any]
Arcs = Callable[[Any], Iterable[EdgeRecord]]
"""From a node to its edges, each facing the way of travel."""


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
    negative or NaN. O(edges nearer than the target * log n), after an O(m) check of the weights.
    For an attribute, a related version checks only the edges that differ.
    """
    weigh = _weigher(weight)
    if callable(graph):
        check_name(source)
        steps = _search(_implicit_arcs(graph, weigh), None, weigh, source, target)
        no_id: Any = None
        edges = [Edge(step.source, step.target, step.label, no_id) for step in steps]
    else:
        core = core_of(graph)
        source, target = existing_node(core, source).name, existing_node(core, target).name
        if weight is None:
            stored = _fewest_edges(core, source, target)
        else:
            # The check adds nothing up, so it can spare a function the conversion of its results.
            _check_weights(core, weight, weight if callable(weight) else weigh)
            steps = _search(
                _stored_arcs(core, True), _stored_arcs(core, False), weigh, source, target
            )
            stored = [(step.source, core.edge(step.number)) for step in steps]
        edges = [as_edge(e) if e.source is u else as_reversed(core.kind, e) for u, e in stored]
    length = sum(weigh(edge.label) for edge in edges)
    return Path((source, *(edge.target for edge in edges)), tuple(edges), length)


def _no_path(source: Any, target: Any) -> NoPathError:
    return NoPathError(f"no path leads from {brief(source)} to {brief(target)}")


def _fewest_edges(core: Core, source: Any, target: Any) -> list[tuple[Any, EdgeRecord]]:
    """List the edges of a path, each after the node that it is entered from."""
    names = core.path(source, target)
    if names is None:
        raise _no_path(source, target)
    return [(u, core.edges_between(u, v)[0]) for u, v in pairwise(names)]


def _weigher(weight: str | Weigh | None) -> Weigh:
    """Return a function from a label to Python's own number, whose sums cannot overflow."""
    if not isinstance(weight, str):
        return (lambda label: python_number(weight(label))) if weight else (lambda label: 1)

    def by_name(label: Any) -> Any:
        found = KEEP if type(label) is Attrs else attribute(label, weight, KEEP)
        return python_number(label[weight] if found is KEEP else found)

    return by_name


def _search(
    forwards: Arcs, backwards: Arcs | None, weigh: Weigh, source: Any, target: Any
) -> list[EdgeRecord]:
    """Search from both ends, or from the source alone. Return the edges of the path."""
    best: tuple[dict[Any, Any], ...] = {source: 0}, {target: 0}
    via: tuple[dict[Any, EdgeRecord], ...] = {}, {}
    queues = [(0, 0, source)], [(0, 0, target)]
    middle, shortest = source if source in best[1] else None, 0
    pushed = 0  # Breaks ties, since nodes need not be comparable.
    while all(queues) and (middle is None or queues[0][0][0] + queues[1][0][0] < shortest):
        side, arcs = (
            (1, backwards) if backwards and len(queues[1]) < len(queues[0]) else (0, forwards)
        )
        own, opposite, queue = best[side], best[1 - side], queues[side]
        length, _, node = heappop(queue)
        for record in arcs(node) if length <= own[node] else ():
            other = record.source if side else record.target
            further = length + weigh(record.label)
            if other not in own or further < own[other]:
                own[other] = further
                via[side][other] = record
                pushed += 1
                heappush(queue, (further, pushed, other))
                if other in opposite and (middle is None or further + opposite[other] < shortest):
                    middle, shortest = other, further + opposite[other]
    if middle is None:
        raise _no_path(source, target)
    steps: deque[EdgeRecord] = deque()
    first = last = middle
    while first in via[0]:
        steps.appendleft(via[0][first])
        first = steps[0].source
    while last in via[1]:
        steps.append(via[1][last])
        last = steps[-1].target
    return list(steps)


def _stored_arcs(core: Core, leaving: bool) -> Arcs:
    kind, edges_of = core.kind, core.out_edges if leaving else core.in_edges
    if kind.directed and not kind.multi:
        return edges_of

    def arcs(name: Any) -> Iterable[EdgeRecord]:
        by_neighbor: dict[int, list[EdgeRecord]] = {}  # Parallels are tried together.
        for edge in edges_of(name):
            near, far = edge.ends if leaving else edge.ends[::-1]
            facing = edge if near is name else _turned(kind, edge)
            by_neighbor.setdefault(id(far if near is name else near), []).append(facing)
        return chain.from_iterable(by_neighbor.values())

    return arcs


def _turned(kind: Kind, record: EdgeRecord) -> EdgeRecord:
    number, u, v, label, twin_label = record
    return EdgeRecord(number, v, u, twin_label if kind.minted else label)


def _implicit_arcs(successors: Callable[[Any], Iterable[Any]], weigh: Weigh) -> Arcs:
    def arcs(node: Any) -> Iterator[EdgeRecord]:
        found = successors(node)
        for other in found:
            record = EdgeRecord(
                0, node, other, found[other] if isinstance(found, Mapping) else None
            )
            _check_each([record], weigh)
            yield record

    return arcs


def _check_weights(core: Core, weight: object, weigh: Weigh) -> None:
    """Check every edge: one that the search does not come to could still make its answer wrong."""
    note = f"sound weights under {weight}" if isinstance(weight, str) else ""
    numbers = core.edges_changed_since(core.family[note]) if note in core.family else None

    def records() -> Iterable[EdgeRecord]:
        """Not as a list: so many live records would set the cycle collector going."""
        found = core.edges(ordered=False) if numbers is None else edges_numbered(core, numbers)
        if not core.kind.minted:
            return found
        return (each for record in found for each in (record, _turned(core.kind, record)))

    if not _are_sound(records(), weigh):
        _check_each(records(), weigh)
    if note:  # A function may answer differently next time.
        core.family[note] = core.bookmark()


def _are_sound(records: Iterable[EdgeRecord], weigh: Weigh) -> bool:
    """Tell whether `_check_each` would pass, without a Python loop."""
    try:
        return all(map(le, repeat(0), map(weigh, map(attrgetter("label"), records))))
    except (LookupError, TypeError, ValueError):
        return False


def _check_each(records: Iterable[EdgeRecord], weigh: Weigh) -> None:
    for record in sorted(records, key=by_number):
        cause = None
        try:
            if weigh(record.label) >= 0:
                continue
            fault = f"the weight {brief(weigh(record.label))}, and none may be negative or NaN"
        except (LookupError, TypeError, ValueError) as error:
            cause, fault = (
                error,
                f"the label {brief(record.label)}, which gives no number as weight",
            )
        raise GraphValueError(f"edge {brief(record.ends)} has {fault}") from cause
