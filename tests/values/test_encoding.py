"""What `codecs=` takes, and how values fare whose classes are unusual or have changed."""

import enum
import io
import json
import re
import sys
from dataclasses import InitVar, dataclass, field, make_dataclass

import attrs
import numpy as np
import pydantic
import pytest
from typing_extensions import TypeAliasType

import persistgraph as pg
from persistgraph.io import Codec, Upgrade


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.pg.json"


@dataclass(frozen=True)
class Point:
    x: int


@dataclass(frozen=True)
class Size:
    width: int


@pytest.mark.parametrize(
    ("codecs", "message"),
    [
        (
            [Codec(Point, "pair", str, str), Codec(Size, "pair", str, str)],
            "two codecs have the same name",
        ),
        ([Upgrade(Point, dict), Upgrade(Point, was=["Spot"])], "a class has two Upgrades"),
        (
            [Upgrade(Point, was=["Old"]), Upgrade(Size, was=["Old"])],
            "two Upgrades have the same name in was=",
        ),
    ],
)
def test_codecs_that_contradict_each_other_are_refused(path, codecs, message):
    with pytest.raises(ValueError, match=message):
        pg.write(pg.Graph(), path, codecs=codecs)


def test_a_codec_must_give_back_a_hashable_node(path):
    codec = Codec(Point, "point", lambda point: point.x, lambda x: np.array([x]))
    with pytest.raises(pg.FormatError, match="gives back what cannot be a node"):
        pg.write(pg.Graph(nodes=[Point(1)]), path, codecs=[codec])


def test_a_class_is_found_through_a_type_alias(path):
    Place = make_dataclass("Place", [("at", TypeAliasType("Where", Point | None))])
    g = pg.Graph(label=Place(Point(1)))
    pg.write(g, path, codecs=[Place])
    assert pg.read(path, codecs=[Place]) == g


class Status(enum.IntEnum):
    """It takes codes that it has no name for."""

    OK = 200

    @classmethod
    def _missing_(cls, value):
        member = int.__new__(cls, value)
        member._name_ = None
        member._value_ = value
        return member


def test_a_member_without_a_name_is_saved_by_its_value(path):
    pg.write(pg.Graph(label=Status(418)), path, codecs=[Status])
    assert json.loads(path.read_text())["label"] == {"$enum": ["Status", [418]]}
    label = pg.read(path, codecs=[Status]).label
    assert type(label) is Status
    assert label.value == 418


def test_flags_are_not_read_as_an_enum_of_the_same_name(path):
    Access = enum.Flag("Access", "READ WRITE")
    pg.write(pg.Graph(label=Access.READ | Access.WRITE), path, codecs=[Access])
    with pytest.raises(pg.FormatError, match="Access is a set of flags, and the class no longer"):
        pg.read(path, codecs=[enum.Enum("Access", "READ WRITE")])


def test_a_field_that_cannot_be_saved_is_not_blamed_on_a_redefinition(path):
    Old, New = (make_dataclass("Box", ["content"]) for _ in range(2))
    with pytest.raises(pg.FormatError, match=re.escape("pass codecs=[Point]")) as caught:
        pg.write(pg.Graph(label=Old(Point(1))), path, codecs=[New])
    assert "redefined" not in str(caught.value)


def test_a_record_whose_class_refuses_its_own_fields_is_not_written(path):
    @dataclass
    class Price:
        amount: str | int

        def __post_init__(self):
            self.currency = self.amount[0]
            self.amount = int(self.amount[1:])

    with pytest.raises(pg.FormatError, match="Price"):
        pg.write(pg.Graph(label=Price("$5")), path, codecs=[Price])


def test_an_attrs_class_with_its_own_constructor_gets_the_defaults_of_new_fields(path):
    Old = attrs.make_class("Road", ["km"])

    @attrs.define(init=False)
    class Road:
        km: float
        lanes: int = 2
        tolls: list = attrs.Factory(list)
        minutes: float = attrs.Factory(lambda road: 2 * road.km, takes_self=True)

        def __init__(self, metres):
            self.__attrs_init__(metres / 1000)

    pg.write(pg.Graph(label=Old(3)), path, codecs=[Old])
    road = pg.read(path, codecs=[Upgrade(Road, was=["Road"])]).label
    assert attrs.asdict(road) == {"km": 3, "lanes": 2, "tolls": [], "minutes": 6}


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ({"$decimal": 1.5}, "expected a str"),
        ({"$timedelta": "1 day"}, "expected a list"),
        ({"$array": ["<f8", [-1], ""]}, "the shape is not a list of lengths"),
        ({"$pandas_timestamp": [0, "s", ["00:00:00", None, 0]]}, "the time zone has no offset"),
    ],
)
def test_a_damaged_value_is_refused(path, label, message):
    pg.write(pg.Graph(), path)
    path.write_text(json.dumps({**json.loads(path.read_text()), "label": label}))
    with pytest.raises(pg.FormatError, match=message):
        pg.read(path)


def test_reading_an_array_without_numpy_says_what_to_install(path, monkeypatch):
    pg.write(pg.Graph(label=np.arange(3)), path)
    monkeypatch.setitem(sys.modules, "numpy", None)
    with pytest.raises(pg.FormatError, match="a value needs numpy: pip install numpy"):
        pg.read(path)


class Doubling(pydantic.BaseModel):
    km: int
    _visits: int = 0

    @pydantic.field_validator("km")
    @classmethod
    def doubled(cls, km):
        return 2 * km


@dataclass
class Scaled:
    factor: InitVar[int]
    km: int = field(init=False)
    note: str = field(init=False)

    def __post_init__(self, factor):
        self.km, self.note = 2 * factor, "scaled"


def reread(label, reader):
    out = io.StringIO()
    pg.write(pg.Graph(nodes={"a": label}), out, format="pg.json", codecs=[type(label)])
    return pg.read(io.StringIO(out.getvalue()), codecs=[reader]).nodes["a"]


def test_a_validator_that_changes_a_field_is_not_run_again_for_private_attributes():
    assert reread(Doubling(km=2), Doubling).km == 4


def test_a_derived_field_that_an_upgrade_drops_stays_unset_if_the_class_cannot_be_called():
    without_note = Upgrade(Scaled, lambda fields: {"km": fields["km"]})
    assert vars(reread(Scaled(2), without_note)) == {"km": 4}
