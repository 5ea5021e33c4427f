"""A small service: two processes write to a store, and threads read it without taking a lock."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import persistgraph as pg
from persistgraph.algorithms import reachable
from persistgraph.io import Store

HOSTS = 40  # That each writer adds.


def write(path: Path, site: str) -> None:
    with Store(path) as store:
        history = store.load(last=1)
        for number in range(HOSTS):
            uplink = f"{site}{number // 2}" if number else "gateway"
            network = history.current.add_edge(uplink, f"{site}{number}")
            history, _ = store.sync(history.commit(network, "add a host", author=site))


def read(network: pg.Ref[pg.DiGraph[str]]) -> int:
    answered, deadline = 0, time.monotonic() + 60
    while True:
        graph = network.value  # It stays as it is, however long we look.
        assert len(reachable(graph, "gateway")) == len(graph) and time.monotonic() < deadline
        answered += 1
        if len(graph) == 1 + 2 * HOSTS:
            return answered
        time.sleep(0.001)


def main(path: Path) -> None:
    with Store(path) as store:
        store.save(pg.History(pg.DiGraph(nodes=["gateway"])))
        process = get_context("spawn").Process
        writers = [process(target=write, args=(path, site)) for site in ("east", "west")]
        with store.follow(interval=0.01) as network, ThreadPoolExecutor() as pool:
            network.watch(lambda old, new: print("Joined:", *pg.diff(old, new).added_nodes))
            for writer in writers:
                writer.start()
            answered = sum(pool.map(read, [network] * 4))
        for writer in writers:
            writer.join()
        print(f"Readers answered {answered} queries while {len(store.load()) - 1} commits landed.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "network.db"))
