"""Lets the engine stand in for the methods that programs call most."""

from __future__ import annotations

from functools import update_wrapper

from persistgraph._engine import engine
from persistgraph._engine.interface import LabelRules
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import FROZEN, freeze
from persistgraph._values.ids import half_of
from persistgraph._values.labels import KEEP

_RULES = LabelRules(FROZEN, freeze, identical, KEEP, half_of)


def take_shortcuts(cls: type, *names: str) -> None:
    for name in names:
        if quick := engine.shortcut(cls, name, _RULES):
            update_wrapper(quick, getattr(cls, name))
            quick.__module__, quick.__qualname__ = cls.__module__, f"{cls.__name__}.{name}"
            setattr(cls, name, quick)
