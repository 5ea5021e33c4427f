"""Random planar graphs, and rotations as plain lists."""

import io
import json
import random
from contextlib import suppress

import persistgraph as pg
from persistgraph.planar import PlanarGraph, after, before


def position(g, node, rng):
    ring = g.rotation(node)
    return rng.choice([before, after])(rng.choice(ring)) if ring and rng.random() < 0.7 else None


def planar_edit(g, rng, moves="nneeeeeeeENcsfflFF"):
    move, nodes, halves = rng.choice(moves), list(g), list(g.half_edges)
    if move == "n" or not nodes:
        return g.new_node(rng.choice([None, 1]))[0]
    if move == "N":
        return g.remove_node(rng.choice(nodes))
    if move == "m":
        return g.mirror()
    if move == "e" or not halves:
        u, v = rng.choice(nodes), rng.choice(nodes)
        with suppress(pg.NotPlanarError):
            return g.add_edge(u, v, at_source=position(g, u, rng), at_target=position(g, v, rng))
        return g
    half = rng.choice(halves)
    if move == "f":
        with suppress(ValueError):
            return g.flip_edge(half)
    if move == "F":
        return g.set_face(half, rng.choice([None, "hall", "den", {"area": rng.randrange(3)}]))
    if move == "s":
        return g.split_edge(half)[0]
    if move == "c":
        return g.contract_edge(half, keep_loops=rng.random() < 0.5)
    return g.remove_edge(half) if move == "E" else g.set_edge(half, rng.randrange(3))


def planar_edited(g, rng, most=6, **options):
    for _ in range(rng.randint(0, most)):
        g = planar_edit(g, rng, **options)
    return g


def random_planar(rng, most=30):
    """Its faces have no labels."""
    return planar_edited(PlanarGraph(), rng, most, moves="nneeeeeeeENcsffl")


def with_rotation(g, node, ring):
    """Give one node another order of its half-edges, as someone who edits a file could."""
    out = io.StringIO()
    pg.write(g, out, format="pg.json")
    document, at = json.loads(out.getvalue()), list(g).index(node)
    stored = dict(zip(g.rotation(node), document["rotations"][at], strict=True))
    document["rotations"][at] = [stored[half] for half in ring]
    return pg.read(io.StringIO(json.dumps(document)))


def shuffled(g, rng=random):
    """The same embedding under other ids and starts."""
    serial = g.serialise()
    nodes = dict(zip([row[0] for row in serial], rng.sample(range(500), len(g)), strict=True))
    halves = {}
    primaries = [half for _, _, ring in serial for half, *_ in ring if half % 2 == 0]
    for half, number in zip(primaries, rng.sample(range(500), len(primaries)), strict=True):
        halves[half] = 2 * number + rng.randrange(2)
        halves[half + 1] = halves[half] ^ 1
    rows = []
    for node, label, ring in serial:
        ring = [(halves[h], nodes[target], mark, halves[twin]) for h, target, mark, twin in ring]
        at = rng.randrange(len(ring) or 1)
        rows.append((nodes[node], label, ring[at:] + ring[:at]))
    return PlanarGraph.deserialise(rows, label=g.label)
