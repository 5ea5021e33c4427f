"""Closes each link of a network in turn, on every core, and ranks the damage."""

from concurrent.futures import ProcessPoolExecutor

import persistgraph as pg
from persistgraph.algebra import mesh
from persistgraph.algorithms import bfs_levels
from persistgraph.interop import map_versions

CUT_OFF = 100  # The hops that we charge for a pair of nodes with no route.


def total_hops(network: pg.Graph) -> int:
    total = 0
    for source in network:
        sizes = [len(level) for level in bfs_levels(network, source)]
        total += sum(hops * size for hops, size in enumerate(sizes))
        total += CUT_OFF * (len(network) - sum(sizes))
    return total


if __name__ == "__main__":
    towns = [mesh(rows, range(4)).to_graph(pg.Graph) for rows in ("abcd", "wxyz")]
    network = (towns[0] + towns[1]).add_edges([(("d", 0), ("w", 0)), (("d", 3), ("w", 3))])
    network = network.add_edge(("a", 0), "farm")

    links = list(network.edges)
    with ProcessPoolExecutor() as pool:
        hops = map_versions(total_hops, network, (network.remove_edge(*e) for e in links), pool)
    usual = total_hops(network)
    for link, total in sorted(zip(links, hops, strict=True), key=lambda pair: -pair[1])[:5]:
        print(f"Closing {link} costs {total - usual} hops")
