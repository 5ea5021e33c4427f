"""Sets of vertices as overlays that hold no vertex twice, and share their parts."""

from __future__ import annotations

from typing import Any, Final, NamedTuple

from persistgraph.algebra._expr import Expr, Overlay

NO_VERTICES: Final = -1


class _Set(NamedTuple):
    """The places of its vertices all begin with `prefix`, and differ in the `bits` after that."""

    prefix: int
    bits: int
    halves: tuple[int, ...]
    expression: Expr[Any]


class VertexSets:
    """Numbers sets, as binary tries of the vertices' places. Set `n` is the vertex at `n` alone.

    Equal sets have one number, and unions are remembered. So a union costs only where its sets
    differ from those of earlier unions. The recursion is as deep as a place has bits.
    """

    def __init__(self, leaves: list[Expr[Any]]) -> None:
        self._sets = [_Set(at, 0, (), leaf) for at, leaf in enumerate(leaves)]
        self._unions: dict[tuple[int, int], int] = {}

    def expression(self, number: int) -> Expr[Any]:
        return self._sets[number].expression

    def union(self, a: int, b: int) -> int:
        a, b = min(a, b), max(a, b)
        if a in (NO_VERTICES, b):
            return b
        if (a, b) not in self._unions:
            x, y = self._sets[a], self._sets[b]
            bits = max(x.bits, y.bits, (x.prefix << x.bits ^ y.prefix << y.bits).bit_length())
            low, high = map(self.union, self._halves(a, bits), self._halves(b, bits))
            key = min(low, high), max(low, high)
            if key not in self._unions:
                self._unions[key] = len(self._sets)
                expression = Overlay(self.expression(low), self.expression(high))
                self._sets.append(_Set(x.prefix >> bits - x.bits, bits, (low, high), expression))
            self._unions[a, b] = self._unions[key]
        return self._unions[a, b]

    def _halves(self, number: int, bits: int) -> tuple[int, ...]:
        """Split a set by the first of so many last bits."""
        prefix, own_bits, halves, _ = self._sets[number]
        if own_bits == bits:
            return halves
        return (NO_VERTICES, number) if prefix >> bits - own_bits - 1 & 1 else (number, NO_VERTICES)
