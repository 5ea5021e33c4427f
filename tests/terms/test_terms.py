import pickle

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg
from persistgraph.terms import AcyclicTerm, Branch, Leaf, Ptr, Term

SHARED = Branch([Branch([Leaf(), Leaf()]), Branch([Ptr(1, (0, 0)), Leaf()])])
CYCLIC = Branch([Leaf(), Ptr(0, ())])
EDGES = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=10)


def test_a_shared_leaf():
    term = Term(SHARED)
    graph, root = term.to_graph()
    assert [edge[:2] for edge in graph.out_edges(4)] == [(4, 2), (4, 5)]
    assert (len(graph), root) == (
        6,
        0,
    )
    assert term.is_acyclic()
    assert term == AcyclicTerm(SHARED)
    assert term.shape() == "((L L) (P L))"
    assert list(term.positions()) == [(), (0,), (0, 0), (0, 1), (1,), (1, 1)]
    assert term.at((1, 0)) == Ptr(1, [0, 0])
    assert term.resolve((1, 0)) == (0, 0)
    leaves = (lambda _: 1, lambda _, below: sum(below), lambda _: 0)
    assert (term.fold(*leaves), term.fold(*leaves, share=True)) == (3, 4)


def test_a_cycle():
    term = Term(CYCLIC)
    assert not term.is_acyclic()
    assert term.equations() == "x0 = Branch(x1, x0)\nx1 = Leaf()"
    assert term.fold(str, lambda _, below: below, repr, share=True) == ["None", "Ptr(0, ())"]
    with pytest.raises(ValueError, match="makes a cycle"):
        AcyclicTerm(CYCLIC)


@pytest.mark.parametrize(
    ("pointer", "why"),
    [
        (Ptr(2), "above the root"), (Ptr(1, (2,)), "to its right"), (Ptr(0, (1,)), "own branch"),
        (Ptr(1, (1, 0)), "own branch"), (Ptr(1, (0, 1)), "another pointer"),
        (Ptr(1, (0, 0, 0)), "no node"), (Ptr(1, (0, 1, 0)), "another pointer"),
    ],
)  # fmt: skip
def test_a_wrong_pointer_is_named_with_the_reason(pointer, why):
    with pytest.raises(ValueError, match=rf"at position \(1, 1\) .*{why}"):
        Term(Branch([CYCLIC, Branch([Leaf(), pointer]), Leaf()]))


def test_bad_parts():
    for attempt in lambda: Term(Ptr(0)), lambda: Branch([]), lambda: Branch([1]), lambda: Ptr(-1):
        with pytest.raises(pg.GraphError):
            attempt()


@given(EDGES, st.permutations(range(5)))
def test_a_term_is_the_normal_form_of_a_rooted_ordered_graph(edges, names):
    graph = pg.MultiDiGraph(edges, nodes={n: {"n": n} for n in range(5)})
    term = Term.from_graph(graph, 0)
    regrouped = pg.MultiDiGraph(sorted(edges, key=lambda edge: edge[0]), nodes=graph.nodes)
    other = Term.from_graph(regrouped.rename_nodes(names.__getitem__), names[0])
    assert term == other == Term.from_graph(*term.to_graph())
    assert hash(term) == hash(other)
    assert term == eval(repr(term)) == pickle.loads(pickle.dumps(term))

    oracle = nx.MultiDiGraph(edges)
    oracle.add_node(0)
    reached = oracle.subgraph({0} | nx.descendants(oracle, 0))
    assert term.is_acyclic() == nx.is_directed_acyclic_graph(reached)
    assert len(term.to_graph()[0]) == len(reached)
    level = [term.unfold()]
    for _ in range(3):
        for node in level:
            expected = [v for u, v in edges if u == node.label["n"]]
            assert [child.label["n"] for child in node.children] == expected
        level = [child for node in level for child in node.children]


def test_same_graph_ignores_root_and_order():
    graph = pg.MultiDiGraph([(0, 1), (0, 2), (1, 0)], nodes={2: "end"})
    a, b = Term.from_graph(graph, 0), Term.from_graph(graph, 1)
    c = Term.from_graph(graph.set_node(2, "other"), 0)
    assert a != b
    assert a.same_graph(b)
    assert not a.same_graph(c)
    assert a.same_graph(c, labels=False)
    assert not a.same_graph(Term.from_graph(graph.add_edge(0, 1), 0))


def test_a_deep_term_does_not_recurse():
    term = Term.from_graph(pg.DiGraph((n, (n + 1) % 30_000) for n in range(30_000)), 0)
    again = pickle.loads(pickle.dumps(term))
    assert again == term
    assert hash(again) == hash(term)
    assert len(repr(term)) < 5000
    assert (
        term.fold(len, lambda _, below: below[0] + 1, lambda _: 0)
        == 30_000
        == term.shape().count("(")
    )


def test_a_tree_that_doubles_too_often_is_refused():
    tree = Leaf()
    for _ in range(24):  # This makes 2 ** 25 - 1 parts, or about 34 million.
        tree = Branch([tree, tree])
    with pytest.raises(ValueError, match="over 50,000,000 parts: share them with Ptr"):
        Branch([tree, tree])


def test_an_unfolding_shows_the_name_that_its_node_has_in_the_equations():
    leaf, root_again = Term(CYCLIC).unfold().children
    assert repr(leaf) == "<Unfolding at x1>"
    assert repr(root_again) == "<Unfolding at x0>"
