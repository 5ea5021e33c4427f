"""Random graphs and random edits, for every class."""

from hypothesis import strategies as st

import persistgraph as pg

LABELS = [None, None, 0, 2, "x", {"a": 1}, {"a": 2}, {"a": 1, "b": [1]}, {"b": 2}]
RANDOMS = st.randoms(use_true_random=True)


def minted(graph):
    return hasattr(graph, "new_node")


def name_of(graph, edge):
    """The positional arguments that name an edge for `remove_edge` and `contract_edge`."""
    return (edge.id,) if minted(graph) else (edge.source, edge.target, edge.id)


def edit(graph, rng, names=range(6)):
    """Make one random edit."""
    nodes, edges, label = list(graph), graph.all_edges(), rng.choice(LABELS)
    move = rng.choice("nneeeeeNEElLgc")
    if move == "n" or not nodes:
        return (
            graph.new_node(label)[0] if minted(graph) else graph.add_node(rng.choice(names), label)
        )
    if move == "N":
        return graph.remove_node(rng.choice(nodes))
    if move == "l":
        return graph.set_node(rng.choice(nodes), label)
    if move == "g":
        return graph.set_label(label)
    if move == "e" or not edges:
        ends = nodes if minted(graph) else names
        return graph.add_edge(rng.choice(ends), rng.choice(ends), label)
    edge = rng.choice(edges)
    if move == "E":
        return graph.remove_edge(*name_of(graph, edge))
    if move == "c":
        return graph.contract_edge(*name_of(graph, edge))
    if minted(graph):
        return graph.set_edge(rng.choice([edge.id, graph.twin(edge.id)]), label)
    return graph.set_edge(edge.source, edge.target, label, id=edge.id)


def edited(graph, rng, most=6):
    for _ in range(rng.randint(0, most)):
        graph = edit(graph, rng)
    return graph


def family(cls, rng, size=12):
    """A random tree of versions, made by single edits, builders, patches and whole-graph edits."""
    versions = [edited(cls(), rng, 20)]
    while len(versions) < size:
        graph, way = rng.choice(versions[-4:]), rng.randrange(8)
        if way == 0:
            builder = graph.builder().remove_nodes(list(graph)[:1]).set_label(rng.choice(LABELS))
            graph = builder.build()
        elif way == 1:
            graph = pg.diff(graph, rng.choice(versions)).apply(graph)
        elif way == 2:
            graph = graph.subgraph(list(graph)[::3]) if rng.random() < 0.3 else graph.map_edges(str)
        versions.append(edited(graph, rng))
    return versions


def exactly(graph):
    """All that can be seen of a graph, with order, ids, the next ids and the types of labels."""
    if minted(graph):
        probe, node = graph.new_node()
        extra = node, probe.new_edge(node, node)[1], list(graph.half_edges.items())
    else:
        extra = graph.new_edge("probe", "probe")[1]
    neighbors = [list(graph.neighbors(node)) for node in graph]
    seen = list(graph.nodes.items()), graph.all_edges(), neighbors, graph.label, extra
    return type(graph), repr(seen)


def same_history(a, b):
    def seen(h):
        redo = [h.checkout(v).can_redo and h.checkout(v).redo().version for v in h]
        graphs = [(exactly(h[v]), getattr(h[v], "serialise", list)()) for v in h]
        return h.log(), redo, repr(graphs)

    return a == b and seen(a) == seen(b)
