"""Reading files, and saving histories."""

import tracemalloc
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

import persistgraph as pg
from benchmarks.graphs import history_of, pairs, weighted
from benchmarks.measure import Table, Timed
from persistgraph.io import Store

READERS = {
    "an edge list": (".txt", lambda path: nx.read_edgelist(path, create_using=nx.DiGraph)),
    "a weighted edge list": (
        ".txt",
        lambda p: nx.read_weighted_edgelist(p, create_using=nx.DiGraph),
    ),
    "weighted GraphML": (".graphml", nx.read_graphml),
}
every_reader = pytest.mark.parametrize("name", READERS)


def file_of(folder: Path, name: str, size: int) -> Path:
    edges, path = pairs(size)[0], folder / f"{size}{READERS[name][0]}"
    pg.write(pg.DiGraph(weighted(edges) if "weighted" in name else edges), path)
    return path


@every_reader
def test_read(table: Table, tmp_path: Path, name: str) -> None:
    path = file_of(tmp_path, name, 100_000)
    ours, theirs = Timed(lambda: pg.read(path)), Timed(lambda: READERS[name][1](path))
    table.time(f"Reading {name}, 100,000 edges; networkx", ours, theirs, 5, at_most=1.5)


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    pg.read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


@every_reader
def test_ten_times_the_input(table: Table, tmp_path: Path, name: str) -> None:
    large, small = (file_of(tmp_path, name, size) for size in (100_000, 10_000))
    label = f"{name}, 100,000 edges; 10,000"
    table.time(
        f"Reading {label}",
        Timed(lambda: pg.read(large)),
        Timed(lambda: pg.read(small)),
        5,
        at_most=15,
    )
    Table.add(f"Peak memory for {label}", peak_bytes(large), peak_bytes(small), "B", at_most=12)


def saving(store: Store, history: Any) -> Timed:
    store.save(history)

    def commits() -> None:
        nonlocal history
        for _ in range(50):
            history = history.commit(history.current.add_edge("n0", history.version))
            store.save(history)

    return Timed(commits, 50)


@pytest.mark.parametrize(("size", "edits"), [(1_000_000, 0), (10_000, 10_000)])
def test_one_more_save(table: Table, tmp_path: Path, size: int, edits: int) -> None:
    where = f"after {edits:,} versions" if edits else f"at {size:,} edges"
    with Store(tmp_path / "large.db") as large, Store(tmp_path / "small.db") as small:
        times = saving(large, history_of(size, edits)), saving(small, history_of(100, 0))
        table.time(f"Commit and `save` {where}; in a small new store", *times, 5, at_most=3)


def test_disk(tmp_path: Path) -> None:
    history = history_of(100_000, 1000)
    for name, each in ("all", history), ("one", pg.History(history[0])):
        with Store(tmp_path / name) as store:
            store.save(each)
    sizes = [(tmp_path / name).stat().st_size for name in ("all", "one")]
    Table.add("Store of 1,000 edits on 100,000 edges; of one version", *sizes, "B", at_most=1.5)
