"""Hashes of any label. Equal labels hash alike, except in `guessed_hash`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final

from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import EXACT, Shape, comparable, hidden_state, shape_of
from persistgraph._values.tables import table_contents

_SHALLOW_DEPTH: Final = 4
_CONTENT_DEPTH: Final = 24
_SAMPLED_ITEMS: Final = 8  # How many items `_QuickHasher` reads at each end of a long sequence.
_MAX_KEYS: Final = 64  # For a larger mapping or set, `_QuickHasher` reads only the size.


def leaf_hash(value: Any) -> int:
    """Hash a value that is not looked into. One that is unhashable or unequal to itself gives 0."""
    value = comparable(value)
    try:
        return hash(value) if value == value else 0
    except (TypeError, ValueError, ArithmeticError, RuntimeError):
        return 0


class _Hasher:
    """Reads all the frozen parts of a label down to a depth, and nothing that could change."""

    def hash(self, label: Any, depth: int) -> int:
        cls: type = type(label)
        if cls in EXACT or (cls is float and label == label):
            return hash(label)
        shape = shape_of(cls)
        if shape is Shape.OPAQUE:
            return self._opaque(label, depth)
        if not depth:
            return 0
        if shape is Shape.RECORD:
            return self._record(label, depth)
        if shape is Shape.TABLE:
            return self._table(label, depth)
        parts = self._parts(label, shape)
        hashes = [self.hash(part, depth - 1) for part in parts]
        if shape is Shape.MAPPING:
            return hash((len(label), frozenset(zip(hashes[::2], hashes[1::2], strict=True))))
        return hash((len(label), frozenset(hashes) if shape is Shape.SET else tuple(hashes)))

    def _parts(self, label: Any, shape: Shape) -> Iterable[Any]:
        if shape is Shape.MAPPING:
            return [part for item in label.items() for part in item]
        parts: Iterable[Any] = label
        return parts

    def _opaque(self, value: Any, depth: int) -> int:
        return leaf_hash(value)

    def _table(self, table: Any, depth: int) -> int:
        return 0

    def _record(self, record: Any, depth: int) -> int:
        described = record_class_of(record)
        if not (described and described.frozen):
            return 0
        # A record's lists and dicts are not frozen, so they are not read.
        depths = {Shape.RECORD: depth - 1, Shape.TUPLE: 1}
        fields = _compared_fields(record)
        return hash(tuple([self.hash(v, depths.get(shape_of(type(v)), 0)) for v in fields]))


class _QuickHasher(_Hasher):
    """Reads only the ends of a long sequence, and only the size of a large mapping or set."""

    def _parts(self, label: Any, shape: Shape) -> Iterable[Any]:
        if shape in (Shape.MAPPING, Shape.SET):
            return super()._parts(label, shape) if len(label) <= _MAX_KEYS else ()
        if len(label) > 2 * _SAMPLED_ITEMS:
            return [label[at] for at in range(-_SAMPLED_ITEMS, _SAMPLED_ITEMS)]
        return super()._parts(label, shape)


class _ContentHasher(_Hasher):
    """Also reads tables and mutable records, and each shared part only once."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, int], tuple[Any, int]] = {}

    def hash(self, label: Any, depth: int) -> int:
        if type(label) in EXACT:
            return hash(label)
        key = id(label), depth
        if key not in self._known:
            # The entry keeps the label alive, so that its id is not reused.
            self._known[key] = label, super().hash(label, depth)
        return self._known[key][1]

    def _table(self, table: Any, depth: int) -> int:
        return self.hash(table_contents(table)[0], depth - 1)

    def _record(self, record: Any, depth: int) -> int:
        return self.hash(_compared_fields(record), depth - 1)


class _StateHasher(_ContentHasher):
    """Also reads all fields of records and the state of unhashable objects.

    The user's own `==` may ignore some of that, so equal labels can hash differently.
    """

    def _opaque(self, value: Any, depth: int) -> int:
        if depth and type(value).__hash__ is None:
            return self.hash(hidden_state(value), depth - 1)
        return leaf_hash(value)

    def _record(self, record: Any, depth: int) -> int:
        described = record_class_of(record)
        return self.hash(described.values(record) if described else None, depth - 1)


def _compared_fields(record: Any) -> tuple[Any, ...]:
    """Return the values that two equal records are sure to agree on."""
    described = record_class_of(record)
    if described is None or described.own_equality:
        return ()
    values = described.values(record)
    return tuple([values.get(n) for n in described.fields if n not in described.uncompared])


_FROZEN_HASHER, _QUICK_HASHER = _Hasher(), _QuickHasher()


def label_hash(label: Any) -> int:
    """Hash a label for a graph's own hash. The cost does not grow with its lists."""
    return hash(label) if type(label) in EXACT else _QUICK_HASHER.hash(label, _SHALLOW_DEPTH)


def frozen_hash(label: Any) -> int:
    """Hash a label for use as a key. Changing a mutable object inside it changes nothing."""
    return _FROZEN_HASHER.hash(label, _SHALLOW_DEPTH)


def content_hash(label: Any) -> int:
    """Hash a label's current contents, mutable ones too, to group many labels. O(its size)."""
    return _ContentHasher().hash(label, _CONTENT_DEPTH)


def guessed_hash(label: Any) -> int:
    """Hash a label so that its copies hash alike, though other equal labels may not.

    It tells more labels apart than `content_hash`, so it is a good first guess at a match.
    """
    return _StateHasher().hash(label, _CONTENT_DEPTH)
