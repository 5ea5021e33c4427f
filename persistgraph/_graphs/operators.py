"""`+`, `*` and `<=` for the two simple graph classes."""

from __future__ import annotations

from typing import Final, Self

from persistgraph._edits import transform
from persistgraph._edits.editor import Editor
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._graphs.values import EL, NL, N
from persistgraph.errors import TooLargeError

MAX_EDGES: Final = 50_000_000


def check_size(edges: int, max_edges: int) -> None:
    if edges > max_edges:
        raise TooLargeError(
            f"the result has {edges:,} edges or more, and max_edges is {max_edges:,}"
        )


class Operators(BaseGraph[N, NL, EL]):
    __slots__ = ()

    def __add__(self, other: Self) -> Self:
        """Overlay: the union, with this side first in order, and with its layers.

        Where both sides have a label other than `None`, the right one's wins. The result has edge
        ids of its own, which may be either side's; `merge` keeps and reports them. O(size of the
        smaller side * log n).
        """
        if not isinstance(other, BaseGraph):
            return NotImplemented
        return self._adopt(transform.overlay(self._core, self._peer(other, "overlay")))

    def __mul__(self, other: Self) -> Self:
        """Connect: the overlay, and an edge from each node of this side to each of the other.

        Raises `TooLargeError` past 50 million edges. O(edges added * log n).
        """
        if not isinstance(other, BaseGraph):
            return NotImplemented
        right = self._peer(other, "connect")
        check_size(len(self) * len(other), MAX_EDGES)
        editor = Editor(transform.overlay(self._core, right))
        for u in self:
            for v in other:
                editor.add_edge(u, v)
        return self._adopt(editor.finish())

    def __le__(self, other: Self) -> bool:
        """Tell whether the other has all these nodes and edges, whatever the labels. O(n + m)."""
        if not isinstance(other, BaseGraph):
            return NotImplemented
        core, larger = self._core, self._peer(other, "compare")
        return all(map(larger.has_node, core.names(ordered=False))) and all(
            larger.has_edge(edge.source, edge.target) for edge in core.edges(ordered=False)
        )

    def __lt__(self, other: Self) -> bool:
        """Tell whether `self <= other`, and the other has a further node or edge. O(n + m)."""
        return self <= other and not other <= self
