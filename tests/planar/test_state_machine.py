"""Edits a planar graph beside a model: a list of half-edges for each node."""

import itertools
import pickle

import networkx as nx
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import persistgraph as pg
from persistgraph.planar import PlanarGraph, after, before

PICKS = st.integers(0, 1000)
PLACES = st.none() | st.tuples(st.sampled_from([before, after]), PICKS)
has_edges = precondition(lambda self: self.twins)


def pick(items, at):
    return list(items)[at % len(items)]


def cyclic(ring):
    return {a: b for a, b in zip(ring, [*ring[1:], *ring[:1]], strict=True)}  # noqa: C416


def walks(rings, twins):
    previous = {b: a for ring in rings.values() for a, b in cyclic(ring).items()}
    left, found = set(previous), []
    while left:
        found.append([half := left.pop()])
        while (half := previous[twins[half]]) in left:
            left.remove(half)
            found[-1].append(half)
    return found


def obeys_euler(rings, twins):
    home = {half: node for node, ring in rings.items() for half in ring}
    g = nx.Graph([(home[half], home[twins[half]]) for half in home])
    return len(g) - len(home) // 2 + len(walks(rings, twins)) == 2 * nx.number_connected_components(
        g
    )


class Planar(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.g, node = PlanarGraph().new_node()
        self.rings, self.twins, self.earlier = {node: []}, {}, []

    def home(self, half):
        return next(node for node, ring in self.rings.items() if half in ring)

    def drop(self, *halves):
        gone = {*halves, *(self.twins[half] for half in halves)}
        self.rings = {node: [h for h in ring if h not in gone] for node, ring in self.rings.items()}
        self.twins = {a: b for a, b in self.twins.items() if a not in gone}

    def adopt(self):
        """Learn the edges that an edit added, after checking that the old ones kept their order."""
        for node in self.g:
            ring = self.g.rotation(node)
            assert cyclic([h for h in ring if h in self.twins]) == cyclic(self.rings.get(node, []))
            self.rings[node] = ring
        self.twins = {half: self.g.twin(half) for half in self.g.half_edges}

    @invariant()
    def matches_the_model_and_eulers_formula(self):
        g = self.g
        g.validate()
        assert {n: cyclic(g.rotation(n)) for n in g} == {
            n: cyclic(r) for n, r in self.rings.items()
        }
        assert all(g.prev_edge(g.next_edge(half)) == half for half in self.twins)
        assert obeys_euler(self.rings, self.twins)
        faces, components = g.faces(), g.components()
        assert len(g) - len(g.edges) + len(faces) == 2 * len(components)
        assert [face for part in components for face in part.faces()] == faces
        expected = {frozenset(cyclic(walk).items()) for walk in walks(self.rings, self.twins)}
        assert {frozenset(cyclic(f.edges).items()) for f in faces if f.edges} == expected
        assert all(g.face(half) == face for face in faces for half in face.edges)
        self.earlier = [*self.earlier[-3:], (g, g.serialise())]
        assert all(old.serialise() == serial for old, serial in self.earlier)

    @rule()
    def new_node(self):
        self.g, node = self.g.new_node()
        self.rings[node] = []

    @rule(ends=st.lists(st.tuples(PICKS, PLACES, PICKS, PLACES), max_size=6), builder=st.booleans())
    def new_edges(self, ends, builder):
        for a, at_a, b, at_b in ends:
            self.new_edge(pick(self.rings, a), at_a, pick(self.rings, b), at_b, builder)

    def new_edge(self, u, at_u, v, at_v, builder):
        def options(node, place):
            ring = self.rings[node]
            if not (ring and place):
                return None, range(len(ring) or 1)
            return place[0](pick(ring, place[1])), [(place[1] + (place[0] is after)) % len(ring)]

        def fits(i, j):
            rings = {node: list(ring) for node, ring in self.rings.items()}
            for at, node, half in sorted([(i, u, "a"), (j, v, "b")], reverse=True):
                rings[node].insert(at, half)
            return obeys_euler(rings, {**self.twins, "a": "b", "b": "a"})

        (source, these), (target, those) = options(u, at_u), options(v, at_v)
        edit = self.g.builder() if builder else self.g
        if not any(itertools.starmap(fits, itertools.product(these, those))):
            with pytest.raises(pg.NotPlanarError):
                edit.new_edge(u, v, at_source=source, at_target=target)
            return
        made = edit.new_edge(u, v, at_source=source, at_target=target)
        self.g, edge = (edit.build(), made) if builder else made
        for half, place in (edge, source), (self.g.twin(edge), target):
            if place:
                beside = (self.g.next_edge if place.after else self.g.prev_edge)(place.edge)
                assert beside in ((half, self.g.twin(half)) if u == v else (half,))
        assert self.g.edge(edge)[:2] == (u, v)
        self.adopt()

    @has_edges
    @rule(at=PICKS)
    def remove_edge(self, at):
        self.g = self.g.remove_edge(half := pick(self.twins, at))
        self.drop(half)

    @precondition(lambda self: len(self.rings) > 1)
    @rule(at=PICKS, way=st.sampled_from(["remove", "match", "subgraph"]))
    def remove_node(self, at, way):
        node = pick(self.rings, at)
        context, rest = self.g.match(node)
        assert rest.add_context(context) == self.g
        gone = list(self.rings)[1::2] + list(self.rings)[2::4] if way == "subgraph" else [node]
        for each in gone:
            self.drop(*self.rings[each])
            del self.rings[each]
        self.g = rest if way == "match" else self.g.subgraph(self.rings)

    @has_edges
    @rule(at=PICKS, keep_loops=st.booleans())
    def contract(self, at, keep_loops):
        half = pick(self.twins, at)
        twin, u, v = self.twins[half], self.home(half), self.home(self.twins[half])
        self.g = self.g.contract_edge(half, keep_loops=keep_loops)
        doomed = [half]
        if u != v:
            doomed += [
                h for h in self.rings[u] if self.twins[h] in self.rings[v] and not keep_loops
            ]
            a, b = self.rings[u], self.rings.pop(v)
            i, j = a.index(half), b.index(twin)
            self.rings[u] = a[i:] + a[:i] + b[j:] + b[:j]
        self.drop(*doomed)

    @has_edges
    @rule(at=PICKS)
    def split(self, at):
        half = pick(self.twins, at)
        split, node = self.g.split_edge(half, "middle")
        assert split.target(half) == node
        assert split.degree(node) == 2
        (onward,) = set(split.rotation(node)) - {split.twin(half)}
        assert split.contract_edge(split.twin(onward)).set_node(self.g.target(half), None) == (
            self.g.set_node(self.g.target(half), None)
        )
        self.g, self.rings = split, {n: split.rotation(n) for n in split}
        self.twins = {half: split.twin(half) for half in split.half_edges}

    @has_edges
    @rule(at=PICKS)
    def flip(self, at):
        half = pick(self.twins, at)
        faces = [self.g.face(side) for side in (half, self.twins[half])]
        if faces[0] == faces[1] or any(len(face.edges) != 3 for face in faces):
            with pytest.raises(ValueError, match="two triangles"):
                self.g.flip_edge(half)
            return
        self.g = self.g.flip_edge(half)
        assert set(self.g.edge(half)[:2]) == {face.nodes[2] for face in faces}
        assert [len(self.g.face(side).edges) for side in (half, self.twins[half])] == [3, 3]
        self.drop(half)
        self.adopt()

    @rule()
    def mirror(self):
        self.g = self.g.mirror()
        self.rings = {node: ring[::-1] for node, ring in self.rings.items()}

    @precondition(lambda self: len(self.twins) < 12 and len(self.rings) < 6)
    @rule()
    def merge(self):
        self.g, remap = self.g.merge(self.g)
        self.rings |= {remap.node(n): list(map(remap.edge, r)) for n, r in self.rings.items()}
        self.twins |= {remap.edge(a): remap.edge(b) for a, b in self.twins.items()}

    @rule()
    def round_trip(self):
        loaded = pickle.loads(pickle.dumps(self.g))
        assert loaded == self.g == PlanarGraph.deserialise(self.g.serialise())
        assert hash(loaded) == hash(self.g)
        assert loaded.serialise() == self.g.serialise()
        self.g = loaded


TestPlanar = Planar.TestCase
TestPlanar.settings = settings(stateful_step_count=30)
