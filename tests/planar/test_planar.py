import contextlib
import itertools
import pickle
import sys
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph.layers import EdgeIndex
from persistgraph.planar import PlanarGraph, after, embed, is_planar, unique
from tests.support.model import CLASSES
from tests.support.planar import planar_edited, random_planar, shuffled
from tests.support.strategies import RANDOMS, exactly

CORNERS = {0: (0, 0), 1: (0, 1), 2: (1, 1), 3: (1, 0)}
SQUARE = pg.Graph([(0, 1), (1, 2), (2, 3), (3, 0)])


def from_rotations(**rings):
    return PlanarGraph.from_rotations(rings)[0]


def test_a_drawing_gives_clockwise_rotations_and_faces_on_the_right():
    g, edge = SQUARE.new_edge(0, 2)
    p, remap = PlanarGraph.from_positions(g, CORNERS)
    node, diagonal = remap.node, remap.edge(edge)
    assert [p.target(half) for half in p.rotation(node(0))] == [node(1), node(2), node(3)]
    assert p.face(diagonal).nodes == (node(0), node(2), node(3))
    assert sorted(len(face.edges) for face in p.adjacent_faces(p.face(diagonal))) == [3, 4, 4]
    flipped = p.flip_edge(diagonal)
    flipped.validate()
    assert flipped.has_edge(node(1), node(3))
    assert len(flipped.faces()) == 3
    with pytest.raises(ValueError, match="no face"):
        flipped.adjacent_faces(p.face(diagonal))
    with pytest.raises(pg.NotPlanarError):
        PlanarGraph.from_positions(g.add_edge(1, 3), CORNERS)


def test_small_cases():
    assert len(from_rotations(a="bbaa", b="aa").faces()) == 3
    assert len(from_rotations(a="bbcc", b="ccaa", c="aabb").faces()) == 5
    assert from_rotations(a="b", b="a").dual()[0] == from_rotations(a="aa")
    assert from_rotations(a="").dual()[0] == from_rotations(a="")
    triangle = from_rotations(a="bc", b="ca", c="ab")
    two = triangle.merge(triangle)[0]
    assert (len(two.faces()), two.region_count(), PlanarGraph().region_count()) == (4, 3, 1)
    assert triangle.pretty().splitlines()[0] == "node 0: 0->1, 2->2"


def test_bad_input_is_named():
    p = from_rotations(a="b", b="a")
    (a, b), (edge,) = p, p.edges
    for attempt, text in [
        (lambda: from_rotations(a="b"), "has no rotation"),
        (lambda: from_rotations(a="b", b=""), "'a' lists 'b' 1 times"),
        (lambda: from_rotations(a="bcd", b="acd", c="abd", d="abc"), "edges cross"),
        (lambda: p.new_edge(a, b, at_target=after(edge)), "does not leave"),
        (lambda: p.new_edge(a, b, at_source=edge), "before"),
        (lambda: PlanarGraph.from_positions(SQUARE, {0: (0, 0)}), "the node 1"),
        (lambda: PlanarGraph.from_positions(SQUARE.add_edge(0, 0), CORNERS), "no length"),
        (lambda: PlanarGraph.deserialise([1]), "expected"),
        (lambda: PlanarGraph.deserialise([(0, 0, []), (0, 0, [])]), "listed twice"),
        (lambda: PlanarGraph.deserialise([(0, 0, [(0, 0, 0, 1)])]), "lacks its twin"),
        (lambda: PlanarGraph.deserialise([(0, 0, [(0, 0, 0, 2)])]), "the twin of"),
    ]:
        with pytest.raises(pg.GraphError, match=text):
            attempt()


def test_traversal_orders():
    rings = {1: [2], 2: [1, 5, 4, 3], 5: [2, 8, 7], 3: [2, 6], 4: [2, 6], 6: [3, 4], 7: [5], 8: [5]}
    p, remap = PlanarGraph.from_rotations(rings)
    name = {remap.node(n): n for n in rings}
    (root,) = p.rotation(remap.node(1))
    for options, order in [
        ({}, "12543876"), ({"depth_first": True}, "12587463"), ({"clockwise": False}, "12345678"),
    ]:  # fmt: skip
        (whole,), (tree,) = p.traverse(root, **options), p.traverse(root, spanning=True, **options)
        assert "".join(str(name[node]) for node in whole.nodes) == order
        assert len(whole.edges) == 8
        assert tuple(map(p.target, tree.edges)) == whole.nodes[1:]


@given(RANDOMS)
def test_the_dual(rng):
    p = random_planar(rng)
    dual, remap = p.dual(lambda face: len(face.edges), lambda edge: edge.source)
    dual.validate()
    remap = pickle.loads(pickle.dumps(remap))
    for half in p.half_edges:
        crossing = dual.edge(remap.edge(half))
        assert crossing[:2] == tuple(remap.node(p.face(side)) for side in (half, p.twin(half)))
        assert crossing.label == p.source(half)
    assert all(dual.degree(node) == label for node, label in dual.nodes.items())
    assert dual.dual()[0].canonical_form() == p.canonical_form()


def rooted(p, labels):
    """A slow canonical form: every component, renumbered from every root."""
    bare = p if labels else p.map_nodes(lambda _: None).map_edges(lambda _: None)
    return sorted(
        min(repr(part.renumber(root)[0].serialise()) for root in list(part.half_edges) or [None])
        for part in bare.components()
    )


@given(RANDOMS, st.booleans())
def test_canonical_forms_agree_with_trying_every_root(rng, labels):
    graphs = [random_planar(rng, 14) for _ in range(4)]
    graphs += [graphs[0].mirror(), shuffled(graphs[0], rng), graphs[1].merge(graphs[2])[0]]
    graphs += [graphs[2].merge(graphs[1])[0], planar_edited(graphs[0], rng, 1)]
    slow = [(rooted(p, labels), rooted(p.mirror(), labels)) for p in graphs]
    for (a, (own, _)), (b, others) in itertools.combinations(zip(graphs, slow, strict=True), 2):
        for mirror in False, True:
            forms = {p.canonical_form(mirror=mirror, labels=labels) for p in (a, b)}
            assert (len(forms) == 1) == (own in others[: 1 + mirror])
    assert len(list(unique(graphs, labels=labels))) == len({tuple(own) for own, _ in slow})


@given(RANDOMS)
def test_canonical_roots_are_one_orbit(rng):
    for p in random_planar(rng).components():
        looks = {root: repr(p.renumber(root)[0].serialise()) for root in p.half_edges}
        roots = [root for root in looks if p.is_canonical_root(root, labels=True)]
        assert roots == [root for root in looks if looks[root] == looks[roots[0]]]
        assert all(p.is_canonical_root(root, [root]) for root in looks)


def test_a_large_symmetric_graph_has_a_form_without_trying_every_root():
    ring = PlanarGraph.from_rotations({n: [(n - 1) % 5000, (n + 1) % 5000] for n in range(5000)})[0]
    assert ring.canonical_form() == ring.renumber(list(ring.edges)[9])[0].canonical_form()


@pytest.mark.parametrize("cls", CLASSES)
@given(rng=RANDOMS)
def test_embedding_agrees_with_networkx_and_each_witness_is_checked(cls, rng):
    edges = [(rng.randrange(8), rng.randrange(8), n) for n in range(rng.randrange(36))]
    g = cls(pg.MultiDiGraph(edges))
    planar = nx.is_planar(nx.Graph([edge[:2] for edge in edges]))
    assert is_planar(g) == planar
    if planar:
        p, remap = embed(g)
        p.validate()
        assert len(p.edges) == len(g.edges)
        assert embed(p)[0] == p == PlanarGraph(g)
        assert list(pg.HalfEdgeGraph(p).half_edges.items()) == list(p.half_edges.items())
        for u, v, label, id in g.all_edges():
            assert p.edge(remap.edge(id))[:3] == (remap.node(u), remap.node(v), label)
        return
    with pytest.raises(pg.NotPlanarError) as caught:
        embed(g)
    witness = pickle.loads(pickle.dumps(caught.value)).witness
    assert type(witness) is cls
    assert set(witness.all_edges()) <= set(g.all_edges())
    smoothed = nx.MultiGraph([edge[:2] for edge in witness.all_edges()])
    for node in [node for node in witness if witness.degree(node) == 2]:
        smoothed.add_edge(*smoothed[node])
        smoothed.remove_node(node)
    known = nx.complete_graph(5), nx.complete_bipartite_graph(3, 3)
    assert any(nx.is_isomorphic(smoothed, nx.MultiGraph(each)) for each in known)


@given(RANDOMS)
def test_conversion_to_the_keyed_classes_agrees_with_networkx(rng):
    p = random_planar(rng)
    plain = nx.MultiGraph([edge[:2] for edge in p.all_edges()])
    assert pg.MultiGraph(p).all_edges() == p.all_edges()
    assert len(pg.MultiDiGraph(p).edges) == len(p.half_edges)
    for cls, oracle in (pg.Graph, nx.Graph(plain)), (pg.DiGraph, nx.DiGraph(plain)):
        g = cls(p)
        assert g.nodes == p.nodes
        assert len(g.edges) == len(oracle.edges)
        assert all(g.has_edge(u, v) for u, v in oracle.edges)


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "planarity", None)
    with pytest.raises(ImportError, match=r"pip install 'persistgraph\[planarity\]'"):
        embed(SQUARE)


@given(RANDOMS)
def test_patches_histories_and_layers_keep_rotations(rng):
    a = random_planar(rng).with_layers(EdgeIndex())
    hash(a)
    b, c = (planar_edited(a, rng, moves="neeeENcsflm") for _ in range(2))
    far = pickle.loads(pickle.dumps(b))
    patch = pickle.loads(pickle.dumps(pg.diff(a, b)))
    assert patch == pg.diff(a, far)
    assert hash(b) == hash(far)
    assert bool(len(patch)) == (a != b)
    for result, expected in [
        (patch.apply(a), b), (patch.invert().apply(b), a), (patch.then(pg.diff(b, c)).apply(a), c),
    ]:  # fmt: skip
        result.validate()
        assert result == expected
        assert result.layer(EdgeIndex()) == expected.layer(EdgeIndex())
    try:
        patch.apply(c).validate()
    except pg.PatchError as error:
        assert "does not fit" in str(error)
    h = pg.History(a).commit(b).undo()
    h = h.commit(planar_edited(h.current, rng))
    loaded = pickle.loads(pickle.dumps(h))
    for version in h:
        loaded[version].validate()
        assert exactly(loaded[version]) == exactly(h[version])
        assert loaded[version].serialise() == h[version].serialise()
    assert h.revert(2).current == a


@given(RANDOMS)
def test_a_merge_is_planar_or_a_conflict(rng):
    base = random_planar(rng)
    ours, theirs = (planar_edited(base, rng, moves="neeeeeENcsfflm") for _ in range(2))
    for sides in (ours, base), (base, ours), (ours, ours):
        assert pg.merge3(base, *sides)[0] == ours
    for resolve in None, lambda c: c.ours, lambda c: c.theirs, lambda c: c.base:
        try:
            pg.merge3(base, ours, theirs, resolve)[0].validate()
        except pg.MergeConflictError as error:
            if resolve is not None:
                assert {c.kind for c in error.conflicts} == {"embedding"}


def test_chords_that_cross_conflict_and_those_that_do_not_merge():
    base, remap = PlanarGraph.from_rotations({n: [(n + 1) % 6, (n - 1) % 6] for n in range(6)})

    def chord(a, b):
        u, v = remap.node(a), remap.node(b)
        return base.add_edge(u, v, at_source=after(base.rotation(u)[0]))

    for ours, theirs in itertools.permutations([chord(0, 2), chord(0, 4), chord(3, 0)], 2):
        assert len(pg.merge3(base, ours, theirs)[0].faces()) == 4
    with pytest.raises(pg.MergeConflictError) as caught:
        pg.merge3(base, chord(0, 3), chord(1, 4))
    assert [conflict.kind for conflict in caught.value.conflicts] == ["embedding"]
    assert pg.merge3(base, chord(0, 3), chord(1, 4), lambda c: c.ours)[0] == chord(0, 3)


@given(RANDOMS)
def test_a_patch_on_a_sibling_gives_a_planar_graph_or_an_error(rng):
    base = random_planar(rng, 40)
    h = pg.History(base)
    for _ in range(8):
        h = h.commit(planar_edited(h[0], rng, 2, moves="eeeeEcf"))
    for a, b in itertools.permutations(h, 2):
        with contextlib.suppress(pg.PatchError):
            pg.diff(base, h[a]).apply(h[b]).validate()


@pytest.mark.parametrize("scale", [1, 10**400, Fraction(1, 3 * 10**30)], ids=range(3))
@pytest.mark.parametrize(("east", "north"), [(1, 1), (1, -1), (-1, -1), (-1, 1)])
def test_close_directions_are_ordered_exactly(scale, east, north):
    big = 10**20
    where = {n: (east * (big + n) * scale, north * (big + n + 1) * scale) for n in (2, 0, 1)}
    star = pg.Graph(("hub", n) for n in where)
    p, remap = PlanarGraph.from_positions(star, {**where, "hub": (0, 0)})
    clockwise = [remap.node(n) for n in (0, 1, 2)][:: east * north]
    assert list(map(p.target, p.rotation(remap.node("hub")))) == clockwise
    with pytest.raises(ValueError, match="lies on another"):
        PlanarGraph.from_positions(star, {**where, "hub": (0, 0), 1: [3 * x for x in where[0]]})


def test_rotations_with_parallels_are_refused_if_every_pairing_crosses():
    rotations = {u: list("xyz") for u in "abc"} | {v: list("abc") for v in "xyz"}
    rotations["a"].insert(0, "x")
    rotations["x"].insert(0, "a")
    with pytest.raises(pg.NotPlanarError, match="cannot be paired up without a crossing"):
        PlanarGraph.from_rotations(rotations)


def test_a_context_is_refused_if_a_new_edge_lies_across_its_place():
    square, remap = PlanarGraph.from_positions(SQUARE, CORNERS)
    a, b, c, d = map(remap.node, range(4))
    side = square.edges_between(a, b)[0].id
    with_diagonal, diagonal = square.new_edge(a, c, at_source=after(side))
    with_middle, middle, *_ = with_diagonal.split_edge(diagonal)
    context, rest = with_middle.match(middle)
    crossed = rest.add_edge(b, d, at_source=after(rest.edges_between(b, c)[0].id))
    with pytest.raises(pg.NotPlanarError, match="cross"):
        crossed.add_context(context)


def test_a_position_must_be_finite():
    with pytest.raises(ValueError, match=r"no \(x, y\) for the node 'b'"):
        PlanarGraph.from_positions(pg.Graph([("a", "b")]), {"a": (0, 0), "b": (1, float("inf"))})
