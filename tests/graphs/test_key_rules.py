"""Nodes follow a dict's rules for keys: `==` is called only where hashes agree."""

import pickle
import random

import networkx as nx
import numpy as np
import pytest

import persistgraph as pg
from persistgraph import algebra, algorithms
from persistgraph.layers import Acyclic, Bipartite, EdgeIndex, NodeIndex
from tests.support.keys import Touchy
from tests.support.model import KEYED


def key(number):
    """Make a new object each time. The hashes agree in their low 32 bits, or wholly."""
    return Touchy(number, 2**32 * (number // 2) + 5)


@pytest.mark.parametrize("cls", KEYED)
def test_numpy_integers_beside_tuples(cls):
    edges = [(np.int64(n), (n,)) for n in range(200)] + [(np.int64(0), (n, 1)) for n in range(50)]
    built, grown = cls(edges), cls().add_edges(edges)
    assert len(built) == len(grown) == len(nx.Graph(edges)) == 450
    assert built == grown
    assert (0, 0) not in built
    assert 7 in built
    assert not built.has_edge(0, (0, 0))


@pytest.mark.parametrize("cls", KEYED)
def test_no_operation_compares_nodes_whose_hashes_differ(cls):
    rng = random.Random(1)
    pairs = [(0, n) for n in range(1, 50)] + [rng.sample(range(1, 50), 2) for _ in range(60)]
    base = cls(((key(u), key(v), v) for u, v in pairs), nodes={key(n): key(n) for n in range(9)})
    by_node, by_edge = NodeIndex(), EdgeIndex()
    g = base.with_layers(by_node, by_edge).add_edge(key(60), key(0)).remove_node(key(3))
    g = g.contract_edge(key(0), key(5), g.edges_between(key(0), key(5))[0].id)
    assert g.layer(by_node)[key(2)] == {key(2)}
    assert not g.layer(by_edge)[key(70)]
    context, rest = g.match(key(7))
    assert rest.add_context(context) == g == pickle.loads(pickle.dumps(g))
    other = cls(reversed(base.all_edges()), nodes=base.nodes).add_edge(key(61), key(62))
    patch = pg.diff(base, g)
    assert patch.apply(base) == g
    assert patch.then(pg.diff(g, other)) == pg.diff(base, other)
    assert key(61) in pg.merge3(base, g, other)[0]
    assert pickle.loads(pickle.dumps(pg.History(base).commit(other).commit(g))).current == g
    assert algorithms.find_cycle(g)
    assert len(algorithms.connected_components(other)) == 2
    assert len(algorithms.shortest_path(g, key(60), key(9)).edges) == 2
    with pytest.raises(pg.OddCycleError):
        algorithms.two_coloring(base)
    tree = (
        cls()
        .with_layers(Acyclic(), Bipartite())
        .add_edges((key(n // 2), key(n)) for n in range(1, 40))
    )
    with pytest.raises(pg.CycleError):
        tree.add_edge(key(39), key(0))


def test_expressions_follow_the_same_rules():
    star = algebra.star(key(0), map(key, range(1, 9)))
    assert star.remove_edge(key(0), key(4)).edge_count() == 7
    assert star == algebra.star(key(0), map(key, range(8, 0, -1))) != star.remove_vertex(key(2))
