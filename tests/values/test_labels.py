import gc
import pickle
import threading
import weakref
from collections import OrderedDict, defaultdict
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from pyrsistent import PVector, pvector

import persistgraph as pg


def labelled(label):
    return pg.DiGraph([(1, 2, label)], nodes={1: label}, label=label)


def test_a_label_that_cannot_be_copied_is_kept_as_it_is():
    lock = threading.Lock()
    g = pg.Graph(nodes={"a": lock, "b": {"held": [lock]}}).set_node("b", 1).add_node("c")
    assert g.nodes["a"] is lock


def test_changing_what_was_passed_in_changes_no_version():
    label = {"tags": ["x"], "deep": ({"s": {1}, "b": bytearray(b"z")},)}
    g = labelled(label)
    label["tags"].append("y")
    label["deep"][0]["s"].add(2)
    label["new"] = 1
    for stored in g.label, g.nodes[1], g.edges[1, 2]:
        assert stored == {"tags": ["x"], "deep": ({"s": {1}, "b": b"z"},)}
        assert isinstance(stored, pg.Attrs)
        assert isinstance(stored["tags"], PVector)
        assert list(map(type, stored["deep"][0].values())) == [frozenset, bytes]


@pytest.mark.parametrize("label", [OrderedDict(a=[1]), defaultdict(list, a=[1])])
def test_the_standard_dicts_are_frozen_too(label):
    assert type(labelled(label).label) is pg.Attrs


def test_lists_inside_a_vector_are_frozen():
    assert isinstance(labelled(pvector([[1]])).label[0], PVector)


@pytest.mark.parametrize(
    "change",
    ["x['a'] = 2", "del x['a']", "x.update(a=2)", "x.pop('a')", "x.popitem()", "x.clear()",
     "x.setdefault('b')", "x |= {'a': 2}", "x['a'][0] = 2"],
)  # fmt: skip
def test_assigning_into_a_label_raises(change):
    label = labelled({"a": [1]}).label
    with pytest.raises(TypeError):
        exec(change, {"x": label})
    label.__init__(b=1)
    assert label == {"a": [1]}


def test_attrs_are_ordered_hashable_and_copy_to_dicts():
    attrs = pg.Attrs({"b": [1], "a": np.zeros(2)})
    assert list(attrs) == ["b", "a"]
    assert {attrs: 1}[attrs] == 1
    assert hash(pg.Attrs(a=1, b=2)) == hash(pg.Attrs(b=2.0, a=1)) != hash(pg.Attrs(a=2, b=1))
    assert type(attrs.copy()) is type(attrs | {}) is dict
    assert pickle.loads(pickle.dumps(pg.Attrs(a=[1]))) == {"a": [1]}


def test_a_label_that_contains_itself_is_refused():
    label = {"inner": []}
    label["inner"].append(label)
    with pytest.raises(ValueError, match="cannot contain itself") as caught:
        pg.Graph().add_node(1, label)
    assert isinstance(caught.value, pg.GraphError)


def test_deep_and_much_shared_labels_freeze_compare_and_hash():
    def deep():
        label = []
        for _ in range(20_000):
            label = [{"a": label, "b": label}]
        return pg.Graph(label=label)

    assert deep() == deep()
    assert hash(deep()) == hash(deep())


@pytest.mark.parametrize(
    ("old", "new"),
    [(1, True), (1, 1.0), (0.0, -0.0), ({"a": 1}, {"a": True}), ({1: 0}, {True: 0}), ([1], [1.0]),
     ({"a": 1, "b": 2}, {"b": 2, "a": 1}), (Decimal("1.0"), Decimal("1.00")), ({1}, {True})],
)  # fmt: skip
def test_an_equal_but_different_label_is_stored(old, new):
    g = labelled(old)
    h = g.set_node(1, new).set_edge(1, 2, new).set_label(new)
    assert repr((h.label, h.nodes[1], h.edges[1, 2])) == repr((labelled(new).label,) * 3)
    assert g == h
    assert hash(g) == hash(h)


@pytest.mark.parametrize(
    "make", [lambda: {"a": [1.5, "x"]}, lambda: float("nan"), lambda: date(2020, 1, 2), lambda: {3}]
)
def test_setting_the_same_label_returns_the_same_graph(make):
    g = labelled(make())
    assert g.set_node(1, make()).set_edge(1, 2, make()).set_label(make()) is g


@pytest.mark.parametrize(
    "make",
    [
        int,
        str,
        lambda: float("nan"),
        lambda: np.arange(3),
        lambda: {"a": [np.eye(2), float("nan")]},
    ],
)
def test_awkward_labels(make):
    g = labelled(make())
    assert g.has_edge(1, 2)
    assert (1, 2) in g.edges
    for same in g.add_node(3).remove_node(3), labelled(make()), pickle.loads(pickle.dumps(g)):
        assert g == same
        assert hash(g) == hash(same)
    for other in None, 1, np.arange(4), np.zeros((1, 3)), [0, 1, 2]:
        assert g != g.set_edge(1, 2, other)


def test_a_mapping_from_a_patch_is_frozen_like_a_dict():
    added = pg.diff(pg.Graph(), pg.Graph(nodes={"a": 1})).added_nodes
    label = pg.Graph(label=added).label
    assert type(label) is pg.Attrs
    assert label == {"a": 1}


def test_the_classes_of_old_labels_are_not_all_kept_alive():
    def use_a_new_class():
        cls = type("Passing", (), {})
        assert isinstance(pg.Graph(label=[cls()]).label[0], cls)
        return weakref.ref(cls)

    first, *_ = [use_a_new_class() for _ in range(1100)]
    gc.collect()
    assert first() is None
