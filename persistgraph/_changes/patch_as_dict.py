"""A patch as data for `json.dumps`."""

from __future__ import annotations

from typing import Any

from persistgraph._changes.patch_data import PatchData
from persistgraph._engine.interface import EdgeRecord
from persistgraph._values.comparing import equal
from persistgraph._values.encoding.encoder import recursion_refused
from persistgraph._values.json_data import json_data
from persistgraph._values.kinds import Kind

Entry = dict[str, Any]


def as_dict(change: PatchData) -> Entry:
    with recursion_refused():
        data: Entry = json_data(entries_of(change))
    return data


def entries_of(change: PatchData) -> Entry:
    """Lay a patch out as `to_dict` does, but without converting its values to JSON data."""
    kind, old, new = change
    nodes: dict[str, list[Entry]] = {"added": [], "removed": [], "changed": []}
    edges: dict[str, list[Entry]] = {"added": [], "removed": [], "changed": []}
    for name, label in old.nodes.items():
        if name in new.nodes:
            nodes["changed"].append({"id": name, "old": label, "new": new.nodes[name]})
        else:
            nodes["removed"].append({"id": name, "label": label})
    nodes["added"] = [
        {"id": n, "label": label} for n, label in new.nodes.items() if n not in old.nodes
    ]
    for was, now in change.edge_changes():
        if was and now:
            edges["changed"] += [
                {
                    **_edge_fields(kind, was, side),
                    "old": was.label_of(side),
                    "new": now.label_of(side),
                }
                for side in (0, 1)
                if (side == 0 and not kind.minted)
                or not equal(was.label_of(side), now.label_of(side))
            ]
        elif edge := was or now:
            twin = {} if edge.twin_label is None else {"twin_label": edge.twin_label}
            entry = {**_edge_fields(kind, edge, 0), "label": edge.label, **twin}
            edges["added" if now else "removed"].append(entry)
    whole: Entry = {"nodes": nodes, "edges": edges}
    if old.label:
        whole["label"] = {"old": old.label[None], "new": new.label[None]}
    if faces := change.face_changes():
        changed = [{"id": half, "old": was, "new": now} for half, (was, now) in faces.items()]
        whole["faces"] = {"changed": changed}
    return whole


def _edge_fields(kind: Kind, edge: EdgeRecord, side: int) -> Entry:
    ends = {"source": edge.source_of(side), "target": edge.source_of(1 - side)}
    return {**ends, "id": 2 * edge.number + side} if kind.multi else ends
