"""Costs that must not grow with a label's lists, or with the square of the parallels."""

import random
from dataclasses import dataclass, field

import numpy as np
import pytest
from pyrsistent import pmap

import persistgraph as pg
from persistgraph.layers import NodeIndex
from persistgraph.planar import PlanarGraph
from tests.support.records import FrozenLink, MutableLink
from tests.support.steps import steps

EDITS = {
    "a dict": lambda g: g.update_node(0, {"km": 1}),
    "a function": lambda g: g.update_node(0, lambda label: {**label, "km": 1}),
    "set_node": lambda g: g.set_node(0, {**g.nodes[0], "km": 1}),
    "append": lambda g: g.update_node(0, lambda old: {**old, "more": old["more"].append([1, 1])}),
    "set": lambda g: g.update_node(0, lambda old: {**old, "more": old["more"].set(0, [1, 1])}),
    "diff": lambda g: pg.diff(g, g.update_node(0, {"km": 1})).apply(g),
    "merge": lambda g: pg.merge3(g, g.update_node(0, {"km": 1}), g.update_node(0, {"y": 1})),
}


def cost(edit, make, size):
    g = pg.Graph(nodes={0: make({"km": 0, "more": [[at, at] for at in range(size)]})})
    g = g.with_layers(NodeIndex("km"))
    hash(g)
    edit(g)  # The first edit also looks at the label's class.
    return steps(lambda: edit(g))


@pytest.mark.parametrize("make", [dict, pmap])
@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_does_not_walk_the_lists_beside_it(edit, make):
    assert cost(edit, make, 10_016) < 2 * cost(edit, make, 96)


@pytest.mark.parametrize(
    "make", [lambda d: FrozenLink(**d), lambda d: {**d, "more": tuple(d["more"])}]
)
def test_nor_the_other_fields_and_tuples(make):
    assert cost(EDITS["a dict"], make, 10_016) < 2 * cost(EDITS["a dict"], make, 96)


class Opaque:
    def __init__(self, value):
        self.value = value

    def __eq__(self, other):
        return self.value == other.value


@dataclass
class Hidden:
    value: int = field(compare=False)


UNHASHABLE = {
    "array": lambda n: np.array([n, 0]),
    "record": lambda n: MutableLink(km=n),
    "record with a list": lambda n: FrozenLink(more=[n]),
    "deep": lambda n: [[[[[[n]]]]]],
    "long": lambda n: [0] * 20 + [n] + [0] * 20,
    "opaque": Opaque,
    "uncompared": Hidden,
}


@pytest.mark.parametrize("make", UNHASHABLE.values(), ids=UNHASHABLE)
def test_reordered_parallels_compare_in_linear_time(make):
    def work(size):
        order = random.Random(0).sample(range(size), size)
        a, b = (pg.MultiGraph([(0, 1, make(n)) for n in ns]) for ns in (range(size), order))
        other = pg.MultiGraph([(0, 1, make(-n - 1)) for n in order])

        def run():
            assert a == b
            assert not pg.diff(a, b)
            assert (a == other) is (make is Hidden)
            merged, remap = pg.merge3(a, a.add_node(2), b)
            assert len({remap.edge(edge.id) for edge in b.all_edges()}) == len(merged.edges) == size
            if make is not Opaque:
                assert len(pg.diff(a, other).apply(b).edges) == size

        return steps(run)

    assert work(200) < 6 * work(50)


def test_a_canonical_form_with_unhashable_labels_takes_linear_time():
    def work(size):
        g = PlanarGraph().builder()
        for n in range(size):
            g.new_node(MutableLink(km=n))
        return steps(lambda: g.build().canonical_form(labels=True))

    assert work(400) < 6 * work(100)
