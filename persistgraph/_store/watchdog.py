"""Cuts a connection whose server has stopped answering, as psycopg would wait for ever."""

from __future__ import annotations

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final

_CHECK_INTERVAL: Final = 0.1  # In seconds.


class Watchdog:
    """Watches one transaction. `allowed` gives the seconds that a statement may take."""

    def __init__(self, allowed: Callable[[], float]) -> None:
        self._allowed = allowed
        self._deadline: float | None = None
        self._done = threading.Event()
        self.has_cut = False

    def start(self, descriptor: int) -> None:
        copy = socket.socket(fileno=socket.dup(descriptor))
        threading.Thread(target=self._watch, args=[copy], daemon=True).start()

    def stop(self) -> None:
        self._done.set()

    @contextmanager
    def statement(self) -> Iterator[None]:
        self._deadline = time.monotonic() + self._allowed()
        try:
            yield
        finally:
            self._deadline = None

    def _watch(self, link: socket.socket) -> None:
        with link, suppress(OSError):
            while not self._done.wait(_CHECK_INTERVAL):
                if (deadline := self._deadline) and time.monotonic() > deadline:
                    self.has_cut = True
                    link.shutdown(socket.SHUT_RDWR)
                    return
