"""Graphs in files."""

from persistgraph.io._api import read, write

__all__ = ["read", "write"]
