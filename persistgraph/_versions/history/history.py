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
    new_record,
    version_count,
)
from persistgraph._versions.history.joint_base import merged_through
from persistgraph._versions.history.log import LogEntry
from persistgraph._versions.history.reads import G, HistoryReads
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.stamps import new_stamp
from persistgraph._versions.history.state import Retention, State, others_work, spared_changes
from persistgraph._versions.history.times import ticks_of
from persistgraph._versions.history.trail import SparedChange
from persistgraph._versions.history.tree import Tree, VersionRecord
from persistgraph._versions.history.unique_ids import possibly_reused_ids, with_unique_ids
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

    >>> h = pg.History(pg.DiGraph())
    >>> h = h.commit(h.current.add_edge("a", "b"), "link")
    >>> list(h.undo().current.edges), list(h.undo().redo().current.edges)
    ([], [('a', 'b')])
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
        tree = Tree().added(0, new_record(graph, "", None, time, new_details(author, meta)))
        self._enter(State(tree, 0, 1, issued, retention=Retention(limit, bool(branches))), None)

    def _with(
        self, state: State, id: int | None = None, spared: tuple[SparedChange, ...] = ()
    ) -> Self:
        """Return the history after an operation. `id` is the stamp of any version that it made."""
        return self._of(state.with_new_moment(id, spared), self._current)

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
        shared.remember(self._record, current)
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
            and not any(possibly_reused_ids(graph._core, current._core, state.issued))
        ):
            plain = state.layers is None and state.retention.limit is None and type(message) is str
            if plain and state.version + 1 == state.next_version:  # The fast path.
                history = object.__new__(type(self))
                history._state, history._current = (
                    state.with_child_of_newest(graph, message, ticks_of(time), details),
                    graph,
                )
                return history
        record = new_record(self._checked_for_commit(graph), message, state.version, time, details)
        if coalesce is not None:
            last = self._record
            if own_undo.continues(last.details, details) and self._is_replaceable():
                kept = "merged", "direct", "lost", "continued"
                links = {key: getattr(last.details, key) for key in kept}
                return self._replacing(record._replace(parent=last.parent).with_details(**links))
            record = record.with_details(continued=own_undo.continues_last_commit(state, details))
        return self._append(record)

    def amend(self, graph: G, message: str | None = None) -> Self:
        """Return the history with the current version's graph replaced.

        Its author and time stay, and its message unless one is given. A version that has a tag or a
        successor is not replaced: the graph becomes its sibling. One that has been synced gets the
        graph as its child. Errors and cost are those of `commit`.
        """
        old = self._record
        message = checked_message(old.message if message is None else message)
        record = old._replace(
            graph=self._checked_for_commit(graph), message=message, stamp=new_stamp()
        )
        record = record.with_details(change=None)
        if self._is_replaceable():
            return self._replacing(record)
        if self.version < self._state.past.synced_below:
            details = new_details(old.details.author, old.details.meta)
            return self._append(new_record(record.graph, message, self.version, None, details))
        return self._append(record._replace(parent=self.version) if old.parent is None else record)

    def _is_replaceable(self) -> bool:
        """Tell whether no tag, successor or other writer depends on the current version."""
        state, number = self._state, self.version
        in_use = number in state.tags.counts or state.tree.has_successor(number)
        return not in_use and number >= state.past.synced_below

    def _checked_for_commit(self, graph: G) -> G:
        """Check a graph's class and ids, and return it with the history's layers."""
        self._current._peer(graph, "keep in one history")
        state = self._state
        graph = with_unique_ids(graph, self._current._core, state.issued, state.newest_first())
        return state.layers.on_graph(graph, self._current) if state.layers else graph

    def _replacing(self, record: VersionRecord) -> Self:
        state, stamp = self._state, self._record.stamp
        if state.layers:
            state.layers.forget(stamp)
        issued = state.issued.at_least(Counters.of(record.graph._core))
        return self._with(
            state._replace(
                past=state.past._replace(amended=state.past.amended.adding(stamp)),
                tree=state.tree.added(self.version, record),
                issued=issued,
            ),
            record.stamp,
        )

    def _append(self, record: VersionRecord) -> Self:
        state, number = self._state, self._state.next_version
        if not state.retention.branches and record.parent is not None:
            discarded = state.without_redo_line(record.parent)
            # Keep the redo line if the new version merges a part of it.
            if all(map(discarded.versions.__contains__, record.parents)):
                state = discarded
        issued = state.issued.at_least(Counters.of(record.graph._core))
        tree = state.tree.added(number, record)
        state = state._replace(tree=tree, version=number, next_version=number + 1, issued=issued)
        return self._with(state.within_limit(), record.stamp)

    def drop(self, version: Which) -> Self:
        """Return the history without a version, its descendants and their tags.

        If `current` is among them, the position moves back to the first parent that is not. Raises
        `HistoryError` if there is none. O(versions dropped), and O(tags) if they have any.
        """
        state = self._state
        to_drop = state.tree.descendants(self._number(version))
        gone = set(to_drop)
        line = line_of_parents(state.versions, state.version)
        position = next((number for number in line if number not in gone), None)
        if position is None:
            raise HistoryError(
                f"version {to_drop[-1]} cannot be dropped: it has no parent to go to"
            )
        if any(map(state.tags.counts.__contains__, to_drop)):
            for name, number in state.tags.numbers.items():
                state = state.retagged(name, None) if number in gone else state
        others = others_work(state.versions, to_drop, state.past.pulled) if state.trail else []
        left = takewhile(gone.__contains__, line_of_parents(state.versions, state.version))
        spared = spared_changes(state.versions, set(others).intersection(left))
        state = state.sparing(others).without(to_drop, on_purpose=True)
        return self._with(state.moved_to(position), spared=spared)

    def undo(self) -> Self:
        """Return the history at the parent version. Raises `HistoryError` if none. O(1)."""
        if self._record.parent is None:
            raise HistoryError("there is nothing to undo: see can_undo")
        return self._with(self._state.moved_to(self._record.parent))

    def redo(self) -> Self:
        """Return the history at the child last visited. Raises `HistoryError` if none. O(1)."""
        child = self._state.tree.redo(self.version)
        if child is None:
            raise HistoryError("there is nothing to redo: see can_redo")
        return self._with(self._state.moved_to(child))

    def checkout(self, version: Which) -> Self:
        """Return the history at any version. O(versions between the two)."""
        state, number = self._state, self._number(version)
        if number == self.version:
            return self
        tree = state.tree.with_redo_towards(self.version, number)
        return self._with(state._replace(tree=tree).moved_to(number))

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
        bases = common_ancestors(self._state.versions, [self.version], [number])
        if bases == [number]:
            return self
        message = f"merge {version}" if message is None else message
        details = new_details(author, meta)._replace(merged=(number,))
        graph = self._merged(bases, number, resolve)
        return self._append(new_record(graph, message, self.version, time, details))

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
        return self._append(new_record(graph, message, self.version, time, details))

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
        return self._append(
            new_record(graph, message, self.version, time, new_details(author, meta))
        )

    def undo_by(
        self, author: str | None, resolve: Resolve | None = None, *, skip_blocked: bool = False
    ) -> Self:
        """Commit the undoing of an author's newest step that still stands, as `revert` would.

        Their consecutive commits with one `coalesce` key are one step. A step that others have
        already undone is passed over, and with `skip_blocked` so is one that leaves a conflict open
        or that a layer refuses. Raises as `revert` does, or `HistoryError` if no step is left.
        O(versions and edits since that step, or for a `coalesce` key since the step before).

        >>> h = pg.History(pg.DiGraph())
        >>> h = h.commit(h.current.add_node("mine"), author="left")
        >>> h = h.commit(h.current.add_node("yours"), author="right")
        >>> list(h.undo_by("left").current)
        ['yours']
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
        number = own_undo.own_commit(state, choice.step.numbers[0])
        return log.entries(state, [(number, state.versions[number])])[0]

    def _take_back(
        self, role: own_undo.Role, author: str | None, resolve: Resolve | None, skip_blocked: bool
    ) -> Self:
        state, details = self._state, new_details(author, None)
        choice = own_undo.choose(state, self._current, role, author, resolve, skip_blocked)
        if choice is None:
            raise own_undo.nothing_left(state, role, author, skip_blocked)
        if isinstance(choice.outcome, MergeConflictError):
            raise choice.outcome
        number = choice.step.numbers[0]
        record = state.versions[number]
        what = record.message.partition(" ")[2] if record.details.role else record.message
        details = details._replace(reverts=number, role=role, coalesce=choice.step.key)
        message = f"{role} {what or number}"
        return self._append(new_record(choice.outcome, message, self.version, None, details))

    def _parent_of(self, number: int, verb: str) -> int:
        record = self._state.versions[number]
        if record.parent is None or not record.has_its_parent:
            raise HistoryError(f"version {number} cannot be {verb}: the one before is not kept")
        return record.parent

    def _merged(self, bases: list[int], theirs: int, resolve: Resolve | None) -> G:
        versions, issued = self._state.versions, self._state.issued
        other: Any = versions[theirs].graph
        graph: G = merged_through(versions, bases, self._current, other, resolve, issued)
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
