"""What is known of one class of records, whichever library made it."""

from __future__ import annotations

import copy
import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import cached_property, partialmethod, singledispatchmethod
from typing import Any, Final

Same = Callable[[Any, Any], bool]
"""Tells whether one value could be a copy of another."""

_UNSET: Final = object()
_METHODS: Final = classmethod, partialmethod, singledispatchmethod


class RecordClass:
    """How to read and make the instances of one class."""

    fields: tuple[str, ...]
    required: Collection[str]  # The fields that have no default.
    arguments: Mapping[str, str]  # For each field that the constructor takes, its keyword.
    init_only: Collection[str] = ()  # The constructor's other keywords: a dataclass's `InitVar`s.
    uncompared: Collection[str] = ()  # The fields that `==` leaves out.
    own_equality = False  # The class has a hand-written `==`, which may not go field by field.
    frozen = True
    takes_any_field = False  # It accepts undeclared fields, as pydantic's `extra="allow"` does.

    def __init__(self, cls: Any) -> None:
        self.cls = cls

    def values(self, record: Any) -> dict[str, Any]:
        """Return the fields that are set, by name and in order."""
        return {
            name: value
            for name in self.fields
            if (value := getattr(record, name, _UNSET)) is not _UNSET
        }

    def unset(self, record: Any) -> list[str]:
        """List the fields that were left to their defaults. Only pydantic keeps track of that."""
        return []

    @cached_property
    def properties(self) -> frozenset[str]:
        """The names of the class's properties and other computed attributes, without its fields."""
        attributes: dict[str, Any] = {}
        for base in reversed(self.cls.__mro__[:-1]):
            attributes.update(vars(base))
        return frozenset(
            name
            for name, found in attributes.items()
            if hasattr(type(found), "__get__")
            and not (callable(found) or isinstance(found, _METHODS) or name in self.fields)
        )

    def independent(self, record: Any, same: Same) -> dict[str, Any]:
        """Return a record's fields, without those that its class derives from the others."""
        values = self.values(record)
        if values.keys() <= self.arguments.keys():
            return values
        rebuilt = self.values(self.replaced(record, {}, same))
        return {
            name: value
            for name, value in values.items()
            if name in self.arguments or name not in rebuilt or not same(rebuilt[name], value)
        }

    def annotations(self) -> list[tuple[type, Any]]:
        """List the fields' annotations, each with the class that declares it."""
        return [
            (base, annotation)
            for base in self.cls.__mro__
            for name, annotation in inspect.get_annotations(base).items()
            if name in self.fields
        ]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        """Return a copy with other values in some fields, without the class's checks."""
        return with_fields_set(self.without_caches(copy.copy(record)), values)

    def without_caches(self, record: Any) -> Any:
        """Clear a copy's cached properties, which were computed from the old fields."""
        held = getattr(record, "__dict__", {})
        for name in self.properties.intersection(held):
            del held[name]
        return record

    def replaced(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        """Return a new record with other values in some fields. The class may refuse them.

        Fields that the constructor does not take get the values that it gives them.
        """
        init_only = {name: values[name] for name in self.init_only if name in values}
        if self._constructible or self._takes(init_only):
            return self._constructed({**self.values(record), **values}, **init_only)
        if values:
            self.warn_of_init_only()
        return self.overwritten(record, {n: values[n] for n in values if n not in init_only})

    def warn_of_init_only(self) -> None:
        """Warn that an update lacks the `InitVar`s, if the class has a use for them."""
        if self.init_only and hasattr(self.cls, "__post_init__"):
            warnings.warn(
                f"{self.cls.__name__}.__post_init__ needs {', '.join(self.init_only)} to check the "
                "new record and derive its fields: pass that in the update, beside the fields",
                stacklevel=1,
            )

    def restored(self, values: Mapping[str, Any], unset: Collection[str] = ()) -> Any:
        """Make a record that holds exactly these values, and defaults for the rest."""
        if self._constructible:
            return with_fields_set(self._constructed(values), values)
        made = with_fields_set(object.__new__(self.cls), values)
        self._fill_in_defaults(made, values)
        return made

    def derives_wrongly(self, record: Any, copied_fields: Callable[[], Any], same: Same) -> bool:
        """Tell whether `restored` would give a wrong value to an attribute that is no field.

        That happens if the constructor scales a field, say, and derives the attribute from that.
        """
        others = getattr(record, "__dict__", {}).keys() - {*self.fields} - self.properties
        if not (others and self._constructible):
            return False
        try:
            values = copied_fields()
            made, read = self._constructed(values), self.restored(copied_fields())
        except Exception:  # The class is the user's. Reading the record back reports the error.
            return False
        if all(
            same(getattr(made, name), values[name]) for name in values if name in self.arguments
        ):
            return False
        return not all(
            same(vars(read)[name], vars(record)[name]) for name in others & {*vars(read)}
        )

    def _fill_in_defaults(self, record: Any, given: Collection[str]) -> None:
        """Set the fields that are not `given`, in a record that no constructor has made."""

    def _constructed(self, values: Mapping[str, Any], /, **init_only: Any) -> Any:
        given = {self.arguments[name]: values[name] for name in values if name in self.arguments}
        return self.cls(**given, **init_only)

    @cached_property
    def _constructible(self) -> bool:
        """Whether the fields are enough to call the class. With an `InitVar` they are not."""
        return self._takes({})

    def _takes(self, init_only: Mapping[str, Any]) -> bool:
        try:
            inspect.signature(self.cls).bind(**dict.fromkeys(self.arguments.values()), **init_only)
        except (TypeError, ValueError):
            return False
        return True


def with_fields_set(record: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        object.__setattr__(record, name, value)
    return record


def has_own_equality(cls: Any) -> bool:
    """Tell whether a class's `==` is hand-written, and not `object`'s or generated by a library."""
    code = getattr(cls.__eq__, "__code__", None)
    if code is None:
        return cls.__eq__ is not object.__eq__
    return not (
        code.co_qualname.startswith("__create_fn__.")
        or code.co_filename.startswith("<attrs generated")
        or cls.__eq__.__module__ == "pydantic.main"
    )
