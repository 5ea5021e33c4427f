"""A value of every kind that the lossless formats keep."""

import math
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import persistgraph as pg
from persistgraph.planar import PlanarGraph

_graph, NODE = pg.HalfEdgeGraph().new_node()
EDGE = _graph.new_edge(NODE, NODE)[1]
HASHABLE = [
    *(
        True,
        0,
        -(2**70),
        1.0,
        -0.0,
        math.inf,
        "",
        "1",
        "é\0\ud800\n",
        b"\xff",
        (),
        (1, (None, "a")),
    ),
    *(date(2024, 2, 29), datetime(2024, 1, 2, 3, 4, 5, 6), datetime(2024, 1, 2, tzinfo=UTC)),
    *(datetime(2024, 1, 2, fold=1, tzinfo=timezone(timedelta(hours=-3))), Decimal("1.50")),
    *(UUID(int=7), NODE, EDGE, frozenset([1])),
]
VALUES = [
    *HASHABLE, None, math.nan, [], {}, [1, [2.5]], {"id": 1, "source": {"$set": [3]}},
    {(1, 2): [], 3: {None: {4}}},
]  # fmt: skip


def every_class_with_every_value():
    """Graphs with gaps in their ids. The fixtures hold these, so only ever add to the list."""
    edges = [(HASHABLE[at % len(HASHABLE)], "hub", value) for at, value in enumerate(VALUES)]
    keyed = [
        cls([("gone", "hub"), *edges, ("hub", "hub")], nodes={"hub": VALUES}, label={"k": [1]})
        .add_edge("last", "hub")
        .remove_nodes(["gone", "last"])
        for cls in (pg.Graph, pg.DiGraph, pg.MultiGraph, pg.MultiDiGraph)
    ]
    planar = PlanarGraph.from_rotations({"x": "", "a": "bccb", "b": "aacc", "c": "abba"})[0]
    planar = planar.remove_node(next(iter(planar))).map_edges(lambda _: VALUES[-1]).mirror()
    half = pg.HalfEdgeGraph(keyed[3])
    return [*keyed, half.remove_node(list(half)[-2]), planar]


def sample_history():
    """A history with a branch, a merge, a tag, an amendment and a dropped version."""
    h = pg.History(every_class_with_every_value()[3], limit=5)
    h = h.commit(h.current.add_node("first"), "first").tag("start")
    h = h.commit(h.current.add_edge("first", "hub", 1), "link")
    h = h.amend(h.current.set_edge("first", "hub", True)).undo()
    for name in "side", "more", "last":
        h = h.commit(h.current.add_edge(name, "first").set_label(name), name)
    return h.merge(2).undo()
