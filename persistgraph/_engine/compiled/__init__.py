"""The engine in C. README.md in this folder explains its layout."""

from __future__ import annotations

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from persistgraph._engine import dijkstra
from persistgraph._engine.compiled import _native

P = ParamSpec("P")
T = TypeVar("T")


def _or_in_python(in_c: Callable[..., T], in_python: Callable[P, T]) -> Callable[P, T]:
    """A search in C gives `NotImplemented` for numbers that doubles cannot add exactly."""

    def search(*args: P.args, **kwargs: P.kwargs) -> T:
        found = in_c(*args, **kwargs)
        return in_python(*args, **kwargs) if found is NotImplemented else found

    return search


copy_dicts = _native.copy_dicts
distances = _or_in_python(_native.distances, dijkstra.distances)
empty = _native.empty
new_column = _native.new_column
new_map = _native.new_map
new_number_map = _native.new_number_map
repaired = _or_in_python(_native.repaired, dijkstra.repaired)
reseed = _native.reseed
route = _or_in_python(_native.route, dijkstra.route)
shortcut = _native.shortcut
