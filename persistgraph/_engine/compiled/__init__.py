"""The engine in C. README.md in this folder explains its layout."""

from persistgraph._engine.compiled._native import empty, new_map, new_number_map, shortcut

__all__ = ["empty", "new_map", "new_number_map", "shortcut"]
