"""The class of list labels: pyrsistent's Python vector, which is safe for the cycle collector.

The vector is a trie whose nodes are lists. Here a node is turned into a tuple once everything below
it is frozen, and is then called *sealed*. pyrsistent copies the nodes that an edit changes into new
lists, so freezing an edited vector visits only those nodes.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from typing import Any, NoReturn, final

from pyrsistent import pvector
from pyrsistent._pvector import BRANCH_FACTOR, SHIFT, PythonPVector, python_pvector

from persistgraph._utilities.public import public
from persistgraph.errors import GraphTypeError

_Base: Any = PythonPVector
_make_python_vector: Any = python_pvector


def _returning_vector(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapped(self: Any, *args: Any, **kwargs: Any) -> Any:
        made = method(self, *args, **kwargs)
        return as_vector(made) if type(made) is PythonPVector else made

    return wrapped


class _Evolver(_Base.Evolver):  # type: ignore[misc]
    __slots__ = ()
    persistent = _returning_vector(_Base.Evolver.persistent)


@final
class Vector(_Base):  # type: ignore[misc]
    """A `PVector` that never turns into the C vector, by an edit, a copy or a pickle."""

    __slots__ = ()

    append = _returning_vector(_Base.append)
    extend = _returning_vector(_Base.extend)
    set = _returning_vector(_Base.set)
    delete = _returning_vector(_Base.delete)
    remove = _returning_vector(_Base.remove)
    __mul__ = __rmul__ = _returning_vector(_Base.__mul__)

    @property
    def keys(self) -> NoReturn:
        """Raise `AttributeError`, or a helpful error if the caller is FastAPI's encoder.

        FastAPI tries `dict(value)` on a class that it does not know, and would send ["DE", "NO"] as
        {"D": "E", "N": "O"}. `dict` looks for `keys` first, which is our chance to stop that. For
        any other caller, `dict` of a list of pairs must still work.
        """
        if sys._getframe(1).f_globals.get("__name__") == "fastapi.encoders":
            raise GraphTypeError("FastAPI cannot send a frozen list: return pg.thaw(label)")
        raise AttributeError("a PVector has no keys")

    def evolver(self) -> Any:
        return _Evolver(self)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return as_vector(found) if isinstance(index, slice) else found

    def __hash__(self) -> int:
        # The C and Python forms compare equal but hash differently, so hash as the one in use.
        return hash(pvector(self.tolist()))

    def __copy__(self) -> Vector:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_vector, (self.tolist(),)


@public()
def _load_vector(items: list[Any]) -> Vector:
    """Pickles call this, so its name and the module that they find it in are fixed."""
    return vector_of(items)


C_VECTOR: type | None = None if isinstance(pvector(), PythonPVector) else type(pvector())
"""The class of pyrsistent's C vector, where it is in use."""


def as_vector(python_vector: Any) -> Vector:
    """Give a vector in Python form our class, without a copy."""
    old = python_vector
    return old if type(old) is Vector else Vector(old._count, old._shift, old._root, old._tail)


def vector_of(items: Iterable[Any]) -> Vector:
    """Make a vector of any items."""
    return as_vector(_make_python_vector(items))


def sealed_vector_of(frozen: list[Any]) -> Vector:
    """Make a vector of items that are frozen already."""
    if len(frozen) <= BRANCH_FACTOR:
        return Vector(len(frozen), SHIFT, (), tuple(frozen))
    return sealed(vector_of(frozen), frozen)


def is_sealed(vector: Any) -> bool:
    return type(vector._root) is tuple and type(vector._tail) is tuple


def unsealed_items(vector: Any) -> Iterator[Any]:
    """Iterate over the items that may not be frozen yet."""

    def below(node: Any, shift: int) -> Iterator[Any]:
        if type(node) is list:
            for child in node:
                yield from below(child, shift - SHIFT) if shift else (child,)

    yield from below(vector._root, vector._shift)
    yield from below(vector._tail, 0)


def sealed(vector: Any, frozen: Iterable[Any]) -> Vector:
    """Return the vector with `frozen` in place of its `unsealed_items`."""
    items = iter(frozen)

    def seal(node: Any, shift: int) -> Any:
        if type(node) is tuple:
            return node
        return tuple([seal(child, shift - SHIFT) if shift else next(items) for child in node])

    if is_sealed(vector):
        return as_vector(vector)
    root = seal(vector._root, vector._shift)
    return Vector(vector._count, vector._shift, root, seal(vector._tail, 0))


def aligned_parts(a: Any, b: Any) -> Iterable[tuple[Any, Any]]:
    """Pair the parts of two sequences of one length.

    For sealed vectors these are trie nodes, so that a comparison can skip those that are shared.
    """
    both_sealed = type(a) is type(b) is Vector and is_sealed(a) and is_sealed(b)
    if both_sealed and (a._shift, len(a._tail)) == (b._shift, len(b._tail)):
        return (a._root, b._root), (a._tail, b._tail)
    return zip(a, b, strict=True)
