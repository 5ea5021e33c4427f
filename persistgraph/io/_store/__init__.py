"""A history in one SQLite file."""

from persistgraph.io._store.store import Store

__all__ = ["Store"]
