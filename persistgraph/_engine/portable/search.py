"""Breadth-first search: for all that some nodes reach, and for a path with the fewest edges."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from itertools import chain
from typing import Any

from persistgraph._engine.portable.adjacency import unordered
from persistgraph._engine.portable.tables import IN, NAME, OUT, Tables
from persistgraph._utilities import search


def trees(
    tables: Tables, roots: Iterable[Any], in_turn: bool, sides: tuple[int, ...], most_edges: int
) -> list[list[Any]]:
    seen: set[Any] = set()
    found_trees: list[list[Any]] = []
    groups: Iterable[list[Any]]
    if in_turn:
        groups = ([name] for name in roots if name not in seen)
    else:
        groups = [[tables._node(root)[NAME] for root in roots]]
    for group in groups:
        found = list(dict.fromkeys(group))
        seen.update(found)
        for node in map(tables._node, found):
            first, second = node[sides[0]], node[sides[1]] if len(sides) > 1 else ()
            most_edges -= len(first) + len(second)
            if most_edges < 0:
                return found_trees
            for name in chain(first, second) if second else first:
                if name not in seen:
                    seen.add(name)
                    found.append(name)
        found_trees.append(found)
    return found_trees


def path(tables: Tables, u: Any, v: Any) -> list[Any] | None:
    u, v = tables._node(u)[NAME], tables._node(v)[NAME]
    distances: list[dict[Any, int]] = [{u: 0}, {v: 0}]
    parents: list[dict[Any, Any]] = [{}, {}]
    queues = deque([u]), deque([v])
    middle, shortest = u, 0 if u is v else math.inf
    while all(queues) and distances[0][queues[0][0]] + distances[1][queues[1][0]] < shortest:
        side = 1 if len(queues[1]) < len(queues[0]) else 0
        name, own, opposite = queues[side].popleft(), distances[side], distances[1 - side]
        for other in tables.predecessors(name) if side else tables.successors(name):
            if other not in own:
                own[other], parents[side][other] = own[name] + 1, name
                queues[side].append(other)
                if own[other] + opposite.get(other, math.inf) < shortest:
                    middle, shortest = other, own[other] + opposite[other]
    halves = [middle], [middle]
    for half, links in zip(halves, parents, strict=True):
        while half[-1] in links:
            half.append(links[half[-1]])
    return None if shortest == math.inf else halves[0][::-1] + halves[1][1:]


def smaller_side(tables: Tables, u: Any, v: Any) -> tuple[list[Any], int]:
    edges_read = 0

    def neighbors(name: Any) -> Iterable[Any]:
        nonlocal edges_read
        node = tables._node(name)
        edges_read += len(node[OUT]) + len(node[IN])
        return chain(unordered(node[OUT]), unordered(node[IN]))

    side = search.smaller_side(neighbors, tables._node(u)[NAME], tables._node(v)[NAME])
    return side or [], edges_read
