"""Prints the ratios of a run as one table."""

import platform
from importlib.metadata import version
from typing import Any

import pytest

import persistgraph as pg
from benchmarks.measure import ROWS, Table


@pytest.fixture
def table(benchmark: Any) -> Table:
    return Table(benchmark)


def pytest_terminal_summary(terminalreporter: Any) -> None:
    peers = ", ".join(
        f"{name} {version(name)}"
        for name in ("networkx", "rustworkx", "networkit", "loro", "algograph")
    )
    machine = f"Python {platform.python_version()}, {platform.machine()}"
    terminalreporter.line(f"\n{machine}, the {pg.ENGINE} engine, {peers}\n")
    for row in [("What", "Ours", "Against", "Ratio", "Target"), ("---",) * 5, *ROWS]:
        terminalreporter.line("| " + " | ".join(row) + " |")
