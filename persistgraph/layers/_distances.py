"""`Distances`: how far each node is from the nearest source, repaired from version to version."""

from __future__ import annotations

from collections.abc import Callable, Hashable, ItemsView, Iterator, Mapping, ValuesView
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any, Final, NamedTuple

from persistgraph._changes.notes import size_of
from persistgraph._changes.patch import Change, Patch
from persistgraph._edits.lookups import existing_node
from persistgraph._engine import engine
from persistgraph._engine.dijkstra import steps_in
from persistgraph._engine.interface import Changes, Column, Core, EdgeRecord
from persistgraph._utilities.public import public
from persistgraph._values.names import check_name
from persistgraph.algorithms._paths import Path, check_sources, path_along
from persistgraph.algorithms._weights import Weigher, Weighing
from persistgraph.errors import GraphKeyError, GraphTypeError, NoPathError, brief
from persistgraph.layers._lazy import LazyState, count_of

_SIZE_TO_A_CHANGE: Final = 16  # Looking at one change costs about as much as searching so much.
_NO_LENGTHS: Final = engine.new_column((), ())


class _Answer(NamedTuple):
    core: Core
    weighing: Weighing | None
    sources: Column  # This has 0 for each, by the node's number.
    lengths: Column  # By the node's number too.

    @property
    def weights(self) -> Column | None:
        return None if self.weighing is None else self.weighing.column

    def length(self, name: Any) -> Any:
        node = self.core.find_node(name)
        return None if node is None else self.lengths.get(node.number)

    def arcs(self, edge: EdgeRecord | None) -> Iterator[tuple[Any, Any, Any]]:
        """Yield, for each way along an edge, its head, that node's distance and what it offers."""
        if edge is None:
            return
        kind, weights = self.core.kind, self.weights
        ends = self.length(edge.source), self.length(edge.target)
        for side in (0,) if kind.directed else (0, 1):
            if ends[side] is not None:
                key = 2 * edge.number + side if kind.minted else edge.number
                weight = 1 if weights is None else weights[key]
                yield edge.source_of(1 - side), ends[1 - side], ends[side] + weight


class Reach(LazyState[_Answer], Mapping[Any, Any]):
    """From each node that a source reaches to its distance. It is the state of `Distances`."""

    __slots__ = ()
    _layer: Distances

    def _checked(self, core: Core, weigh: Callable[[Weigher], Weighing]) -> Weighing | None:
        if self._layer.weight is None:
            return None
        weigher = Weigher(self._layer.weight)
        weighing = weigh(weigher)
        weigher.refuse_bad_edges(core, weighing)
        return weighing

    def _afresh(self, core: Core) -> _Answer:
        return self._from_nothing(core, self._checked(core, lambda each: each.work_out(core)))

    def _from_nothing(self, core: Core, weighing: Weighing | None) -> _Answer:
        nodes = [node for node in map(core.find_node, self._layer.sources) if node]
        sources = engine.new_column([node.number for node in nodes], [0] * len(nodes))
        start = _Answer(core, weighing, sources, _NO_LENGTHS)
        return self._searched(start, [node.name for node in nodes])

    def _searched(self, start: _Answer, suspects: list[Any]) -> _Answer:
        lengths = engine.repaired(start.core, start.weights, start.sources, start.lengths, suspects)
        if lengths is None:
            return self._from_nothing(start.core, start.weighing)
        return start._replace(lengths=lengths)

    def _repaired(self, earlier: _Answer, core: Core, changes: Changes) -> _Answer | None:
        if count_of(changes) > size_of(core) // _SIZE_TO_A_CHANGE + _SIZE_TO_A_CHANGE:
            return None
        old: Any = earlier.weighing
        weighing = self._checked(core, lambda w: w.update(old, core, (), changes.numbers))
        start = _renumbered(earlier, core, changes)._replace(weighing=weighing)
        suspects = []
        for name in self._layer._source_set.intersection(changes.names):
            if not earlier.core.has_node(name) and (node := core.find_node(name)):
                start = start._replace(sources=start.sources.update({node.number: 0}))
                suspects.append(name)
        for number in changes.numbers:
            for head, length, offer in earlier.arcs(earlier.core.find_edge(number)):
                if offer <= length and core.has_node(head):
                    suspects.append(head)
            for head, length, offer in start.arcs(core.find_edge(number)):
                if length is None or offer < length:
                    suspects.append(head)
        return self._searched(start, suspects) if suspects else start

    def __getitem__(self, node: Any) -> Any:
        length = self._read().length(node)
        if length is None:
            existing_node(self._graph._core, node)
            raise GraphKeyError(f"no source reaches {brief(node)}: use get, or test with in")
        return length

    def get(self, node: Any, default: Any = None) -> Any:
        length = self._read().length(node)
        return default if length is None else length

    def __contains__(self, node: object) -> bool:
        return self._read().length(node) is not None

    def __len__(self) -> int:
        return len(self._read().lengths)

    def __iter__(self) -> Iterator[Any]:
        answer = self._read()
        for number in sorted(answer.lengths):
            if node := answer.core.find_numbered_node(number):
                yield node.name

    def values(self) -> ValuesView[Any]:
        return dict(sorted(self._read().lengths.items(), key=itemgetter(0))).values()

    def items(self) -> ItemsView[Any, Any]:
        return dict(zip(self, self.values(), strict=True)).items()

    def path(self, node: Any) -> Path[Any, Any]:
        """Return some shortest path from a source to a node.

        Raises `NoPathError` or `NodeNotFoundError`. O(the degrees along the path), and of any other
        nodes that edges of weight zero join to those.
        """
        answer = self._read()
        target = existing_node(answer.core, node).name
        if answer.length(target) is None:
            raise NoPathError(f"no path leads from a source to {brief(target)}")
        steps_back = steps_in(answer.core, answer.weights, leaving=False)
        onward: dict[Any, tuple[Any, int] | None] = {target: None}  # The next node, and the edge.
        stack = [target]
        while (head := stack.pop()) not in self._layer._source_set:
            for tail, weight, number in steps_back(head):
                length = answer.length(tail)
                if (
                    tail not in onward
                    and length is not None
                    and length + weight == answer.length(head)
                ):
                    onward[tail] = head, number
                    stack.append(tail)
        numbers, step = [], onward[head]
        while step:
            numbers.append(step[1])
            step = onward[step[0]]
        return path_along(self._graph, head, numbers, answer.length(target))

    def changes(self, earlier: Reach) -> dict[Any, Change[Any]]:
        """Map each node whose distance differs to `Change(old, new)`, with `None` for out of reach.

        Between related versions it costs what differs, and otherwise O(n + m).
        """
        if not isinstance(earlier, Reach):
            raise GraphTypeError(f"expected another graph's layer(Distances), not {brief(earlier)}")
        old, new = earlier._read(), self._read()
        numbers = sorted(new.lengths.changed_keys(old.lengths))
        nodes = [each.core.find_numbered_node(number) for each in (new, old) for number in numbers]
        names = dict.fromkeys(node.name for node in nodes if node)
        names.update(dict.fromkeys(new.core.changes(old.core).names))  # A number may name another.
        lengths = ((name, old.length(name), new.length(name)) for name in names)
        return {name: Change._make((was, now)) for name, was, now in lengths if was != now}

    def __repr__(self) -> str:
        return f"<distances from {brief(list(self._layer.sources))}>"


def _renumbered(earlier: _Answer, core: Core, changes: Changes) -> _Answer:
    """Put an earlier answer under the numbers that its nodes have in a version."""
    moves: dict[int, int | None] = {}
    for name in changes.names:
        was, now = earlier.core.find_node(name), core.find_node(name)
        if was and (now is None or now.number != was.number):
            moves[was.number] = now.number if now else None
    if not moves:
        return earlier._replace(core=core)

    def moved(column: Column) -> Column:
        arrivals = {new: column.get(old) for old, new in moves.items() if new is not None}
        return column.update({**dict.fromkeys(moves), **arrivals})

    return _Answer(core, earlier.weighing, moved(earlier.sources), moved(earlier.lengths))


@public("persistgraph.layers")
@dataclass(frozen=True, init=False)
class Distances:
    """A layer that gives each node its distance from the nearest source, as `distances` would.

    Its state is a mapping, which also has `path(node)` and `changes(earlier)`. `weight` is as in
    `shortest_path`; a function must depend on the label alone. Each label is weighed once, so
    change a weight by an edit, and never in place. A source that is not in the graph counts for
    nothing. No edit is refused: a bad weight is raised to whoever reads that version.

    An edit searches nothing. A read repairs the answer of the nearest version that has one, at the
    cost of the nodes whose distance changes and their edges, and at most twice a fresh search.

    >>> reach = Distances("a")
    >>> g = pg.Graph([("a", "b"), ("b", "c"), ("a", "c")]).with_layers(reach)
    >>> g.remove_edge("a", "c").layer(reach).changes(g.layer(reach))
    {'c': Change(old=1, new=2)}
    """

    sources: tuple[Hashable, ...]
    weight: str | Callable[[Any], Any] | None

    def __init__(
        self, *sources: Hashable, weight: str | Callable[[Any], Any] | None = None
    ) -> None:
        check_sources(sources)
        for source in sources:
            check_name(source)
        object.__setattr__(self, "sources", tuple(dict.fromkeys(sources)))
        object.__setattr__(self, "weight", None if weight is None else Weigher.of(weight).weight)

    @cached_property
    def _source_set(self) -> frozenset[Hashable]:
        return frozenset(self.sources)

    def start(self, graph: Any, /) -> Reach:
        """Begin with nothing worked out. O(1)."""
        return Reach(self, graph)

    def update(self, state: Reach, patch: Patch, graph: Any, /) -> Reach:
        """Follow an edit, and search nothing. O(1)."""
        return Reach(self, graph, state)
