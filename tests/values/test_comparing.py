"""Labels are equal only if they hold the same data, and each equals its own copy."""

import array
import copy
import itertools
import math
import pickle
from collections import deque
from dataclasses import dataclass, field
from decimal import Decimal
from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray

import persistgraph as pg
from persistgraph._values.hashing import content_hash
from persistgraph.layers import NodeIndex
from tests.support.records import LINKS


@dataclass(eq=False)
class ByIdentity:
    value: object


@dataclass(frozen=True)
class Caseless:
    name: str
    weight: float = 0

    def __eq__(self, other):
        return (self.name.lower(), self.weight) == (other.name.lower(), other.weight)


def times(cells):
    return [None if cell is None else cell * 10**18 + cell for cell in cells]


def floats(cells):
    return [math.nan if cell is None else float(cell) for cell in cells]


TABLES = {
    "floats": lambda c: np.array(floats(c)),
    "complex": lambda c: np.array(floats(c)) * 1j,
    "objects": lambda c: np.array([pd.NA if x is None else x for x in c], dtype=object),
    "ragged": lambda c: np.array([np.array(floats(c)), np.zeros(5)], dtype=object),
    "times": lambda c: np.array(times(c), dtype="M8[ns]"),
    "masked": lambda c: np.ma.array([x or 0 for x in c], mask=[x is None for x in c]),
    "structured": lambda c: np.array([(x, 1) for x in floats(c)], dtype="f8,i4"),
    "row": lambda c: np.array([tuple(floats(c))], dtype="f8,f8")[0],
    "Int64": lambda c: pd.Series(c, dtype="Int64"),
    "series": lambda c: pd.Series(floats(c)),
    "text": lambda c: pd.Series([x and str(x) for x in c], dtype="string"),
    "category": lambda c: pd.Series(c, dtype="category"),
    "zoned": lambda c: pd.Series(np.array(times(c), dtype="M8[ns]")).dt.tz_localize("UTC"),
    "arrow-backed": lambda c: pd.Series(c, dtype="int64[pyarrow]"),
    "extension": lambda c: pd.array(c, dtype="Int64"),
    "index": lambda c: pd.Index(c, dtype="Int64"),
    "in an index": lambda c: pd.Series([1, 1], index=floats(c)),
    "multi-index": lambda c: pd.MultiIndex.from_arrays([floats(c), [1, 1]]),
    "frame": lambda c: pd.DataFrame({"a": pd.array(c, dtype="Int64"), "b": ["x", None]}),
    "polars": lambda c: pl.Series(c, dtype=pl.Int64),
    "polars NaN": lambda c: pl.DataFrame({"a": [floats(c)]}),
    "polars times": lambda c: pl.Series(c, dtype=pl.Int64).cast(pl.Datetime("ns")),
    "arrow": lambda c: pa.array(c, pa.int64()),
    "arrow times": lambda c: pa.chunked_array([pa.array(c, pa.timestamp("ns"))]),
    "arrow table": lambda c: pa.table({"a": floats(c)}),
    "arrow scalar": lambda c: pa.scalar(floats(c)),
    "sparse": lambda c: scipy.sparse.csr_array([floats(c)]),
    "array": lambda c: array.array("d", floats(c)),
    "deque": lambda c: deque(floats(c)),
    "set": lambda c: {(at, x) for at, x in enumerate(floats(c))},
    "keys": lambda c: dict.fromkeys(enumerate(floats(c))),
    "NaT": lambda c: [pd.NaT if x is None else pd.Timestamp(x) for x in c],
    "float32": lambda c: list(np.array(floats(c), "f4")),
    "decimal": lambda c: [Decimal("sNaN" if x is None else x) for x in c],
}
WRAPPERS = [
    lambda x: x,
    lambda x: {"a": [(x,)]},
    lambda x: ByIdentity([{"a": x}]),
    lambda x: SimpleNamespace(a=x),
    *(lambda x, cls=cls: cls(more=x) for cls in LINKS),
]


def graph(label):
    return pg.MultiGraph([(1, 2, label)], nodes={1: label}, label=label)


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_a_missing_value_equals_only_a_missing_value(make):
    cells = [[1, None], [1, 2], [None, 1], [1, 0], [None, None]]
    for wrap in WRAPPERS:
        graphs = [graph(wrap(make(each))) for each in cells]
        for g in graphs:
            twin = pickle.loads(pickle.dumps(g))
            assert g == twin
            assert hash(g) == hash(twin)
            assert not pg.diff(g, twin)
        for a, b in itertools.permutations(graphs, 2):
            assert a != b
            assert len(pg.diff(a, b).changed_nodes) == 1
        base, edited = graphs[:2]
        assert pg.merge3(base, edited, copy.deepcopy(base).add_node(3))[0] == edited.add_node(3)
        assert pg.merge3(base, base.add_node(3), edited)[0] == edited.add_node(3)


DISTINCT = [
    *(None, 0, 1, "", [], [1], (1,), math.nan, complex(math.nan, 1), complex(math.nan, 2)),
    *(0.1, np.float32(0.1), 2**53 + 1, np.float64(2**53)),
    *(np.array(1), np.array([1]), np.array([[1]]), np.array([1, 1]), np.zeros((0, 2)), np.zeros(0)),
    *(np.array([2**53 + 1]), np.array([2.0**53]), np.array([1], "m8[s]"), np.array(["1"])),
    *(pd.Series([1]), pd.Series([1], index=[5]), pd.Series([1], name="a"), pd.Index([1])),
    *(pd.DataFrame({"a": [1]}), pd.DataFrame({"b": [1]}), pl.Series([1]), pa.array([1])),
    *(cls(more=cells) for cls in LINKS for cells in (np.array([1]), np.array([[1]]))),
]


def test_other_data_is_unequal():
    graphs = list(map(graph, DISTINCT))
    for a, b in itertools.permutations(graphs, 2):
        assert a != b, (a.label, b.label)


@dataclass(frozen=True)
class Placed:
    name: str
    at: tuple = field(compare=False)


@attrs.frozen
class Named:
    name: str = attrs.field(eq=str.lower)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (np.int8(1), 1.0),
        (np.float32(0.5), Decimal("0.5")),
        (np.float32("nan"), pd.NA),
        (np.array([1, 2]), np.array([1.0, 2.0])),
        (np.array([1], "M8[s]"), np.array([1000], "M8[ms]")),
        (pd.Series([1, None], dtype="Int64"), pd.Series([1, math.nan])),
        (Placed("a", (0, 0)), Placed("a", (5, 5))),
        (Caseless("a"), Caseless("A")),
        (Caseless("a", float("nan")), Caseless("a", float("nan"))),
        (Named("a"), Named("A")),
        (LINKS[0](more=[1]), LINKS[0](more=pg.Graph(label=[1]).label)),
    ],
)
def test_equal_labels_make_equal_graphs_that_hash_alike(a, b):
    assert graph(a) == graph(b)
    assert hash(graph(a)) == hash(graph(b))
    many = [(1, 2, n) for n in range(10, 20)]  # Enough parallels to be matched by their hashes.
    assert pg.MultiGraph([(1, 2, a), *many]) == pg.MultiGraph([*many, (1, 2, b)])


def test_changing_a_mutable_label_leaves_equal_graphs_hashing_alike():
    labels = {1: LINKS[1](km=1), 2: LINKS[0](more=[1]), 3: np.zeros(2)}
    g = pg.Graph(nodes=labels)
    hash(g)
    labels[1].km, labels[2].more[0], labels[3][0] = 2, 2, 2
    assert hash(g.add_node(4)) == hash(pg.Graph(nodes=labels).add_node(4))


def test_an_index_groups_missing_values():
    values = [float("nan"), np.float32("nan"), pd.NA, pd.NaT, np.int64(1), 1.0]
    index = pg.Graph(nodes=dict(enumerate(values))).with_layers(NodeIndex()).layer(NodeIndex())
    assert (index[math.nan], index[pd.NA], index[1]) == ({0, 1, 2, 3}, {0, 1, 2, 3}, {4, 5})


class ForeignArray:
    """An array of a library that persistgraph does not know. It compares cell by cell."""

    def __init__(self, cells):
        self.cells = np.array(cells)
        self.shape = self.cells.shape

    def __eq__(self, other):
        return self.cells == other.cells

    def __ne__(self, other):
        return self.cells != other.cells


@pytest.mark.parametrize(
    ("first", "second", "are_equal"),
    [
        ([1, 2], [1, 2], True),
        ([1, math.nan], [1, math.nan], True),
        ([1, 2], [1, 3], False),
        ([1, 1], [1], False),
        ([1, 2], [1, 2, 3], False),
    ],
)
def test_arrays_of_an_unknown_library_are_equal_if_shapes_and_cells_are(first, second, are_equal):
    a, b = (pg.Graph(label=ForeignArray(cells)) for cells in (first, second))
    assert (a == b) is are_equal


def test_xarrays_are_equal_if_their_cells_and_dimensions_are():

    def graph(cells, dimension):
        data = xarray.DataArray(cells, dims=dimension)
        return pg.Graph(nodes={"array": data, "set": data.to_dataset(name="heights")})

    assert graph([1, math.nan], "x") == graph([1, math.nan], "x")
    assert hash(graph([1, math.nan], "x")) == hash(graph([1, math.nan], "x"))
    assert graph([1, 2], "x") != graph([1, 3], "x")
    assert graph([1, 2], "x") != graph([1, 2], "y")


class Constant:
    """It is pickled by its name, and equals every other constant."""

    def __init__(self, name):
        self.name = name

    def __eq__(self, other):
        return isinstance(other, Constant)

    def __reduce__(self):
        return self.name


def test_a_merge_carries_over_an_equal_label_that_is_pickled_under_another_name():
    base = pg.Graph(nodes={0: Constant("OLD")})
    merged, _ = pg.merge3(base, base.add_node(1), base.set_node(0, Constant("NEW")))
    assert merged.nodes[0].name == "NEW"


def test_a_part_that_a_label_has_twice_hashes_as_two_copies_do():
    part = (1, ("a", 2))
    assert content_hash((part, part)) == content_hash((part, pickle.loads(pickle.dumps(part))))
