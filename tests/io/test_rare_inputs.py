"""Parts of the formats that few files use, and the refusals that few files meet."""

import io
import json

import networkx as nx
import pytest

import persistgraph as pg
from persistgraph.io import read_all

pytestmark = pytest.mark.filterwarnings("error")


def gexf(body, attributes=""):
    return f"<gexf><graph {attributes}>{body}</graph></gexf>"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.txt", "a->b\nb->c\n", "statements"),
        ("g.csv", 'from,to,x\na,b,1.5\nb,c,"2,5"\n', "decimal points too"),
        ("g.gml", "graph [ node 3 ]", "not a list in brackets"),
        ("g.net", "*Vertices 1\n*Vertices\n", "number of vertices is missing"),
        ("g.net", "*Vertices 2\n1 a\n1 b\n", "given twice"),
        ("g.net", "*Vertices 2\n*Arcs\n1\n", "two ends"),
        ("g.graphml", '<!DOCTYPE a [<!ATTLIST a b CDATA "c">]><graphml/>', "default"),
        ("g.graphml", " \n", "the file is empty"),
        ("g.graphml", "<graphml/>", "there is no <graph> element"),
        ("g.graphml", '<graphml><node id="a"/></graphml>', "<node> stands outside any <graph>"),
        ("g.gexf", '<gexf><node id="a"/></gexf>', "<node> stands outside any <graph>"),
        ("g.gml", 'Creator "yEd"', r"there is no graph \[ ... \]"),
        ("g.net", "*Vertices 2 3\n", "cannot be numbers of vertices"),
        ("g.net", "*Vertices 2\n*Matrix\n0 1\n1 0 1\n", "the matrix has 5 cells, not 2x2"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n1 1\n5\n6\n", "the matrix is full"),
        ("g.json", " \n", "the file is empty"),
    ],
)
def test_a_refusal_names_its_cause(read, name, text, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(text, name)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("id,x\na,1,2\n", {}, "has 3 cells, not 2"),
        ("id,x\n,1\n", {}, "has no 'id'"),
        ("id,x\na,1\n", {"node_id": "code"}, "no header with the column 'code'"),
        ("id,x\na,1\n", {"node_id": 5}, "no column 5"),
        ("1,2\n3,4\n", {}, "needs a header"),
    ],
)
def test_a_bad_table_of_nodes(read, table, options, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read("from,to\na,a\n", nodes=io.StringIO(table), **options)


def test_tables(read):
    label = read("from;to;x\na;b;1.234,5\n", decimal=",", column_types={"x": float}).edges["a", "b"]
    assert label == {"x": 1234.5}
    assert list(read("a -- b\n", "g.txt", source=0, target=2).edges) == [("a", "b")]
    with pytest.warns(pg.FormatWarning, match="empty"):
        assert len(read("", format="matrix")) == 0


def test_gexf_names_parents_and_colours(read):
    nodes = '<node id="a"><color r="1" g="2" b="3"/></node>'
    nodes += '<node id="b"><parents><parent for="a"/></parents></node>'
    graph = read(gexf(f"<nodes>{nodes}</nodes>", 'name="Baltic"'), "g.gexf")
    assert graph.label["name"] == "Baltic"
    assert graph.nodes["b"] == {"parent": "a"}
    assert graph.nodes["a"] == {"color": "#010203"}


def test_pajek_relations_and_several_networks():
    text = "*Vertices 2\n*Arcs\n7: 1 2\n*Vertices 1\n"
    first, second = read_all(io.StringIO(text), format="pajek")
    assert first.edges[1, 2] == {"relation": 7}
    assert list(second) == [1]


@pytest.mark.parametrize("size", [2, 4, 8, 16, 300_000])
def test_sparse6_at_the_sizes_that_need_care(size):
    """Powers of two need a padding of their own, and a large graph a longer count of nodes."""
    edges = [(0, size - 2)]
    out = io.BytesIO()
    pg.write(pg.MultiGraph(edges, nodes=range(size)), out, format="sparse6")
    theirs = nx.from_sparse6_bytes(out.getvalue().strip())
    assert (len(theirs), list(theirs.edges())) == (size, edges)


def test_node_link_refuses_what_json_cannot_tell_apart():
    with pytest.raises(pg.FormatError):
        pg.write(pg.Graph([(object(), 1)]), io.BytesIO(), format="node_link")
    out = io.StringIO()
    pg.write(pg.DiGraph([((0, 1), "a")]), out, format="node_link")
    assert json.loads(out.getvalue())["nodes"][0]["id"] == [0, 1]


def test_a_stream_of_graphs_can_be_closed_early():
    graphs = read_all(io.StringIO("A_\nA_\n"), format="graph6")
    next(graphs)
    graphs.close()
    assert list(graphs) == []


def test_xml_that_decodes_to_half_a_surrogate_pair(read):
    with pytest.raises(pg.FormatError, match="the text is not valid Unicode"):
        read("<graphml>+2AA-</graphml>", "g.graphml", encoding="utf-7")


@pytest.mark.parametrize(
    ("details", "label"),
    [
        ('<size value="2.5"/><shape value="disc"/>', {"size": 2.5, "shape": "disc"}),
        ('<shape value="image" uri="ship.png"/>', {"shape": "ship.png"}),
        ('<color r="300" g="0" b="0"/>', {"color": "rgb(300, 0, 0)"}),
        ('<color r="inf" g="0" b="0"/>', {"color": "rgb(inf, 0, 0)"}),
    ],
)
def test_how_a_gexf_node_is_drawn(read, details, label):
    assert read(gexf(f'<node id="a">{details}</node>'), "g.gexf").nodes["a"] == label


@pytest.mark.parametrize(
    ("titles", "details", "warning", "label"),
    [
        (
            ["km", "km"],
            '<attvalue for="0" value="x"/><attvalue for="1" value="y"/>',
            "two attributes have the title 'km'",
            {"label": "Kiel", "km": "x", "km 1": "y"},
        ),
        (["label"], '<attvalue for="0" value="x"/>', "'label' is given twice", {"label": "x"}),
        (
            ["size"],
            '<attvalue for="0" value="large"/><size value="2"/>',
            "a second value of 'size', from <size>, was left out",
            {"label": "Kiel", "size": "large"},
        ),
    ],
)
def test_gexf_values_that_share_a_name(read, titles, details, warning, label):
    declared = "".join(f'<attribute id="{at}" title="{title}"/>' for at, title in enumerate(titles))
    node = f'<node id="a" label="Kiel">{details}</node>'
    with pytest.warns(pg.FormatWarning, match=warning):
        graph = read(gexf(f'<attributes class="node">{declared}</attributes>{node}'), "g.gexf")
    assert graph.nodes["a"] == label


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ('<data key="k">x</data><graph><node id="a"/></graph>', "data outside any graph"),
        (
            '<graph><node id="a"><graph><data key="k">x</data></graph></node></graph>',
            "the data of nested graphs",
        ),
    ],
)
def test_graphml_data_that_has_no_place(read, body, warning):
    with pytest.warns(pg.FormatWarning, match=f"{warning} was left out"):
        graph = read(f"<graphml>{body}</graphml>", "g.graphml")
    assert graph == pg.DiGraph(nodes=["a"])


def test_what_is_blank_or_only_drawn_in_xml_sets_nothing(read):
    attribute = '<attribute id="0" title="km" type="integer"><default> </default></attribute>'
    text = gexf(f'<attributes class="node">{attribute}</attributes><node id="a"/>')
    assert read(text, "g.gexf") == pg.Graph(nodes="a")
    keys = '<key id="k"/><key id="y" yfiles.type="nodegraphics"/>'
    body = '<data key="k"> </data><graph><node id="a"><data key="y"/></node></graph>'
    text = f"<!DOCTYPE graphml [<!ATTLIST a b CDATA #IMPLIED>]><graphml>{keys}{body}</graphml>"
    assert read(text, "g.graphml") == pg.DiGraph(nodes="a")


def test_a_stored_zero_of_a_skew_symmetric_matrix_is_mirrored(read):
    text = "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 1\n2 1 0\n"
    assert list(read(text, "g.mtx").edges.values()) == [{"weight": 0}] * 2


def test_json_with_no_nodes_or_with_a_link_that_is_no_object(read):
    elements = {"edges": [{"data": {"source": 1, "target": 2}}]}
    assert list(read(json.dumps({"elements": elements}), "g.json").edges) == [(1, 2)]
    with pytest.raises(pg.FormatError, match="link 1 has no 'source' and 'target': 5"):
        read('{"links": [{"source": 1, "target": 2}, 5]}', "g.json")


def test_repeated_dicts_a_signed_zero_and_a_file_that_is_skipped_whole(read):
    assert list(read("a b {'w': 1}\nb c {'w': 1}\n", "g.txt").edges.values()) == [{"w": 1}] * 2
    assert read("from,to,x\na,b,+0.0\n").edges["a", "b"] == {"x": 0}
    assert len(read("a b\n", "g.txt", skip_lines=5)) == 0


def test_header_overrules_what_a_matrix_looks_like(read):
    assert list(read(",1\n2,\n", format="matrix", header=False).edges) == [(0, 1), (1, 0)]
