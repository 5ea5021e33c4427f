"""Shortest paths."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any, Generic

from persistgraph._core.adjacency import parallels
from persistgraph._core.journal import meet
from persistgraph._core.public import public
from persistgraph._core.records import LABEL, NAME, OUT, SOURCE, TARGET, EdgeRecord, check_name
from persistgraph._core.table import Core
from persistgraph._graphs.values import EL, Edge, N, as_edge, as_reversed
from persistgraph._graphs.version import Version, core_of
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
    """Return a path of least length, by Dijkstra's method.

    `weight` is an attribute's name or a function of the label; without it each edge counts 1.
    `graph` may be a function from a node to its successors, or to a mapping from them to labels. It
    may then be infinite, and the path's edges have `None` for ids.

    Raises `NoPathError`, `NodeNotFoundError`, or `ValueError` if any edge's weight is missing,
    negative or NaN. O(edges nearer than the target * log n), after an O(m) check of the weights.
    For an attribute, a related version checks only the edges that differ.
    """
    weigh = itemgetter(weight) if isinstance(weight, str) else weight or (lambda label: 1)
    if callable(graph):
        check_name(source)
        arcs = _implicit_arcs(graph, weigh)
    else:
        core = core_of(graph)
        source, target = core.node(source)[NAME], core.node(target)[NAME]
        if weight is not None:
            _check_weights(core, weight, weigh)
        arcs = _stored_arcs(core)
    length, via = _search(arcs, weigh, source, target)
    edges = []
    while target in via:
        start, record = via[target]
        if callable(graph):
            edges.append(Edge(start, target, record[LABEL], record[0]))
        else:
            stored = core.edges[record[0]]
            edges.append(
                as_edge(stored) if stored[SOURCE] is start else as_reversed(core.kind, stored)
            )
        target = start
    edges.reverse()
    return Path((source, *(edge.target for edge in edges)), tuple(edges), length)


def _search(arcs: Arcs, weigh: Weigh, source: Any, target: Any) -> tuple[Any, dict[Any, Any]]:
    best = {source: 0}
    via: dict[Any, Any] = {}
    queue = [(0, 0, source)]
    pushed = 0  # Breaks ties, since nodes need not be comparable.
    while queue:
        length, _, node = heappop(queue)
        if node is target or node == target:
            return length, via
        if length > best[node]:
            continue
        for other, record in arcs(node):
            further = length + weigh(record[LABEL])
            if other not in best or further < best[other]:
                best[other] = further
                via[other] = node, record
                pushed += 1
                heappush(queue, (further, pushed, other))
    raise NoPathError(f"no path leads from {brief(source)} to {brief(target)}")


def _stored_arcs(core: Core) -> Arcs:
    nodes, minted = core.nodes, core.kind.minted
    if not core.kind.multi:
        return lambda name: nodes[name][OUT].items()
    return lambda name: [
        (other, _turned(record) if minted and record[SOURCE] is not name else record)
        for other, entry in nodes[name][OUT].items()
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
    records = list(
        filter(None, map(core.edges.get, touched[1])) if touched else core.edges.values()
    )
    _check_each(records + list(map(_turned, records)) if core.kind.minted else records, weigh)
    if isinstance(weight, str):  # A function may answer differently next time.
        core.memo.weighed = weight, core.journal


def _check_each(records: list[EdgeRecord], weigh: Weigh) -> None:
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
