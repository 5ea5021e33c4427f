"""Reader threads beside a writer. No reader takes a lock, and none sees half an update."""

import threading
from concurrent.futures import ThreadPoolExecutor

import persistgraph as pg

network: pg.Ref[pg.Graph[int]] = pg.Ref(pg.Graph([(0, 1)]))
finished = threading.Event()


def join(graph: pg.Graph[int], host: int) -> pg.Graph[int]:
    return graph.add_node(host).add_edge(host, host // 2)


def read() -> int:
    checked = 0
    while not finished.is_set():
        graph = network.value  # It stays as it is, however long we look.
        assert all(graph.degree(host) > 0 for host in graph)
        checked += 1
    return checked


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read) for _ in range(4)]
        try:
            for host in range(2, 2000):
                network.update(join, host)
        finally:
            finished.set()
    print(f"Readers checked {sum(each.result() for each in readers)} snapshots of {network.value}")
