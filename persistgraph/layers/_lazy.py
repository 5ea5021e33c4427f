"""What the layers share whose answers are worked out when they are read, from a relative's."""

from __future__ import annotations

import copy
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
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

    __slots__ = ("__weakref__", "_answer", "_earlier", "_graph", "_kin", "_layer", "_parent")

    def __init__(self, layer: Any, graph: Any, parent: Self | None = None) -> None:
        self._layer, self._graph = layer, graph
        self._answer: A | None = None
        self._earlier: A | None = None
        self._parent: Reference = _nothing
        self._kin: _Kin = _Kin(weakref.ref(self)) if parent is None else parent._kin
        if parent is not None:
            self._parent = weakref.ref(parent)
            self._borrow(parent._held())

    @abstractmethod
    def _afresh(self, core: Core) -> A: ...

    @abstractmethod
    def _repaired(self, earlier: A, core: Core, changes: Changes) -> A | None:
        """Return `None` if starting afresh is quicker."""

    def _held(self) -> A | None:
        earlier = self._earlier  # Read first, as another thread may be putting the answer in.
        return self._answer or earlier

    def _borrow(self, answer: A | None) -> None:
        if answer and are_of_like_size(answer.core, self._graph._core):
            self._earlier = answer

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
        if self._answer is not None:
            return self._answer
        core: Core = self._graph._core
        nearest = self._nearest(core)
        answer = (nearest and self._repaired(nearest[0], core, nearest[1])) or self._afresh(core)
        self._answer, self._earlier = answer, None
        self._kin.last_read = weakref.ref(self)
        if nearest is None:  # Further edits of an unread version need not start afresh too.
            for state in self._relatives():
                if state._held() is None:
                    state._borrow(answer)
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("start", self._graph), (self._layer,)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return type(self)(self._layer, copy.deepcopy(self._graph, memo))


def count_of(changes: Changes) -> int:
    return len(changes.names) + len(changes.numbers)
