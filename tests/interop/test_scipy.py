import random

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import persistgraph as pg
from persistgraph.interop import from_networkx, from_scipy, to_networkx, to_scipy
from tests.support.model import CLASSES, KEYED
from tests.support.records import FrozenLink


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("weight", [None, "km"])
def test_a_matrix_counts_loops_and_parallels_as_networkx_does(cls, weight):
    rng = random.Random(0)
    edges = [(rng.randrange(7), rng.randrange(7), {"km": rng.randrange(9)}) for _ in range(40)]
    g = cls(pg.MultiDiGraph(edges, nodes=["lone"]).remove_node(3))
    ours, theirs = (
        to_scipy(g, weight=weight),
        nx.to_scipy_sparse_array(to_networkx(g), weight=weight),
    )
    assert type(ours) is sparse.csr_array
    assert ours.dtype == theirs.dtype
    assert ours.toarray().tolist() == theirs.toarray().tolist()


@pytest.mark.parametrize("cls", KEYED)
def test_a_graph_from_a_matrix_is_the_one_that_networkx_makes(cls):
    matrix = sparse.csr_array([[2, 3, 0], [3, 0, 0.5], [0, 0.5, 0]])
    theirs = nx.from_scipy_sparse_array(matrix, create_using=getattr(nx, cls.__name__))
    assert from_scipy(matrix, into=cls) == from_networkx(theirs)


def test_weights_of_every_sort_and_round_trips():
    g = pg.DiGraph([("a", "b", FrozenLink(km=np.uint8(200))), ("b", "a", {"km": 0})], nodes=["z"])
    matrix = to_scipy(g, weight="km")
    assert (matrix + matrix)[1, 2] == 400
    assert to_scipy(g, weight=lambda label: True).sum() == 2
    assert from_scipy(matrix, nodes=g, weight="km") == g.set_edge("a", "b", {"km": 200})
    assert from_scipy(to_scipy(g), nodes=g, weight=None) == g.map_edges(lambda _: None)
    assert from_scipy(to_scipy(pg.Graph())) == pg.DiGraph()
    twice = sparse.coo_array(([1, 2], ([0, 0], [1, 1])), shape=(2, 2))
    assert dict(from_scipy(twice).edges) == {(0, 1): {"weight": 3}}
    assert twice.nnz == 2


def test_bad_arguments():
    for attempt, text in [
        (lambda: to_scipy(pg.Graph([(1, 2, {"km": 1}), (2, 3)]), weight="km"), r"edge \(2, 3\)"),
        (lambda: from_scipy(np.ones((2, 3))), "square"),
        (lambda: from_scipy(np.ones((2, 2)), nodes="aa"), "2 rows, and nodes= has 1"),
        (lambda: from_scipy([[0, 1], [2, 0]], into=pg.Graph), "symmetric"),
        (lambda: from_scipy("matrix"), "expected a sparse"),
    ]:
        with pytest.raises(pg.GraphError, match=text):
            attempt()


def test_the_padding_of_blocks_is_no_edges_though_a_stored_zero_is():
    dense = [[1, 0], [2, 0]]
    assert from_scipy(sparse.bsr_array(dense, blocksize=(2, 2))) == from_scipy(dense)
    assert list(from_scipy(sparse.coo_array(([0], ([0], [1])), shape=(2, 2))).edges) == [(0, 1)]
