import pickle
import random

import pytest

import persistgraph as pg
from tests.support.keys import SMALL, Boom, Fuse, Fused
from tests.support.model import KEYED, Model


@pytest.mark.parametrize("cls", KEYED)
@pytest.mark.parametrize("spread", [1, 3, 2 * SMALL])
def test_crossing_the_boundary_one_edge_at_a_time(cls, spread):
    rng = random.Random(spread)
    model, g = Model(cls), cls()
    for step in range(8 * SMALL):
        if step < 4 * SMALL:
            edge = 0, step % spread, step
            model.add_edge(*edge)
            g = g.add_edge(*edge)
        elif model.links:
            link = rng.choice(model.links[:3])
            model.remove_links([link])
            g = g.remove_edge(link.u, link.v, link.id)
        model.check(g)
        model.check_reads(g)
    model.check(pickle.loads(pickle.dumps(g)))


def test_versions_of_a_hub_can_be_listed_in_turn():
    g = pg.DiGraph((0, n) for n in range(1, 100))
    h = g.remove_node(5).add_edge(0, "new")
    walk = g.successors(0)
    assert list(h.successors(0)) == [*range(1, 5), *range(6, 100), "new"]
    assert list(walk) == list(g.successors(0)) == list(range(1, 100))


@pytest.mark.parametrize("cls", KEYED)
@pytest.mark.parametrize(
    "edit",
    [
        lambda g, key: g.add_edge(key(1), key(50), "x"),
        lambda g, key: g.add_edges([(key(2), key(3)), (key(0), key(51))]),
        lambda g, key: g.remove_node(key(1)),
        lambda g, key: g.remove_edge(key(0), key(2)),
        lambda g, key: g.set_edge(key(0), key(2), "x"),
    ],
)
def test_a_key_that_raises_at_any_moment_spoils_nothing(cls, edit):
    fuse = Fuse()

    def key(name):
        return Fused(name, fuse)

    g = cls([(key(0), key(n)) for n in range(SMALL + 2)] + [(key(1), key(2))])
    before, expected = g.all_edges(), g.add_edge(key(4), key(5))
    for uses in range(10_000):
        builder = g.builder().add_edge(key(4), key(5))
        fuse.left = uses
        try:
            edit(builder, key)
        except Boom:
            with pytest.raises(Boom):
                edit(g, key)
        else:
            break
        finally:
            fuse.left = float("inf")
        assert builder.build().all_edges() == expected.all_edges()
        builder.build().validate()
    assert uses > 2
    assert builder.build() == edit(expected, key)
    assert g.all_edges() == before
    g.validate()


def test_validate_names_a_node_whose_hash_has_changed():
    key = Fused(1, Fuse())
    g = pg.Graph([(key, 2)])
    key.hash_value = 12345
    with pytest.raises(ValueError, match=r"hash has changed: Colliding\(1\)"):
        g.validate()
