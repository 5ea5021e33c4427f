"""A record's field works wherever a dict's key does."""

import functools
import itertools
from collections import OrderedDict
from dataclasses import InitVar, dataclass, field

import attrs
import pydantic
import pytest

import persistgraph as pg
from persistgraph.algorithms import shortest_path
from persistgraph.layers import EdgeIndex, NodeIndex
from tests.support.records import LINKS, FrozenLink, Kind

every_library = pytest.mark.parametrize("Link", LINKS)


def updated(label, change):
    return pg.Graph(nodes={0: label}).update_node(0, change).nodes[0]


def merged(base, ours, theirs):
    graphs = [pg.Graph(nodes={0: label}) for label in (base, ours, theirs)]
    return pg.merge3(*graphs, resolve=pg.by_field)[0].nodes[0]


@every_library
def test_updating_fields(Link):
    label, tags = Link(km=1), ["a"]
    g = pg.DiGraph([(1, 2, label)], nodes={1: label})
    h = g.update_node(1, {"km": 2, "more": tags}).builder().update_edge(1, 2, {"km": 3}).build()
    tags.append("b")
    assert (h.nodes[1], h.edges[1, 2]) == (Link(km=2, more=["a"]), Link(km=3))
    assert type(h.nodes[1].more) is list
    assert g.nodes[1] is label
    assert label == Link(km=1)
    assert h.update_node(1, {"km": 2, "more": ["a"]}).update_edge(1, 2, {}) is h
    assert g.update_node(1, {"km": True}).nodes[1].km is True
    half = pg.HalfEdgeGraph(g)
    (edge,) = half.edges
    assert half.update_edge(edge, {"km": 3}).edges[edge] == Link(km=3)


@every_library
def test_an_unknown_field_lists_the_real_ones(Link):
    with pytest.raises(TypeError, match=r"no field 'kms'.*kind, km, more") as caught:
        updated(Link(), {"kms": 1})
    assert isinstance(caught.value, pg.GraphError)


@every_library
def test_indexes_and_weights(Link):
    edges = [(1, 2, Link(km=1)), (2, 3, Link(km=1, kind=Kind.RAIL)), (1, 3, {"km": 5})]
    by_kind, by_km = EdgeIndex("kind"), NodeIndex("km")
    g = pg.DiGraph(edges, nodes={1: Link(km=7)}).with_layers(by_kind, by_km, NodeIndex("count"))
    assert dict(g.layer(by_kind)) == {Kind.ROAD: {(1, 2)}, Kind.RAIL: {(2, 3)}}
    assert dict(g.update_node(1, {"km": 8}).layer(by_km)) == {8: {1}}
    assert not g.layer(NodeIndex("count"))  # A named tuple's method is no field.
    assert shortest_path(g, 1, 3, "km").length == 2
    with pytest.raises(ValueError, match="gives no number as weight"):
        shortest_path(g, 1, 3, "miles")


@every_library
def test_by_field(Link):
    def link(km=0, kind=Kind.ROAD, inner=0, **keys):
        return Link(km=km, kind=kind, more={"inner": Link(km=inner, more=keys)})

    base, ours, theirs = link(a=0), link(km=1, inner=1, a=0), link(kind=Kind.RAIL, b=1)
    result = merged(base, ours, theirs)
    assert result == link(km=1, kind=Kind.RAIL, inner=1, b=1)
    assert type(result.more) is dict
    assert merged({"x": base}, {"x": ours}, {"x": theirs}) == {"x": result}
    with pytest.raises(pg.MergeConflictError, match="by_field"):
        pg.merge3(*(pg.Graph(label=label) for label in (base, ours, theirs)))
    with pytest.raises(pg.MergeConflictError) as caught:
        merged(base, ours, link(inner=2))
    assert caught.value.conflicts == [pg.Conflict("node", 0, base, ours, link(inner=2))]


@pytest.mark.parametrize(
    "labels",
    [(0, 1, 2), (pg.ABSENT, *[FrozenLink(km=n) for n in (1, 2)]), [c(km=1) for c in LINKS[:3]],
     (FrozenLink(), FrozenLink(km=1), pg.ABSENT)],
)  # fmt: skip
def test_by_field_leaves_other_conflicts_open(labels):
    conflict = pg.Conflict("node", 0, *labels)
    assert pg.by_field(conflict) is conflict


@dataclass(frozen=True)
class Span:
    start: int
    end: int

    def __post_init__(self):
        if self.start > self.end:
            raise ValueError("backwards")


class ModelSpan(pydantic.BaseModel):
    start: int = pydantic.Field(alias="from", frozen=True)
    end: int

    @pydantic.model_validator(mode="after")
    def forwards(self):
        if self.start > self.end:
            raise ValueError("backwards")
        return self


@pytest.mark.parametrize("span", [Span, lambda a, b: ModelSpan(**{"from": a, "end": b})])
def test_the_class_checks_updates_and_merges(span):
    assert updated(span(0, 1), {"start": 5, "end": 6}) == span(5, 6)
    with pytest.raises(ValueError, match="backwards"):
        updated(span(0, 1), {"start": 5})
    assert merged(span(0, 9), span(2, 9), span(0, 3)) == span(2, 3)
    with pytest.raises(pg.MergeConflictError):
        merged(span(0, 9), span(5, 9), span(0, 3))


SERIALS = itertools.count()


@dataclass
class Sheet:
    width: int
    height: int
    area: int = field(init=False)
    serial: int = field(init=False, default_factory=SERIALS.__next__)

    def __post_init__(self):
        self.area = self.width * self.height

    @property
    def square(self):
        return self.width == self.height


def test_fields_outside_the_constructor_are_worked_out_again_or_kept():
    base = Sheet(1, 1)
    wide, tall = updated(base, {"width": 2}), updated(base, {"height": 3})
    both = merged(base, wide, tall)
    assert (wide.area, both.area) == (2, 6)
    assert wide.serial == both.serial == base.serial
    g = pg.Graph(nodes={1: base, 2: wide}).with_layers(NodeIndex("square"))
    assert g.layer(NodeIndex("square"))[True] == {1}


def test_unusual_constructors():
    @attrs.define
    class Private:
        _secret: int = attrs.field(converter=int)

    @dataclass(frozen=True)
    class Scaled:
        size: int
        scale: InitVar[int]

    class Open(pydantic.BaseModel, extra="allow"):
        size: int

    assert updated(Private(1), {"_secret": "2"}) == Private(2)
    assert updated(Scaled(1, 5), {"size": 2}) == Scaled(2, 5)
    assert updated(Open(size=1, a=1), {"size": "2", "b": 2}) == Open(size=2, a=1, b=2)
    assert merged(Open(size=1), Open(size=1, a=1), Open(size=2)) == Open(size=2, a=1)


@attrs.frozen
class Price:
    cents: int = attrs.field(
        converter=lambda euros: round(euros * 100), validator=attrs.validators.ge(0)
    )
    words: tuple = attrs.field(default="a,b", converter=lambda text: tuple(text.split(",")))
    note: str = ""


def test_a_converter_runs_only_on_the_fields_that_are_given(tmp_path):
    g = pg.Graph(nodes={"a": Price(2)})
    assert g.update_node("a", {"note": "x"}).nodes["a"] == Price(2, note="x")
    assert g.update_node("a", {"cents": 3}).nodes["a"] == Price(3)
    with pytest.raises(ValueError, match="cents"):
        g.update_node("a", {"cents": -1})
    pg.write(g, tmp_path / "g.pg.json", codecs=[Price])
    assert pg.read(tmp_path / "g.pg.json", codecs=[Price]) == g


def test_an_update_forgets_cached_properties():
    class Toll(pydantic.BaseModel, frozen=True):
        km: float

        @functools.cached_property
        def cost(self):
            return 2 * self.km

    g = pg.Graph(nodes={"a": Toll(km=1)})
    assert g.nodes["a"].cost == 2
    assert g.update_node("a", {"km": 50}).nodes["a"].cost == 100


def test_the_order_of_an_ordered_dict_in_a_record_counts():
    g = pg.DiGraph(nodes={"n": FrozenLink(more=OrderedDict(a=1, b=2))})
    turned = g.update_node("n", {"more": OrderedDict(b=2, a=1)})
    assert g != turned
    assert list(pg.merge3(g, g.add_node(1), turned)[0].nodes["n"].more) == [
        "b",
        "a",
    ]


@dataclass(frozen=True)
class Shelf:
    books: dict


def test_an_update_copies_a_dict_that_it_puts_in_a_field():
    books = {"novels": ["Emma"]}
    g = pg.Graph(nodes={0: Shelf({})}).update_node(0, {"books": books})
    books["novels"].append("Persuasion")
    books["plays"] = []
    assert g.nodes[0] == Shelf({"novels": ["Emma"]})
    assert type(g.nodes[0].books) is dict


def test_a_record_with_a_large_dict_is_held_as_it_is():
    shelf = Shelf(dict.fromkeys(range(100)))
    assert pg.Graph(label=shelf).label is shelf


def test_an_update_replaces_a_value_that_a_pydantic_dataclass_would_refuse():
    @pydantic.dataclasses.dataclass
    class Road:
        km: pydantic.PositiveInt

    road = Road(1)
    road.km = -1
    assert pg.Graph(nodes={0: road}).update_node(0, {"km": 2}).nodes[0] == Road(2)
