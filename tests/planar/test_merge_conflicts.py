"""Planar edits that cannot both be made, in merges, repeated merges and syncs."""

import random

import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.planar import PlanarGraph, after
from tests.support.planar import planar_edited, random_planar, with_rotation
from tests.support.stores import messages, saved

SQUARE = PlanarGraph.from_faces(["abcd"])[0]
WALLS = next(iter(SQUARE.faces())).edges


def joined(graph, one, other):
    """Add an edge between the corners after two half-edges."""
    ends = graph.source(one), graph.source(other)
    return graph.add_edge(*ends, at_source=after(one), at_target=after(other))


def with_lamp(graph, corners):
    """Add a node with an edge to each of some corners, which are on one face."""
    graph, lamp = graph.new_node("lamp")
    for corner in corners:
        graph = graph.add_edge(graph.source(corner), lamp, at_source=after(corner))
    return graph, lamp


def lamp_moved_and_lamp_wired():
    """One side moves a spur into the other face, and the other side ties it to its old face."""
    # Without a second spur, the move would be a mirror image of the whole.
    base, lamp = with_lamp(with_lamp(SQUARE, WALLS[1:2])[0], WALLS[:1])
    ring = base.rotation(base.source(WALLS[0]))
    moved = with_rotation(base, base.source(WALLS[0]), ring[::-1])
    return base, moved, joined(base, base.rotation(lamp)[0], WALLS[2])


def test_a_new_order_that_would_make_edges_cross_is_a_conflict():
    base, moved, wired = lamp_moved_and_lamp_wired()
    for sides in (moved, wired), (wired, moved):
        with pytest.raises(pg.MergeConflictError, match="embedding"):
            pg.merge3(base, *sides)


def test_a_new_order_that_was_taken_back_clashes_with_nothing_in_a_sync(tmp_path):
    base, moved, wired = lamp_moved_and_lamp_wired()
    h = saved(tmp_path / "plan.db", pg.History(base))
    h = h.commit(base, "opened").commit(moved, "aside").undo()
    h = h.commit(moved, "moved").commit(base, "taken back")
    with Store(tmp_path / "plan.db") as store:
        store.update(lambda _: wired, "wired")
        h = store.sync(h)[0]
    assert h.current == wired
    assert messages(h)[0] == "wired"
    for version in h:
        h[version].validate()


def test_a_remap_leaves_out_the_nodes_that_the_merge_removed():
    lit, lamp = with_lamp(SQUARE, WALLS[:1])
    remap = pg.merge3(lit, lit.remove_node(lamp), lit.set_label("plan"))[1]
    assert list(remap.node.names) == list(SQUARE)


def test_a_piece_whose_corners_now_lie_on_two_faces_has_no_room():
    split = joined(joined(SQUARE, WALLS[0], WALLS[2]), WALLS[0], WALLS[0])
    with pytest.raises(pg.MergeConflictError, match="embedding"):
        pg.merge3(SQUARE, split, with_lamp(SQUARE, WALLS)[0])


def test_lines_that_each_kept_their_own_diagonal_conflict_again():
    h = pg.History(SQUARE).commit(joined(SQUARE, WALLS[0], WALLS[2]))
    h = h.undo()
    h = h.commit(joined(h.current, WALLS[1], WALLS[3]))

    def leave_out(conflict):
        return pg.ABSENT

    h = h.checkout(1).merge(2, resolve=leave_out)
    h = h.checkout(2).merge(1, resolve=leave_out)
    assert (h[3], h[4]) == (h[1], h[2])
    with pytest.raises(pg.MergeConflictError, match="embedding"):
        h.merge(3)
    agreed = h.commit(h.current.remove_edge(list(h.current.edges)[-1]))
    assert agreed.merge(3).current == h[1]


def test_a_resolver_may_give_an_edge_that_both_sides_moved_its_old_ends():
    base, node = PlanarGraph().new_node()
    base, loop = base.new_edge(node, node)
    moved, middle = base.split_edge(loop)[:2]
    moved = moved.remove_edge(next(edge for edge in moved.edges if edge != loop))
    other = base.split_edge(loop)[0].set_node(middle, "theirs")
    other = other.remove_edge(next(edge for edge in other.edges if edge != loop))
    merged, _ = pg.merge3(base, moved, other, lambda conflict: conflict.base)
    merged.validate()
    assert [edge[:2] for edge in merged.all_edges()] == [(node, node)]


@pytest.mark.parametrize("choice", ["base", "ours", "theirs"])
def test_any_sides_answer_to_each_conflict_gives_a_planar_graph_with_the_chosen_ends(choice):
    def resolve(conflict):
        answer = pg.ABSENT if conflict.kind == "embedding" else getattr(conflict, choice)
        if conflict.kind == "ends":
            chosen[conflict.key] = answer
        return answer

    # Few seeds move one edge on both sides, or have a contraction beside the split of a loop.
    moving, contracting = [280, 1151, 6784, 8402], [1326, 1700, 3712, 19073]
    for rng in map(random.Random, [*range(150), *moving, *contracting]):
        base, chosen = random_planar(rng, 10), {}
        sides = [planar_edited(base, rng, 3, moves="ccsseEf") for _ in range(2)]
        merged, _ = pg.merge3(base, *sides, resolve)
        merged.validate()
        ends = {edge.id: edge[:2] for edge in merged.all_edges()}
        assert all(ends[edge] == chosen[edge] for edge in chosen.keys() & ends.keys())


def test_an_edge_with_no_room_stays_a_conflict_unless_it_is_left_out():
    sides = joined(SQUARE, WALLS[0], WALLS[2]), joined(SQUARE, WALLS[1], WALLS[3])
    with pytest.raises(pg.MergeConflictError, match="embedding"):
        pg.merge3(SQUARE, *sides, lambda conflict: "keep it")


def test_faces_with_equal_labels_merge_as_one_when_they_are_joined():
    halved = joined(SQUARE, WALLS[0], WALLS[2])
    base = halved.set_face(WALLS[0], {"floor": "oak"}).set_face(WALLS[2], {"floor": "oak"})
    tiled = halved.set_face(WALLS[0], {"floor": "tile"}).set_face(WALLS[2], {"floor": "tile"})
    merged, _ = pg.merge3(base, base.remove_edge(list(base.edges)[-1]), tiled)
    assert merged.face(WALLS[0]).label == {"floor": "tile"}
