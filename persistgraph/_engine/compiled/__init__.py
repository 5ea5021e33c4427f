"""The engine in C. README.md in this folder explains its layout."""

from persistgraph._engine.compiled import _native

copy_dicts = _native.copy_dicts
empty = _native.empty
new_map = _native.new_map
new_number_map = _native.new_number_map
reseed = _native.reseed
shortcut = _native.shortcut
