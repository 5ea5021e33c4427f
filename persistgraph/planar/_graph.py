"""`PlanarGraph` and its builder."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

from persistgraph._edits import transform
from persistgraph._edits.loader import Loader, named_columns
from persistgraph._graphs.base_graph import BaseGraph, T, core_of
from persistgraph._graphs.builder import G
from persistgraph._graphs.half_edge import MintedBuilder, MintedGraph
from persistgraph._graphs.values import EL, NL, Context, Edge, N, Remap
from persistgraph._rotations.rotations import Rotations
from persistgraph._utilities.iterators import single_pass
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import EdgeId, NodeId, edge_id, half_of, node_id
from persistgraph._values.kinds import PLANAR
from persistgraph.errors import GraphTypeError, GraphValueError, NodeNotFoundError, brief
from persistgraph.planar import _canonical, _embed, _faces, _from_faces, _serial, _traversal
from persistgraph.planar._edits import PlanarEdits, checked_half, connect, split
from persistgraph.planar._values import Face, PlanarContext, Position, Traversal, in_planar

P = TypeVar("P", bound="PlanarGraph[Any, Any]")


@in_planar
class PlanarBuilder(PlanarEdits[NL, EL], MintedBuilder[NL, EL, G]):
    """A private draft of a `PlanarGraph`, from `graph.builder()`. It works as `Builder` does."""

    __slots__ = ()

    def new_edge(
        self,
        u: NodeId,
        v: NodeId,
        label: EL | None = None,
        twin_label: EL | None = None,
        *,
        at_source: Position | None = None,
        at_target: Position | None = None,
    ) -> EdgeId:
        """Add an edge as `PlanarGraph.new_edge` does, and return its half from `u` to `v`."""
        labels = freeze(label), freeze(twin_label)
        return edge_id(2 * self._make(connect, u, v, *labels, at_source, at_target))

    def split_edge(self, edge: EdgeId, label: NL | None = None) -> NodeId:
        """Split an edge as `PlanarGraph.split_edge` does, and return the new node."""
        return self._make(split, edge, freeze(label))


@in_planar
class PlanarGraph(PlanarEdits[NL, EL], MintedGraph[NL, EL]):
    """An immutable half-edge graph with a clockwise order at each node, and no crossings.

    It has `HalfEdgeGraph`'s methods, loops and parallels included, and is planar after every edit.
    `==` compares ids, rotations and labels; `canonical_form` compares shapes.

    It keeps track of its components. So removing an edge also costs the smaller face beside it,
    removing a node the faces around it, and parting a component all but the largest piece.
    """

    __slots__ = ()
    _kind = PLANAR

    if TYPE_CHECKING:

        def map_nodes(self, func: Callable[[NL], T]) -> PlanarGraph[T, EL]: ...
        def map_edges(self, func: Callable[[EL], T]) -> PlanarGraph[NL, T]: ...

    @classmethod
    def _converted(cls, graph: BaseGraph[Any, NL, EL]) -> Self:
        return cls.from_graph(graph)[0]

    @classmethod
    def from_graph(cls, graph: BaseGraph[N, NL, EL]) -> tuple[Self, Remap[N, NodeId]]:
        """The same as `embed(graph)`."""
        core, remap = _embed.embedded(graph)
        return cls._of(core), remap

    @classmethod
    def from_positions(
        cls, graph: BaseGraph[N, NL, EL], positions: Mapping[N, Sequence[float]]
    ) -> tuple[Self, Remap[N, NodeId]]:
        """Embed a graph as a straight-line drawing has it, with y upwards. Return it and the remap.

        Only the order of the edges around each node is read, exactly for integers and fractions.
        Raises `NotPlanarError` if that order needs a crossing, or `ValueError` if a node has no
        `(x, y)` or edges overlap. O(m log m).
        """
        core, remap = _embed.drawn(core_of(graph), positions)
        return cls._of(core), remap

    @classmethod
    def from_rotations(cls, neighbors: Mapping[N, Iterable[N]]) -> tuple[Self, Remap[N, NodeId]]:
        """Build from each node's clockwise neighbours. Return the graph and the nodes' remap.

        A loop is listed twice. Parallels pair up as in plantri's files, or else first with last;
        `deserialise` leaves no such doubt. Raises `NotPlanarError`, `NodeNotFoundError`, or
        `ValueError` if an edge is listed at one end only. O(m log m).
        """
        if not isinstance(neighbors, Mapping):
            raise GraphTypeError(f"expected a mapping to lists of nodes, not {brief(neighbors)}")
        place = {name: at for at, name in enumerate(neighbors)}
        rings = [list(ring) for ring in neighbors.values()]
        for name in (name for ring in rings for name in ring if name not in place):
            raise NodeNotFoundError(name, f"{brief(name)} is a neighbour but has no rotation")
        lists = [[place[name] for name in ring] for ring in rings]
        graph = cls.deserialise(_serial.from_neighbor_lists(lists, list(place)))
        return graph, Remap._of({name: node_id(at) for name, at in place.items()}, {}, False)

    @classmethod
    def from_faces(
        cls, faces: Mapping[Any, Iterable[N]] | Iterable[Iterable[N]]
    ) -> tuple[Self, Remap[N, NodeId]]:
        """Build from the ring of nodes around each face. Return the graph and the nodes' remap.

        Takes a mapping from label to ring, or bare rings, such as an array of triangles. The first
        ring of each piece goes clockwise, and the others are turned to agree. What no ring covers,
        such as the outside, is a face without a label. Raises `NotPlanarError`, naming an edge or
        a node at fault. O(m), plus the uncovered faces at nodes where three or more of them meet.
        """
        core, remap = _from_faces.from_faces(faces)
        return cls._of(core), remap

    @classmethod
    def deserialise(cls, serial: Iterable[Any], *, label: Any = None) -> Self:
        """Build from what `serialise` gives, with the same ids. O(m log m).

        Raises `NotPlanarError`, or `ValueError` naming any other fault.
        """
        return cls._of(_serial.deserialise(serial, label))

    def serialise(self) -> _serial.Serial:
        """List `(node, label, [(half, target, label, twin), ...])`, clockwise, with ints for ids.

        Twins are 2k and 2k + 1. The labels of the graph and of faces are not included. O(n + m).
        """
        return _serial.serialise(self._core)

    def pretty(self) -> str:
        """Return a line for each node, with its label and its clockwise half-edges. O(n + m)."""

        def labelled(text: str, label: Any) -> str:
            return text if label is None else f"{text} {brief(label)}"

        return "\n".join(
            f"{labelled(f'node {node}', label)}: "
            + ", ".join(labelled(f"{half}->{target}", mark) for half, target, mark, _ in ring)
            for node, label, ring in self.serialise()
        )

    def builder(self) -> PlanarBuilder[NL, EL, Self]:
        """Return a private draft that takes the same edits in place. O(1)."""
        return PlanarBuilder(self)

    def new_edge(
        self,
        u: NodeId,
        v: NodeId,
        label: EL | None = None,
        twin_label: EL | None = None,
        *,
        at_source: Position | None = None,
        at_target: Position | None = None,
    ) -> tuple[Self, EdgeId]:
        """Return the graph with one more edge, and the id of its half from `u` to `v`.

        A position is `before(e)` or `after(e)`, for a half-edge `e` that leaves that end. Where one
        is left out, a face that both ends share is found.

        Raises `NotPlanarError` if the edge would cross another, or `ValueError` for a position at
        another node. Accepting or refusing costs the faces at one end, or the smaller of two
        components that it joins.
        """
        labels = freeze(label), freeze(twin_label)
        graph, number = self._make(connect, u, v, *labels, at_source, at_target)
        return graph, edge_id(2 * number)

    def split_edge(self, edge: EdgeId, label: NL | None = None) -> tuple[Self, NodeId]:
        """Return the graph with a new node in the middle of an edge, and that node.

        `edge` now leads to it, and a new edge with the same labels goes on from there. Raises
        `EdgeNotFoundError`. O(log n).
        """
        return self._make(split, edge, freeze(label))

    def mirror(self) -> Self:
        """Return the graph with every rotation reversed. Ids stay, and faces keep their labels.

        O(n + m).

        g.mirror().mirror() == g
        """
        core = self._core
        rings = [Rotations.of(core).around(name) for name in self]
        table = Rotations.of(core).faces
        faces = {half ^ 1: label for half, label in table.labelled()}
        stays = all(identical(table.label(half), label) for half, label in faces.items())
        if stays and all(len(ring) < 3 for ring in rings):
            return self
        turned = [ring[:1] + ring[:0:-1] for ring in rings]
        loader = Loader(core, *named_columns(core))
        return self._adopt(loader.finish(core.label, rings=turned, faces=faces))

    def _context(self, node: NodeId) -> Context[NodeId, NL, EL]:
        plain = super()._context(node)
        halves = [*self.rotation(node), *(edge.id for edge in plain.in_edges)]
        turns = tuple((half, self.next_edge(half)) for half in halves)
        table = Rotations.of(self._core).faces
        faces = tuple((half, table.label(half_of(half))) for half in halves)
        if all(label is None for _, label in faces):
            faces = ()
        return PlanarContext(plain.node, plain.label, plain.in_edges, plain.out_edges, turns, faces)

    def faces(self) -> list[Face]:
        """List the boundary walks, component by component. A lone node has one, which is empty.

        So nodes - edges + faces == 2 * components; see also `region_count`. O(n + m).
        """
        return _faces.faces(self._core)

    def region_count(self) -> int:
        """Count the regions of a drawing, where all components share the outer one. O(n + m)."""
        return len(self.edges) - len(self) + len(self.traverse()) + 1

    def adjacent_faces(self, face: Face) -> list[Face]:
        """List the face across each half-edge of a face. Raises `ValueError` if it is gone.

        O(sum of the lengths of the distinct faces).
        """
        halves, turns = face._halves, Rotations.of(self._core).following
        if halves and (halves[0] not in turns or self.face(edge_id(halves[0])) != face):
            raise GraphValueError(f"{face} is no face of this graph")
        across: dict[int, Face] = {}
        for half in halves:
            if half ^ 1 not in across:
                other = self.face(edge_id(half ^ 1))
                across.update(dict.fromkeys(other._halves, other))
        return [across[half ^ 1] for half in halves]

    def dual(
        self,
        node_label: Callable[[Face], Any] | None = None,
        edge_label: Callable[[Edge[NodeId, EL]], Any] | None = None,
    ) -> tuple[PlanarGraph, Remap[Face, NodeId]]:
        """Return the dual, and a remap whose `node` takes a face and `edge` a half-edge.

        A half-edge's dual runs from the face on its right to the one on its left. Nodes are
        labelled `node_label(face)`, or as their faces are; halves `edge_label(edge)`, or as they
        were. O(n + m).
        """
        core, remap = _faces.dual(self._core, node_label, edge_label)
        return self._of(core), remap

    def _search(self, start: EdgeId | None, *ways: bool) -> list[_traversal.Component]:
        first = None if start is None else checked_half(self._core, start)
        return list(_traversal.search(self._core, first, *ways))

    def traverse(
        self,
        start: EdgeId | None = None,
        *,
        depth_first: bool = False,
        clockwise: bool = True,
        spanning: bool = False,
    ) -> list[Traversal]:
        """Search each component, that of `start` first, going round each node from the way in.

        With `spanning`, only edges that lead to a new node are listed. Raises `EdgeNotFoundError`.
        O(n + m).
        """
        found = self._search(start, depth_first, clockwise, spanning)
        return [Traversal(tuple(nodes), tuple(map(edge_id, halves))) for nodes, halves in found]

    def components(self) -> list[Self]:
        """List the connected components as graphs, with their ids and without layers. O(n + m)."""
        return [
            self._of(transform.induced(self._core, set(each.nodes))) for each in self.traverse()
        ]

    def renumber(
        self, start: EdgeId | None = None, *, depth_first: bool = False, clockwise: bool = True
    ) -> tuple[Self, Remap[NodeId, NodeId]]:
        """Return the graph with ids that count from zero in the order of `traverse`, and the remap.

        The half that is met first becomes primary. This starts a new line of versions. O(n + m).
        """
        core, remap = _traversal.renumbered(self._core, self._search(start, depth_first, clockwise))
        return self._adopt(core), remap

    def canonical_form(self, *, mirror: bool = False, labels: bool = False) -> Hashable:
        """Return a value that is equal just for the same embedding under other ids.

        With `mirror`, a graph and its mirror image count as the same; with `labels`, those must
        match too. It is for comparing, not for storing. About O(m), and O(m * m) at worst.
        """
        return _canonical.canonical_form(self._core, mirror, labels)

    def is_canonical_root(
        self, root: EdgeId, candidates: Iterable[EdgeId] | None = None, *, labels: bool = False
    ) -> bool:
        """Tell whether the graph, spelt out from a half-edge, comes first among some candidates.

        By default they are all half-edges. Roots that a symmetry exchanges get the same answer.
        Raises `EdgeNotFoundError`. O(m) for each candidate, which is left at its first difference.
        """
        core = self._core
        coder = _canonical.Coder(core, labels)
        own = tuple(coder.code(checked_half(core, root), True, []))
        rivals = [
            checked_half(core, each)
            for each in (self.half_edges if candidates is None else candidates)
        ]
        return all(_canonical.compare(coder.code(rival, True, []), own) >= 0 for rival in rivals)


def embed(graph: BaseGraph[N, NL, EL]) -> tuple[PlanarGraph[NL, EL], Remap[N, NodeId]]:
    """Return a planar embedding of a graph of any class, and the remap from its nodes and edge ids.

    Labels go as in `HalfEdgeGraph.from_graph`. Needs the extra `planarity`. Raises
    `NotPlanarError`, whose `witness` is a subgraph of the input that subdivides K5 or K3,3. O(n + m
    log m).
    """
    return PlanarGraph.from_graph(graph)


def unique(graphs: Iterable[P], *, mirror: bool = False, labels: bool = False) -> Iterator[P]:
    """Yield the first graph of each `canonical_form` in a stream.

    It keeps only the forms, and costs one for each graph.
    """

    def firsts() -> Iterator[P]:
        seen = set()
        for graph in graphs:
            form = graph.canonical_form(mirror=mirror, labels=labels)
            if form not in seen:
                seen.add(form)
                yield graph

    return single_pass(firsts())
