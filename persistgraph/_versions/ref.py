"""`Ref`: a mutable cell through which threads share an immutable value."""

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


class _ThreadState(threading.local):
    """The updates requested from inside this thread's running update, or `None` outside one."""

    waiting: deque[_Update] | None = None


_this_thread = _ThreadState()


class _Stop:
    """The function that `watch` returns. Copying it gives the same object, as for any function."""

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
    """The iterator that `changes` returns.

    It watches the ref only while it is awaited, so abandoning it leaves no watcher behind.
    """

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
        import asyncio  # Imported late, so that programs without async code do not pay for it.

        loop, changed, asleep = asyncio.get_running_loop(), asyncio.Event(), True

        def wake(old: T, new: T) -> None:
            nonlocal asleep
            if asleep:
                with suppress(RuntimeError):  # The loop has been closed.
                    loop.call_soon_threadsafe(changed.set)
                asleep = False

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

    >>> ref = pg.Ref(pg.Graph())
    >>> _ = ref.update(lambda g: g.add_node("a"))
    >>> list(ref.value)
    ['a']
    """

    __slots__ = (
        "__weakref__",
        "_choosing_notifier",
        "_notifications",
        "_notifier",
        "_value",
        "_watchers",
        "_writing",
    )

    def __init__(self, value: T) -> None:
        self._value = value
        self._writing = threading.Lock()
        self._choosing_notifier = threading.RLock()
        self._notifier = threading.Lock()  # Held by whoever is calling the watchers.
        self._watchers: dict[object, Callable[[T, T], object]] = {}
        self._notifications: deque[tuple[Callable[[T, T], object], T, T]] = deque()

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
        and waits its turn. On this ref it runs next, as part of the same atomic change. On another
        it runs once this one is done, so that no thread ever holds two locks; if it raises, this
        call does too, though its own change stands.
        """
        refuse_async(func, _NO_ASYNC)
        if _this_thread.waiting is not None:
            _this_thread.waiting.append((self, lambda value: func(value, *args, **kwargs)))
            return self._value
        waiting: deque[_Update] = deque()
        elsewhere: list[_Update] = []
        with self._writing:
            try:
                _this_thread.waiting = waiting
                value = refuse_coroutine(func(self._value, *args, **kwargs), _NO_ASYNC)
                value = self._run_waiting(value, waiting, elsewhere)
                self._set(value)
            finally:
                _this_thread.waiting = None
        self._notify()
        # `waiting` is empty, unless a signal handler requested an update after it was drained.
        for ref, later in *elsewhere, *waiting:
            ref.update(later)
        return value

    def compare_and_set(self, old: T, new: T) -> bool:
        """Set the value to `new` if it still *is* `old`, and tell whether it was. O(1).

        Raises `ValueError` inside an update, where the answer is not known yet.
        """
        if _this_thread.waiting is not None:
            raise GraphValueError("compare_and_set cannot be used inside an update: use update")
        with self._writing:
            if self._value is not old:
                return False
            self._set(new)
        self._notify()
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

    # These methods must survive a `KeyboardInterrupt`, which Python raises only after a call or at
    # the end of a loop's body. So no call comes between statements that must happen together, and
    # locks are held only by `with`. A loop under a lock has a method of its own, because Python
    # 3.13.0 can leave a `with` from the end of a loop without releasing the lock.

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
        notifications = [(callback, old, value) for callback in callbacks]
        self._value = value
        self._notifications.extend(notifications)

    def _notify(self) -> None:
        while self._notifications:
            turn = threading.Lock()
            with turn:
                with self._choosing_notifier:
                    if self._notifier.locked():
                        # The active notifier, perhaps further up this stack, will deliver ours too.
                        return
                    self._notifier = turn
                self._call_watchers()

    def _call_watchers(self) -> None:
        while self._notifications:
            callback, old, new = self._notifications[0]
            del self._notifications[0]
            try:
                refuse_coroutine(callback(old, new), _NO_ASYNC)
            except Exception:
                logging.getLogger("persistgraph").exception("a watcher of a Ref failed")

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a Ref cannot be pickled or copied: take its value")

    def __repr__(self) -> str:
        return f"Ref({self._value!r})"
