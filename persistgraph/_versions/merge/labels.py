"""The three-way merge of labels."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import partial
from typing import Any, Final

from persistgraph._utilities.public import public
from persistgraph._values.comparing import same_data
from persistgraph._values.freezing import attrs_of, freeze, mapping_like
from persistgraph._values.labels import with_fields
from persistgraph._values.records import RecordClass, record_class_of
from persistgraph._values.shapes import Shape, shape_of
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve, Subject
from persistgraph._versions.merge.three_way import CLASH, three_way

Path = tuple[Any, ...]

DEEPEST: Final = 32
"""Dicts and records that are nested deeper than this are compared whole."""

_exactly_the_same = partial(same_data, exactly=True)


class LabelMerger:
    """Merges three labels, and mappings among them key by key."""

    @abstractmethod
    def collided(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        """Return the value for a place that both sides changed."""

    def merge(self, base: Any, ours: Any, theirs: Any, path: Path = ()) -> Any:
        """Merge three labels. Any of them may be `ABSENT`, and so may the result."""
        chosen = three_way(base, ours, theirs, _exactly_the_same)
        if chosen is not CLASH:
            return chosen
        unlabelled = not path and (ours is None or theirs is None)
        if unlabelled and base is ABSENT:
            return theirs if ours is None else ours  # Both added it, and one gave it a label.
        start = {} if base is None or base is ABSENT else base
        sides = [{} if unlabelled and side is None else side for side in (ours, theirs)]
        has_keys = len(path) < DEEPEST and all(map(is_mapping, (start, *sides)))
        chosen = three_way(base, ours, theirs, same_data)  # An order alone is never a conflict.
        if chosen is not CLASH and not (has_keys and type(ours) is type(theirs)):
            return _with_both_orders(chosen, base, ours, theirs, path)
        if not has_keys:
            return self.collided(base, ours, theirs, path)
        merged = self.merge_parts(start, sides[0], sides[1], path)
        if unlabelled and not merged:
            return None
        made = mapping_like(theirs if ours is None else ours, merged)
        return attrs_of(merged, merged.values()) if made is None else made

    def merge_parts(
        self,
        base: Mapping[Any, Any],
        ours: Mapping[Any, Any],
        theirs: Mapping[Any, Any],
        path: Path,
    ) -> dict[Any, Any]:
        merged = {}
        for name in merged_order(list(base), list(ours), list(theirs)):
            was, own, other = (each.get(name, ABSENT) for each in (base, ours, theirs))
            if (value := self.merge(was, own, other, (*path, name))) is not ABSENT:
                merged[name] = value
        return merged


def merged_order(base: list[Any], ours: list[Any], theirs: list[Any]) -> list[Any]:
    """Order the keys of both sides: start from our order, and apply their additions and moves.

    A key that they added or moved goes before the next one that they left in place, or else last.
    """
    in_all = set(base).intersection(ours, theirs)
    before, after = ([key for key in keys if key in in_all] for keys in (base, theirs))
    unmoved = in_all
    if before != after:
        blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
        unmoved = {key for start, _, size in blocks for key in before[start : start + size]}
    ahead_of: dict[Any, list[Any]] = {}
    waiting: list[Any] = []
    for key in theirs:
        if key in unmoved:
            ahead_of[key], waiting = waiting, []
        else:
            waiting.append(key)
    placed = set(theirs) - unmoved
    order = [each for key in ours if key not in placed for each in (*ahead_of.get(key, ()), key)]
    return order + waiting


def is_mapping(value: object) -> bool:
    return shape_of(type(value)) is Shape.MAPPING


class Referee:
    """Passes each conflict to the user's `resolve`, and collects those that stay open."""

    def __init__(self, resolve: Resolve | None) -> None:
        self._resolve = resolve
        self.open: list[Conflict] = []

    def settle(self, conflict: Conflict) -> Any:
        """Return the value to use.

        An open conflict gets our value for now, so that the merge can go on and find the others.
        """
        answer = conflict if self._resolve is None else self._resolve(conflict)
        if answer is conflict or answer is NotImplemented:
            self.open.append(conflict)
            return conflict.ours
        return freeze(answer)

    def merge(self, kind: Subject, key: Any, base: Any, ours: Any, theirs: Any) -> Any:
        """Merge the three labels of one node, edge or graph."""
        return _Refereed(self, kind, key).merge(base, ours, theirs)


@dataclass
class _Refereed(LabelMerger):
    referee: Referee
    kind: Subject
    key: Any

    def collided(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        return self.referee.settle(Conflict(self.kind, self.key, base, ours, theirs, path))


class _LeftOpen(Exception):
    """A clash within a record was not settled."""


class FieldMerger(LabelMerger):
    """Also merges records, field by field."""

    def collided(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        described = record_class_of(ours)
        if (
            described is None
            or not type(base) is type(ours) is type(theirs)
            or len(path) >= DEEPEST
        ):
            return self.unmergeable(base, ours, theirs, path)
        try:
            fields = [described.independent(each, same_data) for each in (base, ours, theirs)]
        except Exception:  # The class is the user's, and may refuse in any way.
            fields = [described.values(each) for each in (base, ours, theirs)]
        # A field that any version set explicitly is merged, even if the class derived it in the
        # other versions.
        names = {name for each in fields for name in each}
        was, own, other = (
            {name: value for name, value in described.values(each).items() if name in names}
            for each in (base, ours, theirs)
        )
        merged = self.merge_parts(was, own, other, path)
        if own.keys() - merged.keys():
            return self.unmergeable(base, ours, theirs, path)  # A record cannot lose a field.
        # If the class cannot take their fields into our record, it may take ours into theirs.
        for record, held, donor in (ours, own, theirs), (theirs, other, ours):
            changes = {
                name: value
                for name, value in merged.items()
                if not _exactly_the_same(value, held.get(name, ABSENT))
            }
            with suppress(Exception):  # The class is the user's, and may refuse in any way.
                return self.rebuilt(described, record, changes, donor) if changes else record
        return self.unmergeable(base, ours, theirs, path)

    def rebuilt(
        self, described: RecordClass, record: Any, changes: dict[str, Any], donor: Any
    ) -> Any:
        """Give `record` the changes that `donor` made. Raises if the class cannot take them.

        The donor's values have been through the class's converters once, and so have those that
        both sides hold. They can go through again only if that leaves them as they are.
        """
        given = {name: v for name, v in described.values(donor).items() if name in changes}
        again = described.values(with_fields(described, donor, given))
        own = described.values(record)
        agreed = {n: v for n, v in described.values(donor).items() if same_data(own.get(n), v)}
        inputs = {name: agreed[name] for name in described.arguments if name in agreed} | given
        if not all(same_data(again[name], value) for name, value in inputs.items()):
            raise ValueError("the class would convert a field a second time")
        return with_fields(described, record, changes)

    @abstractmethod
    def unmergeable(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        """Return the value for a field that both changed, or a record that cannot be rebuilt."""


class _Reordering(FieldMerger):
    def unmergeable(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        raise _LeftOpen


def _with_both_orders(chosen: Any, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
    """Merge two records field by field, where one side has only reordered a dict inside.

    That keeps the new order along with the other side's change. If it fails, `chosen` is used.
    """
    try:
        return _Reordering().collided(base, ours, theirs, path)
    except _LeftOpen:
        return chosen


@dataclass
class _ResolvingFields(FieldMerger):
    whole: Conflict
    resolve: Resolve | None

    def unmergeable(self, base: Any, ours: Any, theirs: Any, path: Path) -> Any:
        clash = self.whole
        if path:
            clash = replace(clash, base=base, ours=ours, theirs=theirs, path=clash.path + path)
        referee = Referee(self.resolve)
        answer = referee.settle(clash)
        if referee.open:
            raise _LeftOpen
        return answer


@public()
def by_field(conflict: Conflict, resolve: Resolve | None = None) -> Any:
    """Merge two records field by field, at any depth. Pass it to a merge as `resolve`.

    A field that both sides changed goes to `resolve`, as a conflict whose `path` leads to it. So do
    whole labels that are not records of one class, and records whose class refuses the merged
    fields. If there is no `resolve`, or it leaves one open, this returns the conflict itself, which
    leaves that open. O(size of the records).
    """
    merger = _ResolvingFields(conflict, resolve)
    try:
        return merger.collided(conflict.base, conflict.ours, conflict.theirs, ())
    except _LeftOpen:
        return conflict
