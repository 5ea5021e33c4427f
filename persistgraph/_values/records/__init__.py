"""Records: dataclasses, named tuples, attrs classes and pydantic models, behind one interface.

Each library is recognised by the attributes that it sets on a class, and none is imported.
`tests/values/test_other_libraries.py` fails if a private name that is used here goes away.
"""

from __future__ import annotations

import dataclasses

from persistgraph._utilities.per_class import per_class
from persistgraph._values.records.base import RecordClass
from persistgraph._values.records.of_attrs import AttrsClass
from persistgraph._values.records.of_pydantic import PydanticDataclass, PydanticModel
from persistgraph._values.records.standard import Dataclass, NamedTupleClass

__all__ = ["RecordClass", "record_class", "record_class_of"]


def _library_for(cls: type) -> type[RecordClass] | None:
    is_pydantic = hasattr(cls, "__pydantic_validator__")
    if dataclasses.is_dataclass(cls):
        return PydanticDataclass if is_pydantic else Dataclass
    if issubclass(cls, tuple) and hasattr(cls, "_field_defaults"):
        return NamedTupleClass
    if hasattr(cls, "__attrs_attrs__"):
        return AttrsClass
    return PydanticModel if is_pydantic else None


@per_class
def record_class(cls: type) -> RecordClass | None:
    """Describe a class of records. Return `None` for any other class."""
    try:
        describe = _library_for(cls)
        return describe(cls) if describe else None
    except Exception:  # The class has a library's attribute, but does not behave as its classes do.
        return None


def record_class_of(value: object) -> RecordClass | None:
    """Describe the class of a record. Return `None` for any other value."""
    return record_class(type(value))
