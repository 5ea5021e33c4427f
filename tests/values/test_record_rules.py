"""Two rules for any record. It is read back equal, or refused when it is written. And an update
makes what the class itself would make of the new fields."""

import dataclasses
import enum
import functools
import io
import itertools
import typing
import uuid
from dataclasses import dataclass, field, make_dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from pathlib import Path, PurePosixPath, PureWindowsPath
from zoneinfo import ZoneInfo

import attrs
import pandas as pd
import pydantic
import pytest
import pytz
from dateutil import tz
from fastapi.encoders import jsonable_encoder
from pydantic import BaseModel, Field

import persistgraph as pg
from persistgraph.io import Codec, Store, Upgrade
from persistgraph.layers import NodeIndex


@pytest.fixture(params=["file", "store"])
def again(request, tmp_path):
    """Saves a label with some codecs, and reads it with the same or with others."""
    paths = (tmp_path / f"{n}.db" for n in itertools.count())

    def through_a_file(label, codecs=(), then=None):
        out = io.BytesIO()
        pg.write(pg.Graph(nodes={0: label}), out, format="pg.json", codecs=codecs)
        return pg.read(io.BytesIO(out.getvalue()), codecs=then or codecs).nodes[0]

    def through_a_store(label, codecs=(), then=None):
        path = next(paths)
        with Store(path, codecs=codecs) as store:
            store.save(pg.History(pg.Graph(nodes={0: label})))
        with Store(path, codecs=then or codecs) as store:
            return store.read().nodes[0]

    return through_a_file if request.param == "file" else through_a_store


def updated(label, change):
    return pg.Graph(nodes={0: label}).update_node(0, change).nodes[0]


def merged(*labels):
    graphs = [pg.Graph(nodes={0: label}) for label in labels]
    return pg.merge3(*graphs, resolve=pg.by_field)[0].nodes[0]


class Crossed(BaseModel):
    left: str = Field(alias="right")
    right: str = Field(validation_alias=pydantic.AliasChoices("left", "port"))
    depth: int = 0


@pydantic.dataclasses.dataclass(frozen=True)
class CrossedDataclass:
    left: int = Field(alias="right", ge=0)
    right: int = Field(alias="left")


class Checked(BaseModel):
    km: float
    _metres: float

    @pydantic.model_validator(mode="after")
    def derive(self):
        self._metres = 1000 * self.km
        return self


class Sizes(pydantic.RootModel[list[int]]):
    pass


@attrs.frozen(cache_hash=True)
class Slotted:
    number: int = attrs.field(converter=int)


@attrs.frozen(cache_hash=True, slots=False)
class Unslotted:
    number: int = attrs.field(converter=int)


@pytest.mark.parametrize(
    "label",
    [
        Crossed(right="a", left="b"),
        Crossed(right="a", left="b", depth=0),
        CrossedDataclass(right=1, left=2),
        Checked(km=2),
        Sizes([1, 2]),
        Slotted("1"),
        Unslotted("1"),
    ],
    ids=repr,
)
def test_a_record_is_read_back_equal_by_its_own_rule(again, label):
    found = again(label, [type(label)])
    assert found == label
    assert getattr(found, "model_fields_set", None) == getattr(label, "model_fields_set", None)
    if type(label).__hash__:
        assert hash(found) == hash(label)


@dataclass
class Parses:
    due: object

    def __post_init__(self):
        self.due = date.fromisoformat(self.due)


@dataclass
class Appends:
    log: list

    def __post_init__(self):
        self.log.append("made")


def test_what_would_not_come_back_is_refused(again):
    with pytest.raises(pg.FormatError, match=r"node 0.*would not load again"):
        again(Parses("2024-05-06"), [Parses])
    label = Appends([])
    with pytest.raises(pg.FormatError, match=r"node 0.*would load again as"):
        again(label, [Appends])
    assert label.log == ["made"]
    with pytest.raises(pg.FormatError, match="would load again as"):
        again(Slotted(1), [Upgrade(Slotted, lambda fields: {"number": fields["number"] + 1})])


def test_an_attribute_derived_from_a_scaled_field_is_not_read_back_wrong(again):
    @dataclass
    class Length:
        size: int
        factor: int

        def __post_init__(self):
            self.size *= self.factor
            self.text, self.token = f"{self.size} m", object()

    assert again(Length(2, 1), [Length]).text == "2 m"
    with pytest.raises(pg.FormatError, match="other attributes"):
        again(Length(2, 1000), [Length])


def test_an_attribute_derived_from_a_field_that_attrs_converts_is_read_back(again):
    @attrs.define(slots=False)
    class Length:
        size: int = attrs.field(converter=lambda km: km * 1000)

        def __attrs_post_init__(self):
            self.text = f"{self.size} m"

    assert again(Length(2), [Length]).text == "2000 m"


def test_a_file_refuses_nodes_that_would_load_as_one():
    codec = Codec(range, "range", len, range)
    with pytest.raises(pg.FormatError, match="would load as one"):
        pg.write(
            pg.Graph([(range(2), range(1, 3))]), io.BytesIO(), format="pg.json", codecs=[codec]
        )


def test_flags_keep_their_names(again):
    old = enum.IntFlag("Right", ["READ", "WRITE"])
    new = enum.IntFlag("Right", ["ADMIN", "READ", "EDIT"])
    upgrade = Upgrade(new, lambda name: {"WRITE": "EDIT"}.get(name, name))
    assert again(old.READ | old.WRITE, [old], [upgrade]) is new.READ | new.EDIT
    assert again([old(0), old.READ | 64], [old], [new]) == [new(0), new.READ | 64]
    with pytest.raises(pg.FormatError, match="no member 'WRITE'"):
        again(old.READ | old.WRITE, [old], [new])


BERLIN, TWICE = ZoneInfo("Europe/Berlin"), datetime(2024, 10, 27, 2, 30)
PARSE = pydantic.TypeAdapter(datetime).validate_python
TWO_HOURS = timezone(timedelta(hours=2))


@pytest.mark.parametrize(
    ("moment", "zone"),
    [
        (PARSE("2024-05-06T07:08:09Z"), UTC),
        (PARSE("2024-05-06T07:08:09+02:00"), TWO_HOURS),
        (pd.Timestamp(PARSE("2024-05-06T07:08:09+02:00")), TWO_HOURS),
        (time(9, tzinfo=tz.tzoffset("summer", 7200)), TWO_HOURS),
        (datetime(2024, 1, 1, tzinfo=pytz.FixedOffset(120)), TWO_HOURS),
        (datetime(2024, 1, 1, tzinfo=tz.gettz("Europe/Berlin")), BERLIN),
        (pd.Timestamp("2024-01-01", tz="dateutil/Europe/Berlin"), BERLIN),
        (pytz.timezone("Europe/Berlin").localize(datetime(2024, 7, 1)), BERLIN),
        (pytz.timezone("Europe/Berlin").localize(TWICE, is_dst=False), BERLIN),
    ],
    ids=str,
)
def test_any_librarys_time_zone(again, moment, zone):
    found = again(moment)
    assert (found.isoformat(), found.tzinfo) == (moment.isoformat(), zone)
    assert pg.Graph(label=found) == pg.Graph(label=moment)
    assert merged(moment, "edited", found) == "edited"


def test_a_zone_with_no_name_and_no_fixed_offset_is_refused(again):
    class Seasons(tzinfo):
        def utcoffset(self, moment):
            return timedelta(hours=2 if moment and moment.month == 7 else 1)

    with pytest.raises(pg.FormatError, match="neither a name nor a fixed offset"):
        again(datetime(2024, 1, 1, tzinfo=Seasons()))


@pytest.mark.parametrize("path", [Path("a/b"), PureWindowsPath("C:/ä"), PurePosixPath("\udcff")])
def test_paths(again, path):
    assert repr(again(path)) == repr(path)


def box(*fields):
    return make_dataclass("Box", fields, frozen=True)


def test_a_label_of_an_earlier_definition_is_saved_as_todays(again):
    earlier, today = box("x"), box("x", ("y", int, 7))
    assert again([earlier(1)], [today]) == [today(1, 7)]
    assert again(earlier(1), [Codec(today, "box", lambda each: each.x, today)]) == today(1)
    for codec in box("z"), Codec(today, "box", lambda each: each.y, today):
        with pytest.raises(pg.FormatError, match="Box was redefined"):
            again(earlier(1), [codec])
    colours = [enum.Enum("Colour", names) for names in ("RED BLUE", "GREEN RED")]
    assert again(colours[0].RED, [colours[1]]) is colours[1].RED


def test_a_class_that_is_changed_in_place(again):
    cls, later = box("x"), box("x", ("y", int, 0))
    assert again(updated(cls(1), {"x": 2}), [cls]) == cls(2)
    for name in "__dataclass_fields__", "__init__", "__eq__", "y":  # As autoreload does.
        setattr(cls, name, getattr(later, name))
    assert again(cls(1, 5), [cls]).y == updated(cls(1, 5), {"x": 2}).y == 5
    assert pg.Graph(label=cls(1, 5)) != pg.Graph(label=cls(1, 6))

    class Late:
        x: int = 0

    with pytest.raises(TypeError, match="neither a dict nor a record"):
        updated(Late(), {"x": 1})
    dataclass(Late)
    assert updated(Late(), {"x": 1}) == Late(1)


@attrs.frozen(cache_hash=True, slots=False)
class AttrsSlab:
    width: float = attrs.field(converter=float)
    depth: float = attrs.field(validator=attrs.validators.gt(0))
    area: float = attrs.field(init=False)

    @area.default
    def _area(self):
        return self.width * self.depth

    @area.validator
    def _fits(self, attribute, area):
        if area > 100:
            raise ValueError("too large")


class ModelSlab(BaseModel, frozen=True):
    width: float
    depth: float
    area: float = Field(default_factory=lambda data: data["width"] * data["depth"])

    @pydantic.field_validator("depth")
    @classmethod
    def fits(cls, depth, info):
        if depth * info.data["width"] > 100:
            raise ValueError("too large")
        return depth


class ParsedSlab(BaseModel):
    """It cannot be validated from the values that it holds."""

    width: float
    depth: float
    notes: pydantic.Json[list[str]] = Field("[]", validate_default=True, alias="text")
    _area: float

    fits = pydantic.field_validator("depth")(ModelSlab.fits.__func__)

    def model_post_init(self, context):
        self._area = self.width * self.depth

    @pydantic.computed_field
    @property
    def area(self) -> float:
        return self._area


@pytest.mark.parametrize("slab", [AttrsSlab, ModelSlab, functools.partial(ParsedSlab, text="[]")])
def test_an_update_and_a_merge_make_what_the_class_would(slab):
    base = slab(width=1, depth=2)
    if type(base).__hash__:
        hash(base)
    wide, deep = updated(base, {"width": "20"}), updated(base, {"depth": 4})
    both = merged(base, wide, deep)
    assert (wide, both) == (slab(width=20, depth=2), slab(width=20, depth=4))
    assert (wide.area, both.area) == (40, 80)
    if type(base).__hash__:
        assert hash(wide) == hash(slab(width=20, depth=2))
    with pytest.raises(ValueError, match="too large"):
        updated(base, {"width": 51})
    with pytest.raises(pg.MergeConflictError):
        merged(base, wide, updated(base, {"depth": 6}))


def test_an_update_keeps_what_the_class_does_not_derive():
    class Ticket(BaseModel):
        id: uuid.UUID = Field(default_factory=uuid.uuid4)
        title: str = ""
        owner: str = None
        _handle: object

    ticket = Ticket()
    ticket._handle = handle = object()
    found = updated(ticket, {"title": "new"})
    assert (found.id, found._handle, found.model_fields_set) == (ticket.id, handle, {"title"})
    assert updated(Crossed(right="a", left="b"), {"depth": 1}).left == "a"
    assert updated(Sizes([1]), {"root": ["2"]}) == Sizes([2])
    assert dataclasses.astuple(updated(CrossedDataclass(right=1, left=2), {"left": "3"})) == (3, 2)
    with pytest.raises(ValueError, match="greater than"):
        updated(CrossedDataclass(right=1, left=2), {"left": -1})


def test_whatever_reads_as_a_property_counts():
    class OwnDescriptor:
        def __get__(self, record, cls):
            return 2 * record.km

    @attrs.frozen
    class WithSlots:
        km: int

        @functools.cached_property
        def cost(self):
            return 2 * self.km

    @dataclass
    class WithDescriptor:
        km: int = field()
        cost = OwnDescriptor()

    @dataclass
    class WithMethod:
        km: int

        def cost(self):
            return 0

    labels = dict(enumerate([WithSlots(1), WithDescriptor(1), WithMethod(1)]))
    g = pg.Graph(nodes=labels).with_layers(NodeIndex("cost"))
    assert dict(g.layer(NodeIndex("cost"))) == {2: {0, 1}}
    assert dict(g.update_node(0, {"km": 2}).layer(NodeIndex("cost"))) == {2: {1}, 4: {0}}


def test_fastapi_is_refused_a_frozen_list_and_nobody_else_is():
    label = pg.Graph(label={"countries": ["DE", "NO"]}).label
    with pytest.raises(ValueError, match=r"pg\.thaw"):
        jsonable_encoder(label)
    assert jsonable_encoder(pg.thaw(label)) == {"countries": ["DE", "NO"]}
    assert dict(label["countries"]) == {"D": "E", "N": "O"}
    assert not hasattr(label["countries"], "keys")


def test_defaults_and_hooks_of_classes_that_cannot_simply_be_called(again):
    @attrs.define
    class Converted:
        km: int = attrs.field(converter=int)
        toll: int = 3
        metres: int = attrs.field(init=False)

        def __attrs_post_init__(self):
            self.metres = 1000 * self.km

    @dataclass
    class Scaled:
        km: int
        scale: dataclasses.InitVar[int]
        toll: int = 3
        tags: list = field(default_factory=list)

    older = make_dataclass("Older", ["km"])
    for today in Converted("1"), Scaled(1, 0):
        assert again(older(1), [older], [Upgrade(type(today), was=["Older"])]) == today
    assert updated(Converted(1), {"km": "2"}).metres == 2000


def test_an_update_passes_on_an_init_var_or_warns_that_the_checks_did_not_run():
    @dataclass
    class Leg:
        km: int
        speed: dataclasses.InitVar[int]
        hours: float = field(init=False)

        def __post_init__(self, speed):
            if self.km < 0:
                raise ValueError("km is negative")
            self.hours = self.km / speed

    made = updated(Leg(10, 5), {"km": 30, "speed": 10})
    assert vars(made) == vars(Leg(30, 10))
    with pytest.raises(ValueError, match="km is negative"):
        updated(Leg(10, 5), {"km": -1, "speed": 10})
    with pytest.warns(UserWarning, match="Leg.__post_init__ needs speed"):
        assert vars(updated(Leg(10, 5), {"km": 30})) == {"km": 30, "hours": 2}


def test_an_init_var_with_a_default_is_passed_on_too():
    @dataclass
    class Leg:
        km: int
        speed: dataclasses.InitVar[int] = 1
        hours: float = field(init=False)

        def __post_init__(self, speed):
            self.hours = self.km / speed

    assert updated(Leg(10, 5), {"km": 30, "speed": 10}) == Leg(30, 10)
    assert updated(Leg(10), {"km": 30}) == Leg(30)
    with pytest.warns(UserWarning, match="needs speed"):
        assert updated(Leg(10, 5), {"km": 30}).hours == 2


def test_a_merge_does_not_scale_a_field_that_neither_side_changed():
    @dataclass
    class Leg:
        km: float
        toll: int = 0
        lanes: int = 1

        def __post_init__(self):
            self.km /= 1000

    legs = Leg(5000), Leg(5000, toll=1), Leg(5000, lanes=2)
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(*(pg.Graph(nodes={0: leg}) for leg in legs), resolve=pg.by_field)


def test_a_record_that_refuses_its_own_fields_conflicts():
    @dataclass
    class Leg:
        km: float
        toll: int = 0
        is_long: bool = field(init=False)

        def __post_init__(self):
            self.km = float(self.km.removesuffix(" km"))
            self.is_long = self.km > 5

    legs = Leg("5 km"), Leg("6 km"), Leg("5 km", toll=1)
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(*(pg.Graph(nodes={0: leg}) for leg in legs), resolve=pg.by_field)


def test_a_model_that_scales_its_input_is_not_scaled_again():
    class Price(BaseModel):
        cents: typing.Annotated[int, pydantic.AfterValidator(lambda euros: 100 * euros)]
        note: str = ""
        code: int = Field(0, frozen=True)

        @functools.cached_property
        def text(self):
            return f"{self.cents} {self.note}"

    price = Price(cents=2)
    assert price.text == "200 "
    assert updated(price, {"note": "net"}).text == "200 net"
    assert updated(price, {"code": "7"}) == Price(cents=2, code=7)


def test_a_named_combination_of_flags_gains_no_member(again):
    old = enum.Flag("Right", {"READ": 1, "WRITE": 2, "ALL": 3})
    new = enum.Flag("Right", {"READ": 1, "WRITE": 2, "DELETE": 4, "ALL": 7})
    assert again(old.ALL, [old]) is old.ALL
    assert again(old.READ | old.WRITE, [old], [new]) is new.READ | new.WRITE


Cents = typing.Annotated[int, pydantic.AfterValidator(lambda euros: euros * 100)]


@attrs.frozen
class PricedByAttrs:
    name: str
    price: int = attrs.field(converter=lambda euros: euros * 100)
    tax: int = attrs.field(converter=lambda euros: euros * 100)


class PricedModel(BaseModel):
    name: str
    price: Cents
    tax: Cents


@pydantic.dataclasses.dataclass(frozen=True)
class PricedDataclass:
    name: str
    price: Cents
    tax: Cents


@pytest.mark.parametrize("cls", [PricedByAttrs, PricedModel, PricedDataclass])
def test_no_field_is_converted_twice(cls):
    base = cls(name="x", price=1, tax=1)
    renamed, dearer = updated(base, {"name": "y"}), updated(base, {"price": 3})
    assert renamed == cls(name="y", price=1, tax=1)
    assert merged(base, renamed, dearer) == cls(name="y", price=3, tax=1)
    assert merged(base, dearer, renamed) == cls(name="y", price=3, tax=1)
    with pytest.raises(pg.MergeConflictError):
        merged(base, dearer, updated(base, {"tax": 2}))


def test_a_validator_sees_the_aliases_that_callers_use():
    class Leg(BaseModel):
        km: float = Field(alias="Km")
        metres: float = 0

        @pydantic.model_validator(mode="before")
        @classmethod
        def derive(cls, given):
            if given["Km"] < 0:
                raise ValueError("it is negative")
            return {**given, "metres": given["Km"] * 1000}

    assert updated(Leg(Km=1), {"km": 2}) == Leg(Km=2)
    with pytest.raises(ValueError, match="negative"):
        updated(Leg(Km=1), {"km": -2})


def test_an_update_keeps_a_private_attribute_that_has_a_default():
    class Square(BaseModel):
        side: int
        _seen: int = 0
        _area: int = 0

        def model_post_init(self, context):
            self._area = self.side**2

    square = Square(side=2)
    square._seen = 5
    found = updated(square, {"side": 0})
    assert (found._seen, found._area) == (5, 0)
