import gc
import multiprocessing
import os
import subprocess
import sys
import weakref
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from distributed import Client, LocalCluster

import persistgraph as pg
from persistgraph.interop import map_versions
from tests.support.strategies import exactly
from tests.support.work import City, Counted, described, die_once, fail, look

BASE = pg.MultiGraph(((n, n + 1, 1) for n in range(20)), nodes={"marked": Counted()})
VERSIONS = [
    BASE,
    BASE.set_edge(0, 1, True),
    *(BASE.remove_node(n).add_edge(n, 0) for n in range(20)),
]


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
        with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
            yield client
    else:
        spawn = multiprocessing.get_context("spawn")
        with (
            ThreadPoolExecutor(2)
            if request.param == "threads"
            else ProcessPoolExecutor(2, spawn) as pool
        ):
            yield pool


def test_results_in_order_one_base_for_each_worker_and_errors_passed_on(executor, capsys):
    given = iter([*VERSIONS, pg.diff(BASE, BASE.remove_node(3))])
    results = map_versions(look, BASE, given, executor, progress=True)
    assert [seen for seen, _, _ in results] == list(map(exactly, [*VERSIONS, BASE.remove_node(3)]))
    assert all(arrivals <= 1 for _, pid, arrivals in results if pid != os.getpid())
    assert "23/23" in capsys.readouterr().err
    with pytest.raises(pg.NodeNotFoundError, match="absent"):
        map_versions(fail, BASE, VERSIONS, executor)
    assert map_versions(len, BASE, [], executor) == []


def test_nodes_that_hash_by_identity_stay_themselves(executor):
    a, b, c = City(), City(), City()
    base = pg.DiGraph([(a, b), ((a, 1), 0)])
    versions = [base.set_node(a, b), base.remove_node(a).add_edge(b, c).set_node(b, c)]
    func = partial(described, (a, 1))
    given = [*versions, pg.diff(base, versions[1])]
    assert map_versions(func, base, given, executor) == list(map(func, [*versions, versions[1]]))


def test_a_dask_worker_may_die_and_come_back(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        sizes = map_versions(partial(die_once, tmp_path / "died"), BASE, VERSIONS, client)
    assert sizes == list(map(len, VERSIONS))


def test_a_worker_that_cannot_see_our_files_is_sent_the_base_once():
    class Remote(Executor):
        sent = 0

        def submit(self, task, func, path, change, base):
            self.sent += base is not None
            future = Future()
            try:
                future.set_result(task(func, path + ".elsewhere", change, base))
            except Exception as error:
                future.set_exception(error)
            return future

    remote = Remote()
    assert map_versions(exactly, BASE, VERSIONS, remote) == list(map(exactly, VERSIONS))
    assert remote.sent == 1


def test_a_worker_keeps_only_the_last_two_bases():
    class InThisProcess(Executor):
        def submit(self, task, *args):
            future = Future()
            future.set_result(task(*args))
            return future

    def watch_label(graph):
        return weakref.ref(graph.label)

    labels = []
    for _ in range(3):
        base = pg.Graph(label=City())
        labels += map_versions(watch_label, base, [base], InThisProcess())
    gc.collect()
    assert [label() is not None for label in labels] == [False, True, True]


def test_bad_arguments():
    with pytest.raises(TypeError, match="Executor"):
        map_versions(len, BASE, VERSIONS, None)
    with pytest.raises(TypeError, match="convert it"):
        map_versions(len, BASE, [pg.Graph()], None)


ON_JOBLIB = """
from dataclasses import dataclass, make_dataclass
from joblib.externals.loky import get_reusable_executor
import persistgraph as pg
from persistgraph.interop import map_versions

@dataclass(frozen=True)
class Road:
    km: float

plain = pg.Graph([(1, 2)])
with get_reusable_executor(1) as pool:
    for label in Road(1), make_dataclass("Nameless", [])():
        labelled = plain.set_label(label)
        for base in plain, labelled:
            found = map_versions(lambda g: g.label, base, [labelled, plain, labelled], pool)
            assert found == [label, None, label], found
"""


def test_labels_that_only_the_executors_own_pickler_can_send():
    subprocess.run([sys.executable, "-c", ON_JOBLIB], check=True)
