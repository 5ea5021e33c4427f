"""Searches, alone and on threads, and the layers that repair their answers."""

import random
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from typing import Any

import networkit as nk
import networkx as nx
import pytest
import rustworkx as rx

import persistgraph as pg
from benchmarks.graphs import target
from benchmarks.measure import Table, Timed, held_bytes
from benchmarks.networks import LABELS, Network
from persistgraph import algorithms as alg
from persistgraph.layers import Components, Distances

every_shape = pytest.mark.parametrize("shape", ["roads", "random"])
TRIPS = 20


def routes(graph: Any, trips: list[list[Any]], weight: Any = "km") -> Timed:
    return Timed(lambda: [alg.shortest_path(graph, u, v, weight) for u, v in trips], len(trips))


def two_ended(graph: Any, u: int, v: int) -> object:
    search = nk.distance.BidirectionalDijkstra(graph, u, v)
    search.run()
    return search.getPath()


@every_shape
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("peer", ["rustworkx", "NetworKit's two-ended search"])
def test_route(table: Table, shape: str, labels: str, peer: str) -> None:
    network = Network(shape, labels)
    trips = network.trips(TRIPS)
    ends, theirs = network.numbered(trips), network.rustworkx()
    peer_time = Timed(
        lambda: [rx.dijkstra_shortest_paths(theirs, u, v, float) for u, v in ends], TRIPS
    )
    if peer != "rustworkx":
        theirs = network.networkit()
        peer_time = Timed(lambda: [two_ended(theirs, u, v) for u, v in ends], TRIPS)
    name = f"`shortest_path` by an attribute, {shape}, {labels}; {peer}"
    table.time(
        name, routes(network.graph, trips), peer_time, at_most=0.5 if peer == "rustworkx" else 2
    )


@every_shape
@pytest.mark.parametrize("way", ["an attribute", "a function"])
def test_route_against_networkx(table: Table, shape: str, way: str) -> None:
    network = Network(shape)
    trips, theirs = network.trips(5), network.networkx()
    own: Any = "km" if way == "an attribute" else itemgetter("km")
    weight: Any = "km" if way == "an attribute" else lambda u, v, label: label["km"]
    table.time(
        f"`shortest_path` by {way}, {shape}; networkx `shortest_path`",
        routes(network.graph, trips, own),
        Timed(lambda: [nx.shortest_path(theirs, u, v, weight) for u, v in trips], len(trips)),
        3,
    )


@every_shape
def test_route_on_a_new_version(table: Table, shape: str) -> None:
    network = Network(shape)
    graph, trips = network.graph, network.trips(TRIPS)

    def on_each(versions: list[Any]) -> object:
        return [alg.shortest_path(g, *trip, "km") for g, trip in zip(versions, trips, strict=True)]

    def edits() -> list[Any]:
        return [graph.update_edge(u, v, {"km": 2 * km}) for u, v, km in network.rows[:TRIPS]]

    name = f"`shortest_path` on a version one edit away, {shape}; on one already searched"
    table.time(name, Timed(on_each, TRIPS, edits), routes(graph, trips), at_most=1.3)


@every_shape
def test_the_first_route(table: Table, shape: str) -> None:
    network = Network(shape)
    (trip,), theirs = network.trips(1), network.rustworkx()
    ((u, v),) = network.numbered([trip])
    table.time(
        f"The first `shortest_path`, which weighs every edge, {shape}; rustworkx",
        Timed(lambda g: alg.shortest_path(g, *trip, "km"), 1, lambda: Network(shape).graph),
        Timed(lambda: rx.dijkstra_shortest_paths(theirs, u, v, float)),
        3,
    )


@every_shape
@pytest.mark.parametrize("labels", ["dicts", "dataclasses"])
def test_distances(table: Table, shape: str, labels: str) -> None:
    network = Network(shape, labels)
    source, theirs = network.core[0], network.rustworkx()
    table.time(
        f"`distances`, {shape}, {labels}; rustworkx",
        Timed(lambda: alg.distances(network.graph, source, weight="km")),
        Timed(lambda: rx.dijkstra_shortest_path_lengths(theirs, network.index[source], float)),
        at_most=1,
    )


@every_shape
@pytest.mark.parametrize("name", ["bridges", "topological_sort", "strongly_connected_components"])
def test_structure(table: Table, shape: str, name: str) -> None:
    network = Network(shape)
    ends = [sorted((network.index[u], network.index[v])) for u, v, _ in network.rows if u != v]
    if name == "strongly_connected_components":
        ends = [[network.index[u], network.index[v]] for u, v, _ in network.rows]
        ends += [pair[::-1] for pair in ends[::2]] if shape == "roads" else []
    graph = (pg.Graph if name == "bridges" else pg.DiGraph)(ends)
    theirs = rx.PyGraph() if name == "bridges" else rx.PyDiGraph()
    theirs.extend_from_edge_list(list(graph.edges))
    times = Timed(lambda: getattr(alg, name)(graph)), Timed(lambda: getattr(rx, name)(theirs))
    table.time(
        f"`{name}`, {shape}; rustworkx", *times, at_most=3 if name == "topological_sort" else 2
    )


@every_shape
def test_two_threads(table: Table, shape: str) -> None:
    network = Network(shape)
    work = routes(network.graph, network.trips(100 if shape == "roads" else 2000)).work

    def on_two() -> None:
        with ThreadPoolExecutor(2) as pool:
            for job in [pool.submit(work), pool.submit(work)]:
                job.result()

    name = f"Two threads that each find routes, {shape}; one alone"
    table.time(name, Timed(on_two), Timed(work), at_most=1.3)


class WhatIf:
    """Closes each of a thousand roads in turn, from one base."""

    def __init__(self, layer_name: str, size: int) -> None:
        self.network = network = Network("roads", size=size)
        self.source, self.goal = network.trips(1)[0]
        self.closed = random.Random(1).sample(network.rows, 1000)
        self.layer: Any = (
            Distances(self.source, weight="km") if layer_name == "Distances" else Components()
        )
        self.base = network.graph.with_layers(self.layer)
        len(self.base.layer(self.layer))

    def versions(self) -> list[Any]:
        kept = []
        for u, v, _ in self.closed:
            kept.append(self.base.remove_edge(u, v))
            len(kept[-1].layer(self.layer))
        return kept

    def timed(self) -> Timed:
        base, layer = self.base, self.layer
        return Timed(
            lambda: [len(base.remove_edge(u, v).layer(layer)) for u, v, _ in self.closed], 1000
        )


two_sizes = pytest.mark.parametrize("size", [100_000, 1_000_000])


@two_sizes
@pytest.mark.parametrize("layer", ["Distances", "Components"])
def test_repair(table: Table, layer: str, size: int) -> None:
    case = WhatIf(layer, size)
    theirs, source = case.network.rustworkx(), case.network.index[case.source]
    afresh = Timed(lambda: rx.dijkstra_shortest_path_lengths(theirs, source, float))
    if layer == "Components":
        afresh = Timed(lambda: rx.connected_components(theirs))
    name = f"A removal and a read of `{layer}`, {size:,} roads; "
    faster = 50 if layer == "Distances" else 20
    table.time(
        name + "rustworkx from scratch", case.timed(), afresh, 3, **target(size, faster=faster)
    )
    plain = held_bytes(lambda: [case.network.graph.remove_edge(u, v) for u, v, _ in case.closed])
    name = f"Memory of a kept version with `{layer}`, {size:,} roads; without"
    Table.add(name, held_bytes(case.versions) / 1000, plain / 1000, "B")


@two_sizes
def test_repair_against_networkit(table: Table, size: int) -> None:
    case = WhatIf("Distances", size)
    theirs, index, event = case.network.networkit(), case.network.index, nk.dynamics.GraphEvent
    search = nk.distance.DynDijkstra(theirs, index[case.source])
    search.run()

    def in_place() -> None:
        for u, v, km in case.closed:
            theirs.removeEdge(index[u], index[v])
            search.update(event(nk.dynamics.GraphEventType.EDGE_REMOVAL, index[u], index[v], km))
            search.distance(index[case.goal])
            theirs.addEdge(index[u], index[v], km)
            search.update(event(nk.dynamics.GraphEventType.EDGE_ADDITION, index[u], index[v], km))

    name = (
        f"A removal and a read of `Distances`, {size:,} roads; NetworKit's `DynDijkstra` in place"
    )
    table.time(name, case.timed(), Timed(in_place, 1000), 3, **target(size, at_most=2))
