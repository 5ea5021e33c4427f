"""The whole contract between an engine and the rest of the library.

An engine stores nodes and edges. Each has a *number*, a 64-bit integer that gives its place in
order and that may be negative. A node also has a *name*, which follows a dict's rules for keys.
The engine keeps the first object that it was given for a name and hands out only that one, so names
that come from one version compare with `is`. It never looks into a label.

Every node and edge also has a *birth mark*: a 64-bit integer that no other addition gets, in any
process, barring a chance of about one in 2**61 for each. Two branches give out the same numbers, so
only marks can say that two things are one. A mark takes no memory while it rises with the number.

An undirected edge leaves and arrives at both its ends. Look-ups cost O(log n) and listings O(log n)
an item, unless they say otherwise. An engine may also sort a listing before its first item, unless
`ordered` is false, which allows any order.

A search may let other threads run meanwhile, and answers signals within a tenth of a second.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any, Final, NamedTuple, Protocol, Self, TypeVar, overload

from persistgraph._values.kinds import Kind

K = TypeVar("K")
V = TypeVar("V")
T = TypeVar("T")

NEXT_BASE: Final = "next base"


class NodeRecord(NamedTuple):
    number: int
    name: Any
    label: Any


class EdgeRecord(NamedTuple):
    """Edge k has two halves: 2k leaves `source` with `label`, and 2k + 1 leaves `target`."""

    number: int
    source: Any
    target: Any
    label: Any
    twin_label: Any = None

    @property
    def ends(self) -> tuple[Any, Any]:
        return self.source, self.target

    def source_of(self, half: int) -> Any:
        return self.target if half & 1 else self.source

    def label_of(self, half: int) -> Any:
        return self.twin_label if half & 1 else self.label


by_number: Final = attrgetter("number")
"""The sort key that puts records in insertion order."""


class NodeColumns(NamedTuple):
    numbers: Sequence[int]
    names: Sequence[Any]
    labels: Sequence[Any]


class EdgeColumns(NamedTuple):
    numbers: Sequence[int]
    sources: Sequence[Any]
    targets: Sequence[Any]
    labels: Sequence[Any]
    twin_labels: Sequence[Any]


class Counters(NamedTuple):
    """The next node and edge numbers to give out."""

    node: int
    edge: int

    @staticmethod
    def of(graph: Readable) -> Counters:
        return Counters(graph.next_node, graph.next_edge)

    def at_least(self, other: Counters) -> Counters:
        return Counters(max(self.node, other.node), max(self.edge, other.edge))


class Changes(NamedTuple):
    """Nodes by name and edges by number, each once and in any order."""

    names: Collection[Any]
    numbers: Collection[int]


class Readable(Protocol):
    """The look-ups of a finished version and of a draft.

    A `find_` method gives `None` for what is missing. Any other raises `KeyError`, unless it says.
    """

    kind: Kind  # An engine reads only `directed`, `multi` and `minted`.
    label: Any
    extra: object  # Carried along for the caller, who keeps a planar graph's rotations in it.
    next_node: int  # Above every node's number.
    next_edge: int
    floor: int  # At most 0, and no number is lower.
    origin: int  # The mark of the graph itself. Only graphs with one origin share a past.

    def node_count(self) -> int: ...
    def edge_count(self) -> int: ...
    def has_node(self, name: Any, /) -> bool: ...
    def node(self, name: Any, /) -> NodeRecord: ...
    def find_node(self, name: Any, /) -> NodeRecord | None: ...
    def find_numbered_node(self, number: int, /) -> NodeRecord | None: ...
    def edge(self, number: int, /) -> EdgeRecord: ...
    def find_edge(self, number: int, /) -> EdgeRecord | None: ...

    def node_mark(self, number: int, /) -> int | None:
        """Return the birth mark under a number, or `None` if that is not in use."""

    def edge_mark(self, number: int, /) -> int | None: ...

    def has_edge(self, u: Any, v: Any, /) -> bool:
        """Tell whether an edge leads from `u` to `v`; false if a node is missing."""

    def multiplicity(self, u: Any, v: Any, /) -> int:
        """Count the edges from `u` to `v`; none if a node is missing."""

    def edges_between(self, u: Any, v: Any, /) -> list[EdgeRecord]:
        """List the edges from `u` to `v`, oldest first; none if a node is missing."""

    def successors(self, name: Any, /, ordered: bool = True) -> Iterator[Any]:
        """Iterate over the names that edges lead to, each once, in order of their oldest edge."""

    def predecessors(self, name: Any, /, ordered: bool = True) -> Iterator[Any]: ...

    def out_edges(self, name: Any, /) -> list[EdgeRecord]:
        """List the edges that leave a node, each once, oldest first, and as they are stored."""

    def in_edges(self, name: Any, /) -> list[EdgeRecord]: ...

    def out_degree(self, name: Any, /) -> int:
        """Count `out_edges`. In a multigraph this may cost O(neighbours)."""

    def in_degree(self, name: Any, /) -> int: ...


class Core(Readable, Protocol):
    """A finished version. It never changes, so threads may share it. It allows weak references."""

    family: dict[Hashable, Any]
    """One dict for all the versions that drafts led to from one `empty`, which are *related*.

    Callers may keep weak references in it. If it has `None` under `NEXT_BASE`, the next edit of any
    of these versions puts a weak reference to the one that it starts from there.
    """

    def __hash__(self) -> int: ...
    def names(self, ordered: bool = True) -> Iterator[Any]: ...
    def nodes(self, ordered: bool = True) -> Iterator[NodeRecord]: ...
    def edges(self, ordered: bool = True) -> Iterator[EdgeRecord]: ...

    def edge_ends(self) -> Iterator[tuple[Any, Any]]:
        """Iterate over the `ends` of `edges`."""

    def columns(self) -> tuple[NodeColumns, EdgeColumns]:
        """Return all the contents in order. O(n + m), and any sort.

        Sources and targets are flat arrays of 64-bit places in the node columns, and not names.
        """

    def search(
        self,
        roots: Sequence[Any] | None,
        either_way: bool,
        most_edges: int = ...,
        *,
        reverse: bool = False,
    ) -> list[list[Any]]:
        """Search breadth first, by `successors` and then with `either_way` by `predecessors`.

        With `reverse`, it goes by `predecessors` alone.

        From `roots`, all at once, the result has one list. From `None`, it has one for each node
        in turn that has not been reached yet. O(nodes and edges reached). It gives up on a list,
        and leaves that out, if it has to read more than about `most_edges`.
        """

    def path(self, u: Any, v: Any, /) -> list[Any] | None:
        """List the nodes of a path with the fewest edges, or return `None` if there is none.

        It searches from both ends, each time from the one with fewer nodes waiting, or else from
        `u`. Of equal paths it gives the first found. O(nodes and edges reached).
        """

    def smaller_side(self, u: Any, v: Any, /) -> tuple[list[Any], int]:
        """Search from two nodes, ignoring directions, an edge from each in turn.

        Return the component that ends first, or an empty list if they meet; and about how many
        edges were read.
        """

    def topological_order(self, ranked: Sequence[Any], /) -> list[Any]:
        """List all nodes that no cycle leads to, so that edges lead forwards. O(n log n + m).

        It takes the first node that is ready: first of those in `ranked`, and then in order.
        """

    def strong_components(self) -> list[list[Any]]:
        """List the strongly connected components, so that edges lead to later ones. O(n + m)."""

    def cuts(self) -> tuple[list[int], list[Any]]:
        """Return the bridges in any order, and the articulation points in theirs. O(n + m)."""

    def changes(self, other: Core, /) -> Changes:
        """Include every node and edge whose record differs in any way between two versions.

        For related versions this costs O(edits between them * log n), and else O(n + m).
        """

    def notes(self) -> tuple[Any, Collection[int], Collection[int]]:
        """Return the notes that this version has kept or inherited, or `None`.

        Also return the numbers of the nodes and of the edges that edits have touched since they
        were kept. A version inherits no notes after a `load`, or once about half of it is touched.
        """

    def keep_notes(self, notes: object, /) -> None:
        """Replace the notes. They are no part of the version's contents."""

    def unshared(self, other: Core, node_end: int, edge_end: int, /) -> tuple[set[int], set[int]]:
        """Return the numbers of the nodes and edges that the other lacks, or has other marks under.

        Only numbers below the two ends are included. Costs as `changes`, plus the result.
        """

    def fault(self) -> tuple[str, object] | None:
        """Check the engine's own invariants. Describe a broken one, with its culprit. O(n + m)."""

    def draft(self) -> Draft:
        """Start a private copy. O(1)."""


class Draft(Readable, Protocol):
    """A version in the making, for one thread. `label`, `extra`, `origin` and the counters may
    be set.

    An edit costs O(log n), and moves the counters and the floor to make room for its number. After
    an exception the draft may be torn, so drop it: the version that it came from is untouched.

    What is put under a number from the counter up gets a new birth mark. What is put under a lower
    one has an arbitrary mark, until the caller gives it one.
    """

    def put_node(self, number: int, name: Any, label: Any, /) -> None:
        """Add a node, or give one a new number and label. No other node may have that number."""

    def remove_node(self, name: Any, /) -> None:
        """Remove a node and its edges. O(degree * log n)."""

    def put_edge(self, number: int, u: Any, v: Any, label: Any, twin_label: Any, /) -> None:
        """Add an edge under a free number. Its ends must exist, and be unjoined unless `multi`."""

    def relabel_edge(self, number: int, label: Any, twin_label: Any, /) -> None: ...
    def remove_edge(self, number: int, /) -> None: ...

    def mark_nodes(self, first: int, last: int, mark: int, /) -> None:
        """Give each node whose number is from `first` to `last` the mark `mark + number - first`.

        This may cost O(log n) for each of them.
        """

    def mark_edges(self, first: int, last: int, mark: int, /) -> None: ...

    def load(self, nodes: NodeColumns, edges: EdgeColumns, /) -> list[int]:
        """Replace all nodes and edges. Numbers must rise. O(n + m).

        Of a name that repeats, the first row counts. An end that is not among the nodes is added
        with the next number and the label `None`. Unless `multi`, an edge whose ends are joined
        already is left out: return the places of those rows. A number that was in use keeps its
        mark, and any other has an arbitrary one.
        """

    def finish(self) -> Core:
        """Return the new version, or the old one if nothing was done. The draft is spent. O(1)."""


class Map(Protocol[K, V]):
    """A persistent mapping, with a dict's rules for keys. One key costs O(log n).

    The order means nothing, but a map lists its keys and its values in the same one.
    """

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[K]: ...
    def __contains__(self, key: object, /) -> bool: ...
    def __getitem__(self, key: K, /) -> V: ...
    @overload
    def get(self, key: K, /) -> V | None: ...
    @overload
    def get(self, key: K, default: T, /) -> V | T: ...
    def items(self) -> Iterable[tuple[K, V]]: ...
    def values(self) -> Iterable[V]: ...
    def set(self, key: K, value: V, /) -> Self: ...

    def discard(self, key: K, /) -> Self:
        """Return the map without a key, or this map if it has none such."""


class NumberMap(Map[int, V], Protocol[V]):
    """A `Map` whose keys are 64-bit integers."""

    def update(self, items: Mapping[int, V], /) -> Self: ...

    def changed_keys(self, other: Self, /) -> Collection[int]:
        """Include every key whose value is another object in the two. Costs as `Core.changes`."""


class Column(NumberMap[Any], Protocol):
    """A `NumberMap` for numbers, which an engine may hold compactly and give back as equal ones.

    Setting a key to `None` removes it.
    """


Weights = Column | Callable[[Any], Any] | None
"""Every edge's weight: a column, a function of the label, or `None` if each counts 1.

None may be negative or NaN. A column is keyed by the half if the kind is `minted`, and else by the
edge's number.
"""


class ShortcutRules(NamedTuple):
    """What a shortcut is told, in place of knowing about labels, ids and views."""

    frozen_types: frozenset[object]  # Those that `freeze` leaves as they are.
    freeze: Callable[[Any], Any]
    identical: Callable[[Any, Any], bool]
    keep: object  # Stands for a label that was left out.
    edge: type
    edge_id: type
    node_view: type
    edge_view: type


class Engine(Protocol):
    def empty(self, kind: Kind, /) -> Core:
        """Return a version with nothing in it, which starts a family. O(1)."""

    def reseed(self, seed: int, /) -> None:
        """Take 64 random bits for the birth marks to come. A forked child needs its own."""

    def new_map(self, items: Mapping[K, V], /) -> Map[K, V]: ...
    def new_number_map(self, items: Mapping[int, V], /) -> NumberMap[V]: ...

    def new_column(self, keys: Sequence[int], values: Sequence[Any], /) -> Column: ...

    def copy_dicts(self, dicts: list[dict[Any, Any]], /) -> list[Any]:
        """Copy dicts whose values are frozen already, as `Attrs`."""

    def route(
        self, core: Core, weights: Weights, u: Any, v: Any, /
    ) -> tuple[list[int], list[Any]] | None:
        """Return the numbers and the weights of the edges on a shortest path, if there is one.

        It searches from both ends. O(edges nearer than the target * log n).
        """

    def distances(
        self, core: Core, weights: Weights, sources: Sequence[Any], cutoff: Any, reverse: bool, /
    ) -> dict[Any, Any]:
        """Map each node within `cutoff`, if that is not `None`, to its distance, nearest first."""

    def repaired(
        self,
        core: Core,
        weights: Weights,
        sources: Column,
        earlier: Column,
        suspects: Sequence[Any],
        /,
    ) -> Column | None:
        """Return the distances by nodes' numbers, given those from before some edits.

        `sources` has 0 under their numbers. `suspects` must have each node that has become a
        source, has lost an edge that gave it its distance, or has gained one that gives it less.
        Costs the nodes whose distance changes. Returns `None` if a fresh search is quicker.
        """

    def shortcut(
        self, cls: type, role: str, general: Callable[..., Any], rules: ShortcutRules, /
    ) -> Callable[..., Any]:
        """Return a quicker stand-in for a method of a graph or a view, or else that method.

        The class has the slot `_core`, and a graph also `_layers`. A stand-in for an edit of a
        graph that has layers leaves those to its `_after_one_edit`.
        """
