"""`Term`: a tree whose pointers have been checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from persistgraph._edits.lookups import existing_node
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.keyed import MultiDiGraph
from persistgraph._graphs.values import N
from persistgraph._utilities.extras import require
from persistgraph._utilities.iterators import single_pass
from persistgraph._utilities.notebook import Pictured
from persistgraph._values.comparing import equal
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphKeyError, GraphTypeError, GraphValueError, brief
from persistgraph.terms._trees import Branch, Leaf, Ptr, Token, Tree, from_tokens, in_terms

T = TypeVar("T")

Position = tuple[int, ...]


class _Node(NamedTuple):
    """A leaf or a branch, with the numbers of the nodes that its children stand for."""

    part: Leaf | Branch
    targets: list[int]


@in_terms
class Term(Pictured):
    """An immutable rooted graph with ordered edges, written as a tree with pointers.

    A pointer names an ancestor, or a leaf or branch to its left. Each such graph has just one term,
    so `==` and `hash` tell whether two cyclic structures are the same. Both take O(size).
    """

    __slots__ = ("_cyclic", "_nodes")
    _allows_cycles: ClassVar[bool] = True

    def __init__(self, root: Tree) -> None:
        """Check a tree. Raises `ValueError` that says which pointer is wrong and why. O(size)."""
        if not isinstance(root, Leaf | Branch | Ptr):
            raise GraphTypeError(f"a term is made of Leaf, Branch and Ptr, not {brief(root)}")
        self._nodes: list[_Node] = []  # In preorder.
        self._cyclic = False
        above: list[_Node] = []
        numbers: list[int] = []
        part = root
        while True:
            if isinstance(part, Ptr):
                target = self._target(part, above, numbers)
            else:
                target = len(self._nodes)
                self._nodes.append(_Node(part, []))
            if above:
                above[-1].targets.append(target)
            if isinstance(part, Branch):
                above.append(self._nodes[target])
                numbers.append(target)
            while above and len(above[-1].targets) == len(_children(above[-1])):
                del above[-1], numbers[-1]
            if not above:
                return
            part = _children(above[-1])[len(above[-1].targets)]

    def _target(self, pointer: Ptr, above: list[_Node], numbers: list[int]) -> int:
        def wrong(why: str) -> GraphValueError:
            place = tuple(len(node.targets) - (node is not above[-1]) for node in above)
            return GraphValueError(f"{pointer} at position {brief(place)} {why}")

        if pointer.up >= len(above):
            raise wrong(f"goes above the root: its depth is {len(above)}")
        number = numbers[-1 - pointer.up]
        if not pointer.path:
            if not self._allows_cycles:
                raise wrong("names an ancestor, which makes a cycle")
            self._cyclic = True
        own = len(self._nodes[number].targets) - (pointer.up > 0)
        for depth, step in enumerate(pointer.path):
            node = self._nodes[number]
            if step >= len(_children(node)):
                raise wrong(f"leads to no node: {pointer.path[:depth]} has no child {step}")
            if depth == 0 and step >= own:
                side = "to its right" if step > own else "down its own branch: go up less far"
                raise wrong(f"leads {side}")
            if isinstance(_children(node)[step], Ptr):
                raise wrong("leads to or through another pointer: name that one's target")
            number = node.targets[step]
        return number

    @classmethod
    def from_graph(cls, graph: BaseGraph[N, Any, Any], root: N) -> Self:
        """Return the one term for all that a node reaches, with its edges in insertion order.

        In a planar graph they go clockwise. Node labels are kept, and edge labels are not. Raises
        `NodeNotFoundError`. O(n + m + the length of the pointers' paths).
        """
        root = existing_node(core_of(graph), root).name

        def edges_of(node: N) -> list[Any]:
            rotation = getattr(graph, "rotation", None)
            return list(map(graph.edge, rotation(node))) if rotation else graph.out_edges(node)

        tokens: list[Token] = []
        origin: dict[
            N, tuple[Any, int]
        ] = {}  # Each node's parent in the tree, and its place there.
        depth: dict[N, int] = {}  # Of the nodes on the path from the root.
        stack: list[tuple[Any, Iterator[tuple[int, N]]]] = [(None, enumerate([root]))]
        while stack:
            parent, children = stack[-1]
            at, node = next(children, (0, None))
            if node is None:
                depth.pop(stack.pop()[0], None)
            elif node in origin:
                path = []
                while node not in depth:
                    node, step = origin[node]
                    path.append(step)
                tokens.append((-1, (depth[parent] - depth[node], tuple(reversed(path)))))
            else:
                targets = [edge.target for edge in edges_of(node)]
                origin[node], depth[node] = (parent, at), len(stack)
                tokens.append((len(targets), graph.nodes[node]))
                stack.append((node, enumerate(targets)))
        return cls(from_tokens(tokens))

    def to_graph(self) -> tuple[MultiDiGraph[int], int]:
        """Return the graph and its root. O(size).

        Nodes count from 0 in preorder, and edges are in child order.

            Term.from_graph(*t.to_graph()) == t
        """
        edges = [(at, target) for at, node in enumerate(self._nodes) for target in node.targets]
        return MultiDiGraph(
            edges, nodes={at: node.part.label for at, node in enumerate(self._nodes)}
        ), 0

    @property
    def root(self) -> Leaf | Branch:
        """The tree. O(1)."""
        return self._nodes[0].part

    def is_acyclic(self) -> bool:
        """Tell whether no pointer names an ancestor. O(1)."""
        return not self._cyclic

    def shape(self) -> str:
        """Return the tree without labels or targets, as in `(L (P L))`: leaves and pointers.

        O(size).
        """
        pieces, left = [], [1]
        for arity, _ in self.root._tokens():
            left[-1] -= 1
            pieces.append("(" if arity > 0 else "P" if arity else "L")
            if arity > 0:
                left.append(arity)
            while len(left) > 1 and not left[-1]:
                left.pop()
                pieces.append(")")
        return " ".join(pieces).replace("( ", "(").replace(" )", ")")

    def positions(self) -> Iterator[Position]:
        """Iterate over the positions of the leaves and branches, in preorder. O(their lengths).

        A position is the tuple of child places from the root. The nth is node n of `to_graph`.
        """
        return single_pass(self._positions())

    def _positions(self) -> Iterator[Position]:
        stack: list[tuple[Position, Tree]] = [((), self.root)]
        while stack:
            position, part = stack.pop()
            if not isinstance(part, Ptr):
                yield position
            if isinstance(part, Branch):
                stack += reversed(
                    [((*position, at), each) for at, each in enumerate(part.children)]
                )

    def at(self, position: Sequence[int]) -> Tree:
        """Return the leaf, branch or pointer at a position. Raises `KeyError`. O(its length)."""
        part: Tree = self.root
        for step in position:
            if not (isinstance(part, Branch) and 0 <= step < len(part.children)):
                raise GraphKeyError(f"the term has no position {brief(position)}")
            part = part.children[step]
        return part

    def resolve(self, position: Sequence[int]) -> Position:
        """Return the position that a pointer names, or a node's own. Otherwise as `at`."""
        part, place = self.at(position), tuple(map(python_number, position))
        return place[: -1 - part.up] + part.path if isinstance(part, Ptr) else place

    def fold(
        self,
        leaf: Callable[[Any], T],
        branch: Callable[[Any, list[T]], T],
        pointer: Callable[[Ptr], T],
        *,
        share: bool = False,
    ) -> T:
        """Fold the tree with `leaf(label)`, `branch(label, results)` and `pointer(ptr)`. O(size).

        Pointers are not followed, so it ends on cyclic terms. With `share`, a pointer to the left
        stands for its target's result, and only those to ancestors go to `pointer`.
        """
        results: dict[int, T] = {}
        stack: list[tuple[int, list[T]]] = [(0, [])]
        while stack:
            number, done = stack[-1]
            part, targets = self._nodes[number]
            if len(done) == len(targets):
                results[number] = branch(part.label, done) if targets else leaf(part.label)
                stack.pop()
                if stack:
                    stack[-1][1].append(results[number])
            elif isinstance(child := _children(self._nodes[number])[len(done)], Ptr):
                done.append(results[targets[len(done)]] if share and child.path else pointer(child))
            else:
                stack.append((targets[len(done)], []))
        return results[0]

    def unfold(self) -> Unfolding:
        """Return the root of the tree, perhaps infinite, that following the pointers gives.

        O(1).
        """
        return Unfolding(self, 0)

    def equations(self) -> str:
        """Return a line such as `x0 = Branch(x1, x0)` for each node. O(size)."""
        lines = []
        for at, (part, targets) in enumerate(self._nodes):
            arguments = [f"x{target}" for target in targets]
            arguments += [] if part.label is None else [f"label={part.label!r}"]
            lines.append(f"x{at} = {type(part).__name__}({', '.join(arguments)})")
        return "\n".join(lines)

    def same_graph(self, other: Term, *, labels: bool = True) -> bool:
        """Tell whether two terms have the same directed graph, whatever their roots and order.

        Needs the extra `networkx`. This is graph isomorphism, so it can take exponential time.
        """
        networkx = require("networkx", "networkx")
        graphs = []
        for term in self, other:
            graph = networkx.MultiDiGraph([edge[:2] for edge in term.to_graph()[0].all_edges()])
            graph.add_nodes_from((at, {0: node.part.label}) for at, node in enumerate(term._nodes))
            graphs.append(graph)
        return bool(networkx.is_isomorphic(*graphs, equal if labels else None))

    def __eq__(self, other: object) -> bool:
        return self.root == other.root if isinstance(other, Term) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.root)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.root!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.root,)


def _children(node: _Node) -> tuple[Tree, ...]:
    return node.part.children if isinstance(node.part, Branch) else ()


@in_terms
class AcyclicTerm(Term):
    """A term in which no pointer may name an ancestor. It equals the `Term` of the same tree."""

    __slots__ = ()
    _allows_cycles = False


@in_terms
class Unfolding:
    """A node of the tree that `Term.unfold` gives.

    Its children are made when they are asked for.
    """

    __slots__ = ("_number", "_term")

    def __init__(self, term: Term, number: int) -> None:
        self._term, self._number = term, number

    @property
    def label(self) -> Any:
        """The node's label. O(1)."""
        return self._term._nodes[self._number].part.label

    @property
    def children(self) -> tuple[Unfolding, ...]:
        """The nodes below, in order. O(their number)."""
        return tuple(
            Unfolding(self._term, each) for each in self._term._nodes[self._number].targets
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Unfolding, (self._term, self._number)

    def __repr__(self) -> str:
        return f"<Unfolding at x{self._number}>"
