"""Lets the engine stand in for the methods that programs call most."""

from __future__ import annotations

from functools import update_wrapper
from types import FunctionType
from typing import Any

from persistgraph._engine import engine
from persistgraph._engine.interface import ShortcutRules
from persistgraph._graphs.values import Edge
from persistgraph._graphs.views import EdgeView, NodeView
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import FROZEN, freeze
from persistgraph._values.ids import EdgeId
from persistgraph._values.labels import KEEP

_RULES = ShortcutRules(FROZEN, freeze, identical, KEEP, Edge, EdgeId, NodeView, EdgeView)


def _stand_in(cls: type, name: str, role: str, method: Any) -> Any:
    """The stand-in gets a copy of the method, whose name leads a pickle back to the stand-in."""
    general = FunctionType(method.__code__, method.__globals__, name, method.__defaults__)
    update_wrapper(general, method)
    del general.__dict__["__wrapped__"]
    general.__kwdefaults__ = method.__kwdefaults__
    general.__module__, general.__qualname__ = cls.__module__, f"{cls.__name__}.{name}"
    return engine.shortcut(cls, role, general, _RULES)


def take_shortcuts(cls: type, *names: str, role: str | None = None) -> None:
    """A method's role, which tells the engine what it does, is by default its name."""
    for name in names:
        method = getattr(cls, name)
        if isinstance(method, property):
            quick = property(_stand_in(cls, name, name, method.fget), doc=method.__doc__)
        else:
            quick = _stand_in(cls, name, role or name, method)
        setattr(cls, name, quick)


take_shortcuts(NodeView, "__getitem__", role="node_label")
take_shortcuts(EdgeView, "__getitem__", role="edge_label")
