"""Walks nested immutable values, such as expressions, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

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
