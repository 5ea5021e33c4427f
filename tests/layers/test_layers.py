import itertools
import pickle
import random

import networkx as nx
import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph import algorithms as alg
from persistgraph.layers import (
    Acyclic,
    Bipartite,
    Components,
    Derived,
    Distances,
    EdgeIndex,
    NodeIndex,
)
from tests.support.model import CLASSES
from tests.support.steps import steps
from tests.support.strategies import RANDOMS, edit, edited, minted

every_class = pytest.mark.parametrize("cls", CLASSES)
INDEXES = [kind(by) for kind in (NodeIndex, EdgeIndex) for by in (None, "a", repr)]


def any_edit(g, rng):
    """Return a function that edits in one of the ways that a graph can change."""
    bare = g.without_layers()
    other, another, node = edited(bare, rng, 3), edited(bare, rng, 3), list(g)[:1]
    ways = [
        lambda g: g.builder().remove_nodes(node).set_label(1).build(),
        lambda g: g.merge(other)[0],
        lambda g: g.subgraph(list(g)[::3]),
        lambda g: g.map_nodes(lambda x: x is not None and x == 0).map_edges(lambda x: 0.0),
        lambda g: pg.merge3(bare, g, other, lambda conflict: conflict.theirs)[0],
        lambda g: pg.History(g).commit(g.remove_nodes(node)).revert(1).current,
        lambda g: g.renumber()[0] if minted(g) else g.rename_nodes({0: 1, 1: 0}).reverse(),
        lambda g: g + another if hasattr(g, "__add__") else g,
        *[pg.diff(bare, other).apply] * 3,
    ]
    seed = rng.random()
    return rng.choice(ways) if rng.random() < 0.4 else lambda g: edit(g, random.Random(seed))


def listed(index):
    return [(value, list(members)) for value, members in index.items()]


@every_class
@given(rng=RANDOMS)
def test_an_index_equals_one_computed_afresh(cls, rng):
    g = edited(cls(), rng).with_layers(*rng.sample(INDEXES, len(INDEXES)))
    for _ in range(12):
        g = any_edit(g, rng)(g)
        fresh = g.without_layers().with_layers(*INDEXES)
        assert all(listed(g.layer(index)) == listed(fresh.layer(index)) for index in INDEXES)
        edges = g.half_edges if minted(g) else g.edges
        for index, view in (NodeIndex("a"), g.nodes), (EdgeIndex("a"), edges):
            having = [key for key, x in view.items() if isinstance(x, dict) and x.get("a") == 1]
            assert list(g.layer(index)[1]) == having


@every_class
@pytest.mark.parametrize("layer", [Acyclic(), Bipartite()], ids=repr)
@given(rng=RANDOMS)
def test_a_constraint_refuses_just_what_breaks_it(cls, layer, rng):
    g = cls().with_layers(layer)
    for _ in range(25):
        change = any_edit(g, rng)
        try:
            expected = change(g.without_layers()).with_layers(layer)
        except pg.CycleError as error:
            with pytest.raises(type(error)):
                change(g)
        else:
            g = change(g)
            assert g == expected
            assert g.layers == (layer,)
            assert g.layer(layer) == (None if layer == Acyclic() else alg.two_coloring(g))


def test_a_builder_survives_a_refusal():
    builder = pg.DiGraph([(1, 2)]).with_layers(Acyclic(), NodeIndex()).builder().add_node(3, "x")
    with pytest.raises(pg.CycleError, match="1 -> 2 -> 1"):
        builder.add_edge(2, 1)
    assert builder.layer(NodeIndex())["x"] == {3}
    assert not builder.build().has_edge(2, 1)


def test_layers_do_not_show():
    bare = pg.Graph([(1, 2, "x")])
    g = bare.with_layers(EdgeIndex(lambda label: label), Acyclic(), Acyclic())
    assert (g, hash(g), repr(g), pickle.dumps(g)) == (
        bare,
        hash(bare),
        repr(bare),
        pickle.dumps(bare),
    )
    assert (2, 1) in g.layer(g.layers[0])["x"]
    assert g.without_layers(Acyclic()).layers == g.layers[:1]
    with pytest.raises(KeyError, match="no layer"):
        bare.layer(Acyclic())
    with pytest.raises(TypeError, match="start and update"):
        bare.with_layers(Acyclic)


def test_acyclic_searches_only_what_the_new_edge_reaches():
    class Watched(int):
        visits = 0

        def __hash__(self):
            Watched.visits += 1
            return int(self)

    nodes = [Watched(n) for n in range(1000)]
    g = pg.DiGraph(itertools.pairwise(nodes)).with_layers(Acyclic())
    Watched.visits = 0
    g.add_edge(nodes[1], nodes[997])
    assert Watched.visits < 100


@pytest.mark.parametrize("layer", [Acyclic(), Bipartite()])
def test_a_new_leaf_at_a_hub_is_checked_without_listing_the_hub(layer):
    def work(leaves):
        star = pg.Graph((0, n) for n in range(1, leaves)).with_layers(layer)
        return steps(lambda: star.add_edge(0, "leaf"))

    assert work(2000) <= 1.2 * work(100)


@pytest.mark.parametrize("seed", range(8))
def test_acyclic_refuses_just_the_batches_that_close_a_cycle(seed):
    rng, g = random.Random(seed), pg.DiGraph(nodes=range(40)).with_layers(Acyclic())
    for _ in range(200):
        batch = [rng.sample(range(45), 2) for _ in range(rng.choice([1, 1, 4]))]
        if nx.is_directed_acyclic_graph(nx.DiGraph([*g.edges, *batch])):
            g = g.add_edges(batch).remove_node(rng.randrange(400), missing_ok=True)
        else:
            with pytest.raises(pg.CycleError):
                g.add_edges(batch)


@pytest.mark.parametrize("edge", [(1, 3), ("new", 0), (5, "new")])
def test_an_edge_that_agrees_with_the_order_takes_no_search(edge):
    def work(size):
        chain = pg.DiGraph(itertools.pairwise(range(size))).with_layers(Acyclic())
        return steps(lambda: chain.add_edge(*edge))

    assert work(2000) <= 1.2 * work(20)


def test_an_index_reads_as_a_mapping_of_sets():
    layer = NodeIndex()
    index = pg.Graph(nodes={"a": (1, 2), "b": (1, 2), "c": 3}).with_layers(layer).layer(layer)
    assert (1, 2) in index
    assert index.get(4, "none") == "none"
    assert index[1, 2] - {"a"} == {"b"}
    assert repr(index) == "<index of 3 entries under 2 values>"
    assert repr(index[3]) == "<set of ['c']>"


@pytest.mark.parametrize(
    ("layer", "text"),
    [
        (Bipartite(), "<sides of 3 nodes>"),
        (Components(), "<components of 3 nodes>"),
        (Derived(lambda node, label, inputs: 1 / 0), "<derived values of 3 nodes>"),
        (Distances("a", "b", weight="missing"), "<distances from ['a', 'b']>"),
    ],
)
def test_a_state_is_shown_without_being_worked_out(layer, text):
    g = pg.DiGraph([("a", "b"), ("b", "c")]).with_layers(layer)
    assert repr(g.layer(layer)) == text
