"""`History`: an immutable undo tree."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from typing import Any, Generic, NamedTuple, Self

from typing_extensions import TypeVar

from persistgraph._edits.plain import Plain
from persistgraph._engine import engine
from persistgraph._engine.interface import Counters, Map
from persistgraph._graphs.version import Version, core_of
from persistgraph._utilities.notebook import Pictured
from persistgraph._utilities.public import public
from persistgraph._values.freezing import ReadOnlyDict
from persistgraph._values.numbers import python_number
from persistgraph._versions.history import tree
from persistgraph._versions.history.joint_base import merged_through
from persistgraph._versions.history.state import State, new_stamp, pack, unpack
from persistgraph._versions.history.tree import Step
from persistgraph._versions.history.unique_ids import admitted, reserving
from persistgraph._versions.merge.conflicts import Resolve
from persistgraph.errors import GraphTypeError, GraphValueError, HistoryError, brief

G = TypeVar("G", bound=Version[Any, Any, Any], default=Any)


@public()
class LogEntry(NamedTuple):
    """One version in `History.log()`. `parent` is where undo goes, and `merged` what was merged."""

    version: int
    parent: int | None
    message: str
    tags: tuple[str, ...]
    merged: tuple[int, ...]


@public()
class History(Generic[G], Pictured):
    """An immutable tree of the versions of a graph, and a position in it.

    Versions are numbered from 0 in the order of their commits. Every method that takes one takes a
    tag too, and raises `HistoryError` if there is no such thing. `h[version]` is its graph, and
    `len`, `iter` and `in` speak of the versions that are kept. No cost depends on the graph's size.
    """

    __slots__ = ("__weakref__", "_current", "_state")
    _current: G
    _state: State

    def __init__(self, graph: G, limit: int | None = None) -> None:
        """Start from a graph. With a `limit`, only so many untagged versions are kept, the newest.

        Raises `ValueError` for a limit below 1.
        """
        issued = Counters.of(core_of(graph))
        limit = python_number(limit)
        if limit is not None and not (isinstance(limit, int) and limit >= 1):
            raise GraphValueError(f"limit= is a number of versions from 1 up, not {brief(limit)}")
        steps = engine.new_number_map({0: Step(graph, "", None, stamp=new_stamp())})
        self._enter(State(steps, engine.new_map({}), 0, 1, limit, issued))

    def _enter(self, state: State) -> None:
        self._state = state
        self._current = self[state.version]

    @classmethod
    def _of(cls, state: State) -> Self:
        history = object.__new__(cls)
        history._enter(state)
        return history

    def _with(self, **changes: Any) -> Self:
        return self._of(self._state._replace(**changes))

    @property
    def _step(self) -> Step:
        return self._state.steps[self._state.version]

    @property
    def current(self) -> G:
        """The graph at this position.

        Its edits give out only ids that are new to the history. O(1).
        """
        return self._current

    @property
    def version(self) -> int:
        """The number of the current version. O(1)."""
        return self._state.version

    @property
    def limit(self) -> int | None:
        """The most untagged versions that are kept, or `None` for all. O(1)."""
        return self._state.limit

    @property
    def tags(self) -> Mapping[str, int]:
        """A read-only mapping from tag to version, in alphabetical order. O(tags)."""
        return ReadOnlyDict(sorted(self._state.tags.items()))

    @property
    def can_undo(self) -> bool:
        """Whether the current version has a parent. O(1)."""
        return self._step.parent is not None

    @property
    def can_redo(self) -> bool:
        """Whether the current version has a child. O(1)."""
        return self._step.redo is not None

    def _number(self, version: int | str) -> int:
        state = self._state
        if isinstance(version, str):
            if version not in state.tags:
                raise HistoryError(f"there is no tag {brief(version)}")
            return state.tags[version]
        version = python_number(version)
        if type(version) is not int:
            raise GraphTypeError(f"a version is a number or a tag, not {brief(version)}")
        if version not in state.steps:
            why = ": the limit dropped it" if 0 <= version < state.next_version else ""
            raise HistoryError(f"there is no version {version}{why}")
        return version

    def __getitem__(self, version: int | str) -> G:
        graph: Any = self._state.steps[self._number(version)].graph
        found: G = reserving(graph, self._state.issued)
        return found

    def __len__(self) -> int:
        return len(self._state.steps)

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._state.steps))

    def __contains__(self, version: object) -> bool:
        version = python_number(version)
        return version in self._state.steps or version in self._state.tags

    def commit(self, graph: G, message: str = "") -> Self:
        """Return the history with a new current version. After an undo, that starts a branch.

        Make the graph by editing `current`. One made from another version may repeat ids that the
        history has given out: a keyed graph then gets new ids for those edges, and a half-edge
        graph raises `ValueError`. Another class raises `TypeError`. O(edits since `current`).
        """
        return self._append(Step(self._admit(graph), message, self.version))

    def amend(self, graph: G, message: str | None = None) -> Self:
        """Return the history with the current version replaced, so that a drag is one step.

        The message stays unless one is given. A version that has a tag or a follower is not
        replaced: the graph becomes its sibling. Errors and cost are those of `commit`.
        """
        state, step = self._state, self._step
        message = step.message if message is None else message
        new = step._replace(graph=self._admit(graph), message=message, redo=None, followers=())
        if not step.followers and self.version not in state.tags.values():
            return self._append(new, self.version)
        return self._append(new._replace(parent=self.version) if step.parent is None else new)

    def _admit(self, graph: G) -> G:
        self._current._peer(graph, "keep in one history")
        state = self._state
        return admitted(graph, self._current._core, state.issued, state.steps)

    def _append(self, step: Step, replacing: int | None = None) -> Self:
        if not isinstance(step.message, str):
            raise GraphTypeError(f"a message is text, not {brief(step.message)}")
        state, core = self._state, step.graph._core
        issued = state.issued.at_least(Counters.of(core))
        step = step._replace(stamp=new_stamp())
        if replacing is not None:
            state = state.retiring(state.steps[replacing].stamp)
            return self._of(state._replace(steps=state.steps.set(replacing, step), issued=issued))
        number = state.next_version
        steps = tree.added(state.steps, number, step)
        state = state._replace(steps=steps, version=number, next_version=number + 1, issued=issued)
        return self._of(_trimmed(state))

    def undo(self) -> Self:
        """Return the history at the parent version. Raises `HistoryError` if none. O(1)."""
        if self._step.parent is None:
            raise HistoryError("there is nothing to undo: see can_undo")
        return self._with(version=self._step.parent)

    def redo(self) -> Self:
        """Return the history at the child last visited. Raises `HistoryError` if none. O(1)."""
        if self._step.redo is None:
            raise HistoryError("there is nothing to redo: see can_redo")
        return self._with(version=self._step.redo)

    def checkout(self, version: int | str) -> Self:
        """Return the history at any version. O(versions between the two)."""
        number = self._number(version)
        if number == self.version:
            return self
        return self._with(
            steps=tree.visited(self._state.steps, self.version, number), version=number
        )

    def tag(self, name: str, version: int | str | None = None) -> Self:
        """Return the history with a name for a version, by default the current one.

        The limit never drops a tagged version. A name that is in use moves. O(tags).
        """
        if not isinstance(name, str):
            raise GraphTypeError(f"a tag is text, not {brief(name)}")
        number = self.version if version is None else self._number(version)
        return self._retagged(self._state.tags.set(name, number), name)

    def untag(self, name: str) -> Self:
        """Return the history without a tag. The limit may then drop its version. O(tags)."""
        if name not in self._state.tags:
            raise HistoryError(f"there is no tag {brief(name)}")
        return self._retagged(self._state.tags.discard(name), name)

    def _retagged(self, tags: Map[str, int], name: str) -> Self:
        state = self._state
        oldest = min(state.oldest, state.tags.get(name, state.oldest))
        state = state.retiring(state.tags_stamp)
        return self._of(_trimmed(state._replace(tags=tags, tags_stamp=new_stamp(), oldest=oldest)))

    def merge(
        self, version: int | str, resolve: Resolve | None = None, *, message: str | None = None
    ) -> Self:
        """Commit the `merge3` of the current version and another, through their common ancestor.

        Several common ancestors are merged first. Merging an ancestor returns the same history.
        Raises `MergeConflictError`, or `HistoryError` if the limit has dropped an ancestor.
        O(versions and edits since the ancestors parted).
        """
        number = self._number(version)
        bases = tree.common_ancestors(self._state.steps, [self.version], [number])
        if bases == [number]:
            return self
        message = f"merge {version}" if message is None else message
        graph = self._merged(bases, number, resolve)
        return self._append(Step(graph, message, self.version, (number,)))

    def revert(
        self, version: int | str, resolve: Resolve | None = None, *, message: str | None = None
    ) -> Self:
        """Commit the undoing of one version's change, and keep the later changes.

        Raises `MergeConflictError` where they depend on it, or `HistoryError` if its parent is not
        kept. O(edits since that version).
        """
        number = self._number(version)
        step = self._state.steps[number]
        if step.parent is None or not step.direct:
            raise HistoryError(f"version {number} cannot be reverted: the one before is not kept")
        message = f"revert {version}" if message is None else message
        return self._append(
            Step(self._merged([number], step.parent, resolve), message, self.version)
        )

    def _merged(self, bases: list[int], theirs: int, resolve: Resolve | None) -> G:
        steps, issued = self._state.steps, self._state.issued
        return merged_through(steps, bases, self._current, self[theirs], resolve, issued)

    def log(self) -> list[LogEntry]:
        """List every kept version of every branch, oldest first. O(versions * log versions)."""
        names: dict[int, tuple[str, ...]] = {}
        for name, number in self.tags.items():
            names[number] = (*names.get(number, ()), name)
        return [
            LogEntry(number, step.parent, step.message, names.get(number, ()), step.merged)
            for number, step in sorted(self._state.steps.items())
        ]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, History):
            return NotImplemented
        a, b = self._state, other._state
        return (a.version, a.limit, self.tags) == (b.version, b.limit, other.tags) and (
            len(a.steps) == len(b.steps)
            and all(step.is_like(b.steps.get(n)) for n, step in a.steps.items())
        )

    def __hash__(self) -> int:
        return hash((self.version, len(self), self._current))

    def __repr__(self) -> str:
        count = f"{len(self):,} version{'s' * (len(self) != 1)}"
        return f"<History of {count}, at version {self.version}: {self._current!r}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        made = memo[id(self)] = object.__new__(type(self))
        state = unpack(copy.deepcopy(pack(self._state), memo))
        steps = state.steps
        for number, old in sorted(self._state.steps.items()):
            if old.graph.layers:
                step = steps[number]
                parent = None if step.parent is None else steps[step.parent].graph
                if parent is not None and parent.layers == old.graph.layers:
                    graph = parent._adopt(step.graph._core)  # So their layers share memory too.
                else:
                    graph = step.graph._with_layers_of(old.graph, memo)
                steps = steps.set(number, step._replace(graph=graph))
        made._enter(state._replace(steps=steps, retired=self._state.retired))
        return made

    def __getstate__(self) -> Plain:
        return pack(self._state)

    def __setstate__(self, state: Plain) -> None:
        self._enter(unpack(state))


def _trimmed(state: State) -> State:
    """Drop the oldest untagged versions over the limit. The current one and its parent go last."""
    if state.limit is None or len(state.steps) <= state.limit:
        return state
    steps, oldest = state.steps, state.oldest
    tagged = set(state.tags.values())
    spared = {state.version, steps[state.version].parent if state.limit > 1 else None}
    number = oldest
    while len(steps) - len(tagged) > state.limit:
        if number in steps and number not in tagged and number not in spared:
            state = state.retiring(steps[number].stamp)
            steps = tree.dropped(steps, number)
        if number == oldest and (number in tagged or number not in steps):
            oldest += 1
        number += 1
    return state._replace(steps=steps, oldest=oldest)
