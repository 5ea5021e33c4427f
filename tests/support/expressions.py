"""Random expressions with shared parts, and what they mean as plain sets."""

from itertools import product

from persistgraph.algebra import Connect, Empty, Overlay, Vertex
from tests.support.strategies import RANDOMS


def random_expression(rng):
    names = rng.choice([3, 6, 1000])
    parts = [Vertex(rng.randrange(names)) if rng.random() < 0.9 else Empty() for _ in range(7)]
    del parts[rng.randint(1, 7) :]
    while len(parts) > 1:
        left, right = parts.pop(rng.randrange(len(parts))), parts.pop()
        parts += [rng.choice([Overlay, Connect])(left, right)]
        if rng.random() < 0.25:
            parts.append(rng.choice([left, parts[-1]]))
    return parts[0]


EXPRESSIONS = RANDOMS.map(random_expression)


def meaning(x):
    match x:
        case Empty():
            return set(), set()
        case Vertex(value):
            return {value}, set()
        case Overlay(left, right) | Connect(left, right):
            (a, e), (b, f) = meaning(left), meaning(right)
            return a | b, e | f | (set(product(a, b)) if isinstance(x, Connect) else set())
