"""Frozen labels: built-in containers become read-only on the way into a graph."""

from __future__ import annotations

import copy
from collections import ChainMap, Counter, OrderedDict, UserDict, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import chain
from operator import is_
from types import MappingProxyType
from typing import Any, Final, NamedTuple, NoReturn, final

from pyrsistent import PBag, PMap, PSet, pmap
from pyrsistent._pvector import PythonPVector
from typing_extensions import TypeVar

from persistgraph._utilities.per_class import per_class
from persistgraph._utilities.public import public
from persistgraph._values.c_vectors import without_c_vectors
from persistgraph._values.hashing import frozen_hash
from persistgraph._values.records import record_class
from persistgraph._values.shapes import SCALARS, Shape, shape_of
from persistgraph._values.vector import C_VECTOR, Vector, sealed, sealed_vector_of, unsealed_items
from persistgraph.errors import GraphTypeError, GraphValueError, brief

K = TypeVar("K", default=Any)
V = TypeVar("V", default=Any)


class ReadOnlyDict(dict[K, V]):
    """A dict that refuses changes. Its copies and pickles are ordinary dicts."""

    __slots__ = ()
    _REFUSAL = "this mapping is read-only: dict(mapping) gives a copy that you can change"

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise `TypeError`."""
        raise GraphTypeError(self._REFUSAL)

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@final
@public()
class Attrs(ReadOnlyDict[K, V]):
    """A dict label: read-only, ordered, hashable, equal to the dict and as fast to read.

    Takes the arguments of `dict` and freezes the values. Changing it raises `TypeError`;
    `copy()` and `|` give an ordinary dict.
    """

    __slots__ = ()
    _REFUSAL = (
        "a label is read-only: use update_node or update_edge, and keep the graph they return"
    )

    def __new__(cls, *args: Any, **kwargs: V) -> Attrs[K, V]:
        frozen: Attrs[K, V] = freeze(dict(*args, **kwargs))
        return frozen

    def __init__(self, *args: Any, **kwargs: V) -> None:
        pass

    def __hash__(self) -> int:  # type: ignore[override]
        return frozen_hash(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Attrs, (stored_form(self),)


_new_dict, _fill_dict = dict.__new__, dict.update

FROZEN: Final = SCALARS | {Attrs}
"""The commonest classes that `freeze` leaves as they are."""


def attrs_of(keys: Iterable[Any], values: Iterable[Any]) -> Attrs:
    """Make attributes from values that are frozen already."""
    made: Attrs = _new_dict(Attrs)
    _fill_dict(made, zip(keys, values))  # noqa: B905 - a keyword would double the cost
    return made


def mapping_like(model: Mapping[Any, Any], items: dict[Any, Any]) -> Mapping[Any, Any] | None:
    """Return a new mapping of the same class with these items, or `None` if it cannot be made."""
    cls: Any = type(model)
    if cls is Attrs:
        return attrs_of(items, items.values())

    def copied(items: dict[Any, Any]) -> Any:
        made: Any = copy.copy(model) if isinstance(model, dict) else model
        if made is model:
            return None
        made.clear()
        for key, value in items.items():
            made[key] = value
        return made

    construct = cls
    if issubclass(cls, PMap):
        construct = pmap if cls is PMap else cls.create
    for make in copied, construct:
        with suppress(Exception):  # The class is the user's, and may refuse in any way.
            made = make(dict(items))
            holds_them = len(made) == len(items) and all(made[k] is v for k, v in items.items())
            if type(made) is cls and holds_them:
                result: Mapping[Any, Any] = without_c_vectors(made)
                return result
    return None


class _Rebuilder(NamedTuple):
    """How to list the parts of one class of container, and to build its replacement.

    `make` gets the old container, and its parts after each of them has been rebuilt.
    """

    parts: Callable[[Any], Iterable[Any]]
    make: Callable[[Any, list[Any]], Any]


def _values(mapping: Mapping[Any, Any]) -> Iterable[Any]:
    return mapping.values()


def _no_parts(value: object) -> Iterable[Any]:
    return ()


def _keys_without_c_vectors(keys: Iterable[Any]) -> Iterable[Any]:
    return keys if SCALARS.issuperset(map(type, keys)) else list(map(without_c_vectors, keys))


def _frozen_set(old: Any, _: list[Any]) -> frozenset[Any]:
    keys = _keys_without_c_vectors(old)
    return frozenset(old if keys is old or all(map(is_, old, keys)) else keys)


def _frozen_mapping(old: Any, parts: list[Any]) -> Any:
    """Freeze the values of a user-defined mapping. Keep its class if possible, for its methods."""
    if all(map(is_, old.values(), parts)) or FROZEN.issuperset(map(type, old.values())):
        return without_c_vectors(old)
    items = dict(zip(_keys_without_c_vectors(old), parts, strict=True))
    made = mapping_like(old, items)
    if made is None:  # For example, a `CheckedPMap` may require a real list as its value.
        return without_c_vectors(old) if isinstance(old, PMap) else attrs_of(items, parts)
    return made


_TUPLE = _Rebuilder(iter, lambda old, parts: old if all(map(is_, old, parts)) else tuple(parts))
_TO_ATTRS = _Rebuilder(_values, lambda old, parts: attrs_of(_keys_without_c_vectors(old), parts))
_TO_VECTOR = _Rebuilder(iter, lambda old, parts: sealed_vector_of(parts))
_TO_DICT = _Rebuilder(_values, lambda old, parts: dict(zip(old, parts, strict=True)))
_TO_LIST = _Rebuilder(iter, lambda old, parts: parts)
_USER_MAPPING = _Rebuilder(_values, _frozen_mapping)
# Records, and pyrsistent's sets and bags, keep their contents. Only C vectors are replaced.
_NOT_FROZEN = _Rebuilder(_no_parts, lambda old, parts: without_c_vectors(old))

_STANDARD_MAPPINGS = dict, OrderedDict, defaultdict, Counter, ChainMap, UserDict, MappingProxyType
_FREEZERS: Final[dict[type | None, _Rebuilder]] = {
    **dict.fromkeys(_STANDARD_MAPPINGS, _TO_ATTRS),
    **dict.fromkeys((list, C_VECTOR), _TO_VECTOR),
    **dict.fromkeys((Vector, PythonPVector), _Rebuilder(unsealed_items, sealed)),
    **dict.fromkeys((set, frozenset), _Rebuilder(_no_parts, _frozen_set)),
    tuple: _TUPLE,
    bytearray: _Rebuilder(_no_parts, lambda old, parts: bytes(old)),
}
_TO_STORED_FORM: Final[dict[type, _Rebuilder]] = {
    Attrs: _TO_DICT,
    Vector: _TO_LIST,
    list: _TO_LIST,
    tuple: _TUPLE,
}


@per_class
def _freezer(cls: type) -> _Rebuilder | None:
    if cls in _FREEZERS or cls in FROZEN:
        return _FREEZERS.get(cls)
    if issubclass(cls, ReadOnlyDict):
        return _TO_ATTRS
    if shape_of(cls) is Shape.MAPPING:
        return _USER_MAPPING
    return _NOT_FROZEN if record_class(cls) or issubclass(cls, PSet | PBag) else None


def _thawer(cls: type) -> _Rebuilder | None:
    return _TO_DICT if shape_of(cls) is Shape.MAPPING else _TO_STORED_FORM.get(cls)


def freeze(label: Any, frozen_parts: Iterable[Any] = ()) -> Any:
    """Return the label with its built-in containers frozen at every depth.

    It does not descend into an `Attrs`, the frozen parts of a vector, or any of `frozen_parts`,
    which the caller knows to be frozen.
    """
    cls = type(label)
    if cls in FROZEN:
        return label
    if cls is dict:
        for key, value in label.items():
            if type(value) not in FROZEN or type(key) not in SCALARS:
                break
        else:  # Fast path for a flat dict, the usual label. It inlines `attrs_of` to save a call.
            flat: Attrs = _new_dict(Attrs)
            _fill_dict(flat, label)
            return flat
    return _rebuilt(label, _freezer, frozen_parts)


def are_flat_dicts(labels: list[Any]) -> bool:
    """Tell whether every label is a dict that `freeze` would only have to copy."""
    keys, values = chain.from_iterable(labels), chain.from_iterable(map(dict.values, labels))
    are_dicts = {dict}.issuperset(map(type, labels))
    return (
        are_dicts and SCALARS.issuperset(map(type, keys)) and FROZEN.issuperset(map(type, values))
    )


def thaw(label: Any) -> Any:
    """Return a copy of a label with plain dicts and lists, as `json` wants them. O(its size)."""
    return _rebuilt(label, _thawer)


def stored_form(label: Any) -> Any:
    """Turn `Attrs` and `Vector` back into dicts and lists, so that a pickle names neither class."""
    return _rebuilt(label, _TO_STORED_FORM.get) if type(label) in _TO_STORED_FORM else label


def _rebuilt(
    root: Any, rebuilder_of: Callable[[type], _Rebuilder | None], kept: Iterable[Any] = ()
) -> Any:
    """Rebuild nested containers from the inside out, each once, without recursion.

    The objects in `kept` are used as they are.
    """
    rebuilder = rebuilder_of(type(root))
    if rebuilder is None or rebuilder is _NOT_FROZEN:
        return root if rebuilder is None else without_c_vectors(root)
    done = {id(part): part for part in kept}
    # The parts of each container that has been visited. Holding them keeps their ids unique, since
    # a lazy mapping may make new objects on each access.
    entered: dict[int, list[Any]] = {}
    stack = [(root, rebuilder)]
    while stack:
        value, rebuilder = stack[-1]
        if id(value) in done:
            stack.pop()
        elif id(value) in entered:
            rebuilt = [done.get(id(part), part) for part in entered[id(value)]]
            done[id(value)] = rebuilder.make(value, rebuilt)
        else:
            parts = entered[id(value)] = list(rebuilder.parts(value))
            for part in parts:
                if type(part) in SCALARS or id(part) in done:
                    continue
                inner = rebuilder_of(type(part))
                if inner and id(part) not in entered:
                    stack.append((part, inner))
                elif inner and _USER_MAPPING not in (inner, rebuilder):
                    # This link closes a cycle. That is allowed only with a user-defined mapping at
                    # one of its ends.
                    raise GraphValueError(f"a label cannot contain itself: {brief(root)}")
    return done[id(root)]
