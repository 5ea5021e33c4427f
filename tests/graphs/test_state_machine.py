"""Edits any earlier version through every method, beside a plain model."""

import copy
import pickle
from dataclasses import replace

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import persistgraph as pg
from tests.support.keys import SMALL, Colliding
from tests.support.model import CLASSES, NOT_GIVEN, Link, Model

NAMES = st.sampled_from([0, 1, "a", (1, 2), Colliding("x"), Colliding("y"), Colliding("z")])
LABELS = st.sampled_from([None, 0, 2, "", "text", pg.Attrs(k=1), pg.Attrs(k=2, j=(1,))])
MAYBE_LABELS = LABELS | st.just(NOT_GIVEN)
PICKS = st.integers(0, 10_000)
SPOKES = [*range(100, 100 + SMALL), *(Colliding(n, n % 2) for n in range(6))]


def pick(items, at):
    items = list(items)
    return items[at % len(items)]


def given(label):
    return () if label is NOT_GIVEN else (label,)


def meet(first, second, both):
    return second if first is None else first if second is None else both(first, second)


def edge_args(model, link):
    """The positional and keyword arguments that name an edge."""
    if model.minted:
        return (link.id,), {}
    ends = (link.u, link.v) if model.directed else (link.v, link.u)
    return ends, {"id": link.id} if model.multi else {}


def new(target, model, method, *args):
    """Call a `new_*` method of a graph or a builder."""
    result = getattr(target, method)(*args)
    target, made = result if isinstance(result, tuple) else (target, result)
    if model.multi:
        assert made not in model.issued
    return target, made


# The edits that graphs and builders share. Each changes the model and returns the edited target.


def add_node(target, model, draw):
    if model.minted:
        label = draw(LABELS)
        target, node = new(target, model, "new_node", label)
        model.issued.add(node)
    else:
        node, label = draw(NAMES), draw(MAYBE_LABELS)
        target = target.add_node(node, *given(label))
    model.add_node(node, label)
    return target


def add_nodes(target, model, draw):
    if model.minted:
        return add_node(add_node(target, model, draw), model, draw)
    nodes = draw(st.dictionaries(NAMES, LABELS, max_size=3) | st.lists(NAMES, max_size=3))
    for node in nodes:
        model.add_node(node, nodes[node] if isinstance(nodes, dict) else NOT_GIVEN)
    return target.add_nodes(nodes)


def an_end(model, draw):
    return pick(model.nodes, draw(PICKS)) if model.minted else draw(NAMES)


def add_edge(target, model, draw):
    if model.minted and not model.nodes:
        target = add_node(target, model, draw)
    u, v = an_end(model, draw), an_end(model, draw)
    labels = (draw(LABELS), draw(LABELS)) if model.minted else given(draw(MAYBE_LABELS))
    if draw(st.booleans()):
        model.add_edge(u, v, *labels)
        return target.add_edge(u, v, *labels)
    target, edge = new(target, model, "new_edge", u, v, *labels)
    model.add_edge(u, v, *labels, id=edge)
    assert target.edge(edge)[:2] in ((u, v), (v, u))
    return target


def add_fan(target, model, draw):
    """Take an adjacency set, or a bundle of parallels, to about the small/large boundary."""
    if not model.nodes:
        target = add_node(target, model, draw)
    hub, size = pick(model.nodes, draw(PICKS)), draw(st.integers(SMALL - 1, SMALL + 6))
    if model.multi and draw(st.booleans()):
        others = [an_end(model, draw)] * size
    elif model.minted:
        for _ in range(size - len(model.nodes)):
            target = add_node(target, model, lambda strategy: None)
        others = list(model.nodes)[-size:]
    else:
        others = SPOKES[-size:]
    inward = draw(st.booleans())
    edges = [(other, hub, at) if inward else (hub, other, at) for at, other in enumerate(others)]
    for edge in edges:
        model.add_edge(*edge)
    return target.add_edges(iter(edges))


def remove_node(target, model, draw):
    if not model.nodes:
        return target
    node = pick(model.nodes, draw(PICKS))
    model.remove_nodes([node])
    return target.remove_node(node).remove_node(node, missing_ok=True)


def most_of(items, draw):
    items = list(items)
    return items[draw(st.integers(0, 3)) :: draw(st.sampled_from([1, 1, 2, 3]))][
        : draw(st.sampled_from([2, SMALL - 8, SMALL, 500]))
    ]


def remove_nodes(target, model, draw):
    nodes = most_of(model.nodes, draw)
    model.remove_nodes(nodes)
    return target.remove_nodes(nodes + nodes[:1])


def known(model):
    return [link for link in model.links if link.id is not None]


def remove_edge(target, model, draw):
    if not known(model):
        return target
    link = pick(known(model), draw(PICKS))
    args, id = edge_args(model, link)
    model.remove_links([link])
    return target.remove_edge(*args, **id).remove_edge(*args, **id, missing_ok=True)


def remove_edges(target, model, draw):
    links = most_of(known(model), draw)
    model.remove_links(links)
    keys = [link.id if model.minted else (link.u, link.v, link.id) for link in links]
    return target.remove_edges(keys + keys[:1])


def a_change(old, draw):
    """Return a way to relabel, its argument, and the label that results."""
    label = draw(LABELS)
    ways = [("set", label, label), ("update", lambda seen: (seen, label), (old, label))]
    if old is None or isinstance(old, dict):
        ways.append(("update", {"new": 1}, pg.Attrs(old or {}, new=1)))
    return pick(ways, draw(PICKS))


def relabel_node(target, model, draw):
    if not model.nodes:
        return target
    node = pick(model.nodes, draw(PICKS))
    way, argument, model.nodes[node] = a_change(model.nodes[node], draw)
    return getattr(target, f"{way}_node")(node, argument)


def relabel_edge(target, model, draw):
    if not known(model):
        return target
    link = pick(known(model), draw(PICKS))
    args, id = edge_args(model, link)
    side = "label"
    if model.minted and draw(st.booleans()):
        side, args = "twin", (target.twin(link.id),)
    way, argument, label = a_change(getattr(link, side), draw)
    model.change(link, **{side: label})
    return getattr(target, f"{way}_edge")(*args, argument, **id)


def set_label(target, model, draw):
    model.label = draw(LABELS)
    return target.set_label(model.label)


def contract_edge(target, model, draw):
    if not known(model):
        return target
    link, keep_loops = pick(known(model), draw(PICKS)), draw(st.booleans())
    model.check(target.build() if hasattr(target, "build") else target)
    args, id = edge_args(model, link)
    kept, gone = (link.u, link.v) if model.minted else args
    model.remove_links([link])
    if kept != gone:
        model.nodes[kept] = meet(model.nodes[kept], model.nodes[gone], lambda a, b: (a, b))
        for moved in [each for each in model.links if gone in (each.u, each.v)]:
            u, v = (kept if end == gone else end for end in (moved.u, moved.v))
            held = [] if model.multi else model.between(u, v)
            if not keep_loops and kept in (moved.u, moved.v):
                continue
            if held:
                model.change(held[0], label=meet(held[0].label, moved.label, lambda a, b: (a, b)))
            else:
                model.change(moved, u=u, v=v)
        model.remove_nodes([gone])
    return target.contract_edge(*args, **id, combine=lambda a, b: (a, b), keep_loops=keep_loops)


def fail(target, model, draw):
    """An edit that goes wrong half-way changes nothing."""
    with pytest.raises((pg.NodeNotFoundError, TypeError)):
        target.remove_nodes([*model.nodes, "absent"])
    return target


EDITS = st.sampled_from(
    [
        *(add_node, add_nodes, add_edge, add_edge, add_edge, add_fan, add_fan),
        *(remove_node, remove_nodes, remove_edge, remove_edges, remove_edges),
        *(relabel_node, relabel_edge, set_label, contract_edge, fail),
    ]
)


class Versions(RuleBasedStateMachine):
    def __init__(self, cls):
        super().__init__()
        self.cls = cls
        self.pool = [(Model(cls), cls())]

    def take(self, at):
        model, graph = self.pool[-1 - at % len(self.pool)]
        return model.copy(), graph

    def keep(self, model, graph):
        model.check(graph)
        model.check_reads(graph)
        for other_model, other in self.pool:
            equal = model.value() == other_model.value()
            assert (graph == other) == equal
            if equal:
                assert hash(graph) == hash(other)
        if len(model.links) < 200:
            self.pool = [*self.pool[-7:], (model, graph)]

    @invariant()
    def earlier_versions_are_unchanged(self):
        for model, graph in self.pool:
            model.check(graph)

    @rule(at=PICKS, edits=st.lists(EDITS, min_size=1, max_size=4), data=st.data())
    def edit(self, at, edits, data):
        model, graph = self.take(at)
        for edit in edits:
            graph = edit(graph, model, data.draw)
            self.keep(model, graph)
            model = model.copy()

    @rule(at=PICKS, edits=st.lists(st.tuples(EDITS, st.booleans()), max_size=6), data=st.data())
    def edit_through_a_builder(self, at, edits, data):
        model, graph = self.take(at)
        builder = graph.builder()
        for edit, build_now in edits:
            assert edit(builder, model, data.draw) is builder
            if build_now:
                self.keep(model, builder.build())
                model = model.copy()
        self.keep(model, builder.build())
        model.check_reads(builder)

    @rule(at=PICKS, way=st.sampled_from(["subgraph", "nodes", "edges"]), data=st.data())
    def select(self, at, way, data):
        model, graph = self.take(at)
        if way == "edges":
            model.links = most_of(model.links, data.draw)
            ids = {link.id for link in model.links}
            return self.keep(model, graph.filter_edges(lambda edge: edge.id in ids))
        nodes = most_of(model.nodes, data.draw)
        model.keep_nodes(nodes)
        if way == "nodes":
            return self.keep(model, graph.filter_nodes(nodes.__contains__))
        return self.keep(model, graph.subgraph(reversed(nodes)))

    @rule(at=PICKS)
    def map_labels(self, at):
        model, graph = self.take(at)
        model.nodes = {node: str(label)[:5] for node, label in model.nodes.items()}
        model.links = [
            replace(
                link, label=str(link.label)[:4], twin=str(link.twin)[:4] if model.minted else None
            )
            for link in model.links
        ]
        self.keep(model, graph.map_nodes(lambda x: str(x)[:5]).map_edges(lambda x: str(x)[:4]))

    @rule(at=PICKS, other_at=PICKS, many=st.booleans())
    def merge(self, at, other_at, many):
        (model, graph), (other_model, other) = self.take(at), self.take(other_at)
        if many:
            merged, (remap,) = graph.merge_all([other], lambda a, b: (a, b))
        else:
            merged, remap = graph.merge(other, lambda a, b: (a, b))
        model.label = meet(model.label, other_model.label, lambda a, b: (a, b))
        for node, label in other_model.nodes.items():
            name = remap.node(node)
            assert name not in model.issued if model.minted else name == node
            model.nodes[name] = meet(model.nodes.get(name), label, lambda a, b: (a, b))
        model.issued |= set(model.nodes) if model.minted else set()
        for link in other_model.links:
            u, v = remap.node(link.u), remap.node(link.v)
            held = None if model.multi else next(iter(model.between(u, v)), None)
            assert (
                remap.edge(link.id) == held.id if held else remap.edge(link.id) not in model.issued
            )
            label = meet(held and held.label, link.label, lambda a, b: (a, b))
            model.add_edge(u, v, label, link.twin, remap.edge(link.id))
        self.keep(model, merged)

    @rule(at=PICKS, node_at=PICKS | st.none())
    def match_and_add_context(self, at, node_at):
        model, graph = self.take(at)
        if not model.nodes:
            return
        context, rest = (
            graph.match_any() if node_at is None else graph.match(pick(model.nodes, node_at))
        )
        assert [(e.target, e.label) for e in context.out_edges] == model.leaving(context.node)
        folded = graph.fold(lambda seen, each: [*seen, each.node], [])
        assert folded == list(model.nodes)
        model.remove_nodes([context.node])
        model.check(rest)
        again = rest.add_context(context)
        again.validate()
        assert again == graph
        assert hash(again) == hash(graph)
        if node_at is not None:
            self.keep(model, rest)

    @rule(at=PICKS)
    def round_trip(self, at):
        model, graph = self.take(at)
        assert copy.copy(graph) is graph
        model.check(self.cls(graph))
        self.keep(model, pickle.loads(pickle.dumps(graph)))

    @precondition(lambda self: self.cls is not pg.HalfEdgeGraph)
    @rule(at=PICKS)
    def reverse_rename_and_rebuild(self, at):
        model, graph = self.take(at)
        swap = {0: "a", "a": 0, Colliding("x"): 1, 1: Colliding("x")}
        model.nodes = {swap.get(node, node): label for node, label in model.nodes.items()}
        for place, link in enumerate(model.links):
            u, v = swap.get(link.u, link.u), swap.get(link.v, link.v)
            model.links[place] = (
                replace(link, u=v, v=u) if model.directed else replace(link, u=u, v=v)
            )
        self.keep(model, graph.rename_nodes(swap).reverse())
        fresh = Model(self.cls, dict(model.nodes), label=model.label)
        fresh.links = [replace(link, id=None) for link in model.links]
        edges = [(link.u, link.v, link.label) for link in model.links]
        self.keep(fresh, self.cls(edges, nodes=model.nodes, label=model.label))

    @precondition(lambda self: self.cls is pg.HalfEdgeGraph)
    @rule(at=PICKS)
    def renumber(self, at):
        model, graph = self.take(at)
        renumbered, remap = graph.renumber()
        nodes = {remap.node(node): label for node, label in model.nodes.items()}
        links = [
            Link(remap.node(link.u), remap.node(link.v), link.label, link.twin, remap.edge(link.id))
            for link in model.links
        ]
        assert list(map(repr, nodes)) == [f"NodeId({n})" for n in range(len(nodes))]
        self.keep(Model(self.cls, nodes, links, model.label, set(nodes)), renumbered)


@pytest.mark.parametrize("cls", CLASSES)
def test_every_version_matches_its_model(cls):
    runs = settings(max_examples=settings().max_examples // 2, stateful_step_count=20)
    run_state_machine_as_test(lambda: Versions(cls), settings=runs)
