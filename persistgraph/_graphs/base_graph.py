"""What every graph class has as an immutable value: equality, pickling, whole-graph edits."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar, Self, TypeVar, cast

from persistgraph._changes.equality import same_value
from persistgraph._changes.graph_hash import digest
from persistgraph._changes.make_patch import of_one_edit
from persistgraph._edits import transform
from persistgraph._edits.births import births_of, with_births
from persistgraph._edits.editor import Editor
from persistgraph._edits.lookups import existing_node, optional_node
from persistgraph._edits.plain import Plain, from_plain, to_plain
from persistgraph._edits.validate import validate
from persistgraph._engine.interface import Core
from persistgraph._graphs.common import Common
from persistgraph._graphs.layering import Layer, Stack, copied, extended, follow, updated
from persistgraph._graphs.shortcuts import take_shortcuts
from persistgraph._graphs.values import EL, NL, Context, Edge, N, Remap, as_edge, remap_of
from persistgraph._graphs.views import GRAPH_CLASSES
from persistgraph._utilities.notebook import Pictured
from persistgraph._values.hashing import label_hash
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import Combine
from persistgraph.errors import GraphTypeError, NodeNotFoundError, brief

T = TypeVar("T")
G = TypeVar("G", bound="BaseGraph[Any, Any, Any]")

_new = object.__new__


class _MergeAll:
    """A method that works on a class too, where it starts from the empty graph.

    A plain class method would silently leave the receiver out of `graph.merge_all(others)`.
    """

    def __get__(self, graph: G | None, cls: type[G]) -> Callable[..., tuple[G, list[Remap]]]:
        return (cls() if graph is None else graph)._merge_all


class BaseGraph(Common[N, NL, EL], Pictured):
    """The base of the graph classes."""

    __slots__ = ("__weakref__", "_core", "_layers")
    _core: Core
    _layers: Stack
    _kind: ClassVar[Kind]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_kind" in vars(cls):
            GRAPH_CLASSES[cls._kind] = cls

    @classmethod
    def _of(cls, core: Core, layers: Stack = ()) -> Self:
        graph = _new(cls)
        graph._become(core, layers)
        return graph

    def _become(self, core: Core, layers: Stack = ()) -> None:
        self._core, self._layers = core, layers

    def _adopt(self, core: Core) -> Self:
        if core is self._core:
            return self
        graph = _new(type(self))
        graph._core, graph._layers = core, ()
        return self._of(core, follow(self._layers, self._core, graph)) if self._layers else graph

    def _after_one_edit(self, bare: Self, names: tuple[Any, ...], number: int | None) -> Self:
        """Bring the layers to a graph that a shortcut has made, given what that has touched."""
        graph, core = _new(type(self)), bare._core
        change = of_one_edit(self._core, core, names, number)
        graph._core, graph._layers = core, updated(self._layers, change, bare)
        return graph

    def _edit(self, op: Callable[..., object], *args: Any) -> Self:
        editor = Editor(self._core)
        op(editor, *args)
        return self._adopt(editor.finish())

    def _make(self, op: Callable[..., T], *args: Any) -> tuple[Self, T]:
        """Edit, and also return what `op` returned."""
        editor = Editor(self._core)
        made = op(editor, *args)
        return self._adopt(editor.finish()), made

    def _peer(self, other: object, verb: str) -> Core:
        """Return the core of a graph of the same class as this one."""
        if isinstance(other, BaseGraph) and other._kind is self._kind:
            return other._core
        name = self._kind.name
        hint = f": convert it with {name}(graph)" if isinstance(other, BaseGraph) else ""
        raise GraphTypeError(f"cannot {verb} a {name} and {brief(other)}{hint}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseGraph):
            return NotImplemented
        return same_value(self._core, other._core)

    def __hash__(self) -> int:
        return hash((digest(self._core), label_hash(self._core.label)))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        made = memo[id(self)] = _new(type(self))
        made.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        made._core = with_births(made._core, births_of(self._core))
        made._layers = made._with_layers_of(self, memo)._layers
        return made

    def _with_layers_of(self, original: BaseGraph[Any, Any, Any], memo: dict[int, Any]) -> Self:
        """Give this deep copy the layers of its original."""
        return self._of(self._core, copied(original._layers, self._of(self._core), memo))

    def __getstate__(self) -> Plain:
        return to_plain(self._core)

    def __setstate__(self, state: Plain) -> None:
        self._become(from_plain(state))

    @property
    def layers(self) -> tuple[Layer[Any], ...]:
        """The layers that ride along with this graph, in the order of their adding. O(layers)."""
        return tuple(layer for layer, _ in self._layers)

    def with_layers(self, *layers: Layer[Any]) -> Self:
        """Return the graph with these layers too. They follow every later edit, and may refuse it.

        Raises `TypeError` for what is no layer, and whatever a layer raises to refuse this graph.
        Costs what the layers' `start` does.

        >>> from persistgraph.layers import NodeIndex
        >>> by_label = NodeIndex()
        >>> g = pg.Graph().with_layers(by_label).add_node("a", "red")
        >>> list(g.layer(by_label)["red"])
        ['a']
        """
        stack = extended(self._layers, layers, self._of(self._core))
        return self if len(stack) == len(self._layers) else self._of(self._core, stack)

    def without_layers(self, *layers: Layer[Any]) -> Self:
        """Return the graph without these layers, or without any if none is named. O(layers)."""
        stack = tuple(each for each in self._layers if layers and each[0] not in layers)
        return self if len(stack) == len(self._layers) else self._of(self._core, stack)

    def validate(self) -> None:
        """Check every internal invariant, and raise `ValueError` naming a broken one. O(n + m).

        No edit breaks them, but changing a node object so that its hash changes does.
        """
        validate(self._core)

    def subgraph(self, nodes: Iterable[N], *, missing_ok: bool = False) -> Self:
        """Return these nodes and the edges among them, with their ids and in the graph's order.

        Raises `NodeNotFoundError`, unless `missing_ok`. O(sum of the nodes' degrees) for a few
        nodes, and O(n) plus the removals for most of them.
        """
        core = self._core
        look_up = partial(optional_node if missing_ok else existing_node, core)
        return self._adopt(transform.induced(core, set(filter(look_up, nodes))))

    def filter_nodes(self, keep: Callable[[N], object]) -> Self:
        """Return the subgraph of the nodes for which `keep(node)` is true. O(n + m)."""
        return self.subgraph(filter(keep, self))

    def filter_edges(self, keep: Callable[[Edge[N, EL]], object]) -> Self:
        """Return every node, and the edges for which `keep(edge)` is true. Ids stay. O(m log m)."""
        doomed = [record for record in self._core.edges() if not keep(as_edge(record))]
        return self._adopt(transform.without_edges(self._core, doomed))

    def map_nodes(self, func: Callable[[NL], Any]) -> BaseGraph[N, Any, EL]:
        """Return the graph with `func(label)` in place of each node's label. O(n log n)."""
        return self._adopt(transform.map_node_labels(self._core, func))

    def map_edges(self, func: Callable[[EL], Any]) -> BaseGraph[N, NL, Any]:
        """Return the graph with `func(label)` in place of each edge's label. O(m log n).

        Where half-edges have labels of their own, both are mapped.
        """
        return self._adopt(transform.map_edge_labels(self._core, func))

    def merge(self, other: Self, combine: Combine | None = None) -> tuple[Self, Remap[N, N]]:
        """Return the union with a graph of the same class, and the remap for `other`'s ids.

        This graph keeps its ids. Keyed graphs join at equal nodes, and simple ones at equal edges;
        half-edge graphs stay disjoint. Where both sides have a label other than `None`, for a
        node, an edge or the graph, the result is `combine(this, other)`, by default `other`'s.
        Raises `TypeError` for another class. O(size of `other` * log n).
        """
        graph, (remap,) = self._merge_all([other], combine)
        return graph, remap

    def _merge_all(
        self, graphs: Iterable[Self], combine: Combine | None = None
    ) -> tuple[Self, list[Remap]]:
        """Merge several graphs in turn, and return the result with one remap for each.

        Call it on a class to start from nothing, or on a graph to merge into it. Errors and cost
        are those of `merge`.
        """
        editor = Editor(self._core)
        remaps = [
            remap_of(self._kind, *transform.absorb(editor, self._peer(graph, "merge"), combine))
            for graph in graphs
        ]
        return self._adopt(editor.finish()), remaps

    merge_all = _MergeAll()

    def match(self, node: N) -> tuple[Context[N, NL, EL], Self]:
        """Split the graph into a node's context and the rest.

        Raises `NodeNotFoundError`. O(degree * log n).

            context, rest = g.match(n)  implies  rest.add_context(context) == g
        """
        return self._context(node), self.remove_node(node)

    def _context(self, node: N) -> Context[N, NL, EL]:
        _, name, label = existing_node(self._core, node)
        arriving = self.in_edges(name) if self.directed or self._kind.minted else []
        in_edges = tuple(edge for edge in arriving if edge.source is not name)
        return Context(name, label, in_edges, tuple(self.out_edges(name)))

    def match_any(self) -> tuple[Context[N, NL, EL], Self]:
        """`match` whichever node is quickest to find, which may differ from run to run.

        Raises `NodeNotFoundError` if the graph is empty. O(degree * log n).
        """
        for name in self._core.names(ordered=False):
            return self.match(name)
        raise NodeNotFoundError(None, "the graph is empty, so no node can be matched")

    def fold(self, func: Callable[[T, Context[N, NL, EL]], T], initial: T) -> T:
        """Take the graph apart in insertion order, with `result = func(result, context)`.

        Each edge is in the context of whichever end comes first. O((n + m) log n).
        """
        result, rest = initial, self._of(self._core)
        for node in self:
            context, rest = rest.match(node)
            result = func(result, context)
        return result


take_shortcuts(BaseGraph, "nodes", "successors", "neighbors", "predecessors", "_edges_along")
take_shortcuts(BaseGraph, "degree", "out_degree", "in_degree", "out_edges", "in_edges")


def graph_of(core: Core) -> BaseGraph:
    """Wrap a core in the class of its kind."""
    cls: type[BaseGraph] = GRAPH_CLASSES[core.kind]
    return cls._of(core)


def core_of(graph: object) -> Core:
    """Return the core of an argument that must be one of our graphs."""
    if not isinstance(graph, BaseGraph):
        raise GraphTypeError(f"expected a persistgraph graph, not {brief(graph)}")
    return graph._core


def cores_of(verb: str, first: object, *others: object) -> list[Core]:
    """Return the cores of arguments that must be graphs of one class."""
    core = core_of(first)
    return [core, *(cast(BaseGraph, first)._peer(other, verb) for other in others)]
