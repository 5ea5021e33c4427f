"""Frozen labels: built-in containers become read-only on the way into a graph."""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Iterable, Mapping
from operator import is_
from typing import Any, Final, NoReturn, final

from pyrsistent import pvector
from typing_extensions import TypeVar

from persistgraph._core.public import public
from persistgraph.errors import GraphTypeError, GraphValueError, brief

K = TypeVar("K", default=Any)
V = TypeVar("V", default=Any)

Vector: Final[type] = type(pvector())


class _Keep:
    def __repr__(self) -> str:
        return "<keep>"


KEEP: Final[Any] = _Keep()
"""Stands for a label that the caller left out, which is not the same as giving `None`."""


class ReadOnlyDict(dict[K, V]):
    __slots__ = ()

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise `TypeError`."""
        raise GraphTypeError(
            "a label is read-only: use update_node or update_edge, and keep the graph they return"
        )

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


@final
@public()
class Attrs(ReadOnlyDict[K, V]):
    """A dict label: read-only, ordered, hashable, equal to the dict and as fast to read.

    Takes the arguments of `dict` and freezes the values. Changing it raises `TypeError`;
    `copy()` and `|` give an ordinary dict.
    """

    __slots__ = ()

    def __new__(cls, *args: Any, **kwargs: V) -> Attrs[K, V]:
        frozen: Attrs[K, V] = freeze(dict(*args, **kwargs))
        return frozen

    def __init__(self, *args: Any, **kwargs: V) -> None:
        pass

    def __hash__(self) -> int:  # type: ignore[override]
        return label_hash(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Attrs, (thaw(self),)


_new_dict, _fill_dict = dict.__new__, dict.update


def attrs_of(keys: Iterable[Any], values: Iterable[Any]) -> Attrs:
    """Make attributes from values that are frozen already."""
    made: Attrs = _new_dict(Attrs)
    _fill_dict(made, zip(keys, values))  # noqa: B905 - a keyword would double the cost
    return made


_Makers = Mapping[type, Callable[[Any, list[Any]], Any]]


def _unless_same(make: Callable[[list[Any]], Any]) -> Callable[[Any, list[Any]], Any]:
    return lambda old, parts: old if all(map(is_, old, parts)) else make(parts)


FREEZERS: Final[_Makers] = {
    **dict.fromkeys((dict, OrderedDict, defaultdict, Counter), attrs_of),
    list: lambda old, parts: pvector(parts),
    Vector: _unless_same(pvector),
    tuple: _unless_same(tuple),
    set: lambda old, parts: frozenset(old),
    bytearray: lambda old, parts: bytes(old),
}
_THAWERS: Final[_Makers] = {
    Attrs: lambda old, parts: dict(zip(old, parts, strict=True)),
    Vector: lambda old, parts: parts,
    list: lambda old, parts: parts,
    tuple: _unless_same(tuple),
}


def freeze(label: Any) -> Any:
    """Return the label with its built-in containers frozen at every depth."""
    kind = type(label)
    if kind not in FREEZERS:
        return label
    if kind is not dict:
        return _rebuild(label, FREEZERS)
    for value in label.values():
        if type(value) in FREEZERS:
            return _rebuild(label, FREEZERS)
    flat: Attrs = _new_dict(Attrs)  # The usual label: spare it the walk, and even a call.
    _fill_dict(flat, label)
    return flat


def thaw(label: Any) -> Any:
    """Return a copy of a label with plain dicts and lists, as `json` wants them. O(its size)."""
    return _rebuild(label, _THAWERS) if type(label) in _THAWERS else label


def _rebuild(root: Any, makers: _Makers) -> Any:
    """Remake nested containers from the inside out, each once, without recursion."""
    done: dict[int, Any] = {}
    entered: set[int] = set()
    stack = [root]
    while stack:
        value = stack[-1]
        if id(value) in done:
            stack.pop()
            continue
        if isinstance(value, dict):
            parts: Iterable[Any] = value.values()
        else:
            parts = () if isinstance(value, set | bytearray) else value
        if id(value) not in entered:
            entered.add(id(value))
            inner = [part for part in parts if type(part) in makers and id(part) not in done]
            if not entered.isdisjoint(map(id, inner)):
                raise GraphValueError(f"a label cannot contain itself: {brief(root)}")
            stack += inner
        else:
            remade = [done.get(id(part), part) for part in parts]
            done[id(value)] = makers[type(value)](value, remade)
    return done[id(root)]


def label_hash(label: Any, depth: int = 4) -> int:
    """Hash any label, so that labels which `likeness.equal` accepts hash alike.

    What is unhashable, NaN, or nested deeper than `depth` counts as a constant.
    """
    if isinstance(label, dict):
        items = label.items() if depth else ()
        return hash(frozenset([(key, label_hash(value, depth - 1)) for key, value in items]))
    if isinstance(label, (tuple, Vector)):
        parts: Any = label if depth else ()
        return hash(tuple([label_hash(part, depth - 1) for part in parts]))
    try:
        return hash(label) if label == label else 0
    except (TypeError, ValueError, ArithmeticError):
        return 0


def updated(label: Any, change: Callable[[Any], Any] | Mapping[Any, Any]) -> Any:
    """Apply a function to a label, or merge attributes into it."""
    if isinstance(change, Mapping):
        if label is not None and not isinstance(label, Mapping):
            raise GraphTypeError(
                f"cannot merge attributes into the label {brief(label)}, which is not a dict: "
                "pass a function, or set a new label"
            )
        return {**(label or {}), **change}
    if not callable(change):
        raise GraphTypeError(
            f"an update is a function or a dict, not {brief(change)}: "
            "set_node and set_edge replace a label"
        )
    return change(label)


Combine = Callable[[Any, Any], Any]


def combined(first: Any, second: Any, combine: Combine | None) -> Any:
    """Choose the label of two things that become one. `None` is no label, so it never wins."""
    if first is None:
        return second
    if second is None:
        return first
    return second if combine is None else freeze(combine(first, second))
