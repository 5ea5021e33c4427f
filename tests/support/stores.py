"""Short steps for the tests of stores."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import persistgraph as pg
from persistgraph.io import Store


def saved(path, history, **options):
    with Store(path, **options) as store:
        store.save(history)
    return history


def loaded(path, **options):
    with Store(path, **options) as store:
        return store.load()


def adding(history, *nodes, **options):
    for node in nodes:
        history = history.commit(history.current.add_node(node), f"add {node}", **options)
    return history


def messages(history):
    return [entry.message for entry in history.log()[1:]]


def run_sql(path, statement, *values):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def commit_and_sync(opener, author, count):
    with opener() as store:
        h = pg.History(pg.MultiGraph()) if store.is_empty() else store.load()
        for number in range(count):
            h = h.commit(h.current.add_edge(0, 1), f"{author}{number}", author=author)
            h = store.sync(h)[0]
    return h


def count_up(graph):
    return graph.set_label((graph.label or 0) + 1)


def count_on_threads(opener, threads, count):
    """Return each number that an update gave."""
    with opener() as store, ThreadPoolExecutor(threads) as pool:
        return [graph.label for graph in pool.map(store.update, [count_up] * count)]
