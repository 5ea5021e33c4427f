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
    kind: Any = type(model)
    if kind is Attrs:
        return attrs_of(items, items.values())

    def copied(items: dict[Any, Any]) -> Any:
        made: Any = copy.copy(model) if isinstance(model, dict) else model
        if made is model:
            return None
        made.clear()
        for key, value in items.items():
            made[key] = value
        return made

    construct = pmap if kind is PMap else kind.create if issubclass(kind, PMap) else kind
    for make in copied, construct:
        with suppress(Exception):  # The class is the user's, and may refuse in any way.
            made = make(dict(items))
            holds_them = len(made) == len(items) and all(made[k] is v for k, v in items.items())
            if type(made) is kind and holds_them:
                result: Mapping[Any, Any] = without_c_vectors(made)
                return result
    return None


class _Remaker(NamedTuple):
    """How to take one class of container apart, and to make it anew from its remade parts."""

    parts: Callable[[Any], Iterable[Any]]
    make: Callable[[Any, list[Any]], Any]


def _values(mapping: Mapping[Any, Any]) -> Iterable[Any]:
    return mapping.values()


def _no_parts(value: object) -> Iterable[Any]:
    return ()


def _safe_keys(keys: Iterable[Any]) -> Iterable[Any]:
    return keys if SCALARS.issuperset(map(type, keys)) else list(map(without_c_vectors, keys))


def _frozen_set(old: Any, _: list[Any]) -> frozenset[Any]:
    keys = _safe_keys(old)
    return frozenset(old if keys is old or all(map(is_, old, keys)) else keys)


def _frozen_mapping(old: Any, parts: list[Any]) -> Any:
    """A mapping of the user's own class keeps that class where it can, for its methods' sake."""
    if all(map(is_, old.values(), parts)) or FROZEN.issuperset(map(type, old.values())):
        return without_c_vectors(old)
    items = dict(zip(_safe_keys(old), parts, strict=True))
    made = mapping_like(old, items)
    if made is None:  # One of pyrsistent's checked maps may insist on a real list.
        return without_c_vectors(old) if isinstance(old, PMap) else attrs_of(items, parts)
    return made


_TUPLE = _Remaker(iter, lambda old, parts: old if all(map(is_, old, parts)) else tuple(parts))
_TO_ATTRS = _Remaker(_values, lambda old, parts: attrs_of(_safe_keys(old), parts))
_TO_VECTOR = _Remaker(iter, lambda old, parts: sealed_vector_of(parts))
_TO_DICT = _Remaker(_values, lambda old, parts: dict(zip(old, parts, strict=True)))
_TO_LIST = _Remaker(iter, lambda old, parts: parts)
_OWN_MAPPING = _Remaker(_values, _frozen_mapping)
_KEPT = _Remaker(_no_parts, lambda old, parts: without_c_vectors(old))

_STANDARD_MAPPINGS = dict, OrderedDict, defaultdict, Counter, ChainMap, UserDict, MappingProxyType
_FREEZERS: Final[dict[type | None, _Remaker]] = {
    **dict.fromkeys(_STANDARD_MAPPINGS, _TO_ATTRS),
    **dict.fromkeys((list, C_VECTOR), _TO_VECTOR),
    **dict.fromkeys((Vector, PythonPVector), _Remaker(unsealed_items, sealed)),
    **dict.fromkeys((set, frozenset), _Remaker(_no_parts, _frozen_set)),
    tuple: _TUPLE,
    bytearray: _Remaker(_no_parts, lambda old, parts: bytes(old)),
}
_STORERS: Final[dict[type, _Remaker]] = {
    Attrs: _TO_DICT,
    Vector: _TO_LIST,
    list: _TO_LIST,
    tuple: _TUPLE,
}


@per_class
def _freezer(kind: type) -> _Remaker | None:
    if kind in _FREEZERS or kind in FROZEN:
        return _FREEZERS.get(kind)
    if issubclass(kind, ReadOnlyDict):
        return _TO_ATTRS
    if shape_of(kind) is Shape.MAPPING:
        return _OWN_MAPPING
    return _KEPT if record_class(kind) or issubclass(kind, PSet | PBag) else None


def _thawer(kind: type) -> _Remaker | None:
    return _TO_DICT if shape_of(kind) is Shape.MAPPING else _STORERS.get(kind)


def freeze(label: Any, frozen_parts: Iterable[Any] = ()) -> Any:
    """Return the label with its built-in containers frozen at every depth.

    This walks neither attributes and vectors that are frozen already, nor the `frozen_parts`.
    """
    kind = type(label)
    if kind in FROZEN:
        return label
    if kind is dict:
        for key, value in label.items():
            if type(value) not in FROZEN or type(key) not in SCALARS:
                break
        else:  # The usual label: spare it the walk, and even a call.
            flat: Attrs = _new_dict(Attrs)
            _fill_dict(flat, label)
            return flat
    return _remade(label, _freezer, frozen_parts)


def are_flat_dicts(labels: list[Any]) -> bool:
    """Tell whether every label is a dict that `freeze` would only have to copy."""
    keys, values = chain.from_iterable(labels), chain.from_iterable(map(dict.values, labels))
    are_dicts = {dict}.issuperset(map(type, labels))
    return (
        are_dicts and SCALARS.issuperset(map(type, keys)) and FROZEN.issuperset(map(type, values))
    )


def thaw(label: Any) -> Any:
    """Return a copy of a label with plain dicts and lists, as `json` wants them. O(its size)."""
    return _remade(label, _thawer)


def stored_form(label: Any) -> Any:
    """Undo `freeze` for our own containers alone, so that a pickle names none of them."""
    return _remade(label, _STORERS.get) if type(label) in _STORERS else label


def _remade(
    root: Any, remaker_of: Callable[[type], _Remaker | None], kept: Iterable[Any] = ()
) -> Any:
    """Remake nested containers from the inside out, each once, without recursion."""
    remaker = remaker_of(type(root))
    if remaker is None or remaker is _KEPT:
        return root if remaker is None else without_c_vectors(root)
    done = {id(part): part for part in kept}
    entered: dict[int, list[Any]] = {}  # Keeps the parts alive, as a lazy mapping would not.
    stack = [(root, remaker)]
    while stack:
        value, remaker = stack[-1]
        if id(value) in done:
            stack.pop()
        elif id(value) in entered:
            remade = [done.get(id(part), part) for part in entered[id(value)]]
            done[id(value)] = remaker.make(value, remade)
        else:
            parts = entered[id(value)] = list(remaker.parts(value))
            for part in parts:
                if type(part) in SCALARS or id(part) in done:
                    continue
                inner = remaker_of(type(part))
                if inner and id(part) not in entered:
                    stack.append((part, inner))
                elif inner and _OWN_MAPPING not in (inner, remaker):  # The user's may be in cycles.
                    raise GraphValueError(f"a label cannot contain itself: {brief(root)}")
    return done[id(root)]
