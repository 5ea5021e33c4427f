"""Questions about the graph that a plan denotes, answered without listing its edges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from operator import add, or_
from typing import Any

from persistgraph.algebra._plan import CONNECT, OVERLAY, VERTEX, Plan, Pool, T

_BITS_IN_MEMORY = 1 << 31
_SPARSE = 16  # Up to so many pairs for each part, listing them beats bitsets.


def has_edge(plan: Plan, u: Any, v: Any) -> bool:
    source, target = plan.index.get(u), plan.index.get(v)
    if source is None or target is None:
        return False
    holds = plan.upwards(0, lambda vertex: (vertex == source) + 2 * (vertex == target), or_)
    return any(op == CONNECT and holds[left] & 1 and holds[right] & 2 for op, left, right in plan)


def gather(
    plan: Plan, own: list[T], forwards: bool, nothing: T, join: Callable[[T, T], T]
) -> list[T]:
    """For each vertex, join the values of its successors, or of its predecessors."""
    below = plan.upwards(nothing, own.__getitem__, join)
    facing = [nothing] * len(below)
    found = [nothing] * len(own)
    for at, op, left, right in plan.downwards():
        value, facing[at] = facing[at], nothing
        if op > VERTEX:
            near, far = (left, right) if forwards else (right, left)
            facing[near] = join(facing[near], join(value, below[far]) if op == CONNECT else value)
            facing[far] = join(facing[far], value)
        elif op:
            found[left] = join(found[left], value)
    return found


def neighbors(plan: Plan, vertex: Any, forwards: bool) -> list[Any]:
    masks = [0] * len(plan.vertices)
    masks[plan.index[vertex]] = 1
    hits = gather(plan, masks, not forwards, 0, or_)
    return [other for other, hit in zip(plan.vertices, hits, strict=True) if hit]


def bicliques(plan: Plan) -> Iterator[tuple[int, set[int], set[int]]]:
    """Yield each connect's place and its two sets of vertices, which hold until the next."""
    wanted = [False] * len(plan.ops)
    for at, op, left, right in plan.downwards():
        if op == CONNECT or (op == OVERLAY and wanted[at]):
            wanted[left] = wanted[right] = True
    pool = Pool(plan)
    for at, (op, left, right) in enumerate(plan):
        if op == CONNECT:
            yield at, pool.sets[left], pool.sets[right]
        if op <= VERTEX:
            if wanted[at]:
                pool.sets[at] = {left} if op else set()
        elif wanted[at]:
            pool.sets[at] = pool.union(left, right)
        else:
            pool.release(left, right)


def within(plan: Plan, pairs: int) -> bool:
    """Tell whether the connects make at most so many pairs, counting repeats."""
    for _, lefts, rights in bicliques(plan):
        pairs -= len(lefts) * len(rights)
        if pairs < 0:
            return False
    return True


def edge_pairs(plan: Plan) -> Iterator[tuple[int, int]]:
    """Yield each edge once, as places in `vertices`, in the order of the connects."""
    successors: dict[int, set[int]] = {}
    for _, lefts, rights in bicliques(plan):
        for u in sorted(lefts) if rights else ():
            known = successors.setdefault(u, set())
            new = rights - known
            known |= new
            for v in sorted(new):
                yield u, v


def _repeated(plan: Plan) -> list[bool]:
    """Tell for each vertex whether it occurs twice, taking `x + x` as one `x`."""
    times = [0] * len(plan.ops)
    times[-1] = 1
    counts: Counter[int] = Counter()
    for at, op, left, right in plan.downwards():
        if op > VERTEX:
            times[left] += min(2, times[at])
            if left != right or op == CONNECT:
                times[right] += min(2, times[at])
        elif op:
            counts[left] += times[at]
    return [counts[vertex] > 1 for vertex in range(len(plan.vertices))]


def edge_count(plan: Plan) -> int:
    """Count edges between vertices that occur once by arithmetic, and the rest with bitsets."""
    repeated = _repeated(plan)
    many = [vertex for vertex, repeats in enumerate(repeated) if repeats]
    if many and within(plan, _SPARSE * len(plan.ops)):
        return sum(1 for _ in edge_pairs(plan))
    once: list[int] = []
    count = 0
    for op, left, right in plan:
        if op <= VERTEX:
            once.append(op and not repeated[left])
        else:
            once.append(once[left] if left == right else once[left] + once[right])
            count += once[left] * once[right] if op == CONNECT else 0
    width = max(64, _BITS_IN_MEMORY // len(plan.ops))
    for start in range(0, len(many), width):
        masks = [0] * len(repeated)
        for bit, vertex in enumerate(many[start : start + width]):
            masks[vertex] = 1 << bit
        count += sum(map(int.bit_count, gather(plan, masks, True, 0, or_)))
        if len(many) < len(repeated):
            sources = zip(gather(plan, masks, False, 0, or_), repeated, strict=True)
            count += sum(mask.bit_count() for mask, repeats in sources if not repeats)
    return count


def size(plan: Plan) -> int:
    return plan.upwards(1, lambda _: 1, add)[-1]


def sparse_edges(plan: Plan) -> list[tuple[int, int]]:
    """List a linear number of edges with the same reachability. Helpers follow the vertices.

    Each part has a way in, which reaches all its vertices, and a way out, which they all reach. A
    connect needs no helper: its left side reaches its right, so it has their way in and way out.
    """
    filled = plan.upwards(False, lambda _: True, or_)
    uses = plan.uses()
    edges: list[tuple[int, int]] = []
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
                edges += [(gate[at], end) if inward else (end, gate[at]) for end in spokes]
        gates.append(gate)
    way_in, way_out = gates
    for op, left, right in plan:
        if op == CONNECT and filled[left] and filled[right]:
            edges.append((way_out[left], way_in[right]))
    return edges
