"""`has_edge` in one Python call, in place of two."""

from __future__ import annotations

from collections.abc import Callable
from functools import update_wrapper
from typing import Any

from persistgraph._engine.interface import ShortcutRules
from persistgraph._engine.portable.tables import NAME, OUT


def shortcut(
    cls: type, role: str, general: Callable[..., Any], rules: ShortcutRules
) -> Callable[..., Any]:
    def has_edge(self: Any, u: Any, v: Any) -> Any:
        node = self._core._nodes.get(hash(u))
        if type(node) is tuple and (node[NAME] is u or node[NAME] == u):
            return v in node[OUT]
        return self._core.has_edge(u, v)

    return update_wrapper(has_edge, general) if role == "has_edge" else general
