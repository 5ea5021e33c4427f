import copy
import pickle

import pytest

import persistgraph as pg


@pytest.fixture
def pair():
    h, a = pg.HalfEdgeGraph().new_node("a")
    h, b = h.new_node("b")
    h, e = h.new_edge(a, b, "there", "back")
    return h, a, b, e


def test_twins(pair):
    h, a, b, e = pair
    twin = h.twin(e)
    assert (h.source(twin), h.target(twin), h.twin(twin)) == (b, a, e)
    assert dict(h.edges) == {e: "there"}
    assert dict(h.half_edges) == {e: "there", twin: "back"}
    assert twin not in h.edges
    assert h.edge(twin) == (b, a, "back", twin)
    assert not h.remove_edge(twin).half_edges


def test_only_the_right_kind_of_id_will_do(pair):
    h, a, b, e = pair
    for attempt in [
        lambda: h.source(0), lambda: h.source(a), lambda: h.edges[0], lambda: h.nodes[0],
        lambda: h.new_edge(a, 1), lambda: h.new_edge(e, b), lambda: h.has_edge(a, 1),
        lambda: h.neighbors(0), lambda: h.remove_node(e, missing_ok=True),
        lambda: h.remove_edge(a, missing_ok=True), lambda: h.merge(h)[1].node(0),
        lambda: pg.NodeId(0), lambda: pg.EdgeId(0), lambda: a < e,
    ]:  # fmt: skip
        with pytest.raises(TypeError):
            attempt()
    assert a != e
    assert a != 0
    assert 0 not in h
    assert a < b


def test_a_removed_node_stays_unknown(pair):
    h, a, b, _ = pair
    h, c = h.remove_node(b).new_node()
    assert c != b
    with pytest.raises(pg.NodeNotFoundError):
        h.new_edge(a, b)


def test_ids_count_for_equality(pair):
    h, a, b, e = pair
    again = h.remove_edge(e).add_edge(a, b, "there", "back")
    assert again != h
    assert again.renumber()[0] == h
    assert h.renumber()[0] is h


def test_merge_all_on_the_class_and_on_a_graph(pair):
    h, a, _, e = pair
    merged, remaps = pg.HalfEdgeGraph.merge_all([h, h, h])
    assert (remaps[0].node(a), remaps[0].edge(e)) == (a, e)
    assert len({remap.node(a) for remap in remaps}) == 3
    assert all(merged.target(remap.edge(h.twin(e))) == remap.node(a) for remap in remaps)
    assert h.merge_all([h, h])[0] == merged
    assert pg.HalfEdgeGraph.merge_all([]) == (pg.HalfEdgeGraph(), [])


def test_from_graph_and_orient_are_inverses():
    g = pg.MultiDiGraph([("a", "b", 1), ("a", "b", 2), ("b", "b", 3)], nodes={"z": "lone"})
    h, remap = pg.HalfEdgeGraph.from_graph(g)
    assert h.orient(lambda label: label is not None) == g.rename_nodes(remap.node)
    assert [h.edges[remap.edge(edge.id)] for edge in g.all_edges()] == [1, 2, 3]
    assert pg.HalfEdgeGraph(g) == h


def test_undirected_labels_go_on_both_halves_and_come_back(pair):
    assert list(pg.HalfEdgeGraph(pg.Graph([(1, 2, "x")])).half_edges.values()) == ["x", "x"]
    h, a, b, _ = pair
    assert dict(pg.DiGraph(h).edges) == {(a, b): "there", (b, a): "back"}
    assert dict(pg.Graph(h).edges) == {(a, b): "there"}


def test_a_context_must_fit(pair):
    h, a, _, _ = pair
    context, rest = h.match(a)
    with pytest.raises(ValueError, match="without its twin"):
        rest.add_context(pg.Context(a, None, (), context.out_edges))


def test_edges_has_only_the_primary_halves():
    g = pg.HalfEdgeGraph(pg.Graph([(1, 2)]))
    (edge,) = g.edges
    assert tuple(g.nodes) not in g.edges
    with pytest.raises(pg.EdgeNotFoundError, match="not a primary half: look in half_edges"):
        g.edges[g.twin(edge)]


def test_a_context_is_refused_if_another_edge_has_taken_its_id():
    g = pg.HalfEdgeGraph(pg.Graph(nodes="ab"))
    a, b = g.nodes
    context, _ = g.add_edge(a, b).match(a)
    with pytest.raises(ValueError, match=r"EdgeId\(0\) is in the graph already"):
        g.add_edge(b, b).remove_node(a).add_context(context)


def test_a_remap_refuses_a_node_that_the_old_graph_lacked():
    _, remap = pg.HalfEdgeGraph.from_graph(pg.Graph([(1, 2)]))
    assert repr(remap) == "<Remap of nodes and edges>"
    with pytest.raises(pg.NodeNotFoundError, match="3"):
        remap.node(3)


def test_a_remap_of_the_users_functions_is_pickled():
    remap = pickle.loads(pickle.dumps(pg.Remap(str.upper, copy.copy)))
    assert remap.node("a") == "A"
    assert remap.edge is copy.copy
