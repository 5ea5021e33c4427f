"""A linear number of edges with a plan's reachability. Helpers are numbered after the vertices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from operator import or_
from typing import Any

from persistgraph.algebra._plan import CONNECT, VERTEX, Plan

Pairs = list[tuple[int, int]]


def _gated(plan: Plan) -> tuple[Pairs, Pairs, Pairs]:
    """List the edges from helpers into parts, out of parts to helpers, and across connects.

    Each part has a way in, which reaches all its vertices, and a way out, which they all reach. A
    connect needs no helper: its left side reaches its right, so it has their way in and way out.
    """
    filled = plan.upwards(False, lambda _: True, or_)
    uses = plan.uses()
    spokes_of: dict[bool, Pairs] = {True: [], False: []}
    helpers = len(plan.vertices)
    gates = []
    for inward in True, False:
        # Parents first: which parts need a gate, and which overlays can use their parent's.
        needed: dict[int, int | None] = {}
        for at, op, left, right in plan.downwards():
            if op <= VERTEX:
                continue
            if not (filled[left] and filled[right]):
                if at in needed:
                    needed[left if filled[left] else right] = None
            elif op == CONNECT:
                needed[right if inward else left] = None
                if at in needed:
                    needed[left if inward else right] = None
            elif at in needed:
                if needed[at] is None:
                    needed[at], helpers = helpers, helpers + 1
                for part in left, right:
                    needed[part] = needed[at] if uses[part] == 1 else None
        gate: dict[int, Any] = {}
        for at in sorted(needed):
            op, left, right = plan.ops[at], plan.lefts[at], plan.rights[at]
            if op <= VERTEX or not filled[at]:
                gate[at] = left
            elif not (filled[left] and filled[right]):
                gate[at] = gate[left if filled[left] else right]
            elif op == CONNECT:
                gate[at] = gate[left if inward else right]
            else:
                hub = gate[at] = needed[at]
                spokes = [gate[part] for part in (left, right) if gate[part] != hub]
                spokes_of[inward] += [(gate[at], end) for end in spokes]
        gates.append(gate)
    way_in, way_out = gates
    across = [
        (way_out[left], way_in[right])
        for op, left, right in plan
        if op == CONNECT and filled[left] and filled[right]
    ]
    return spokes_of[True], [(end, hub) for hub, end in spokes_of[False]], across


def sparse_edges(plan: Plan) -> Iterator[tuple[int, int]]:
    return chain.from_iterable(_gated(plan))


def sparse_stars(plan: Plan) -> Iterator[tuple[list[int], list[int]]]:
    """Give the same reachability as stars: sources and targets, of which one is a single vertex.

    A helper that serves only one other gives way to its spokes. So in a tree, each leaf is listed
    at most once as a source and once as a target, and a further helper joins four leaves or more.
    """
    inward, outward, across = _gated(plan)
    spokes: dict[int, list[int]] = {}
    for hub, end in chain(inward, ((hub, end) for end, hub in outward)):
        spokes.setdefault(hub, []).append(end)
    uses = Counter(chain(*spokes.values(), *across))
    leads_in = {hub for hub, _ in inward}

    def opened(ends: list[int]) -> list[int]:
        found, stack = [], ends[::-1]
        while stack:
            if uses[end := stack.pop()] == 1 and end in spokes:
                stack += reversed(spokes[end])
            else:
                found.append(end)
        return found

    for hub, ends in spokes.items():
        if uses[hub] > 1:
            yield ([hub], opened(ends)) if hub in leads_in else (opened(ends), [hub])
    for source, target in across:
        sources, targets = opened([source]), opened([target])
        if len(sources) > 1 and len(targets) > 1:
            yield sources, [source]
            sources = [source]
        yield sources, targets
