import io
import itertools
import math
import random
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import narwhals as nw
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import persistgraph as pg
from persistgraph.interop import from_frames, from_networkx, to_frames
from persistgraph.planar import PlanarGraph
from tests.support.model import KEYED
from tests.support.records import LINKS, Kind
from tests.support.strategies import exactly

every_backend = pytest.mark.parametrize("backend", ["pandas", "polars", "pyarrow"])
MAKERS = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table}
PAIR = PlanarGraph.from_rotations({"a": ["b"], "b": ["a"]})[0]
IDS = list(PAIR)


def rows_of(frame):
    rows = nw.from_native(frame).rows(named=True)
    return [
        {key: cell for key, cell in row.items() if isinstance(cell, list) or not pd.isna(cell)}
        for row in rows
    ]


@every_backend
@pytest.mark.parametrize("cls", KEYED)
@pytest.mark.filterwarnings("ignore:the edge .* is given twice")
def test_a_table_gives_the_graph_that_networkx_makes_of_it(backend, cls):
    rng = random.Random(0)
    table = {key: [rng.randrange(9) for _ in range(40)] for key in ("a", "b", "km")}
    theirs = nx.from_pandas_edgelist(pd.DataFrame(table), "a", "b", True, getattr(nx, cls.__name__))
    assert from_frames(MAKERS[backend](table), source="a", target="b", into=cls) == from_networkx(
        theirs
    )
    assert type(from_frames(MAKERS[backend](table), source="a", target="b")) is pg.MultiDiGraph


@every_backend
def test_values_come_back_exact_plain_and_fit_to_save(backend):
    full = {
        "big": 2**62 + 1, "flag": False, "share": 0.5, "text": "", "day": date(2024, 1, 2),
        "at": datetime(2024, 1, 2, 3), "span": timedelta(1), "via": [1, 2], "price": Decimal("1.5"),
    }  # fmt: skip
    g = pg.DiGraph([((0, 1), (0, 2), full), ((0, 2), (0, 1))], nodes={(9, 9): {"size": 3}})
    nodes, edges = to_frames(g, backend=backend)
    back = from_frames(edges, nodes=nodes)
    assert exactly(back) == exactly(g)
    assert isinstance(edges, type(MAKERS[backend]({"a": [1]})))
    pg.write(back, io.BytesIO(), format="pg.json")


def test_the_values_of_pandas_and_numpy_become_pythons():
    table = pd.DataFrame(
        {
            "source": pd.Categorical(["a", "b"]),
            "target": np.array([1, 2], np.uint8),
            "at": pd.to_datetime(["2024-01-02", None], utc=True),
            "any": [np.float32(1.5), np.array([1, 2])],
            "month": pd.PeriodIndex(["2024-01", None], freq="M"),
            0: [np.nan, 1.0],
        }
    )
    first = {"at": datetime(2024, 1, 2, tzinfo=UTC), "any": 1.5, "month": "2024-01"}
    assert exactly(from_frames(table)) == exactly(
        pg.DiGraph([("a", 1, first), ("b", 2, {"any": [1, 2], 0: 1.0})])
    )


@every_backend
def test_a_bad_table_is_explained(backend):
    make, edges = MAKERS[backend], MAKERS[backend]({"source": ["a"], "target": ["b"]})
    for attempt, text in [
        (
            lambda: from_frames(make({"source": ["a", None], "target": ["b", "c"]})),
            "row 1 of the edges has no 'source'",
        ),
        (
            lambda: from_frames(make({"source": [1.0], "target": [float("nan")]})),
            "row 0 .* has no 'target'",
        ),
        (lambda: from_frames(edges, source="from"), "set source= to one of 'source', 'target'"),
        (lambda: from_frames(edges, nodes=make({"id": ["a", "a"]})), "row 1 of the nodes repeats"),
        (lambda: from_frames([("a", "b")]), "must be a data frame"),
        (lambda: pg.Graph(edges), "from_frames"),
        (lambda: pg.Graph().add_nodes(edges), "from_frames"),
        (lambda: pg.HalfEdgeGraph().add_edges(edges), "from_frames"),
    ]:
        with pytest.raises(pg.GraphError, match=text):
            attempt()
    assert list(pg.Graph(nodes=edges["source"])) == ["a"]


def test_a_series_whose_index_means_something_is_not_misread_in_silence():
    with pytest.warns(pg.FormatWarning, match="its index is left out") as caught:
        pg.Graph(nodes=pd.Series({"a": 1}))
    assert caught[0].filename == __file__
    with pytest.raises(TypeError, match="from_frames"):
        pg.Graph(pd.Series({("a", "b"): 1}))


@every_backend
@pytest.mark.parametrize("record", LINKS)
def test_records_spread_and_other_labels_are_one_column(backend, record):
    g = pg.Graph(
        [(1, 2, record(kind=Kind.RAIL, km=2, more=[1])), (2, 3, {"km": 0.5})], nodes={1: "one"}
    )
    nodes, edges = map(rows_of, to_frames(g, backend=backend))
    assert nodes == [{"id": 1, "label": "one"}, {"id": 2}, {"id": 3}]
    assert edges[0] == {"source": 1, "target": 2, "kind": Kind.RAIL.value, "km": 2, "more": [1]}


@every_backend
def test_a_patch_as_tables(backend):
    old = pg.MultiDiGraph([("a", "b", {"km": 1}), ("a", "c", {"km": 2})])
    new = old.remove_node("c").set_edge("a", "b", {"km": 5}).set_node("a", "x").add_edge("b", "a")
    nodes, edges = map(rows_of, to_frames(pg.diff(old, new), backend=backend))
    assert nodes == [
        {"id": "c", "change": "removed"},
        {"id": "a", "change": "changed", "new_label": "x"},
    ]
    assert edges == [
        {"source": "b", "target": "a", "id": 4, "change": "added"},
        {"source": "a", "target": "c", "id": 2, "change": "removed", "km": 2},
        {"source": "a", "target": "b", "id": 0, "change": "changed", "old_km": 1, "new_km": 5},
    ]
    assert list(map(len, to_frames(pg.diff(old, old), backend=backend))) == [0, 0]


def test_a_clash_or_a_mixed_column_is_an_error_with_a_remedy():
    for subject in [
        pg.Graph([(1, 2, {"source": "census"})]),
        pg.Graph(nodes={1: {"id": 5}}),
        pg.diff(pg.Graph(), pg.Graph([(1, 2, {"change": 0.1})])),
    ]:
        with pytest.raises(ValueError, match="rename it first, with map_"):
            to_frames(subject)
    for cells in [1, "a"], [2**62 + 1, 0.5], [2**70, None]:
        g = pg.Graph(nodes={at: {"x": cell} for at, cell in enumerate(cells)})
        assert list(to_frames(g)[0]["x"]) == cells
        with pytest.raises(ValueError, match=r"column 'x'.*backend='pandas'"):
            to_frames(g, backend="pyarrow")


def test_what_a_table_would_blur_is_refused_or_warned_of():
    days = pg.DiGraph([(1, 2, {"x": date(2020, 1, 1)}), (2, 3, {"x": datetime(2020, 1, 1, 5)})])
    with pytest.raises(ValueError, match="one type"):
        to_frames(days, backend="pyarrow")
    with pytest.raises(TypeError, match="from_frames"):
        days.remove_edges(pl.DataFrame({"source": [1, 2], "target": [2, 3]}))
    with pytest.warns(pg.FormatWarning, match="another type"):
        from_frames(
            pd.DataFrame({"source": ["1"], "target": ["2"]}), nodes=pd.DataFrame({"id": [1]})
        )


OSLO, PLUS_TWO = ZoneInfo("Europe/Oslo"), timezone(timedelta(hours=2))
CELLS = [
    *(None, 1, 2**62 + 1, 2**70, 0.5, True, "a", b"b", Fraction(1, 3), Decimal("1.25")),
    *([0, 0], [1.75, 2.5], [1, "a"], [1.0, math.nan], [], {"a": 1}, {"b": 2.5}, {1: 2}),
    *(date(2020, 1, 1), datetime(2020, 1, 1, 5), time(9), time(9, tzinfo=PLUS_TWO)),
    *(datetime(2020, 1, 1, tzinfo=zone) for zone in (UTC, OSLO, PLUS_TWO)),
    *(timedelta(hours=1), pd.Timedelta(1), pd.Timestamp("2020-01-01 00:00:00.000000001")),
]


@every_backend
def test_any_two_cells_come_back_or_are_refused(backend):
    def seen(label):
        cell = label and label["x"]
        return label, isinstance(cell, bool), cell.isoformat() if isinstance(cell, date) else None

    kept = 0
    for cells in itertools.product(CELLS, repeat=2):
        labels = [cell if cell is None else {"x": cell} for cell in cells]
        g = pg.DiGraph([(0, 1, labels[0]), (1, 2, labels[1])])
        try:
            back = from_frames(to_frames(g, backend=backend)[1])
        except pg.GraphError:
            assert backend != "pandas", cells
            continue
        kept += 1
        assert back.map_edges(seen) == g.map_edges(seen), cells
    assert kept > 2 * len(CELLS)


def test_nanoseconds_are_kept_or_refused():
    ends = {"source": [1], "target": [2]}
    moment = pl.Series([1]).cast(pl.Datetime("ns"))
    assert from_frames(pl.DataFrame({**ends, "x": moment})).edges[1, 2]["x"] == pd.Timestamp(1)
    for table in (
        pl.DataFrame({**ends, "x": pl.Series([1]).cast(pl.Time)}),
        pa.table({**ends, "x": pa.array([1], pa.time64("ns"))}),
    ):
        with pytest.raises(ValueError, match=r"column 'x'.*nanosecond"):
            from_frames(table)


def test_nanoseconds_in_a_pandas_column_of_arrow_times_are_refused():
    def frame(nanoseconds):
        times = pd.arrays.ArrowExtensionArray(pa.array([nanoseconds], pa.time64("ns")))
        return pd.DataFrame({"source": ["a"], "target": ["b"], "at": times})

    assert from_frames(frame(2000)).edges["a", "b"]["at"].microsecond == 2
    with pytest.raises(ValueError, match="nanoseconds"):
        from_frames(frame(1001))


@pytest.mark.parametrize(
    ("nan", "cls"),
    [(np.float64("nan"), float), (np.float32("nan"), float), (Decimal("nan"), Decimal)],
)
def test_nan_in_a_list_stays_apart_from_a_missing_item(nan, cls):
    edges = pd.DataFrame({"source": [1], "target": [2], "x": [[nan, pd.NA]]})
    first, second = from_frames(edges).edges[1, 2]["x"]
    assert type(first) is cls
    assert math.isnan(first)
    assert second is None


@every_backend
def test_a_numpy_time_keeps_its_nanoseconds(backend):
    text = "2020-01-02T03:04:05.000000006"
    _, edges = to_frames(pg.DiGraph([(1, 2, {"at": np.datetime64(text)})]), backend=backend)
    assert from_frames(edges).edges[1, 2]["at"] == pd.Timestamp(text)


@every_backend
def test_ids_within_a_value_become_numbers(backend):
    graph = pg.DiGraph([(1, 2, {"via": IDS})])
    assert rows_of(to_frames(graph, backend=backend)[1])[0]["via"] == [0, 1]


@pytest.mark.parametrize(
    ("backend", "cells"), [("pandas", IDS), ("polars", IDS), ("pyarrow", [0, 1])]
)
def test_a_graph_whose_nodes_are_ids(backend, cells):
    nodes, edges = to_frames(PAIR, backend=backend)
    assert rows_of(nodes) == [{"id": cells[0]}, {"id": cells[1]}]
    assert rows_of(edges) == [{"source": cells[0], "target": cells[1]}]


def test_pyarrow_does_not_make_one_node_of_an_id_and_its_number():
    with pytest.raises(ValueError, match="pyarrow cannot hold the nodes' column 'id'"):
        to_frames(pg.Graph([(IDS[0], 0)]), backend="pyarrow")


def test_two_columns_with_one_name_are_refused():
    edges = pd.DataFrame([[1, 2, 3]], columns=["source", "target", "target"])
    with pytest.raises(ValueError, match="two columns of the edges have one name"):
        from_frames(edges)


@pytest.mark.parametrize("backend", ["polars", "pyarrow"])
def test_two_attributes_with_the_same_text_are_refused_where_headings_are_text(backend):
    with pytest.raises(ValueError, match="edges' attributes would be the column 1"):
        to_frames(pg.Graph([("a", "b", {1: "x", "1": "y"})]), backend=backend)


def test_an_unknown_backend():
    with pytest.raises(ValueError, match=r"backend= is 'pandas', .* not 'arrow'"):
        to_frames(pg.Graph(), backend="arrow")
