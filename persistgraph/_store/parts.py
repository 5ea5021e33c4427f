"""A table's parts as values, within one transaction."""

from __future__ import annotations

from itertools import starmap
from typing import Any

from persistgraph._store.bodies import body_of, checksum_of, damaged, value_of
from persistgraph._store.database import HIGHEST, LOWEST, Mark, MemoryTable, Table


class Parts:
    """Reads see the store as it was. Writes wait for `flush`."""

    def __init__(self, table: Table) -> None:
        self._table = self._source = table
        self.has_tombstone = table.has_tombstone
        self.mark = table.mark()
        self._bodies: dict[tuple[str, int], bytes | None] = {}
        self._changes: dict[tuple[str, int], bytes | None] = {}

    def verify(self) -> None:
        """Read every part, check it, and check that none is missing."""
        rows = self._table.all_rows()
        if sum(starmap(checksum_of, rows)) != self.mark.checksum:
            raise damaged("its checksum is wrong")
        self._source = MemoryTable(rows, self.mark)

    def in_memory(self) -> Table:
        """Return a verified copy that outlasts the transaction."""
        self.verify()
        return self._source

    def detached(self) -> Parts:
        """Return a copy that outlasts the transaction, with the parts that have been fetched."""
        if self._source is not self._table:
            return Parts(self._source)
        fetched = [(*place, body) for place, body in self._bodies.items() if body is not None]
        return Parts(MemoryTable(fetched, self.mark))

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
        """Return a part or `None`. Also fetch so many on either side, which will be needed next."""
        body = self._body(kind, key, nearby)
        return None if body is None else value_of(kind, key, body)

    def put(self, kind: str, key: int, value: Any, *, new: bool = False) -> None:
        """Write a part, or delete it if the value is `None`. `new` says that there is none yet."""
        if new:
            self._bodies.setdefault((kind, key), None)
        self._changes[kind, key] = None if value is None else body_of(kind, key, value)

    def has_changes(self) -> bool:
        return any(body != self._body(*key) for key, body in self._changes.items())

    def flush(self) -> Mark:
        """Write all the changes, as the next revision if there are any."""
        deleted, added, checksum = [], [], self.mark.checksum
        for (kind, key), body in sorted(self._changes.items()):
            old = self._body(kind, key)
            if old is not None and old != body:
                deleted.append((kind, key))
                checksum -= checksum_of(kind, key, old)
            if body is not None and old != body:
                added.append((kind, key, body))
                checksum += checksum_of(kind, key, body)
        if not (deleted or added):
            return self.mark
        mark = Mark(self.mark.revision + 1, checksum)
        self._table.write(deleted, added, mark)
        return mark
