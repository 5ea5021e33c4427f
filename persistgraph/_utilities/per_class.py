"""Remembers what has been worked out about a class, for as long as the class stays as it was."""

from abc import get_cache_token
from collections.abc import Callable
from functools import wraps
from typing import Any, Final, TypeVar

from persistgraph._utilities.libraries import library_of

T = TypeVar("T")

_MOST_CLASSES: Final = 1024  # A program can make classes without end.
_IMMUTABLE_TYPE: Final = 1 << 8  # The flag Py_TPFLAGS_IMMUTABLETYPE.
_SETTLED_LIBRARIES: Final = "persistgraph", "pydantic", "pyrsistent", "typing"


def _may_change(cls: type) -> bool:
    return not (cls.__flags__ & _IMMUTABLE_TYPE or library_of(cls) in _SETTLED_LIBRARIES)


def per_class(func: Callable[[type], T]) -> Callable[[type], T]:
    """Cache a function of a class.

    A notebook's autoreload changes a class in place. So an answer counts only while the attributes
    of the class and its bases are the same, and nothing has been registered with an abstract class.
    """
    known: dict[type, tuple[T, list[Any], list[Any], object]] = {}

    @wraps(func)
    def cached(cls: type) -> T:
        try:
            answer, attributes, as_they_were, registrations = known[cls]
            if attributes == as_they_were and registrations == get_cache_token():
                return answer
        except Exception:  # The class is new, or an attribute is now one that `==` fails on.
            pass
        if len(known) >= _MOST_CLASSES:
            known.clear()
        answer = func(cls)
        attributes = [vars(base) for base in cls.__mro__ if _may_change(base)]
        known[cls] = answer, attributes, list(map(dict, attributes)), get_cache_token()
        return answer

    return cached
