"""The engine in C. README.md in this folder explains its layout."""

from persistgraph._engine.compiled._native import (
    copy_dicts,
    empty,
    new_map,
    new_number_map,
    shortcut,
)

__all__ = ["copy_dicts", "empty", "new_map", "new_number_map", "shortcut"]
