"""The engine in Python, on the HAMT of `immutables`."""

from persistgraph._engine.dijkstra import distances, repaired, route
from persistgraph._engine.portable.core import empty
from persistgraph._engine.portable.loading import copy_dicts
from persistgraph._engine.portable.maps import Map as new_map
from persistgraph._engine.portable.maps import NumberMap as new_number_map
from persistgraph._engine.portable.maps import new_column
from persistgraph._engine.portable.marks import reseed
from persistgraph._engine.portable.shortcuts import shortcut

__all__ = [
    "copy_dicts",
    "distances",
    "empty",
    "new_column",
    "new_map",
    "new_number_map",
    "repaired",
    "reseed",
    "route",
    "shortcut",
]
