"""One record class from each library, with the same fields. Other processes import them."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

import attrs
import pydantic


class Kind(enum.Enum):
    ROAD = "road"
    RAIL = "rail"


@dataclass(frozen=True)
class FrozenLink:
    kind: Kind = Kind.ROAD
    km: Any = 0
    more: Any = None


@dataclass(slots=True, kw_only=True)
class MutableLink:
    kind: "Kind" = Kind.ROAD
    km: Any = 0
    more: Any = None


class TupleLink(NamedTuple):
    kind: Kind = Kind.ROAD
    km: Any = 0
    more: Any = None


@attrs.frozen
class AttrsLink:
    kind: Kind = Kind.ROAD
    km: Any = 0
    more: Any = None


class ModelLink(pydantic.BaseModel, frozen=True):
    kind: Kind = Kind.ROAD
    km: Any = 0
    more: Any = None


LINKS = [FrozenLink, MutableLink, TupleLink, AttrsLink, ModelLink]
