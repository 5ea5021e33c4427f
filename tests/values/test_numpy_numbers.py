"""numpy's numbers behave as Python's wherever one is taken or computed."""

import io
import pickle
import warnings

import numpy as np
import pytest

import persistgraph as pg
from persistgraph import algebra
from persistgraph.algorithms import shortest_path
from persistgraph.io import Store
from persistgraph.planar import PlanarGraph
from persistgraph.terms import Ptr

INTEGERS = pytest.mark.parametrize("number", [np.int64, np.uint8, np.int8])


@INTEGERS
def test_versions_and_limits(number, tmp_path):
    h = pg.History(pg.Graph(), limit=number(3))
    h = h.commit(h.current.add_node("a")).commit(h.current.add_node("b"))
    assert number(1) in h
    assert "a" in h[number(1)]
    h = h.tag("t", number(1)).revert(number(2)).checkout(number(1)).merge(number(3))
    assert {type(n) for n in (h.version, h.limit, h.tags["t"], *h.log()[-1].merged)} == {int}
    with Store(tmp_path / "s.db", timeout=np.float32(1), max_depth=number(9)) as store:
        store.save(h)
        assert store.load() == h
    with pytest.raises(TypeError):
        h[np.True_]


@pytest.mark.parametrize("number", [np.int8, np.uint8, np.float16, np.float32])
@pytest.mark.parametrize("weight", ["w", lambda label: label["w"]])
def test_path_lengths_do_not_overflow(number, weight):
    long_way = [(at, at + 1, {"w": number(101)}) for at in range(700)]
    g = pg.DiGraph([*long_way, (0, 3, {"w": 200})])
    length = shortest_path(g, 0, 700, weight).length
    assert length == 200 + 697 * 101
    assert type(length) in (int, float)


@pytest.mark.parametrize("semiring", [algebra.DISTANCE, algebra.COUNT, algebra.CAPACITY])
def test_semirings_do_not_overflow(semiring):
    def results(number):
        g = pg.MultiDiGraph([(0, 1, number(100)), (0, 1, number(100)), (1, 2, number(100))])
        summed = algebra.from_graph(g, semiring).to_graph()
        return dict(algebra.closure(g, semiring).edges), dict(summed.edges)

    assert results(np.int8) == results(int)


@INTEGERS
def test_counts_and_places(number):
    assert Ptr(number(1), np.array([0], number)) == Ptr(1, (0,))
    assert b"numpy" not in pickle.dumps(Ptr(number(1), [number(0)]))
    with pytest.raises(pg.TooLargeError):
        algebra.de_bruijn(number(64), "ab")
    with pytest.raises(pg.TooLargeError):
        algebra.clique(range(30)).to_graph(max_edges=number(100))
    zero, one = number(0), number(1)
    serial = [(zero, None, [(zero, one, None, one)]), (one, None, [(one, zero, None, zero)])]
    assert repr(PlanarGraph.deserialise(serial).serialise()) == repr(
        [(0, None, [(0, 1, None, 1)]), (1, None, [(1, 0, None, 0)])]
    )
    options = {"skip_lines": one, "source": one, "target": zero, "header": np.False_}
    assert list(pg.read(io.StringIO("x\na,b\n"), format="csv", **options).edges) == [("b", "a")]


@pytest.mark.parametrize("format", ["csv", "graphml", "node_link", "dot"])
def test_other_formats_write_them_as_pythons(format):
    def written(whole, real, truth):
        labels = [{"w": real(0.5), "ok": truth(True), "all": [real(1.5)]}, {"w": whole(-2)}]
        g = pg.DiGraph([(whole(1), real(2.5), labels[0]), (whole(3), whole(1), labels[1])])
        out = io.StringIO()
        with warnings.catch_warnings(action="ignore"):
            pg.write(g, out, format=format)
        return out.getvalue()

    assert written(np.int16, np.float32, np.bool_) == written(int, float, bool)


def test_canonical_forms_agree():
    def form(*labels):
        g = PlanarGraph.from_rotations({0: [1], 1: [0]})[0]
        for node, label in zip(g, labels, strict=True):
            g = g.set_node(node, label)
        return g.canonical_form(labels=True)

    assert form(np.True_, np.float32(2)) == form(2, 1)


def test_durations_in_months_compare_and_hash():
    year, months, days = (
        pg.Graph(label=np.timedelta64(*each)) for each in [(1, "Y"), (12, "M"), (12, "D")]
    )
    assert year == months != days
    assert hash(year) == hash(months)
