"""Dataclasses and named tuples."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Collection, Mapping
from typing import Any

from persistgraph._values.records.base import RecordClass, has_own_equality, with_fields_set


class Dataclass(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        fields = dataclasses.fields(cls)
        self.fields = tuple(field.name for field in fields)
        self.arguments = {field.name: field.name for field in fields if field.init}
        others = [name for name in cls.__dataclass_fields__ if name not in self.fields]
        self.init_only = [name for name in others if name in inspect.signature(cls).parameters]
        self.required = [
            field.name
            for field in fields
            if field.init and field.default is field.default_factory is dataclasses.MISSING
        ]
        self.uncompared = {field.name for field in fields if not field.compare}
        self.own_equality = has_own_equality(cls)
        self.frozen = cls.__dataclass_params__.frozen

    def _fill_in_defaults(self, record: Any, given: Collection[str]) -> None:
        for field in dataclasses.fields(self.cls):
            if field.name in given:
                continue
            if field.default is not dataclasses.MISSING:
                with_fields_set(record, {field.name: field.default})
            elif field.default_factory is not dataclasses.MISSING:
                with_fields_set(record, {field.name: field.default_factory()})


class NamedTupleClass(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        self.fields = cls._fields
        self.arguments = {name: name for name in self.fields}
        self.required = [name for name in self.fields if name not in cls._field_defaults]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        return self.restored({**self.values(record), **values})

    def restored(self, values: Mapping[str, Any], unset: Collection[str] = ()) -> Any:
        whole = {**self.cls._field_defaults, **values}
        return tuple.__new__(self.cls, [whole[name] for name in self.fields])
