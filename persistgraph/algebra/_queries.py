"""Questions about the graph that a plan denotes, answered without listing its edges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from operator import add, or_
from typing import Any

from persistgraph.algebra._plan import CONNECT, OVERLAY, VERTEX, Plan, Pool, T

_BITS_IN_MEMORY = 1 << 31
_SPARSE = 16  # Up to so many pairs for each part, listing them beats bitsets.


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


def neighbors(plan: Plan, places: Iterable[int], forwards: bool) -> list[Any]:
    """List the successors, or the predecessors, of any of these vertices."""
    masks = [0] * len(plan.vertices)
    for place in places:
        masks[place] = 1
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
        if rights:
            for u in sorted(lefts):
                known = successors.setdefault(u, set())
                new = rights - known
                known |= new
                for v in sorted(new):
                    yield u, v


def is_sparse(plan: Plan) -> bool:
    return within(plan, _SPARSE * len(plan.ops))


def repeats(plan: Plan) -> list[bool]:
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
    repeated = repeats(plan)
    many = [vertex for vertex, twice in enumerate(repeated) if twice]
    if many and is_sparse(plan):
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
            count += sum(mask.bit_count() for mask, twice in sources if not twice)
    return count


def size(plan: Plan) -> int:
    return plan.upwards(1, lambda _: 1, add)[-1]
