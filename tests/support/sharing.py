"""Tells how much two graphs share."""


def unshared(a, b):
    """Count the nodes and edges that the engine does not know to be one and the same."""
    names, numbers = a._core.changes(b._core)
    return len(names) + len(numbers)
