"""The journal: a chain, shared between versions, of the names that each edit touched.

The HAMTs do not show which of their subtrees are shared, so this is how two related versions find
what may differ without a scan. A link holds node names and edge numbers, never a graph or a label.

A version reaches two stretches of chain, the current one and the one before. When the current one
outgrows a share of the graph, the older is let go. Memory stays bounded, and versions that no
longer meet are so far apart that a scan costs about as much as the walk would have.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Final, NamedTuple

Link = tuple[int, Any, Sequence[Any] | None, Sequence[int], int, int]
DEPTH: Final = 0  # Grows along the chain, by one more than the number of names.
PREVIOUS: Final = 1  # None at the start of a stretch.
NODES: Final = 2  # None if the edit touched too much to list.
EDGES: Final = 3
NEXT_NODE: Final = 4  # The version's counters, which tell whose ids are whose.
NEXT_EDGE: Final = 5

Stretch = tuple[int, Link | None]
"""The depth at which the current stretch ends, and the last link of the one before."""

Journal = tuple[Link, Stretch]

MIN_STRETCH = 512


def _allowance(size: int) -> int:
    return max(MIN_STRETCH, size // 8)


def start(size: int, next_node: int, next_edge: int) -> Journal:
    """Begin the journal of a graph that has no relatives."""
    return (0, None, (), (), next_node, next_edge), (_allowance(size), None)


def extend(
    journal: Journal,
    nodes: Sequence[Any] | None,
    edges: Sequence[int],
    size: int,
    next_node: int,
    next_edge: int,
) -> Journal:
    """Record an edit that touched these names, or any name at all if `nodes` is `None`."""
    head, stretch = journal
    weight = 1 if nodes is None else 1 + len(nodes) + len(edges)
    depth = head[DEPTH] + weight
    if depth <= stretch[0]:
        return (depth, head, nodes, edges, next_node, next_edge), stretch
    if weight > _allowance(size):
        return extend(journal, None, (), size, next_node, next_edge)
    return (depth, None, nodes, edges, next_node, next_edge), (depth + _allowance(size), head)


def _links(journal: Journal) -> Iterator[Link]:
    for link in journal[0], journal[1][1]:
        while link is not None:
            yield link
            link = link[PREVIOUS]


class Meeting(NamedTuple):
    """The last link that two journals share, and the links of either since then."""

    common: Link
    since: list[Link]

    def touched(self) -> tuple[set[Any], set[int]] | None:
        """Return the node names and edge numbers that may differ, or `None` if any may."""
        nodes: set[Any] = set()
        edges: set[int] = set()
        for link in self.since:
            names = link[NODES]
            if names is None:
                return None
            nodes.update(names)
            edges.update(link[EDGES])
        return nodes, edges


def meet(first: Journal, second: Journal) -> Meeting | None:
    """Walk two journals back to their common link, if they still have one."""
    walk_a, walk_b = _links(first), _links(second)
    a, b = next(walk_a, None), next(walk_b, None)
    since: list[Link] = []
    while a is not None and b is not None:
        if a is b:
            return Meeting(a, since)
        if a[DEPTH] >= b[DEPTH]:
            since.append(a)
            a = next(walk_a, None)
        else:
            since.append(b)
            b = next(walk_b, None)
    return None
