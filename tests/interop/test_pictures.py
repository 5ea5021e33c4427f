import cmath
import itertools
import sys
from xml.etree import ElementTree

import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph.algebra import clique, vertex
from persistgraph.interop import to_svg
from persistgraph.interop._planar_picture import layout
from persistgraph.planar import embed
from persistgraph.terms import Branch, Leaf, Ptr, Term
from tests.support.planar import random_planar
from tests.support.strategies import RANDOMS
from tests.support.values import every_class_with_every_value

HOSTILE = '</text><script>"&lt;" \\N\\'


def items(svg, kind):
    """Each node's or edge's text, with the attributes of its outline."""
    groups = ElementTree.fromstring(svg).iterfind(f".//{{*}}g[@class='{kind}']")
    return [("\n".join(t.text for t in g.iterfind("{*}text")), g[0].attrib) for g in groups]


@pytest.mark.parametrize(
    "subject",
    [
        pg.DiGraph([(HOSTILE, "a\0", {"image": "/etc/hosts", "URL": "x", "label": HOSTILE})]),
        embed(pg.Graph([(1, 2, HOSTILE)]))[0],
        vertex(HOSTILE) * vertex(1),
        Term(Branch([Leaf(HOSTILE), Ptr(0)])),
        pg.History(pg.Graph()).commit(pg.Graph(), HOSTILE),
    ],
)
def test_users_text_stays_text(subject):
    tree = ElementTree.fromstring(to_svg(subject))
    assert {element.tag.partition("}")[2] for element in tree.iter()} <= {
        *("svg", "g", "text", "path", "polygon", "ellipse"),
    }
    assert HOSTILE in "".join(tree.itertext())
    assert subject._repr_svg_() == to_svg(subject)


@pytest.mark.parametrize("graph", every_class_with_every_value(), ids=repr)
def test_every_node_and_edge_is_drawn(graph):
    svg = to_svg(graph)
    assert (len(items(svg, "node")), len(items(svg, "edge"))) == (len(graph), len(graph.edges))


def test_a_diff_can_be_read_with_or_without_colour():
    old = pg.DiGraph([("a", "b", 1), ("b", "c")], nodes={"a": {"x": 1, "y": 1}})
    new = old.remove_node("c").add_edge("b", "d").set_edge("a", "b", 2).update_node("a", {"x": 2})
    svg = to_svg(new, since=old)
    nodes, edges = dict(items(svg, "node")), dict(items(svg, "edge"))
    assert set(nodes) == {"~ a\nx: 1 → 2", "b", "− c", "+ d"}
    assert {text.strip() for text in edges} == {"~ 1 → 2", "−", "+"}
    assert len({outline["stroke"] for outline in nodes.values()}) == 4
    assert len({(o.get("stroke-dasharray"), o.get("stroke-width")) for o in nodes.values()}) == 4


def cross(a, b, c, d):
    def side(p, q, r):
        return ((r - p) * (q - p).conjugate()).imag

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


@given(RANDOMS)
def test_a_planar_graph_is_drawn_in_its_own_embedding_without_crossings(rng):
    graph = random_planar(rng, 40)
    points, lines = layout(graph)
    segments = [pair for line in lines.values() for pair in itertools.pairwise(line)]
    assert not any(cross(*s, *t) for s, t in itertools.combinations(segments, 2))
    assert len(set(points.values())) == len(graph)
    lines |= {graph.twin(edge): line[::-1] for edge, line in lines.items()}
    for node in graph:
        ring = sorted(graph.rotation(node), key=lambda h: -cmath.phase(lines[h][1] - lines[h][0]))
        assert [graph.next_edge(half) for half in ring] == ring[1:] + ring[:1]


def test_a_notebook_falls_back_to_text(monkeypatch):
    assert pg.Graph(nodes=range(1000))._repr_svg_() is clique(range(1000))._repr_svg_() is None
    monkeypatch.setitem(sys.modules, "pygraphviz._graphviz", None)
    assert pg.Graph([(1, 2)])._repr_svg_() is None
    with pytest.raises(ImportError, match=r"persistgraph\[graphviz\]"):
        to_svg(pg.Graph([(1, 2)]))


@pytest.mark.parametrize(
    ("subject", "since", "cause"),
    [
        (vertex(1), pg.Graph(), "since= goes with a graph"),
        ([(1, 2)], None, r"expected a graph, an expression, a term or a history, not \[\(1, 2\)\]"),
    ],
)
def test_what_cannot_be_drawn(subject, since, cause):
    with pytest.raises(TypeError, match=cause):
        to_svg(subject, since=since)


def test_a_layout_that_fails_is_an_error(monkeypatch):
    monkeypatch.setattr("pygraphviz._graphviz.gvLayout", lambda context, graph, engine: -1)
    with pytest.raises(ValueError, match="Graphviz could not lay the picture out"):
        to_svg(pg.Graph([(1, 2)]))
