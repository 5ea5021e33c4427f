"""`Components`: which nodes hang together, repaired from version to version."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from persistgraph._changes.patch import Patch
from persistgraph._components import Marking, Marks, TooMuchWork, marks_of
from persistgraph._edits.lookups import existing_node
from persistgraph._engine import engine
from persistgraph._engine.interface import Changes, Core, Map
from persistgraph._utilities.public import public
from persistgraph.layers._lazy import LazyState, count_of

_STEPS_TO_A_CHANGE: Final = 16  # A step is about the work of marking one node afresh.
_LEAST_ALLOWANCE: Final = 1000


class _Answer(NamedTuple):
    core: Core
    marks: Marks
    sizes: Map[object, int]  # By mark.


class Partition(LazyState[_Answer]):
    """The components of one version, which `len` counts. It is the state of `Components`."""

    __slots__ = ()

    def _afresh(self, core: Core) -> _Answer:
        marks = marks_of(core)
        return _Answer(core, marks, engine.new_map(Counter(marks.values())))

    def _repaired(self, earlier: _Answer, core: Core, changes: Changes) -> _Answer | None:
        allowance = (
            core.node_count() / 2 + _LEAST_ALLOWANCE - _STEPS_TO_A_CHANGE * count_of(changes)
        )
        if allowance < 0:
            return None
        try:
            marks = Marking(earlier.marks, earlier.core, core, allowance).run(changes)
        except TooMuchWork:
            return None
        numbers, sizes = marks.changed_keys(earlier.marks), earlier.sizes
        growth = Counter(map(marks.get, numbers))
        growth.subtract(Counter(map(earlier.marks.get, numbers)))
        del growth[None]
        for mark, more in growth.items():
            size = sizes.get(mark, 0) + more
            sizes = sizes.set(mark, size) if size else sizes.discard(mark)
        return _Answer(core, marks, sizes)

    def _mark(self, node: Any) -> object:
        return self._read().marks[existing_node(self._graph._core, node).number]

    def __len__(self) -> int:
        return len(self._read().sizes)

    def connected(self, u: Any, v: Any) -> bool:
        """Tell whether two nodes are in one component. Raises `NodeNotFoundError`. O(log n)."""
        return self._mark(u) is self._mark(v)

    def size(self, node: Any) -> int:
        """Count the nodes of a node's component. Raises `NodeNotFoundError`. O(log n)."""
        return self._read().sizes[self._mark(node)]

    def of(self, node: Any) -> Iterator[Any]:
        """Iterate over the nodes of a node's component. Raises `NodeNotFoundError`. O(its size)."""
        core: Core = self._graph._core
        (component,) = core.search([existing_node(core, node).name], either_way=True)
        return iter(component)

    def __repr__(self) -> str:
        return f"<components of {len(self._graph):,} nodes>"


@public("persistgraph.layers")
@dataclass(frozen=True)
class Components:
    """A layer that knows a graph's connected components, ignoring directions.

    Its state has `len`, `connected(u, v)`, `size(node)` and `of(node)`. An edit searches nothing.
    A read repairs the answer of the nearest version that has one. A new edge then costs the smaller
    of the two components that it joins. A removed edge costs a search from both its ends, until the
    two meet or the smaller side ends. So a removal costs half the graph if it cuts that in two, or
    if the only other way round is long, as in a ring.
    """

    def start(self, graph: Any, /) -> Partition:
        """Begin with nothing worked out. O(1)."""
        return Partition(self, graph)

    def update(self, state: Partition, patch: Patch, graph: Any, /) -> Partition:
        """Follow an edit, and search nothing. O(1)."""
        return Partition(self, graph, state)
