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
