"""Merges and histories in situations that seldom come up."""

from datetime import datetime

import pydantic
import pytest

import persistgraph as pg
from persistgraph.layers import Acyclic


def crossed(base, left, right):
    """Return a history in which two branches have merged each other, each keeping its own side."""
    h = pg.History(base).commit(left).tag("left").checkout(0).commit(right).tag("right")
    h = h.merge("left", lambda conflict: conflict.ours).tag("right merged")
    return h.checkout("left").merge("right", lambda conflict: conflict.ours)


def test_a_dispute_deep_in_a_label_is_shown_as_absent_from_the_base():
    def with_size(size):
        return pg.Graph(nodes={"a": {"name": "box", "size": size}})

    h = crossed(with_size(0), with_size(1), with_size(2))
    with pytest.raises(pg.MergeConflictError) as caught:
        h.commit(h.current.remove_node("a")).merge("right merged")
    (conflict,) = caught.value.conflicts
    assert conflict.base == {"name": "box"}


@pytest.fixture
def moved_both_ways():
    """A half-edge graph, and two versions in which an edge's end has gone to different nodes."""
    base = pg.HalfEdgeGraph(pg.MultiGraph([("a", "b"), ("b", "c"), ("b", "d")]))
    _, to_c, to_d = base.edges
    return base, base.contract_edge(base.twin(to_c)), base.contract_edge(base.twin(to_d))


def test_a_resolver_cannot_invent_ends(moved_both_ways):
    nodes = tuple(moved_both_ways[0])
    with pytest.raises(ValueError, match="the ends of a side"):
        pg.merge3(*moved_both_ways, lambda c: nodes[:1] * 2 if c.kind == "ends" else c.ours)


def test_a_dispute_about_ends_comes_up_again_after_crossed_merges(moved_both_ways):
    with pytest.raises(pg.MergeConflictError) as caught:
        crossed(*moved_both_ways).merge("right merged")
    assert "ends" in {conflict.kind for conflict in caught.value.conflicts}


def test_by_field_does_not_bring_back_an_extra_field_that_one_side_removed():
    class Part(pydantic.BaseModel, extra="allow"):
        size: int

    labels = Part(size=1, note="old"), Part(size=2, note="old"), Part(size=1)
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(*(pg.Graph(nodes={"a": label}) for label in labels), pg.by_field)


def test_a_refusal_counts_the_edges_that_it_does_not_name():
    base = pg.DiGraph(nodes=range(21)).with_layers(Acyclic())
    path = base.add_edges((node, node + 1) for node in range(20))
    with pytest.raises(pg.CycleError, match=r"\d+ more, their"):
        pg.merge3(base, path, base.add_edge(20, 0))


def test_a_parallel_edge_that_is_put_back_as_it_was_is_no_change_in_the_log():
    h = pg.History(pg.MultiGraph([("a", "b", 1)]))
    h = h.commit(h.current.remove_edges(h.current.all_edges()).add_edge("a", "b", 1))
    h = h.commit(h.current.add_edge("a", "b", 2))
    assert [entry.version for entry in h.log(edge=("a", "b"))] == [0, 2]


def test_the_earliest_naive_time_is_a_time():
    assert pg.History(pg.Graph(), time=datetime.min).log()[0].time.year == 1


def test_a_history_equals_no_other_kind_of_value():
    assert pg.History(pg.Graph()) != pg.Graph()


def test_a_ref_shows_its_graph():
    assert repr(pg.Ref(pg.Graph())) == f"Ref({pg.Graph()!r})"


def test_an_edge_that_one_side_kept_is_not_also_its_twin_that_the_other_side_kept():
    both = pg.MultiGraph([(3, 4, 0), (3, 4, 0)])
    first, second = (both.remove_edge(3, 4, edge.id) for edge in both.all_edges())
    merged, _ = pg.merge3(second, first, both)
    assert merged.all_edges() == first.all_edges()


def test_a_history_without_branches_keeps_the_redo_line_that_it_merges():
    h = pg.History(pg.Graph(), branches=False).commit(pg.Graph(nodes="a"))
    h = h.commit(h.current.add_node("b")).undo().merge(2)
    assert (list(h), list(h.current)) == ([0, 1, 2, 3], ["a", "b"])
