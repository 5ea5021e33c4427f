"""What every builder has: a private draft that survives a failed edit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Self

from typing_extensions import TypeVar

from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._graphs.common import Common
from persistgraph._graphs.layering import Stack
from persistgraph._graphs.values import EL, NL, N

T = TypeVar("T")
G = TypeVar("G", bound=BaseGraph[Any, Any, Any], default=Any)

_MOST_PENDING = 1024


class BaseBuilder(Common[N, NL, EL], Generic[N, NL, EL, G]):
    """The base of the builders: the last graph built, and the edits made since.

    An edit that raises may leave the editor torn, and undoing it could raise again, as a node's
    `__hash__` is the user's code. So the editor is dropped, and the edits that did succeed are
    run again when the builder is next used.
    """

    __slots__ = ("_editor", "_graph", "_pending")

    def __init__(self, graph: G) -> None:
        self._graph = graph
        self._editor: Editor | None = None
        self._pending: list[tuple[Callable[..., object], tuple[Any, ...]]] = []

    def build(self) -> G:
        """Return the draft as a graph. The builder can go on without changing it. O(1)."""
        if self._pending:
            editor, self._editor = self._editor, None
            if editor is None:
                editor = Editor(self._graph._core)
                for op, args in self._pending:
                    op(editor, *args)
            self._graph, self._pending = self._graph._adopt(editor.finish()), []
        return self._graph

    @property
    def _core(self) -> Core:
        return self.build()._core

    @property
    def _layers(self) -> Stack:
        return self._graph._layers

    def _adopt(self, core: Core) -> Self:
        self._graph, self._editor = self._graph._adopt(core), None
        return self

    def _edit(self, op: Callable[..., object], *args: Any) -> Self:
        self._make(op, *args)
        return self

    def _make(self, op: Callable[..., T], *args: Any) -> T:
        if self._graph._layers:  # They must see each edit, to be able to refuse it.
            self._graph, made = self._graph._make(op, *args)
            return made
        editor = self._editor or Editor(self._core)
        self._editor = None
        made = op(editor, *args)
        self._editor = editor
        self._pending.append((op, args))
        if len(self._pending) >= _MOST_PENDING:
            self.build()
        return made

    def __copy__(self) -> Self:
        return type(self)(self.build())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.build(),)

    def __repr__(self) -> str:
        return f"<builder of a {type(self._graph).__name__} with {self._counts()}>"
