"""The time that one call of a store may still spend waiting."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class WaitBudget:
    """What is left of a timeout. Only waiting counts, and not our work or the user's functions."""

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
