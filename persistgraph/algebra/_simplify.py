"""Drops the parts of an expression that add nothing."""

from __future__ import annotations

from itertools import chain, product
from typing import Any

from persistgraph.algebra._plan import CONNECT, VERTEX, Pool, plan_of

_LISTED_PAIRS = 1024  # A connect that makes more edges than this is not expanded.
_SLOW_CHECKS = 32  # So many times we count edges afresh, where they are not listed.


def simplified(root: Any) -> Any:
    """A part contains its operands, so it equals one that has as many vertices and edges."""
    plan = plan_of(root)
    vertices, edges = Pool(plan), Pool(plan)
    slow_checks = _SLOW_CHECKS
    built: list[Any] = []
    for at, (part, (op, left, right)) in enumerate(
        zip(chain(plan.parts, [root]), plan, strict=True)
    ):
        if op <= VERTEX:
            vertices.sets[at], edges.sets[at] = {left} if op else set(), set()
            built.append(part)
            continue
        sides = left, right
        before = [(len(vertices.sets[s]), len(edges.sets.get(s, ()))) for s in sides]
        made = before[0][0] * before[1][0] if op == CONNECT else 0
        listed = made <= _LISTED_PAIRS and all(side in edges.sets for side in sides)
        if listed and not part._semiring:
            edges.sets[at] = edges.union(left, right)
            edges.sets[at].update(product(*map(vertices.sets.__getitem__, sides)) if made else ())
        else:
            edges.release(left, right)
        vertices.sets[at] = vertices.union(left, right)

        part = part._with(built[left], built[right])
        for side, other, (vertex_count, edge_count) in zip(sides, sides[::-1], before, strict=True):
            if vertex_count < len(vertices.sets[at]):
                continue
            if not built[other] or (built[left] is built[right] and not (made or part._semiring)):
                same = True
            elif at in edges.sets:
                same = edge_count == len(edges.sets[at])
            else:
                slow_checks -= 1
                same = slow_checks >= 0 and part == built[side]
            if same:
                part = built[side]
                break
        built.append(part)
    return built[-1]
