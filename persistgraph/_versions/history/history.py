"""`History`: an immutable undo tree."""

from __future__ import annotations

from datetime import datetime
from itertools import takewhile
from typing import Any, Self

from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import core_of
from persistgraph._graphs.layering import Layer
from persistgraph._utilities.public import public
from persistgraph._versions.history import log, own_undo
from persistgraph._versions.history.ancestors import common_ancestors, line_of_parents
from persistgraph._versions.history.arguments import (
    Which,
    checked_message,
    new_details,
    new_step,
    version_count,
)
from persistgraph._versions.history.joint_base import merged_through
from persistgraph._versions.history.log import LogEntry
from persistgraph._versions.history.reads import G, HistoryReads
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import Keeping, State, others_work, spared_changes
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.trail import Change
from persistgraph._versions.history.tree import Step, Tree
from persistgraph._versions.history.unique_ids import admitted, doubtful_ids
from persistgraph._versions.merge.conflicts import Resolve
from persistgraph.errors import GraphTypeError, HistoryError, MergeConflictError, brief


@public()
class History(HistoryReads[G]):
    """An immutable tree of the versions of a graph, and a position in it.

    Versions are numbered from 0 in the order of their commits. Every method that takes one takes a
    tag or a datetime too, and raises `HistoryError` if there is no such thing. A datetime means the
    newest version at or before it, on the line of parents that leads to `current`. `h[version]` is
    its graph, and `len`, `iter` and `in` speak of the versions that are kept. `==` ignores times.

    No cost depends on the graph's size, and O(1) here allows for O(log versions).
    """

    __slots__ = ()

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

    def _with(self, state: State, id: int | None = None, spared: tuple[Change, ...] = ()) -> Self:
        """Return the history after an operation. `id` is the stamp of any version that it made."""
        return self._of(state.recorded(id, spared), self._current)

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
            and graph._core.origin == current._core.origin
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
            if own_undo.continues(last.details, details) and self._is_replaceable():
                kept = "merged", "direct", "lost", "continued"
                links = {key: getattr(last.details, key) for key in kept}
                return self._replacing(step._replace(parent=last.parent).with_details(**links))
            step = step.with_details(continued=own_undo.continues_last_commit(state, details))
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
        graph = self._merged([number], self._parent_of(number, "reverted"), resolve)
        return self._append(new_step(graph, message, self.version, time, details))

    def cherry_pick(
        self,
        version: Which,
        resolve: Resolve | None = None,
        *,
        message: str | None = None,
        author: str | None = None,
        time: datetime | None = None,
        meta: Any = None,
    ) -> Self:
        """Commit one version's change here, without the changes before it.

        Raises `MergeConflictError` where it depends on those or clashes with ours, a layer's error,
        or `HistoryError` if its parent is not kept. O(edits between that version and this).
        """
        number = self._number(version)
        message = f"cherry-pick {version}" if message is None else message
        graph = self._merged([self._parent_of(number, "picked")], number, resolve)
        return self._append(new_step(graph, message, self.version, time, new_details(author, meta)))

    def undo_by(
        self, author: str | None, resolve: Resolve | None = None, *, skip_blocked: bool = False
    ) -> Self:
        """Commit the undoing of an author's newest step that still stands, as `revert` would.

        Their consecutive commits with one `coalesce` key are one step. A step that others have
        already undone is passed over, and with `skip_blocked` so is one that leaves a conflict open
        or that a layer refuses. Raises as `revert` does, or `HistoryError` if no step is left.
        O(versions and edits since that step, or for a `coalesce` key since the step before).
        """
        return self._take_back("undo", author, resolve, skip_blocked)

    def redo_by(
        self, author: str | None, resolve: Resolve | None = None, *, skip_blocked: bool = False
    ) -> Self:
        """Commit the undoing of an author's last `undo_by`, unless they have committed since.

        Options, errors and cost are those of `undo_by`.
        """
        return self._take_back("redo", author, resolve, skip_blocked)

    def next_undo(
        self, author: str | None, resolve: Resolve | None = None, *, skip_blocked: bool = False
    ) -> LogEntry | None:
        """Return the author's own commit that `undo_by`, with these arguments, would deal with.

        For several commits that are one step, it is the last. It is `None` if `undo_by` would
        raise `HistoryError`. It costs what `undo_by` does, and O(1) for an author with no commits.
        """
        return self._next("undo", author, resolve, skip_blocked)

    def next_redo(
        self, author: str | None, resolve: Resolve | None = None, *, skip_blocked: bool = False
    ) -> LogEntry | None:
        """Return the author's own commit that `redo_by` would bring back, as `next_undo` does."""
        return self._next("redo", author, resolve, skip_blocked)

    def _next(
        self, role: own_undo.Role, author: str | None, resolve: Resolve | None, skip_blocked: bool
    ) -> LogEntry | None:
        state, author = self._state, new_details(author, None).author
        graph = self._current if skip_blocked else self._current.without_layers()
        choice = own_undo.choose(state, graph, role, author, resolve, skip_blocked)
        if choice is None:
            return None
        number = own_undo.own_commit(state, choice.action.numbers[0])
        return log.entries(state, [(number, state.steps[number])])[0]

    def _take_back(
        self, role: own_undo.Role, author: str | None, resolve: Resolve | None, skip_blocked: bool
    ) -> Self:
        state, details = self._state, new_details(author, None)
        choice = own_undo.choose(state, self._current, role, author, resolve, skip_blocked)
        if choice is None:
            raise own_undo.nothing_left(state, role, author, skip_blocked)
        if isinstance(choice.outcome, MergeConflictError):
            raise choice.outcome
        number = choice.action.numbers[0]
        step = state.steps[number]
        what = step.message.partition(" ")[2] if step.details.role else step.message
        details = details._replace(reverts=number, role=role, coalesce=choice.action.key)
        message = f"{role} {what or number}"
        return self._append(new_step(choice.outcome, message, self.version, None, details))

    def _parent_of(self, number: int, verb: str) -> int:
        step = self._state.steps[number]
        if step.parent is None or not step.has_its_parent:
            raise HistoryError(f"version {number} cannot be {verb}: the one before is not kept")
        return step.parent

    def _merged(self, bases: list[int], theirs: int, resolve: Resolve | None) -> G:
        steps, issued = self._state.steps, self._state.issued
        other: Any = steps[theirs].graph
        graph: G = merged_through(steps, bases, self._current, other, resolve, issued)
        return graph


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
