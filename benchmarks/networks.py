"""One weighted network as we, networkx, rustworkx and NetworKit hold it."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkit as nk
import networkx as nx
import rustworkx as rx

import persistgraph as pg
from benchmarks.graphs import pairs, roads, weighted
from persistgraph import algorithms as alg


@dataclass(frozen=True)
class Road:
    km: float


@dataclass
class MutableRoad:
    km: float


LABELS: dict[str, Callable[[float], Any]] = {
    "dicts": lambda km: {"km": km},
    "dataclasses": Road,
    "mutable dataclasses": MutableRoad,
}


class Network:
    """Roads are undirected, and the random graph is directed. The peers' nodes are `index`'s."""

    def __init__(self, shape: str, labels: str = "dicts", size: int = 100_000) -> None:
        self.is_directed = shape == "random"
        self.rows: list[tuple[Any, Any, float]] = roads(size)
        if self.is_directed:
            self.rows = [(u, v, each["weight"]) for u, v, each in weighted(pairs(size)[0])]
        cls = pg.DiGraph if self.is_directed else pg.Graph
        self.graph = cls((u, v, LABELS[labels](km)) for u, v, km in self.rows)
        self.index = {node: at for at, node in enumerate(self.graph)}
        self.core = max(alg.strongly_connected_components(self.graph), key=len)

    def trips(self, count: int) -> list[list[Any]]:
        rng = random.Random(0)
        return [rng.sample(self.core, 2) for _ in range(count)]

    def numbered(self, trips: list[list[Any]]) -> list[tuple[int, int]]:
        return [(self.index[u], self.index[v]) for u, v in trips]

    def networkx(self) -> Any:
        graph = nx.DiGraph() if self.is_directed else nx.Graph()
        graph.add_weighted_edges_from(self.rows, "km")
        return graph

    def rustworkx(self) -> Any:
        """Its edges are bare floats, which it reads with `float`, the quickest way it has."""
        graph = rx.PyDiGraph() if self.is_directed else rx.PyGraph()
        graph.add_nodes_from(list(self.index))
        graph.add_edges_from([(self.index[u], self.index[v], km) for u, v, km in self.rows])
        return graph

    def networkit(self) -> Any:
        graph = nk.Graph(len(self.index), weighted=True, directed=self.is_directed)
        for u, v, km in self.rows:
            graph.addEdge(self.index[u], self.index[v], km)
        return graph
