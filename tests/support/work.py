"""What workers run. They import it by name."""

import os

from tests.support.strategies import exactly


class Counted:
    """A label that counts how often this process has received it."""

    arrivals = 0

    def __init__(self):
        self.filler = 1

    def __setstate__(self, state):
        Counted.arrivals += 1

    def __repr__(self):
        return "Counted()"


def look(graph):
    return exactly(graph), os.getpid(), Counted.arrivals


def fail(graph):
    return graph.nodes["absent"]


class City:
    """It hashes by identity."""


def described(wanted, graph):
    return wanted in graph, list(graph), [label in graph for label in graph.nodes.values() if label]


def die_once(marker, graph):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return len(graph)
