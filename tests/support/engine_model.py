"""What an engine should hold, as two plain dicts, and random edits of both."""

import copy
import itertools

from persistgraph._engine.interface import EdgeColumns, NodeColumns
from persistgraph._values import kinds
from tests.support.keys import Touchy

KINDS = [kinds.GRAPH, kinds.DIGRAPH, kinds.MULTIGRAPH, kinds.MULTIDIGRAPH]
NAMES = [*range(-2, 50), "a", "b", (1, 2), *(Touchy(n, 2**32 * (n % 3) + 7) for n in range(9))]


class Plain:
    def __init__(self, kind):
        self.kind, self.label = kind, None
        self.nodes = {}  # From name to (number, name, label).
        self.edges = {}  # From number to (number, source, target, label, twin_label).
        self.next_node = self.next_edge = self.floor = 0
        self.marks = {}, {}  # For nodes and for edges, from number to birth mark.
        self.counted = 0, 0  # The counters before the last edit.

    def copy(self):
        made = copy.copy(self)
        made.nodes, made.edges = dict(self.nodes), dict(self.edges)
        made.marks = tuple(map(dict, self.marks))
        return made

    def learn_marks(self, draft, every_mark):
        """Take the marks that the engine chose in an edit. A new number's must be new too."""
        in_use = {node[0] for node in self.nodes.values()}, set(self.edges)
        for sort, mark_of in enumerate([draft.node_mark, draft.edge_mark]):
            marks = self.marks[sort]
            for number in marks.keys() - in_use[sort]:
                del marks[number]
            for number in in_use[sort] - marks.keys():
                marks[number] = mark_of(number)
                if self.counted and number >= self.counted[sort]:
                    assert (sort, marks[number]) not in every_mark
                    every_mark.add((sort, marks[number]))
        self.counted = self.next_node, self.next_edge

    def mark_nodes(self, first, last, mark, sort=0):
        marks = self.marks[sort]
        marks.update({n: mark + n - first for n in marks if first <= n <= last})

    def mark_edges(self, first, last, mark):
        self.mark_nodes(first, last, mark, 1)

    def put_node(self, number, name, label):
        self.nodes[name] = number, self.nodes.get(name, (0, name))[1], label
        self.next_node, self.floor = max(self.next_node, number + 1), min(self.floor, number)

    def remove_node(self, name):
        name = self.nodes.pop(name)[1]
        self.edges = {n: e for n, e in self.edges.items() if e[1] is not name is not e[2]}

    def put_edge(self, number, u, v, label, twin_label):
        self.edges[number] = number, self.nodes[u][1], self.nodes[v][1], label, twin_label
        self.next_edge, self.floor = max(self.next_edge, number + 1), min(self.floor, number)

    def relabel_edge(self, number, label, twin_label):
        self.edges[number] = (*self.edges[number][:3], label, twin_label)

    def remove_edge(self, number):
        del self.edges[number]

    def load(self, nodes, edges):
        self.nodes, self.edges, repeats = {}, {}, []
        for row in zip(*nodes, strict=True):
            self.put_node(*row)
        for at, (number, u, v, *labels) in enumerate(zip(*edges, strict=True)):
            for end in u, v:
                if end not in self.nodes:
                    self.put_node(self.next_node, end, None)
            if self.kind.multi or not self.between(u, v):
                self.put_edge(number, u, v, *labels)
            else:
                repeats.append(at)
        self.counted = None
        return repeats

    def arcs(self, name, leaving):
        """List (neighbour, edge), oldest edge first."""
        name, found = self.nodes[name][1], []
        for _, edge in sorted(self.edges.items()):
            near, far = edge[1:3] if leaving else edge[2:0:-1]
            if near is name or (far is name and not self.kind.directed):
                found.append((far if near is name else near, edge))
        return found

    def between(self, u, v):
        if u not in self.nodes or v not in self.nodes:
            return []
        return [edge for other, edge in self.arcs(u, True) if other is self.nodes[v][1]]

    def search(self, roots, either_way, seen):
        found = list(dict.fromkeys(roots))
        seen.update(found)
        for name in found:
            for other, _ in self.arcs(name, True) + (self.arcs(name, False) if either_way else []):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found


def _free_number(rng, taken, counter):
    while True:
        choices = counter, counter + 40, rng.randrange(-70, 70), rng.randrange(-(2**60), 2**60)
        if (number := rng.choices(choices, [12, 1, 4, 0.3])[0]) not in taken:
            return number


def random_edits(rng, model):
    """Yield (method, arguments) for a burst of edits. The caller makes each on the model."""
    hub, burst = rng.choice(NAMES), rng.choice([1, 1, 3, 10, 80])
    move = rng.choice("nnNeeehhprrRlm")
    for _ in range(1 if move == "l" else burst):
        name, label = copy.copy(rng.choice(NAMES)), rng.choice([None, 1, "x", (2,), [3]])
        numbers = {node[0] for node in model.nodes.values()}
        if move == "n":
            own = model.nodes.get(name) if rng.random() < 0.5 else None
            yield (
                "put_node",
                (own[0] if own else _free_number(rng, numbers, model.next_node), name, label),
            )
        elif move == "N" and name in model.nodes:
            yield "remove_node", (name,)
        elif move in "ehp":
            u = rng.choice(NAMES) if move == "e" else hub
            v = rng.choice(NAMES[:2]) if move == "p" else name
            for end in u, v:
                if end not in model.nodes:
                    yield "put_node", (model.next_node, end, None)
            if model.kind.multi or not (model.between(u, v) or model.between(v, u)):
                number = _free_number(rng, model.edges, model.next_edge)
                yield (
                    "put_edge",
                    (number, *rng.choice([(u, v), (u, v), (v, u)]), label, rng.random()),
                )
            elif model.kind.directed and not model.between(v, u):
                yield "put_edge", (model.next_edge, v, u, label, None)
        elif move == "r" and model.edges:
            yield "remove_edge", (rng.choice(sorted(model.edges)[: rng.choice([2, 999])]),)
        elif move == "R" and model.edges:
            yield "relabel_edge", (rng.choice(list(model.edges)), label, rng.random())
        elif move == "m":
            first = rng.choice([*numbers, *model.edges, -70])
            last, offset = first + rng.choice([0, 0, 3, 50, 2**40]), rng.choice([0, 7, 2**60])
            yield rng.choice(["mark_nodes", "mark_edges"]), (first, last, first + offset)
        elif move == "l":
            yield "load", _random_columns(rng, hub, 2 * burst)


def _random_columns(rng, hub, size):
    names = rng.sample(NAMES, min(size // 2, 20))
    nodes = NodeColumns(sorted(rng.sample(range(-50, 900), len(names))), names, names[::-1])
    sources = [rng.choice([hub, rng.choice(NAMES)]) for _ in range(size)]
    targets = rng.choices(NAMES[: rng.choice([2, 99])], k=size)
    numbers = sorted(rng.sample(range(-50, 2000), size))
    return nodes, EdgeColumns(numbers, sources, targets, list(range(size)), [None] * size)


def same(found, expected):
    """Compare lists of names, or of records, by the identity of all but their numbers."""
    rows = [
        [each if isinstance(each, tuple) else (each,) for each in side]
        for side in (found, expected)
    ]
    parts = [[[p if type(p) is int else id(p) for p in row] for row in side] for side in rows]
    return parts[0] == parts[1]


def check_lookups(graph, model, rng):
    """Check a draft or a version."""
    assert (graph.node_count(), graph.edge_count()) == (len(model.nodes), len(model.edges))
    counters = model.next_node, model.next_edge, model.floor, model.label
    assert (graph.next_node, graph.next_edge, graph.floor, graph.label) == counters
    by_number = {node[0]: node for node in model.nodes.values()}
    for number in [*by_number, *model.edges, -99, 2**61]:
        node, edge = by_number.get(number), model.edges.get(number)
        assert same([graph.find_numbered_node(number), graph.find_edge(number)], [node, edge])
        marks = graph.node_mark(number), graph.edge_mark(number)
        assert marks == tuple(each.get(number) for each in model.marks)
    for name in NAMES:
        assert graph.has_node(name) == (name in model.nodes)
        assert same([graph.find_node(name)], [model.nodes.get(name)])
        others = rng.sample(NAMES, 2)
        if name in model.nodes:
            others += _check_node(graph, model, name)[:3]
        for other in others:
            edges = model.between(name, other)
            assert same(graph.edges_between(name, other), edges)
            assert graph.multiplicity(name, other) == len(edges)
            assert graph.has_edge(name, other) == bool(edges)


def _check_node(graph, model, name):
    for leaving, neighbors, edges, degree in [
        (False, graph.predecessors, graph.in_edges, graph.in_degree),
        (True, graph.successors, graph.out_edges, graph.out_degree),
    ]:
        arcs = model.arcs(name, leaving)
        others = list(dict.fromkeys(other for other, _ in arcs))
        assert same(neighbors(name), others)
        assert same(edges(name), [edge for _, edge in arcs])
        assert set(neighbors(name, ordered=False)) == set(others)
        assert degree(name) == len(arcs)
    return others


def check_version(core, model, rng):
    check_lookups(core, model, rng)
    assert core.fault() is None
    nodes = sorted(model.nodes.values(), key=lambda node: node[0])
    edges, names = [edge for _, edge in sorted(model.edges.items())], [node[1] for node in nodes]
    assert same(core.nodes(), nodes)
    assert same(core.edges(), edges)
    assert same(core.names(), names)
    assert set(core.names(ordered=False)) == set(names)
    assert sorted(node.number for node in core.nodes(ordered=False)) == [n[0] for n in nodes]
    assert sorted(edge.number for edge in core.edges(ordered=False)) == sorted(model.edges)
    node_columns, edge_columns = core.columns()
    assert same(zip(*node_columns, strict=True), nodes)
    rows = zip(*edge_columns, strict=True)
    assert same([(n, names[u], names[v], *labels) for n, u, v, *labels in rows], edges)
    assert same(core.edge_ends(), [edge[1:3] for edge in edges])
    if names:
        _check_path(core, model, rng.choice(names), rng.choice(names))
    either_way, roots, seen = rng.random() < 0.5, rng.choices(names, k=2) if names else [], set()
    assert same(*core.search(roots, either_way), model.search(roots, either_way, set()))
    trees = [model.search([name], either_way, seen) for name in names if name not in seen]
    found = core.search(None, either_way)
    assert len(found) == len(trees)
    assert all(map(same, found, trees))
    most = 4 * len(edges) + 1
    assert core.search(None, either_way, most) == found
    assert core.search(roots, either_way, 0) in ([], [list(dict.fromkeys(roots))])


def _check_path(core, model, u, v):
    distances = {u: 0}
    for name in model.search([u], False, set()):
        for other, _ in model.arcs(name, True):
            distances.setdefault(other, distances[name] + 1)
    path = core.path(u, v)
    assert (path is None) == (v not in distances)
    if path:
        assert same([path[0], path[-1]], [u, v])
        assert len(path) == distances[v] + 1
        assert all(model.between(a, b) for a, b in itertools.pairwise(path))
