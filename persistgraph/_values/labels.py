"""Reading, updating and combining labels. A mapping's key and a record's field are attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final

from persistgraph._values.comparing import identical, same_data
from persistgraph._values.freezing import Attrs, freeze
from persistgraph._values.records import RecordClass, record_class_of
from persistgraph.errors import GraphTypeError, brief


class LeftOut:
    """The default of an argument for which `None` would mean something else."""

    def __init__(self, meaning: str) -> None:
        self._meaning = meaning

    def __repr__(self) -> str:
        return f"<{self._meaning}>"


KEEP: Final[Any] = LeftOut("keep")
"""Stands for a label that the caller left out, which is not the same as giving `None`."""

Combine = Callable[[Any, Any], Any]


def attribute(label: Any, name: Any, default: Any) -> Any:
    """Return a mapping's value, or a record's field or property, by name; or else the default."""
    if type(label) is Attrs:
        return label.get(name, default)
    if described := record_class_of(label):
        if name in described.fields or name in described.properties:
            return getattr(label, name, default)
        return described.values(label).get(name, default) if described.takes_any_field else default
    return label.get(name, default) if isinstance(label, dict | Mapping) else default


def updated(label: Any, change: Callable[[Any], Any] | Mapping[Any, Any]) -> Any:
    """Apply a function to a label, or merge attributes into it. The result is frozen."""
    frozen_parts = label.values() if type(label) is Attrs else ()
    if not isinstance(change, dict | Mapping):
        if not callable(change):
            raise GraphTypeError(
                f"an update is a function or a dict, not {brief(change)}: "
                "set_node and set_edge replace a label"
            )
        return freeze(change(label), frozen_parts)
    if described := record_class_of(label):
        return freeze(_updated_record(described, label, change))
    if label is not None and not isinstance(label, dict | Mapping):
        raise GraphTypeError(
            f"cannot merge attributes into the label {brief(label)}, which is neither a dict nor "
            "a record: pass a function, or set a new label"
        )
    return freeze({**(label or {}), **change}, frozen_parts)


def _updated_record(described: RecordClass, record: Any, change: Mapping[Any, Any]) -> Any:
    for name in change:
        is_known = name in described.fields or name in described.init_only
        if not (is_known or (described.takes_any_field and type(name) is str)):
            raise GraphTypeError(
                f"{described.cls.__name__} has no field {brief(name)}: "
                f"its fields are {', '.join(described.fields) or 'none'}"
            )
    held = described.values(record)
    changed = {
        name: _copy_containers(value)
        for name, value in change.items()
        if name not in held or not identical(held[name], value)
    }
    return with_fields(described, record, changed) if changed else record


def _copy_containers(value: Any) -> Any:
    """Copy built-in containers, so that the caller's later changes to them reach no version.

    They are not frozen, since a record's class says what types its fields have.
    """
    freeze(value)  # This refuses a value that contains itself.

    def copied(part: Any) -> Any:
        cls = type(part)
        if cls is dict:
            return {key: copied(inner) for key, inner in part.items()}
        if cls is list or cls is tuple:
            return cls(map(copied, part))
        return part.copy() if cls is set or cls is bytearray else part

    return copied(value)


def with_fields(described: RecordClass, record: Any, changes: Mapping[str, Any]) -> Any:
    """Return a record with some fields changed. Its class checks them, and may raise."""
    made = described.replaced(record, changes, same_data)
    # Fields that the constructor does not take are set afterwards, unless the class derives them.
    if len(described.arguments) == len(described.fields):
        return made
    taken = {*described.arguments, *described.init_only}
    if changes.keys().isdisjoint(described.init_only):
        kept = described.independent(record, same_data)
        if kept.keys() - taken - changes.keys():  # An `InitVar` may have given these their values.
            described.warn_of_init_only()
    else:
        kept = {**described.values(record), **described.values(made)}
    set_later = {name: value for name, value in {**kept, **changes}.items() if name not in taken}
    return described.overwritten(made, set_later) if set_later else made


def combined(first: Any, second: Any, combine: Combine | None) -> Any:
    """Choose the label when two nodes or edges become one. `None` yields to the other label."""
    if first is None:
        return second
    if second is None:
        return first
    return second if combine is None else freeze(combine(first, second))
