import gc
import io
import itertools
import json
import pickle
from collections import Counter
from datetime import date
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph._engine.portable import journal
from tests.support.model import CLASSES, KEYED
from tests.support.records import FrozenLink, Kind
from tests.support.strategies import RANDOMS, edited, family, minted

every_class = pytest.mark.parametrize("cls", CLASSES)


def stranger(graph):
    """The same graph with no journal in common."""
    return pickle.loads(pickle.dumps(graph))


def value(graph):
    if minted(graph):
        edges = {e: (graph.edge(e)[:2], label) for e, label in graph.half_edges.items()}
    else:
        ends = tuple if graph.directed else frozenset
        edges = Counter((ends(edge[:2]), repr(edge.label)) for edge in graph.all_edges())
    return dict(graph.nodes), edges, graph.label


@every_class
@pytest.mark.parametrize("stretch", [6, 512])
@given(rng=RANDOMS)
def test_the_journal_gives_the_answers_of_a_scan(cls, stretch, rng):
    with mock.patch.object(journal, "MIN_STRETCH", stretch):
        versions = family(cls, rng)
        hash(rng.choice(versions))
        versions.append(edited(rng.choice(versions), rng))
    for a, b in (rng.sample(versions, 2) for _ in range(8)):
        patch, scanned = pg.diff(a, b), pg.diff(stranger(a), stranger(b))
        assert patch == scanned
        assert str(patch) == str(scanned)
        assert hash(patch) == hash(scanned)
        assert (not patch) == (len(patch) == 0) == (a == b) == (value(a) == value(b))
        assert hash(a) == hash(stranger(a))


@every_class
@given(rng=RANDOMS)
def test_apply_invert_and_compose(cls, rng):
    versions = family(cls, rng)
    a, b, c, d = (rng.choice(versions) for _ in range(4))
    ab, bc, cd = pg.diff(a, b), pg.diff(ab_end := rebuilt(b, rng), c), pg.diff(c, d)
    ab.apply(a).validate()
    assert value(ab.apply(a)) == value(b) == value(ab_end)
    assert ab.invert().apply(ab.apply(a)) == a
    assert ab.invert() == pg.diff(b, a)
    assert ab.then(bc) == pg.diff(a, c)
    assert ab.then(bc).apply(rebuilt(a, rng)) == c
    assert ab.then(bc).then(cd) == ab.then(bc.then(cd))
    assert not ab.then(ab.invert())
    assert pg.diff(a, a).apply(b) is b
    assert pickle.loads(pickle.dumps(ab)).apply(a) == b


def rebuilt(graph, rng):
    """An equal graph, with other ids if they are no part of its value."""
    if minted(graph):
        return stranger(graph)
    edges = rng.sample(graph.all_edges(), len(graph.edges))
    return type(graph)(edges, nodes=graph.nodes, label=graph.label)


@every_class
@given(rng=RANDOMS)
def test_a_patch_fits_and_can_be_undone_or_raises(cls, rng):
    versions = family(cls, rng)
    for a, b in itertools.pairwise(versions):
        patch, other = pg.diff(a, b), edited(a, rng, 2)
        try:
            result = patch.apply(other)
        except pg.PatchError:
            continue
        result.validate()
        assert pg.diff(other, result) == patch
        assert patch.invert().apply(result) == other


def test_near_descendants_of_a_hashed_version_hash_few_labels():
    class Counted:
        calls = 0

        def __hash__(self):
            Counted.calls += 1
            return 1

    g = pg.Graph(nodes={n: Counted() for n in range(500)})
    earlier = g.add_edge(1, 2)
    hash(g)
    Counted.calls = 0
    hash(earlier)
    later, g = g.remove_node(7), None
    gc.collect()
    hash(later.remove_node(8).set_node(9, Counted()))
    assert Counted.calls == 1
    unhashed = later.map_nodes(lambda label: Counted())
    Counted.calls = 0
    assert len({hash(unhashed.add_edge(1, n)) for n in range(10, 30)}) == 20
    assert Counted.calls < 3 * len(unhashed)


def test_what_a_patch_shows():
    old = pg.Graph([(1, 2, "a"), (2, 3)], nodes={1: {"x": 1, "y": 1}})
    new = old.update_node(1, {"x": 2}).remove_node(3).add_edge(4, 1, 5).set_edge(2, 1, "b")
    patch = pg.diff(old, new.set_label("L"))
    assert (patch.added_nodes, patch.removed_nodes) == ({4: None}, {3: None})
    assert patch.changed_nodes[1].new == {"x": 2, "y": 1}
    assert patch.changed_label == (None, "L")
    assert (patch.added_edges, patch.removed_edges) == ({(4, 1): 5}, {(2, 3): None})
    assert patch.changed_edges[2, 1] == ("a", "b")
    assert (1, 4) in patch.added_edges
    assert len(patch) == 7
    assert repr(patch) == "<Patch of 7 changes to a Graph>"
    assert "~ edge (1, 2): 'a' -> 'b'" in str(patch).splitlines()
    assert len(pg.diff(old, old.update_node(1, {"x": 2}))) == 1
    assert len(str(pg.diff(pg.Graph(), pg.Graph(nodes=range(999)))).splitlines()) < 50
    with pytest.raises(TypeError):
        patch.added_nodes[5] = None


def test_a_change_to_a_twin_is_listed_under_the_twin():
    h, a = pg.HalfEdgeGraph().new_node()
    h, e = h.new_edge(a, a)
    assert pg.diff(h, h.set_edge(h.twin(e), 1)).changed_edges == {h.twin(e): (None, 1)}


def test_two_files_of_one_multigraph_differ_by_their_extra_line():
    text = "a b 1\na b 1\na b 2\nb c 1\n"
    patch = pg.diff(pg.read(io.StringIO(text)), pg.read(io.StringIO("a b 2\n" + text)))
    assert len(patch) == 1
    assert list(patch.added_edges.values()) == [{"weight": 2}]


BASE = pg.DiGraph([(1, 2, "a")], nodes=[3])


@pytest.mark.parametrize(
    ("new", "target", "text"),
    [
        (BASE.remove_node(3), BASE.remove_node(3), "node 3 is missing"),
        (BASE.remove_node(3), BASE.add_edge(3, 1), r"also has the edge \(3, 1\)"),
        (BASE.add_node(4), BASE.add_node(4), "node 4 is there already"),
        (BASE.set_node(3, 1), BASE.set_node(3, 2), "node 3 has the label 2, not None"),
        (BASE.set_edge(1, 2, "b"), BASE.set_edge(1, 2, "c"), "has the label 'c', not 'a'"),
        (BASE.remove_edge(1, 2), BASE.remove_edge(1, 2), r"edge \(1, 2\) .* is missing"),
        (BASE.add_edge(1, 3), BASE.add_edge(1, 3), r"edge \(1, 3\) is there already"),
        (BASE.add_edge(1, 3), BASE.remove_node(3), "needs the node 3"),
        (BASE.set_label(1), BASE.set_label(2), "the graph has the label 2"),
        (BASE.set_label(1), pg.Graph(BASE), "for a DiGraph, not a Graph"),
    ],
)
def test_a_misfit_is_named(new, target, text):
    with pytest.raises(pg.PatchError, match=text):
        pg.diff(BASE, new).apply(target)
    with pytest.raises(pg.PatchError):
        pg.diff(type(target)(BASE), target).then(pg.diff(BASE, new))


@pytest.mark.parametrize("cls", KEYED)
def test_an_undo_brings_an_id_back_and_a_siblings_patch_does_not(cls):
    start = cls([(0, 1)])
    g, edge = start.new_edge(1, 2)
    removed = g.remove_edge(1, 2)
    assert pg.diff(g, removed).invert().apply(removed).edge(edge).target == 2
    for patched in (
        pg.diff(start, start.add_edge(8, 9)).apply(removed),
        pg.diff(g, start.add_edge(8, 9)).apply(g),
    ):
        with pytest.raises(pg.EdgeNotFoundError):
            patched.edge(edge)


def test_a_patch_as_data_for_json():
    old = pg.MultiDiGraph(
        [("a", "b", {1, 2}), ("a", "c")], nodes={"a": FrozenLink(Kind.RAIL, 1, [np.int8(2)])}
    )
    new = old.update_node("a", {"km": 2}).remove_node("c").set_edge("a", "b", date(2024, 1, 2))
    data = pg.diff(old, new.add_edge((1, 2), "a", {(3,): b"x"}).set_label("L")).to_dict()
    link = {"kind": Kind.RAIL.value, "more": [2]}
    assert (
        data
        == json.loads(json.dumps(data))
        == {
            "nodes": {
                "added": [{"id": [1, 2], "label": None}],
                "removed": [{"id": "c", "label": None}],
                "changed": [{"id": "a", "old": {**link, "km": 1}, "new": {**link, "km": 2}}],
            },
            "edges": {
                "added": [{"source": [1, 2], "target": "a", "id": 4, "label": {"[3]": "eA=="}}],
                "removed": [{"source": "a", "target": "c", "id": 2, "label": None}],
                "changed": [
                    {"source": "a", "target": "b", "id": 0, "old": [1, 2], "new": "2024-01-02"}
                ],
            },
            "label": {"old": None, "new": "L"},
        }
    )
    halves = pg.HalfEdgeGraph(pg.DiGraph([(5, 6)]))
    twin = halves.twin(next(iter(halves.edges)))
    changed = pg.diff(halves, halves.set_edge(twin, 7)).to_dict()["edges"]["changed"]
    assert changed == [{"source": 1, "target": 0, "id": 1, "old": None, "new": 7}]


@pytest.mark.parametrize("make", [lambda x: "a" * 99 + x + "a" * 99, lambda x: [0] * 50 + [x]])
def test_a_change_shows_even_where_a_label_is_cut_short(make):
    old, new = (pg.Graph(nodes={1: make(letter)}) for letter in "XY")
    before, after = str(pg.diff(old, new)).split(" -> ")
    assert "X" in before
    assert "Y" in after


def test_get_finds_an_undirected_edge_from_either_end():
    added = pg.diff(pg.Graph(), pg.Graph([(1, 2, "road")])).added_edges
    assert added.get((1, 2)) == "road"
    assert added.get((2, 1)) == "road"
    assert added.get((1, 3), "none") == "none"


def test_patches_that_add_different_nodes_differ():
    empty = pg.Graph()
    assert pg.diff(empty, empty.add_node(1)) != pg.diff(empty, empty.add_node(2))


@pytest.mark.parametrize(
    ("label", "expected"),
    [(pd.NA, None), (pd.NaT, None), (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]])],
    ids=["NA", "NaT", "array"],
)
def test_to_dict_gives_missing_values_and_arrays_as_json(label, expected):
    data = pg.diff(pg.Graph(label="old"), pg.Graph(label=label)).to_dict()
    assert json.loads(json.dumps(data))["label"] == {"old": "old", "new": expected}


def test_a_change_between_labels_that_print_alike_is_still_listed():
    class Token:
        def __repr__(self):
            return "token"

    old = pg.Graph(nodes={"a": Token()})
    assert "token -> token" in str(pg.diff(old, old.set_node("a", Token())))
