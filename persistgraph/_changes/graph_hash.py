"""A graph's digest, for its hash: a sum over its nodes and edges, which an edit can adjust."""

from __future__ import annotations

from collections.abc import Iterable

from persistgraph._engine.interface import Core, EdgeRecord, NodeRecord
from persistgraph._rotations.differences import candidates
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.hashing import label_hash


def digest(core: Core) -> int:
    return _total(core, core.nodes(ordered=False), core.edges(ordered=False)) + _faces(
        core, Rotations.of(core).faces.entries
    )


def carried_digest(old: Core, old_digest: int, new: Core) -> int:
    """Work out the digest of `new` from that of a relative."""
    names, numbers = candidates(old, new)
    before = _total(old, map(old.find_node, names), map(old.find_edge, numbers))
    after = _total(new, map(new.find_node, names), map(new.find_edge, numbers))
    faces = Rotations.of(new).faces.entries.changed_keys(Rotations.of(old).faces.entries)
    return old_digest - before + after - _faces(old, faces) + _faces(new, faces)


def _faces(core: Core, numbers: Iterable[int]) -> int:
    """Sum up faces' labels, but not where they are: finding that would cost each face's length."""
    entries = filter(None, map(Rotations.of(core).faces.entries.get, numbers))
    return sum(hash((label_hash(label), 1)) ** 2 for _, label in entries if label is not None)


def _total(
    core: Core, nodes: Iterable[NodeRecord | None], edges: Iterable[EdgeRecord | None]
) -> int:
    hashes = [hash((node.name, label_hash(node.label))) for node in nodes if node]
    kind, following = core.kind, Rotations.of(core).following
    for edge in filter(None, edges):
        number, u, v, label, twin_label = edge
        if kind.minted:
            turns = kind.planar and (following.get(2 * number), following.get(2 * number + 1))
            hashes.append(hash((number, u, v, label_hash(label), label_hash(twin_label), turns)))
        else:
            hashes.append(hash((kind.ends(edge), label_hash(label), 0)))
    # A tuple's hash is nearly linear in its items: a plain sum would not notice swapped ends.
    return sum([value * value for value in hashes])
