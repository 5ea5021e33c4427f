import gc
import pickle
import random
import weakref
from contextlib import closing

import networkx as nx
import pytest

import persistgraph as pg
from persistgraph._utilities.iterators import single_pass
from tests.support.model import KEYED

every_class = pytest.mark.parametrize("cls", KEYED)


def random_edges(seed):
    rng = random.Random(seed)
    return [(rng.randrange(8), rng.randrange(8), {"w": n}) for n in range(30)]


@every_class
@pytest.mark.parametrize("seed", range(5))
def test_reads_agree_with_networkx(cls, seed):
    g, oracle = cls(random_edges(seed)), getattr(nx, cls.__name__)(random_edges(seed))
    assert list(g) == list(oracle)
    assert len(g.edges) == oracle.number_of_edges()
    for node in g:
        assert list(g.neighbors(node)) == list(oracle.neighbors(node))
        assert g.degree(node) == oracle.degree(node)
        if g.directed:
            assert list(g.predecessors(node)) == list(oracle.predecessors(node))
            assert g.in_degree(node) == oracle.in_degree(node)
            assert g.out_degree(node) == oracle.out_degree(node)


@every_class
@pytest.mark.parametrize("into", KEYED)
def test_conversion(cls, into):
    g = cls([(1, 2, "a"), (2, 1, "b"), (3, 3, "c")], nodes={0: "lone"}, label="g")
    edges = [edge[:3] for edge in g.all_edges()]
    if into().directed and not g.directed:
        edges = [arc for u, v, label in edges for arc in {(u, v, label), (v, u, label)}]
    converted = into(g)
    converted.validate()
    assert converted == into(edges, nodes=g.nodes, label="g")
    assert (converted == g) == (cls is into)
    assert list(into(g, nodes=[3, 9], label="h").nodes) == [3, 9, 0, 1, 2]


@every_class
def test_edges_in_every_accepted_form(cls):
    g = cls([(1, 2, "a"), [2, 3], (3, 1, {"k": 1})])
    assert cls(g.edges) == cls(g.all_edges()) == cls().add_edges(g.edges) == g
    assert cls(g.edges.items(), nodes=g.nodes.items()) == g
    assert not g.remove_edges(g.edges).edges
    assert not g.remove_edges(g.all_edges()).edges


@pytest.mark.parametrize(
    ("edges", "error"),
    [(["ab"], TypeError), ([1], TypeError), ([(1,)], ValueError), ([(1, 2, 3, 4)], ValueError),
     ([(1, None)], ValueError), ({"a": ["b"]}, TypeError), (nx.grid_2d_graph(2, 2), TypeError)],
)  # fmt: skip
def test_malformed_edges_are_refused(edges, error):
    for attempt in pg.Graph, pg.Graph().add_edges:
        with pytest.raises(error) as caught:
            attempt(edges)
        assert isinstance(caught.value, pg.GraphError)


@every_class
def test_an_edit_that_changes_nothing_returns_the_same_graph(cls):
    g = cls([(1, 2, "x")], nodes={1: "one"})
    unchanged = [
        g.add_node(1), g.add_nodes([2]), g.add_edges([]), g.remove_node(9, missing_ok=True),
        g.remove_edges([(1, 9)], missing_ok=True), g.subgraph(g), g.filter_edges(bool),
        g.map_nodes(lambda x: x), g.map_edges(str), g.rename_nodes({}), g.merge(cls())[0],
        g.builder().build(), g.builder().set_node(1, "one").build(), g.update_node(1, str),
    ]  # fmt: skip
    assert all(each is g for each in unchanged)
    assert (g.add_edge(1, 2) is g) != g.multigraph


def test_errors_name_the_culprit_and_survive_pickling():
    g = pg.MultiDiGraph([(1, 2), (1, 2)])
    for attempt, error, built_in, text in [
        (lambda: g.nodes["x"], pg.NodeNotFoundError, KeyError, "node 'x' is not"),
        (lambda: g.successors("x"), pg.NodeNotFoundError, KeyError, "node 'x' is not"),
        (lambda: g.subgraph([1, "x"]), pg.NodeNotFoundError, KeyError, "node 'x' is not"),
        (lambda: g.remove_edge(2, 1), pg.EdgeNotFoundError, KeyError, r"edge \(2, 1\) is not"),
        (lambda: g.remove_edge(1, 2), pg.AmbiguousEdgeError, ValueError, "2 parallel edges"),
        (lambda: g.set_edge(1, 2, 0), pg.AmbiguousEdgeError, ValueError, "pass id="),
        (lambda: g.remove_edge(1, 2, id=0), pg.GraphError, TypeError, "EdgeId"),
        (lambda: g.set_node(1, 5).update_node(1, {"a": 1}), pg.GraphError, TypeError, "label 5"),
        (lambda: g.update_node(1, 5), pg.GraphError, TypeError, "function or a dict"),
        (lambda: g.merge(pg.Graph()), pg.GraphError, TypeError, "convert it"),
        (lambda: g.rename_nodes({1: 2}), pg.GraphError, ValueError, "both be named 2"),
        (lambda: pg.Graph().match_any(), pg.NodeNotFoundError, KeyError, "empty"),
    ]:
        with pytest.raises(error, match=text) as caught:
            attempt()
        assert isinstance(caught.value, built_in)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@every_class
def test_adding_and_removing_an_edge_gives_the_start(cls):
    path = cls([(1, 2), (2, 3)])
    again = path.add_edge(3, 1).remove_edge(3, 1)
    assert again == path
    assert hash(again) == hash(path)


def test_direction_and_each_parallel_count_for_equality():
    assert pg.DiGraph([(0, 1)]) != pg.DiGraph([(1, 0)])
    assert hash(pg.DiGraph([(0, 1)])) != hash(pg.DiGraph([(1, 0)]))
    assert pg.Graph([(0, 1)]) == pg.Graph([(1, 0)])
    both = pg.MultiGraph([(0, 1, "a"), (0, 1, "c")])
    assert both != pg.MultiGraph([(0, 1, "b"), (0, 1, "c")])
    assert both != pg.MultiGraph([(0, 1, "c"), (0, 1, "c")])
    assert both == pg.MultiGraph([(1, 0, "c"), (0, 1, "a")])


@every_class
def test_a_stale_id_names_nothing(cls):
    g, first = cls().new_edge("a", "b")
    g = pickle.loads(pickle.dumps(g.remove_edge("a", "b"))).add_edge("c", "d")
    for attempt in lambda: g.edge(first), lambda: g.remove_edge("c", "d", id=first):
        with pytest.raises(pg.EdgeNotFoundError):
            attempt()
    assert g.has_edge("c", "d")


@every_class
def test_removing_nodes_fed_by_a_generator_over_the_same_graph_or_builder(cls):
    g = cls((n, n + 1) for n in range(9))
    builder = g.builder()
    builder.remove_nodes(n for n in builder if builder.degree(n) == 1)
    assert builder.build() == g.remove_nodes(n for n in g if g.degree(n) == 1)
    for node in builder:
        builder.remove_node(node)
    assert len(builder) == 0
    assert len(g) == 10


def test_a_long_batch_survives_failed_edits():
    builder = pg.Graph().builder()
    for n in range(3000):
        builder.add_edge(n, n + 1)
        if n % 700 == 0:
            with pytest.raises(ValueError):
                builder.add_edges([("x", "y"), ("y", None)])
    assert builder.build() == pg.Graph((n, n + 1) for n in range(3000))


def test_merging_multigraphs_keeps_both_edges():
    g, edge = pg.MultiGraph().new_edge(0, 1)
    merged, remap = g.merge(g)
    remap = pickle.loads(pickle.dumps(remap))
    assert [e.id for e in merged.edges_between(0, 1)] == [edge, remap.edge(edge)]
    with pytest.raises(pg.EdgeNotFoundError):
        remap.edge(remap.edge(edge))


def test_in_a_merge_the_other_label_wins_unless_it_is_none():
    ours, theirs = pg.Graph([(1, 2, "a")], nodes={1: "x"}), pg.Graph([(2, 1, "b")])
    assert ours.merge(theirs)[0] == pg.Graph([(1, 2, "b")], nodes={1: "x"})


def test_renaming_with_combine_joins_nodes_and_edges():
    g = pg.DiGraph([(1, 3, 10), (2, 3, 5)], nodes={1: 1, 2: 2})
    assert g.rename_nodes({2: 1}, max) == pg.DiGraph([(1, 3, 10)], nodes={1: 2})


@every_class
def test_a_context_with_a_loop_and_parallels_goes_back(cls):
    g = cls([(1, 1, "loop"), (1, 2, "a"), (1, 2, "b"), (2, 1, "c")], nodes={1: "one"})
    context, rest = g.match(1)
    assert rest == cls(nodes=[2])
    assert rest.add_context(context) == g
    with pytest.raises(ValueError, match="already"):
        g.add_context(context)
    with pytest.raises(pg.NodeNotFoundError):
        cls().add_context(context)


def test_equal_nodes_of_different_types_are_one_node():
    g = pg.Graph([(1, 2)]).add_edge(True, 1.0).add_edge(2.0, 3)
    g.validate()
    assert repr(list(g.edges)) == "[(1, 2), (1, 1), (2, 3)]"


def test_an_old_version_is_freed_without_the_collector():
    class Label:
        pass

    label = Label()
    g = pg.DiGraph([(0, n, label if n == 1 else None) for n in range(50)])
    assert list(g.successors(0))
    assert list(g.nodes)
    assert hash(g)
    assert g.edges
    refs = weakref.ref(g), weakref.ref(label)
    gc.disable()
    try:
        g, label = g.remove_edge(0, 1), None
        assert [ref() for ref in refs] == [None, None]
    finally:
        gc.enable()


def test_a_long_path_compares_hashes_prints_and_pickles():
    g = pg.DiGraph((n, n + 1) for n in range(50_000))
    again = pickle.loads(pickle.dumps(g))
    assert again == g
    assert hash(again) == hash(g)
    assert repr(g) == "<DiGraph with 50,001 nodes and 50,000 edges>"
    assert len(repr(g.edges)) < 200
    assert len(repr(g.nodes)) < 200


def test_building_leaves_the_collector_as_it_was():
    with pytest.raises(ValueError):
        pg.Graph([(1, None)])
    assert gc.isenabled()


@every_class
def test_a_missing_node_has_no_predecessors_to_list(cls):
    with pytest.raises(pg.NodeNotFoundError, match="'z'"):
        cls([(1, 2)]).builder().predecessors("z")
    with pytest.raises(pg.NodeNotFoundError, match="'z'"):
        cls([(1, 2)]).predecessors("z")


@every_class
@pytest.mark.parametrize("key", ["ab", ["a", "b"], ("a",), ("a", "b", None, None)], ids=repr)
def test_only_a_pair_or_a_triple_is_a_key_of_edges(cls, key):
    edges = cls([("a", "b")]).edges
    assert key not in edges
    with pytest.raises(pg.EdgeNotFoundError):
        edges[key]


def test_a_builder_shows_its_class_and_its_size():
    builder = pg.DiGraph([(1, 2)]).builder()
    builder.add_edge(2, 3)
    assert repr(builder) == "<builder of a DiGraph with 3 nodes and 2 edges>"


def test_a_builder_keeps_thousands_of_edits_after_an_error():
    edges = [(node, node + 1) for node in range(2500)]
    builder = pg.Graph().builder()
    for edge in edges:
        builder.add_edges([edge])
    with pytest.raises(pg.NodeNotFoundError):
        builder.remove_nodes([0, "missing"])
    assert builder.build() == pg.Graph(edges)


def test_a_small_view_shows_every_item():
    assert repr(pg.Graph(nodes={"a": 1}).nodes).endswith("({'a': 1})")


def test_an_iterator_can_be_closed_though_its_source_cannot():
    with closing(single_pass(iter(["a"]))) as names:
        assert list(names) == ["a"]
