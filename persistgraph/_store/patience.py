"""How long one call of a store may still wait, in all."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Patience:
    """Only waiting uses it up, and not the call's own work or the caller's functions."""

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self.left = min(timeout, threading.TIMEOUT_MAX)

    @contextmanager
    def waiting(self) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            self.left = max(0.0, self.left - (time.monotonic() - start))

    def advice(self) -> str:
        return f"for longer than timeout={self.timeout}"
