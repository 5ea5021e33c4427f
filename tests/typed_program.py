"""Checked by mypy and pyright, never run. Each ignore marks a mistake that both must find."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, assert_type

import persistgraph as pg
from persistgraph import algorithms
from persistgraph.algebra import Expr, NonEmpty, edges, path, vertex
from persistgraph.algorithms import distances
from persistgraph.io import Codec, Store
from persistgraph.layers import Components, Distances, EdgeIndex, NodeIndex
from persistgraph.planar import PlanarGraph, embed


def keyed_graphs() -> None:
    g = pg.DiGraph([("a", "b", 1.5)], nodes={"a": 1})
    assert_type(g, pg.DiGraph[str, int, float])
    assert_type(g.add_edge("b", "c", 2.0).builder().remove_node("a").build().edges["b", "c"], float)
    assert_type(g.nodes["a"], int)
    assert_type(g.out_edges("a")[0].target, str)
    loose = pg.Graph([(1, 2)])
    assert_type(loose, pg.Graph[int, Any, Any])
    assert_type(pg.diff(loose, loose), pg.Patch[int, Any, Any, tuple[int, int]])
    assert_type(loose.layer(NodeIndex())[0], Set[int])
    assert_type(algorithms.shortest_path(loose, 1, 2, "km").nodes, tuple[int, ...])
    assert_type(algorithms.topological_sort(g), list[str])
    assert_type(pg.Ref(pg.History(g)).value.undo().current, pg.DiGraph[str, int, float])
    assert_type(pg.diff(g, g).apply(g), pg.DiGraph[str, int, float])
    assert_type(g.map_edges(str), pg.DiGraph[str, int, str])
    assert_type(g.map_nodes(bool).rename_nodes(len), pg.DiGraph[int, bool, float])
    assert_type(embed(g)[0], PlanarGraph[int, float])
    g.add_edge(1, "b")  # type: ignore[arg-type]
    g.set_node("a", "one")  # type: ignore[arg-type]


def displays_give_wide_types() -> None:
    assert_type(pg.DiGraph([("a", "b", 1)]).add_edge("c", "d", 2), pg.DiGraph[str, Any, int])
    assert_type(edges([(1, 2)]), Expr[int])
    declared: pg.DiGraph[str, None, dict[str, float]] = pg.DiGraph([("a", "b", {"km": 1.5})])
    declared.add_edges([(1, 2)])  # type: ignore[list-item]
    assert_type(algorithms.reachable(declared), list[str])


def patches(g: pg.DiGraph[str, int, float]) -> None:
    patch = pg.diff(g, g)
    assert_type(patch, pg.Patch[str, int, float, tuple[str, str]])
    assert_type(list(patch.added_edges), list[tuple[str, str]])
    assert_type(patch.invert().then(patch).added_nodes, Mapping[str, int])
    assert_type(patch.changed_nodes["a"].new, int)
    assert_type(patch.changed_edges["a", "b"], pg.Change[float])
    assert_type(pg.merge3(g, g, g, pg.by_field)[0], pg.DiGraph[str, int, float])


def keys_of_edges(
    g: pg.Graph[str, int, float], m: pg.MultiDiGraph[str, int, float], h: pg.HalfEdgeGraph[int, str]
) -> None:
    assert_type(list(g.edges), list[tuple[str, str]])
    assert_type(list(m.edges), list[tuple[str, str, pg.EdgeId]])
    assert_type(m.edges["a", "b"], float)
    assert_type(m.edges.get(("a", "b")), float | None)
    assert_type(list(pg.diff(m, m).removed_edges), list[tuple[str, str, pg.EdgeId]])
    assert_type(list(pg.diff(h, h).changed_edges), list[pg.EdgeId])
    assert_type(pg.MultiDiGraph[str, int, float](m.edges).add_edges(g.edges).nodes["a"], int)
    assert_type(pg.merge3(m, m, m)[1], pg.Remap[str, str])
    assert_type(pg.merge3(h, h, h), tuple[pg.HalfEdgeGraph[int, str], pg.Remap[pg.NodeId]])
    g.edges[1, 2]  # type: ignore[index]


def lengths_and_indexes(g: pg.DiGraph[str, int, Fraction]) -> None:
    assert_type(algorithms.shortest_path(g, "a", "b").length, int)
    assert_type(algorithms.shortest_path(g, "a", "b", "km").length, float)
    assert_type(algorithms.shortest_path(g, "a", "b", lambda label: label).length, Fraction)
    assert_type(g.layer(NodeIndex("colour"))["red"], Set[str])
    assert_type(g.layer(NodeIndex(abs)), Mapping[Any, Set[str]])
    assert_type(g.layer(EdgeIndex())[1], Set[tuple[str, str]])


@dataclass(frozen=True)
class Box:
    size: int


def records() -> None:
    g = pg.DiGraph([("a", "b")], nodes={"a": Box(1)}).update_node("a", {"size": 2})
    assert_type(g.nodes["a"], Box)
    Store("boxes.db", codecs=[Box, Codec(range, "range", list, lambda items: range(len(items)))])


def stores(store: Store[pg.DiGraph[str, int, float]]) -> None:
    assert_type(store.read(), pg.DiGraph[str, int, float])
    assert_type(store.load(), pg.History[pg.DiGraph[str, int, float]])
    assert_type(store.update(lambda g: g.add_node("a", 1)).nodes["a"], int)
    assert_type(store.sync(store.load())[0].current, pg.DiGraph[str, int, float])
    with store.follow() as ref:
        assert_type(ref.value, pg.DiGraph[str, int, float])
    store.update(lambda g: g.add_node(1))  # type: ignore[arg-type]


def answers(g: pg.Graph[str, None, dict[str, float]]) -> None:
    assert_type(distances(g, "a"), dict[str, int])
    assert_type(distances(g, "a", weight="km"), dict[str, float])
    assert_type(g.layer(Components()).size("a"), int)
    assert_type(g.layer(Distances("a")).path("b").length, Any)


def ids() -> None:
    h, node = pg.HalfEdgeGraph[str, float]().new_node("a")
    h, edge = h.new_edge(node, node, 1.0)
    assert_type(h.half_edges[h.twin(edge)], float)
    h.twin(node)  # type: ignore[arg-type]
    h.remove_node(edge)  # type: ignore[arg-type]
    h.remove_edge(0)  # type: ignore[arg-type]


def non_empty(maybe: Expr[int]) -> None:
    def needs(x: NonEmpty[int]) -> None: ...

    needs(vertex(1) * maybe)
    needs((maybe + vertex(1)).transpose())
    needs(path([1]))  # type: ignore[arg-type]
    needs(vertex(1).remove_vertex(1))  # type: ignore[arg-type]
    if isinstance(maybe, NonEmpty):
        needs(maybe)
