"""Graphs in files, and histories in a database."""

from persistgraph._store.store import Store
from persistgraph._values.encoding.codec import Codec, Upgrade
from persistgraph.io._api import read, read_all, write, write_all

__all__ = ["Codec", "Store", "Upgrade", "read", "read_all", "write", "write_all"]
