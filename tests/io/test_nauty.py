import io

import networkx as nx
import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph.io import read_all, write_all
from tests.support.strategies import RANDOMS


def line(graph, format):
    out = io.BytesIO()
    pg.write(graph, out, format=format)
    return out.getvalue()


def random_edges(rng):
    size = rng.choice([2, 3, 4, 5, 8, 16, 17, 70])
    return range(size), [
        (rng.randrange(size), rng.randrange(size)) for _ in range(rng.randrange(9))
    ]


@pytest.mark.parametrize(
    ("text", "format", "graph"),
    [
        (b"DQc\n", "graph6", pg.Graph([(0, 2), (0, 4), (1, 3), (3, 4)])),
        (b"?\n", "graph6", pg.Graph()),
        (b":Fa@x^\n", "sparse6", pg.Graph([(0, 1), (0, 2), (1, 2), (5, 6)], nodes=range(7))),
        (b":@^\n", "sparse6", pg.Graph([(0, 0)])),
        (b":@N\n", "sparse6", pg.MultiGraph([(0, 0), (0, 0)])),
        (b"&DI?AO?\n", "digraph6", pg.DiGraph([(0, 2), (0, 4), (3, 1), (3, 4)])),
    ],
)
def test_known_lines(text, format, graph):
    assert line(graph, format) == text
    windows = text.decode().replace("\n", " \r\n\r\n")
    for data in (
        text,
        f">>{format}<<".encode() + text,
        windows.encode("utf-16"),
        windows.encode("utf-8-sig"),
    ):
        assert pg.read(io.BytesIO(data)) == graph


@given(RANDOMS)
def test_networkx_reads_ours_and_we_read_its(rng):
    nodes, edges = random_edges(rng)
    for format, cls in ("sparse6", "MultiGraph"), ("graph6", "Graph"):
        edges = [(u, v) for u, v in edges if u != v or format == "sparse6"]
        ours, theirs = getattr(pg, cls)(edges, nodes=nodes), nx.empty_graph(nodes, getattr(nx, cls))
        theirs.add_edges_from(edges)
        data = getattr(nx, f"to_{format}_bytes")(theirs)
        assert pg.read(io.BytesIO(data), into=type(ours)) == ours
        back = getattr(nx, f"from_{format}_bytes")(line(ours, format).strip())
        assert type(ours)(list(back.edges()), nodes=back) == ours
        assert pg.read(io.BytesIO(line(ours, format)), into=type(ours)) == ours


@given(RANDOMS)
def test_digraph6_round_trip(rng):
    nodes, edges = random_edges(rng)
    graph = pg.DiGraph(edges, nodes=nodes)
    assert pg.read(io.BytesIO(line(graph, "digraph6"))) == graph


def test_an_incremental_line_toggles_edges():
    first, second = pg.Graph([(0, 1), (1, 2)]), pg.Graph([(0, 2), (1, 2)])
    toggles = line(pg.Graph([(0, 1), (0, 2)]), "sparse6")[2:]
    assert list(read_all(io.BytesIO(line(first, "sparse6") + b";" + toggles))) == [first, second]


@pytest.mark.parametrize(
    ("graph", "format", "other"),
    [
        (pg.Graph([(0, 0)]), "graph6", "sparse6"),
        (pg.MultiGraph([(0, 1), (1, 0)]), "graph6", "sparse6"),
        (pg.DiGraph(), "sparse6", "digraph6"),
        (pg.Graph(), "digraph6", "sparse6"),
        (pg.MultiDiGraph([(0, 1)] * 2), "digraph6", "pg.json"),
        (pg.MultiDiGraph([(0, 1)] * 2), "graph6", "pg.json"),
        (pg.MultiDiGraph([(0, 1)] * 2), "planar_code", "pg.json"),
        (pg.MultiDiGraph([(0, 1), (1, 0)]), "edge_code", "digraph6"),
    ],
)
def test_a_refusal_names_the_format_that_can(graph, format, other):
    with pytest.raises(pg.FormatError, match=f"write {other}"):
        line(graph, format)
    assert len(pg.read(io.BytesIO(line(graph, other))).edges) == len(graph.edges)


def test_names_and_labels_are_warned_of():
    with pytest.warns(pg.FormatWarning) as caught:
        assert line(pg.Graph([("a", "b", 1)]), "graph6") == b"A_\n"
    assert len(caught) == 2
    assert {each.filename for each in caught} == {__file__}


def test_the_header_is_written_once_with_no_line_end_after_it():
    out = io.BytesIO()
    write_all([pg.Graph([(0, 1)])] * 2, out, format="graph6", header=True)
    assert out.getvalue() == b">>graph6<<A_\nA_\n"


def test_a_header_on_a_line_of_its_own_is_no_graph():
    assert list(read_all(io.BytesIO(b">>graph6<<\nA_\n"))) == [pg.Graph([(0, 1)])]
