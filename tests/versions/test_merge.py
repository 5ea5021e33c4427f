import pickle

import pytest
from hypothesis import given

import persistgraph as pg
from tests.support.model import CLASSES, KEYED
from tests.support.strategies import RANDOMS, edit, edited, minted

every_class = pytest.mark.parametrize("cls", CLASSES)


def conflicts(*graphs, **options):
    with pytest.raises(pg.MergeConflictError) as caught:
        pg.merge3(*graphs, **options)
    assert pickle.loads(pickle.dumps(caught.value)).conflicts == caught.value.conflicts
    return caught.value.conflicts


@every_class
@given(rng=RANDOMS)
def test_one_sided_and_repeated_changes(cls, rng):
    b = edited(cls(), rng, 20)
    x = edited(b, rng, 10)
    assert pg.merge3(b, x, b)[0] is x
    assert pg.merge3(b, b, x)[0] == x
    assert pg.merge3(b, x, x)[0] == x


@pytest.mark.parametrize("cls", KEYED)
@given(rng=RANDOMS)
def test_disjoint_changes_commute(cls, rng):
    def run(graph, names):
        for _ in range(8):
            graph = edit(graph, rng, names).set_label(None)
        return graph

    left, right = run(cls(), range(4)), run(cls(), range(10, 14))
    base, _ = left.merge(right)
    new_left, new_right = run(left, range(4)), run(right, range(10, 14))
    ours, theirs = pg.diff(left, new_left).apply(base), pg.diff(right, new_right).apply(base)
    expected = new_left.merge(new_right)[0]
    assert pg.merge3(base, ours, theirs)[0] == pg.merge3(base, theirs, ours)[0] == expected


@every_class
@pytest.mark.parametrize("side", ["ours", "theirs", "base"])
@given(rng=RANDOMS)
def test_any_merge_is_valid_once_settled_and_its_remap_is_true(cls, side, rng):
    base = edited(cls(), rng, 20)
    ours, theirs = edited(base, rng), edited(base, rng)
    seen = []
    merged, remap = pg.merge3(base, ours, theirs, lambda c: seen.append(c) or getattr(c, side))
    merged.validate()
    if seen:
        assert conflicts(base, ours, theirs)[0] == seen[0]
        return
    if not minted(base):
        assert pg.merge3(base, theirs, ours)[0] == merged
    assert all(node in merged for node in pg.diff(base, ours).added_nodes)
    remap = pickle.loads(pickle.dumps(remap))
    for key, label in pg.diff(base, theirs).added_edges.items():
        if base.multigraph:
            edge = theirs.edge(key if minted(base) else key[2])
        else:
            (edge,) = theirs.edges_between(*key)
        if all(edge.id != old.id for old in base.all_edges()):  # A contraction may have moved it.
            found = merged.edge(remap.edge(edge.id))
            assert set(found[:2]) == set(map(remap.node, edge[:2]))
            if minted(base):
                assert found.label == label


def test_different_attributes_combine_and_the_same_one_conflicts():
    base = pg.Graph(nodes={1: {"a": 0, "b": 0, "c": 0, "in": {"x": 0}}})
    ours = base.set_node(1, {"a": 1, "b": 0, "in": {"x": 1}})
    theirs = base.update_node(1, {"b": 2, "in": {"x": 0, "y": 2}})
    assert pg.merge3(base, ours, theirs)[0].nodes[1] == {"a": 1, "b": 2, "in": {"x": 1, "y": 2}}
    theirs = theirs.update_node(1, {"a": 5, "c": 5})
    assert conflicts(base, ours, theirs) == [
        pg.Conflict("node", 1, 0, 1, 5, ("a",)),
        pg.Conflict("node", 1, 0, pg.ABSENT, 5, ("c",)),
    ]
    assert len(conflicts(base, ours, theirs, resolve=lambda c: 6 if c.path == ("a",) else c)) == 1
    label = pg.merge3(base, ours, theirs, lambda c: c.ours)[0].nodes[1]
    assert label == {"a": 1, "b": 2, "in": {"x": 1, "y": 2}}


@pytest.mark.parametrize("cls", KEYED)
def test_an_edge_at_a_removed_node_is_a_conflict(cls):
    base = cls([(1, 2)], nodes=[3])
    removed, attached = base.remove_node(2), base.add_edge(3, 2)
    for ours, theirs in (removed, attached), (attached, removed):
        (conflict,) = conflicts(base, ours, theirs)
        assert (conflict.kind, conflict.key, conflict.edges[0][:2]) == ("node", 2, (3, 2))
        assert "needs it" in str(conflict)
        assert pg.merge3(base, ours, theirs, lambda c: c.ours)[0] == ours
        assert pg.merge3(base, ours, theirs, lambda c: c.theirs)[0] == theirs


@pytest.mark.parametrize("cls", KEYED)
def test_changed_against_removed(cls):
    base = cls([(1, 2, "a")], label=0)
    ours, theirs = base.remove_edge(1, 2).set_label(1), base.set_edge(1, 2, "b").set_label(2)
    found = [(c.kind, c.base, c.ours, c.theirs) for c in conflicts(base, ours, theirs)]
    assert found == [("edge", "a", pg.ABSENT, "b"), ("label", 0, 1, 2)]
    assert pg.merge3(base, ours, theirs, lambda c: c.theirs)[0] == theirs


def test_ids_that_both_sides_gave_out_are_renumbered_on_theirs():
    base, root = pg.HalfEdgeGraph().new_node("root")
    (ours, a), (theirs, b) = base.new_node(), base.new_node()
    (ours, e), (theirs, f) = ours.new_edge(root, a), theirs.new_edge(root, b)
    merged, remap = pg.merge3(base, ours, theirs)
    assert (a, e) == (b, f)
    assert (len(merged), len(merged.edges)) == (3, 2)
    assert merged.target(e) == a != remap.node(b) == merged.source(remap.edge(theirs.twin(f)))
    assert remap.node(root) == root


def test_unrelated_multigraphs_merge_by_value():
    edges = [(1, 2, "a"), (1, 2, "a"), (2, 3, "b")]
    base, ours = pg.MultiGraph(edges), pg.MultiGraph([(7, 8), *edges])
    theirs = pg.MultiGraph([(5, 6), (5, 6), *edges[1:]])
    merged, remap = pg.merge3(base, ours, theirs)
    assert merged == pg.MultiGraph([(7, 8), (5, 6), (5, 6), *edges[1:]])
    assert all(merged.edge(remap.edge(e.id))[:3] == e[:3] for e in theirs.all_edges())


def test_a_lone_edge_of_unrelated_multigraphs_is_known_by_its_ends():
    base = pg.MultiGraph([(1, 2, {"a": 0})])
    ours = pg.MultiGraph([(7, 8), (1, 2, {"a": 1})])
    merged, remap = pg.merge3(base, ours, theirs := pg.MultiGraph([(1, 2, {"a": 0, "b": 1})]))
    (edge,) = merged.edges_between(1, 2)
    assert edge.label == {"a": 1, "b": 1}
    assert edge.id == ours.edges_between(1, 2)[0].id
    assert remap.edge(theirs.all_edges()[0].id) == edge.id
    assert len(conflicts(base, ours, pg.MultiGraph(nodes=[1, 2]))) == 1


@every_class
@given(rng=RANDOMS)
def test_copies_merge_and_any_conflict_can_be_settled_by_removal(cls, rng):
    base = edited(cls(), rng, 20)
    graphs = [base, edited(base, rng), edited(base, rng)]
    pg.merge3(*graphs, lambda conflict: pg.ABSENT)[0].validate()
    b, x, y = (
        pickle.loads(pickle.dumps(g)) if minted(g) else cls(g.all_edges()[::-1], nodes=g.nodes)
        for g in graphs
    )
    pg.merge3(b, x, y, lambda conflict: rng.choice([pg.ABSENT, conflict.theirs]))[0].validate()
    assert pg.merge3(b, x, pickle.loads(pickle.dumps(x)))[0] == pg.merge3(b, b, x)[0] == x


@pytest.mark.parametrize("added", [[], ["z"]])
def test_the_remap_never_takes_a_removed_edge_for_its_parallel(added):
    base = pg.MultiGraph([(1, 2, "x"), (1, 2, "y")])
    x, y = (edge.id for edge in base.all_edges())
    ours = base.remove_edge(1, 2, x).add_edges((1, 2, label) for label in added)
    _, remap = pg.merge3(base, ours, base.add_node(3))
    assert remap.edge(y) == y
    with pytest.raises(pg.EdgeNotFoundError):
        remap.edge(x)


def test_the_remap_finds_an_edge_that_they_removed_and_added_again():
    base = pg.MultiGraph([(1, 2, "x")])
    theirs = base.remove_edge(1, 2).add_edge(1, 2, "y").add_edge(1, 2, "x")
    merged, remap = pg.merge3(base, base.add_edge(1, 2, "z").add_edge(1, 2, "w"), theirs)
    assert [merged.edge(remap.edge(edge.id)).label for edge in theirs.all_edges()] == ["y", "x"]
