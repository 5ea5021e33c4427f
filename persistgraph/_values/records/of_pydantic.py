"""pydantic 2's models and dataclasses.

Validation takes a model's input, which need not have the form that the model holds: a field may be
parsed from text, or scaled. So before a model is updated, we test whether validating its own values
gives the same model again. If not, the fields are validated one at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from persistgraph._values.records.base import RecordClass, Same, has_own_equality, with_fields_set
from persistgraph._values.records.standard import Dataclass


def _validated(cls: Any, values: Mapping[str, Any]) -> Any:
    """Validate fields under the keys that the class's callers use, as its validators expect."""
    validate = cls.__pydantic_validator__.validate_python
    if getattr(cls, "__pydantic_root_model__", False):
        return validate(values["root"], by_name=True, by_alias=False)
    config = getattr(cls, "model_config", {})
    keys = {name: field.validation_alias or name for name, field in cls.__pydantic_fields__.items()}
    takes_names = config.get("populate_by_name") or config.get("validate_by_name")
    if takes_names or not all(isinstance(key, str) for key in keys.values()):
        return validate(dict(values), by_name=True, by_alias=False)
    return validate({keys.get(name, name): value for name, value in values.items()}, by_alias=True)


class PydanticDataclass(Dataclass):
    def replaced(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        made = self._revalidated(record, values, same)
        # A field that validation would change again, by scaling it say, keeps its value.
        try:
            held, again = self.values(record), self.values(self._revalidated(record, {}, same))
        except Exception:  # The class refuses an old value, which the update has replaced.
            return made
        untouched = self.arguments.keys() - values.keys()
        kept = {name: held[name] for name in untouched if not same(again[name], held[name])}
        return with_fields_set(made, kept)

    def _revalidated(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        if not any(field.validation_alias for field in self.cls.__pydantic_fields__.values()):
            return super().replaced(record, values, same)
        whole = {**self.values(record), **values}
        return _validated(self.cls, {name: whole[name] for name in self.arguments})


class PydanticModel(RecordClass):
    def __init__(self, cls: Any) -> None:
        super().__init__(cls)
        self._declared = cls.model_fields
        self.fields = tuple(self._declared)
        self.arguments = {name: name for name in self.fields}
        self.required = [name for name, field in self._declared.items() if field.is_required()]
        self.own_equality = has_own_equality(cls)
        self.frozen = bool(cls.model_config.get("frozen"))
        self.takes_any_field = cls.model_config.get("extra") == "allow"

    def values(self, record: Any) -> dict[str, Any]:
        held = vars(record)  # Reading a deprecated field as an attribute would give a warning.
        declared = {name: held[name] for name in self.fields if name in held}
        return {**declared, **(record.model_extra or {})}

    def unset(self, record: Any) -> list[str]:
        return [name for name in self.fields if name not in record.model_fields_set]

    def annotations(self) -> list[tuple[type, Any]]:
        return [(self.cls, field.annotation) for field in self._declared.values()]

    def overwritten(self, record: Any, values: Mapping[str, Any]) -> Any:
        return self.without_caches(record.model_copy(update=values))

    def independent(self, record: Any, same: Same) -> dict[str, Any]:
        inputs = self._reproducing_inputs(record, same)
        return self.values(record) if inputs is None else inputs

    def _reproducing_inputs(self, record: Any, same: Same) -> dict[str, Any] | None:
        """Return values from which validation makes this record again, if there are any.

        They leave out each unset field that validation fills in with the value that it has.
        """
        held = self.values(record)
        filled_in = [name for name in self.unset(record) if not self._has_plain_factory(name)]
        given = {name: value for name, value in held.items() if name not in filled_in}
        try:
            again = self.values(_validated(self.cls, given))
        except Exception:  # The class is the user's, and may refuse in any way.
            return None
        differing = {
            name for name in held if name not in again or not same(again[name], held[name])
        }
        if not differing.isdisjoint(given):
            return None
        return {name: held[name] for name in held if name in given or name in differing}

    def _has_plain_factory(self, name: str) -> bool:
        """Tell whether a field's default factory ignores the other fields, as `uuid4` does.

        Such a value must be carried over, since the factory would give a different one.
        """
        field = self._declared[name]
        follows = getattr(field, "default_factory_takes_validated_data", False)
        return field.default_factory is not None and not follows

    def replaced(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        inputs = self._reproducing_inputs(record, same)
        if inputs is None:
            return self._replaced_by_assignment(record, values, same)
        made = self._with_unset_of(record, _validated(self.cls, {**inputs, **values}), values)
        if private := record.__pydantic_private__:
            # Carry over the private attributes that do not follow from the changed fields.
            before = _validated(self.cls, inputs).__pydantic_private__
            after = made.__pydantic_private__
            for name, value in private.items():
                if name not in after or (name in before and same(before[name], after[name])):
                    after[name] = value
        return made

    def _replaced_by_assignment(self, record: Any, values: Mapping[str, Any], same: Same) -> Any:
        """Update a model that cannot be validated whole, by validating one field after another."""
        held, made = self.values(record), self.overwritten(record, values)
        assign = self.cls.__pydantic_validator__.validate_assignment
        frozen = {name for name, field in self._declared.items() if field.frozen}
        if not frozen.isdisjoint(values):
            made = _validated(self.cls, {**held, **values})
            return self.overwritten(made, {name: held[name] for name in held if name not in values})

        def changed_by(step: Callable[..., object], *arguments: Any) -> list[str]:
            """List the fields that `step` changes even on a copy of the unedited record."""
            trial = self.overwritten(record, {})
            try:
                step(trial, *arguments)
            except Exception:  # The class is the user's, and may refuse in any way.
                return list(held)
            return [name for name in held if not same(self.values(trial)[name], held[name])]

        for name, value in values.items():
            assign(made, name, value)
        for name in held:
            # Validate the other fields again too, except where that would transform a value.
            if name not in values and not changed_by(assign, name, held[name]):
                assign(made, name, self.values(made)[name])
        made.model_post_init(None)
        kept = [name for name in changed_by(self.cls.model_post_init, None) if name not in values]
        made = self.overwritten(made, {name: held[name] for name in kept})
        return self._with_unset_of(record, made, values)

    def _with_unset_of(self, record: Any, made: Any, changed: Collection[str]) -> Any:
        """Mark the fields of `made` as unset that were so in `record`, and were not changed."""
        made.model_fields_set.difference_update(set(self.unset(record)) - set(changed))
        return made

    def restored(self, values: Mapping[str, Any], unset: Collection[str] = ()) -> Any:
        # `model_construct` would take a field's name for another field's alias.
        declared: dict[str, Any] = {}
        for name, field in self._declared.items():
            if name in values:
                declared[name] = values[name]
            else:
                declared[name] = field.get_default(
                    call_default_factory=True, validated_data=declared
                )
        extra = {name: value for name, value in values.items() if name not in declared}

        def fill(record: Any, private: Any) -> Any:
            state = {
                "__dict__": {**vars(record), **declared},
                "__pydantic_fields_set__": set(values) - set(unset),
                "__pydantic_extra__": extra if self.takes_any_field else None,
                "__pydantic_private__": private,
            }
            record.__setstate__(state)
            return record

        made = fill(object.__new__(self.cls), None)
        made.model_post_init(None)
        private = made.__pydantic_private__
        if private is not None:  # A validator may be what computes the private attributes.
            with suppress(Exception):
                checked = _validated(self.cls, values)
                if self.values(checked) == {**declared, **extra}:
                    private = checked.__pydantic_private__
        return fill(made, private)
