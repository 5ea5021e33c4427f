"""A call that cannot be right is refused with an error that says what was wrong."""

import operator
import re
from types import SimpleNamespace
from unittest import mock

import pytest

import persistgraph as pg
from persistgraph import algebra as ga
from persistgraph import algorithms as alg
from persistgraph.layers import Derived, NodeIndex
from persistgraph.planar import Face, PlanarGraph
from persistgraph.terms import Branch, Leaf, Term

GRAPH = pg.DiGraph([(1, 2)])
PATCH = pg.diff(pg.DiGraph(), GRAPH)
MINTED = pg.HalfEdgeGraph(pg.Graph([(1, 2)]))
A = next(iter(MINTED))
ONE = ga.vertex(1)
LABELLED = ga.connect(ONE, ONE, 3, ga.DISTANCE)
WITHOUT_STAR = SimpleNamespace(zero=0, one=1, plus=operator.add, times=operator.mul)
UNHASHABLE = SimpleNamespace(x=1)

WRONG_TYPES = {
    "patches come from diff(old, new)": pg.Patch,
    "a patch applies to a graph, not to {}": lambda: PATCH.apply({}),
    "expected a Patch, not 3": lambda: PATCH.then(3),
    "takes functions, not 'int'": lambda: pg.Patch.from_dict({}, pg.Graph, node="int"),
    "for labels, pass dict(pairs)": lambda: GRAPH.add_nodes([("a", {"size": 1})]),
    "an Expr is made by Empty, Vertex, Overlay or Connect": ga.Expr,
    "compose would drop the edges' labels": lambda: ga.compose(ONE, LABELLED),
    "expected a Graph or a DiGraph, not [(1, 2)]": lambda: ga.complement([(1, 2)]),
    ": use to_graph()": lambda: ga.complement(ONE),
    "a closure needs a semiring with a star": lambda: ga.closure(GRAPH, WITHOUT_STAR),
    "use map_edges first": lambda: ga.closure(GRAPH.set_edge(1, 2, {"km": 1}), ga.DISTANCE),
    "shrink needs a directed graph, not a Graph": lambda: alg.shrink(pg.Graph()),
    "needs a node to start from": lambda: alg.bfs(lambda node: [node + 1]),
    "Derived takes a function, not 'total'": lambda: Derived("total"),
    "cannot index the unhashable namespace(x=1)": lambda: pg.Graph(
        nodes={1: UNHASHABLE}
    ).with_layers(NodeIndex()),
    "only a context from its own match": lambda: PlanarGraph().add_context(MINTED.match(A)[0]),
    "expected a ring of nodes, not 1": lambda: PlanarGraph.from_faces([1, 2, 3]),
    "a mapping to lists of nodes, not [[1], [0]]": lambda: PlanarGraph.from_rotations([[1], [0]]),
    "faces come from face(edge) and faces()": Face,
    "a term is made of Leaf, Branch and Ptr, not 'leaf'": lambda: Term("leaf"),
}

WRONG_VALUES = {
    "an edge is (u, v, label, twin_label), not (NodeId(0),)": lambda: MINTED.add_edges([(A,)]),
    "named by (u, v) or (u, v, id), not (1,)": lambda: GRAPH.remove_edges([(1,)]),
    "edge (1, 2) does not touch the node 3": lambda: GRAPH.add_context(
        pg.Context(3, None, out_edges=tuple(GRAPH.all_edges()))
    ),
    "a zero label makes no edge": lambda: ga.Connect(ONE, ONE, 0, ga.COUNT),
    "a word cannot have -1 symbols": lambda: ga.de_bruijn(-1, "ab"),
    "-1 cannot be the number of a node": lambda: PlanarGraph.deserialise([(-1, None, [])]),
    "'a' cannot be the number of a half-edge": lambda: PlanarGraph.deserialise(
        [(0, None, [("a", 0, None, "b")])]
    ),
}


@pytest.mark.parametrize("message", WRONG_TYPES)
def test_an_argument_of_the_wrong_type(message):
    with pytest.raises(TypeError, match=re.escape(message)) as caught:
        WRONG_TYPES[message]()
    assert isinstance(caught.value, pg.GraphError)


@pytest.mark.parametrize("message", WRONG_VALUES)
def test_an_argument_with_a_wrong_value(message):
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        WRONG_VALUES[message]()
    assert isinstance(caught.value, pg.GraphError)


@pytest.mark.parametrize("position", [(1,), (-1,), (0, 0)])
def test_a_position_that_a_term_lacks(position):
    with pytest.raises(KeyError, match=re.escape(f"the term has no position {position}")):
        Term(Branch([Leaf()])).at(position)


@pytest.mark.parametrize("value", [GRAPH, PATCH, ONE, ga.Regex("a"), Leaf()])
def test_equality_with_another_type_is_left_to_that_type(value):
    assert value != "a"
    assert value == mock.ANY


@pytest.mark.parametrize(
    ("operation", "left"),
    [(operator.le, ONE), (operator.or_, ga.Regex("a")), (operator.add, ga.Regex("a"))],
)
def test_an_operator_refuses_an_operand_of_another_type(operation, left):
    with pytest.raises(TypeError, match=r"not supported between|unsupported operand"):
        operation(left, "b")


def test_a_missing_node_of_thousands_of_digits_gets_a_short_message():
    with pytest.raises(pg.NodeNotFoundError) as caught:
        GRAPH.remove_node(10**5000)
    assert len(str(caught.value)) < 200
