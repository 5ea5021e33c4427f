"""A value of every kind that the lossless formats keep."""

import math
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import numpy as np
import pandas as pd
from pyrsistent import pmap

import persistgraph as pg
from persistgraph.planar import PlanarGraph
from tests.support.records import LINKS, Kind

CET = timezone(timedelta(hours=1), "CET")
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


def further_values():
    """Values of the standard library, numpy and pandas, and records. A fixture holds these too."""
    zoned = pd.Timestamp("2024-01-02 03:04:05.000000006", tz="UTC").tz_convert(CET)
    return [
        *(timedelta(-3, 4, 5), time(1, 2, 3, 4, CET, fold=1), datetime(2024, 1, 2, tzinfo=CET)),
        *(complex(-0.0, math.inf), Fraction(-1, 2**70), pmap({"a": [1]})),
        *(np.True_, np.int8(-3), np.uint64(2**63), np.float32(0.1), np.complex64(1j)),
        *(np.str_("é"), np.datetime64("2024-01-02"), np.timedelta64("NaT", "s")),
        *(np.arange(6, dtype=">i2").reshape(2, 3), np.array([(1, "a")], dtype="u1,U2")),
        *(zoned, pd.Timestamp("2024-01-02").as_unit("s"), pd.Timedelta(5), pd.NA, pd.NaT),
        *(cls(kind=Kind.RAIL, km=1.5, more=[{"a": {1}}, (bytearray(1),)]) for cls in LINKS),
    ]


def sample_history():
    """A history with a branch, a merge, a tag, an amendment and a dropped version."""
    h = pg.History(every_class_with_every_value()[3], limit=5)
    h = h.commit(h.current.add_node("first"), "first").tag("start")
    h = h.commit(h.current.add_edge("first", "hub", 1), "link")
    h = h.amend(h.current.set_edge("first", "hub", True)).undo()
    for name in "side", "more", "last":
        h = h.commit(h.current.add_edge(name, "first").set_label(name), name)
    return h.merge(2).undo()


def shared_history():
    """A history with authors, times, an own undo and a long line. Fixtures in form 2 hold it."""
    h = pg.History(
        every_class_with_every_value()[3], branches=False, time=datetime(2024, 1, 1, tzinfo=CET)
    )
    for step in range(40):
        graph = h.current.add_edge("hub", step, {"step": step}).remove_node(
            step - 5, missing_ok=True
        )
        when = datetime(2024, 1, 2, tzinfo=CET) + timedelta(step)
        h = h.commit(
            graph, f"step {step}", author="ab"[step % 2], time=when, meta=[step], coalesce=step
        )
    with_node_last = h.commit(h.current.add_node(34)).revert(40).current  # As they have it.
    return h.revert(40, author="b", time=when).amend(with_node_last).tag("middle", 20)
