"""A graph as a dict and a list: slow, plain, and independent of the library."""

from collections import Counter
from dataclasses import dataclass, field, replace

import persistgraph as pg

KEYED = [pg.Graph, pg.DiGraph, pg.MultiGraph, pg.MultiDiGraph]
CLASSES = [*KEYED, pg.HalfEdgeGraph]
NOT_GIVEN = object()


@dataclass(frozen=True)
class Link:
    u: object
    v: object
    label: object = None
    twin: object = None
    id: object = None  # Filled in from the graph, when the two are first compared.


@dataclass
class Model:
    cls: type
    nodes: dict = field(default_factory=dict)
    links: list = field(default_factory=list)
    label: object = None
    issued: set = field(default_factory=set)

    @property
    def directed(self):
        return self.cls in (pg.DiGraph, pg.MultiDiGraph)

    @property
    def multi(self):
        return self.cls not in (pg.Graph, pg.DiGraph)

    @property
    def minted(self):
        return self.cls not in KEYED

    def copy(self):
        return Model(self.cls, dict(self.nodes), list(self.links), self.label, set(self.issued))

    def ends(self, link):
        return (link.u, link.v) if self.directed else frozenset((link.u, link.v))

    def between(self, u, v):
        return [link for link in self.links if self.ends(link) == self.ends(Link(u, v))]

    def add_node(self, node, label=NOT_GIVEN):
        self.nodes[node] = self.nodes.get(node) if label is NOT_GIVEN else label

    def add_edge(self, u, v, label=NOT_GIVEN, twin=None, id=None):
        self.add_node(u)
        self.add_node(v)
        if self.multi or not self.between(u, v):
            self.links.append(Link(u, v, None if label is NOT_GIVEN else label, twin, id))
        elif label is not NOT_GIVEN:
            self.change(self.between(u, v)[0], label=label)

    def change(self, link, **changes):
        self.links = [replace(link, **changes) if each is link else each for each in self.links]

    def remove_links(self, doomed):
        self.links = [link for link in self.links if not any(link is each for each in doomed)]

    def keep_nodes(self, kept):
        self.nodes = {node: label for node, label in self.nodes.items() if node in kept}
        self.links = [link for link in self.links if link.u in kept and link.v in kept]

    def remove_nodes(self, doomed):
        self.keep_nodes(set(self.nodes) - set(doomed))

    def leaving(self, node):
        """List (neighbour, label) for the edges out of a node."""
        found = []
        for link in self.links:
            if link.u == node:
                found.append((link.v, link.label))
            if link.v == node and not self.directed and (link.u != node or self.minted):
                found.append((link.u, link.twin if self.minted else link.label))
        return found

    def arriving(self, node):
        if self.directed:
            return [link.u for link in self.links if link.v == node]
        return [neighbor for neighbor, _ in self.leaving(node)]

    def value(self):
        if self.minted:
            links = Counter(self.links)
        else:
            links = Counter((self.ends(link), repr(link.label)) for link in self.links)
        return self.cls, self.nodes, links, self.label

    def check(self, graph):
        """Assert that the graph shows exactly this, and learn the ids of its new edges."""
        graph.validate()
        assert type(graph) is self.cls
        assert (graph.directed, graph.multigraph) == (self.directed, self.multi)
        assert graph.label == self.label
        assert list(graph.nodes.items()) == list(self.nodes.items())
        edges = graph.all_edges()
        assert [edge[:3] for edge in edges] == [(link.u, link.v, link.label) for link in self.links]
        for at, edge in enumerate(edges):
            if self.links[at].id is None:
                assert edge.id not in self.issued
                self.links[at] = replace(self.links[at], id=edge.id)
            assert edge.id == self.links[at].id
            self.issued.add(edge.id)

    def check_reads(self, graph):
        assert (len(graph), list(graph)) == (len(self.nodes), list(self.nodes))
        assert len(graph.edges) == len(self.links)
        for link, key in zip(self.links, graph.edges, strict=True):
            assert graph.edge(link.id) == (link.u, link.v, link.label, link.id)
            assert key in graph.edges
            assert graph.edges[key] == link.label
            if self.minted:
                assert key == link.id
                assert graph.half_edges[graph.twin(key)] == link.twin
            else:
                assert key == (link.u, link.v, link.id)[: 2 + self.multi]
        for stale in self.issued - {link.id for link in self.links}:
            try:
                graph.nodes[stale] if isinstance(stale, pg.NodeId) else graph.edge(stale)
            except KeyError:
                continue
            assert stale in self.nodes
        for node in list(self.nodes)[:6]:
            leaving, arriving = self.leaving(node), self.arriving(node)
            assert list(graph.successors(node)) == list(dict.fromkeys(v for v, _ in leaving))
            assert list(graph.predecessors(node)) == list(dict.fromkeys(arriving))
            assert [(e.target, e.label) for e in graph.out_edges(node)] == leaving
            assert [e.source for e in graph.in_edges(node)] == arriving
            degree = sum((link.u == node) + (link.v == node) for link in self.links)
            assert graph.degree(node) == degree
            assert graph.out_degree(node) == (len(leaving) if self.directed else degree)
            assert graph.in_degree(node) == (len(arriving) if self.directed else degree)
            for other in list(self.nodes)[:6]:
                labels = [label for v, label in leaving if v == other]
                assert [e.label for e in graph.edges_between(node, other)] == labels
                assert graph.has_edge(node, other) == bool(labels)
