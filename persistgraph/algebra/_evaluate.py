"""Expands a plan into edges, within a limit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from persistgraph._edits.loader import Loader, columns_of, numbered_edges, numbered_nodes
from persistgraph._engine.interface import Core
from persistgraph._graphs.operators import check_size
from persistgraph._values.freezing import freeze
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph._values.numbers import python_number
from persistgraph.algebra import _queries as queries
from persistgraph.algebra._plan import VERTEX, Plan
from persistgraph.algebra._semirings import Semiring


def check_expansion(plan: Plan, max_edges: int) -> None:
    if not queries.within(plan, python_number(max_edges)):
        check_size(queries.edge_count(plan), max_edges)


def labelled_edges(
    plan: Plan, semiring: Semiring[Any], directed: bool
) -> dict[tuple[int, int], Any]:
    """Sum, for each edge, the labels of all the connects that make it.

    Those without a label add `one` between them, so that `x + x == x` holds inside any expression.
    """
    times = [0] * len(plan.ops)
    times[-1] = 1
    for at, op, left, right in plan.downwards():
        if op > VERTEX:
            times[left] += times[at]
            times[right] += times[at]
    edges: dict[tuple[int, int], Any] = {}
    unlabelled: set[tuple[int, int]] = set()
    for at, lefts, rights in queries.bicliques(plan):
        labelled = at in plan.labels
        label = _repeated_sum(semiring, plan.labels[at], times[at]) if labelled else semiring.one
        targets = sorted(rights)
        for u in sorted(lefts):
            for v in targets:
                pair = (v, u) if not directed and (v, u) in edges else (u, v)
                if not labelled:
                    if pair in unlabelled:
                        continue
                    unlabelled.add(pair)
                edges[pair] = semiring.plus(edges[pair], label) if pair in edges else label
    return edges


def _repeated_sum(semiring: Semiring[Any], label: Any, times: int) -> Any:
    """Add a label to itself by doubling: a shared connect may stand 2 ** 100 times."""
    total = label
    for bit in bin(times)[3:]:
        total = semiring.plus(total, total)
        if bit == "1":
            total = semiring.plus(total, label)
    return total


def evaluate(plan: Plan, semiring: Semiring[Any] | None, kind: Kind, max_edges: int) -> Core:
    check_expansion(plan, max_edges)
    names = plan.vertices
    rows: Iterable[tuple[Any, Any, Any]]
    if semiring:
        labelled = labelled_edges(plan, semiring, kind.directed)
        rows = ((names[u], names[v], freeze(label)) for (u, v), label in labelled.items())
    else:
        pairs: Iterable[tuple[int, int]] = queries.edge_pairs(plan)
        if kind.multi and not kind.directed:
            pairs = {frozenset(pair): pair for pair in pairs}.values()
        rows = ((names[u], names[v], KEEP) for u, v in pairs)
    edges = numbered_edges(*columns_of(list(rows), 3))
    return Loader(kind, numbered_nodes(dict.fromkeys(names)), edges).finish(None)
