"""Gives a class or a function its public address.

`pickle` names a class by its `__module__`, so that is set to the public module, and the private
ones are free to move. But `typing` and `inspect` also go by `__module__`, to find the names that
annotations use and the class's source. They are shown the way here.
"""

import sys
from collections.abc import Callable
from typing import Any, ForwardRef, TypeVar

from persistgraph._utilities.class_sources import show_source

T = TypeVar("T", bound=Callable[..., object])


def public(module: str = "persistgraph") -> Callable[[T], T]:
    def move(named: T) -> T:
        home, named.__module__ = named.__module__, module
        if isinstance(named, type):
            _resolve_annotations(named, home)
            show_source(named, sys.modules[home])
        return named

    return move


def _resolve_annotations(cls: type, home: str) -> None:
    """Replace each annotation that is text by what it names in the class's own module."""
    annotations: dict[str, Any] = getattr(cls, "__annotations__", {})
    fields = getattr(cls, "__dataclass_fields__", {})
    names = {**vars(sys.modules[home]), cls.__name__: cls}
    for name, annotation in annotations.items():
        text = annotation.__forward_arg__ if isinstance(annotation, ForwardRef) else annotation
        annotations[name] = eval(text, names)
        if name in fields:
            fields[name].type = annotations[name]
