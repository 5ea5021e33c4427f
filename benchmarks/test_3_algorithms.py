"""Expressions, algorithms and layers."""

import tracemalloc
from typing import Any

import networkx as nx
import pytest
import rustworkx as rx

import persistgraph as pg
from benchmarks.graphs import add_each, every_size, pairs, rounds, target
from benchmarks.measure import Table, Timed
from persistgraph import algebra
from persistgraph import algorithms as alg
from persistgraph.algebra import clique
from persistgraph.layers import Acyclic, EdgeIndex, NodeIndex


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
        "Unweighted `shortest_path`": (lambda: alg.shortest_path(graph, "n0", end), None),
    }[name]
    label = f"{name}, {size:,} edges; rustworkx"
    if "shortest_path" in name:  # rustworkx has no search from both ends, and networkx has.
        other = nx.DiGraph(edges)
        label, peer = (
            label.replace("rustworkx", "networkx"),
            lambda: nx.shortest_path(other, "n0", end),
        )
    table.time(label, Timed(ours), Timed(peer), rounds(size), **target(size, at_most=1.5))


def paint(graph: Any, edges: list[Any]) -> object:
    for step, (node, _) in enumerate(edges):
        graph = graph.set_node(node, {"colour": 1 + step % 9})
    return graph


@pytest.mark.parametrize(
    "case",
    [
        "`set_node` under an index",
        "`add_edge` under an index",
        "`add_edge` under `Acyclic`",
        "`add_edge` on a hashed graph",
    ],
)
def test_an_edit_that_is_followed(table: Table, case: str) -> None:
    edges, more = (
        [sorted(pair) for pair in each if pair[0] != pair[1]] for each in pairs(100_000, 2000)
    )
    plain, followed = (pg.DiGraph(edges).map_nodes(lambda _: {"colour": 0}) for _ in range(2))
    if "hashed" in case:
        hash(followed)
    else:
        index = NodeIndex("colour") if "set_node" in case else EdgeIndex()
        followed = followed.with_layers(Acyclic() if "Acyclic" in case else index)
    run = paint if "set_node" in case else add_each
    times = (Timed(lambda g=graph: run(g, more), len(more)) for graph in (followed, plain))
    table.time(f"{case}; on a plain graph", *times, 15, at_most=2 if "hashed" in case else 5)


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
