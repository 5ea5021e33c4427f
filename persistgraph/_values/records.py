"""Records: dataclasses, named tuples, attrs classes and pydantic models, behind one interface.

Each library is recognised by the marks that it leaves on a class, and none is imported.
"""

from __future__ import annotations

import copy
import dataclasses
import inspect
import sys
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Final

from persistgraph._utilities.per_class import per_class

_UNSET: Final = object()


class RecordClass:
    """How to read and make the instances of one class."""

    fields: tuple[str, ...]
    required: Collection[str]  # The fields that have no default.
    arguments: Mapping[str, str]  # For each field that the constructor takes, its keyword.
    uncompared: Collection[str] = ()  # The fields that `==` leaves out.
    own_equality = False  # Its author wrote a `==`, which may not go field by field.
    frozen = True
    takes_any_field = False

    def __init__(self, cls: Any) -> None:
        self.cls = cls

    def values(self, record: Any) -> dict[str, Any]:
        """Return the fields that are set, by name and in order."""
        return {
            name: value
            for name in self.fields
            if (value := getattr(record, name, _UNSET)) is not _UNSET
        }

    def annotations(self) -> list[tuple[type, Any]]:
        """List the fields' annotations, each with the class in whose body it stands."""
        return [
            (base, annotation)
            for base in self.cls.__mro__
            for name, annotation in inspect.get_annotations(base).items()
            if name in self.fields
        ]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        """Return a copy with other values in some fields, without the class's checks."""
        return _with_fields_set(_without_caches(copy.copy(record)), values)

    def replaced(self, record: Any, values: Mapping[str, Any]) -> Any:
        """Return a new record with other values in some fields. The class may refuse them.

        Fields that the constructor does not take get the values that it gives them.
        """
        if not self._constructible:
            return self.overwritten(record, values)
        return self._constructed({**self.values(record), **values})

    def restored(self, values: Mapping[str, Any]) -> Any:
        """Make a record that holds exactly these values, and defaults for the rest."""
        if self._constructible:
            return _with_fields_set(self._constructed(values), values)
        return _with_fields_set(object.__new__(self.cls), {**self._defaults(), **values})

    def _defaults(self) -> dict[str, Any]:
        return {}

    def _constructed(self, values: Mapping[str, Any]) -> Any:
        arguments = self.arguments
        return self.cls(**{arguments[name]: values[name] for name in values if name in arguments})

    @cached_property
    def _constructible(self) -> bool:
        """Whether the fields are enough to call the class. With an `InitVar` they are not."""
        try:
            inspect.signature(self.cls).bind(**dict.fromkeys(self.arguments.values()))
        except (TypeError, ValueError):
            return False
        return True


def _with_fields_set(record: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        object.__setattr__(record, name, value)
    return record


def _without_caches(record: Any) -> Any:
    """Clear a copy's cached properties, which were worked out from the old fields."""
    held = getattr(record, "__dict__", {})
    for name in [n for n in held if isinstance(getattr(type(record), n, None), cached_property)]:
        del held[name]
    return record


def _has_own_equality(cls: Any) -> bool:
    """Tell a `==` that someone wrote from `object`'s, and from those that the libraries make."""
    code = getattr(cls.__eq__, "__code__", None)
    if code is None:
        return cls.__eq__ is not object.__eq__
    return not (
        code.co_qualname.startswith("__create_fn__.")
        or code.co_filename.startswith("<attrs generated")
        or cls.__eq__.__module__ == "pydantic.main"
    )


class _Dataclass(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        fields = dataclasses.fields(cls)
        self.fields = tuple(field.name for field in fields)
        self.arguments = {field.name: field.name for field in fields if field.init}
        self.required = [
            field.name
            for field in fields
            if field.init and field.default is field.default_factory is dataclasses.MISSING
        ]
        self.uncompared = {field.name for field in fields if not field.compare}
        self.own_equality = _has_own_equality(cls)
        self.frozen = cls.__dataclass_params__.frozen

    def _defaults(self) -> dict[str, Any]:
        defaults = {}
        for field in dataclasses.fields(self.cls):
            if field.default is not dataclasses.MISSING:
                defaults[field.name] = field.default
            elif field.default_factory is not dataclasses.MISSING:
                defaults[field.name] = field.default_factory()
        return defaults


class _AttrsClass(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        fields = cls.__attrs_attrs__
        self.fields = tuple(field.name for field in fields)
        self.arguments = {
            field.name: getattr(field, "alias", None) or field.name.lstrip("_")
            for field in fields
            if field.init
        }
        self.required = [
            field.name
            for field in fields
            if field.init and type(field.default).__name__ == "_Nothing"
        ]
        self.uncompared = {field.name for field in fields if not field.eq}
        self.own_equality = _has_own_equality(cls) or any(field.eq_key for field in fields)
        self.frozen = cls.__setattr__.__name__ == "_frozen_setattrs"
        self._converters = {field.name: field.converter for field in fields if field.converter}

    # A converter takes the constructor's input, which need not have the form that the record holds.

    def replaced(self, record: Any, values: Mapping[str, Any]) -> Any:
        if not self._converters:
            return super().replaced(record, values)
        made, setters = self.overwritten(record, {}), sys.modules["attr"].setters
        for field in self.cls.__attrs_attrs__:
            if field.name in values:
                _with_fields_set(
                    made, {field.name: setters.convert(made, field, values[field.name])}
                )
        sys.modules["attr"].validate(made)
        getattr(made, "__attrs_post_init__", tuple)()
        return made

    def restored(self, values: Mapping[str, Any]) -> Any:
        if not self._converters:
            return super().restored(values)
        attr, made = sys.modules["attr"], _with_fields_set(object.__new__(self.cls), values)
        for field in self.cls.__attrs_attrs__:
            if field.name not in values and (default := field.default) is not attr.NOTHING:
                if isinstance(default, attr.Factory):
                    default = default.factory(*[made] * default.takes_self)
                _with_fields_set(made, {field.name: attr.setters.convert(made, field, default)})
        getattr(made, "__attrs_post_init__", tuple)()
        return _with_fields_set(made, values)

    def annotations(self) -> list[tuple[type, Any]]:
        given = [(self.cls, field.type) for field in self.cls.__attrs_attrs__]
        return [*super().annotations(), *given]


class _NamedTuple(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        self.fields = cls._fields
        self.arguments = {name: name for name in self.fields}
        self.required = [name for name in self.fields if name not in cls._field_defaults]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        return self.restored({**self.values(record), **values})

    def restored(self, values: Mapping[str, Any]) -> Any:
        whole = {**self.cls._field_defaults, **values}
        return tuple.__new__(self.cls, [whole[name] for name in self.fields])


class _PydanticModel(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        fields = cls.model_fields
        self.fields = tuple(fields)
        self.arguments = {name: name for name in fields}
        self.required = [name for name, field in fields.items() if field.is_required()]
        self.own_equality = _has_own_equality(cls)
        self.frozen = bool(cls.model_config.get("frozen"))
        self._unassignable = {name for name, field in fields.items() if field.frozen}
        self.takes_any_field = cls.model_config.get("extra") == "allow"

    def values(self, record: Any) -> dict[str, Any]:
        held = vars(record)  # Reading a deprecated field as an attribute would give a warning.
        declared = {name: held[name] for name in self.fields if name in held}
        return {**declared, **(record.model_extra or {})}

    def annotations(self) -> list[tuple[type, Any]]:
        return [(self.cls, field.annotation) for field in self.cls.model_fields.values()]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        return _without_caches(record.model_copy(update=values))

    def replaced(self, record: Any, values: Mapping[str, Any]) -> Any:
        if not self._unassignable.isdisjoint(values):
            return self.cls.model_validate({**self.values(record), **values}, by_name=True)
        # The model checks each new value as if it were assigned, with the others in place.
        made = self.overwritten(record, values)
        for name, value in values.items():
            self.cls.__pydantic_validator__.validate_assignment(made, name, value)
        return made

    def restored(self, values: Mapping[str, Any]) -> Any:
        # Validation takes a model's input, which need not have the form that the model holds.
        return self.cls.model_construct(**values)


@per_class
def record_class(cls: type) -> RecordClass | None:
    """Describe a class of records. Return `None` for any other class."""
    if dataclasses.is_dataclass(cls):
        return _Dataclass(cls)
    if issubclass(cls, tuple) and hasattr(cls, "_field_defaults"):
        return _NamedTuple(cls)
    if hasattr(cls, "__attrs_attrs__"):
        return _AttrsClass(cls)
    if any(base.__module__ == "pydantic.main" for base in cls.__mro__):
        return _PydanticModel(cls)
    return None


def record_class_of(value: object) -> RecordClass | None:
    """Describe the class of a record. Return `None` for any other value."""
    return record_class(type(value))
