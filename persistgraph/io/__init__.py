"""Graphs in files."""

from persistgraph.io._api import read, read_all, write, write_all

__all__ = ["read", "read_all", "write", "write_all"]
