"""Ctrl-C on a timer."""

import signal
from contextlib import suppress

import pytest

needs_timers = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no interval timers")


def interrupt(work, after):
    """Do some work again and again, until a `KeyboardInterrupt` comes."""
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, after)
            for _ in range(1000):  # Python ignores an interrupt that comes inside a finalizer.
                work()
                if not signal.getitimer(signal.ITIMER_REAL)[0]:
                    break
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        signal.signal(signal.SIGALRM, handler)
