"""Finds what one author's undo or redo should take back."""

from __future__ import annotations

from collections.abc import Iterator

from persistgraph._versions.history.ancestors import ancestors
from persistgraph._versions.history.state import State
from persistgraph._versions.history.tree import Step


def _standing(state: State) -> Iterator[tuple[int, Step, bool]]:
    """Yield the current version's ancestors, newest first, each with whether it still stands."""
    taken_back: set[int | None] = set()
    for number, step in ancestors(state.steps, state.version):
        stands = number not in taken_back
        if stands:
            taken_back.add(step.details.reverts)
        yield number, step, stands


def undoable(state: State, author: str | None) -> Iterator[int]:
    """Yield an author's changes that nobody has reverted, newest first. A redo is a change."""
    for number, step, stands in _standing(state):
        is_change = step.parent is not None and step.details.role != "undo"
        if stands and is_change and step.details.author == author:
            yield number


def redoable(state: State, author: str | None) -> Iterator[int]:
    """Yield the undos that an author has not redone, back to that author's last ordinary commit."""
    redone = set()
    for number, step, stands in _standing(state):
        if step.details.author != author:
            continue
        if step.details.role is None:
            return
        if step.details.role == "redo":
            redone.add(step.details.reverts)
        elif stands and number not in redone:
            yield number
