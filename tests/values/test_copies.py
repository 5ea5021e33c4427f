"""Whatever the library hands out can be copied and pickled, or says why not."""

import copy
import io
import pickle
import pickletools
import threading
from collections.abc import Collection, ValuesView

import pytest

import persistgraph as pg
from persistgraph import algebra, algorithms, planar
from persistgraph.io import Store, read_all
from persistgraph.layers import Acyclic, Bipartite, EdgeIndex, NodeIndex
from persistgraph.terms import Term

LAYERS = NodeIndex("tags"), EdgeIndex(), Bipartite(), Acyclic()
G = pg.Graph([("b", "a", [1]), ("b", "c")], nodes={"a": {"tags": [1]}}).with_layers(*LAYERS)
HALF = planar.embed(G)[0]
PATCH = pg.diff(G, G.add_edge("c", "d", [2]).set_node("a", [3]).set_edge("a", "b", 2))
HISTORY = pg.History(G).commit(G.add_node("z")).tag("t")
TERM = Term.from_graph(G, "a")

VALUES = [
    *(G.nodes, G.edges, pg.MultiGraph(G).edges, HALF.edges, HALF.half_edges),
    *(G.nodes.keys(), G.nodes.items(), G.edges.values()),
    *(G.nodes["a"], G.edges["a", "b"], G.all_edges(), G.match("a")[0], G.layers),
    *map(G.layer, LAYERS),
    G.layer(EdgeIndex())[None],
    *(PATCH, PATCH.added_edges, PATCH.removed_nodes, PATCH.changed_nodes, PATCH.changed_edges),
    *(PATCH.changed_rotations, HISTORY, HISTORY.tags, HISTORY.log(), pg.ABSENT, pg.by_field),
    *(algorithms.shortest_path(G, "a", "c"), HALF.faces(), HALF.traverse(), TERM),
    *(algebra.DISTANCE, algebra.BestPath(), algebra.Helper(1), algebra.path("ab")),
]
COPIERS = [
    copy.copy,
    copy.deepcopy,
    lambda value: pickle.loads(pickle.dumps(value)),
    lambda value: pickle.loads(pickle.dumps(value, protocol=0)),
]
every_copier = pytest.mark.parametrize("copier", COPIERS)


@every_copier
@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_copy_holds_the_same(copier, value):
    twin = copier(value)
    if isinstance(value, Collection):
        assert list(twin) == list(value)
    if not isinstance(value, ValuesView):
        assert twin == value


def test_their_pickles_name_no_private_module():
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(VALUES))}
    names = [word for word in words if isinstance(word, str)]
    assert not [name for name in names if name.startswith("persistgraph") and "._" in name]
    assert not [name for name in names if name.startswith(("pyrsistent", "pvector", "immutables"))]


@every_copier
def test_copies_still_answer(copier):
    assert ("d", "c") in copier(PATCH.added_edges)
    assert copier(G.edges)["a", "b"] == [1]
    index = copier(G.layer(EdgeIndex()))
    assert ("c", "b") in index[None]
    assert index["nothing"] == set()
    _, remap = pg.merge3(G, G.add_node("x"), G.add_node("y"))
    edge = G.all_edges()[0].id
    assert copier(remap).node("y") == copier(remap.node)("y") == "y"
    assert copier(remap.edge)(edge) == edge
    assert copier(G.builder()).add_node("x").build() == G.add_node("x")
    assert copier(TERM.unfold()).label == {"tags": [1]}


@pytest.mark.parametrize(
    "make",
    [
        lambda: pg.Ref(G),
        lambda: Store("never-made.db"),
        lambda: algorithms.bfs(G),
        lambda: algorithms.bfs_levels(G),
        lambda: algorithms.dfs(G),
        lambda: iter(HALF.edges),
        lambda: algebra.path("ab").edges(),
        lambda: planar.unique([HALF]),
        lambda: read_all(io.StringIO("")),
        TERM.positions,
    ],
)
@every_copier
def test_what_cannot_be_copied_says_so(copier, make):
    with pytest.raises(pg.GraphError, match="cannot be pickled or copied"):
        copier(make())


def test_what_copies_but_cannot_be_pickled_says_so():
    for value in pg.Ref(G).watch(print), algebra.path("ab").sort_key():
        assert copy.deepcopy(value) == value
        with pytest.raises(pg.GraphError, match="cannot be pickled"):
            pickle.dumps(value)


class Counting:
    def start(self, graph):
        return 0

    def update(self, state, patch, graph):
        return state + 1


class Locking:
    def start(self, graph):
        return threading.Lock()

    def update(self, state, patch, graph):
        return state


class Thing:
    pass


def test_a_deep_copy_keeps_the_layers_and_copies_the_labels():
    counting, thing = Counting(), Thing()
    g = G.with_layers(counting, Locking()).add_node("t", {"tags": thing})
    thing.graph = g
    for twin in copy.deepcopy(g), copy.deepcopy(g.builder()).build():
        own = twin.nodes["t"]["tags"]
        assert twin.layers == g.layers
        assert twin.layer(counting) == 1
        assert own is not thing
        assert own.graph is twin
        assert twin.layer(LAYERS[0])[own] == {"t"}
        assert twin.add_edge("t", "a").layer(Bipartite())["t"] == 1
        with pytest.raises(pg.CycleError):
            twin.add_edge("a", "c")


def test_a_deep_copy_of_a_history_keeps_each_versions_layers():
    h = HISTORY.commit(HISTORY.current.without_layers()).commit(G.add_node("q", {"tags": 5}))
    twin = copy.deepcopy(h)
    assert twin == h
    assert [twin[v].layers for v in h] == [LAYERS, LAYERS, (), LAYERS]
    assert twin.current.layer(LAYERS[0])[5] == {"q"}
    assert "z" in twin[1].layer(Bipartite())
