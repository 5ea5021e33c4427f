"""Expressions, algorithms and layers."""

import tracemalloc
from typing import Any

import networkx as nx
import pytest
import rustworkx as rx

import persistgraph as pg
from benchmarks.graphs import add_each, every_size, pairs, rounds, target, weighted
from benchmarks.measure import Table, Timed
from persistgraph import algebra
from persistgraph import algorithms as alg
from persistgraph.algebra import clique
from persistgraph.layers import EdgeIndex, NodeIndex


def use_clique(size: int) -> object:
    big = clique(range(size))
    return big, big.edge_count(), big.has_edge(5, 7)


def test_clique(table: Table) -> None:
    name = "Clique of 1,000,000: build, `edge_count`, `has_edge`; "
    large, small = Timed(lambda: use_clique(1_000_000)), Timed(lambda: use_clique(100_000))
    table.time(name + "of 100,000", large, small, 3, at_most=20)
    tracemalloc.start()
    use_clique(1_000_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    Table.add(name + "a budget for the peak", peak, 1e9, "B", at_most=1)


ALGORITHMS: dict[str, tuple[Any, Any, float]] = {
    "`reachable`": (lambda g: alg.reachable(g, "n0"), lambda g: nx.descendants(g, "n0"), 0.9),
    "`topological_sort`": (alg.topological_sort, lambda g: list(nx.topological_sort(g)), 1.2),
    "`strongly_connected_components`": (
        alg.strongly_connected_components,
        lambda g: list(nx.strongly_connected_components(g)),
        1.2,
    ),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_algorithm(table: Table, name: str) -> None:
    edges = pairs(100_000)[0]
    if name == "`topological_sort`":
        edges = [(min(u, v), max(u, v)) for u, v in edges if u != v]
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)
    ours, peer, bound = ALGORITHMS[name]
    label = f"{name}, 100,000 edges; networkx"
    table.time(label, Timed(lambda: ours(graph)), Timed(lambda: peer(theirs)), at_most=bound)


@every_size
@pytest.mark.parametrize(
    "name", ["`reachable`", "`connected_components`", "Unweighted `shortest_path`"]
)
def test_search(table: Table, name: str, size: int) -> None:
    edges = pairs(size)[0]
    graph, theirs = pg.DiGraph(edges), rx.PyDiGraph()
    index = {node: theirs.add_node(node) for node in graph}
    theirs.add_edges_from_no_data([(index[u], index[v]) for u, v in edges])
    start, end = index["n0"], alg.reachable(graph, "n0")[len(graph) // 2]
    ours, peer = {
        "`reachable`": (lambda: alg.reachable(graph, "n0"), lambda: rx.descendants(theirs, start)),
        "`connected_components`": (
            lambda: alg.connected_components(graph),
            lambda: rx.weakly_connected_components(theirs),
        ),
        "Unweighted `shortest_path`": (
            lambda: alg.shortest_path(graph, "n0", end),
            lambda: rx.dijkstra_shortest_paths(theirs, start, index[end]),
        ),
    }[name]
    label = f"{name}, {size:,} edges; rustworkx"
    table.time(label, Timed(ours), Timed(peer), rounds(size), **target(size, at_most=1.5))


@pytest.mark.parametrize("weight", ["weight", lambda label: label["weight"]], ids=["name", "func"])
def test_dijkstra(table: Table, weight: Any) -> None:
    edges = weighted(pairs(100_000)[0])
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)
    targets = alg.reachable(graph, "n0")[1000::2000]
    way = "an attribute" if isinstance(weight, str) else "a function"
    their_weight = weight if isinstance(weight, str) else lambda u, v, label: label["weight"]
    table.time(
        f"`shortest_path` by {way}, 100,000 edges; networkx `dijkstra_path`",
        Timed(lambda: [alg.shortest_path(graph, "n0", t, weight) for t in targets], len(targets)),
        Timed(
            lambda: [nx.dijkstra_path(theirs, "n0", t, their_weight) for t in targets], len(targets)
        ),
        3,
        at_most=1.2,
    )


@pytest.mark.parametrize("verb", ["set_node", "add_edge"])
def test_indexed_edit(table: Table, verb: str) -> None:
    edges, more = pairs(100_000, 2000)
    plain = pg.DiGraph(edges).map_nodes(lambda _: {"colour": 0})
    indexed = plain.with_layers(NodeIndex("colour") if verb == "set_node" else EdgeIndex())

    def paint(graph: Any, edges: list[Any]) -> object:
        for step, (node, _) in enumerate(edges):
            graph = graph.set_node(node, {"colour": 1 + step % 9})
        return graph

    run = paint if verb == "set_node" else add_each
    times = (Timed(lambda g=graph: run(g, more), len(more)) for graph in (indexed, plain))
    table.time(f"`{verb}` under an index; without", *times, at_most=5)


def test_overlay(table: Table) -> None:
    big, small = pg.DiGraph(pairs(100_000)[0]), pg.DiGraph(pairs(50)[0])
    table.time(
        "`small + big`, 50 and 100,000 edges; `big + small`",
        Timed(lambda: small + big),
        Timed(lambda: big + small),
    )


def test_repeated_has_edge_on_an_expression(table: Table) -> None:
    edges = pairs(10_000)[0]
    expression, graph = algebra.edges(edges), pg.DiGraph(edges)
    table.time(
        "`has_edge` asked again of an expression, 10,000 edges; of a graph",
        Timed(lambda: [expression.has_edge(u, v) for u, v in edges], len(edges)),
        Timed(lambda: [graph.has_edge(u, v) for u, v in edges], len(edges)),
    )
