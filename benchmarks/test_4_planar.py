"""Planar graphs, on a triangular lattice."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

import persistgraph as pg
from benchmarks.measure import Table, Timed
from persistgraph.planar import PlanarGraph, embed

LARGE, SMALL = 201, 21  # Nodes along a side, for about 120,000 and 1,200 edges.


def lattice(side: int) -> list[tuple[int, int]]:
    return [
        (x * side + y, (x + dx) * side + y + dy)
        for x in range(side)
        for y in range(side)
        for dx, dy in [(0, 1), (1, 0), (1, 1)]
        if max(x + dx, y + dy) < side
    ]


def test_embed(table: Table) -> None:
    graph, theirs = pg.Graph(lattice(LARGE)), nx.Graph(lattice(LARGE))
    name = "`embed`, 120,000 edges; networkx `check_planarity`"
    table.time(
        name, Timed(lambda: embed(graph)), Timed(lambda: nx.check_planarity(theirs)), 3, faster=2
    )


def test_from_faces(table: Table) -> None:
    triangles = Delaunay(np.random.default_rng(0).random((50_000, 2))).simplices
    theirs = nx.Graph(pair for ring in triangles.tolist() for pair in combinations(ring, 2))
    name = "`from_faces`, 100,000 Delaunay triangles; networkx `check_planarity`"
    ours = Timed(lambda: PlanarGraph.from_faces(triangles))
    table.time(name, ours, Timed(lambda: nx.check_planarity(theirs)), 3, at_most=1)


def test_faces(table: Table) -> None:
    graph, theirs = (
        embed(pg.Graph(lattice(LARGE)))[0],
        nx.check_planarity(nx.Graph(lattice(LARGE)))[1],
    )

    def walks() -> list[Any]:
        seen: set[Any] = set()
        return [theirs.traverse_face(*half, seen) for half in theirs.edges if half not in seen]

    name = "`faces`, 120,000 edges; networkx face walks"
    table.time(name, Timed(graph.faces), Timed(walks), 5, at_most=1)


def inner_edits(side: int, edit: Callable[[PlanarGraph, pg.EdgeId], object]) -> Timed:
    graph = embed(pg.Graph(lattice(side)))[0]
    inner = [e for e in graph.edges if graph.degree(graph.source(e)) == 6]
    chosen = inner[:: len(inner) // 500]
    return Timed(lambda: [edit(graph, edge) for edge in chosen], len(chosen))


def flips(side: int) -> Timed:
    return inner_edits(side, PlanarGraph.flip_edge)


def test_flip_against_a_copy(table: Table) -> None:
    theirs = nx.check_planarity(nx.Graph(lattice(LARGE)))[1]
    name = "`flip_edge` and keep the version, 120,000 edges; copying a networkx embedding"
    table.time(name, flips(LARGE), Timed(theirs.copy), 3, faster=1000)


def refusal(side: int) -> Timed:
    graph, remap = embed(pg.Graph(lattice(side)))
    ends = remap.node(side + 1), remap.node(side * (side - 1) - 2)

    def attempt() -> None:
        for _ in range(100):
            with pytest.raises(pg.NotPlanarError):
                graph.new_edge(*ends)

    return Timed(attempt, 100)


def test_refusing_a_crossing(table: Table) -> None:
    name = "Refusing an edge between far corners, 120,000 edges; at 1,200"
    table.time(name, refusal(LARGE), refusal(SMALL))


def test_flip_does_not_grow(table: Table) -> None:
    table.time("`flip_edge`, 120,000 edges; at 1,200", flips(LARGE), flips(SMALL), at_most=3)


def test_removal_does_not_grow(table: Table) -> None:
    large, small = (inner_edits(side, PlanarGraph.remove_edge) for side in (LARGE, SMALL))
    table.time("Planar `remove_edge`, 120,000 edges; at 1,200", large, small)


def test_the_worst_removal(table: Table) -> None:
    path = nx.path_graph(120_001)
    graph, theirs = embed(pg.Graph(path.edges))[0], nx.check_planarity(path)[1]
    middle = list(graph.edges)[60_000]
    name = "Planar `remove_edge` amid a path of 120,000 edges; copying a networkx embedding"
    table.time(name, Timed(lambda: graph.remove_edge(middle)), Timed(theirs.copy), 3)
