"""One author's own undo and redo.

An author's *step* is one commit, or their consecutive commits with one `coalesce` key. A version
*stands* if no later version that stands has reverted it. An undo takes back the author's newest
step that still stands, and that nobody has reversed with ordinary edits.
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
from persistgraph._versions.history.tree import Details, VersionRecord
from persistgraph._versions.merge.conflicts import Conflict, Resolve
from persistgraph._versions.merge.graphs import merged_graphs
from persistgraph._versions.merge.labels import Referee
from persistgraph.errors import HistoryError, MergeConflictError, brief

Role = Literal["undo", "redo"]


class UndoStep(NamedTuple):
    """The versions of a step that still stand, newest first, and their coalescing key."""

    numbers: list[int]
    key: Any = None


class Choice(NamedTuple):
    """A step to take back, with the resulting graph or the error that has the open conflicts."""

    step: UndoStep
    outcome: BaseGraph[Any, Any, Any] | MergeConflictError


def continues(earlier: Details, later: Details) -> bool:
    """Tell whether two consecutive versions by one author belong to one step."""
    has_key = later.coalesce is not None and earlier.role is None
    return has_key and earlier.author == later.author and equal(earlier.coalesce, later.coalesce)


def _own_versions(state: State, author: str | None) -> Iterator[tuple[int, VersionRecord, bool]]:
    """Yield the author's versions that lead here, newest first, each with whether it stands."""
    first = 0 if author is None else state.tree.first_by_author.get(author, state.next_version)
    taken_back: set[int | None] = set()
    undone_whole: set[int | None] = set()  # The last versions of steps that were undone.
    # The details of the author's next newer version, if that belongs to a step that was undone.
    newer: Details | None = None
    for number, record in takewhile(
        lambda v: v[0] >= first, ancestors(state.versions, state.version)
    ):
        details, stands = record.details, number not in taken_back
        if details.author == author:
            is_undone = number in undone_whole or (newer is not None and continues(details, newer))
            newer, stands = details if is_undone else None, stands and not is_undone
            yield number, record, stands
        if stands:
            taken_back.add(details.reverts)
            if details.role == "undo" and details.coalesce is not None:
                undone_whole.add(details.reverts)


def continues_last_commit(state: State, details: Details) -> bool:
    _, last, _ = next(_own_versions(state, details.author), (None, None, None))
    return last is not None and continues(last.details, details)


def _undoable(state: State, author: str | None) -> Iterator[UndoStep]:
    """Yield an author's steps that nobody has reverted, newest first. A redo is a step."""
    numbers: list[int] = []
    newer: Details | None = None
    for number, record, stands in _own_versions(state, author):
        details = record.details
        if newer is not None and not continues(details, newer):
            yield UndoStep(numbers, newer.coalesce)
            numbers, newer = [], None
        is_the_start = record.parent is None and details.direct
        if not stands or is_the_start or details.role == "undo":
            continue
        if details.coalesce is None:
            yield UndoStep([number])
        else:
            numbers.append(number)
            newer = details
    # If the author's oldest version here continues another, the start of this step is gone.
    if newer is not None and not details.continued:
        yield UndoStep(numbers, newer.coalesce)


def _redoable(state: State, author: str | None) -> Iterator[UndoStep]:
    """Yield the undos that an author has not redone, back to that author's last ordinary commit."""
    redone = set()
    for number, record, stands in _own_versions(state, author):
        if record.details.role is None:
            return
        if record.details.role == "redo":
            redone.add(record.details.reverts)
        elif stands and number not in redone:
            yield UndoStep([number])


def _graph_without(state: State, current: G, step: UndoStep, resolve: Resolve | None) -> G:
    """Return the current graph with a step taken back.

    Other authors' commits may lie between the step's commits. So the whole step is first removed
    from the graph of its own last version, and the result is merged into `current` just once.
    """
    versions = state.versions
    runs: list[list[int]] = []  # The newest version and the parent of each unbroken run.
    for number in step.numbers:
        parent = versions[number].parent
        assert parent is not None
        if runs and runs[-1][1] == number:
            runs[-1][1] = parent
        else:
            runs.append([number, parent])
    (last, before), *earlier = runs
    graph: Any = versions[before].graph.without_layers()
    for newest, parent in earlier:
        base, theirs = versions[newest].graph, versions[parent].graph
        graph, _ = merged_graphs(base, graph, theirs, Referee(resolve), state.issued)
    result: G = merged_through(versions, [last], current, graph, resolve, state.issued)
    return result


def choose(
    state: State,
    current: BaseGraph[Any, Any, Any],
    role: Role,
    author: str | None,
    resolve: Resolve | None,
    skip_blocked: bool,
) -> Choice | None:
    """Find the step that an undo or a redo would take back, and try it.

    Without `skip_blocked`, a layer's refusal is raised.
    """
    conflicts: list[Conflict] = []

    def noting(conflict: Conflict) -> Any:
        conflicts.append(conflict)
        return resolve(conflict) if resolve else conflict

    # To tell a layer's refusal from an error in `resolve`, the layers are asked afterwards.
    start = current.without_layers() if skip_blocked else current
    for step in (_undoable if role == "undo" else _redoable)(state, author):
        if not all(state.versions[number].has_its_parent for number in step.numbers):
            return None
        conflicts.clear()
        try:
            graph = _graph_without(state, start, step, noting)
        except MergeConflictError as error:
            if skip_blocked:
                continue
            return Choice(step, error)
        if graph is start and not conflicts:
            continue  # Other authors' edits have already reversed this step.
        try:
            return Choice(step, current._adopt(graph._core) if skip_blocked else graph)
        except Exception:  # A layer may refuse in any way.
            continue
    return None


def own_commit(state: State, number: int) -> int:
    """Follow a chain of undos and redos back to the original commit, as far as it is kept."""
    while (details := state.versions[number].details).role and details.reverts in state.versions:
        assert details.reverts is not None
        number = details.reverts
    return number


def nothing_left(state: State, role: Role, author: str | None, skip_blocked: bool) -> HistoryError:
    cause = f"{brief(author)} has nothing to {role}"
    if skip_blocked:
        cause += " that is not blocked"
    if not all(record.details.direct for _, record in ancestors(state.versions, state.version)):
        cause += ": older steps are not loaded, or were dropped by a limit or a trim"
    return HistoryError(cause)
