"""Stored labels outlive their classes."""

import enum
import random
import re
from dataclasses import make_dataclass

import pytest

import persistgraph as pg
from persistgraph.io import Codec, Store, Upgrade
from persistgraph.planar import PlanarGraph
from tests.support import strategies
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.strategies import edited, exactly, minted


def record(name, *fields, **namespace):
    return make_dataclass(name, fields, frozen=True, namespace=namespace)


Street, Road = record("Street", "miles"), record("Road", "km")
OldColor, Color = enum.Enum("Color", "GRAY RED"), enum.Enum("Color", "GREY RED")


def to_km(fields):
    return {"km": fields["miles"] * 2} if "miles" in fields else fields


@pytest.fixture(params=["file", "store"])
def reload(request, tmp_path):
    def through(graph, old, new):
        if request.param == "file":
            pg.write(graph, tmp_path / "g.pg.json", codecs=old)
            return pg.read(tmp_path / "g.pg.json", codecs=new)
        name = repr((graph.label, old, new))
        Store(tmp_path / "s.db", codecs=old, name=name).save(pg.History(graph))
        return Store(tmp_path / "s.db", codecs=new, name=name).read()

    return through


def test_records_and_members_are_renamed_and_converted(reload):
    Trip = record("Trip", ("way", Road))
    upgrades = [
        Trip,
        Upgrade(Road, to_km, was=["Lane", "Street"]),
        Upgrade(Color, lambda name: {"GRAY": "GREY"}.get(name, name)),
    ]
    old = pg.Graph([(Street(1), OldColor.GRAY, {"in": [Trip(Street(2))]})], label=OldColor.RED)
    new = pg.Graph([(Road(2), Color.GREY, {"in": [Trip(Road(4))]})], label=Color.RED)
    assert reload(old, [Street, OldColor, Trip], upgrades) == new == reload(new, upgrades, upgrades)


def test_a_former_name_may_be_another_classes_now(reload):
    NewStreet = record("Street", "name")
    codecs = [Upgrade(Road, to_km, was="Street"), NewStreet]
    assert reload(pg.Graph(label=Street(1)), [Street], codecs).label == Road(2)
    assert reload(pg.Graph(label=NewStreet("High")), codecs, codecs).label == NewStreet("High")


def refuse(self):
    raise ValueError("no")


@pytest.mark.parametrize(
    ("label", "cls", "mended"),
    [
        (Street(1), record("Street"), lambda cls: cls()),
        (Street(1), record("Street", "miles", "lit"), lambda cls: cls(1, ...)),
        (Street(1), record("Street", "km"), lambda cls: cls(...)),
        (OldColor.GRAY, enum.Enum("Color", "NEW_NAME"), lambda cls: cls.NEW_NAME),
        (Street(1), record("NewName", "miles"), lambda cls: cls(1)),
        (Street(1), record("Street", "miles", __post_init__=refuse), None),
        (Street(1), enum.Enum("Street", "A"), None),
    ],
)
def test_each_error_shows_the_upgrade_to_write(reload, label, cls, mended):
    graph = pg.Graph(label=label)
    with pytest.raises(pg.FormatError, match=r"codecs=\[Upgrade\(") as caught:
        reload(graph, [type(label)], [cls])
    if mended:
        advice = re.search(r"codecs=(\[Upgrade.*\)\])", str(caught.value))[1]
        codecs = eval(advice, {"Upgrade": Upgrade, cls.__name__: cls})
        assert reload(graph, [type(label)], codecs).label == mended(cls)


def test_a_bad_upgrade_is_named(reload):
    for convert in lambda fields: fields["km"], lambda fields: None:
        with pytest.raises(pg.FormatError, match=r"the function in Upgrade\(Street"):
            reload(pg.Graph(label=Street(1)), [Street], [Upgrade(Street, convert)])
    for attempt in (
        lambda: Upgrade(int),
        lambda: Upgrade(Road, 1),
        lambda: Upgrade(Road, was=Street),
    ):
        with pytest.raises(TypeError):
            attempt()


class Serial:
    def __init__(self, number):
        self.number = number

    def __repr__(self):
        return f"Serial({self.number})"


def with_labels(graph, rng, make):
    """Put values of the caller's on some labels that have none yet."""

    def fresh(label):
        return make() if not isinstance(label, type(make())) and rng.random() < 0.7 else label

    if not minted(graph) and rng.random() < 0.3:
        graph = graph.add_edge(make(), rng.randrange(6))
    return graph.map_nodes(fresh).map_edges(fresh).set_label(fresh(graph.label))


def values_in(graph):
    edges = graph.half_edges if minted(graph) else graph.edges
    return [graph.label, *graph, *graph.nodes.values(), *edges.values()]


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
@pytest.mark.parametrize("seed", range(4))
def test_reading_a_version_decodes_just_its_own_values(cls, seed, path):
    rng, decoded = random.Random(seed), set()
    edit = planar_edited if cls is PlanarGraph else edited
    codecs = [Codec(Serial, "serial", lambda s: s.number, lambda n: decoded.add(n) or Serial(n))]
    h = pg.History(with_labels(edit(cls(), rng, 15), rng, lambda: Serial(rng.random())))
    for _ in range(25):
        graph = edit(h.current, rng)
        if cls in (pg.Graph, pg.DiGraph) and graph and rng.random() < 0.2:
            graph = cls(nodes=list(graph)[-1:]) + graph  # A node gets another number.
        h = h.commit(with_labels(graph, rng, lambda: Serial(rng.random())))
    Store(path, codecs=codecs).save(h)
    for number in h:
        decoded.clear()
        assert exactly(Store(path, codecs=codecs).read(number)) == exactly(h[number])
        assert decoded == {each.number for each in values_in(h[number]) if type(each) is Serial}


@pytest.mark.parametrize("cls", [pg.Graph, pg.MultiDiGraph, PlanarGraph])
@pytest.mark.parametrize("limit", [None, 1, 3])
@pytest.mark.parametrize("verb", ["save", "sync", "update"])
def test_old_code_reads_on_while_new_code_edits_other_labels(cls, limit, verb, path, monkeypatch):
    rng, edit = random.Random(0), planar_edited if cls is PlanarGraph else edited
    monkeypatch.setattr(strategies, "LABELS", [None, 1, {"a": 1}])
    upgrade = [Upgrade(Road, to_km, was=["Street"])]

    def moved_about(graph):
        if minted(graph) and graph.edges:  # The other half's label goes along.
            graph = graph.set_edge(rng.choice(list(graph.half_edges)), rng.random())
        return edit(graph, rng, 2)

    start = with_labels(edit(edit(cls(), rng, 30), rng, 30), rng, lambda: Street(rng.random()))
    Store(path, codecs=[Street]).save(pg.History(start, limit, meta=Street(0)).tag("first"))
    for step in range(40):
        if step % 8 == 0:
            with Store(path, codecs=[Street]) as old:
                h = old.load()
                graph = with_labels(h.current, rng, lambda: Street(rng.random()))
                old.save(h.commit(graph, meta=Street(1)))
        with Store(path, codecs=upgrade) as new:
            if verb == "update":
                new.update(moved_about)
            else:
                h = new.load()
                graph = moved_about(h.current)
                getattr(new, verb)(h.commit(graph))
            expected = [each.km / 2 for each in values_in(new.read()) if type(each) is Road]
        found = values_in(Store(path, codecs=[Street]).load().current)
        assert [each.miles for each in found if type(each) is Street] == expected
