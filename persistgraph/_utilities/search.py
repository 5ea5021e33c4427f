"""Two searches that several packages need. Neither recurses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, TypeVar

T = TypeVar("T")


def postorder(root: T, children: Callable[[T], Sequence[T]]) -> tuple[list[T], dict[int, int]]:
    """List each distinct object once, after its children and from left to right.

    Also return each one's place in the list, by its `id`.
    """
    order: list[T] = []
    place: dict[int, int] = {}
    stack, open_at = [root], [-1]
    while stack:
        item = stack[-1]
        if open_at[-1] == len(stack):
            open_at.pop()
        elif id(item) in place:
            stack.pop()
            continue
        elif below := children(item):
            open_at.append(len(stack))
            stack += below[::-1]
            continue
        place[id(item)] = len(order)
        order.append(stack.pop())
    return order, place


def smaller_side(step: Callable[[Any], Iterable[Any]], u: Any, v: Any) -> list[Any] | None:
    """Search from two nodes in turns. Return the side that ends first, or `None` if they meet.

    The turns go edge by edge, so this costs O(edges of the smaller side).
    """
    side_of = {u: 0, v: 1}
    if len(side_of) == 1:
        return None
    found = [u], [v]
    walks = [chain.from_iterable(map(step, queue)) for queue in found]
    side = 0
    while (node := next(walks[side], None)) is not None:
        if node not in side_of:
            side_of[node] = side
            found[side].append(node)
        elif side_of[node] != side:
            return None
        side ^= 1
    return found[side]
