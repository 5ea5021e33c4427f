"""`Ref`: the one mutable cell."""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, Concatenate, Generic, NoReturn, ParamSpec

from typing_extensions import TypeVar

from persistgraph._utilities.public import public
from persistgraph.errors import GraphTypeError, GraphValueError

T = TypeVar("T", default=Any)
P = ParamSpec("P")


class _Writer(threading.local):
    """The updates that were asked for inside this thread's running update, if it is in one."""

    waiting: list[tuple[Ref[Any], Callable[[Any], Any]]] | None = None


_writer = _Writer()


class _Stop:
    """The function that `watch` returns. Like any function, it is its own copy."""

    def __init__(self, watchers: dict[object, Any]) -> None:
        self._watchers = watchers

    def __call__(self) -> None:
        self._watchers.pop(self, None)

    def __deepcopy__(self, memo: object = None) -> _Stop:
        return self

    __copy__ = __deepcopy__

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a watch cannot be pickled: call watch again in the other process")


@public()
class Ref(Generic[T]):
    """A cell that threads share, holding an immutable value such as a graph or a history.

    Readers take no lock. Writers take turns.
    """

    __slots__ = ("__weakref__", "_news", "_telling", "_value", "_watchers", "_writing")

    def __init__(self, value: T) -> None:
        self._value = value
        self._writing = threading.Lock()
        self._telling = threading.Lock()
        self._watchers: dict[object, Callable[[T, T], object]] = {}
        self._news: deque[tuple[T, T, list[Callable[[T, T], object]]]] = deque()

    @property
    def value(self) -> T:
        """The latest value. Reading never waits, even while a writer is at work. O(1)."""
        return self._value

    def update(
        self, func: Callable[Concatenate[T, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Replace the value by `func(value, *args, **kwargs)` atomically, and return the new one.

        `func` runs once. If it raises, nothing changes. It costs `func`, and the wait for other
        writers.

        An update that is asked for inside `func` cannot run yet, so it returns the unchanged value
        and waits its turn. On this ref it runs next, as part of the same atomic step. On another it
        runs once this one is done, so that no thread ever holds two locks; if it raises, this call
        does too, though its own change stands.
        """
        if _writer.waiting is not None:
            _writer.waiting.append((self, lambda value: func(value, *args, **kwargs)))
            return self._value
        with self._writing:
            waiting = _writer.waiting = []
            try:
                value = func(self._value, *args, **kwargs)
                for ref, later in waiting:  # It may grow meanwhile.
                    if ref is self:
                        value = later(value)
            finally:
                _writer.waiting = None
            self._set(value)
        self._tell()
        for ref, later in waiting:
            if ref is not self:
                ref.update(later)
        return value

    def compare_and_set(self, old: T, new: T) -> bool:
        """Set the value to `new` if it still *is* `old`, and tell whether it was. O(1).

        Raises `ValueError` inside an update, where the answer is not known yet.
        """
        if _writer.waiting is not None:
            raise GraphValueError("compare_and_set cannot be used inside an update: use update")
        with self._writing:
            if self._value is not old:
                return False
            self._set(new)
        self._tell()
        return True

    def watch(self, callback: Callable[[T, T], object]) -> Callable[[], None]:
        """Call `callback(old, new)` after each change. Return a function that stops that. O(1).

        Callbacks run one at a time and in the order of the changes, on some writer's thread, and
        hold up no other writer. They may update the ref. An exception in one is logged.
        """
        stop = _Stop(self._watchers)
        self._watchers[stop] = callback
        return stop

    def _set(self, value: T) -> None:
        old, self._value = self._value, value
        if self._watchers and value is not old:
            self._news.append((old, value, list(self._watchers.copy().values())))

    def _tell(self) -> None:
        # Whoever is telling already, perhaps further up this very stack, will tell our news too.
        while self._news and self._telling.acquire(blocking=False):
            try:
                while self._news:
                    old, new, callbacks = self._news.popleft()
                    for callback in callbacks:
                        try:
                            callback(old, new)
                        except Exception:
                            logging.getLogger("persistgraph").exception("a watcher of a Ref failed")
            finally:
                self._telling.release()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a Ref cannot be pickled or copied: take its value")

    def __repr__(self) -> str:
        return f"Ref({self._value!r})"
