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

    def repeat():  # Python 3.13.0 lets an interrupt at the end of a loop pass a `try` around it.
        while not rung:  # Python ignores an interrupt that comes inside a finalizer.
            work()

    handler = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, after)
        repeat()
    except KeyboardInterrupt:
        pass
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
