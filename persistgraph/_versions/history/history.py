"""`History`: an immutable undo tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import partial
from itertools import takewhile
from typing import Any, Generic, Literal, Self

from typing_extensions import TypeVar

from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Counters
from persistgraph._graphs.layering import Layer
from persistgraph._graphs.version import Version, core_of
from persistgraph._utilities.notebook import Pictured
from persistgraph._utilities.public import public
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import ReadOnlyDict
from persistgraph._values.numbers import python_number
from persistgraph._versions.history import copies, log, own_undo
from persistgraph._versions.history.ancestors import common_ancestors, line_of_parents, version_at
from persistgraph._versions.history.arguments import (
    Which,
    checked_message,
    new_details,
    new_step,
    version_count,
    version_number,
)
from persistgraph._versions.history.joint_base import merged_through
from persistgraph._versions.history.log import LogEntry
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import Keeping, State, others_work, spared_changes
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.trail import Change
from persistgraph._versions.history.tree import Step, Tree
from persistgraph._versions.history.unique_ids import admitted, doubtful_ids, reserving
from persistgraph._versions.merge.conflicts import Conflict, Resolve
from persistgraph.errors import GraphTypeError, HistoryError, brief

G = TypeVar("G", bound=Version[Any, Any, Any], default=Any)


@public()
class History(Generic[G], Pictured):
    """An immutable tree of the versions of a graph, and a position in it.

    Versions are numbered from 0 in the order of their commits. Every method that takes one takes a
    tag or a datetime too, and raises `HistoryError` if there is no such thing. A datetime means the
    newest version at or before it, on the line of parents that leads to `current`. `h[version]` is
    its graph, and `len`, `iter` and `in` speak of the versions that are kept. `==` ignores times.

    No cost depends on the graph's size, and O(1) here allows for O(log versions).
    """

    __slots__ = ("__weakref__", "_current", "_state")
    _current: G
    _state: State

    def __init__(
        self,
        graph: G,
        limit: int | None = None,
        *,
        branches: bool = True,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
    ) -> None:
        """Start from a graph. With a `limit`, only so many untagged versions are kept, the newest.

        Without `branches`, a commit after an undo discards what redo led to, unless it has a tag.
        `author`, `time` and `meta` are as for `commit`. Raises `ValueError` for a limit below 1.
        """
        issued = Counters.of(core_of(graph))
        limit = version_count(limit, "limit")
        tree = Tree().added(0, new_step(graph, "", None, time, new_details(author, meta)))
        self._enter(State(tree, 0, 1, issued, keeping=Keeping(limit, bool(branches))), None)

    def _enter(self, state: State, near: G | None) -> None:
        self._state = state
        self._current = self._graph(state.version, near)

    @classmethod
    def _of(cls, state: State, near: G | None = None) -> Self:
        """`near` is a related graph that has the state's layers."""
        history = object.__new__(cls)
        history._enter(state, near)
        return history

    def _with(self, state: State, id: int | None = None, spared: tuple[Change, ...] = ()) -> Self:
        """Return the history after an operation. `id` is the stamp of any version that it made."""
        return self._of(state.recorded(id, spared), self._current)

    def _graph(self, number: int, near: G | None) -> G:
        state = self._state
        layers = state.layers
        graph: Any = (
            layers.on_version(state.tree, number, near) if layers else state.steps[number].graph
        )
        found: G = reserving(graph, state.issued)
        return found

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
        return self._state.keeping.limit

    @property
    def tags(self) -> Mapping[str, int]:
        """A read-only mapping from tag to version, in alphabetical order. O(tags)."""
        return ReadOnlyDict(sorted(self._state.tags.numbers.items()))

    @property
    def can_undo(self) -> bool:
        """Whether the current version has a parent. O(1)."""
        return self._step.parent is not None

    @property
    def can_redo(self) -> bool:
        """Whether the current version has a child. O(1)."""
        return self._state.tree.redo(self.version) is not None

    def _number(self, version: Which) -> int:
        state = self._state
        at_time = partial(version_at, state.steps, state.version)
        number = version_number(version, state.tags.numbers.get, at_time)
        if number not in state.steps:
            cause = ": the limit dropped it, or drop did" if self.limit else ": it is not kept"
            why = cause if 0 <= number < state.next_version else ""
            raise HistoryError(f"there is no version {number}{why}")
        return number

    def __getitem__(self, version: Which) -> G:
        return self._graph(self._number(version), self._current)

    def __len__(self) -> int:
        return len(self._state.steps)

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._state.steps))

    def __contains__(self, version: object) -> bool:
        state, version = self._state, python_number(version)
        if isinstance(version, datetime):
            return version_at(state.steps, state.version, ticks_of(version)) is not None
        return version in state.steps or version in state.tags.numbers

    def with_layers(self, *layers: Layer[Any]) -> Self:
        """Return the history with layers that every version carries, and every commit obeys.

        Raises what a layer raises to refuse `current`, and costs the layers' `start`. Another
        version gets its state from a neighbour's, by their patch, when it is first asked for.
        """
        state, current = self._state, self._current.with_layers(*layers)
        held = state.layers.layers if state.layers else ()
        wanted = tuple(each for each in current.layers if each in held or each in layers)
        if len(wanted) == len(held):
            return self
        shared = SharedLayers(wanted, state.layers)
        shared.remember(self._step, current)
        return self._of(state._replace(layers=shared), current)

    def commit(
        self,
        graph: G,
        message: str = "",
        *,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
        coalesce: Any = None,
    ) -> Self:
        """Return the history with a new current version. After an undo, that starts a branch.

        `time` is by default now, and `meta` any label. With a `coalesce` key, the graph replaces
        the current version if that has an equal key and the same author, and no child or tag.

        Make the graph by editing `current`: that costs O(edits). One made from another version may
        repeat ids that the history has given out, which takes O(size + versions) to check: a keyed
        graph then gets new ids for those edges, and a half-edge graph raises `ValueError`. Another
        class raises `TypeError`.
        """
        details = new_details(author, meta, coalesce)
        state, current = self._state, self._current
        if (
            coalesce is None
            and type(graph) is type(current)
            and not any(doubtful_ids(graph._core, current._core, state.issued))
        ):
            plain = state.layers is None and state.keeping.limit is None and type(message) is str
            if plain and state.version + 1 == state.next_version:  # The usual case, in few calls.
                history = object.__new__(type(self))
                history._state, history._current = (
                    state.continued(graph, message, ticks_of(time), details),
                    graph,
                )
                return history
        step = new_step(self._admit(graph), message, state.version, time, details)
        if coalesce is not None:
            last = self._step
            alike = last.details.author == author and equal(last.details.coalesce, details.coalesce)
            if alike and self._is_replaceable():
                links = {key: getattr(last.details, key) for key in ("merged", "direct", "lost")}
                return self._replacing(step._replace(parent=last.parent).with_details(**links))
        return self._append(step)

    def amend(self, graph: G, message: str | None = None) -> Self:
        """Return the history with the current version's graph replaced.

        Its author and time stay, and its message unless one is given. A version that has a tag or a
        follower is not replaced: the graph becomes its sibling. One that has been synced gets the
        graph as its child. Errors and cost are those of `commit`.
        """
        old = self._step
        message = checked_message(old.message if message is None else message)
        step = old._replace(graph=self._admit(graph), message=message, stamp=new_stamp())
        step = step.with_details(change=None)
        if self._is_replaceable():
            return self._replacing(step)
        if self.version < self._state.past.sealed:
            details = new_details(old.details.author, old.details.meta)
            return self._append(new_step(step.graph, message, self.version, None, details))
        return self._append(step._replace(parent=self.version) if old.parent is None else step)

    def _is_replaceable(self) -> bool:
        state, number = self._state, self.version
        in_use = number in state.tags.counts or state.tree.has_follower(number)
        return not in_use and number >= state.past.sealed

    def _admit(self, graph: G) -> G:
        self._current._peer(graph, "keep in one history")
        state = self._state
        graph = admitted(graph, self._current._core, state.issued, state.newest_first())
        return state.layers.on_graph(graph, self._current) if state.layers else graph

    def _replacing(self, step: Step) -> Self:
        state, stamp = self._state, self._step.stamp
        if state.layers:
            state.layers.forget(stamp)
        issued = state.issued.at_least(Counters.of(step.graph._core))
        return self._with(
            state._replace(
                past=state.past._replace(amended=state.past.amended.adding(stamp)),
                tree=state.tree.added(self.version, step),
                issued=issued,
            ),
            step.stamp,
        )

    def _append(self, step: Step) -> Self:
        state, number = self._state, self._state.next_version
        if not state.keeping.branches and step.parent is not None:
            discarded = state.without_redo_line(step.parent)
            if all(map(discarded.steps.__contains__, step.parents)):  # Else it is being merged.
                state = discarded
        issued = state.issued.at_least(Counters.of(step.graph._core))
        tree = state.tree.added(number, step)
        state = state._replace(tree=tree, version=number, next_version=number + 1, issued=issued)
        return self._with(state.within_limit(), step.stamp)

    def drop(self, version: Which) -> Self:
        """Return the history without a version, its descendants and their tags.

        If `current` is among them, the position moves back to the first parent that is not. Raises
        `HistoryError` if there is none. O(versions dropped), and O(tags) if they have any.
        """
        state = self._state
        doomed = state.tree.descendants(self._number(version))
        gone = set(doomed)
        line = line_of_parents(state.steps, state.version)
        position = next((number for number in line if number not in gone), None)
        if position is None:
            raise HistoryError(f"version {doomed[-1]} cannot be dropped: it has no parent to go to")
        if any(map(state.tags.counts.__contains__, doomed)):
            for name, number in state.tags.numbers.items():
                state = state.retagged(name, None) if number in gone else state
        others = others_work(state.steps, doomed, state.past.pulled) if state.trail else []
        left = takewhile(gone.__contains__, line_of_parents(state.steps, state.version))
        spared = spared_changes(state.steps, set(others).intersection(left))
        state = state.sparing(others).without(doomed, on_purpose=True)
        return self._with(state._replace(version=position), spared=spared)

    def undo(self) -> Self:
        """Return the history at the parent version. Raises `HistoryError` if none. O(1)."""
        if self._step.parent is None:
            raise HistoryError("there is nothing to undo: see can_undo")
        return self._with(self._state._replace(version=self._step.parent))

    def redo(self) -> Self:
        """Return the history at the child last visited. Raises `HistoryError` if none. O(1)."""
        child = self._state.tree.redo(self.version)
        if child is None:
            raise HistoryError("there is nothing to redo: see can_redo")
        return self._with(self._state._replace(version=child))

    def checkout(self, version: Which) -> Self:
        """Return the history at any version. O(versions between the two)."""
        state, number = self._state, self._number(version)
        if number == self.version:
            return self
        tree = state.tree.visited(self.version, number)
        return self._with(state._replace(tree=tree, version=number))

    def tag(self, name: str, version: Which | None = None) -> Self:
        """Return the history with a name for a version, by default the current one.

        The limit never drops a tagged version. A name that is in use moves. O(1).
        """
        if not isinstance(name, str):
            raise GraphTypeError(f"a tag is text, not {brief(name)}")
        number = self.version if version is None else self._number(version)
        return self._with(self._state.retagged(name, number).within_limit())

    def untag(self, name: str) -> Self:
        """Return the history without a tag. The limit may then drop its version. O(1)."""
        if name not in self._state.tags.numbers:
            raise HistoryError(f"there is no tag {brief(name)}")
        return self._with(self._state.retagged(name, None).within_limit())

    def merge(
        self,
        version: Which,
        resolve: Resolve | None = None,
        *,
        message: str | None = None,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
    ) -> Self:
        """Commit the `merge3` of the current version and another, through their common ancestor.

        Several common ancestors are merged first. Merging an ancestor returns the same history.
        Raises `MergeConflictError`, a layer's error, or `HistoryError` if the limit has dropped an
        ancestor. O(versions and edits since the ancestors parted).
        """
        number = self._number(version)
        bases = common_ancestors(self._state.steps, [self.version], [number])
        if bases == [number]:
            return self
        message = f"merge {version}" if message is None else message
        details = new_details(author, meta)._replace(merged=(number,))
        graph = self._merged(bases, number, resolve)
        return self._append(new_step(graph, message, self.version, time, details))

    def revert(
        self,
        version: Which,
        resolve: Resolve | None = None,
        *,
        message: str | None = None,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
    ) -> Self:
        """Commit the undoing of one version's change, and keep the later changes.

        Raises `MergeConflictError` where they depend on it, a layer's error, or `HistoryError` if
        its parent is not kept. O(edits since that version).
        """
        number = self._number(version)
        message = f"revert {version}" if message is None else message
        details = new_details(author, meta)._replace(reverts=number)
        graph = self._reverted(number, resolve)
        return self._append(new_step(graph, message, self.version, time, details))

    def undo_by(self, author: str | None, resolve: Resolve | None = None) -> Self:
        """Commit the undoing of an author's newest change that still stands, as `revert` would.

        Raises as `revert` does, or `HistoryError` if there is no such change. O(versions and edits
        since it).
        """
        return self._take_back(own_undo.undoable(self._state, author), "undo", author, resolve)

    def redo_by(self, author: str | None, resolve: Resolve | None = None) -> Self:
        """Commit the undoing of an author's last `undo_by`, unless they have committed since.

        Errors and cost are those of `undo_by`.
        """
        return self._take_back(own_undo.redoable(self._state, author), "redo", author, resolve)

    def _take_back(
        self,
        numbers: Iterable[int],
        role: Literal["undo", "redo"],
        author: str | None,
        resolve: Resolve | None,
    ) -> Self:
        details, conflicts = new_details(author, None), []

        def noting(conflict: Conflict) -> Any:
            conflicts.append(conflict)
            return resolve(conflict) if resolve else conflict

        for number in numbers:
            graph, step = self._reverted(number, noting), self._state.steps[number]
            # If nothing would change, others have undone it by hand.
            if conflicts or role == "redo" or graph is not self._current:
                what = step.message.partition(" ")[2] if step.details.role else step.message
                details = details._replace(reverts=number, role=role)
                return self._append(
                    new_step(graph, f"{role} {what or number}", self.version, None, details)
                )
        raise HistoryError(f"{brief(author)} has nothing to {role}")

    def _reverted(self, number: int, resolve: Resolve | None) -> G:
        step = self._state.steps[number]
        if step.parent is None or not step.details.direct:
            raise HistoryError(f"version {number} cannot be reverted: the one before is not kept")
        return self._merged([number], step.parent, resolve)

    def _merged(self, bases: list[int], theirs: int, resolve: Resolve | None) -> G:
        steps, issued = self._state.steps, self._state.issued
        other: Any = steps[theirs].graph
        graph: G = merged_through(steps, bases, self._current, other, resolve, issued)
        return graph

    def log(
        self, *, node: Any = None, edge: Any = None, author: str | None = None
    ) -> list[LogEntry]:
        """List every kept version of every branch, oldest first.

        With filters, list only the ancestors of `current` that added, relabelled or removed the
        `node` and the `edge`, and are by the `author`. An edge is `(u, v)`, `(u, v, id)` or an id.
        A merge counts only if it differs there from both sides. O(versions * log n + tags).
        """
        state = self._state
        if node is None and edge is None and author is None:
            return log.entries(state, sorted(state.steps.items()))
        return log.entries(state, log.filtered(state, node, edge, new_details(author, None).author))

    def _shown(self) -> Iterator[object]:
        """Yield all that `==` compares, the cheapest first."""
        state = self._state
        yield self.version, len(self), self.limit, state.keeping.branches, self.tags
        for number, step in sorted(state.steps.items()):
            details = step.details._replace(coalesce=None, reverts=None, change=None, since=None)
            yield number, step.message, step.parent, state.tree.redo(number), details
            yield step.graph

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, History):
            return NotImplemented
        return all(map(equal, self._shown(), other._shown()))

    def __hash__(self) -> int:
        return hash((self.version, len(self), self._current))

    def __repr__(self) -> str:
        count = f"{len(self):,} version{'s' * (len(self) != 1)}"
        return f"<History of {count}, at version {self.version}: {self._current!r}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        made = memo[id(self)] = object.__new__(type(self))
        made._enter(copies.deep_copy(self._state, memo), None)
        return made

    def __getstate__(self) -> Plain:
        return copies.for_pickle(self._state)

    def __setstate__(self, state: Plain) -> None:
        self._enter(copies.from_pickle(state), None)


def state_of(history: History[Any]) -> State:
    """Return all that a history holds, for a store. Raises `TypeError` for anything else."""
    if not isinstance(history, History):
        raise GraphTypeError(f"a store holds a History, not {brief(history)}")
    return history._state


def history_of(state: State, like: History[G] | None = None) -> History[G]:
    """Make a history, with the class of a related one. Raises what a layer raises to refuse it."""
    return History._of(state) if like is None else like._of(state, like.current)


def set_state(history: History[Any], state: State) -> None:
    """Let a history remember a store. The state must differ in nothing that a user can see."""
    history._state = state
