import asyncio
import itertools
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import persistgraph as pg
from tests.support.interrupts import interrupt, needs_timers


@pytest.fixture
def busy_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_readers_see_whole_updates_and_none_is_lost(busy_switching):
    ref, done, changes = pg.Ref(pg.DiGraph(nodes=["hub"], label=0)), threading.Event(), []
    ref.watch(lambda old, new: changes.append((old.label, new.label)))

    def step(g):
        g = g.add_node(g.label).add_edge("hub", g.label).remove_node(g.label - 40, missing_ok=True)
        return g.set_label(g.label + 1)

    def read():
        while True:
            g = ref.value
            g.validate()
            assert list(g.successors("hub")) == list(range(g.label))[-40:] == list(g)[1:]
            if done.wait(0.002):
                return

    with ThreadPoolExecutor(12) as pool:
        readers = [pool.submit(read) for _ in range(8)]
        writers = [
            pool.submit(lambda: [ref.update(step).label for _ in range(2500)]) for _ in "1234"
        ]
        try:
            results = [label for writer in writers for label in writer.result()]
        finally:
            done.set()
        for reader in readers:
            reader.result()
    assert sorted(results) == list(range(1, 10_001))
    assert ref.value.label == 10_000
    assert changes == list(itertools.pairwise(range(10_001)))


def test_reading_does_not_wait_for_a_writer():
    ref = pg.Ref(0)
    with ThreadPoolExecutor(1) as pool:
        assert ref.update(lambda _: pool.submit(lambda: ref.value).result(timeout=30) + 1) == 1


def test_an_update_that_raises_changes_nothing():
    ref, other = pg.Ref(1), pg.Ref(1)

    def fail(value):
        ref.update(abs), other.update(str)
        raise KeyError

    with pytest.raises(KeyError):
        ref.update(fail)
    assert (ref.value, other.value, ref.update(pow, 0)) == (1, 1, 1)


def test_an_update_inside_an_update_follows_it():
    ref = pg.Ref("")

    def outer(text):
        ref.update(lambda inner: inner + "b")
        with pytest.raises(ValueError, match="inside an update"):
            ref.compare_and_set(text, "x")
        return text + "a"

    assert ref.update(outer) == ref.value == "ab"


def test_crossed_updates_of_two_refs_do_not_deadlock():
    a, b, both_inside = pg.Ref(0), pg.Ref(0), threading.Barrier(2)

    def cross(value, other):
        both_inside.wait(30)
        other.update(lambda inner: inner + 10)
        return value + 1

    threads = [
        threading.Thread(target=x.update, args=(cross, y), daemon=True) for x, y in [(a, b), (b, a)]
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(30)
    assert (a.value, b.value) == (11, 11)


def test_watchers_may_update_fail_and_stop(caplog):
    ref, seen = pg.Ref(0), []
    ref.watch(lambda old, new: new == 1 and 1 / 0)
    ref.watch(lambda old, new: new < 2000 and ref.update(lambda value: value + 1))
    stop = ref.watch(lambda old, new: seen.append(new))
    assert ref.compare_and_set(0, 1)
    assert not ref.compare_and_set(0, 5)
    stop()
    ref.update(lambda value: value + 1)
    assert seen == list(range(1, 2001))
    assert "ZeroDivisionError" in caplog.text


def test_changes_wake_an_event_loop_and_join_what_a_slow_listener_missed():
    async def listen():
        ref, heard = pg.Ref(0), []
        changes = ref.changes()
        writer = threading.Thread(target=lambda: [ref.update(lambda n: n + 1) for _ in range(5000)])
        writer.start()
        async for old, new in changes:
            heard.append((old, new))
            if new == 5000:
                break
            await asyncio.sleep(0.002)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(changes), 0.01)
        assert not ref._watchers
        threading.Timer(0.01, ref.update, [str]).start()
        assert await anext(changes) == (5000, "5000")
        return heard

    heard = asyncio.run(asyncio.wait_for(listen(), 60))
    assert heard[0][0] == 0
    assert len(heard) < 2500
    assert all(first[1] == second[0] for first, second in itertools.pairwise(heard))


def test_async_functions_are_refused():
    async def edit(*values):
        return 1

    ref = pg.Ref(0)
    for call, func in (ref.update, edit), (ref.watch, edit), (ref.update, lambda value: edit()):
        with pytest.raises(TypeError, match=r"ref\.changes\(\)"):
            call(func)
    assert ref.value == 0


@needs_timers
def test_an_interrupt_leaves_writers_and_watchers_working():
    rng, ref, heard = random.Random(0), pg.Ref(0), []
    ref.watch(lambda old, new: heard.append(new))
    for _ in range(1000):
        interrupt(lambda: ref.update(lambda value: value + 1), rng.uniform(2e-5, 2e-4))
        assert ref.update(lambda value: value + 1) == ref.value == heard[-1]


@needs_timers
def test_an_interrupt_among_many_watchers_and_nested_updates_leaves_no_lock_held():
    rng, ref, heard = random.Random(0), pg.Ref(0), []
    for _ in range(20):
        ref.watch(lambda old, new: heard.append(new))

    def nested(value):
        for _ in range(20):
            ref.update(abs)
        return value + 1

    for _ in range(1000):
        interrupt(lambda: ref.update(nested), rng.uniform(2e-5, 2e-4))
        assert not ref._writing.locked()  # Or the next line would hang.
        before = ref.value
        assert ref.update(nested) == before + 1 == heard[-1]


def test_a_listener_hears_of_an_update_made_just_as_it_goes_to_sleep(monkeypatch):
    watch = pg.Ref.watch

    def watch_and_update_twice(ref, watcher):
        stop = watch(ref, watcher)
        ref.update(lambda n: n + 1)
        ref.update(lambda n: n + 1)
        return stop

    monkeypatch.setattr(pg.Ref, "watch", watch_and_update_twice)
    assert asyncio.run(asyncio.wait_for(anext(pg.Ref(0).changes()), 5)) == (0, 2)
