"""What should be local does as much work in a large graph as in a small one."""

import pickle
import random
from functools import cache

import pytest

import persistgraph as pg
from persistgraph._changes.deltas import advance, delta
from persistgraph.planar import PlanarGraph, after
from tests.support.steps import steps


def assert_local(prepare):
    small, large = steps(prepare(8)), steps(prepare(40))
    assert 0 < large <= 1.2 * small


@cache
def lattice(side):
    """A triangular lattice, and a function from coordinates to its nodes."""
    points = [(x, y) for x in range(side) for y in range(side)]
    ways = (0, 1), (1, 0), (1, 1)
    edges = [((x, y), (x + a, y + b)) for x, y in points for a, b in ways]
    graph = pg.Graph(edge for edge in edges if max(edge[1]) < side)
    p, remap = PlanarGraph.from_positions(graph, {point: point for point in points})
    return p, lambda x, y: remap.node((x % side, y % side))


def edge(p, u, v):
    return p.edges_between(u, v)[0].id


def bridged(side):
    """Two lattices joined by one edge; that edge; and an inner node of each."""
    p, at = lattice(side)
    both, remap = p.merge(p)
    return *both.new_edge(at(0, 0), remap.node(at(0, 0))), at(2, 2), remap.node(at(2, 2))


def refusal(p, u, v, **places):
    def attempt():
        with pytest.raises(pg.NotPlanarError):
            p.new_edge(u, v, **places)

    return attempt


@pytest.mark.parametrize(
    "obtain",
    [
        lambda p, at: p,
        lambda p, at: p.builder(),
        lambda p, at: p.remove_node(at(4, 3)).remove_edge(edge(p, at(0, 3), at(0, 4))),
        lambda p, at: p.contract_edge(edge(p, at(3, 3), at(4, 4))),
        lambda p, at: p.mirror(),
        lambda p, at: pickle.loads(pickle.dumps(pg.History(p).commit(p.new_node()[0]))).current,
    ],
)
@pytest.mark.parametrize("placed", [False, True])
def test_refusing_an_edge_between_far_nodes(obtain, placed):
    def prepare(side):
        p, at = lattice(side)
        places = {"at_source": after(p.rotation(at(1, 1))[0])} if placed else {}
        return refusal(obtain(p, at), at(1, 1), at(-2, -2), **places)

    assert_local(prepare)


def test_refusing_an_edge_across_a_bridge_and_accepting_it_without():
    def prepare(side):
        p, bridge, u, v = bridged(side)
        p.remove_edge(bridge).add_edge(u, v).validate()
        return refusal(p, u, v)

    assert_local(prepare)


def test_joining_and_parting_cost_the_smaller_component():
    def prepare(side):
        p, at = lattice(side)
        both, remap = p.merge(lattice(3)[0])
        ends = at(2, 2), remap.node(lattice(3)[1](0, 0))

        def work():
            for u, v in ends, ends[::-1]:
                joined, bridge = both.new_edge(u, v)
                joined.remove_edge(bridge)

        return work

    assert_local(prepare)


def test_attaching_leaves_to_a_hub_costs_the_same_for_each():
    def star(leaves):
        p, hub = PlanarGraph().new_node()
        builder = p.builder()
        nodes = [builder.new_node() for _ in range(leaves)]
        p = builder.build()
        return steps(lambda: p.add_edges((hub, node) for node in nodes)) / leaves

    assert star(800) <= 1.2 * star(50)


def test_removal_costs_the_smaller_face():
    def prepare(side):
        p, at = lattice(side)
        return lambda: p.remove_edge(edge(p, at(0, 3), at(0, 4))).remove_node(at(3, 3))

    assert_local(prepare)


@pytest.mark.parametrize("edit", [lambda p, e: p.split_edge(e)[0], PlanarGraph.contract_edge])
def test_splitting_or_contracting_a_bridge_searches_neither_side(edit):
    def prepare(side):
        p, bridge, _, _ = bridged(side)
        old, new = p._core, edit(p, bridge)._core
        onward, back = delta(old, new), delta(new, old)
        return lambda: (edit(p, bridge), advance(old, onward), advance(new, back))

    assert_local(prepare)


def test_a_patch_in_two_places_and_a_context_are_checked_where_they_are():
    def prepare(side):
        p, at = lattice(side)
        flipped = p.flip_edge(edge(p, at(1, 1), at(2, 2)))
        patch = pg.diff(p, flipped.flip_edge(edge(p, at(-2, -2), at(-3, -3))))
        context, rest = p.match(at(3, 3))
        return lambda: (patch.apply(p), rest.add_context(context))

    assert_local(prepare)


def test_merging_many_edges_at_a_hub_costs_the_same_for_each():
    def wheel(spokes):
        rim = {n: [(n - 1) % spokes, (n + 1) % spokes, "hub"] for n in range(spokes)}
        p, remap = PlanarGraph.from_rotations({**rim, "hub": range(spokes)})
        base = p.remove_node(remap.node("hub"))
        ours = base.set_label("ours")
        assert pg.merge3(base, ours, p)[0].canonical_form() == p.canonical_form()
        return steps(lambda: pg.merge3(base, ours, p)) / spokes

    assert wheel(800) <= 1.2 * wheel(50)


@pytest.mark.parametrize("far_end", ["new node", "old node", "hub"])
def test_merging_many_edges_in_one_gap_costs_the_same_for_each(far_end):
    base, remap = PlanarGraph.from_rotations({"hub": ["a", "b"], "a": ["hub"], "b": ["hub"]})
    hub = remap.node("hub")

    def grown(count):
        p, last = base, base.rotation(hub)[0]
        for _ in range(count):
            if far_end == "new node":
                p, node = p.new_node()
                p, last = p.new_edge(hub, node, at_source=after(last))
            else:
                node, where = (hub, after(last)) if far_end == "hub" else (p.target(last), None)
                p, last = p.new_edge(hub, node, at_source=after(last), at_target=where)
        return p

    def for_each(count):
        ours, theirs = grown(count), grown(count)
        merged = pg.merge3(base, ours, theirs)[0]
        assert len(merged.edges) == 2 + 2 * count
        assert not merged.validate()
        return steps(lambda: pg.merge3(base, ours, theirs)) / count

    assert for_each(400) <= 1.2 * for_each(40)


def test_a_canonical_form_leaves_a_root_at_its_first_losing_entry():
    def ring(size):
        """Two labels at random leave many roots of one sort, and no symmetry to spare any."""
        rng = random.Random(size)
        p, _ = PlanarGraph.from_rotations(
            {n: [(n - 1) % size, (n + 1) % size] for n in range(size)}
        )
        p = p.map_nodes(lambda _: rng.randrange(2))
        return steps(lambda: p.canonical_form(labels=True)) / size

    assert ring(800) <= 1.5 * ring(50)
