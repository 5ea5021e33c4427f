"""`Codec`, and the refusal of a value that has none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from persistgraph._utilities.public import public
from persistgraph.errors import FormatError, brief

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


Codecs = Iterable[Codec[Any] | type]
"""What `codecs=` takes."""


class Unsavable(FormatError):
    """A value cannot be encoded. Whoever knows which node or edge holds it adds that."""


def needs_codec(value: object, why: str = "") -> Unsavable:
    name = type(value).__name__
    return Unsavable(
        f"the {name} {brief(value)} cannot be stored{why}: pass "
        f'codecs=[Codec({name}, "{name}", encode=..., decode=...)], with Codec from persistgraph.io'
    )


def only(kind: type, make: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Guard a decoder that would make something of the wrong sort of JSON value."""

    def checked(value: Any) -> Any:
        if type(value) is not kind:
            raise TypeError(f"expected a {kind.__name__}")
        return make(value)

    return checked
