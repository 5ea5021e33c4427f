"""Reads and writes a history's parts as JSON values, within one transaction.

A *part* is one row of the table `parts`: a kind, a key and a body. docs/formats.md lists the kinds.
"""

from __future__ import annotations

from itertools import starmap
from typing import Any

from persistgraph._store.bodies import body_of, checksum_of, damaged, value_of
from persistgraph._store.database import HIGHEST, LOWEST, Fingerprint, MemoryTable, Table


class Parts:
    """A cache over a table. Writes are buffered until `flush`, and reads do not see them."""

    def __init__(self, table: Table) -> None:
        self._table = self._source = table
        self.has_tombstone = table.has_tombstone
        self.fingerprint = table.fingerprint()
        self._bodies: dict[tuple[str, int], bytes | None] = {}
        self._changes: dict[tuple[str, int], bytes | None] = {}

    def verify(self) -> None:
        """Read every part, check it, and check that none is missing."""
        rows = self._table.all_rows()
        if sum(starmap(checksum_of, rows)) != self.fingerprint.checksum:
            raise damaged("its checksum is wrong")
        self._source = MemoryTable(rows, self.fingerprint)

    def in_memory(self) -> Table:
        """Return a verified copy that outlasts the transaction."""
        self.verify()
        return self._source

    def detached(self) -> Parts:
        """Return a copy that outlasts the transaction, with the parts that have been fetched."""
        if self._source is not self._table:
            return Parts(self._source)
        fetched = [(*place, body) for place, body in self._bodies.items() if body is not None]
        return Parts(MemoryTable(fetched, self.fingerprint))

    def bodies(self, kind: str, low: int = LOWEST, high: int = HIGHEST) -> dict[int, bytes]:
        found = self._source.rows(kind, low, high)
        self._bodies.update({(kind, key): body for key, body in found.items()})
        return found

    def between(self, kind: str, low: int = LOWEST, high: int = HIGHEST) -> dict[int, Any]:
        return {
            key: value_of(kind, key, body) for key, body in self.bodies(kind, low, high).items()
        }

    def _body(self, kind: str, key: int, nearby: int = 0) -> bytes | None:
        if (kind, key) not in self._bodies and LOWEST + nearby <= key <= HIGHEST - nearby:
            self._bodies[kind, key] = None
            self.bodies(kind, key - nearby, key + nearby)
        return self._bodies.get((kind, key))

    def get(self, kind: str, key: int, nearby: int = 0) -> Any:
        """Return a part's value, or `None`. Also prefetch the `nearby` keys on either side."""
        body = self._body(kind, key, nearby)
        return None if body is None else value_of(kind, key, body)

    def put(self, kind: str, key: int, value: Any, *, new: bool = False) -> None:
        """Write a part, or delete it if the value is `None`.

        `new` promises that the part does not exist yet, which saves a query.
        """
        if new:
            self._bodies.setdefault((kind, key), None)
        self._changes[kind, key] = None if value is None else body_of(kind, key, value)

    def has_changes(self) -> bool:
        return any(body != self._body(*key) for key, body in self._changes.items())

    def flush(self) -> Fingerprint:
        """Write all the changes, as the next revision if there are any."""
        deleted, added, checksum = [], [], self.fingerprint.checksum
        for (kind, key), body in sorted(self._changes.items()):
            old = self._body(kind, key)
            if old is not None and old != body:
                deleted.append((kind, key))
                checksum -= checksum_of(kind, key, old)
            if body is not None and old != body:
                added.append((kind, key, body))
                checksum += checksum_of(kind, key, body)
        if not (deleted or added):
            return self.fingerprint
        fingerprint = Fingerprint(self.fingerprint.revision + 1, checksum)
        self._table.write(deleted, added, fingerprint)
        return fingerprint
