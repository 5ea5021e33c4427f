"""GEXF, GML, Pajek, Matrix Market, and the dialects of JSON."""

import io
import json
import random
import warnings

import networkx as nx
import pytest
import scipy.io
import scipy.sparse

import persistgraph as pg
from tests.io import samples

pytestmark = pytest.mark.filterwarnings("error::persistgraph.FormatWarning")

EXPECTED = {
    "g.gexf": (
        samples.GEXF,
        pg.MultiDiGraph(
            [
                ("kiel", "göteborg", {"weight": 2.0, "hours": [14.0, 14.5]}),
                ("kiel", "göteborg", {"id": "night"}),
            ],
            nodes={
                "kiel": {"open": True, "label": "Kiel", "berths": 4, "tags": ["cars", "rail"]}
                | {"x": 1.5, "y": -2.0, "color": "#ff0010"},
                "pier": {"open": False, "parent": "kiel"},
                "göteborg": {"open": True, "tags": ["a, b", "c"]},
            },
            label={"description": "Ferries"},
        ),
    ),
    "g.gml": (
        samples.GML,
        pg.DiGraph(
            [(2, 1, {"hours": 14.0})],
            nodes={
                1: {"label": "Göteborg &notes; #1", "at": {"x": 1.5, "y": -2}},
                2: {"label": "Kiel", "tag": ["cars", "rail"]},
            },
            label={"name": "Baltic"},
        ),
    ),
    "g.net": (
        samples.PAJEK,
        pg.DiGraph(
            [
                ("Kiel", "Göteborg C", {"weight": 14, "c": "Blue", "relation": "night"}),
                ("Oslo", "Kiel"),
                ("Oslo", "Göteborg C"),
                ("Kiel", "Oslo", {"weight": 2.5}),
            ],
            nodes={"Kiel": {"x": 0.1, "y": 0.2, "z": 0.5, "shape": "box", "ic": "Red"}},
            label={"name": "Baltic"},
        ),
    ),
    "g.mtx": (
        samples.MATRIX_MARKET,
        pg.Graph(
            [(2, 1, {"weight": 14.5}), (3, 1, {"weight": 0.0}), (3, 3, {"weight": -0.001})],
            nodes=[1, 2, 3, 4],
        ),
    ),
    "g.cyjs": (
        samples.CYTOSCAPE,
        pg.DiGraph(
            [("a", "b", {"w": 2})], nodes={"a": {"k": 1, "x": 1, "y": 2}}, label={"name": "Baltic"}
        ),
    ),
    "g.json": (
        samples.GRAPHOLOGY,
        pg.MultiGraph([("a", "b", {"w": 2})], nodes={"a": {"k": 1}}, label={"name": "Baltic"}),
    ),
}


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")]
)
def test_a_file_is_read_by_its_extension_and_by_its_content(read, name, encoding, end):
    text, graph = EXPECTED[name]
    data = ("\n" + text).replace("\n", end).encode(encoding)
    assert read(data, name) == read(data, "g.txt") == read(data, "g") == graph


def weighted_edges(graph):
    ends = tuple if graph.directed else sorted
    return sorted((*ends(map(str, edge[:2])), edge.label["weight"]) for edge in graph.all_edges())


@pytest.mark.parametrize("cls", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_what_networkx_writes(cls, write):
    rng, theirs, out = random.Random(1), cls(), io.BytesIO()
    theirs.add_nodes_from(range(12))
    for _ in range(40):
        theirs.add_edge(rng.randrange(10), rng.randrange(10), weight=rng.random())
    write(theirs, out)
    graph = pg.read(io.BytesIO(out.getvalue()))
    assert (type(graph).__name__, len(graph)) == (cls.__name__, 12)
    assert weighted_edges(graph) == weighted_edges(type(graph)(theirs.edges(data=True)))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    "shaped",
    [lambda m: m, lambda m: m + m.T, lambda m: m - m.T, lambda m: 1j * m - 1j * m.T],
    ids=["general", "symmetric", "skew", "hermitian"],
)
def test_what_scipy_writes(dense, shaped):
    matrix, out = shaped(scipy.sparse.random(9, 9, 0.2, "csr", random_state=1)), io.BytesIO()
    scipy.io.mmwrite(out, matrix.toarray() if dense else matrix, precision=17)
    graph = pg.read(io.BytesIO(out.getvalue()), into=pg.DiGraph)
    cells = {(u + 1, v + 1): {"weight": cell} for (u, v), cell in matrix.todok().items()}
    assert list(graph) == list(range(1, 10))
    assert dict(graph.edges) == cells


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        ("*Vertices\t3\n*Edges 1\n1 2\n", pg.Graph([(1, 2)], nodes=[3])),
        (
            "*vertices 2\n0 a\n1 b\n*Arcs\n*Edges\n0 1\n1 0\n",
            pg.MultiGraph([("a", "b"), ("b", "a")]),
        ),
        (
            "*Vertices 2\n1 a\n2 a\n*Edgeslist\n1 2\n",
            pg.Graph([(1, 2)], nodes={1: {"label": "a"}, 2: {"label": "a"}}),
        ),
        (
            "*Vertices 3 1\n*Matrix\n0 7\n",
            pg.Graph(
                [(1, 3, {"weight": 7})], nodes={n: {"bipartite": int(n > 1)} for n in (1, 2, 3)}
            ),
        ),
        (
            "%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 3\n",
            pg.DiGraph([(1, 2, {"weight": 3})]),
        ),
        ("#\n" * 9000 + "graph[node[id 1]]", pg.Graph(nodes=[1])),
        ('[["a", "b"], ["b", "c", 2]]', pg.DiGraph([("a", "b"), ("b", "c", {"weight": 2})])),
        ('{"nodes": [1, 2, 3], "edges": [[2, 1]]}', pg.DiGraph([(2, 1)], nodes=[3])),
        ('{"edges": [{"source": 1, "target": 0}]}', pg.DiGraph([(1, 0)])),
        (
            '[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]',
            pg.DiGraph([("a", "a")]),
        ),
        (
            '{"nodes": [{"id": "a"}], "edges": [{"id": "x", "fromNode": "a", "toNode": "a"}]}',
            pg.DiGraph([("a", "a", {"id": "x"})]),
        ),
    ],
    ids=range(11),
)
def test_shapes_of_files(read, text, graph):
    assert read(text, "g") == graph


def test_networkx_writes_cytoscape_and_an_empty_canvas_is_an_empty_graph(read):
    graph = read(json.dumps(nx.cytoscape_data(nx.path_graph("abc"))), "g.json")
    assert type(graph) is pg.Graph
    assert list(graph.edges) == [("a", "b"), ("b", "c")]
    numbered = nx.cytoscape_data(nx.Graph({1: [2], 3: []}))
    assert list(read(json.dumps(numbered), "g.json").edges) == [("1", "2")]
    assert list(read(json.dumps(numbered["elements"]), "g.json").edges) == [("1", "2")]
    assert read("{}", "g.canvas") == pg.DiGraph()


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 2\n*Arcs\n1 2\n*Edges\n2 1\n",
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] "
        "edge [ source 1 target 2 ] edge [ source 2 target 1 directed 0 ] ]",
        '<gexf><graph><node id="1"/><node id="2"/>'
        '<edge source="1" target="2" type="directed"/><edge source="2" target="1"/></graph></gexf>',
        '{"nodes": [{"key": 1}, {"key": 2}], '
        '"edges": [{"source": 1, "target": 2}, {"source": 2, "target": 1, "undirected": true}]}',
    ],
)
def test_mixed_directions(read, text):
    with pytest.warns(pg.FormatWarning, match="mixed"):
        assert read(text, "g", node_type=int) == pg.DiGraph([(1, 2), (2, 1, {"directed": False})])


@pytest.mark.parametrize(
    ("text", "warning", "nodes"),
    [
        (
            '<gexf><graph><node id="a" start="1"><attvalue for="x" value="1" end="2"/></node>'
            "</graph></gexf>",
            "change with time",
            {"a": None},
        ),
        ("graph [ node [ ] node [ id 0 ] ]", "without an id", {1: None, 0: None}),
        ("graph [ ] graph [ node [ id 1 ] ]", "left out", {}),
        ("*Vertices 1\n*Partition p\n*Vertices 1\n4\n", "partition", {1: None}),
        (
            "%%MatrixMarket matrix coordinate pattern general\n1 2 0\n",
            "not square",
            {1: None, 2: None},
        ),
    ],
)
def test_what_is_left_out_is_said(read, text, warning, nodes):
    with pytest.warns(pg.FormatWarning, match=warning):
        assert dict(read(text, "g").nodes) == nodes


@pytest.mark.parametrize(
    ("name", "text", "cause", "line"),
    [
        ("g.gexf", "<gexf><graph>\n<edge source='a'/>", "lacks the attribute 'target'", 2),
        ("g.gexf", "<graphml/>", "not GEXF", 1),
        ("g.gml", "graph [\n node [ id 1 \n]", "never closed", 1),
        ("g.gml", 'graph [\n node [ label "a ] ]', "expected a key and a value", 2),
        ("g.gml", "graph [\n edge [ source 1 ] ]", "one target", 2),
        ("g.gml", "graph [" + "a [" * 200, "max_depth=", 1),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "one of the 2 vertices", 3),
        ("g.net", "*Vertices 2\n*Matrix\n0 1\n", "2 cells, not 2x2", 3),
        ("g.mtx", samples.MATRIX_MARKET.replace("4 4 3", "4 4 4"), "4 entries are declared", 6),
        ("g.mtx", samples.MATRIX_MARKET.replace("2 1", "0 1"), "no such cell", 4),
        ("g.mtx", "3 3 1\n1 2 5\n", "expected a banner", 1),
        ("g.json", "[[0, 1, 1], [1, 0, 0], [1, 0, 0]]", "adjacency matrix", None),
        ("g.json", '{"edges": [[1]]}', "not two ends", None),
    ],
)
def test_bad_input(read, name, text, cause, line):
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(pg.FormatError, match=cause) as caught,
    ):
        read(text, name)
    assert caught.value.line == line


def test_these_formats_are_not_written(tmp_path):
    with pytest.raises(pg.FormatError, match=r"gexf is only read.*'graphml'"):
        pg.write(pg.Graph(), tmp_path / "g.gexf")


def test_a_pajek_vertex_may_have_its_place_after_its_keywords(read):
    graph = read('*Vertices 1\n1 "Kiel" bc Blue 0.5 0.75 circle\n*Arcs\n1 1 c Red 3\n', "g.net")
    assert graph.nodes["Kiel"] == {"bc": "Blue", "x": 0.5, "y": 0.75, "shape": "circle"}
    assert graph.edges["Kiel", "Kiel"] == {"c": "Red", "weight": 3}


def test_a_pajek_name_with_a_space_and_no_quotes_gets_a_warning(tmp_path):
    (tmp_path / "g.net").write_text("*Vertices 1\n1 New York 0.1 0.2\n*Edges\n")
    with pytest.warns(pg.FormatWarning, match="'York' may be part of a name"):
        pg.read(tmp_path / "g.net")
