"""A merge knows which edge is which, from the graphs and their edits and from nothing else.

The model gives every node and edge a token of its own, which the graphs never see.
"""

import copy
import gc
import itertools
import multiprocessing
import pickle
import random
import sys
from dataclasses import dataclass, field

import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.steps import steps
from tests.support.strategies import exactly, minted, name_of

WITH_PARALLELS = [pg.MultiGraph, pg.MultiDiGraph, pg.HalfEdgeGraph, PlanarGraph]
multigraphs = pytest.mark.parametrize("cls", [pg.MultiGraph, pg.MultiDiGraph])
TOKENS = itertools.count()


@dataclass
class Version:
    graph: object
    nodes: dict = field(default_factory=dict)  # From token to the graph's name for it.
    ids: dict = field(default_factory=dict)  # From an edge's token to its id.
    edges: dict = field(default_factory=dict)  # From its token to its ends' tokens and its label.
    ancestors: frozenset = frozenset()

    def copy(self):
        return Version(self.graph, *map(dict, (self.nodes, self.ids, self.edges)), self.ancestors)

    def add_node(self):
        token = next(TOKENS)
        if minted(self.graph):
            self.graph, self.nodes[token] = self.graph.new_node()
        else:
            self.graph, self.nodes[token] = self.graph.add_node(token), token
        return token

    def add_edge(self, u, v, label):
        token = next(TOKENS)
        self.graph, self.ids[token] = self.graph.new_edge(self.nodes[u], self.nodes[v], label)
        self.edges[token] = u, v, label
        return token

    def check(self):
        self.graph.validate()
        assert sorted(self.graph) == sorted(self.nodes.values())
        assert sorted(edge.id for edge in self.graph.all_edges()) == sorted(self.ids.values())
        for token, (u, v, label) in self.edges.items():
            assert self.graph.edge(self.ids[token])[:3] == (self.nodes[u], self.nodes[v], label)


def first_version(cls):
    """Return it and its fixed edges. Each label has two parallels, so that it names no edge."""
    version = Version(cls())
    a, b = version.add_node(), version.add_node()
    fixed = {version.add_edge(a, b, label) for label in [None, None, 1, 1, 2, 2]}
    return version, fixed


def edit(version, fixed, rng):
    graph, way = version.graph, rng.random()
    a, b = list(version.nodes)[:2]
    free = [token for token in version.edges if token not in fixed]
    if way < 0.02:
        builder = graph.builder()
        for step in range(2200):
            version.graph = builder.set_label(step % 2 or None).build()
        version.graph = version.graph.set_label(None)
    elif way < 0.15:
        version.add_edge(a, version.add_node(), ("to a new node", next(TOKENS)))
    elif way < 0.5 or not free:
        version.add_edge(a, b, rng.choice([None, 1, 2]))
    else:
        token = rng.choice(free)
        edge, (u, v, _) = graph.edge(version.ids[token]), version.edges[token]
        if way < 0.75:
            version.graph = graph.remove_edge(*name_of(graph, edge))
            del version.ids[token], version.edges[token]
            return
        label = rng.choice([None, 1, 2])
        version.edges[token] = u, v, label
        if minted(graph):
            version.graph = graph.set_edge(edge.id, label)
        else:
            version.graph = graph.set_edge(edge.source, edge.target, label, id=edge.id)


def expected_merge(base, ours, theirs):
    """Return the merged edges by token, with their side winning, and the number of conflicts."""
    merged, conflicts = {}, 0
    for token in {**ours.edges, **theirs.edges}:
        was, own, other = (each.edges.get(token) for each in (base, ours, theirs))
        conflicts += len({was, own, other}) == 3
        if edge := own if other == was else other:
            merged[token] = edge
    return merged, conflicts


def taking_theirs(conflicts):
    return lambda conflict: conflicts.append(conflict) or conflict.theirs


def choose_merge(versions, at, rng):
    """Return the numbers of a version to merge and of the one newest common ancestor, if any."""
    other = rng.randrange(len(versions))
    common = versions[at].ancestors & versions[other].ancestors
    if versions[max(common)].ancestors == common != versions[other].ancestors:
        return other, max(common)
    return None


@pytest.mark.parametrize("cls", WITH_PARALLELS)
@pytest.mark.parametrize("part", range(3))
def test_random_repeated_merges_agree_with_tokens(cls, part):
    merges = 0
    for rng in map(random.Random, range(25 * part, 25 * part + 25)):
        first, fixed = first_version(cls)
        first.ancestors = frozenset([0])
        versions = [first]
        for number in range(1, 30):
            at = len(versions) - 1 - rng.randrange(len(versions)) // 3
            version = versions[at].copy()
            if rng.random() < 0.5 and (chosen := choose_merge(versions, at, rng)):
                theirs, base = (versions[each] for each in chosen)
                edges, expected_conflicts = expected_merge(base, version, theirs)
                conflicts, merges = [], merges + 1
                version.graph, remap = pg.merge3(
                    base.graph, version.graph, theirs.graph, taking_theirs(conflicts)
                )
                assert len(conflicts) == expected_conflicts
                for token in edges.keys() & theirs.ids.keys():
                    moved = remap.edge(theirs.ids[token])
                    assert version.ids.setdefault(token, moved) == moved
                for token in theirs.ids.keys() - edges.keys():
                    with pytest.raises(pg.EdgeNotFoundError):
                        remap.edge(theirs.ids[token])
                for token, name in theirs.nodes.items():
                    assert version.nodes.setdefault(token, remap.node(name)) == remap.node(name)
                version.edges, version.ids = edges, {token: version.ids[token] for token in edges}
                version.ancestors |= theirs.ancestors
            else:
                for _ in range(rng.randint(1, 3)):
                    edit(version, fixed, rng)
            version.check()
            version.ancestors |= {number}
            versions.append(version)
    assert merges > 100


@pytest.mark.parametrize("cls", WITH_PARALLELS)
@pytest.mark.parametrize("seed", range(8))
def test_a_history_merges_by_tokens_whatever_is_saved(cls, seed, tmp_path):
    rng = random.Random(seed)
    first, fixed = first_version(cls)
    first.ancestors = frozenset([0])
    h, versions, store = pg.History(first.graph), [first], Store(tmp_path / "store")
    for number in range(1, 40):
        at = len(versions) - 1 - rng.randrange(len(versions)) // 3
        h, version = h.checkout(at), versions[at].copy()
        version.graph = h.current
        if rng.random() < 0.5 and (chosen := choose_merge(versions, at, rng)):
            theirs, base = (versions[each] for each in chosen)
            version.edges, expected_conflicts = expected_merge(base, version, theirs)
            conflicts = []
            store.save(h)
            # One graph from before any reload, one from a store, and one from this history.
            apart = pg.merge3(base.graph, h.current, store.read(chosen[0]), taking_theirs([]))[0]
            h = h.merge(chosen[0], taking_theirs(conflicts))
            assert len(conflicts) == expected_conflicts
            assert sorted(map(repr, apart.edges.values())) == sorted(
                repr(label) for *_, label in version.edges.values()
            )
            version.graph, version.nodes = h.current, {**version.nodes, **theirs.nodes}
            version.ids = {token: {**version.ids, **theirs.ids}[token] for token in version.edges}
            version.ancestors |= theirs.ancestors
        else:
            for _ in range(rng.randint(1, 3)):
                edit(version, fixed, rng)
            h = h.commit(version.graph)
            assert h.current is version.graph
        version.check()
        version.ancestors |= {number}
        versions.append(version)
        if (way := rng.random()) < 0.15:
            store.save(h)
            h = store.load()
        elif way < 0.3:
            h = pickle.loads(pickle.dumps(h))


@multigraphs
def test_a_moved_edge_that_both_sides_changed_is_still_one_edge(cls):
    start = cls(nodes="abc")
    branch = start.add_edge("a", "b", {"km": 1})
    main = pg.merge3(start, start.add_edge("b", "c"), branch)[0]
    main = copy.deepcopy(main.update_edge("a", "b", {"toll": True}))
    merged, _ = pg.merge3(branch, main, branch.update_edge("a", "b", {"km": 2}))
    assert [edge.label for edge in merged.edges_between("a", "b")] == [{"km": 2, "toll": True}]
    with pytest.raises(pg.MergeConflictError):
        pg.merge3(branch, main, branch.remove_edge("a", "b"))


def test_saving_graphs_that_were_built_apart_does_not_relate_them(tmp_path):
    base, ours, theirs = (
        pg.MultiDiGraph(("a", "b", label) for label in labels) for labels in ["xy", "yx", "y"]
    )
    h = pg.History(base).commit(ours).undo().commit(theirs)
    Store(tmp_path / "store").save(h)
    assert list(pg.merge3(base, ours, theirs)[0].edges.values()) == ["y"]
    for each in h, Store(tmp_path / "store").load(), pickle.loads(pickle.dumps(h)):
        assert list(each[1].edges.values()) == ["y", "x"]
        assert list(each.merge(1).current.edges.values()) == ["y"]
        assert list(pg.merge3(*(each[n] for n in range(3)))[0].edges.values()) == ["y"]


def add_in_child(h, pipe):
    pipe.send(h.commit(h.current.add_edge(0, 1)))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gives_out_other_marks_than_its_parent():
    h, (here, there) = pg.History(pg.MultiGraph().add_edge(0, 1)), multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=add_in_child, args=(h, there))
    child.start()
    theirs = here.recv().current
    child.join()
    assert len(pg.merge3(h.current, h.current.add_edge(0, 1), theirs)[0].edges) == 3


def path(cls):
    """Return a-b-c, with those names as labels, and its two edges."""
    graph = cls(pg.DiGraph([("a", "b", "ab"), ("b", "c", "bc")], nodes={n: n for n in "abc"}))
    return graph, *graph.all_edges()


def labels_after(merge):
    try:
        return [edge.label for edge in merge().all_edges()]
    except pg.MergeConflictError:
        return []


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
def test_a_removal_stands_against_a_move_or_conflicts(cls):
    base, ab, bc = path(cls)
    moves = [base.contract_edge(*name_of(base, ab))]
    if cls is PlanarGraph:
        moves += [base.split_edge(half)[0] for half in (bc.id, base.twin(bc.id))]
    if not minted(base):
        moves += [base.rename_nodes({"b": "z"}), base.reverse()]
    removed = base.remove_edge(*name_of(base, bc))
    for moved in moves:
        for sides in itertools.permutations([removed, moved]):
            assert "bc" not in labels_after(lambda sides=sides: pg.merge3(base, *sides)[0])
        h = pg.History(base).commit(moved)
        h = h.commit(h.current.remove_edge(*name_of(base, moved.edge(bc.id))))
        for each in h, pickle.loads(pickle.dumps(h)):
            assert "bc" not in labels_after(lambda each=each: each.revert(1).current)


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
def test_a_new_label_follows_an_edge_that_a_contraction_moves(cls):
    base, ab, bc = path(cls)
    relabelled = base.set_edge(bc.id, "new") if minted(base) else base.set_edge("b", "c", "new")
    merged, remap = pg.merge3(base, relabelled, base.contract_edge(*name_of(base, ab)))
    assert merged.all_edges() == [(ab.source, bc.target, "new", remap.edge(bc.id))]


@pytest.mark.parametrize("cls", [pg.HalfEdgeGraph, PlanarGraph])
def test_what_is_put_back_under_its_own_id_is_the_same_thing(cls):
    base, ab, _ = path(cls)
    base, node = base.new_node()
    base, edge = base.new_edge(node, ab.source)
    context, rest = base.match(node)
    for back in rest.add_context(context), pg.diff(rest, base).apply(rest):
        edited = base.set_edge(edge, 1).set_node(node, 2)
        assert pg.merge3(base, back, edited)[0] == edited == pg.merge3(base, edited, back)[0]
        assert pg.History(base).commit(rest).commit(back).current == base


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("edits", [0, 2500])
def test_a_commit_notices_a_reused_id_however_many_edits_hide_it(cls, edits):
    held, ab, bc = path(cls)
    h = pg.History(held)
    h = h.commit(h.current.add_edge(ab.source, bc.target, "first"))
    held, contracted = held.add_edge(bc.target, bc.target, "second"), h.current
    contracted = contracted.contract_edge(*name_of(held, ab))
    for step in range(edits):
        held, contracted = held.set_label(step), contracted.set_label(step)
    assert exactly(h.commit(contracted).current) == exactly(contracted)
    for each in h, h.undo(), pickle.loads(pickle.dumps(h)):
        if minted(held):
            with pytest.raises(ValueError, match="names something else"):
                each.commit(held)
        else:
            assert each.commit(held).current.all_edges()[-1].id != h.current.all_edges()[-1].id


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("which", ["rebuilt", "reloaded", "older"])
def test_committing_costs_the_graph_plus_the_versions(cls, which):
    def work(count):
        h = pg.History(cls(pg.DiGraph(nodes=range(1000, 1001 + count))))
        for u, v in itertools.pairwise(list(h.current)):
            h = h.commit(h.current.add_edge(u, v))
        graph = h.current
        if which != "rebuilt":
            h = h.commit(graph.remove_edges(graph.all_edges()))
        if which != "older":
            graph = pickle.loads(pickle.dumps(graph))
        return steps(lambda: h.commit(graph))

    assert work(800) <= 16 * work(100)  # Their product would give 64.


def test_birth_marks_go_with_the_edges_that_had_them():
    graph, ids, blocks = pg.MultiGraph(), [], []
    for step in range(6000):
        graph.add_edge(0, 1)  # So each addition that is kept starts a run of marks.
        graph, edge = graph.new_edge(0, 1)
        ids.append(edge)
        if len(ids) > 20:
            graph = graph.remove_edge(0, 1, ids.pop(step % 7))
        if step % 250 == 0:
            gc.collect(0)
            blocks.append(sys.getallocatedblocks())
    assert max(blocks[12:]) - max(blocks[:12]) < 150
