"""`merge3` from a base whose edges an earlier merge has given other ids."""

import random

import pytest

import persistgraph as pg

multigraphs = pytest.mark.parametrize("cls", [pg.MultiGraph, pg.MultiDiGraph])


def ids_by_label(graph):
    return {edge.label: edge.id for edge in graph.all_edges()}


def without(graph, label):
    (edge,) = (edge for edge in graph.all_edges() if edge.label == label)
    return graph.remove_edge(edge.source, edge.target, edge.id)


@multigraphs
def test_a_second_merge_from_a_branch_carries_its_removal(cls):
    start = cls(nodes="abc")
    branch = start.add_edge("a", "b", "old").add_edge("a", "b", "new")
    main = pg.merge3(start, start.add_edge("b", "c", "own"), branch)[0]
    later = without(branch, "old")
    for ours, theirs in (main, later), (later, main):
        assert sorted(ids_by_label(pg.merge3(branch, ours, theirs)[0])) == ["new", "own"]


@multigraphs
def test_a_moved_edge_that_both_sides_changed_is_still_one_edge(cls):
    start = cls(nodes="abc")
    branch = start.add_edge("a", "b", {"km": 1})
    main = pg.merge3(start, start.add_edge("b", "c"), branch)[0]
    main = main.update_edge("a", "b", {"toll": True})
    merged, _ = pg.merge3(branch, main, branch.update_edge("a", "b", {"km": 2}))
    assert [edge.label for edge in merged.edges_between("a", "b")] == [{"km": 2, "toll": True}]
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(branch, main, branch.remove_edge("a", "b"))


def checked_merge(base, ours, theirs):
    """Edges have distinct labels, so sets of labels are a model of the merge."""
    merged, remap = pg.merge3(base, ours, theirs)
    merged.validate()
    was, own, other, result = map(ids_by_label, (base, ours, theirs, merged))
    wanted = (own.keys() & other.keys()) | ((own.keys() | other.keys()) - was.keys())
    assert sorted(edge.label for edge in merged.all_edges()) == sorted(wanted)
    assert all(result[label] == own[label] for label in wanted & own.keys())
    assert all(result[label] == remap.edge(other[label]) for label in wanted & other.keys())
    return merged


@multigraphs
def test_random_repeated_merges_agree_with_sets(cls):
    merges = conflicts = 0
    for rng in map(random.Random, range(400)):
        graphs, ancestors = [cls([("a", "b", 0)], nodes="abc")], [{0}]
        for label in range(1, 20):
            at, other = rng.randrange(len(graphs)) // 4, rng.randrange(len(graphs))
            graph, before = graphs[-1 - at], ancestors[-1 - at]
            common = before & ancestors[other]
            if rng.random() < 0.5 and ancestors[max(common)] == common != ancestors[other]:
                merges += 1
                try:
                    graph = checked_merge(graphs[max(common)], graph, graphs[other])
                except pg.MergeConflictError:  # A replaced edge can look like a relabelled one.
                    conflicts += 1
                    continue
                before = before | ancestors[other]
            elif graph.edges and rng.random() < 0.4:
                graph = without(graph, rng.choice(graph.all_edges()).label)
            else:
                graph = graph.add_edge(*rng.choice(["ab", "ab", "bc"]), label)
            ancestors.append(before | {len(graphs)})
            graphs.append(graph)
    assert merges > 500 and conflicts < merges / 100
