"""Writes an expression in `+` and `*`."""

from __future__ import annotations

from typing import Any

from persistgraph.algebra._plan import CONNECT, OVERLAY, VERTEX
from persistgraph.errors import brief

_MOST_PIECES = 400


def expression_text(root: Any) -> str:
    """Return text that evaluates to an equal expression, or its beginning and `...`."""
    pieces: list[str] = []
    stack = [root]
    while stack and len(pieces) < _MOST_PIECES:
        part = stack.pop()
        if isinstance(part, str):
            pieces.append(part)
        elif part._op <= VERTEX:
            pieces.append(f"vertex({brief(part.value)})" if part._op else "empty()")
        elif part._op == CONNECT and part.label is not None:
            stack += (
                f", {brief(part.label)}, {part._semiring!r})",
                part.right,
                ", ",
                part.left,
                "connect(",
            )
        elif part._op == OVERLAY:
            stack += part.right, " + ", part.left
        else:
            stack += *_operand(part.right), " * ", *_operand(part.left)
    return "".join(pieces) + (" ..." if stack else "")


def _operand(part: Any) -> tuple[Any, ...]:
    return (")", part, "(") if part._op == OVERLAY else (part,)
