"""`trim`: forgets a store's old versions."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._store.database import HIGHEST, Fingerprint
from persistgraph._store.reader import Reader
from persistgraph._store.receipts import TRIM, receipt
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.arguments import Which
from persistgraph._versions.history.plain_form import record_of, with_rows
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import Tree


def trim(reader: Reader, before: Which) -> Fingerprint:
    """Remove the old versions. `reader` must leave values undecoded, as they are only copied."""
    reader.check_saved()
    writer, head = Writer(reader), reader.head
    if isinstance(before, datetime):  # The version that was current then stays.
        end = reader.version_at(ticks_of(before)) or 0
    else:
        end = min(reader.number(before), head["next_version"])
    rows, kept = reader.rows(), {head["current"], *reader.tags().values()}
    to_drop = [number for number in rows if number < end and number not in kept]
    if not to_drop:
        return reader.parts.fingerprint
    no_graph: Any = None
    old = tree = with_rows(
        Tree(), rows, lambda n: record_of(rows[n], no_graph, reader.values.decode)
    )
    reader.parts.bodies("delta", high=end)
    for number in to_drop:
        tree = tree.dropped(number)
        writer.remove(number)
    cores: dict[int, Core] = {}
    last = None  # The newest version before this one that stays.
    for number in sorted(tree.versions):
        basis = rows[number].get("basis")
        if basis is None or basis in tree.versions:
            if tree.versions[number] is not old.versions[number] or tree.redo(number) != old.redo(
                number
            ):
                writer.set_metadata(number, writer.metadata(tree, number))
        else:
            start = None
            if last is not None:
                cores[last] = reader.core(last, cores.get)
                start = Basis(last, cores[last])
            lowest = min(cores, default=HIGHEST)
            core = cores[number] = reader.core(number, cores.get, None, lowest)
            if start and (
                last != tree.versions[number].parent or start.core.family is not core.family
            ):
                start = None
            writer.put(number, writer.metadata(tree, number), core, start)
        last = number
    writer.head["trimmed"] = max(head["trimmed"], end)
    return writer.finish(receipt(TRIM))
