"""A graph's hash: a sum over its nodes and edges, so that an edit can adjust it."""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from typing import Any

from persistgraph._core.journal import meet
from persistgraph._core.records import NAME, NODE_LABEL, EdgeRecord, NodeRecord
from persistgraph._core.table import Core
from persistgraph._values.hashing import label_hash


def graph_hash(core: Core) -> int:
    if core.digest is None:
        relative = core.memo.hashed()
        meeting = relative and meet(relative.journal, core.journal)
        touched = meeting and meeting.touched()
        if relative and touched:
            carry(relative, core, *touched)
        else:
            core.digest = _total(core, core.nodes.values(), core.edges.values())
            core.memo.hashed = weakref.ref(core)
    return hash((core.digest, label_hash(core.label)))


def carry(old: Core, new: Core, names: set[Any], numbers: set[int]) -> None:
    """Work out the digest of `new` from that of `old`, given all that may differ."""
    assert old.digest is not None
    before = _total(old, map(old.nodes.get, names), map(old.edges.get, numbers))
    after = _total(new, map(new.nodes.get, names), map(new.edges.get, numbers))
    new.digest = old.digest - before + after


def _total(
    core: Core, nodes: Iterable[NodeRecord | None], edges: Iterable[EdgeRecord | None]
) -> int:
    hashes = [hash((node[NAME], label_hash(node[NODE_LABEL]))) for node in nodes if node]
    kind = core.kind
    for edge in filter(None, edges):
        number, u, v, label, twin_label = edge
        if kind.minted:
            turns = kind.planar and (core.turns.get(2 * number), core.turns.get(2 * number + 1))
            hashes.append(hash((number, u, v, label_hash(label), label_hash(twin_label), turns)))
        else:
            hashes.append(hash((kind.ends(edge), label_hash(label), 0)))
    # A tuple's hash is nearly linear in its items: a plain sum would not notice swapped ends.
    return sum([value * value for value in hashes])
