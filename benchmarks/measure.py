"""Measures us and a peer in turns, and collects the ratios."""

import gc
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Work = Callable[[], object]
ROWS: list[tuple[str, ...]] = []


@dataclass
class Timed:
    """Work to time. It does `count` operations, and is given what `setup` returns, if any."""

    work: Callable[..., object]
    count: int = 1
    setup: Work | None = None

    def ready(self) -> tuple[object, ...]:
        arguments = (self.setup(),) if self.setup else ()
        gc.collect()
        return arguments


def _show(value: float, unit: str) -> str:
    if not unit:
        return f"{value:,.0f}"
    scales = {"s": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")]}.get(
        unit, [(1e6, "MB"), (1e3, "KB"), (1, "B")]
    )
    scale, name = next((each for each in scales if value >= each[0]), scales[-1])
    return f"{value / scale:.3g} {name}" if value / scale < 999 else f"{value / scale:,.0f} {name}"


class Table:
    """Adds rows. A target is `at_most` times the peer, or `faster` times faster; else none."""

    def __init__(self, benchmark: Any) -> None:
        self._benchmark = benchmark

    def time(self, name: str, ours: Timed, peer: Timed, rounds: int = 7, **target: Any) -> None:
        """Compare the best of several rounds. The collector is on, and results are freed late."""
        peer_times: list[float] = []
        kept: list[object] = []

        def peer_then_setup() -> tuple[tuple[object, ...], dict[str, object]]:
            kept.clear()
            arguments = peer.ready()
            start = time.perf_counter()
            result = peer.work(*arguments)
            peer_times.append(time.perf_counter() - start)
            del result, arguments
            return ours.ready(), {}

        self._benchmark.pedantic(
            lambda *arguments: kept.append(ours.work(*arguments)),
            setup=peer_then_setup,
            rounds=rounds,
        )
        best = self._benchmark.stats.stats.min
        kept.clear()
        self.add(name, best / ours.count, min(peer_times) / peer.count, "s", **target)

    @staticmethod
    def add(
        name: str,
        ours: float,
        peer: float,
        unit: str,
        at_most: float | None = None,
        faster: float | None = None,
    ) -> None:
        ratio = ours / peer
        shown = f"{1 / ratio:,.0f}x faster" if ratio < 0.1 and unit == "s" else f"{ratio:.2f}x"
        target = f"{faster:,}x faster" if faster else f"{at_most}x" if at_most else ""
        if ratio > (1 / faster if faster else at_most or ratio):
            target += " MISSED"
        ROWS.append((name, _show(ours, unit), _show(peer, unit), shown, target))


def held_bytes(work: Work) -> int:
    """Return the memory that the result of `work` holds, beyond what existed before."""
    gc.collect()
    tracemalloc.start()
    result = work()
    gc.collect()
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return size
