"""Joins two patches into one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from persistgraph._changes.edge_pairing import cancel
from persistgraph._changes.patch_data import PatchData, Side, edge_name, named
from persistgraph._engine.interface import EdgeRecord
from persistgraph._rotations.differences import FaceLabels
from persistgraph._rotations.face_table import FaceEntry
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id
from persistgraph._values.kinds import Kind
from persistgraph.errors import PatchError, brief


def compose(first: PatchData, second: PatchData) -> PatchData:
    """Return one patch with the effect of both. Raises `PatchError` if they do not fit."""
    kind = first.kind
    if second.kind is not kind:
        raise PatchError(f"a patch for a {second.kind.name} cannot follow one for a {kind.name}")
    nodes = _chain(first.old.nodes, first.new.nodes, second.old.nodes, second.new.nodes, "node {}")
    label = _chain(
        first.old.label, first.new.label, second.old.label, second.new.label, "the label"
    )
    turns = _chain(
        first.old.turns, first.new.turns, second.old.turns, second.new.turns, "a rotation"
    )
    left, wanted = cancel(kind, first.new.edges, second.old.edges)
    old, new = [*first.old.edges, *wanted], [*left, *second.new.edges]
    if kind.minted or not kind.multi:
        for records in old, new:
            _refuse_repeats(kind, records)
    for records, here, there in (old, *nodes), (new, *reversed(nodes)):
        for record in records:
            if any(end in there and end not in here for end in record.ends):
                raise _misfit(named(kind, record))
    faces = _chained_faces(first, second)
    old, new = cancel(kind, old, new)
    return PatchData(
        kind,
        Side(nodes[0], _distinct(old), label[0], turns[0], first.old.next_edge, faces[0]),
        Side(nodes[1], _distinct(new), label[1], turns[1], second.new.next_edge, faces[1]),
    )


def _misfit(what: str) -> PatchError:
    return PatchError(f"the second patch expects {what} to be other than the first leaves it")


def _chain(
    a: Mapping[Any, Any],
    b: Mapping[Any, Any],
    c: Mapping[Any, Any],
    d: Mapping[Any, Any],
    what: str,
) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Compose a table's change from `a` to `b` with its change from `c` to `d`.

    Returns the old and the new side. `what` is a template that names a key in an error.
    """
    for key in [*c, *d]:
        if key in a or key in b:
            fits = equal(b[key], c[key]) if key in b and key in c else (key in b) == (key in c)
            if not fits:
                raise _misfit(what.format(brief(key)))
    old = {**a, **{key: value for key, value in c.items() if key not in b}}
    new = {**{key: value for key, value in b.items() if key not in c}, **d}
    for key in [key for key in old if key in new and equal(old[key], new[key])]:
        del old[key], new[key]
    return old, new


def _chained_faces(first: PatchData, second: PatchData) -> tuple[FaceLabels, FaceLabels]:
    """Compose the changes to the face label on the right of each half-edge.

    A patch does not list a half that it adds or removes if that half's face has no label.
    """
    a, b, c, d = first.old, first.new, second.old, second.new
    for half in b.faces.keys() & c.faces.keys():
        if not equal(b.faces[half].label, c.faces[half].label):
            raise _misfit(f"the face of {edge_id(half)}")
    added, removed = (
        {edge.number for edge in own.edges} - {edge.number for edge in other.edges}
        for own, other in ((b, a), (c, d))
    )
    old = {h: entry for h, entry in {**c.faces, **a.faces}.items() if h >> 1 not in added}
    new = {h: entry for h, entry in {**b.faces, **d.faces}.items() if h >> 1 not in removed}
    had, has = ({edge.number for edge in side.edges} for side in (a, d))
    differing = [
        half
        for half in sorted({*old, *new})
        if not equal(*(side[half].label if half in side else None for side in (old, new)))
    ]
    for half in differing:
        # The first patch removed this edge and the second restored it, so both sides must list it.
        if half >> 1 in had and half >> 1 in has:
            old.setdefault(half, FaceEntry(half, None))
            new.setdefault(half, FaceEntry(half, None))
    return {h: old[h] for h in differing if h in old}, {h: new[h] for h in differing if h in new}


def _refuse_repeats(kind: Kind, records: list[EdgeRecord]) -> None:
    seen = set()
    for record in records:
        if edge_name(kind, record) in seen:
            raise _misfit(named(kind, record))
        seen.add(edge_name(kind, record))


def _distinct(records: list[EdgeRecord]) -> list[EdgeRecord]:
    """Renumber edges whose numbers clash, as they can in patches of unrelated keyed graphs."""
    spare = max((record.number for record in records), default=0)
    by_number: dict[int, EdgeRecord] = {}
    for record in records:
        if record.number in by_number:
            spare += 1
            record = record._replace(number=spare)
        by_number[record.number] = record
    return list(by_number.values())
