"""The classes that attrs makes."""

from __future__ import annotations

import sys
from collections.abc import Collection, Mapping
from typing import Any, Final

from persistgraph._values.records.base import RecordClass, Same, has_own_equality, with_fields_set

_HASH_CACHE: Final = "_attrs_cached_hash"


class AttrsClass(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        self._attr: Any = sys.modules["attr"]
        fields = self._attributes = self._attr.fields(cls)
        self.fields = tuple(field.name for field in fields)
        self.arguments = {
            field.name: getattr(field, "alias", None) or field.name.lstrip("_")
            for field in fields
            if field.init
        }
        self.required = [
            field.name for field in fields if field.init and field.default is self._attr.NOTHING
        ]
        self.uncompared = {field.name for field in fields if not field.eq}
        self.own_equality = has_own_equality(cls) or any(field.eq_key for field in fields)
        self.frozen = cls.__setattr__.__name__ == "_frozen_setattrs"
        self._converts = any(field.converter for field in fields)

    def annotations(self) -> list[tuple[type, Any]]:
        return [*super().annotations(), *((self.cls, field.type) for field in self._attributes)]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        return self._without_cached_hash(super().overwritten(record, values))

    def replaced(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        if not self._converts:
            return super().replaced(record, values, same)
        held = {name: getattr(record, name) for name in self.arguments if name not in values}
        return self._initialised(held, values, checked=True)

    def restored(self, values: Mapping[str, Any], unset: Collection[str] = ()) -> Any:
        if not self._converts:
            return super().restored(values)
        return with_fields_set(self._initialised(values, {}, checked=False), values)

    def _fill_in_defaults(self, record: Any, given: Collection[str]) -> None:
        for field in self._attributes:
            if field.name not in given and field.default is not self._attr.NOTHING:
                with_fields_set(record, {field.name: self._default(field, record)})

    def _without_cached_hash(self, record: Any) -> Any:
        code = getattr(self.cls.__hash__, "__code__", None)
        is_cached = code and _HASH_CACHE in code.co_names
        return with_fields_set(record, {_HASH_CACHE: None}) if is_cached else record

    def _initialised(self, held: Mapping[str, Any], given: Mapping[str, Any], checked: bool) -> Any:
        """Build a record as its constructor would, but run converters only on `given` and defaults.

        The values in `held` have been converted once already, and a converter need not accept its
        own output. `checked` says whether to run the validators.
        """
        attr, made = self._attr, self._without_cached_hash(object.__new__(self.cls))
        for field in self._attributes:
            if field.name in held:
                value = held[field.name]
            elif field.name in given:
                value = attr.setters.convert(made, field, given[field.name])
            elif field.default is attr.NOTHING:
                continue
            else:
                value = attr.setters.convert(made, field, self._default(field, made))
            with_fields_set(made, {field.name: value})
        if checked and not attr.validators.get_disabled():
            for field in self._attributes:
                if field.validator and hasattr(made, field.name):
                    field.validator(made, field, getattr(made, field.name))
        if hasattr(made, "__attrs_post_init__"):
            made.__attrs_post_init__()
        return made

    def _default(self, field: Any, record: Any) -> Any:
        default = field.default
        if not isinstance(default, self._attr.Factory):
            return default
        return default.factory(record) if default.takes_self else default.factory()
