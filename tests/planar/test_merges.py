"""If both sides' edits can be made, a merge gives what making both would. Else it is a conflict."""

import itertools
import os
import random
from collections import Counter
from contextlib import suppress

import pytest

import persistgraph as pg
from persistgraph.planar import PlanarGraph, after, before
from tests.support.planar import planar_edited, random_planar, with_rotation

MESHES = {
    "room": {"hall": "abcd"},
    "three rooms": {"hall": "abc", "den": "acd", "bath": "cbed"},
    "hub": {"x": "oab", "y": "obc", "z": "oca"},
}
IS_THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"
RUNS = 100 if IS_THOROUGH else 50
CANNOT = (KeyError, ValueError)


def named(graph):
    """Give every node and half a label of its own, so that equal forms mean equal graphs."""
    builder = graph.builder()
    for at, node in enumerate(graph):
        builder.set_node(node, at)
    for at, half in enumerate(graph.half_edges):
        builder.set_edge(half, at)
    return builder.build()


def mesh(name):
    return named(PlanarGraph.from_faces(MESHES[name])[0])


def corner(base, graph, half):
    """Find a corner of the base in an edited graph, from the halves on either side of it."""
    node, ways = base.source(half), []
    for place, neighbour in (after, half), (before, base.next_edge(half)):
        if neighbour in graph.half_edges:
            at = graph.source(neighbour)
            if at not in base:  # It has been split, and the rest of that edge stands in for it.
                (onward,) = (
                    h for h in graph.rotation(at) if graph.target(h) == node and h != neighbour
                )
                ways.append((node, place(graph.twin(onward))))
            elif at == node or node not in graph:
                ways.append((at, place(neighbour)))
    return ways


def edits_of(base, tag):
    """Map a name to a function that lists the ways to make that edit, in the base or later."""

    def spur(half):
        def ways(g):
            g, lamp = g.new_node(tag)
            return [g.add_edge(n, lamp, tag, at_source=at) for n, at in corner(base, g, half)]

        return ways

    def chord(a, b):
        def ways(g):
            made = []
            for (u, here), (v, there) in itertools.product(corner(base, g, a), corner(base, g, b)):
                with suppress(pg.NotPlanarError):
                    made.append(g.add_edge(u, v, tag, at_source=here, at_target=there))
            return made

        return ways

    edits = {("mirror",): lambda g: [g.mirror()]}
    for h in base.half_edges:
        edits["spur", h] = spur(h)
        edits["split", h] = lambda g, h=h: [g.split_edge(h, tag)[0]]
        edits["contract", h] = lambda g, h=h: [g.contract_edge(h)]
        edits["remove", h] = lambda g, h=h: [g.remove_edge(h)]
    for h in base.edges:
        edits["flip", h] = lambda g, h=h: [g.flip_edge(h)]
    for node in base:
        edits["remove node", node] = lambda g, node=node: [g.remove_node(node)]
    for face in base.faces():
        edits["name", face.edges[0]] = lambda g, face=face: [
            g.set_face(h, tag) for h in face.edges if h in g.half_edges
        ]
        for a, b in itertools.combinations(face.edges, 2):
            edits["chord", a, b] = chord(a, b)
    return edits


def ways(edit, graph):
    try:
        return edit(graph)
    except CANNOT:
        return []


def without_faces(graph):
    for face in graph.faces():
        graph = graph.set_face(face.edges[0], None) if face.edges else graph
    return graph


def outcomes(name, has_faces):
    """Merge every pair of single edits. Return the wrong results, and the needless conflicts."""
    base = mesh(name) if has_faces else without_faces(mesh(name))
    sides = [
        [
            (key, edit, made[0])
            for key, edit in edits_of(base, tag).items()
            if (made := ways(edit, base))
        ]
        for tag in ("ours", "theirs")
    ]
    wrong, needless, pairs = [], [], list(itertools.product(*sides))
    if name != "room" and not IS_THOROUGH:  # Joins of labelled faces are the hardest, and all stay.
        pairs = [
            pair
            for at, pair in enumerate(pairs)
            if at % 11 == 0 or (has_faces and joins_faces(key for key, _, _ in pair))
        ]
    for (a, first, ours), (b, second, theirs) in pairs:
        if not has_faces and "name" in (a[0], b[0]):
            continue
        orders = [ways(second, ours), ways(first, theirs)]
        if a == b and a[0] in ("mirror", "flip", "remove", "contract", "remove node"):
            orders = [[ours], [ours]]  # Two who make the same change make it once.
        elif a[0] == b[0] == "remove" and a[1] == base.twin(b[1]):
            orders = [[ours], [theirs]]
        elif {a[0], b[0]} == {"remove", "remove node"} and not all(orders):
            orders = [[ours if a[0] == "remove node" else theirs]] * 2
        elif "mirror" in (a[0], b[0]):
            if base.mirror() is base:
                continue
            orders = [[(theirs if a[0] == "mirror" else ours).mirror()]] * 2
        forms = [{g.canonical_form(labels=True) for g in made} for made in orders]
        try:
            merged = pg.merge3(base, ours, theirs)[0]
        except pg.MergeConflictError:
            if forms[0] & forms[1]:
                needless.append((a, b))
            continue
        merged.validate()
        if merged.canonical_form(labels=True) not in forms[0] | forms[1]:
            wrong.append((a, b))
    return wrong, needless, len(sides[0]) ** 2


def joins_faces(pair):
    return all(key[0] in ("remove", "remove node", "flip", "name") for key in pair)


@pytest.mark.parametrize("has_faces", [False, True])
@pytest.mark.parametrize("name", MESHES)
def test_every_pair_of_single_edits(name, has_faces):
    wrong, needless, total = outcomes(name, has_faces)
    assert wrong == []
    # A merge sees which label a join has left, but not on which side of the edge that was.
    assert [pair for pair in needless if not (has_faces and joins_faces(pair))] == []
    assert len(needless) < total / 100


def grown(graph, rng, tag, moves):
    """Add spurs, chords and splits. Every new node and edge has a label of its own."""
    for step in range(rng.randint(1, 7)):
        move, half, label = rng.choice(moves), rng.choice(list(graph.half_edges)), (tag, step)
        other = rng.choice(graph.face(half).edges)
        if move == "split":
            graph = graph.split_edge(half, label)[0]
        elif move == "spur":
            graph, node = graph.new_node(label)
            graph = graph.add_edge(graph.source(half), node, label, at_source=after(half))
        else:
            ends = graph.source(half), graph.source(other)
            graph = graph.add_edge(*ends, label, at_source=after(half), at_target=after(other))
    return graph


def without(graph, tag):
    """Take one side's additions out again."""

    def is_tagged(label):
        return type(label) is tuple and label[0] == tag

    graph = graph.filter_edges(
        lambda edge: (
            not is_tagged(edge.label) and not is_tagged(graph.half_edges[graph.twin(edge.id)])
        )
    )
    while nodes := [node for node in graph if is_tagged(graph.nodes[node])]:
        ring = graph.rotation(nodes[0])
        graph = graph.contract_edge(graph.twin(ring[0])) if ring else graph.remove_node(nodes[0])
    return graph


def merged_or_none(base, ours, theirs):
    try:
        merged = pg.merge3(base, ours, theirs)[0]
    except pg.MergeConflictError:
        return None
    merged.validate()
    return merged


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize(
    "moves", [["spur", "chord"], ["spur", "chord", "split"], ["spur", "split"]]
)
def test_longer_runs_keep_each_sides_edges_in_their_faces(name, moves):
    rng, base, fitted = random.Random(0), mesh(name), 0
    for _ in range(RUNS):
        ours, theirs = grown(base, rng, "ours", moves), grown(base, rng, "theirs", moves)
        merged = merged_or_none(base, ours, theirs)
        assert (merged is None) == (merged_or_none(base, theirs, ours) is None)
        if "chord" not in moves:
            assert merged
        if merged:
            fitted += 1
            for own, other in (ours, "theirs"), (theirs, "ours"):
                form = without(merged, other).canonical_form(labels=True)
                assert form == own.canonical_form(labels=True)
    assert fitted > RUNS / 2


def after_all(edits, graph):
    """List every way to make a run of edits."""
    graphs = [graph]
    for edit in edits:
        graphs = [made for each in graphs for made in ways(edit, each)]
    return graphs


def described(graph, half):
    """Name a half by its labels and those of its ends, which do not depend on ids."""
    labels = graph.half_edges[half], graph.half_edges[graph.twin(half)]
    return repr((graph.nodes[graph.source(half)], *labels, graph.nodes[graph.target(half)]))


def rings_without(graph, left_out):
    rings = []
    for node in graph:
        ring = [described(graph, half) for half in graph.rotation(node)]
        ring = [each for each in ring if each not in left_out]
        turned = min((ring[at:] + ring[:at] for at in range(len(ring))), default=[])
        rings.append((graph.nodes[node], turned))
    return sorted(rings)


def verdict(base, sides, runs, expected):
    """Judge the merge of two runs of edits, given as their keys, against making both.

    A side that removes a half leaves no sign of whether its new half came before that or after.
    So the two sides' new halves may come in either order where they share a corner.
    """
    merged = merged_or_none(base, *map(without_faces, sides))
    if merged is None:
        return "conflict"
    if rings_without(merged, ()) == rings_without(expected, ()):
        return "right"
    new = set(merged.half_edges) - set(base.half_edges)
    for halves, run in zip(
        [new & {*sides[0].half_edges}, new - {*sides[0].half_edges}], runs, strict=True
    ):
        flipped = {h for key in run if key[0] == "flip" for h in (key[1], base.twin(key[1]))}
        placed = {described(merged, h) for h in halves | flipped if h in merged.half_edges}
        if rings_without(merged, placed) != rings_without(expected, placed):
            return runs
    return "either order"


def outcomes_of_runs(count, seed):
    """Merge runs of three edits that give one and the same graph, whichever run is made first."""
    rings = [[(x, y), (x, y + 1), (x + 1, y + 1)] for x in range(3) for y in range(2)]
    rings += [[(x, y), (x + 1, y + 1), (x + 1, y)] for x in range(3) for y in range(2)]
    rng, base, found = random.Random(seed), named(PlanarGraph.from_faces(rings)[0]), Counter()
    menus = [list(edits_of(base, tag).items())[1:] for tag in range(100, 106)]
    while found.total() < count:
        keys, edits = zip(*map(rng.choice, menus), strict=True)
        if any(key[0] == "flip" and key in keys[3:] for key in keys[:3]):
            continue  # Two who make the same change make it once, and not twice.
        sides = [after_all(run, base) for run in (edits[:3], edits[3:])]
        orders = [after_all(run, base) for run in (edits, edits[3:] + edits[:3])]
        forms = {without_faces(g).canonical_form(labels=True) for made in orders for g in made}
        if all(sides) and all(orders) and len(forms) == 1:
            graphs, runs = [side[0] for side in sides], (keys[:3], keys[3:])
            found[verdict(base, graphs, runs, orders[0][0])] += 1
    return found


def test_longer_runs_of_any_edits_against_making_both():
    count = 1000 if IS_THOROUGH else 40
    found = outcomes_of_runs(count, 0)
    assert found.keys() <= {"right", "either order", "conflict"}
    assert found["right"] >= 0.95 * count


@pytest.mark.parametrize("seed", range(4))
def test_any_edits_give_a_planar_graph_however_they_are_settled(seed):
    rng = random.Random(seed)
    answers = [lambda c: c.ours, lambda c: c.theirs, lambda c: c.base, lambda c: pg.ABSENT]
    for _ in range(RUNS * 2):
        base = planar_edited(mesh("three rooms"), rng) if seed % 2 else random_planar(rng)
        ours, theirs = (planar_edited(base, rng, moves="neeeENccssfflFm") for _ in range(2))
        assert pg.merge3(base, ours, base)[0] is ours
        assert pg.merge3(base, base, theirs)[0] == pg.merge3(base, theirs, theirs)[0] == theirs
        assert pg.merge3(theirs, theirs, base)[0] == base
        with suppress(pg.MergeConflictError):
            pg.merge3(base, ours, theirs, lambda c: rng.choice(answers)(c))[0].validate()


@pytest.mark.parametrize("name", MESHES)
def test_undoing_an_edit_leaves_a_later_spur_where_it_is(name):
    base, undone = mesh(name), 0
    for key, edit in edits_of(base, "left").items():
        if key[0] not in ("split", "contract", "mirror") or (edited := edit(base)[0]) is base:
            continue
        h = pg.History(base).commit(edited, author="left")
        for half in set(base.half_edges).intersection(edited.half_edges):
            graph, lamp = h.current.new_node("lamp")
            graph = graph.add_edge(graph.source(half), lamp, at_source=after(half))
            if graph.source(half) not in base:
                with pytest.raises(pg.MergeConflictError, match="needs it"):
                    h.commit(graph).undo_by("left")
                continue
            result = h.commit(graph).undo_by("left").current
            assert result.remove_node(lamp) == base
            assert result.face(result.rotation(lamp)[0]).label == graph.face(half).label
            undone += 1
    assert undone > 50


def test_a_contraction_of_an_edge_that_the_other_side_removed_can_go_either_way():
    base = mesh("three rooms")
    half = next(iter(base.edges))
    ours, theirs = base.remove_edge(half), base.contract_edge(half)
    assert pg.merge3(base, ours, theirs, lambda conflict: conflict.ours)[0] == ours
    assert without_faces(pg.merge3(base, ours, theirs, lambda c: c.theirs)[0]) == without_faces(
        theirs
    )


def test_labels_of_one_face_merge_by_key_and_two_renamings_conflict():
    base = mesh("room")
    wall = next(iter(base.edges))
    base = base.set_face(wall, {"name": "hall"})
    ours, theirs = (
        base.set_face(wall, {"name": "lobby"}),
        base.set_face(wall, {"name": "hall", "m2": 9}),
    )
    assert pg.merge3(base, ours, theirs)[0].face(wall).label == {"name": "lobby", "m2": 9}
    with pytest.raises(pg.MergeConflictError) as caught:
        pg.merge3(base, ours, base.set_face(wall, {"name": "porch"}))
    assert caught.value.conflicts == [
        pg.Conflict("face", wall, "hall", "lobby", "porch", ("name",))
    ]


def test_another_order_round_a_node_merges_unless_both_sides_chose_one():
    base, hub = PlanarGraph().new_node()
    for _ in range(4):
        base, leaf = base.new_node()
        base = base.add_edge(
            hub, leaf, at_source=after(base.rotation(hub)[-1]) if base.edges else None
        )

    def reordered(order):
        return with_rotation(base, hub, [base.rotation(hub)[at] for at in order])

    theirs = reordered([0, 2, 1, 3])
    assert pg.merge3(base, base.set_node(hub, "hub"), theirs)[0] == theirs.set_node(hub, "hub")
    assert pg.merge3(base, base.remove_node(leaf), theirs)[0] == theirs.remove_node(leaf)
    with pytest.raises(pg.MergeConflictError, match="embedding"):
        pg.merge3(base, reordered([0, 1, 3, 2]), theirs)
