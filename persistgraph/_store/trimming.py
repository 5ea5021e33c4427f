"""`trim`: forgets a store's old versions."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._store.database import HIGHEST, Mark
from persistgraph._store.reader import Reader
from persistgraph._store.receipts import TRIM, receipt
from persistgraph._store.writer import Basis, Writer
from persistgraph._versions.history.arguments import Which
from persistgraph._versions.history.plain_form import step_of, with_rows
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.tree import Tree


def trim(reader: Reader, before: Which) -> Mark:
    """`reader` must leave values undecoded, as they are only moved."""
    reader.check_saved()
    writer, head = Writer(reader), reader.head
    if isinstance(before, datetime):  # The version that was current then stays.
        end = reader.version_at(ticks_of(before)) or 0
    else:
        end = min(reader.number(before), head["next_version"])
    rows, kept = reader.rows(), {head["current"], *reader.tags().values()}
    doomed = [number for number in rows if number < end and number not in kept]
    if not doomed:
        return reader.parts.mark
    no_graph: Any = None
    old = tree = with_rows(Tree(), rows, lambda n: step_of(rows[n], no_graph, reader.values.decode))
    reader.parts.bodies("delta", high=end)
    for number in doomed:
        tree = tree.dropped(number)
        writer.remove(number)
    cores: dict[int, Core] = {}
    last = None  # The newest version before this one that stays.
    for number in sorted(tree.steps):
        basis = rows[number].get("basis")
        if basis is None or basis in tree.steps:
            if tree.steps[number] is not old.steps[number] or tree.redo(number) != old.redo(number):
                writer.relink(number, writer.links(tree, number))
        else:
            start = None
            if last is not None:
                cores[last] = reader.core(last, cores.get)
                start = Basis(last, cores[last])
            lowest = min(cores, default=HIGHEST)
            core = cores[number] = reader.core(number, cores.get, None, lowest)
            if start and (
                last != tree.steps[number].parent or start.core.family is not core.family
            ):
                start = None
            writer.put(number, writer.links(tree, number), core, start)
        last = number
    writer.head["trimmed"] = max(head["trimmed"], end)
    return writer.finish(receipt(TRIM))
