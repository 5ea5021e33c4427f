"""Node-link JSON, GraphML and DOT."""

import ctypes
import html
import io
import json
import re
import warnings
from xml.etree import ElementTree

import networkx as nx
import pygraphviz
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from tests.support.model import KEYED

pytestmark = pytest.mark.filterwarnings("error::persistgraph.FormatWarning")

TEXT = st.text("ab \"'\\\n<>&;:é{}-/#", min_size=1, max_size=4) | st.sampled_from(
    ["node", "&lt;", "\\N"]
)
SCALARS = TEXT | st.integers() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False)


def graphs(values):
    labels = st.none() | st.dictionaries(st.just("label") | TEXT, values, min_size=1, max_size=2)
    edges = st.lists(st.tuples(TEXT, TEXT, labels), max_size=4)
    nodes = st.dictionaries(TEXT, labels, max_size=2)
    return st.sampled_from(KEYED).flatmap(
        lambda cls: st.builds(cls, edges, nodes=nodes, label=labels)
    )


def text_of(graph, format, **options):
    out = io.StringIO()
    pg.write(graph, out, format=format, **options)
    return out.getvalue()


def read(text, **options):
    return pg.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def from_theirs(theirs):
    def label(attrs):
        return {k: v for k, v in attrs.items() if k != "id"} or None

    return getattr(pg, type(theirs).__name__)(
        [(u, v, label(attrs)) for u, v, attrs in theirs.edges(data=True)],
        nodes={node: label(attrs) for node, attrs in theirs.nodes(data=True)},
    )


@given(graphs(SCALARS | st.lists(SCALARS, max_size=2)))
def test_node_link_both_ways_with_networkx(graph):
    text = text_of(graph, "node_link")
    theirs = nx.node_link_graph(json.loads(text), edges="edges")
    assert read(text) == graph
    assert from_theirs(theirs) == graph.set_label(None)
    for key in "links", "edges":
        assert read(json.dumps(nx.node_link_data(theirs, edges=key))) == graph


@given(graphs(SCALARS))
def test_graphml_both_ways_with_networkx(graph):
    with warnings.catch_warnings(record=True, action="always") as mixed_types:
        text = text_of(graph, "graphml")
    assert read(text) == graph
    if mixed_types:
        assert all("read them as text" in str(each.message) for each in mixed_types)
        return
    theirs = nx.parse_graphml(text, force_multigraph=graph.multigraph)
    assert from_theirs(theirs) == graph.set_label(None)
    theirs.graph.clear()
    out = io.BytesIO()
    nx.write_graphml_xml(theirs, out)
    back = read(out.getvalue(), into=type(graph))
    assert sorted(map(sorted, (e[:2] for e in back.all_edges()))) == sorted(
        map(sorted, theirs.edges())
    )
    assert dict(back.nodes) == dict(graph.nodes)
    ids = [edge.get("id") for edge in ElementTree.fromstring(text).iterfind(".//{*}edge")]
    assert len(set(ids)) == len(graph.edges)


@given(graphs(TEXT))
def test_dot_both_ways_with_graphviz(graph):
    graph = graph.map_nodes(lambda label: label and {"note": "x", **label, "label": "shown\\"})
    try:
        text = text_of(graph, "dot")
    except pg.FormatError as error:
        assert "cannot spell" in str(error)
        return
    theirs = pygraphviz.AGraph(string=text)
    assert read(text) == graph
    assert list(theirs) == list(graph)
    assert theirs.number_of_edges() == len(graph.edges)
    plain = graph.rename_nodes(lambda node: node.encode().hex()).set_label(None)
    plain = plain.map_nodes(lambda _: None).map_edges(lambda label: label and {"label": "a\\"})
    assert read(pygraphviz.AGraph(string=text_of(plain, "dot")).string(), into=type(plain)) == plain


def test_graphviz_draws_text_as_text():
    texts = [
        'a "quote"',
        "ends in \\",
        "<b>bold</b>",
        "a:b",
        "node",
        "Graph",
        "&lt;",
        "\\N",
        "two\nlines",
    ]
    graph = pg.DiGraph([(text, text, {"label": text}) for text in texts])
    svg = pygraphviz.AGraph(string=text_of(graph, "dot")).draw(format="svg", prog="dot").decode()
    drawn = [html.unescape(text) for text in re.findall(r"<text[^>]*>(.*?)</text>", svg)]
    assert sorted(drawn) == sorted([*texts[:-1], "two", "lines"] * 2)


def test_dot_styles():
    text = text_of(
        pg.Graph([("a", "b")]),
        "dot",
        graph_style=lambda label: {"rankdir": "LR"},
        node_style=lambda node, label: {"shape": "box"} if node == "a" else None,
        edge_style=lambda edge: {"label": edge.source + edge.target},
    )
    edges, nodes = [("a", "b", {"label": "ab"})], {"a": {"shape": "box"}}
    assert read(text) == pg.Graph(edges, nodes=nodes, label={"rankdir": "LR"})


def test_dot_clusters_defaults_and_several_graphs():
    text = (
        'digraph { node [color=red]; subgraph cluster_a { x [label="}"] } x:n -> y }\ngraph { z }'
    )
    with pytest.warns(pg.FormatWarning, match="clusters"):
        first, second = pg.io.read_all(io.StringIO(text))
    assert dict(first.nodes) == {"x": {"color": "red", "label": "}"}, "y": {"color": "red"}}
    assert first.edges["x", "y"] == {"tailport": "n"}
    assert second == pg.Graph(nodes=["z"])


GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE graphml SYSTEM "graphml.dtd">
<graphml xmlns:y="urn:y">
 <key id="b" for="node" attr.name="open" attr.type="boolean"><default>false</default></key>
 <key id="u" for="all" attr.name="odd" attr.type="quaternion"/>
 <key id="g" for="node" yfiles.type="nodegraphics"/>
 <graph edgedefault="undirected">
  <edge id="same" source="é" target="group"/><edge id="same" source="é" target="group"/>
  <node id="group"><data key="b">0</data><data key="u">1</data>
   <graph edgedefault="undirected"><node id="é"><data key="g">
    <y:ShapeNode><y:NodeLabel>Inner<y:LabelModel/></y:NodeLabel></y:ShapeNode>
   </data></node></graph>
  </node>
  <hyperedge><endpoint node="é"/></hyperedge>
 </graph>
</graphml>"""


@pytest.mark.parametrize(
    "data",
    [
        GRAPHML,
        "\n" + GRAPHML,
        GRAPHML.encode("utf-16"),
        GRAPHML.replace("UTF-8", "cp850").encode("cp850"),
    ],
)
def test_graphml_defaults_unknown_types_groups_and_repeated_ids(data):
    with pytest.warns(pg.FormatWarning) as caught:
        graph = read(data)
    nodes = {
        "group": {"open": False, "odd": "1"},
        "é": {"open": False, "parent": "group", "label": "Inner"},
    }
    assert graph == pg.MultiGraph([("é", "group", {"id": "same"})] * 2, nodes=nodes)
    assert graph.nodes["group"]["open"] is False
    assert "<hyperedge>" in str(caught[-1].message)


def test_graphml_with_mixed_directions():
    edges = '<edge source="a" target="b"/><edge source="b" target="a" directed="false"/>'
    with pytest.warns(pg.FormatWarning) as caught:
        graph = read(f'<graphml><graph edgedefault="directed">{edges}</graph></graphml>')
    assert graph == pg.DiGraph([("a", "b"), ("b", "a", {"directed": False})])
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("nodes", "link", "more", "edge"),
    [
        ([{"id": "a"}, {"id": "b"}], {"source": "b", "target": "a"}, {}, ("b", "a")),
        ([{"id": "a"}, {"id": "b"}], {"source": 1, "target": 0}, {}, ("b", "a")),
        ([{"id": 1}, {"id": 0}], {"source": 1, "target": 0}, {"graph": []}, (0, 1)),
        ([{"name": "a"}, {"name": "b"}], {"source": 1, "target": 0}, {}, (1, 0)),
        ([{"name": "a"}, {"name": "b"}], {"source": "b", "target": "a"}, {}, ("b", "a")),
        ([{"id": [0, 1]}, "1", 1], {"from": {"id": [0, 1]}, "to": "1"}, {}, ((0, 1), "1")),
    ],
)
@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_ends(nodes, link, more, edge, key):
    assert list(read(json.dumps({"nodes": nodes, key: [link], **more})).edges) == [edge]


def test_node_link_ends_that_could_be_either():
    text = json.dumps({"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]})
    with pytest.warns(pg.FormatWarning, match="ends="):
        assert read(text) == read(text, ends="id") == read(text, ends="position").reverse()


@pytest.mark.parametrize(
    ("format", "text", "cause", "line"),
    [
        ("node_link", '{"nodes": [], "adjacency": []}', "no list of 'links'", None),
        (
            "node_link",
            '{"nodes": ["a"], "links": [{"source": "a", "target": "b"}]}',
            "no node",
            None,
        ),
        ("node_link", '{"nodes": [\n}', "not JSON", 2),
        ("node_link", '{"links": [], "nodes": ' + "[" * 200 + "]" * 200 + "}", "max_depth=", None),
        ("graphml", "<graphml>\n<graph><node/>", "lacks the attribute 'id'", 2),
        ("graphml", "<graphml>\n<graph>", "not XML", 2),
        ("graphml", "<gexf/>", "not GraphML", 1),
        ("graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities", 1),
        ("graphml", "<graphml>" + "<graph><node id='a'>" * 200, "max_depth=", 1),
        ("dot", "graph {}\ndigraph {\na -> ;\n}", "syntax error near ';'", 3),
        ("dot", "digraph " + "{" * 200, "max_depth=", 1),
    ],
)
def test_bad_input(format, text, cause, line, capfd):
    with pytest.raises(pg.FormatError, match=cause) as caught:
        read(text, format=format)
    assert caught.value.line == line
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("format", ["node_link", "graphml", "dot", "csv", "edgelist", "pg.json"])
@pytest.mark.parametrize(
    "edges",
    [
        [(1, "1")], [((1, 2), "a")], [("a", "b", {"id": "x", "source": "y"})], [("a\1", "b\0")],
        [("a", "b", {"key": "k"})] * 2, [("%a", "")], [("a\r", "a\n")], [("a" * 40_000, "b")],
    ],
)  # fmt: skip
def test_a_format_keeps_what_is_awkward_or_refuses_it(format, edges):
    graph = pg.MultiDiGraph(edges)
    with warnings.catch_warnings(action="ignore"):
        try:
            text = text_of(graph, format)
        except pg.FormatError:
            assert format != "pg.json"
        else:
            assert read(text, format=format, into=pg.MultiDiGraph) == graph


def test_dot_keeps_records_and_blank_labels_and_warns_of_markup():
    graph = read(r'digraph { a [shape=record, label="x\|y"]; b [label=""]; c }')
    assert [label and label["label"] for label in graph.nodes.values()] == [r"x\|y", "", None]
    with warnings.catch_warnings(action="ignore"):
        assert read(text_of(graph, "dot")) == graph
        assert r'"x\|y"' in text_of(graph, "dot")
    for text in (
        "graph { a [label=<<b>x</b>>] }",
        "graph { {rank=same; a} }",
        "graph {{subgraph s {a}}}",
    ):
        with pytest.warns(pg.FormatWarning):
            read(text)


def test_keys_that_do_more_than_count_are_kept():
    theirs = nx.MultiGraph([("a", "b", 2019, {}), ("a", "b", "bus", {}), ("b", "c", 0, {})])
    graph = pg.MultiGraph([("a", "b", {"key": 2019}), ("a", "b", {"key": "bus"}), ("b", "c")])
    assert read(json.dumps(nx.node_link_data(theirs))) == graph == read(text_of(graph, "node_link"))
    labels = read("\n".join(nx.generate_graphml(theirs))).edges.values()
    assert list(labels) == [{"id": "2019"}, {"id": "bus"}, None]


def test_doubtful_nodes_are_warned_of():
    nodes = [{"id": 1}, {"id": 2}, {"id": 3}]
    with pytest.warns(pg.FormatWarning, match="ends="):
        read(json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1}]}))
    text = '<graphml><graph><node id="1" label="x"/><node id="01"/></graph></graphml>'
    with pytest.warns(pg.FormatWarning, match="makes one node"):
        assert dict(read(text, node_type=int).nodes) == {1: {"label": "x"}}


def test_graphml_has_one_key_for_ints_among_floats():
    assert (
        text_of(pg.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": 1.5})]), "graphml").count("<key")
        == 1
    )


def test_a_text_file_in_another_encoding_is_refused():
    with pytest.raises(pg.FormatError, match="opened as cp1252"):
        pg.write(pg.Graph(nodes="é"), io.TextIOWrapper(io.BytesIO(), "cp1252"), format="graphml")


def test_graphml_leaves_out_none_with_a_warning():
    with pytest.warns(pg.FormatWarning, match="attributes whose value is None are left out"):
        text = text_of(pg.Graph([("a", "b", {"km": 4, "toll": None})]), "graphml")
    assert read(text) == pg.Graph([("a", "b", {"km": 4})])


def test_the_keys_of_edges_in_dot_are_kept():
    graph = read("digraph { a -> b [key=bus]; a -> b [key=rail] }")
    assert list(graph.edges.values()) == [{"key": "bus"}, {"key": "rail"}]


def test_a_name_that_graphviz_takes_for_its_own_gets_a_warning():
    with pytest.warns(pg.FormatWarning, match="Graphviz renames nodes whose names start with %"):
        graph = read('digraph { "%a" -> b }')
    assert graph.in_degree("b") == 1


@pytest.mark.parametrize(
    ("style", "cause"),
    [
        ({"shape": "box"}, "a style is a function that returns a dict, not {'shape': 'box'}"),
        (lambda node, label: "box", "a style returns a dict of attributes, not 'box'"),
    ],
)
def test_a_bad_dot_style(style, cause):
    with pytest.raises(TypeError, match=cause):
        text_of(pg.Graph(nodes=["a"]), "dot", node_style=style)


def test_dot_is_read_where_graphviz_does_not_export_its_hook_for_messages(monkeypatch):
    monkeypatch.setattr(ctypes, "CDLL", lambda path: object())
    assert read("graph { a -- b }") == pg.Graph([("a", "b")])
    with pytest.raises(pg.FormatError, match="not DOT: syntax error"):
        read("graph { a -- }")
