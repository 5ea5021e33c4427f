"""The small values that graphs hand out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from typing_extensions import TypeVar

from persistgraph._engine.interface import EdgeRecord
from persistgraph._utilities.public import public
from persistgraph._values.c_vectors import loads_no_c_vector
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of, wrong_id
from persistgraph._values.kinds import Kind
from persistgraph.errors import EdgeNotFoundError, NodeNotFoundError

N = TypeVar("N", bound=Hashable, default=Any)
M = TypeVar("M", bound=Hashable, default=N)
NL = TypeVar("NL", default=Any)
EL = TypeVar("EL", default=Any)


@public()
@loads_no_c_vector
class Edge(NamedTuple, Generic[N, EL]):
    """An edge, or a half-edge, as `(source, target, label, id)`."""

    source: N
    target: N
    label: EL
    id: EdgeId


_new = tuple.__new__  # A stored label needs none of the checks that `Edge` makes.


def as_edge(record: EdgeRecord) -> Edge:
    number, u, v, label, _ = record
    return _new(Edge, (u, v, label, edge_id(2 * number)))


def as_reversed(kind: Kind, record: EdgeRecord) -> Edge:
    """Show an undirected edge from its other end: that is the twin, if halves have ids."""
    number, u, v, label, twin_label = record
    if kind.minted:
        return _new(Edge, (v, u, twin_label, edge_id(2 * number + 1)))
    return _new(Edge, (v, u, label, edge_id(2 * number)))


@public()
@loads_no_c_vector
@dataclass(frozen=True)
class Context(Generic[N, NL, EL]):
    """A node with its label and edges: what `match` takes out and `add_context` puts back.

    A loop is in `out_edges` only. In an undirected keyed graph every edge is in `out_edges`. In a
    `HalfEdgeGraph`, `out_edges` has the halves that leave the node and `in_edges` their twins.
    """

    node: N
    label: NL
    in_edges: tuple[Edge[N, EL], ...] = ()
    out_edges: tuple[Edge[N, EL], ...] = ()


@public()
@dataclass(frozen=True)
class Remap(Generic[N, M]):
    """Two functions, `node` and `edge`, from old names to the names in a new graph.

    Each takes O(1), and raises `NodeNotFoundError` or `EdgeNotFoundError` for a name that the
    old graph did not have.
    """

    node: Callable[[N], M]
    edge: Callable[[EdgeId], EdgeId]

    def __repr__(self) -> str:
        return "<Remap of nodes and edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self.node, _NodeMap) and isinstance(self.edge, _EdgeMap):
            return Remap._of, (dict(self.node.names), dict(self.edge.halves), self.node.minted)
        return Remap, (self.node, self.edge)

    @staticmethod
    def _of(names: Mapping[Any, Any], halves: Mapping[int, int], minted: bool) -> Remap:
        """Make a remap from tables. Pickles call this, so its name and arguments are fixed."""
        return Remap(_NodeMap(names, minted), _EdgeMap(halves))


Remap._of.__module__ = Remap.__module__


@dataclass(frozen=True, eq=False)
class _NodeMap:
    names: Mapping[Any, Any]
    minted: bool

    def __call__(self, node: Any) -> Any:
        if self.minted and type(node) is not NodeId:
            raise wrong_id(node, NodeId)
        if node not in self.names:
            raise NodeNotFoundError(node)
        return self.names[node]

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (Remap._of(self.names, {}, self.minted), "node")


@dataclass(frozen=True, eq=False)
class _EdgeMap:
    halves: Mapping[int, int]

    def __call__(self, edge: EdgeId) -> EdgeId:
        half = self.halves.get(half_of(edge))
        if half is None:
            raise EdgeNotFoundError(edge)
        return edge_id(half)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (Remap._of({}, self.halves, False), "edge")


def remap_of(old: Kind, names: Mapping[Any, Any], numbers: Mapping[int, int]) -> Remap:
    """Make the remap for a graph of kind `old` whose edges keep their direction."""
    sides = (0, 1) if old.minted else (0,)
    halves = {2 * a + side: 2 * b + side for a, b in numbers.items() for side in sides}
    return Remap._of(names, halves, old.minted)
