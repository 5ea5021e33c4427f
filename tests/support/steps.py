"""Counts work in Python calls and generator steps, so that no test depends on a clock."""

import sys


def steps(work):
    count, previous = 0, sys.getprofile()

    def tick(frame, event, argument):
        nonlocal count
        count += event == "call"

    sys.setprofile(tick)
    try:
        work()
    finally:
        sys.setprofile(previous)
    return count
