import copy
import io
import json
import pickle
import random
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from matplotlib.figure import Figure
from pyrsistent import pmap

import persistgraph as pg
from persistgraph.interop import as_networkx, from_networkx, to_networkx
from persistgraph.planar import PlanarGraph, embed
from tests.support.model import KEYED
from tests.support.records import LINKS
from tests.support.strategies import RANDOMS, edited, exactly

every_class = pytest.mark.parametrize("cls", KEYED)

ON_A_GRAPH = """
all_pairs_dijkstra all_pairs_bellman_ford_path_length floyd_warshall johnson
average_shortest_path_length degree_centrality betweenness_centrality edge_betweenness_centrality
closeness_centrality pagerank harmonic_centrality load_centrality katz_centrality_numpy
eigenvector_centrality hits voterank greedy_color connected_components strongly_connected_components
weakly_connected_components condensation biconnected_components articulation_points bridges
node_connectivity edge_connectivity clustering triangles transitivity find_cliques core_number
k_core minimum_spanning_tree max_weight_matching is_bipartite is_eulerian is_tree is_planar
is_chordal is_directed_acyclic_graph find_cycle cycle_basis simple_cycles transitive_closure
dominating_set diameter center wiener_index density degree_histogram
degree_assortativity_coefficient average_neighbor_degree reciprocity triadic_census complement
line_graph adjacency_matrix laplacian_matrix incidence_matrix to_numpy_array adjacency_spectrum
to_dict_of_dicts to_dict_of_lists to_edgelist node_link_data adjacency_data cytoscape_data
generate_gml generate_graphml generate_edgelist generate_adjlist generate_multiline_adjlist
generate_network_text to_sparse6_bytes circular_layout kamada_kawai_layout
convert_node_labels_to_integers number_of_selfloops isolates
"""
FROM_A_NODE = "bfs_tree dfs_tree descendants ancestors ego_graph single_source_dijkstra edge_dfs"
BETWEEN_NODES = """
shortest_path dijkstra_path astar_path bidirectional_dijkstra bellman_ford_path all_simple_paths
all_shortest_paths maximum_flow minimum_cut max_flow_min_cost contracted_nodes node_disjoint_paths
"""


def drawing(g):
    axes = Figure().subplots()
    nx.draw(g, nx.circular_layout(g), ax=axes, with_labels=True)
    return [text.get_text() for text in axes.texts], len(axes.patches), len(axes.collections)


FUNCTIONS = {
    **{name: getattr(nx, name) for name in ON_A_GRAPH.split()},
    **{name: lambda g, name=name: getattr(nx, name)(g, 0) for name in FROM_A_NODE.split()},
    **{name: lambda g, name=name: getattr(nx, name)(g, 0, 5) for name in BETWEEN_NODES.split()},
    "is_isomorphic": lambda g: nx.is_isomorphic(g, nx.relabel_nodes(g, str)),
    "vf2pp_isomorphism": lambda g: nx.vf2pp_isomorphism(g, g),
    "louvain_communities": lambda g: nx.community.louvain_communities(g, seed=1),
    "spring_layout": lambda g: nx.spring_layout(g, seed=1),
    "cartesian_product": lambda g: nx.cartesian_product(g, g),
    "compose": lambda g: nx.compose(g, g),
    "write_gexf": lambda g: nx.write_gexf(g, out := io.BytesIO()) or out.getvalue(),
    "draw": drawing,
    "methods": lambda g: [
        g.copy(),
        g.to_directed(),
        g.to_undirected(),
        g.subgraph([0, 1, 2]),
        g.size("weight"),
    ],
    "copies": lambda g: [copy.deepcopy(g), pickle.loads(pickle.dumps(g)), g.adj.copy(), str(g)],
}


def plain(result):
    if isinstance(result, nx.Graph):
        return type(result), plain(result.graph), plain(result.nodes), plain(result.adj)
    if isinstance(result, Mapping):
        return [(key, plain(value)) for key, value in result.items()]
    if hasattr(result, "toarray") or isinstance(result, np.ndarray):
        return plain((result.toarray() if hasattr(result, "toarray") else result).tolist())
    if isinstance(result, Iterator | list | tuple | nx.reportviews.OutEdgeDataView):
        return list(map(plain, result))
    return np.round(result, 6) if isinstance(result, float | complex) else result


def outcome(func, graph):
    try:
        return plain(func(graph))
    except nx.NetworkXException as error:
        return type(error)


def version_and_copy(cls):
    rng = random.Random(4)
    pairs = [(n, (n + 1) % 7) for n in range(7)] + [
        tuple(rng.sample(range(7), 2)) for _ in range(7)
    ]
    edges = [(u, v, {"weight": rng.randint(1, 9), "capacity": rng.randint(1, 9)}) for u, v in pairs]
    ours = cls([("gone", 0), *edges], label={"name": "g"}).remove_node("gone").set_node(1, "one")
    theirs = getattr(nx, cls.__name__)(edges, name="g")
    theirs.nodes[1]["label"] = "one"
    return ours, theirs


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_the_same_on_the_view_as_on_a_real_copy(name):
    worked = False
    for cls in KEYED:
        ours, theirs = version_and_copy(cls)
        expected = outcome(FUNCTIONS[name], theirs)
        assert outcome(FUNCTIONS[name], as_networkx(ours)) == expected, cls
        worked = worked or not isinstance(expected, type)
    assert worked


def test_lists_in_labels_reach_writers_as_lists():
    view = as_networkx(pg.Graph([(1, 2, {"via": [3, 4]})], nodes={1: {"at": {"xy": [0, 1]}}}))
    theirs = nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(view))))
    assert list(nx.generate_gml(view)) == list(nx.generate_gml(theirs))


@every_class
def test_the_view_is_frozen_and_the_copy_is_not(cls):
    ours, theirs = version_and_copy(cls)
    view, real, before = as_networkx(ours), to_networkx(ours), exactly(ours)
    assert type(view) is type(real) is type(theirs)
    assert plain(view) == plain(real) == plain(theirs)
    with pytest.raises(nx.NetworkXError):
        view.add_edge(1, 9)
    with pytest.raises(TypeError):
        view.nodes[0]["colour"] = "red"
    view.graph["name"] = real.nodes[0]["colour"] = view.copy().nodes[0]["colour"] = "red"
    assert exactly(ours) == before
    assert from_networkx(view).label == {"name": "red"}


@every_class
@given(rng=RANDOMS)
def test_round_trips(cls, rng):
    graph = edited(cls(), rng, 20)
    assert from_networkx(as_networkx(graph)) == graph == from_networkx(to_networkx(graph))


def test_a_half_edge_graph_is_a_multigraph():
    h = pg.HalfEdgeGraph(pg.DiGraph([(1, 2, "x")]))
    assert list(as_networkx(h).edges(data="label")) == [(*h, "x")]


def test_planar_embeddings():
    theirs = nx.check_planarity(nx.dodecahedral_graph())[1]
    ours = from_networkx(theirs)
    ours = ours.set_edge(next(iter(ours.edges)), {"km": 1})
    assert list(ours.nodes.values()) == list(theirs)
    assert len(ours.faces()) == 12
    back = to_networkx(ours)
    back.check_structure()
    for half in ours.half_edges:
        assert (
            tuple(back.traverse_face(ours.source(half), ours.target(half))) == ours.face(half).nodes
        )
    assert from_networkx(back).canonical_form(labels=True) == ours.canonical_form(labels=True)
    for edges in [(1, 1)], [(1, 2), (1, 2)]:
        with pytest.raises(ValueError, match="cannot hold"):
            to_networkx(embed(pg.MultiGraph(edges))[0])
    assert from_networkx(to_networkx(PlanarGraph())) == PlanarGraph()


def test_networkxs_views_of_our_view_are_read_as_they_show():
    graph = pg.DiGraph([(1, 2), (2, 3)])
    assert from_networkx(nx.reverse_view(as_networkx(graph))) == graph.reverse()
    assert from_networkx(as_networkx(graph).to_undirected(as_view=True)) == pg.Graph(graph)
    assert from_networkx(as_networkx(pg.Graph(graph)).to_directed(as_view=True)).has_edge(2, 1)


@pytest.mark.parametrize("cls", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_multigraphs_own_keys_survive_and_clash_with_nothing(cls):
    theirs = cls(
        [(0, 1, 0, {}), (0, 1, "rail", {"km": 1}), (0, 1, 1, {"key": "C"}), (1, 2, 0, {"key": 5})]
    )
    theirs.add_edge(2, 2, key=(1, 2))
    ours = from_networkx(theirs)
    assert ours.edges_between(0, 1)[1].label == {"key": "rail", "km": 1}
    pg.write(ours, file := io.BytesIO(), format="pg.json")
    for each in ours, pickle.loads(pickle.dumps(ours)), pg.read(io.BytesIO(file.getvalue())):
        assert plain(as_networkx(each)) == plain(to_networkx(each)) == plain(theirs)
    more = ours.remove_edges(ours.edges_between(0, 1)[:2]).add_edge(0, 1)
    assert list(as_networkx(more)[0][1]) == [1, 2]
    assert to_networkx(ours.merge(ours)[0]).number_of_edges() == 10


@every_class
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda view: pickle.loads(pickle.dumps(view))])
def test_a_copy_of_a_view_is_an_ordinary_graph(cls, clone):
    ours, theirs = version_and_copy(cls)
    made = clone(as_networkx(ours))
    for graph in made, theirs:
        nx.set_edge_attributes(graph, 7, "weight")
        graph.add_edge(0, "new")
        graph.remove_node(3)
    assert plain(made) == plain(theirs)
    assert not nx.is_frozen(made)
    assert 3 in ours


@pytest.mark.parametrize("record", LINKS)
@pytest.mark.parametrize("cls", [pg.Graph, pg.MultiDiGraph])
def test_networkx_finds_a_records_fields(cls, record):
    ours = cls([("a", "b", record(km=4)), ("b", "c", pmap({"km": 5}))])
    for theirs in as_networkx(ours), to_networkx(ours):
        assert nx.shortest_path_length(theirs, "a", "c", "km") == theirs.size("km") == 9
        assert next(iter(theirs.edges(data="label")))[2] == record(km=4)
        assert from_networkx(theirs.copy()) == ours
    nx.set_edge_attributes(theirs, 1, "km")
    assert from_networkx(theirs).all_edges()[0].label == record(km=1)


def test_the_view_finds_a_records_properties():
    class Road(NamedTuple):
        label: str

        @property
        def cost(self):
            return 5

    ours = pg.Graph([(1, 2, Road("A1"))])
    assert nx.shortest_path_length(as_networkx(ours), 1, 2, "cost") == 5
    assert to_networkx(ours)[1][2]["label"] == "A1"
    assert from_networkx(to_networkx(ours)) == ours


def test_an_embeddings_nodes_keep_their_names_beside_their_attributes():
    theirs = nx.check_planarity(nx.path_graph("abc"))[1]
    nx.set_node_attributes(theirs, {"a": {"size": 2}, "b": {"name": "Bern"}})
    labels = [{"name": "a", "size": 2}, {"name_": "b", "name": "Bern"}, "c"]
    assert list(from_networkx(theirs).nodes.values()) == labels


def test_only_a_networkx_graph_is_taken_for_one():
    with pytest.raises(TypeError, match="expected a networkx graph, not <Graph"):
        from_networkx(pg.Graph())


@pytest.mark.parametrize("name", ["cw", "ccw"])
def test_an_attribute_may_not_overwrite_an_embeddings_rotations(name):
    graph = embed(pg.Graph([(1, 2, {name: True})]))[0]
    with pytest.raises(ValueError, match="has its own use for 'cw' and 'ccw'"):
        to_networkx(graph)


def test_a_records_property_can_be_looked_up_in_a_view():
    class Road(NamedTuple):
        km: int

        @property
        def metres(self):
            return 1000 * self.km

    attributes = as_networkx(pg.Graph([(1, 2, Road(3))])).edges[1, 2]
    assert attributes["metres"] == 3000
    with pytest.raises(KeyError, match="miles"):
        attributes["miles"]


@every_class
def test_the_adjacency_of_a_view_prints_and_pickles_as_networkxs_own(cls):
    ours = as_networkx(cls([(1, 2, {"km": 4})])).adj
    theirs = getattr(nx, cls.__name__)([(1, 2, {"km": 4})]).adj
    assert repr(ours) == repr(theirs)
    assert pickle.loads(pickle.dumps(ours)) == theirs
