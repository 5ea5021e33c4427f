"""Runs random programs through the public API, and prints all that they show.

python -m tests.support.transcript FOLDER: it also saves there, and reads what it finds there.
"""

import pickle
import random
import sys
from datetime import UTC, datetime
from pathlib import Path

import persistgraph as pg
from persistgraph import algorithms
from persistgraph.io import Store
from persistgraph.layers import Acyclic, EdgeIndex
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.strategies import LABELS, edited, exactly, minted

NOON = datetime(2024, 1, 1, 12, tzinfo=UTC)


def shown(value):
    if hasattr(value, "all_edges"):
        value.validate()
        return exactly(value), [list(value.predecessors(node)) for node in value], list(value.edges)
    if isinstance(value, pg.History):
        return value.log(), shown(value.current)
    return str(value) if isinstance(value, pg.Patch) else value


def keyed_moves(g, other, node, rng):
    u, v, label = node(), node(), rng.choice(LABELS)
    edge = rng.choice(g.all_edges()) if g.edges else pg.Edge(u, v, None, None)
    id = rng.choice([edge.id, edge.id, None, 5])
    return [
        lambda: g.add_edge(u, v),
        lambda: g.add_edge(u, v, label),
        lambda: g.add_edge(*edge[:2], label=label),
        lambda: g.add_node(u),
        lambda: g.add_node(u, label),
        lambda: g.set_edge(*edge[:2], label),
        lambda: g.set_edge(edge.target, edge.source, label, id=id),
        lambda: g.remove_edge(u, v),
        lambda: g.remove_edge(*edge[:2], id),
        lambda: g.add_edges((u, rng.randrange(60)) for _ in range(50)),
        lambda: g.rename_nodes({u: v}, lambda first, _: first).reverse(),
        lambda: g.subgraph(list(g)[:2]) + other,
        lambda: type(g)(pg.MultiDiGraph(g)),
    ]


def questions(g, u, v, rng):
    weighed = g.map_edges(lambda label: {"km": len(str(label)) % 3})
    weight, reverse = rng.choice([None, "km"]), rng.random() < 0.5
    return (
        algorithms.bridges(g),
        algorithms.articulation_points(g),
        algorithms.strongly_connected_components(g),
        g.directed and algorithms.is_acyclic(g) and algorithms.topological_sort(g),
        algorithms.distances(weighed, u, v, weight=weight, reverse=reverse),
        algorithms.reachable(g, u, reverse=reverse),
        algorithms.has_path(g, u, v) and algorithms.shortest_path(weighed, u, v, weight),
    )


def moves(g, base, other, h, rng):
    edit = planar_edited if isinstance(g, PlanarGraph) else edited

    def node():
        return rng.choice([*g, *g, *g, "new", None, 1.0, []])

    return [
        *[lambda: edit(g, rng)] * 5,
        *(() if minted(g) else keyed_moves(g, other, node, rng)),
        lambda: g.set_node(node(), rng.choice(LABELS)),
        lambda: g.remove_node(node()),
        lambda: g.merge(other)[0].subgraph(list(g)[::2]),
        lambda: pg.diff(base, other).apply(g),
        lambda: pg.merge3(base, g, other, rng.choice([None, lambda each: each.theirs]))[0],
        lambda: h.commit(g, time=NOON),
        lambda: h.merge(rng.choice(list(h)), lambda each: each.ours, time=NOON),
        lambda: h.checkout(rng.choice(list(h))),
        lambda: edit(h.current, rng),
        lambda: pg.diff(g, other),
        lambda: (
            g == other,
            g.has_edge(node(), node()),
            list(g.successors(node())),
            g.degree(node()),
        ),
        lambda: algorithms.shortest_path(g, node(), node(), rng.choice([None, "a"])),
        lambda: (algorithms.connected_components(g), algorithms.reachable(g, node(), node())),
        lambda: [
            list(members) for members in g.with_layers(EdgeIndex()).layer(EdgeIndex()).values()
        ],
        lambda: edit(g.with_layers(Acyclic()), rng).without_layers(),
        lambda: pickle.loads(pickle.dumps(g)),
        lambda: questions(g, node(), node(), rng),
    ]


def run(cls, rng):
    versions, h = [cls()], pg.History(cls(), time=NOON)
    for _ in range(150):
        recent = versions[-4:]
        try:
            result = rng.choice(moves(*rng.choices(recent, k=3), h, rng))()
        except (pg.GraphError, TypeError) as error:
            result = type(error).__name__, str(error)
        print(ascii(shown(result)))
        versions += [result] if isinstance(result, cls) else []
        h = result if isinstance(result, pg.History) else h
    return h


def main(folder):
    histories = [
        run(cls, random.Random(seed)) for seed in range(6) for cls in [*CLASSES, PlanarGraph]
    ]
    if not list(folder.iterdir()):
        (folder / "pickle").write_bytes(pickle.dumps(histories))
        for at, h in enumerate(histories[:6]):
            Store(folder / "store", name=str(at)).save(h)
    stored = [Store(folder / "store", name=str(at)).load() for at in range(6)]
    for h in *pickle.loads((folder / "pickle").read_bytes()), *stored:
        print(ascii([shown(h[number]) for number in h]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
