"""A split face keeps its label on both parts, and in a join the label on the right wins."""

import copy
import io
import itertools
import json
import pickle
import random
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.spatial import Delaunay

import persistgraph as pg
from persistgraph.interop import to_svg
from persistgraph.io import Store, Upgrade
from persistgraph.planar import PlanarGraph, after
from tests.support.planar import planar_edited, random_planar
from tests.support.steps import steps


@dataclass(frozen=True)
class Room:
    name: str


def labels(graph):
    return {half: face.label for face in graph.faces() for half in face.edges}


def spread(graph, old, winner):
    """The model: a face has the one label of its old halves, or the winner if they differ."""
    expected = {}
    for face in graph.faces():
        held = {old[half] for half in face.edges if half in old}
        expected.update(dict.fromkeys(face.edges, held.pop() if len(held) == 1 else winner))
    return expected


def right_or_left(right, left):
    return left if right is None else right


def edit_beside_the_model(graph, rng):
    old, halves = labels(graph), list(graph.half_edges)
    half, other, move = rng.choice(halves), rng.choice(halves), rng.choice("aaalsscrrfFFm")
    winner = right_or_left(old[half], old[graph.twin(half)])
    edit = graph.builder() if move != "m" and rng.random() < 0.3 else graph
    if move == "F":
        label = rng.choice([None, Room("hall"), "den", 1, 2])
        return (
            edit.set_face(half, label),
            {**old, **dict.fromkeys(graph.face(half).edges, label)},
            None,
        )
    if move == "m":
        return graph.mirror(), {graph.twin(each): label for each, label in old.items()}, None
    if move == "l":
        graph, lamp = graph.new_node()
        return graph.add_edge(lamp, graph.source(half), at_target=after(half)), old, None
    if move == "s":
        return graph.split_edge(half)[0], old, None
    sides = [*graph.face(half).edges, *graph.face(graph.twin(half)).edges]
    joined = {**old, **dict.fromkeys(sides, winner)}
    if move == "c":
        is_loop = graph.source(half) == graph.target(half)
        return edit.contract_edge(half), joined if is_loop else old, None
    if move == "r":
        return edit.remove_edge(half), joined, None
    if move == "f":
        with suppress(ValueError):
            return edit.flip_edge(half), joined, None
    with suppress(pg.NotPlanarError):
        ends = graph.source(half), graph.source(other)
        made = edit.add_edge(*ends, at_source=after(half), at_target=after(other))
        return made, old, right_or_left(old[half], old[other])
    return graph, old, None


def plan():
    return PlanarGraph.from_faces({"hall": [1, 2, 5, 4], Room("kitchen"): [2, 3, 6, 5]})[0]


@pytest.mark.parametrize("seed", range(20))
def test_edits_against_a_model(seed):
    rng = random.Random(seed)
    graph = plan() if seed % 2 else PlanarGraph.deserialise(plan().serialise())
    hash(graph)
    for _ in range(80):
        if len(graph.edges) < 6:
            graph, remap = graph.merge(plan())
            assert {graph.face(remap.edge(h)).label for h in plan().half_edges} == {
                "hall",
                Room("kitchen"),
                None,
            }
        made, old, winner = edit_beside_the_model(graph, rng)
        graph = made if isinstance(made, PlanarGraph) else made.build()
        graph.validate()
        assert labels(graph) == spread(graph, old, winner)
        assert hash(graph) == hash(pickle.loads(pickle.dumps(graph)))


def through_json(value):
    out = io.BytesIO()
    pg.write(value, out, format="pg.json", codecs=[Room])
    return pg.read(io.BytesIO(out.getvalue()), codecs=[Room])


@pytest.mark.parametrize("seed", range(4))
def test_patches_files_and_contexts_carry_them(seed):
    rng = random.Random(seed)
    for _ in range(60):
        a = planar_edited(plan(), rng) if seed % 2 else random_planar(rng)
        b = planar_edited(a, rng, moves="neeEENcsfFFm")
        c = planar_edited(b, rng, moves="neeEENcsfFFm")
        patch = pg.diff(a, b)
        for each in patch, through_json(patch), pickle.loads(pickle.dumps(patch)):
            assert each == patch
            assert labels(each.apply(a)) == labels(b)
            assert each.changed_faces == patch.changed_faces
        patch.apply(a).validate()
        assert patch.invert().apply(b) == a
        assert bool(patch) == (a != b)
        assert patch.then(pg.diff(b, c)) == pg.diff(a, c)
        assert pg.diff(b, a).then(pg.diff(a, c)) == pg.diff(b, c)
        for each in through_json(c), copy.deepcopy(c):
            assert each == c
            assert labels(each) == labels(c)
            assert not pg.diff(each, c)
        form = c.canonical_form(labels=True, mirror=True)
        for each in c.renumber()[0], c.mirror(), PlanarGraph.from_graph(c)[0]:
            assert each.canonical_form(labels=True, mirror=True) == form
        for node in list(c)[:3]:
            context, rest = c.match(node)
            assert rest.add_context(context) == c
        assert {h: x for part in c.components() for h, x in labels(part).items()} == labels(c)


@pytest.mark.parametrize("limit", [None, 3])
def test_histories_and_stores_carry_them(limit, tmp_path):
    rng, h = random.Random(0), pg.History(plan(), limit)
    with Store(tmp_path / "s.db", codecs=[Room]) as store:
        for _ in range(150):
            h = h.commit(planar_edited(h.current, rng, 3, moves="eeeEcssfFF"))
            store.save(h)
            with Store(tmp_path / "s.db", codecs=[Room]) as other:
                assert labels(other.read()) == labels(h.current)
        for each in store.load(), pickle.loads(pickle.dumps(h)):
            assert [labels(each[n]) for n in h] == [labels(h[n]) for n in h]
            each.current.validate()


def test_a_stored_label_is_decoded_only_if_it_is_there_and_stays_as_it_was(tmp_path):
    @dataclass(frozen=True)
    class Space:
        name: str
        area: int = 0

    path = tmp_path / "s.db"
    with (
        Store(path, codecs=[Room]) as old,
        Store(path, codecs=[Upgrade(Space, was=["Room"])]) as new,
    ):
        old.save(pg.History(plan()))
        wall = next(half for half, label in labels(plan()).items() if label == Room("kitchen"))
        new.update(lambda g: g.split_edge(wall)[0].remove_edge(wall))
        assert set(labels(old.read()).values()) == {Room("kitchen"), None}
        old.update(lambda g: g.set_face(next(h for h, x in labels(g).items() if x), "plain"))
    with Store(path) as bare:
        assert set(labels(bare.read()).values()) == {"plain", None}


def test_they_count_as_labels():
    graph, wall = plan(), next(iter(plan().edges))
    renamed = graph.set_face(wall, {"name": "lobby"})
    assert type(renamed.face(wall).label) is pg.Attrs
    assert graph.set_face(wall, "hall") is graph
    assert renamed != graph
    assert hash(renamed) != hash(graph)
    assert renamed.canonical_form() == graph.canonical_form()
    assert renamed.canonical_form(labels=True) != graph.canonical_form(labels=True)
    patch = pg.diff(graph, renamed)
    assert patch.changed_faces == {wall: ("hall", {"name": "lobby"})}
    assert len(patch) == 1
    assert patch.to_dict()["faces"]["changed"] == [
        {"id": 0, "old": "hall", "new": {"name": "lobby"}}
    ]
    assert patch.apply(graph.split_edge(wall)[0]) == renamed.split_edge(wall)[0]
    with pytest.raises(pg.PatchError, match="has the label 'porch', not 'hall'"):
        patch.apply(graph.set_face(wall, "porch"))
    assert list(graph.dual()[0].nodes.values()) == [face.label for face in graph.faces()]
    assert pickle.loads(pickle.dumps(graph.face(wall))).label == "hall"
    assert "lobby" in to_svg(renamed)
    assert "lobby" in to_svg(renamed, since=graph)


@pytest.mark.parametrize("format", ["planar_code", "graphml", "graph6"])
def test_a_format_that_drops_them_warns(format):
    with pytest.warns(pg.FormatWarning) as caught:
        pg.write(plan(), io.BytesIO(), format=format)
    assert any("labels of faces" in str(each.message) for each in caught)


def test_a_graph_whose_labels_are_gone_is_stored_as_one_that_never_had_any():
    graph = plan()
    for face in graph.faces():
        graph = graph.set_face(face.edges[0], None)
    assert pickle.dumps(graph) == pickle.dumps(PlanarGraph.deserialise(graph.serialise()))


@pytest.mark.parametrize("faces", [[0, 2], [0, 99], [0], "x"])
def test_a_file_cannot_give_a_face_two_labels(faces):
    out = io.StringIO()
    pg.write(plan(), out, format="pg.json", codecs=[Room])
    text = json.dumps({**json.loads(out.getvalue()), "faces": faces})
    with pytest.raises(pg.FormatError, match="face"):
        pg.read(io.StringIO(text), codecs=[Room])


def test_a_small_subgraph_takes_a_label_from_the_faces_that_it_covers():
    graph, remap = PlanarGraph.from_faces([[n, n + 1, n + 2] for n in range(12)])
    far = graph.edges_between(remap.node(11), remap.node(12))[0].id
    part = graph.set_face(far, "far").subgraph(map(remap.node, range(3)))
    assert sorted(str(face.label) for face in part.faces()) == ["None", "far"]


def test_edits_beside_a_long_labelled_face_stay_local():
    def work(size):
        graph, remap = PlanarGraph.from_faces({"long": range(size), "short": [1, 0, -1]})
        half = graph.edges_between(remap.node(0), remap.node(1))[0].id
        hash(graph)
        edits = graph.split_edge, graph.contract_edge, graph.remove_edge
        both = half, graph.twin(half)
        outer = graph.edges_between(remap.node(0), remap.node(-1))[0].id
        return steps(
            lambda: ([edit(each) for edit in edits for each in both], graph.remove_edge(outer))
        )

    assert work(3000) <= 1.2 * work(30)


def cycles(rings):
    return sorted(min(ring[at:] + ring[:at] for at in range(len(ring))) for ring in rings)


@pytest.mark.parametrize("share", [1, 0.9, 0.6])
def test_delaunay_triangles_become_the_faces(share):
    rng = np.random.default_rng(0)
    triangles = Delaunay(rng.random((300, 2))).simplices
    triangles = triangles[rng.random(len(triangles)) < share]
    graph, remap = PlanarGraph.from_faces(dict(enumerate(triangles)))
    graph.validate()
    inner = {face.label: list(face.nodes) for face in graph.faces() if face.label is not None}
    assert cycles(inner.values()) == cycles([list(map(remap.node, ring)) for ring in triangles])
    assert all(set(inner[at]) == set(map(remap.node, ring)) for at, ring in enumerate(triangles))
    assert PlanarGraph.from_faces(triangles)[0].serialise() == graph.serialise()


def test_rings_are_turned_to_agree_with_the_first():
    rings = [[1, 2, 5, 4], [2, 3, 6, 5], [4, 5, 8, 7]]
    form = PlanarGraph.from_faces(dict(enumerate(rings)))[0].canonical_form(labels=True)
    for turns in itertools.product([1, -1], repeat=2):
        turned = [
            [*rings[0], 1],
            *(ring[::turn] for ring, turn in zip(rings[1:], turns, strict=True)),
        ]
        assert (
            PlanarGraph.from_faces(dict(enumerate(turned)))[0].canonical_form(labels=True) == form
        )


TORUS = [
    [(x, y), ((x + 1) % 3, y), ((x + 1) % 3, (y + 1) % 3), (x, (y + 1) % 3)]
    for x in range(3)
    for y in range(3)
]


@pytest.mark.parametrize(
    ("rings", "message"),
    [
        (["abc", "abd", "abe"], r"edge \('a', 'b'\) is in more than two rings"),
        (["abdc", "cdfe", "efab"], "edge .* has its rings on one side"),
        (["oab", "obc", "oca", "oxy"], "rings enclose node 'o'"),
        (["abbc"], r"edge \('b', 'b'\) has no length"),
        (["ab"], "fewer than three nodes"),
        (TORUS, r"node \(0, 0\) do not lie in a plane"),
    ],
)
def test_rings_that_make_no_planar_surface(rings, message):
    with pytest.raises(pg.NotPlanarError, match=message):
        PlanarGraph.from_faces(rings)


def test_a_cleared_label_beside_a_join():
    plan, remap = PlanarGraph.from_faces({"hall": [1, 2, 5, 4], "kitchen": [2, 3, 6, 5]})

    def half(u, v):
        return plan.edges_between(remap.node(u), remap.node(v))[0].id

    cleared, opened = plan.set_face(half(2, 5), None), plan.remove_edge(half(1, 2))
    assert pg.merge3(plan, cleared, opened)[0] == cleared.remove_edge(half(1, 2))
    for first, wall in (opened, half(4, 1)), (plan.set_face(half(2, 1), "garden"), half(2, 1)):
        h = pg.History(plan).commit(first).commit(first.remove_edge(wall))
        assert h.revert(1).current == plan.remove_edge(wall)


def triangle_and_side():
    graph, _ = PlanarGraph.from_faces({"hall": [1, 2, 3]})
    (hall,) = (face for face in graph.faces() if face.label == "hall")
    return graph, hall.edges[0]


def test_a_patch_cannot_label_the_face_of_a_missing_edge():
    graph, side = triangle_and_side()
    patch = pg.diff(graph, graph.set_face(side, "den"))
    with pytest.raises(pg.PatchError, match="whose face it labels, is missing"):
        patch.apply(graph.remove_edges(graph.edges))


def test_a_patch_cannot_give_two_labels_to_faces_that_are_now_one():
    two_nodes = PlanarGraph().new_node()[0].new_node()[0]
    a, b = two_nodes.nodes
    loop, half = two_nodes.new_edge(a, a)
    patch = pg.diff(loop, loop.set_face(half, "in").set_face(loop.twin(half), "out"))
    with pytest.raises(pg.PatchError, match="would have two labels"):
        patch.apply(two_nodes.add_edge(a, b))


def test_a_patch_from_a_file_cannot_label_the_face_of_an_edge_that_it_removes(tmp_path):
    graph, _ = triangle_and_side()
    path = tmp_path / "patch.pg.json"
    pg.write(pg.diff(graph, graph.remove_edges(graph.edges)), path)
    data = json.loads(path.read_text())
    data["new"]["faces"] = data["old"]["faces"]
    path.write_text(json.dumps(data))
    with pytest.raises(pg.PatchError, match="whose face it labels, is missing"):
        pg.read(path).apply(graph)


def test_patches_that_disagree_about_a_face_do_not_compose():
    graph, side = triangle_and_side()
    first, second = (pg.diff(graph, graph.set_face(side, name)) for name in ("den", "lobby"))
    with pytest.raises(pg.PatchError, match="the second patch expects the face of EdgeId"):
        first.then(second)


def test_a_label_that_cannot_be_saved_is_traced_to_its_face(tmp_path):
    graph, side = triangle_and_side()
    with pytest.raises(pg.FormatError, match=r"the label of the face of EdgeId.*Room"):
        pg.write(graph.set_face(side, Room("den")), tmp_path / "plan.pg.json")
