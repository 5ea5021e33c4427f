"""Diffs, the memory of a long line of edits, and histories."""

import gc
import pickle
import sys
from array import array
from typing import Any

import loro
import networkx as nx
import pytest

import persistgraph as pg
from benchmarks.graphs import add_each, every_size, history_of, pairs, rounds, target
from benchmarks.measure import Table, Timed, held_bytes

REPEATS = 200


def comparing(name: str, size: int) -> Timed:
    """Compare versions ten edits apart. For `==` they are equal, so that nothing ends early."""
    edges, more = pairs(size, 10)
    old = pg.DiGraph(edges)
    if name == "diff":
        new = add_each(old, more)
        return Timed(lambda: [pg.diff(old, new) for _ in range(REPEATS)], REPEATS)
    new = add_each(old, more[:5])
    for edge in more[:5]:
        new = new.remove_edge(*edge)
    return Timed(lambda: [old == new for _ in range(REPEATS)], REPEATS)


@pytest.mark.parametrize("name", ["diff", "=="])
def test_comparing_does_not_grow(table: Table, name: str) -> None:
    label = f"`{name}` over 10 edits, 1,000,000 edges; at 10,000"
    table.time(label, comparing(name, 1_000_000), comparing(name, 10_000), 5, at_most=3)


@pytest.mark.parametrize("name", ["diff", "=="])
def test_comparing_against_networkx(table: Table, name: str) -> None:
    edges, more = pairs(100_000, 10)
    old, new = nx.DiGraph(edges), nx.DiGraph(edges + more)
    label = f"`{name}` over 10 edits, 100,000 edges; networkx edge sets"
    peer = Timed(lambda: set(old.edges) == set(new.edges))
    table.time(label, comparing(name, 100_000), peer, faster=500)


@pytest.mark.parametrize("branching", [False, True])
def test_memory_stays_flat(branching: bool) -> None:
    edges, more = pairs(10_000, 1000)
    gc.collect()
    before = sys.getallocatedblocks()
    graph = pg.MultiDiGraph(edges)
    blocks = array("q")  # In a list, each reading would take a block of its own.
    for _ in range(500):
        for u, v in more:
            if branching:
                graph.add_edge(v, u)
            graph = graph.add_edge(u, v).remove_edge(u, v)
        blocks.append(sys.getallocatedblocks() - before)
    edits = "edits, each beside a discarded one" if branching else "edits"
    name = f"Most memory blocks in the last 100,000 of 1,000,000 {edits}; in the first"
    Table.add(name, max(blocks[-50:]), max(blocks[:50]), "", at_most=1.1)


def test_a_pickled_history() -> None:
    history = history_of(100_000, 1000)
    whole, one = pickle.dumps(history), pickle.dumps(history[0])
    name = "History of 1,000 edits on 100,000 edges, {}; one graph"
    Table.add(name.format("pickled"), len(whole), len(one), "B", at_most=1.5)
    sizes = held_bytes(lambda: pickle.loads(whole)), held_bytes(lambda: pickle.loads(one))
    Table.add(name.format("loaded"), *sizes, "B", at_most=2)


def test_moving_in_a_history(table: Table) -> None:
    def moves(size: int) -> Timed:
        history = history_of(size, 20)
        return Timed(lambda: [history.undo().redo().checkout(5) for _ in range(REPEATS)], REPEATS)

    name = "Undo, redo and checkout, 1,000,000 edges; at 10,000"
    table.time(name, moves(1_000_000), moves(10_000), 5)


@every_size
def test_edit_and_commit(table: Table, size: int) -> None:
    edges, more = pairs(size, 2000)
    start, keys = pg.History(pg.DiGraph(edges)), [f"{u} {v}" for u, v in more]

    def ours() -> object:
        history = start
        for u, v in more:
            history = history.commit(history.current.add_edge(u, v))
        return history

    def loaded() -> Any:
        document = loro.LoroDoc()
        entries = document.get_map("edges")
        for u, v in edges:
            entries.insert(f"{u} {v}", True)
        document.commit()
        return document

    def theirs(document: Any) -> None:
        entries = document.get_map("edges")
        for key in keys:
            entries.insert(key, True)
            document.commit()

    name = f"An edit and its `commit`, {size:,} edges; Loro's insert and commit"
    times = Timed(ours, len(more)), Timed(theirs, len(more), loaded)
    table.time(name, *times, rounds(size), **target(size, at_most=3))


def test_log_of_an_edge(table: Table) -> None:
    history = history_of(100_000, 20_000)
    edge, theirs = list(history.current.edges)[-10_000], nx.DiGraph(list(history[0].edges))
    name = "`log(edge=)` over 20,000 versions of 100,000 edges; one networkx copy"
    table.time(name, Timed(lambda: history.log(edge=edge)), Timed(theirs.copy), 5, at_most=1)


def test_look_up_by_time(table: Table) -> None:
    def look_ups(versions: int) -> Timed:
        history = history_of(10_000, versions)
        times = [entry.time for entry in history.log()[:: versions // 100]]
        return Timed(lambda: [each in history for each in times], len(times))

    table.time(
        "Finding a version by time, among 50,000; among 500", look_ups(50_000), look_ups(500)
    )


def test_diff_of_distant_relatives(table: Table) -> None:
    def apart(edits: int) -> Timed:
        old = new = pg.DiGraph(pairs(100_000)[0])
        for step in range(edits):
            new = new.set_node("n0", step)
        return Timed(lambda: [pg.diff(old, new) for _ in range(REPEATS)], REPEATS)

    table.time(
        "`diff` of one label, set 100,000 times; set once", apart(100_000), apart(1), 3, at_most=1.5
    )
