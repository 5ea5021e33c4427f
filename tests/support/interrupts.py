"""Ctrl-C on a timer."""

import signal

import pytest

needs_timers = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no interval timers")


def interrupt(work, after):
    """Do some work again and again, until a `KeyboardInterrupt` comes."""
    rung, armed = False, True

    def ring(*_):
        nonlocal rung
        rung = True
        if armed:
            raise KeyboardInterrupt

    handler = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, after)
        while not rung:  # Python ignores an interrupt that comes inside a finalizer.
            work()
    except KeyboardInterrupt:
        pass
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
