"""Shortest paths."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import repeat
from operator import itemgetter, le
from typing import Any, Generic

from persistgraph._core.adjacency import parallels
from persistgraph._core.journal import meet
from persistgraph._core.records import (
    IN,
    LABEL,
    NAME,
    NUMBER,
    OUT,
    SOURCE,
    TARGET,
    EdgeRecord,
    check_name,
)
from persistgraph._core.table import Core
from persistgraph._graphs.values import EL, Edge, N, as_edge, as_reversed
from persistgraph._graphs.version import Version, core_of
from persistgraph._utilities.public import public
from persistgraph._values.freezing import Attrs
from persistgraph._values.labels import KEEP, attribute
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphValueError, NoPathError, brief

Weigh = Callable[[Any], Any]
Arcs = Callable[[Any], Iterable[tuple[Any, EdgeRecord]]]
"""From a node to `(neighbour, record)` pairs, with the record's label for this direction."""


@public("persistgraph.algorithms")
@dataclass(frozen=True)
class Path(Generic[N, EL]):
    """A path's `nodes`, the `edges` between them in the direction of travel, and its `length`."""

    nodes: tuple[N, ...]
    edges: tuple[Edge[N, EL], ...]
    length: Any


def shortest_path(
    graph: Version[N, Any, EL] | Callable[[N], Iterable[N] | Mapping[N, EL]],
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
        edges = [Edge(u, v, record[LABEL], record[NUMBER]) for u, v, record in steps]
    else:
        core = core_of(graph)
        source, target = core.node(source)[NAME], core.node(target)[NAME]
        if weight is not None:
            # The check adds nothing up, so it can spare a function the conversion of its results.
            _check_weights(core, weight, weight if callable(weight) else weigh)
        steps = _search(_stored_arcs(core, OUT), _stored_arcs(core, IN), weigh, source, target)
        stored = [(u, core.edges[record[NUMBER]]) for u, _, record in steps]
        edges = [as_edge(e) if e[SOURCE] is u else as_reversed(core.kind, e) for u, e in stored]
    length = sum(weigh(edge.label) for edge in edges)
    return Path((source, *(edge.target for edge in edges)), tuple(edges), length)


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
) -> list[tuple[Any, Any, EdgeRecord]]:
    """Search from both ends, or from the source alone. Return the steps as `(u, v, record)`."""
    best: tuple[dict[Any, Any], ...] = {source: 0}, {target: 0}
    via: tuple[dict[Any, Any], ...] = {}, {}
    queues = [(0, 0, source)], [(0, 0, target)]
    middle, shortest = source if source in best[1] else None, 0
    pushed = 0  # Breaks ties, since nodes need not be comparable.
    while all(queues) and (middle is None or queues[0][0][0] + queues[1][0][0] < shortest):
        side, arcs = (
            (1, backwards) if backwards and len(queues[1]) < len(queues[0]) else (0, forwards)
        )
        own, opposite, queue = best[side], best[1 - side], queues[side]
        length, _, node = heappop(queue)
        for other, record in arcs(node) if length <= own[node] else ():
            further = length + weigh(record[LABEL])
            if other not in own or further < own[other]:
                own[other] = further
                via[side][other] = node, record
                pushed += 1
                heappush(queue, (further, pushed, other))
                if other in opposite and (middle is None or further + opposite[other] < shortest):
                    middle, shortest = other, further + opposite[other]
    if middle is None:
        raise NoPathError(f"no path leads from {brief(source)} to {brief(target)}")
    halves: tuple[list[Any], ...] = [], []
    for steps, links in zip(halves, via, strict=True):
        node = middle
        while node in links:
            steps.append((node, *links[node]))
            node = links[node][0]
    return [(u, v, record) for v, u, record in reversed(halves[0])] + halves[1]


def _stored_arcs(core: Core, side: int) -> Arcs:
    nodes, minted = core.nodes, core.kind.minted
    table, end = side if core.kind.directed else OUT, SOURCE if side == OUT else TARGET
    if not core.kind.multi:
        return lambda name: nodes[name][table].items()
    return lambda name: [
        (other, _turned(record) if minted and record[end] is not name else record)
        for other, entry in nodes[name][table].items()
        for record in parallels(entry)
    ]


def _turned(record: EdgeRecord) -> EdgeRecord:
    number, u, v, label, twin_label = record
    return number, v, u, twin_label, label


def _implicit_arcs(successors: Callable[[Any], Iterable[Any]], weigh: Weigh) -> Arcs:
    def arcs(node: Any) -> Iterator[tuple[Any, EdgeRecord]]:
        found = successors(node)
        for other in found:
            record = (None, node, other, found[other] if isinstance(found, Mapping) else None, None)
            _check_each([record], weigh)
            yield other, record

    return arcs


def _check_weights(core: Core, weight: object, weigh: Weigh) -> None:
    """Check every edge: one that the search does not come to could still make its answer wrong."""
    known = core.memo.weighed
    meeting = known and known[0] == weight and meet(known[1], core.journal)
    touched = meeting and meeting.touched()
    records: Any = core.edges.values()
    if touched:
        records = list(filter(None, map(core.edges.get, touched[1])))
    _check_each([*records, *map(_turned, records)] if core.kind.minted else records, weigh)
    if isinstance(weight, str):  # A function may answer differently next time.
        core.memo.weighed = weight, core.journal


def _check_each(records: Iterable[EdgeRecord], weigh: Weigh) -> None:
    with suppress(LookupError, TypeError, ValueError):
        if all(map(le, repeat(0), map(weigh, map(itemgetter(LABEL), records)))):
            return  # The same as below, without a Python loop.
    for record in records:
        cause = None
        try:
            if weigh(record[LABEL]) >= 0:
                continue
            fault = f"the weight {brief(weigh(record[LABEL]))}, and none may be negative or NaN"
        except (LookupError, TypeError, ValueError) as error:
            cause, fault = (
                error,
                f"the label {brief(record[LABEL])}, which gives no number as weight",
            )
        raise GraphValueError(f"edge {brief(record[SOURCE : TARGET + 1])} has {fault}") from cause
