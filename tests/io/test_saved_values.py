"""Ordinary values, records and enums are saved without a hand-written codec."""

import enum
import io
import json
import subprocess
import sys
import typing
from dataclasses import InitVar, dataclass, field, make_dataclass
from datetime import time
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import attrs
import numpy as np
import pandas as pd
import pydantic
import pytest
from pyrsistent import pvector
from pyrsistent._pvector import python_pvector

import persistgraph as pg
from persistgraph.io import Codec, Store
from tests.support.records import LINKS, FrozenLink, Kind
from tests.support.values import further_values

pytestmark = pytest.mark.filterwarnings("error")


def text_of(content, codecs=()):
    out = io.StringIO()
    pg.write(content, out, format="pg.json", codecs=codecs)
    return out.getvalue()


def again(label, codecs=(), then=None):
    text = text_of(pg.Graph(label=label), codecs)
    json.loads(text, parse_constant=pytest.fail)
    return pg.read(io.StringIO(text), codecs=codecs if then is None else then).label


def with_label(data):
    document = {**json.loads(text_of(pg.Graph())), "label": data}
    return io.StringIO(json.dumps(document))


class Flags(enum.IntFlag):
    READ = 1
    WRITE = 2


NUMBERS = [np.dtype(code).type(1) for code in "?bBhHiIlLqQefdgFDG"]
VALUES = [
    *further_values(),
    *NUMBERS,
    *(np.array([number]) for number in NUMBERS),
    *(np.float64("nan"), np.str_(""), np.str_("a\0"), np.bytes_(b"a\0"), np.void(b"ab")),
    *(np.datetime64("NaT"), np.timedelta64(3, "25ms"), np.array([(1, 2.5)], "i1,f4")[0]),
    *(np.array(1.5), np.zeros((0, 3)), np.arange(6).reshape(2, 3).T[::2], np.array(["", "ab"])),
    np.zeros(2, np.dtype([("a", "i1"), ("b", "f8", (2,))], align=True)),
    pd.Timestamp("2024-10-27 01:30", tz="UTC").tz_convert("Europe/Berlin"),
    *(pd.Timestamp.max, pd.Timestamp("2024", tz="UTC"), pd.Timedelta(days=1).as_unit("s")),
    *(time(1, tzinfo=ZoneInfo("Asia/Tokyo")), Kind.ROAD, Flags.READ, Flags(3), Flags(0)),
    FrozenLink(
        more=[
            pvector([1]),
            python_pvector([2]),
            pg.Attrs(a=[1]),
            frozenset([FrozenLink()]),
            {1: [np.eye(2)]},
        ]
    ),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_value_comes_back_as_the_same_type(value, tmp_path):
    codecs = [*LINKS, Flags]
    g = pg.DiGraph([(1, 2, value)], nodes={1: {"in": [value]}})
    h = pg.History(g).commit(g.add_node(3, value))
    with Store(tmp_path / "s.db", codecs=codecs) as store:
        store.save(h)
    with Store(tmp_path / "s.db", codecs=codecs) as store:
        stored = store.load()
    patch = pg.diff(g, h.current)
    assert stored == h
    assert pg.read(io.StringIO(text_of(patch, codecs)), codecs=codecs) == patch
    for found in again(value, codecs), stored[0].edges[1, 2], stored[1].nodes[3]:
        assert type(found) is type(value)
        assert repr(found) == repr(g.edges[1, 2])
        for detail in "dtype", "shape", "unit", "tzinfo", "fold":
            assert getattr(found, detail, None) == getattr(value, detail, None)
    # A merge sees no edit between a value and its stored copy.
    assert pg.merge3(g, g.set_edge(1, 2, "new"), stored[0])[0].edges[1, 2] == "new"


def test_records_and_enums_as_nodes():
    g = pg.Graph([(Kind.ROAD, FrozenLink(km=(1, 2))), (np.int64(1), Fraction(1, 3))])
    assert pg.read(io.StringIO(text_of(g, [FrozenLink])), codecs=[FrozenLink]) == g


def test_the_users_own_codec_wins():
    codecs = [FrozenLink, Codec(Fraction, "half", str, float), Codec(Kind, "k", str, str)]
    codecs.append(Codec(np.ndarray, "list", np.ndarray.tolist, tuple))
    label = FrozenLink(Kind.RAIL, Fraction(3), np.arange(2))
    assert again(label, codecs) == FrozenLink("Kind.RAIL", 3.0, (0, 1))


A, B, C, D, E, F = (enum.Enum(name, "ONE") for name in "ABCDEF")
T = typing.TypeVar("T")


class Keys(typing.TypedDict):
    e: E


@dataclass
class Wrapper(typing.Generic[T]):
    held: T


@dataclass
class Base:
    a: "list[A | None]"
    unknown: "OnlyForTypeCheckers"  # noqa: F821


@dataclass
class Outer(Base):
    class Kind(enum.Enum):
        INNER = 1

    b: typing.Annotated[dict[str, tuple[B, ...]], "note"]
    c: typing.Literal[C.ONE]
    d: Wrapper[D]
    e: Keys
    f: typing.NewType("Id", F)
    kind: "Kind"
    link: FrozenLink
    parent: "Outer | None" = None


def test_classes_are_found_through_annotations():
    parts = [A.ONE], None, {"b": (B.ONE,)}, C.ONE, Wrapper(D.ONE), {"e": E.ONE}, F.ONE
    inner = Outer(*parts, Outer.Kind.INNER, FrozenLink())
    label = Outer(*parts, Outer.Kind.INNER, FrozenLink(), inner)
    assert again(label, [Outer]) == label


def test_classes_of_one_name_are_told_apart_by_module():
    one, two, three = (make_dataclass("Point", ["x"]) for _ in range(3))
    one.__module__, two.__module__, three.__module__ = "geo", "ui", "ui"
    assert again([one(1), two(1)], [one, two]) == [one(1), two(1)]
    with pytest.raises(pg.FormatError, match="several classes"):
        text_of(pg.Graph(label=two(1)), [two, three])


def tuple_class(fields):
    made = typing.NamedTuple("Box", [(name, object) for name in fields])
    made._field_defaults = {name: value for name, value in fields.items() if value is not ...}
    return made


MAKERS = [
    lambda fields: make_dataclass(
        "Box", [(n, object) if v is ... else (n, object, v) for n, v in fields.items()]
    ),
    lambda fields: attrs.make_class(
        "Box", {n: attrs.field() if v is ... else attrs.field(default=v) for n, v in fields.items()}
    ),
    lambda fields: pydantic.create_model("Box", **{n: (object, v) for n, v in fields.items()}),
    tuple_class,
]


@pytest.mark.parametrize("make", MAKERS)
def test_a_class_may_gain_a_field_with_a_default(make):
    old, new = make({"x": ...}), make({"x": ..., "y": 7})
    assert again(old(x=1), [old], [new]) == new(x=1, y=7)
    with pytest.raises(pg.FormatError, match="lacks the field 'y'"):
        again(old(x=1), [old], [make({"x": ..., "y": ...})])
    with pytest.raises(pg.FormatError, match="has the field 'y'"):
        again(new(x=1, y=2), [new], [old])


def test_a_record_comes_back_as_it_was_whatever_its_constructor_does():
    @dataclass
    class Doubling:
        size: int
        notes: list = field(init=False, default_factory=list)

        def __post_init__(self):
            self.size *= 2
            self.cache = {}

    @dataclass(frozen=True)
    class Scaled:
        size: int
        scale: InitVar[int]

    class Parsed(pydantic.BaseModel, extra="allow"):
        items: pydantic.Json[list[int]] = pydantic.Field(alias="text")

    labels = [Doubling(1), Scaled(1, 2), Parsed(text="[1]", more=2)]
    labels[0].notes.append("set later")
    found = again(labels, [Doubling, Scaled, Parsed])
    assert found == labels
    assert found[0].cache == {}


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (pg.Graph(nodes={"a": {"x": FrozenLink()}}), r"node 'a'.*codecs=\[FrozenLink\]"),
        (pg.Graph([(1, 2, Kind.ROAD)]), r"edge \(1, 2\).*codecs=\[Kind\]"),
        (pg.Graph(nodes=[range(2)]), r'node range.*Codec\(range, "range", encode='),
        (pg.Graph(label=np.array([None])), r"graph's label.*ndarray.*dtype is object"),
        (pg.Graph(label=np.ma.array([1])), r"MaskedArray"),
    ],
)
def test_a_refusal_names_the_place_the_class_and_the_remedy(graph, words, tmp_path):
    for content in graph, pg.diff(pg.Graph(), graph):
        with pytest.raises(pg.FormatError, match=words):
            text_of(content)
    for history in pg.History(graph), pg.History(pg.Graph()).commit(graph):
        with Store(tmp_path / "s.db") as store, pytest.raises(pg.FormatError, match=words):
            store.save(history)


@pytest.mark.parametrize(
    "data",
    [
        {"$record": ["this.Zen", {}]},
        {"$record": ["Kind", {}]},
        {"$enum": ["FrozenLink", "km"]},
        {"$enum": ["Kind", "__class__"]},
        {"$enum": ["Kind", ["sea"]]},
        {"$array": ["|O", [1], "AAAAAAAAAAA="]},
        {"$array": [{"fields": [["a", "O", 0]], "size": 8, "aligned": False}, [1], "AAAAAAAAAAA="]},
        {"$array": ["<f8", [10**12], ""]},
        {"$array": ["<U0", [10**12], ""]},
        {"$numpy": ["|i1", 300]},
        {"$pandas_missing": "eval"},
        {"$pandas_timestamp": [0, "Y", None]},
        {"$fraction": [1, 0]},
        {"$mutable": {"$set": []}},
    ],
)
def test_a_bad_value_is_a_format_error_and_imports_nothing(data):
    with pytest.raises(pg.FormatError):
        pg.read(with_label(data), codecs=[FrozenLink])
    assert "this" not in sys.modules


@pytest.mark.parametrize("codecs", [FrozenLink, Kind, [int], [FrozenLink()]])
def test_codecs_takes_a_list_of_classes(codecs):
    with pytest.raises(TypeError, match="codecs= is a list"):
        text_of(pg.Graph(), codecs)


def test_a_script_and_its_importer_share_a_store_without_numpy(tmp_path):
    (tmp_path / "model.py").write_text(
        "import dataclasses, sys, persistgraph as pg\n"
        "Box = dataclasses.make_dataclass('Box', ['size'], namespace={'__module__': __name__})\n"
        "store = pg.io.Store('s.db', codecs=[Box])\n"
        "if __name__ == '__main__':\n"
        "    store.save(pg.History(pg.Graph(label=Box(1j))))\n"
    )
    reader = "from model import *; print(store.load().current.label, 'numpy' in sys.modules)"
    subprocess.run([sys.executable, "model.py"], cwd=tmp_path, check=True)
    said = subprocess.check_output([sys.executable, "-c", reader], cwd=tmp_path, text=True)
    assert said == "Box(size=1j) False\n"
    assert Path(tmp_path, "s.db").exists()
