"""`Codec`, `Upgrade`, and the error for a value that needs a codec."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar

from persistgraph._utilities.public import public
from persistgraph._values.encoding.classes import is_describable
from persistgraph.errors import FormatError, GraphTypeError, brief

T = TypeVar("T")


@public("persistgraph.io")
@dataclass(frozen=True)
class Codec(Generic[T]):
    """Stores instances of exactly the class `cls`, under a `name` that you choose and keep.

    `encode` turns one into anything that can be stored, and `decode` turns that back. Records and
    enums need no codec: list the class itself in `codecs=`.
    """

    cls: type[T]
    name: str
    encode: Callable[[T], Any]
    decode: Callable[[Any], T]


@public("persistgraph.io")
@dataclass(frozen=True)
class Upgrade:
    """Stands in `codecs=` for a record or enum class that has changed since values were stored.

    `was` lists the names that the class has had. `convert` gets what was stored, which is a
    record's fields as a dict or a member's name, and returns the same for today's class. It sees
    today's values too, and must leave those as they are.
    """

    cls: type
    convert: Callable[[Any], Any] | None = None
    _: KW_ONLY
    was: Iterable[str] = ()

    def __post_init__(self) -> None:
        if not is_describable(self.cls):
            raise GraphTypeError(f"Upgrade takes a record or enum class, not {brief(self.cls)}")
        if not (self.convert is None or callable(self.convert)):
            raise GraphTypeError(f"convert is a function, not {brief(self.convert)}")
        is_list = isinstance(self.was, Iterable) and not isinstance(self.was, str | type)
        names = tuple(self.was) if is_list else (self.was,)
        if not all(isinstance(name, str) for name in names):
            raise GraphTypeError(f"was= is a list of names, not {brief(self.was)}")
        object.__setattr__(self, "was", names)


Codecs = Iterable[Codec[Any] | Upgrade | type]
"""What `codecs=` takes."""


class Unsavable(FormatError):
    """A value cannot be encoded. `Encoder.naming_culprit` adds which node or edge holds it."""


def needs_codec(value: object, why: str = "") -> Unsavable:
    name = type(value).__name__
    return Unsavable(
        f"the {name} {brief(value)} cannot be stored{why}: pass "
        f'codecs=[Codec({name}, "{name}", encode=..., decode=...)], with Codec from persistgraph.io'
    )


def only(cls: type, make: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Wrap a decoder so that it refuses any JSON value that is not of the type `cls`."""

    def checked(value: Any) -> Any:
        if type(value) is not cls:
            raise TypeError(f"expected a {cls.__name__}")
        return make(value)

    return checked
