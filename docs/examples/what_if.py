"""Closes each pipe of a water network in turn: who loses supply, and whose route grows most?

Each case is one edit. The layers repair their answers for it, and nothing has to be put back.
"""

from dataclasses import dataclass
from pathlib import Path

import persistgraph as pg
from persistgraph.interop import to_svg
from persistgraph.layers import Components, Distances


@dataclass(frozen=True)
class Pipe:
    km: int


PIPES = [
    ("works", "north", 4),
    ("works", "ford", 3),
    ("works", "square", 2),
    ("square", "north", 3),
    ("north", "bridge", 3),
    ("bridge", "east", 4),
    ("east", "ford", 2),
    ("east", "school", 1),
    ("square", "mill", 5),
    ("mill", "farm", 2),
    ("farm", "barn", 1),
]

supply, parts = Distances("works", weight="km"), Components()
network = pg.Graph((u, v, Pipe(km)) for u, v, km in PIPES).with_layers(supply, parts)

outages, detours = [], []
for pipe in network.edges:
    closed = network.remove_edge(*pipe)
    changes = closed.layer(supply).changes(network.layer(supply))
    if not closed.layer(parts).connected(*pipe):
        outages.append((pipe, sorted(changes)))
    elif changes:
        growth = {node: change.new - change.old for node, change in changes.items()}
        node = max(growth, key=growth.__getitem__)
        detours.append((growth[node], pipe, node, closed))

print("Who loses supply")
for (u, v), nodes in sorted(outages, key=lambda outage: len(outage[1]), reverse=True):
    print(f"  {u} - {v}: {', '.join(nodes)}")

print("Whose route grows most")
detours.sort(key=lambda detour: detour[0], reverse=True)
for _, (u, v), node, closed in detours[:3]:
    usual, route = network.layer(supply)[node], closed.layer(supply).path(node)
    way = ", ".join(route.nodes[1:-1])
    print(f"  {u} - {v}: to {node}, from {usual} to {route.length} km, by {way}")


def with_distances(graph: pg.Graph) -> pg.Graph:
    distances = graph.layer(supply)
    labels = {node: f"{distances[node]} km" for node in graph}
    return pg.Graph([(*ends, pipe.km) for ends, pipe in graph.edges.items()], nodes=labels)


worst = detours[0][-1]
picture = to_svg(with_distances(worst), since=with_distances(network))
Path("worst_case.svg").write_text(picture, encoding="utf-8")
print("The worst detour is drawn in worst_case.svg.")
