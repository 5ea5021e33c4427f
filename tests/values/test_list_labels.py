"""List labels are vectors, and never pyrsistent's C vector, which misleads the cycle collector."""

import copy
import gc
import pickle
import random
import types
from collections import ChainMap, UserDict
from collections.abc import Mapping
from pathlib import Path

import immutables
import networkx as nx
import pytest
from pyrsistent import PMap, PRecord, PVector, field, pbag, pmap, pset, pvector

import persistgraph as pg
from persistgraph.algorithms import shortest_path
from persistgraph.interop import as_networkx
from persistgraph.layers import EdgeIndex
from tests.support.records import LINKS, FrozenLink

FORM_1 = Path(__file__).parents[1] / "fixtures" / "form1"


def reaches_c_vector(root):
    seen, stack = set(), [root]
    while stack:
        value = stack.pop()
        if type(value).__module__ == "pvectorc":
            return True
        if id(value) not in seen and not isinstance(value, type | types.ModuleType):
            seen.add(id(value))
            stack += [] if callable(value) else gc.get_referents(value)
    return False


HOLDERS = [
    lambda v: v,
    lambda v: {"a": (v,)},
    lambda v: {v: 1},
    lambda v: {v},
    lambda v: frozenset([(v,)]),
    lambda v: pmap({"a": v}),
    lambda v: pset([v]),
    lambda v: pbag([v]),
    lambda v: FrozenLink(more={"a": [v]}),
    lambda v: FrozenLink(more=pmap({"a": 1})),
    *(lambda v, cls=cls: cls(more=v) for cls in LINKS),
]


@pytest.mark.parametrize("holder", HOLDERS)
def test_no_label_holds_a_c_vector(holder):
    label = holder(pvector(range(40)))
    if reaches_c_vector(pvector()):
        assert reaches_c_vector(label)
    g = pg.DiGraph([(1, 2, label)], label=label).add_node(3, label).update_node(1, lambda _: label)
    for each in g, pickle.loads(pickle.dumps(g)), copy.deepcopy(g), pg.History(g).tag("t"):
        assert not reaches_c_vector(each)
    assert g.label == g.nodes[1] == g.nodes[3] == g.edges[1, 2] == label


def test_pickles_that_name_the_c_vector_load_without_it():
    pytest.importorskip("pvectorc")
    graph, edge, context, change, conflict = loaded = pickle.loads(
        (FORM_1 / "c_vectors.pickle").read_bytes()
    )
    assert not reaches_c_vector(loaded)
    assert graph.nodes["m"]["a"] == edge.label == context.label == change.old == [1, 2]
    assert conflict.ours == [1, 2]


def test_collecting_dead_versions_spares_live_objects():
    mine = types.SimpleNamespace(name="mine")
    owner = [pg.History(pg.Graph(nodes={"a": [mine, *range(40)]}))]
    owner.append(owner)
    for item in range(5):
        grown = owner[0].current.update_node("a", lambda items, item=item: items.append(item))
        owner[0] = owner[0].commit(grown)
    del owner, grown
    gc.collect()
    assert vars(mine) == {"name": "mine"}


@pytest.mark.parametrize("size", [0, 3, 32, 33, 1100])
def test_a_list_label_follows_a_plain_list_through_its_methods(size):
    rng, model = random.Random(size), list(range(size))
    g = pg.Graph(nodes={0: model})
    for step in range(150):
        at, item, old, before = rng.randrange(len(model) or 1), [step], g.nodes[0], model[:]
        changes = ["set", "mset", "evolve", "delete"] if model else []
        move = rng.choice(["append", "extend", *changes])
        if move in ("append", "extend"):
            new = old.append(item) if move == "append" else old + [item]  # noqa: RUF005
            model.append([step])
        elif move == "delete":
            new = old.delete(at)[:]
            del model[at]
        else:
            evolved = old.evolver().set(at, item).persistent()
            new = evolved if move == "evolve" else getattr(old, move)(at, item)
            model[at] = [step]
        g = g.set_node(0, new)
        item.append("changed afterwards")
        assert g.nodes[0] == model
        assert old == before
        assert isinstance(g.nodes[0], PVector)
        assert not reaches_c_vector(pickle.loads(pickle.dumps(new)))
    assert g == pg.Graph(nodes={0: model})
    assert hash(g) == hash(pg.Graph(nodes={0: model}))


def test_a_list_label_hashes_as_any_equal_vector():
    label = pg.Graph(label=[1, 2]).label
    assert {pvector([1, 2]): "found"}[label] == {label.append(3): "found"}[pvector([1, 2, 3])]


class Settings(dict):
    def doubled(self):
        return 2 * self["weight"]


class ReadOnly(Mapping):
    def __init__(self, items):
        self._items = dict(items)

    def __getitem__(self, key):
        return self._items[key]

    def __iter__(self):
        return iter(self._items)

    def __len__(self):
        return len(self._items)


class HardToMake(ReadOnly):
    def __init__(self, items, *, secret):
        super().__init__(items)


class Loose(PRecord):
    weight = field()
    tags = field()


MAPPINGS = [
    *(pmap, types.MappingProxyType, UserDict, ChainMap, Settings, ReadOnly, immutables.Map),
    *(Loose.create, lambda items: HardToMake(items, secret=1)),
]


@pytest.mark.parametrize("make", MAPPINGS)
def test_any_mapping_is_attributes_and_its_lists_are_frozen(make):
    tags = ["old"]
    given = make({"weight": 9, "tags": tags})
    g = pg.DiGraph([("a", "b", given)])
    tags.append("new")
    assert dict(g.edges["a", "b"]) == {"weight": 9, "tags": ["old"]}
    assert given["tags"] is tags
    assert g == pg.DiGraph([("a", "b", {"weight": 9, "tags": ["old"]})])
    assert hash(g) == hash(pg.DiGraph([("a", "b", {"tags": ["old"], "weight": 9})]))
    assert shortest_path(g, "a", "b", "weight").length == 9
    assert nx.dijkstra_path_length(as_networkx(g), "a", "b") == 9
    assert g.with_layers(EdgeIndex("weight")).layer(EdgeIndex("weight"))[9] == {("a", "b")}
    assert pg.thaw(g.edges["a", "b"]) == {"weight": 9, "tags": ["old"]}
    ours = g.set_edge("a", "b", make({"weight": 1, "tags": ["old"]}))
    merged = pg.merge3(g, ours, g.update_edge("a", "b", {"tags": []}))[0].edges["a", "b"]
    assert dict(merged) == {"weight": 1, "tags": []}
    assert type(merged) is type(ours.edges["a", "b"])


def test_a_mapping_keeps_its_own_methods():
    g = pg.Graph(nodes={1: pmap({"tags": []}), 2: Settings(weight=2, tags=[])})
    label = g.update_node(1, lambda label: label.set("more", [1])).nodes[1]
    assert type(label) is PMap
    assert isinstance(label["more"], PVector)
    assert g.nodes[2].doubled() == 4


def test_a_mapping_with_nothing_to_freeze_or_in_a_cycle_is_accepted():
    flat, looped = Settings(weight=2), Settings()
    looped["self"] = looped
    g = pg.Graph(nodes={1: flat, 2: looped})
    assert g.nodes[1] is flat
    assert g.nodes[2] is looped


def test_a_set_that_was_frozen_before_is_kept_as_it_is():
    label = pg.Graph(nodes={"a": pset([1])}).nodes["a"]
    assert pg.Graph(nodes={"b": label}).nodes["b"] is label


def test_a_mapping_that_would_thaw_its_values_gives_way_to_a_frozen_one():
    class Thawing(UserDict):
        def __setitem__(self, key, value):
            super().__setitem__(key, list(value))

    stops = pg.Graph(nodes={"a": Thawing(stops=[1, 2])}).nodes["a"]["stops"]
    assert isinstance(stops, PVector)
    assert stops == [1, 2]
