"""Weighted graphs of every class, random edits of them, and the same graphs in networkx."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx

import persistgraph as pg
from persistgraph.planar import PlanarGraph
from tests.support.strategies import minted, name_of

WEIGHTS = {
    "small": [0, 0, 1, 1, 2, 3],
    "floats": [0.0, 0.1, 0.2, 0.3, 0.7, 1e-17, 1e17],
    "mixed": [0, 1, 2, 0.5, 2.0],
    "huge": [0, 1, 2**53, 2**53 + 1, 2**70],
    "fractions": [0, Fraction(1, 3), Fraction(2, 3), 1],
    "decimals": [0, Decimal("0.1"), Decimal("0.2"), 1],
}


def in_networkx(graph):
    """Each way along an edge becomes an arc, since the halves of one may differ in weight."""
    oracle = nx.MultiDiGraph()
    oracle.add_nodes_from(graph)
    for node in graph:
        for edge in graph.out_edges(node):
            oracle.add_edge(node, edge.target, km=edge.label["km"])
    return oracle


def true_distances(graph, sources, weight="km", cutoff=None, reverse=False):
    oracle = in_networkx(graph).reverse() if reverse else in_networkx(graph)
    present = [source for source in sources if source in graph]
    if not present:
        return {}
    return nx.multi_source_dijkstra_path_length(oracle, present, cutoff, weight)


def grid(side, cls=pg.Graph, label=lambda km: {"km": km}):
    rng = random.Random(side)
    cells = [(x, y) for x in range(side) for y in range(side)]
    ends = [((x, y), near) for x, y in cells for near in [(x + 1, y), (x, y + 1)]]
    return cls((u, v, label(rng.uniform(1, 2))) for u, v in ends if max(v) < side)


def single_edit(graph, rng, weights, size):
    nodes, edges = list(graph), graph.all_edges()
    label, other_label = ({"km": rng.choice(weights)} for _ in range(2))
    move = rng.choice("neeeeeNEELLcs")
    if move == "n" or not nodes:
        return graph.new_node()[0] if minted(graph) else graph.add_node(rng.randrange(size))
    if move == "N":
        return graph.remove_node(rng.choice(nodes))
    if move == "e" or not edges:
        if not minted(graph):
            return graph.add_edge(rng.randrange(size), rng.randrange(size), label)
        if len(nodes) < size:
            graph, node = graph.new_node()
            nodes += [node] * len(nodes)
        return graph.add_edge(rng.choice(nodes), rng.choice(nodes), label, other_label)
    edge = rng.choice(edges)
    if move == "E":
        return graph.remove_edge(*name_of(graph, edge))
    if move == "c":
        return graph.contract_edge(*name_of(graph, edge))
    if minted(graph):
        if move == "s" and isinstance(graph, PlanarGraph):
            return graph.split_edge(edge.id)[0]
        return graph.set_edge(rng.choice([edge.id, graph.twin(edge.id)]), label)
    return graph.set_edge(edge.source, edge.target, label, id=edge.id)


def edited(graph, rng, weights, size, count):
    for _ in range(count):
        try:
            graph = single_edit(graph, rng, weights, size)
        except pg.GraphError:
            if not isinstance(graph, PlanarGraph):  # Only that refuses some of these edits.
                raise
    return graph


def next_version(versions, rng, weights, size):
    """Make a version from some earlier ones, by any of the ways that there are."""
    graph, other, base = rng.choice(versions[-3:]), rng.choice(versions), rng.choice(versions)
    way = rng.randrange(16)
    if way == 0:
        return graph.builder().remove_nodes(list(graph)[:2]).build()
    if way == 1:
        return pg.diff(graph, other).apply(graph)
    if way == 2:
        return pg.merge3(base, graph, other, lambda conflict: conflict.ours)[0]
    if way == 3:
        return graph.map_edges(lambda label: {"km": label["km"] + label["km"]})
    if way == 4:
        return graph.subgraph(list(graph)[1:])
    if way == 5 and not minted(graph):
        swapped = graph.rename_nodes({0: 1, 1: 0}) if 0 in graph and 1 in graph else graph
        return swapped.reverse()
    if way == 6:
        apart = pickle.loads(pickle.dumps(other.without_layers()))
        return pg.diff(graph, apart).apply(graph)
    return edited(other if way == 7 else graph, rng, weights, size, rng.choice([1, 1, 1, 2, 6]))
