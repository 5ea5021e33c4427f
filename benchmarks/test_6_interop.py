"""The networkx view, frames, matrices, and the other immutable graph on PyPI."""

import AlgoGraph
import networkx as nx
import pandas as pd
import pytest

import persistgraph as pg
from benchmarks.graphs import keep_versions, pairs, weighted
from benchmarks.measure import Table, Timed
from persistgraph.interop import as_networkx, from_frames, to_scipy


def test_dijkstra_on_the_view(table: Table) -> None:
    edges = weighted(pairs(100_000)[0])
    view, native = as_networkx(pg.DiGraph(edges)), nx.DiGraph(edges)
    table.time(
        "networkx's Dijkstra on our view, 100,000 edges; on its own graph",
        Timed(lambda: nx.single_source_dijkstra_path_length(view, "n0")),
        Timed(lambda: nx.single_source_dijkstra_path_length(native, "n0")),
        at_most=3,
    )


@pytest.mark.parametrize("what", ["Edit and keep the version", "`has_edge`"])
def test_against_algograph(table: Table, what: str) -> None:
    edges, more = pairs(100_000, 2000)
    graph = pg.DiGraph(edges)
    theirs = AlgoGraph.Graph(
        {AlgoGraph.Vertex(node) for node in graph}, {AlgoGraph.Edge(u, v) for u, v in edges}
    )
    if what == "`has_edge`":
        ours = Timed(lambda: [graph.has_edge(u, v) for u, v in more], len(more))
        peer = Timed(lambda: theirs.has_edge(*more[0]))
    else:
        ours = Timed(lambda: keep_versions(graph, more), len(more))
        peer = Timed(lambda: theirs.add_edge(AlgoGraph.Edge(*more[0])))
    table.time(f"{what}, 100,000 edges; algograph", ours, peer, 5)


@pytest.mark.parametrize("columns", [["source", "target"], ["source", "target", "km"]], ids=len)
def test_from_frames(table: Table, columns: list[str]) -> None:
    rows = [(u, v, label["weight"]) for u, v, label in weighted(pairs(100_000)[0])]
    frame = pd.DataFrame(rows, columns=["source", "target", "km"])[columns]
    attributes = columns[2:] or None
    table.time(
        f"`from_frames`, 100,000 edges{' with a weight' if attributes else ''}; networkx",
        Timed(lambda: from_frames(frame)),
        Timed(
            lambda: nx.from_pandas_edgelist(frame, edge_attr=attributes, create_using=nx.DiGraph)
        ),
        at_most=0.7,
    )


def test_to_scipy(table: Table) -> None:
    edges = weighted(pairs(100_000)[0])
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)
    times = (
        Timed(lambda: to_scipy(graph, weight="weight")),
        Timed(lambda: nx.to_scipy_sparse_array(theirs)),
    )
    table.time("`to_scipy`, 100,000 weighted edges; networkx", *times, at_most=0.3)
