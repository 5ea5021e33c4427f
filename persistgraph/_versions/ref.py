"""`Ref`: the one mutable cell."""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any, Concatenate, Generic, NoReturn, ParamSpec, Self

from typing_extensions import TypeVar

from persistgraph._utilities.no_async import refuse_async, refuse_coroutine
from persistgraph._utilities.public import public
from persistgraph.errors import GraphTypeError, GraphValueError

T = TypeVar("T", default=Any)
P = ParamSpec("P")
_Update = tuple["Ref[Any]", Callable[[Any], Any]]


class _Writer(threading.local):
    """The updates that were asked for inside this thread's running update, if it is in one."""

    waiting: deque[_Update] | None = None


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


class _Changes(Generic[T]):
    """What `changes` returns. It watches only while it is awaited, so leaving it leaks nothing."""

    def __init__(self, ref: Ref[T]) -> None:
        self._ref, self._seen = ref, ref.value

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> tuple[T, T]:
        while (new := self._ref.value) is self._seen:
            await self._next_change()
        old, self._seen = self._seen, new
        return old, new

    async def _next_change(self) -> None:
        import asyncio  # Only a program that has imported it comes here.

        loop, changed, asleep = asyncio.get_running_loop(), asyncio.Event(), [True]

        def wake(old: T, new: T) -> None:
            if asleep:
                with suppress(RuntimeError):  # The loop has been closed.
                    loop.call_soon_threadsafe(changed.set)
                asleep.clear()

        stop = self._ref.watch(wake)
        try:
            if self._ref.value is self._seen:
                await changed.wait()
        finally:
            stop()

    async def aclose(self) -> None:
        """Do nothing, for `contextlib.aclosing`."""


_NO_ASYNC = (
    "a Ref cannot await an async function: await first and then update with the result, "
    "or listen with `async for old, new in ref.changes()`"
)


@public()
class Ref(Generic[T]):
    """A cell that threads share, holding an immutable value such as a graph or a history.

    Readers take no lock. Writers take turns.
    """

    __slots__ = (
        "__weakref__",
        "_news",
        "_taking_turns",
        "_teller",
        "_value",
        "_watchers",
        "_writing",
    )

    def __init__(self, value: T) -> None:
        self._value = value
        self._writing = threading.Lock()
        self._taking_turns = threading.RLock()
        self._teller = threading.Lock()  # Held by whoever is calling the watchers.
        self._watchers: dict[object, Callable[[T, T], object]] = {}
        self._news: deque[tuple[Callable[[T, T], object], T, T]] = deque()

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
        refuse_async(func, _NO_ASYNC)
        if _writer.waiting is not None:
            _writer.waiting.append((self, lambda value: func(value, *args, **kwargs)))
            return self._value
        waiting: deque[_Update] = deque()
        elsewhere: list[_Update] = []
        with self._writing:
            try:
                _writer.waiting = waiting
                value = refuse_coroutine(func(self._value, *args, **kwargs), _NO_ASYNC)
                value = self._run_waiting(value, waiting, elsewhere)
                self._set(value)
            finally:
                _writer.waiting = None
        self._tell()
        for ref, later in *elsewhere, *waiting:  # A signal's handler may have asked at the last.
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
        hold up no other writer. They may update the ref. An exception in one is logged. An
        async function raises `TypeError`: use `changes`.
        """
        refuse_async(callback, _NO_ASYNC)
        stop = _Stop(self._watchers)
        self._watchers[stop] = callback
        return stop

    def changes(self) -> AsyncIterator[tuple[T, T]]:
        """Iterate with `async for` over `(old, new)` from now on, whichever thread writes. O(1).

        A listener that is slow gets the changes that it missed joined into one.
        """
        return _Changes(self)

    # Python raises an interrupt only after a call or at the end of a loop. So in these methods, no
    # call comes between steps that belong together, and only `with` holds a lock. A loop under a
    # lock has a method of its own, since Python 3.13.0 can leave a `with` from a loop's end without
    # releasing the lock.

    def _run_waiting(self, value: T, waiting: deque[_Update], elsewhere: list[_Update]) -> T:
        while waiting:
            ref, later = waiting.popleft()
            if ref is self:
                value = refuse_coroutine(later(value), _NO_ASYNC)
            else:
                elsewhere.append((ref, later))
        return value

    def _set(self, value: T) -> None:
        old = self._value
        callbacks = self._watchers.copy().values() if value is not old else ()
        news = [(callback, old, value) for callback in callbacks]
        self._value = value
        self._news.extend(news)

    def _tell(self) -> None:
        while self._news:
            turn = threading.Lock()
            with turn:
                with self._taking_turns:
                    if self._teller.locked():
                        return  # That teller, perhaps further up this stack, tells our news too.
                    self._teller = turn
                self._call_watchers()

    def _call_watchers(self) -> None:
        while self._news:
            callback, old, new = self._news[0]
            del self._news[0]
            try:
                refuse_coroutine(callback(old, new), _NO_ASYNC)
            except Exception:
                logging.getLogger("persistgraph").exception("a watcher of a Ref failed")

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a Ref cannot be pickled or copied: take its value")

    def __repr__(self) -> str:
        return f"Ref({self._value!r})"
