"""What the layers share whose answers are worked out when they are read, from a relative's."""

from __future__ import annotations

import copy
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import methodcaller
from typing import Any, Final, Generic, Protocol, Self, TypeVar

from persistgraph._changes.notes import are_of_like_size
from persistgraph._engine.interface import Changes, Core


class Answer(Protocol):
    @property
    def core(self) -> Core: ...


A = TypeVar("A", bound=Answer)

Reference = Callable[[], Any]

_FEW: Final = 8


def _nothing() -> None:
    """A weak reference to nothing."""


class _Kin:
    """Weak references that all the states which come from one `start` share."""

    __slots__ = ("first", "last_read")

    def __init__(self, first: Reference) -> None:
        self.first = first
        self.last_read: Reference = _nothing


class LazyState(ABC, Generic[A]):
    """A layer's state for one version. It holds its own answer, or else one relative's.

    Threads take no lock. If two read it at once, both may work the answer out, and they agree.
    """

    __slots__ = (
        "__weakref__",
        "_answer",
        "_earlier",
        "_fork",
        "_graph",
        "_has_child",
        "_kin",
        "_layer",
        "_parent",
    )

    def __init__(self, layer: Any, graph: Any, parent: Self | None = None) -> None:
        self._layer, self._graph = layer, graph
        self._answer: A | None = None
        self._earlier: A | None = None
        self._has_child = False
        self._parent: Reference = _nothing
        self._fork: Reference = _nothing  # The last unread ancestor that was edited more than once.
        self._kin: _Kin = _Kin(weakref.ref(self)) if parent is None else parent._kin
        if parent is None:
            return
        self._parent = weakref.ref(parent)
        if parent._answer is None:
            self._fork = self._parent if parent._has_child else parent._fork
        parent._has_child = True
        held = parent._held()
        if held and are_of_like_size(held.core, graph._core):
            self._earlier = held

    @abstractmethod
    def _afresh(self, core: Core) -> A: ...

    @abstractmethod
    def _repaired(self, earlier: A, core: Core, changes: Changes) -> A | None:
        """Return `None` if starting afresh is quicker."""

    def _held(self) -> A | None:
        earlier = self._earlier  # Read first, as another thread may be putting the answer in.
        return self._answer or earlier

    def _relatives(self) -> Iterator[Self]:
        for reference in self._parent, self._kin.last_read, self._kin.first:
            if (state := reference()) is not None:
                yield state

    def _nearest(self, core: Core) -> tuple[A, Changes] | None:
        """Find the answer that differs least. One that is a few edits away ends the search."""
        best: tuple[A, Changes] | None = None
        answers = [self._earlier, *(state._held() for state in self._relatives())]
        for answer in {id(each): each for each in answers if each}.values():
            if are_of_like_size(answer.core, core):
                changes = core.changes(answer.core)
                if best is None or count_of(changes) < count_of(best[1]):
                    best = answer, changes
                if count_of(changes) <= _FEW:
                    break
        return best

    def _read(self) -> A:
        answer = self._answer
        if answer is None:
            answer = self._work_out(self._fork())
            self._kin.last_read = weakref.ref(self)
        return answer

    def _work_out(self, fork: Self | None) -> A:
        core: Core = self._graph._core
        nearest = self._nearest(core)
        if fork is not None and are_of_like_size(fork._graph._core, core):
            # Answer a version that many cases start from once, so that each pays only for itself.
            changes = core.changes(fork._graph._core)
            if nearest is None or count_of(changes) <= count_of(nearest[1]):
                with suppress(Exception):  # A bad weight there is for its own reader to hear of.
                    nearest = fork._answer or fork._work_out(None), changes
        repaired = None if nearest is None else self._repaired(nearest[0], core, nearest[1])
        answer = self._afresh(core) if repaired is None else repaired
        self._answer, self._earlier = answer, None
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("start", self._graph), (self._layer,)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return type(self)(self._layer, copy.deepcopy(self._graph, memo))


def count_of(changes: Changes) -> int:
    return len(changes.names) + len(changes.numbers)
