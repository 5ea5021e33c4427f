"""Editing, reading and building, against networkx and rustworkx."""

import gc
import random
import timeit
from collections.abc import Callable
from itertools import count
from typing import Any

import networkx as nx
import pytest
import rustworkx as rx

import persistgraph as pg
from benchmarks.graphs import (
    Pairs,
    add_each,
    every_size,
    keep_versions,
    pairs,
    rounds,
    target,
    weighted,
)
from benchmarks.measure import Table, Timed, held_bytes

EDITS = 2_000
COMPILED = pg.ENGINE == "compiled"


def copy_and_edit(graph: Any, edges: list[Any]) -> list[Any]:
    versions = []
    for edge in edges:
        graph = graph.copy()
        graph.add_edge(*edge)
        versions.append(graph)
    return versions


@every_size
@pytest.mark.parametrize("peer", ["networkx", "rustworkx"])
def test_edit_and_keep(table: Table, peer: str, size: int) -> None:
    edges, more = pairs(size, EDITS)
    graph = pg.DiGraph(edges)
    if peer == "networkx":
        theirs, edits, faster = nx.DiGraph(edges), more[:1], 3000
    else:
        theirs, faster = rx.PyDiGraph(), 15
        index = {node: theirs.add_node(node) for node in graph}
        theirs.add_edges_from_no_data([(index[u], index[v]) for u, v in edges])
        edits = [(index[u], index[v], None) for u, v in more[:20]]
    table.time(
        f"Edit and keep the version, {size:,} edges; {peer} copy + edit",
        Timed(lambda: keep_versions(graph, more), EDITS),
        Timed(lambda: copy_and_edit(theirs, edits), len(edits)),
        rounds(size),
        **target(size, faster=faster),
    )


@every_size
def test_add_edge(table: Table, size: int) -> None:
    edges, more = pairs(size, EDITS)
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)

    def in_place(_: object) -> None:
        for u, v in more:
            theirs.add_edge(u, v)

    table.time(
        f"`add_edge`, {size:,} edges; networkx in place",
        Timed(lambda: add_each(graph, more), EDITS),
        Timed(in_place, EDITS, setup=lambda: theirs.remove_edges_from(more)),
        15,
        **target(size, at_most=1 if COMPILED else 12),
    )


def test_a_multigraph_pays_little_for_telling_its_edges_apart(table: Table) -> None:
    edges, more = pairs(100_000, EDITS)
    multi, simple = pg.MultiDiGraph(edges), pg.DiGraph(edges)
    times = (Timed(lambda graph=graph: add_each(graph, more), EDITS) for graph in (multi, simple))
    table.time(
        "A multigraph's `add_edge`, 100,000 edges; a simple graph's", *times, 15, at_most=1.1
    )
    grown = held_bytes(lambda: add_each(pg.MultiDiGraph(), edges))
    name = "Memory of a multigraph made by 100,000 edits; of a simple graph built at once"
    Table.add(name, grown, held_bytes(lambda: pg.DiGraph(edges)), "B", at_most=1.18)


def ask_has_edge(graph: Any, queries: Pairs) -> None:
    for u, v in queries:
        graph.has_edge(u, v)


def list_successors(graph: Any, queries: Pairs) -> None:
    for u, _ in queries:
        list(graph.successors(u))


@every_size
@pytest.mark.parametrize("name", ["has_edge", "successors"])
def test_read(table: Table, name: str, size: int) -> None:
    edges, absent = pairs(size, 10_000)
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)
    queries = edges[:10_000] + absent
    read = ask_has_edge if name == "has_edge" else list_successors
    table.time(
        f"`{name}`, {size:,} edges; networkx",
        Timed(lambda: read(graph, queries), len(queries)),
        Timed(lambda: read(theirs, queries), len(queries)),
        15,
        **target(size, at_most={"has_edge": 1, "successors": 1.1}[name] if COMPILED else 1.8),
    )


@pytest.mark.parametrize(
    ("size", "labels"), [(10_000, False), (100_000, False), (1_000_000, False), (100_000, True)]
)
def test_build(table: Table, size: int, labels: bool) -> None:
    edges = weighted(pairs(size)[0]) if labels else pairs(size)[0]
    table.time(
        f"Building, {size:,} edges{' with a weight each' if labels else ''}; networkx",
        Timed(lambda: pg.DiGraph(edges)),
        Timed(lambda: nx.DiGraph(edges)),
        rounds(size),
        **target(size, at_most=(1 if labels else 0.5) if COMPILED else 3),
    )


@every_size
def test_memory(size: int) -> None:
    edges, more = pairs(size, EDITS)
    ours, theirs = held_bytes(lambda: pg.DiGraph(edges)), held_bytes(lambda: nx.DiGraph(edges))
    name = f"Memory of one graph, {size:,} edges; networkx"
    Table.add(name, ours, theirs, "B", **target(size, at_most=0.4 if COMPILED else 1.9))
    graph = pg.DiGraph(edges)
    each = held_bytes(lambda: keep_versions(graph, more)) / EDITS
    name = f"Memory per kept version, {size:,} edges; a budget"
    Table.add(name, each, 2500 if COMPILED else 5000, "B", **target(size, at_most=1))


@pytest.mark.parametrize("verb", ["add_edge", "remove_edge"])
@pytest.mark.parametrize("place", ["at a node with 100,000 neighbours", "among 100,000 parallels"])
def test_edit_in_a_crowd(table: Table, place: str, verb: str) -> None:
    cls = pg.MultiDiGraph if "parallels" in place else pg.DiGraph
    edges, more = pairs(100_000, EDITS)
    crowd = [("hub", "b" if cls is pg.MultiDiGraph else f"n{n}") for n in range(100_000 + EDITS)]

    def edits(old: Pairs, new: Pairs) -> Timed:
        graph = cls(old)
        doomed = [(u, v, id) for u, v, _, id in graph.all_edges()[:EDITS]]

        return editing(graph, verb, new if verb == "add_edge" else doomed)

    name = f"`{verb}` {place}; an ordinary one"
    table.time(name, edits(crowd[:100_000], crowd[100_000:]), edits(edges, more), at_most=3)


def test_remove_node(table: Table) -> None:
    graph = pg.DiGraph(pairs(100_000)[0])

    def removal(degree: int) -> Callable[[], object]:
        with_hub = graph.add_edges(("hub", f"n{n}") for n in range(degree))
        return lambda: with_hub.remove_node("hub")

    name = "`remove_node`, per edge at degree 10,000; at degree 100"
    table.time(name, Timed(removal(10_000), 10_000), Timed(removal(100), 100), at_most=2)


@every_size
@pytest.mark.parametrize(("what", "bound"), [("nodes", 1.5), ("edges", 1)])
def test_listing(table: Table, what: str, bound: float, size: int) -> None:
    edges = pairs(size)[0]
    graph, theirs = pg.DiGraph(edges), nx.DiGraph(edges)
    fresh = count()
    table.time(
        f"Listing the {what} of a new version, {size:,} edges; networkx",
        Timed(lambda g: list(getattr(g, what)), setup=lambda: graph.add_node(next(fresh))),
        Timed(lambda: list(getattr(theirs, what))),
        rounds(size),
        **target(size, at_most=bound),
    )


def editing(graph: Any, verb: str, rows: list[Any]) -> Timed:
    def run() -> object:
        version, edit = graph, getattr(type(graph), verb)
        for row in rows:
            version = edit(version, *row)
        return version

    return Timed(run, len(rows))


@every_size
@pytest.mark.parametrize("verb", ["remove_edge", "add_node", "set_node", "set_edge"])
def test_other_edits(table: Table, verb: str, size: int) -> None:
    edges, more = pairs(size, EDITS)
    graph, some = pg.DiGraph(edges), random.Random(0).sample(edges, EDITS)
    rows = {
        "remove_edge": some,
        "add_node": [(f"new{n}",) for n in range(EDITS)],
        "set_node": [(u, n) for n, (u, _) in enumerate(some)],
        "set_edge": [(u, v, 1) for u, v in some],
    }
    times = editing(graph, verb, rows[verb]), editing(graph, "add_edge", more)
    table.time(f"`{verb}`, {size:,} edges; our `add_edge`", *times, 15, **target(size, at_most=1.5))


def test_relabelling_with_dicts(table: Table) -> None:
    edges, more = pairs(100_000, EDITS)
    graph, some = pg.DiGraph(weighted(edges)), random.Random(0).sample(edges, EDITS)
    times = editing(graph, "set_edge", weighted(some)), editing(graph, "add_edge", weighted(more))
    table.time(
        "`set_edge` with a dict, 100,000 edges; our `add_edge` with one", *times, 15, at_most=1.5
    )


@every_size
def test_collection(size: int) -> None:
    def full_collection() -> float:
        gc.collect()
        return min(timeit.repeat(gc.collect, number=1, repeat=9))

    edges, more = pairs(size, 3000)
    gc.freeze()  # Leave out the test runner's own objects, whose share only adds noise.
    graph = pg.DiGraph(edges)
    del edges
    before, versions = full_collection(), keep_versions(graph, more)
    name = (
        f"What {len(versions):,} kept versions add to a full collection, {size:,} edges; a budget"
    )
    Table.add(name, max(full_collection() - before, 1e-5), 0.012, "s", **target(size, at_most=1))
    gc.unfreeze()


def test_build_against_rustworkx(table: Table) -> None:
    edges = pairs(100_000)[0]

    def theirs() -> object:
        graph = rx.PyDiGraph()
        index = {node: graph.add_node(node) for node in {end for edge in edges for end in edge}}
        graph.add_edges_from_no_data([(index[u], index[v]) for u, v in edges])
        return graph

    table.time(
        "Building, 100,000 edges; rustworkx", Timed(lambda: pg.DiGraph(edges)), Timed(theirs)
    )


LOOK_UPS: dict[str, tuple[Callable[[Any, Pairs], object], float]] = {
    "nodes[n]": (lambda g, queries: [g.nodes[u] for u, _ in queries], 1.2),
    "edges[u, v]": (lambda g, queries: [g.edges[u, v] for u, v in queries], 1.2),
    "degree": (lambda g, queries: [g.degree(u) for u, _ in queries], 1.2),
}


@pytest.mark.parametrize("name", LOOK_UPS)
def test_look_up(table: Table, name: str) -> None:
    edges = weighted(pairs(100_000)[0])
    graph, theirs = pg.DiGraph(edges).map_nodes(lambda _: {"colour": 0}), nx.DiGraph(edges)
    queries, (read, bound) = [edge[:2] for edge in edges[::5]], LOOK_UPS[name]
    times = (Timed(lambda g=each: read(g, queries), len(queries)) for each in (graph, theirs))
    table.time(f"`{name}`, 100,000 edges; networkx", *times, 15, at_most=bound)


def test_out_edges(table: Table) -> None:
    edges = weighted(pairs(100_000)[0])
    graph, theirs, nodes = pg.DiGraph(edges), nx.DiGraph(edges), [edge[0] for edge in edges[::5]]
    table.time(
        "`out_edges`, 100,000 edges; networkx with `data=True`",
        Timed(lambda: sum(1 for u in nodes for _ in graph.out_edges(u)), len(nodes)),
        Timed(lambda: sum(1 for u in nodes for _ in theirs.out_edges(u, data=True)), len(nodes)),
        15,
        at_most=1.5,
    )


@pytest.mark.parametrize("verb", ["update_edge", "update_node"])
def test_update(table: Table, verb: str) -> None:
    edges, more = pairs(100_000, EDITS)
    start = pg.DiGraph(weighted(edges)).map_nodes(lambda _: {"weight": 0.0})

    def add(graph: Any = start) -> None:
        for u, v in more:
            graph = graph.add_edge(u, v, {"weight": 2.0})

    def update_edges(graph: Any = start) -> None:
        for u, v in edges[:: len(edges) // EDITS]:
            graph = graph.update_edge(u, v, {"weight": 2.0})

    def update_nodes(graph: Any = start) -> None:
        for step, (u, _) in enumerate(more):
            graph = graph.update_node(u, {"weight": step})

    ours = Timed(update_edges if verb == "update_edge" else update_nodes, EDITS)
    name = f"`{verb}` with a dict, 100,000 edges; our `add_edge` with one"
    table.time(name, ours, Timed(add, EDITS), 15, at_most=1.5)
