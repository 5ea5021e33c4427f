import io
import json
import sys
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph.io import Codec
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited, random_planar
from tests.support.strategies import RANDOMS, exactly, family
from tests.support.values import every_class_with_every_value

pytestmark = pytest.mark.filterwarnings("error")

ATOMS = st.one_of(
    *(st.none(), st.booleans(), st.integers(), st.floats(), st.text(st.characters(), max_size=3)),
    *(st.binary(max_size=3), st.dates(), st.datetimes(), st.decimals(allow_nan=False), st.uuids()),
)
KEYS = ATOMS.filter(lambda value: value == value) | st.sampled_from(["$set", "$", ("a", 1)])
LABELS = st.recursive(
    ATOMS | st.sets(KEYS, max_size=1),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)


def text_of(content, **options):
    out = io.StringIO()
    pg.write(content, out, format="pg.json", **options)
    return out.getvalue()


def again(content, **options):
    return pg.read(io.StringIO(text_of(content, **options)), **options)


@pytest.mark.parametrize("graph", every_class_with_every_value(), ids=repr)
def test_every_class_and_value_is_kept_exactly_in_strict_json(graph, tmp_path):
    json.loads(text_of(graph), parse_constant=pytest.fail)
    pg.write(graph, tmp_path / "g.pg.json.gz")
    (tmp_path / "renamed.json").write_text(text_of(graph), "utf-8")
    for loaded in again(graph), *map(pg.read, tmp_path.iterdir()):
        loaded.validate()
        assert loaded == graph
        assert exactly(loaded) == exactly(graph)


@given(LABELS, KEYS.filter(lambda key: key is not None))
def test_labels_and_nodes(label, node):
    graph = pg.Graph([(node, "other", label)], nodes={node: label}, label=label)
    assert exactly(again(graph)) == exactly(graph)


@pytest.mark.parametrize("cls", [*CLASSES, None])
@given(rng=RANDOMS)
def test_versions_and_patches(cls, rng):
    a, b = rng.sample(family(cls, rng, 4), 2) if cls else [random_planar(rng)] * 2
    b = b if cls else planar_edited(a, rng)
    assert exactly(again(b)) == exactly(b)
    assert again(b) == b
    assert again(pg.diff(a, b)) == pg.diff(a, b)
    assert again(pg.diff(a, b)).apply(a) == b


@pytest.mark.skipif("Europe/Paris" not in available_timezones(), reason="no time zone data")
def test_a_time_zone_is_kept():
    moment = datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Paris"))
    assert repr(again(pg.Graph(label=moment)).label) == repr(moment)


@dataclass(frozen=True)
class Point:
    x: float
    y: float


def test_users_classes_need_a_codec_and_nothing_is_imported():
    codecs = [Codec(Point, "this.Point", lambda p: [p.x, p.y], lambda xy: Point(*xy))]
    graph = pg.Graph([(Point(0, 1), "a", {"via": [Point(2, 3)]})])
    assert again(graph, codecs=codecs) == graph
    with pytest.raises(pg.FormatError, match=r"the Point .* pass codecs="):
        text_of(graph)
    with pytest.raises(pg.FormatError, match=r"the codec named 'this\.Point'"):
        pg.read(io.StringIO(text_of(graph, codecs=codecs)))
    assert "this" not in sys.modules


def test_nesting_has_a_limit_that_can_be_raised():
    label = []
    for _ in range(150):
        label = [label]
    graph = pg.Graph(label=label)
    assert again(graph, max_depth=200) == graph
    for attempt in [
        lambda: text_of(graph),
        lambda: pg.read(io.StringIO(text_of(graph, max_depth=200))),
        lambda: pg.read(io.StringIO("[" * 100_000), format="pg.json"),
    ]:
        with pytest.raises(pg.FormatError, match="max_depth="):
            attempt()


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"version": 3}, "upgrade"), ({"class": "os.system"}, "no graph class"),
        ({"names": ["a", "a"]}, "repeats a node"), ({"targets": [1, 2]}, "names no node"),
        ({"next_edge": 1}, "does not rise"), ({"labels": [1]}, "2 entries"),
        ({"class": "Graph"}, "an edge repeats"), ({"label": {"$date": 5}}, "not a valid value"),
        ({"format": "other"}, "not persistgraph's own JSON: try format='node_link'"),
        ({"ranks": [0, 2**62], "next_node": 2**62 + 1}, "ids cannot be as large as"),
        ({"names": ["a", {"$array": ["|u1", [1], "AA=="]}]}, "'names' has what cannot be a node"),
    ],
)  # fmt: skip
def test_a_file_is_validated(change, text):
    document = json.loads(text_of(pg.DiGraph([("a", "b"), ("b", "a")])))
    with pytest.raises(pg.FormatError, match=text):
        pg.read(io.StringIO(json.dumps(document | change)), format="pg.json")


def test_only_this_format_holds_a_patch():
    with pytest.raises(pg.FormatError, match=r"write pg\.json"):
        pg.write(pg.diff(pg.Graph(), pg.Graph()), io.StringIO(), format="csv")


@pytest.mark.parametrize(
    ("rotations", "fault"),
    [
        ([[0, 2, 1, 3], []], "edges cross"),
        ([[0, 1], [2, 3]], r"the rotation at NodeId\(0\) does not list each of its edges once"),
    ],
)
def test_rotations_are_validated(rotations, fault):
    two_loops = PlanarGraph.from_rotations({"a": ["a"] * 4, "b": []})[0]
    document = json.loads(text_of(two_loops)) | {"rotations": rotations}
    with pytest.raises(pg.FormatError, match=fault):
        pg.read(io.StringIO(json.dumps(document)))


def test_a_patch_is_not_read_into_a_graph():
    text = text_of(pg.diff(pg.Graph(), pg.Graph([(1, 2)])))
    with pytest.raises(pg.FormatError, match="the file holds a patch, not a Graph"):
        pg.read(io.StringIO(text), into=pg.Graph)


def test_reading_into_a_keyed_class_warns_that_rotations_are_lost():
    pair = PlanarGraph.from_rotations({"a": ["b"], "b": ["a"]})[0]
    with pytest.warns(pg.FormatWarning, match="a Graph does not keep the rotations"):
        graph = pg.read(io.StringIO(text_of(pair)), into=pg.Graph)
    assert graph.has_edge(*pair)


def test_reading_into_a_class_with_ids_warns_of_the_names_that_are_lost():
    text = text_of(pg.Graph([("a", "b")], nodes={"a": "port"}))
    with pytest.warns(pg.FormatWarning, match="no place for the names of nodes that have labels"):
        graph = pg.read(io.StringIO(text), into=pg.HalfEdgeGraph)
    assert list(graph.nodes.values()) == ["port", "b"]


def test_reading_into_a_simple_class_warns_of_the_parallels_that_are_lost():
    text = text_of(pg.MultiGraph([("a", "b")] * 3))
    with pytest.warns(pg.FormatWarning, match="2 edges fall on others in a Graph"):
        graph = pg.read(io.StringIO(text), into=pg.Graph)
    assert graph == pg.Graph([("a", "b")])
