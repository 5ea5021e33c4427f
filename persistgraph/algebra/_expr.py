"""Expressions, which are graphs written with `+` and `*`: their constructors and their edits."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from itertools import chain, count
from typing import TYPE_CHECKING, Any, Generic, Self, cast, final, overload

from typing_extensions import TypeVar

from persistgraph._edits.plain import VERSION, Plain, check_version
from persistgraph._utilities.notebook import Pictured
from persistgraph._utilities.public import public
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import attrs_of, freeze, stored_form
from persistgraph._values.names import check_name, same_name
from persistgraph.algebra._denoted_graph import DenotedGraph
from persistgraph.algebra._plan import CONNECT, EMPTY, OVERLAY, VERTEX, plan_of
from persistgraph.algebra._semirings import Semiring
from persistgraph.algebra._simplify import simplified
from persistgraph.algebra._sparse import sparse_stars
from persistgraph.algebra._structure import V
from persistgraph.errors import GraphTypeError, GraphValueError, brief

W = TypeVar("W", bound=Hashable)
in_algebra = public("persistgraph.algebra")


@in_algebra
@dataclass(frozen=True)
class Helper:
    """A vertex that `sparsify` adds."""

    number: int


@in_algebra
class Expr(DenotedGraph[V], Pictured):
    """An immutable expression for a directed graph: an `Empty`, `Vertex`, `Overlay` or `Connect`.

    `x + y` is the union of two graphs, and `x * y` also has an edge from each vertex of `x` to each
    of `y`. `==`, `hash` and `<=` (subgraph) are about the graph denoted, and cost as `edge_count`.
    Costs are in s, the number of distinct subexpressions, and not in the number of edges.
    """

    __slots__ = ()

    def __init__(self) -> None:
        raise GraphTypeError("an Expr is made by Empty, Vertex, Overlay or Connect")

    @overload
    def __add__(self, other: NonEmpty[W]) -> NonEmpty[V | W]: ...
    @overload
    def __add__(self, other: Expr[W]) -> Expr[V | W]: ...
    def __add__(self, other: Expr[Any]) -> Expr[Any]:
        return Overlay(self, other) if isinstance(other, Expr) else NotImplemented

    @overload
    def __mul__(self, other: NonEmpty[W]) -> NonEmpty[V | W]: ...
    @overload
    def __mul__(self, other: Expr[W]) -> Expr[V | W]: ...
    def __mul__(self, other: Expr[Any]) -> Expr[Any]:
        return Connect(self, other) if isinstance(other, Expr) else NotImplemented

    def _rebuilt(
        self, leaves: Callable[[Any], Expr[Any] | None], swap: bool = False, prune: bool = False
    ) -> Any:
        """Put `leaves(vertex)` in place of each vertex, unless it is `None`. Share what stays."""
        plan = plan_of(self)
        replacements = [leaves(vertex) for vertex in plan.vertices]
        built: list[Any] = []
        for part, (op, left, right) in zip(chain(plan.parts, [self]), plan, strict=True):
            if op == VERTEX and replacements[left] is not None:
                part = check_expression(replacements[left])
            elif op > VERTEX:
                a, b = built[left], built[right]
                if prune and not (a and b):
                    part = a or b
                else:
                    part = part._with(b, a) if swap and op == CONNECT else part._with(a, b)
            built.append(part)
        return built[-1]

    def bind(self, func: Callable[[V], Expr[W]]) -> Expr[W]:
        """Put the graph `func(vertex)` in place of each vertex. O(s)."""
        result: Expr[W] = self._rebuilt(lambda vertex: check_expression(func(vertex)))
        return result

    def map(self, func: Callable[[V], W]) -> Expr[W]:
        """Rename each vertex to `func(vertex)`. Those that get one name become one. O(s)."""
        result: Expr[W] = self._rebuilt(lambda vertex: Vertex(func(vertex)))
        return result

    def map_edges(self, func: Callable[[Any], Any], semiring: Semiring[Any] | None = None) -> Self:
        """Give each connect the label `func(label)`, of `semiring` if that is another. O(s).

        Where that is zero it makes no edges, and `None` is no label. A connect without a label
        gives `func` the old semiring's one, or `None` if there is none. The labels of one edge are
        added up afterwards, so `func(a + b)` should be `func(a) + func(b)`.
        """
        old, new = self._semiring, semiring or self._semiring

        def connect(left: Expr[V], right: Expr[V], label: Any = None) -> Expr[V]:
            mapped = func(old.one if old and label is None else label)
            if new and mapped is not None:
                if equal(freeze(mapped), freeze(new.zero)):
                    return Overlay(left, right)
                if old and label is None and equal(freeze(mapped), freeze(new.one)):
                    mapped = None  # So that, as before, it counts once however often it is made.
            return Connect(left, right, mapped, new)

        nothing: Expr[V] = Empty()
        return cast(Self, self.fold(nothing, Vertex, Overlay, connect, connect))

    def induce(self, keep: Callable[[V], object]) -> Expr[V]:
        """Keep the vertices for which `keep(vertex)` is true, and the edges among them. O(s)."""
        nothing: Expr[Any] = Empty()
        result: Expr[V] = self._rebuilt(
            lambda vertex: None if keep(vertex) else nothing, prune=True
        )
        return result

    def transpose(self) -> Expr[V]:
        """Turn every edge round. O(s).

        (x * y).transpose() == y.transpose() * x.transpose()
        """
        result: Expr[V] = self._rebuilt(lambda _: None, swap=True)
        return result

    def remove_vertex(self, vertex: Hashable) -> Expr[V]:
        """Remove a vertex, if it is there, with its edges. O(s)."""
        return self.split_vertex(vertex, ())

    def replace_vertex(self, old: Hashable, new: W) -> Expr[V | W]:
        """Rename a vertex. If the new name is in use, the two become one. O(s)."""
        return self.merge_vertices([old], new)

    def merge_vertices(
        self, vertices: Iterable[Hashable] | Callable[[V], object], into: W
    ) -> Expr[V | W]:
        """Make these vertices one, or those for which `vertices(vertex)` is true.

        An edge between two of them becomes a loop. O(s).
        """
        if not isinstance(vertices, Iterable):
            vertices = [vertex for vertex in self.vertices() if vertices(vertex)]
        result: Expr[V | W] = self._rebuilt(dict.fromkeys(vertices, Vertex(into)).get)
        return result

    def split_vertex(self, vertex: Hashable, into: Iterable[W]) -> Expr[V | W]:
        """Put several vertices in place of one, each with all its edges. O(s)."""
        copies = balanced(Overlay, map(Vertex, into))
        result: Expr[V | W] = self._rebuilt({vertex: copies}.get, prune=True)
        return result

    def remove_edge(self, u: Hashable, v: Hashable) -> Expr[V]:
        """Remove an edge, if it is there. Its ends stay, and the size at most triples. O(s).

        A labelled expression is expanded for this.
        """
        if not self.has_edge(u, v):
            return self
        if self._semiring:
            edges = self._as_labelled(self._semiring).remove_edge(u, v).all_edges()
            kept = [
                Connect(Vertex(a), Vertex(b), label, self._semiring) for a, b, label, _ in edges
            ]
            return balanced(Overlay, [*map(Vertex, self.vertices()), *kept])
        after = [Vertex(each) for each in self.successors(u) if not same_name(each, v)]
        before = [Vertex(each) for each in self.predecessors(u) if not same_name(each, u)]
        own: Expr[Any] = Vertex(u)
        outgoing = own * balanced(Overlay, after) if after else own
        parts = [outgoing, self.remove_vertex(u)]
        if before:
            parts.append(balanced(Overlay, before) * own)
        return balanced(Overlay, filter(None, parts))

    def simplify(self) -> Self:
        """Return an equal expression that is no larger, though perhaps not the smallest.

        From the leaves up, a part gives way to an operand that denotes the same graph. About O(s
        log s).
        """
        result: Self = simplified(self)
        return result

    def sparsify(self) -> Expr[V | Helper]:
        """Return a graph of O(s) edges in which these vertices reach each other just as here.

        It has up to s further vertices, each a `Helper`, and no labels. O(s).

        x.sparsify().size() <= 3 * x.size()
        """
        plan = plan_of(self)
        first = 1 + max((v.number for v in plan.vertices if type(v) is Helper), default=-1)
        helpers = map(Helper, count(first))
        leaves: dict[int, Expr[Any]] = {}

        def side(places: list[int]) -> Expr[Any]:
            for at in places:
                if at not in leaves:
                    leaves[at] = Vertex(
                        plan.vertices[at] if at < len(plan.vertices) else next(helpers)
                    )
            return balanced(Overlay, map(leaves.__getitem__, places))

        stars = [side(sources) * side(targets) for sources, targets in sparse_stars(plan)]
        lone = [Vertex(vertex) for at, vertex in enumerate(plan.vertices) if at not in leaves]
        return balanced(Overlay, chain(lone, stars))

    def __reduce__(self) -> tuple[Any, ...]:
        plan = plan_of(self)
        parts = {"ops": bytes(plan.ops), "lefts": plan.lefts, "rights": plan.rights}
        labels = {
            "labels": stored_form(attrs_of(plan.labels, plan.labels.values())),
            "semiring": self._semiring,
        }
        return Expr._load, ({"version": VERSION, "vertices": plan.vertices, **parts, **labels},)

    @staticmethod
    def _load(state: Plain) -> Expr[Any]:
        """Pickles call this, so its name is fixed."""
        check_version(state, "expression")
        built: list[Expr[Any]] = []
        rows = zip(state["ops"], state["lefts"], state["rights"], strict=True)
        for at, (op, left, right) in enumerate(rows):
            if op <= VERTEX:
                built.append(Vertex(state["vertices"][left]) if op else Empty())
            elif at in state["labels"]:
                built.append(
                    Connect(built[left], built[right], state["labels"][at], state["semiring"])
                )
            else:
                built.append((Overlay if op == OVERLAY else Connect)(built[left], built[right]))
        return built[-1]


Expr._load.__module__ = Expr.__module__


class _ByContent(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, Expr) and bool(value)


if TYPE_CHECKING:

    class NonEmpty(Expr[V]):
        def __add__(self, other: Expr[W]) -> NonEmpty[V | W]: ...
        def __mul__(self, other: Expr[W]) -> NonEmpty[V | W]: ...
        def map(self, func: Callable[[V], W]) -> NonEmpty[W]: ...
        def transpose(self) -> NonEmpty[V]: ...
        def replace_vertex(self, old: Hashable, new: W) -> NonEmpty[V | W]: ...
        def merge_vertices(
            self, vertices: Iterable[Hashable] | Callable[[V], object], into: W
        ) -> NonEmpty[V | W]: ...
        def remove_edge(self, u: Hashable, v: Hashable) -> NonEmpty[V]: ...

    _Leaf = NonEmpty
else:

    @in_algebra
    class NonEmpty(Generic[V], metaclass=_ByContent):
        """The type of expressions that have a vertex.

        A type checker infers it for a `Vertex`, for `+` and `*` with one, and for the edits that
        cannot remove the last. `isinstance(x, NonEmpty)` narrows any other expression, in O(1).
        """

    _Leaf = Expr


@final
@in_algebra
class Empty(Expr[V]):
    """The graph with no vertices."""

    __slots__ = ()
    __match_args__ = ()
    _op = EMPTY
    _filled = False

    def __init__(self) -> None:
        pass


@final
@in_algebra
class Vertex(_Leaf[V]):
    """The graph with one vertex, which is any hashable but `None`."""

    __slots__ = ("_value",)
    __match_args__ = ("value",)
    _op = VERTEX

    def __init__(self, value: V) -> None:
        check_name(value)
        hash(value)
        self._value = value

    @property
    def value(self) -> V:
        """The vertex."""
        return self._value


class _Binary(Expr[V]):
    __slots__ = ("_filled", "_left", "_right", "_semiring")
    __match_args__ = ("left", "right")

    def __init__(self, left: Expr[V], right: Expr[V]) -> None:
        if not (isinstance(left, Expr) and isinstance(right, Expr)):
            check_expression(left), check_expression(right)
        self._left, self._right = left, right
        self._filled = left._filled or right._filled
        self._semiring = left._semiring
        if right._semiring is not None:
            self._take(right._semiring)

    def _take(self, semiring: Semiring[Any]) -> None:
        if self._semiring not in (None, semiring):
            raise GraphValueError(f"one expression cannot mix {self._semiring} and {semiring}")
        self._semiring = semiring

    @property
    def left(self) -> Expr[V]:
        """The first operand."""
        return self._left

    @property
    def right(self) -> Expr[V]:
        """The second operand."""
        return self._right


@final
@in_algebra
class Overlay(_Binary[V]):
    """The union of two graphs: `left + right`. O(1)."""

    __slots__ = ()
    _op = OVERLAY

    def _with(self, left: Expr[V], right: Expr[V]) -> Expr[V]:
        return self if left is self._left and right is self._right else Overlay(left, right)


@final
@in_algebra
class Connect(_Binary[V]):
    """The union, and an edge from each vertex on the left to each on the right: `left * right`.

    A `label` needs its `semiring`, and cannot be its zero: see `connect`. O(1).
    """

    __slots__ = ("_label",)
    _op = CONNECT

    def __init__(
        self,
        left: Expr[V],
        right: Expr[V],
        label: Any = None,
        semiring: Semiring[Any] | None = None,
    ) -> None:
        _Binary.__init__(self, left, right)
        self._label = None
        if label is not None:
            if semiring is None:
                raise GraphTypeError(f"the label {brief(label)} needs its semiring")
            self._label = freeze(label)
            if equal(self._label, freeze(semiring.zero)):
                raise GraphValueError("a zero label makes no edge: use connect, or an Overlay")
            self._take(semiring)

    @property
    def label(self) -> Any:
        """The label of the new edges, or `None`, which among labelled edges counts as one."""
        return self._label

    def _with(self, left: Expr[V], right: Expr[V]) -> Expr[V]:
        if left is self._left and right is self._right:
            return self
        return Connect(left, right, self._label, self._semiring)


def check_expression(value: Any) -> Any:
    if not isinstance(value, Expr):
        raise GraphTypeError(f"expected an expression, such as vertex(x), not {brief(value)}")
    return value


def balanced(join: Callable[[Any, Any], Expr[Any]], parts: Iterable[Expr[Any]]) -> Expr[Any]:
    """Join parts in their order, into a tree of logarithmic depth."""
    level = list(parts)
    while len(level) > 1:
        level = [*map(join, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return check_expression(level[0]) if level else Empty()
