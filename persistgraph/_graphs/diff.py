"""`diff`."""

from persistgraph._changes.make_patch import between
from persistgraph._changes.patch import Patch
from persistgraph._graphs.base_graph import cores_of
from persistgraph._graphs.typing_aids import K, Labelled
from persistgraph._graphs.values import EL, NL, N


def diff(old: Labelled[N, NL, EL, K], new: Labelled[N, NL, EL, K]) -> Patch[N, NL, EL, K]:
    """Return the patch that turns one graph into another of its class.

    Raises `TypeError` if the classes differ. Between related versions it costs O(edits between
    them * log n), and otherwise O(n + m); the answer is the same.

        diff(a, b).apply(a) == b
        bool(diff(a, b)) == (a != b)

    >>> old = pg.DiGraph([("a", "b", 1)])
    >>> patch = pg.diff(old, old.set_edge("a", "b", 2))
    >>> dict(patch.changed_edges)
    {('a', 'b'): Change(old=1, new=2)}
    >>> patch.apply(old).edges["a", "b"]
    2
    """
    return Patch._of(between(*cores_of("compare", old, new)))
