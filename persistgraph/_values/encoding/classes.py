"""The record and enum classes that may be stored: those given, and those in their annotations.

A file names a class only to choose among these. Nothing that it names is ever imported.
"""

from __future__ import annotations

import enum
import typing
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from typing_extensions import is_typeddict

from persistgraph._values.records import record_class
from persistgraph.errors import FormatError


def is_describable(cls: object) -> bool:
    """Tell whether this is a class that can be stored without a `Codec`."""
    return isinstance(cls, type) and (issubclass(cls, enum.Enum) or bool(record_class(cls)))


def short_name(cls: type) -> str:
    """Name a class without its module, which differs between a script and its importer."""
    return cls.__qualname__.rpartition("<locals>.")[2]


def full_name(cls: type) -> str:
    return f"{cls.__module__}.{short_name(cls)}"


class KnownClasses:
    def __init__(self, given: Iterable[type], former_names: Mapping[str, type]) -> None:
        self._given, self._former_names = list(dict.fromkeys(given)), former_names
        classes = _with_annotated_classes(self._given)
        self._by_name: dict[str, list[type]] = {}
        self._by_last_name: dict[str, list[type]] = {}
        for cls in classes:
            self._by_name.setdefault(short_name(cls), []).append(cls)
            self._by_name.setdefault(full_name(cls), []).append(cls)
            self._by_last_name.setdefault(cls.__name__, []).append(cls)
        self._names = {
            cls: short_name(cls) if self._has_unique_short_name(cls) else full_name(cls)
            for cls in classes
        }

    def _has_unique_short_name(self, cls: type) -> bool:
        name = short_name(cls)
        return len(self._by_name[name]) == 1 and self._former_names.get(name, cls) is cls

    def refreshed(self) -> KnownClasses:
        """Read the annotations again, in case a class has been changed in place."""
        return KnownClasses(self._given, self._former_names)

    def redefinition_of(self, cls: type) -> type | None:
        """Return the known class with the same full name, as when a notebook cell is run again."""
        found = self._by_name.get(full_name(cls), ())
        return found[0] if len(found) == 1 else None

    def name_of(self, cls: type) -> str | None:
        """Return the name to store a class under, or `None` if it is not known."""
        name = self._names.get(cls)
        if name is not None:
            self.named(name)  # This raises if the name could not be read back.
        return name

    def named(self, name: str) -> type:
        """Return the class of a stored name. It may have moved to another module or class."""
        last = name.rpartition(".")[2]
        if name in self._former_names:
            return self._former_names[name]
        found = self._by_name.get(name) or self._by_last_name.get(last)
        found = found or [
            cls for was, cls in self._former_names.items() if was.rpartition(".")[2] == last
        ]
        if not found:
            raise FormatError(
                f"a value needs the class {name}: pass codecs=[{last}], or if it has another name "
                f'now, codecs=[Upgrade(NewName, was=["{name}"])], with Upgrade from persistgraph.io'
            )
        if len(found) > 1:
            raise FormatError(
                f"the name {name} fits several classes ({', '.join(map(full_name, found))}): "
                "rename one, or give it a Codec"
            )
        return found[0]


def _with_annotated_classes(classes: list[type]) -> list[type]:
    """Add the classes that the fields' annotations lead to."""
    local_names = {cls.__name__: cls for cls in classes}
    queue: list[Any] = list(classes)
    seen = set(map(id, queue))
    for annotation in queue:
        for part in _parts(annotation, local_names):
            if id(part) not in seen:
                seen.add(id(part))
                queue.append(part)
    return list(filter(is_describable, queue))


def _parts(annotation: Any, local_names: dict[str, type]) -> Iterator[Any]:
    if origin := typing.get_origin(annotation):
        yield from (origin, *typing.get_args(annotation))
    elif isinstance(annotation, enum.Enum):  # As in `Literal[Op.ADD]`.
        yield type(annotation)
    elif isinstance(annotation, type) and (described := record_class(annotation)):
        for owner, each in described.annotations():
            yield _evaluated(each, owner, local_names)
    elif is_typeddict(annotation):
        for each in annotation.__annotations__.values():
            yield _evaluated(each, annotation, local_names)
    elif isinstance(annotation, typing.TypeVar):
        yield from (annotation.__bound__, *annotation.__constraints__)
    elif isinstance(annotation, typing.NewType):
        yield annotation.__supertype__
    elif type(annotation).__name__ == "TypeAliasType":
        yield annotation.__value__


def _evaluated(annotation: Any, owner: type, local_names: dict[str, type]) -> Any:
    """Resolve the forward references in one annotation, or return `None` if that fails.

    Each is resolved alone, so that one which fails does not hide a class's other annotations.
    """
    body = {"__annotations__": {"field": annotation}, "__module__": owner.__module__}
    nested = {name: value for name, value in vars(owner).items() if isinstance(value, type)}
    # Look in the owner's module first. Then try the given classes too, since a class that is
    # defined inside a function cannot be found in its module.
    for names in nested, {**local_names, **nested}:
        try:
            return typing.get_type_hints(type("Holder", (), body), localns=names)["field"]
        except Exception:  # It may name what is imported only for type checkers.
            continue
    return None
