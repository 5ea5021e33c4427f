"""One author's own undo and redo.

An author's *action* is one commit, or their consecutive commits with one `coalesce` key. An undo
takes back their newest action that still stands, and that nobody has undone by hand.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Literal, NamedTuple

from persistgraph._graphs.base_graph import BaseGraph, G
from persistgraph._values.comparing import equal
from persistgraph._versions.history.ancestors import ancestors
from persistgraph._versions.history.joint_base import merged_through
from persistgraph._versions.history.state import State
from persistgraph._versions.history.tree import Details, Step
from persistgraph._versions.merge.conflicts import Conflict, Resolve
from persistgraph._versions.merge.graphs import merged_graphs
from persistgraph._versions.merge.labels import Referee
from persistgraph.errors import HistoryError, MergeConflictError, brief

Role = Literal["undo", "redo"]


class Action(NamedTuple):
    """The versions of an action that still stand, newest first, and their coalescing key."""

    numbers: list[int]
    key: Any = None


class Choice(NamedTuple):
    """An action to take back, and the graph without it or else the conflicts that stay open."""

    action: Action
    outcome: BaseGraph[Any, Any, Any] | MergeConflictError


def continues(earlier: Details, later: Details) -> bool:
    """Tell whether two consecutive versions by one author belong to one action."""
    has_key = later.coalesce is not None and earlier.role is None
    return has_key and earlier.author == later.author and equal(earlier.coalesce, later.coalesce)


def _own_versions(state: State, author: str | None) -> Iterator[tuple[int, Step, bool]]:
    """Yield the author's versions that lead here, newest first, each with whether it stands."""
    first = 0 if author is None else state.tree.first_by_author.get(author, state.next_version)
    taken_back: set[int | None] = set()
    undone_whole: set[int | None] = set()  # The last versions of actions that were undone.
    newer: Details | None = None  # The author's next version, if it ends or is in such an action.
    for number, step in takewhile(lambda v: v[0] >= first, ancestors(state.steps, state.version)):
        details, stands = step.details, number not in taken_back
        if details.author == author:
            is_undone = number in undone_whole or (newer is not None and continues(details, newer))
            newer, stands = details if is_undone else None, stands and not is_undone
            yield number, step, stands
        if stands:
            taken_back.add(details.reverts)
            if details.role == "undo" and details.coalesce is not None:
                undone_whole.add(details.reverts)


def continues_last_commit(state: State, details: Details) -> bool:
    _, last, _ = next(_own_versions(state, details.author), (None, None, None))
    return last is not None and continues(last.details, details)


def _undoable(state: State, author: str | None) -> Iterator[Action]:
    """Yield an author's actions that nobody has reverted, newest first. A redo is an action."""
    numbers: list[int] = []
    newer: Details | None = None
    for number, step, stands in _own_versions(state, author):
        details = step.details
        if newer is not None and not continues(details, newer):
            yield Action(numbers, newer.coalesce)
            numbers, newer = [], None
        is_the_start = step.parent is None and details.direct
        if not stands or is_the_start or details.role == "undo":
            continue
        if details.coalesce is None:
            yield Action([number])
        else:
            numbers.append(number)
            newer = details
    # If the author's oldest version here continues another, the start of this action is gone.
    if newer is not None and not details.continued:
        yield Action(numbers, newer.coalesce)


def _redoable(state: State, author: str | None) -> Iterator[Action]:
    """Yield the undos that an author has not redone, back to that author's last ordinary commit."""
    redone = set()
    for number, step, stands in _own_versions(state, author):
        if step.details.role is None:
            return
        if step.details.role == "redo":
            redone.add(step.details.reverts)
        elif stands and number not in redone:
            yield Action([number])


def _without(state: State, current: G, action: Action, resolve: Resolve | None) -> G:
    """Take an action back. It first leaves the graph of its own last version, for one merge."""
    steps = state.steps
    runs: list[list[int]] = []  # The newest version and the parent of each unbroken run.
    for number in action.numbers:
        parent = steps[number].parent
        assert parent is not None
        if runs and runs[-1][1] == number:
            runs[-1][1] = parent
        else:
            runs.append([number, parent])
    (last, before), *earlier = runs
    graph: Any = steps[before].graph.without_layers()
    for newest, parent in earlier:
        base, theirs = steps[newest].graph, steps[parent].graph
        graph, _ = merged_graphs(base, graph, theirs, Referee(resolve), state.issued)
    result: G = merged_through(steps, [last], current, graph, resolve, state.issued)
    return result


def choose(
    state: State,
    current: BaseGraph[Any, Any, Any],
    role: Role,
    author: str | None,
    resolve: Resolve | None,
    skip_blocked: bool,
) -> Choice | None:
    """Find what an undo or a redo deals with. Unless `skip_blocked`, a layer may raise."""
    conflicts: list[Conflict] = []

    def noting(conflict: Conflict) -> Any:
        conflicts.append(conflict)
        return resolve(conflict) if resolve else conflict

    # To tell a layer's refusal from an error in `resolve`, the layers are asked afterwards.
    start = current.without_layers() if skip_blocked else current
    for action in (_undoable if role == "undo" else _redoable)(state, author):
        if not all(state.steps[number].has_its_parent for number in action.numbers):
            return None
        conflicts.clear()
        try:
            graph = _without(state, start, action, noting)
        except MergeConflictError as error:
            if skip_blocked:
                continue
            return Choice(action, error)
        if graph is start and not conflicts:
            continue  # Others have taken it back by hand.
        try:
            return Choice(action, current._adopt(graph._core) if skip_blocked else graph)
        except Exception:  # A layer may refuse in any way.
            continue
    return None


def own_commit(state: State, number: int) -> int:
    """Follow undos and redos back to the commit that they are about, as far as that is kept."""
    while (details := state.steps[number].details).role and details.reverts in state.steps:
        assert details.reverts is not None
        number = details.reverts
    return number


def nothing_left(state: State, role: Role, author: str | None, skip_blocked: bool) -> HistoryError:
    cause = f"{brief(author)} has nothing to {role}"
    if skip_blocked:
        cause += " that is not blocked"
    if not all(step.details.direct for _, step in ancestors(state.steps, state.version)):
        cause += ": older steps are not loaded, or were dropped by a limit or a trim"
    return HistoryError(cause)
