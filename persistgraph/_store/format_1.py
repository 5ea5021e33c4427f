"""Converts the parts of a store in format 1, the first release's, to the current format."""

from __future__ import annotations

import json
from contextlib import suppress
from itertools import starmap
from typing import Any

from persistgraph._changes.deltas import advance_by_names
from persistgraph._edits.births import origin_from, with_births
from persistgraph._edits.loader import loaded
from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import graph_of
from persistgraph._store.bodies import crc, damaged
from persistgraph._store.database import Fingerprint, MemoryTable, Row
from persistgraph._store.parts import Parts
from persistgraph._store.reader import Reader
from persistgraph._store.receipts import receipt
from persistgraph._store.saving import Saving
from persistgraph._store.values import Values
from persistgraph._store.writer import Writer
from persistgraph._values.kinds import KINDS
from persistgraph._versions.history.plain_form import record_of, state_of_head, with_rows
from persistgraph._versions.history.stamps import parsed_stamp
from persistgraph._versions.history.state import State
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.history.tree import Tree
from persistgraph.errors import FormatError


def migrated(values: Values, rows: list[Row], fingerprint: Fingerprint) -> MemoryTable:
    """Return the converted parts. Labels are copied undecoded, so they need no codec."""
    if sum(starmap(crc, rows)) != fingerprint.checksum:
        raise damaged("its checksum is wrong")
    table = MemoryTable()
    if not fingerprint.revision:
        return table
    try:
        parts: dict[str, dict[int, Any]] = {}
        for kind, key, body in sorted(rows):
            parts.setdefault(kind, {})[key] = json.loads(body)
        state = _state(parts, values, fingerprint)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(f"its versions do not fit together ({error})") from error
    # The id is the same each time, so a history that was loaded before the migration still fits.
    store_id = state.versions[state.version].stamp ^ fingerprint.checksum
    writer = Writer(Reader(Parts(table), values.undecoded()), store_id)
    Saving(writer, state, None).run()
    writer.finish(receipt(""))
    return table


def _state(parts: dict[str, dict[int, Any]], values: Values, fingerprint: Fingerprint) -> State:
    undecoded = values.undecoded().decode
    kind_name, label, *counters = parts["graph"][0]
    kind = KINDS[kind_name]
    by_text: dict[str, Any] = {}
    by_value: dict[Any, Any] = {}

    def name_of(data: Any) -> Any:
        """Return one object for each node's name, by which format 1 refers to the node.

        Equal names may have been encoded differently, so those that can be decoded are compared by
        value.
        """
        if type(data) not in (dict, list):
            return data
        text = json.dumps(data)
        if text not in by_text:
            by_text[text] = values.decode(data) if kind.minted else undecoded(data)
            if not kind.minted and ('"$record"' in text or '"$custom"' in text):
                with suppress(FormatError):
                    value = values.decode(data)
                    by_text[text] = by_value.setdefault((type(value), value), by_text[text])
        return by_text[text]

    nodes, edges = parts.get("node", {}), parts.get("edge", {})
    loader = loaded(
        kind,
        [(n, name_of(name), undecoded(own)) for n, (name, own, _) in nodes.items()],
        [
            (n, name_of(u), name_of(v), undecoded(a), undecoded(b))
            for n, (u, v, a, b) in edges.items()
        ],
    )
    rings = [ring for _, _, ring in nodes.values()]
    rows, head = parts["version"], parts["head"][0]
    first = loader.finish(undecoded(label), Counters(*counters), rings)
    origin = origin_from(parsed_stamp(rows[min(rows)]["stamp"]) ^ fingerprint.checksum)
    cores = {min(rows): with_births(first, {}, origin)}
    for number, delta in parts.get("delta", {}).items():
        cores[number] = advance_by_names(cores[rows[number]["basis"][0]], delta, name_of, undecoded)
    tree = with_rows(Tree(), rows, lambda n: record_of(rows[n], graph_of(cores[n]), undecoded))
    return state_of_head(head, tree, Tags.of(dict(head["tags"]), parsed_stamp(head["tags_stamp"])))
