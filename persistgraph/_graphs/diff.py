"""`diff`."""

from persistgraph._changes.make_patch import between
from persistgraph._changes.patch import Patch
from persistgraph._graphs.values import EL, NL, N
from persistgraph._graphs.version import Version, core_of


def diff(old: Version[N, NL, EL], new: Version[N, NL, EL]) -> Patch[N, NL, EL]:
    """Return the patch that turns one graph into another of its class.

    Raises `TypeError` if the classes differ. Between related versions it costs O(edits between
    them * log n), and otherwise O(n + m); the answer is the same.

        diff(a, b).apply(a) == b
        bool(diff(a, b)) == (a != b)
    """
    return Patch._of(between(core_of(old), old._peer(new, "compare")))
