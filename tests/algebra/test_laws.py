"""Each law once, over every type that claims it."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph import algebra as ga
from tests.support.expressions import EXPRESSIONS

INTERPRETATIONS = {
    "expression": lambda x: x,
    "DiGraph": lambda x: x.fold(pg.DiGraph(), lambda v: pg.DiGraph(nodes=[v]), add, mul),
    "Graph": lambda x: x.fold(pg.Graph(), lambda v: pg.Graph(nodes=[v]), add, mul),
}


def add(a, b):
    return a + b


def mul(a, b):
    return a * b


GRAPH_LAWS = {
    "overlay has a unit": lambda e, x, y, z: e + x == x == x + e,
    "overlay is associative": lambda e, x, y, z: x + (y + z) == (x + y) + z,
    "overlay is commutative": lambda e, x, y, z: x + y == y + x and hash(x + y) == hash(y + x),
    "overlay is idempotent": lambda e, x, y, z: x + x == x,
    "connect has a unit": lambda e, x, y, z: e * x == x == x * e,
    "connect is associative": lambda e, x, y, z: x * (y * z) == (x * y) * z,
    "left distributivity": lambda e, x, y, z: x * (y + z) == x * y + x * z,
    "right distributivity": lambda e, x, y, z: (x + y) * z == x * z + y * z,
    "decomposition": lambda e, x, y, z: x * y * z == x * y + x * z + y * z,
    "absorption": lambda e, x, y, z: x * y + x + y == x * y,
    "saturation": lambda e, x, y, z: x * x * x == x * x,
    "subgraph": lambda e, x, y, z: (x <= y) == (x + y == y) and e <= x <= x + y <= x * y,
    "proper subgraph": lambda e, x, y, z: (x < x + y) == (x + y > x) == (x != x + y),
}


@pytest.mark.parametrize("law", GRAPH_LAWS)
@pytest.mark.parametrize("kind", INTERPRETATIONS)
@given(EXPRESSIONS, EXPRESSIONS, EXPRESSIONS)
def test_graph_law(kind, law, x, y, z):
    assert GRAPH_LAWS[law](*map(INTERPRETATIONS[kind], (ga.empty(), x, y, z)))


@given(EXPRESSIONS, EXPRESSIONS)
def test_connect_commutes_when_undirected(x, y):
    a, b = map(INTERPRETATIONS["Graph"], (x, y))
    assert a * b == b * a == (x * y).to_graph(pg.Graph)


NUMBERS = st.integers(0, 5) | st.just(math.inf)
REGEXES = st.recursive(
    st.sampled_from([ga.REGEX.zero, ga.Regex(), ga.Regex("a"), ga.Regex("b"), ga.Regex("a", "b")]),
    lambda r: st.builds(ga.REGEX.plus, r, r) | st.builds(add, r, r) | r.map(ga.Regex.star),
    max_leaves=4,
)
ROUTES = st.just(ga.BestPath().zero) | st.tuples(
    st.integers(0, 2), st.lists(st.sampled_from([1, "a"]), max_size=2).map(tuple)
)
SEMIRINGS = {
    ga.BOOLEAN: st.booleans(),
    ga.DISTANCE: NUMBERS,
    ga.CAPACITY: NUMBERS,
    ga.COUNT: NUMBERS,
    ga.BestPath(): ROUTES,
    ga.REGEX: REGEXES,
}
SEMIRING_LAWS = {
    "sum": lambda s, p, t, a, b, c: p(a, p(b, c)) == p(p(b, a), c) and p(s.zero, a) == a,
    "product": lambda s, p, t, a, b, c: t(a, t(b, c)) == t(t(a, b), c),
    "one": lambda s, p, t, a, b, c: t(s.one, a) == a == t(a, s.one),
    "zero": lambda s, p, t, a, b, c: t(s.zero, a) == s.zero == t(a, s.zero),
    "left distributivity": lambda s, p, t, a, b, c: t(a, p(b, c)) == p(t(a, b), t(a, c)),
    "right distributivity": lambda s, p, t, a, b, c: t(p(a, b), c) == p(t(a, c), t(b, c)),
    "star": lambda s, p, t, a, b, c: s.star(a) == p(s.one, t(a, s.star(a))),
    "hash": lambda s, p, t, a, b, c: a != b or hash(a) == hash(b),
}


@pytest.mark.parametrize("law", SEMIRING_LAWS)
@pytest.mark.parametrize("semiring", SEMIRINGS, ids=repr)
@given(data=st.data())
def test_semiring_law(semiring, law, data):
    values = [data.draw(SEMIRINGS[semiring]) for _ in range(3)]
    assert SEMIRING_LAWS[law](semiring, semiring.plus, semiring.times, *values)
