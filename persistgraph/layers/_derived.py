"""`Derived`: values that are computed along the edges, lazily, and shared between versions.

Each node has a *cell* for its result. Versions share a cell for as long as nothing upstream of it
differs, so whichever fills it first serves them all. A version gets its cells when it is first
read: those of a relative, with new ones downstream of what differs.
"""

from __future__ import annotations

import copy
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import Any, Generic, NamedTuple, cast

from typing_extensions import TypeVar

from persistgraph._changes.make_patch import exact
from persistgraph._changes.patch import Patch
from persistgraph._changes.patch_data import PatchData
from persistgraph._edits.lookups import existing_node
from persistgraph._engine import engine
from persistgraph._engine.interface import Core, Map
from persistgraph._graphs.values import Edge, as_edge
from persistgraph._utilities.no_async import refuse_async, refuse_coroutine
from persistgraph._utilities.public import public
from persistgraph._values.comparing import same_data
from persistgraph.errors import CycleError, GraphTypeError, brief

R = TypeVar("R", default=Any)

_NOT_ASYNC = "Derived keeps values, which a coroutine is not: pass a plain function"

_looks_the_same = partial(same_data, exactly=True)


class _Result(NamedTuple):
    given: tuple[Any, ...]  # All that the function was given, in one row.
    value: Any


class _Cell:
    __slots__ = ("earlier", "result")

    def __init__(self, replaces: _Cell | None = None) -> None:
        self.result: _Result | None = None
        # Until it is filled: the node's result before the edit, which may turn out to hold still.
        self.earlier: _Result | None = (replaces.result or replaces.earlier) if replaces else None


class _Table(NamedTuple):
    core: Core
    cells: Map[Any, _Cell]


class _Family:
    """What all the versions that come from one `start` share."""

    def __init__(self, layer: Derived[Any]) -> None:
        self.layer = layer
        self.making_table = threading.RLock()
        self.filling: dict[_Cell, threading.RLock] = {}
        self.last_read: Callable[[], _Values[Any] | None] = lambda: None


class _Values(Mapping[Any, R]):
    """From each node of one version to its value."""

    __slots__ = ("__weakref__", "_family", "_graph", "_inherited", "_relatives", "_table")

    def __init__(self, family: _Family, graph: Any) -> None:
        self._family, self._graph = family, graph
        self._table: _Table | None = None
        self._inherited: _Table | None = None  # From the nearest ancestor that had been read.
        self._relatives: list[Callable[[], _Values[Any] | None]] = []  # Held weakly.

    def after(self, change: PatchData, graph: Any) -> _Values[R]:
        made: _Values[R] = _Values(self._family, graph)
        made._relatives = [weakref.ref(self)]
        inherited = self._inherited  # Read first, as another thread may be making the table.
        if table := self._table or inherited:
            cells = table.cells
            for name in change.old.nodes:
                if name not in change.new.nodes and name in cells:
                    cells = cells.set(name, _Cell())  # A removed node's result must not live on.
            made._inherited = _Table(table.core, cells)
        return made

    def _cells(self) -> Map[Any, _Cell]:
        if self._table is None:
            with self._family.making_table:
                if self._table is None:
                    self._table = _Table(self._graph._core, self._new_cells())
                    self._inherited, self._family.last_read = None, weakref.ref(self)
        return self._table.cells

    def _tables_of_relatives(self) -> list[_Table]:
        return [
            each._table for ref in self._relatives if (each := ref()) is not None and each._table
        ]

    def _new_cells(self) -> Map[Any, _Cell]:
        core: Core = self._graph._core
        tables = self._tables_of_relatives()
        if not tables:  # The parent has not been read, so another version may be nearer.
            self._relatives = [*self._relatives, self._family.last_read]
            tables = self._tables_of_relatives() + ([self._inherited] if self._inherited else [])
        if not tables:
            return engine.new_map({name: _Cell() for name in core.names(ordered=False)})
        start, cells = min(tables, key=lambda table: sum(map(len, core.changes(table.core))))
        _, old, new = exact(start, core)
        for name in old.nodes.keys() - new.nodes.keys():
            cells = cells.discard(name)
        targets = filter(core.has_node, [edge.target for edge in old.edges + new.edges])
        (downstream,) = core.search([*new.nodes, *targets], either_way=False)
        for name in downstream:
            cells = cells.set(name, _Cell(cells.get(name)))
        return cells

    def __getitem__(self, node: Any) -> R:
        name, cells = existing_node(self._graph._core, node).name, self._cells()
        value: R = (cells[name].result or self._computed(name, cells)).value
        return value

    def _computed(self, root: Any, cells: Map[Any, _Cell]) -> _Result:
        """Fill a node's cell, and first those that it needs, without recursion."""
        core: Core = self._graph._core
        path = {cells[root]: root}
        stack = [(cells[root], core.predecessors(root))]
        while stack:
            cell, sources = stack[-1]
            for source in sources:
                if (needed := cells[source]).result is None:
                    if needed in path:
                        names = list(path.values())[list(path).index(needed) :]
                        raise CycleError(names[::-1])
                    path[needed] = source
                    stack.append((needed, core.predecessors(source)))
                    break
            else:
                stack.pop()
                result = self._filled(cell, path.pop(cell), cells)
        return result

    def _filled(self, cell: _Cell, name: Any, cells: Map[Any, _Cell]) -> _Result:
        filling = self._family.filling
        try:
            with filling.setdefault(cell, threading.RLock()):  # Another thread waits for this one.
                if cell.result is None:
                    cell.result, cell.earlier = self._result(cell, name, cells), None
                return cell.result
        finally:
            filling.pop(cell, None)

    def _result(self, cell: _Cell, name: Any, cells: Map[Any, _Cell]) -> _Result:
        core: Core = self._graph._core
        label, inputs = core.node(name).label, []
        row = [name, label]
        for edge in core.in_edges(name):
            value = cast(_Result, cells[edge.source].result).value
            inputs.append((as_edge(edge), value))
            row += edge.number, edge.source, edge.label, value
        others = [table.cells.get(name) for table in self._tables_of_relatives()]
        results = [other.result for other in others if other]
        known = [result for result in (*results, cell.earlier) if result]
        for result in known:
            if len(result.given) == len(row) and all(map(_looks_the_same, result.given, row)):
                return _Result(tuple(row), result.value)
        try:
            value = refuse_coroutine(self._family.layer.compute(name, label, inputs), _NOT_ASYNC)
        except Exception as error:
            error.add_note(f"while computing the value of node {brief(name)}")
            raise
        # Keeping an equal value from before lets the nodes downstream compare by identity.
        return _Result(
            tuple(row), next((r.value for r in known if _looks_the_same(r.value, value)), value)
        )

    def get(self, node: Any, default: Any = None) -> Any:
        if node not in self:  # `Mapping.get` would hide a KeyError from the function.
            return default
        return self[node]

    def __contains__(self, node: object) -> bool:
        return node in self._graph

    def __iter__(self) -> Iterator[Any]:
        return iter(self._graph)

    def __len__(self) -> int:
        return len(self._graph)

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("start", self._graph), (self._family.layer,)

    def __deepcopy__(self, memo: dict[int, Any]) -> Mapping[Any, R]:
        return self._family.layer.start(copy.deepcopy(self._graph, memo))

    def __repr__(self) -> str:
        return f"<derived values of {len(self):,} nodes>"


@public("persistgraph.layers")
@dataclass(frozen=True)
class Derived(Generic[R]):
    """A layer that gives each node of a directed graph the value `compute(node, label, inputs)`.

    `inputs` lists `(edge, its source's value)` in the order of `in_edges`. The function must depend
    on nothing else, must not change what it is given, and must not be async. The state is a mapping
    that threads may share. A read computes only what it needs, and nothing whose label and inputs
    are as before in all that the function could see, the order of keys and private attributes
    included.

    A read raises what `compute` does, with a note that names the node, or `CycleError`. The first
    read of a version also marks all that is downstream of its edits, at O(log n) a node.
    """

    compute: Callable[[Any, Any, list[tuple[Edge[Any, Any], Any]]], R]

    def __post_init__(self) -> None:
        if not callable(self.compute):
            raise GraphTypeError(f"Derived takes a function, not {brief(self.compute)}")
        refuse_async(self.compute, _NOT_ASYNC)

    def start(self, graph: Any, /) -> Mapping[Any, R]:
        """Begin with nothing computed. Raises `TypeError` for an undirected graph. O(1)."""
        if not graph.directed:
            raise GraphTypeError(f"a {type(graph).__name__} has no direction for values to flow in")
        return _Values(_Family(self), graph)

    def update(self, state: Any, patch: Patch, graph: Any, /) -> Mapping[Any, R]:
        """Follow an edit, and compute nothing. O(size of the patch * log n)."""
        values: _Values[R] = state.after(patch._change, graph)
        return values
