"""Graphs in files, and histories in a database."""

from persistgraph.io._api import read, read_all, write, write_all
from persistgraph.io._store import Store
from persistgraph.io._values import Codec

__all__ = ["Codec", "Store", "read", "read_all", "write", "write_all"]
