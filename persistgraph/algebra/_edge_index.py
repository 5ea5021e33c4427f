"""Answers `has_edge` for one expression, and builds an index once it is asked a second time."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from operator import or_

from persistgraph.algebra import _queries as queries
from persistgraph.algebra._plan import CONNECT, VERTEX, Plan

Test = Callable[[int, int], bool]

_MOST_BITS = 1 << 30


def walk_for_edge(plan: Plan, u: Hashable, v: Hashable) -> bool:
    source, target = plan.index.get(u), plan.index.get(v)
    if source is None or target is None:
        return False
    holds = plan.upwards(0, lambda vertex: (vertex == source) + 2 * (vertex == target), or_)
    return any(op == CONNECT and holds[left] & 1 and holds[right] & 2 for op, left, right in plan)


class EdgeIndex:
    """A set of the edges if they are few, else rows of bits if they fit, else a way up the tree."""

    def __init__(self, plan: Plan) -> None:
        self._places = plan.index
        if queries.is_sparse(plan):
            pairs = set(queries.edge_pairs(plan))
            self._test: Test = lambda u, v: (u, v) in pairs
        elif len(plan.vertices) * len(plan.ops) <= _MOST_BITS:
            rows = queries.gather(plan, [1 << at for at in self._places.values()], True, 0, or_)
            self._test = lambda u, v: bool(rows[u] >> v & 1)
        else:
            self._test = _by_ancestors(plan)

    def has(self, u: Hashable, v: Hashable) -> bool:
        source, target = self._places.get(u), self._places.get(v)
        return source is not None and target is not None and self._test(source, target)


def _by_ancestors(plan: Plan) -> Test:
    """An edge is a connect with one end below its left side, and the other below its right."""
    leaves: list[list[int]] = [[] for _ in plan.vertices]
    parents: list[list[int]] = [[] for _ in plan.ops]
    facing: dict[int, list[int]] = {}
    for at, op, left, right in plan.downwards():
        if op == VERTEX:
            leaves[left].append(at)
        elif op == CONNECT or (op > VERTEX and parents[at]):
            parents[left].append(at)
            parents[right].append(at)
            if op == CONNECT:
                facing.setdefault(left, []).append(right)

    def above(vertex: int) -> set[int]:
        found = set(queue := list(leaves[vertex]))
        for part in queue:
            queue += (new := set(parents[part]) - found)
            found |= new
        return found

    def test(u: int, v: int) -> bool:
        targets = above(v)
        return any(not targets.isdisjoint(facing.get(part, ())) for part in above(u))

    return test
