"""The graphs that the benchmarks run on: random, seeded, with five edges to a string node."""

import random
from typing import Any

import pytest

import persistgraph as pg

SIZES = [10_000, 100_000, 1_000_000]
every_size = pytest.mark.parametrize("size", SIZES)

Pairs = list[tuple[str, str]]


def pairs(size: int, extra: int = 0) -> tuple[Pairs, Pairs]:
    """Return `size` distinct edges, and `extra` more among the same nodes."""
    rng = random.Random(size)
    nodes = [f"n{number}" for number in range(size // 5)]
    found = dict.fromkeys((node, rng.choice(nodes)) for node in nodes)
    while len(found) < size + extra:
        found[rng.choice(nodes), rng.choice(nodes)] = None
    edges = list(found)
    chosen = edges[:size]
    rng.shuffle(chosen)
    return chosen, edges[size:]


def weighted(edges: Pairs) -> list[tuple[str, str, dict[str, float]]]:
    rng = random.Random(0)
    return [(u, v, {"weight": rng.random()}) for u, v in edges]


def target(size: int, **bound: float) -> dict[str, float]:
    """Targets are set at 100,000 edges. The other sizes show the trend."""
    return bound if size == 100_000 else {}


def rounds(size: int) -> int:
    return 3 if size > 100_000 else 7


def keep_versions(graph: Any, edges: Pairs) -> list[Any]:
    versions = []
    for u, v in edges:
        graph = graph.add_edge(u, v)
        versions.append(graph)
    return versions


def add_each(graph: Any, edges: Pairs) -> Any:
    for u, v in edges:
        graph = graph.add_edge(u, v)
    return graph


def history_of(size: int, edits: int) -> Any:
    edges, more = pairs(size, edits)
    history = pg.History(pg.DiGraph(edges))
    for u, v in more:
        history = history.commit(history.current.add_edge(u, v))
    return history


def roads(size: int) -> list[tuple[int, int, float]]:
    """Return a weighted grid of about `size` edges, less a tenth of them, taken at random."""
    rng, side = random.Random(size), round((size / 1.8) ** 0.5)
    return [
        (x * side + y, (x + dx) * side + y + dy, rng.uniform(0.1, 1))
        for x in range(side)
        for y in range(side)
        for dx, dy in [(0, 1), (1, 0)]
        if max(x + dx, y + dy) < side and rng.random() < 0.9
    ]
