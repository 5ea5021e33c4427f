"""Order is an edit too: it survives a merge, and it never makes a conflict."""

import copy
import itertools
import pickle
import random
from dataclasses import dataclass

import pytest

import persistgraph as pg
from tests.support.model import KEYED
from tests.support.strategies import edited, exactly


def merged_label(base, ours, theirs):
    return pg.merge3(*(pg.Graph(label=each) for each in (base, ours, theirs)))[0].label


def columns(keys, **changes):
    return {**dict.fromkeys(keys, 0), **changes}


@pytest.mark.parametrize("order", ["".join(each) for each in itertools.permutations("abcd")])
def test_one_sides_order_of_keys_is_the_results(order):
    base, reordered = columns("abcd"), columns(order)
    for other, keys in [
        (base, order),
        (reordered, order),
        (columns("abcd", b=1), order),
        (columns("acd"), order.replace("b", "")),
    ]:
        for sides in itertools.permutations([reordered, other]):
            assert list(merged_label(base, *sides).items()) == [(k, other[k]) for k in keys]
            nested = merged_label(*({"in": each} for each in (base, *sides)))
            assert "".join(nested["in"]) == keys


def test_both_sides_moves_and_insertions_of_keys_are_made():
    assert "".join(merged_label(*map(columns, ["abcdef", "bacdef", "abcdfe"]))) == "bacdfe"
    assert "".join(merged_label(*map(columns, ["abc", "abcx", "aybcz"]))) == "aybcxz"


@pytest.mark.parametrize("wrap", [dict, lambda keys: [keys]])
def test_an_order_of_keys_never_conflicts(wrap):
    base, reordered = (pg.Graph(nodes={0: wrap(columns(keys))}) for keys in ("ab", "ba"))
    assert base == reordered
    assert not pg.diff(base, reordered)
    for rival in base.remove_node(0), base.set_node(0, "other"), base.set_node(0, [1]):
        assert pg.merge3(base, rival, reordered)[0] == rival == pg.merge3(base, reordered, rival)[0]
    merged, _ = pg.merge3(base, copy.deepcopy(base).add_node(1), reordered)
    assert repr(merged.nodes[0]) == repr(reordered.nodes[0])


def put_last(graph, child):
    (edge,) = graph.edges_between("root", child)
    return graph.remove_edges([edge]).add_edge("root", child, edge.label)


@pytest.mark.parametrize("cls", KEYED)
def test_an_edge_that_is_added_again_goes_last(cls):
    base = cls([("root", child) for child in "abc"]).add_edge("root", "d")
    for child, other, order in [
        ("a", base.add_node("unrelated"), "bcda"),
        ("a", base.set_edge("root", "a", 1), "bcda"),
        ("a", base.remove_edge("root", "a"), "bcd"),
        ("a", base.remove_node("a"), "bcd"),
        ("a", put_last(base, "a"), "bcda"),
        ("d", base.remove_edge("root", "b"), "acd"),
    ]:
        moved = put_last(base, child)
        for sides in itertools.permutations([moved, other]):
            merged, remap = pg.merge3(base, *sides)
            assert merged == other
            assert "".join(merged.successors("root")) == order
            for edge in sides[1].all_edges():
                if edge.target in order:
                    assert merged.edge(remap.edge(edge.id)).target == edge.target
    both, _ = pg.merge3(base, put_last(base, "b"), put_last(base, "a"))
    assert "".join(both.successors("root")) == "cdba"


@pytest.mark.parametrize("cls", KEYED)
def test_an_author_can_undo_a_new_order(cls):
    h = pg.History(cls([("root", child) for child in "abc"], nodes={"lone": columns("xy")}))
    start = h.current
    for change in [
        put_last(start, "a"),
        start.set_node("lone", columns("yx")),
        start.remove_node("lone").add_node("lone", columns("xy")),
    ]:
        undone = h.commit(change, author="one")
        undone = undone.commit(change.set_label(1), author="other").undo_by("one")
        assert exactly(undone.current)[1][:-12] == exactly(start.set_label(1))[1][:-12]
        assert list(undone.redo_by("one").current.edges) == list(change.edges)


@pytest.mark.parametrize("cls", [*KEYED, pg.HalfEdgeGraph])
@pytest.mark.parametrize("seed", range(30))
def test_a_revert_puts_everything_back_in_its_place(cls, seed):
    rng = random.Random(seed)
    before = edited(cls(), rng, 25).set_label(None)
    h = pg.History(before)
    h = h.commit(edited(h.current, rng, 8).set_label(None))
    h = h.commit(h.current.set_label("later"))
    for each in h, pickle.loads(pickle.dumps(h)):
        after = each.revert(1).current
        assert list(after.nodes.items()) == list(before.nodes.items())
        assert [e.id for e in after.all_edges()] == [e.id for e in before.all_edges()]
        assert after == before.set_label("later")


def test_a_resolvers_answer_is_frozen():
    answer = {"items": [1]}
    base = pg.Graph([(1, 2, "a")], nodes={1: "a", 3: "a"}, label={"key": 0})
    ours = base.set_node(1, "b").set_edge(1, 2, "b").set_label({"key": 1}).remove_node(3)
    theirs = base.set_node(1, "c").remove_edge(1, 2).set_label({"key": 2}).add_edge(3, 3)
    merged, _ = pg.merge3(base, ours, theirs, lambda conflict: answer)
    answer["items"].append(2)
    labels = [merged.nodes[1], merged.nodes[3], merged.edges[1, 2], merged.label["key"]]
    assert labels == [{"items": [1]}] * 4
    assert all(type(each) is pg.Attrs for each in labels)


def test_a_rebuilt_or_renamed_graph_keeps_its_order_of_nodes():
    h = pg.History(pg.DiGraph(nodes="abcd")).commit(pg.DiGraph(nodes="acd"))
    assert list(h.commit(h.current.add_node("e")).revert(1).current) == list("abcde")
    h = pg.History(pg.DiGraph(nodes="abc")).commit(pg.DiGraph(nodes="cba")).undo()
    assert list(h.commit(h.current.add_node("z")).merge(1).current) == list("czba")
    base = pg.DiGraph(nodes="abc")
    renamed = base.rename_nodes({"a": "A"})
    assert list(pg.merge3(base, base.set_node("c", 1), renamed)[0]) == list("Abc")
    kept = pg.merge3(base, base.set_node("a", 1), renamed, lambda conflict: conflict.ours)[0]
    assert list(kept) == list("abcA")


@dataclass(frozen=True)
class Sheet:
    columns: dict
    name: str = ""


def test_an_order_within_a_record_survives_a_change_to_another_field():
    base = pg.Graph(nodes={"t": Sheet({"a": 1, "b": 2})})
    sides = base.set_node("t", Sheet({"b": 2, "a": 1})), base.update_node("t", {"name": "n"})
    for ours, theirs in sides, sides[::-1]:
        merged = pg.merge3(base, ours, theirs)[0].nodes["t"]
        assert (list(merged.columns), merged.name) == (["b", "a"], "n")
