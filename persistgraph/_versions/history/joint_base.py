"""Merges two versions that have several common ancestors, as git's recursive strategy does.

The ancestors are first merged into one base. Where they conflict, that base holds `_DISPUTED`,
which equals no label. So the two sides merge there only if they resolved that conflict in the same
way.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Final

from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import G
from persistgraph._values.freezing import attrs_of
from persistgraph._values.records import RecordClass, record_class_of
from persistgraph._versions.history.ancestors import common_ancestors
from persistgraph._versions.history.tree import Versions
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.graphs import merged_graphs
from persistgraph._versions.merge.labels import DEEPEST, FieldMerger, Path, Referee, is_mapping

_DISPUTED: Final = object()


def merged_through(
    versions: Versions,
    bases: list[int],
    ours: G,
    theirs: G,
    resolve: Resolve | None,
    issued: Counters,
) -> G:
    """Merge two versions of a history, given all their newest common ancestors."""
    referee = Referee(resolve) if len(bases) == 1 else _HidingDisputes(resolve)
    base: G = _joint_base(versions, bases, issued)
    return merged_graphs(base, ours, theirs, referee, issued)[0]


def _joint_base(versions: Versions, bases: list[int], issued: Counters) -> Any:
    """Merge several common ancestors into one graph. Each such merge needs a base of its own."""
    made: dict[tuple[int, ...], Any] = {}
    stack = [tuple(bases)]
    # This is not recursive, because two branches can have merged each other any number of times.
    while stack:
        group = stack[-1]
        *others, last = group
        if not others:
            made[stack.pop()] = versions[last].graph.without_layers()
            continue
        parts = tuple(common_ancestors(versions, others, [last])), tuple(others), (last,)
        if missing := [part for part in parts if part not in made]:
            stack.append(missing[0])
        else:
            base, ours, theirs = map(made.__getitem__, parts)
            made[stack.pop()] = _joined(base, ours, theirs, issued)
    return made[tuple(bases)]


def _joined(base: Any, ours: Any, theirs: Any, issued: Counters) -> Any:
    """Merge two ancestors. Of two edges that would cross, the result has neither."""
    crossings = []

    def dispute(conflict: Conflict) -> Any:
        if conflict.kind == "embedding":
            crossings.append(conflict)
            return ABSENT
        if conflict.kind == "ends":  # An edge cannot be given ends that no side has.
            return conflict.ours if conflict.base is ABSENT else conflict.base
        return _DisputingFields().collided(conflict.base, conflict.ours, conflict.theirs, ())

    joined = merged_graphs(base, ours, theirs, Referee(dispute), issued)[0]
    if not crossings:
        return joined
    swapped = merged_graphs(base, theirs, ours, Referee(dispute), issued)[0]
    return joined.filter_edges(lambda edge: edge.id in swapped.half_edges)


class _DisputingFields(FieldMerger):
    """Marks only the conflicting fields as disputed, so that `by_field` can merge the others."""

    def rebuilt(
        self, described: RecordClass, record: Any, changes: dict[str, Any], donor: Any
    ) -> Any:
        return described.overwritten(record, changes)

    def unmergeable(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        return _DISPUTED


class _HidingDisputes(Referee):
    """Replaces `_DISPUTED` by `ABSENT` in a conflict's base, before the user's resolver sees it."""

    def settle(self, conflict: Conflict) -> Any:
        return super().settle(replace(conflict, base=_undisputed(conflict.base, DEEPEST)))


def _undisputed(value: Any, depth: int) -> Any:
    if value is _DISPUTED:
        return ABSENT
    described = record_class_of(value)
    if not (depth and (described or is_mapping(value))):
        return value
    parts = described.values(value) if described else value
    shown = {name: _undisputed(part, depth - 1) for name, part in parts.items()}
    if all(shown[name] is part for name, part in parts.items()):
        return value
    if described:
        return described.overwritten(value, shown)
    kept = {name: part for name, part in shown.items() if part is not ABSENT}
    return attrs_of(kept, kept.values())
