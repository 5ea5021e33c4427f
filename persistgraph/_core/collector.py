"""Keeps the cycle collector out of the way of bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Hold off cycle collection while many acyclic objects are made.

    Left on, the collector walks a half-built graph again and again, which doubles the time to
    build it. The switch is process-wide, so do nothing inside that can wait on input.
    """
    was_on = gc.isenabled()
    if was_on:  # If another thread has paused it, that thread alone resumes it.
        gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
