"""Batches of edits keep track of components, and are checked exactly. networkx is the oracle."""

import itertools
import json
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph._changes import apply_patch
from persistgraph._edits.editor import Editor
from persistgraph._rotations.euler import edit_fault, embedding_fault
from persistgraph.planar import PlanarGraph
from tests.support.planar import planar_edited, random_planar
from tests.support.strategies import RANDOMS


def assert_refuses_just_the_crossings(p):
    p.validate()
    plain = nx.Graph([edge[:2] for edge in p.all_edges()])
    plain.add_nodes_from(p)
    faces = [set(face.nodes) for face in p.faces()]
    for u, v in itertools.combinations(p, 2):
        if not nx.has_path(plain, u, v) or any({u, v} <= face for face in faces):
            assert p.add_edge(u, v).has_edge(u, v)
        else:
            with pytest.raises(pg.NotPlanarError):
                p.add_edge(u, v)


def several_parts(rng):
    return PlanarGraph.merge_all(random_planar(rng, 25) for _ in range(3))[0]


@given(RANDOMS)
def test_a_builder_that_joins_and_parts_components_agrees_with_single_edits(rng):
    start = p = several_parts(rng).new_node()[0]
    builder = p.builder()
    for _ in range(40):
        u, v = rng.choices(list(p), k=2)
        name, arguments = "add_edge", (u, v)
        if p.edges and rng.random() < 0.4:
            name, arguments = "remove_edge", (rng.choice(list(p.edges)),)
        elif len(p) > 2 and rng.random() < 0.1:
            name, arguments = "remove_node", (u,)
        with suppress(pg.NotPlanarError):
            p = getattr(p, name)(*arguments)
        with suppress(pg.NotPlanarError):
            getattr(builder, name)(*arguments)
    assert builder.build() == p == pg.diff(start, builder.build()).apply(start)
    assert_refuses_just_the_crossings(builder.build())
    assert_refuses_just_the_crossings(pg.diff(start, p).apply(start))
    assert_refuses_just_the_crossings(pg.diff(p, start).apply(p))


@given(RANDOMS)
def test_checking_an_edit_agrees_with_checking_the_whole_graph(rng):
    base = several_parts(rng)
    h = pg.History(base)
    for _ in range(6):
        h = h.commit(planar_edited(h[0], rng, 3, moves="eeeeeeENcsf"))
    for a, b in itertools.permutations(h, 2):
        editor = Editor(h[b]._core)
        try:
            apply_patch.apply(editor, pg.diff(base, h[a])._change)
        except pg.PatchError:
            continue
        new = editor.finish()
        assert bool(edit_fault(h[b]._core, new)) == bool(embedding_fault(new))


@given(RANDOMS)
def test_a_stored_patch_with_altered_rotations_gives_a_planar_graph_or_an_error(
    tmp_path_factory, rng
):
    old = several_parts(rng)
    hash(old)
    path = tmp_path_factory.getbasetemp() / "altered.pg.json"
    pg.write(pg.diff(old, planar_edited(old, rng)), path)
    text = path.read_text()
    for _ in range(10):
        document = json.loads(text)
        turns = document[rng.choice(["old", "new"])]["turns"]
        if turns and rng.random() < 0.5:
            turns.pop(rng.randrange(len(turns)))
        if rng.random() < 0.7:
            turns.append([rng.randrange(2 * len(old.edges) + 4) for _ in range(2)])
        path.write_text(json.dumps(document))
        try:
            result = pg.read(path).apply(old)
        except (pg.PatchError, pg.FormatError):
            continue
        result.validate()
