"""Reading files, and saving histories."""

import tracemalloc
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import persistgraph as pg
from benchmarks.graphs import pairs, weighted
from benchmarks.measure import Table, Timed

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


def with_pandas_and_networkx(path: Path) -> object:
    return nx.from_pandas_edgelist(pd.read_csv(path), edge_attr=True, create_using=nx.DiGraph)


def test_a_million_rows(table: Table, tmp_path: Path) -> None:
    pg.write(pg.DiGraph(weighted(pairs(1_000_000)[0])), path := tmp_path / "million.csv")
    label = "a CSV file of 1,000,000 weighted edges; pandas and networkx"
    ours, theirs = Timed(lambda: pg.read(path)), Timed(lambda: with_pandas_and_networkx(path))
    table.time(f"Reading {label}", ours, theirs, 3, at_most=1.0)
    peaks = peak_bytes(path), peak_bytes(path, with_pandas_and_networkx)
    Table.add(f"Peak memory for {label}", *peaks, "B", at_most=1.0)


def peak_bytes(path: Path, read: Callable[[Path], object] = pg.read) -> int:
    tracemalloc.start()
    read(path)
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
