import multiprocessing
import pickle
import random
import threading
import time
import uuid
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress

import pytest

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic, NodeIndex
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.sharing import unshared
from tests.support.steps import steps
from tests.support.stores import adding, commit_and_sync, messages, wait_until
from tests.support.strategies import edited, exactly, minted, same_history


def keep_own(conflict):
    return pg.ABSENT if conflict.kind == "embedding" else conflict.theirs


def test_commits_are_replayed_with_all_that_was_said_of_them(pair):
    left, a, right, b = pair
    a = left.sync(adding(a, "p", author="left"))[0]
    assert right.changed()
    assert not left.changed()
    mine = adding(b, "q", "r", author="right", meta={"n": 1}).tag("mine")
    b = right.sync(mine)[0]
    assert same_history(b, left.sync(a)[0])
    assert same_history(b, left.load())
    assert not right.changed()
    assert list(b.current) == list("abpqr")
    assert b.tags == {"mine": 3}
    said = [[(e.message, e.author, e.time, e.meta) for e in h.log()[-2:]] for h in (mine, b)]
    assert said[0] == said[1]
    assert "r" not in b.undo_by("right").current


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_writers_that_start_together_land_each_commit_once(opener, pool):
    options = (
        {} if pool is ThreadPoolExecutor else {"mp_context": multiprocessing.get_context("spawn")}
    )
    with pool(3, **options) as workers:
        histories = list(workers.map(commit_and_sync, [opener] * 3, "xyz", [15] * 3))
    with opener() as store:
        whole = store.load()
        assert sorted(messages(whole)) == sorted(f"{name}{n}" for name in "xyz" for n in range(15))
        assert len(whole.current.edges) == 45
        assert all(same_history(store.sync(h)[0], whole) for h in histories)


def test_an_open_conflict_or_a_broken_constraint_writes_nothing(pair):
    left, a, right, b = pair
    a = left.sync(a.commit(a.current.set_node("a", 1).add_edge("a", "b")))[0]
    clashing = adding(b, "fine").commit(b.current.add_node("fine").set_node("a", 2))
    with pytest.raises(pg.MergeConflictError, match="ours 1, theirs 2"):
        right.sync(clashing)
    with pytest.raises(pg.CycleError, match=r"their edge \('b', 'a'\)"):
        right.sync(b.with_layers(Acyclic()).commit(b.current.add_edge("b", "a")))
    assert not left.changed()
    b = right.sync(clashing.with_layers(NodeIndex()), keep_own)[0]
    assert b.current.layer(NodeIndex())[2] == {"a"} == b[1].layer(NodeIndex())[1]


@pytest.mark.parametrize("others_move", [False, True])
@pytest.mark.parametrize("pickled", [False, True])
@pytest.mark.parametrize("verb", ["save", "sync"])
@pytest.mark.parametrize(
    ("regret", "nodes"),
    [
        (lambda h: h.undo(), ""),
        (lambda h: h.drop(1), ""),
        (lambda h: adding(h.undo(), "z"), "z"),
        (lambda h: h.amend(h.current.add_node("z")), "pz"),
        (lambda h: adding(h, "z", coalesce="drag"), "pz"),
    ],
)
def test_a_writer_takes_back_its_own_change_and_no_other(
    pair, regret, nodes, verb, pickled, others_move
):
    left, a, right, b = pair
    a = adding(a, "p", coalesce="drag")
    a = (getattr(left, verb)(a) or [a])[0]
    b = right.sync(adding(b, "q") if others_move else b)[0]
    regretted = pickle.loads(pickle.dumps(regret(a))) if pickled else regret(a)
    a = left.sync(regretted)[0]
    assert set(a.current) == {*"ab", *nodes, *"q" * others_move}
    assert same_history(left.sync(regretted)[0], a), "a retry changes nothing"
    assert same_history(right.sync(b)[0], a)
    assert same_history(left.sync(a)[0], right.load())
    if 1 in a:
        assert list(a[1]) == list("abp"), "a shared version is never changed"
    assert (1 in a) == (others_move or 1 in regretted)


def test_a_commit_on_a_dropped_version_lands_without_it(pair):
    left, a, right, b = pair
    a = left.sync(adding(a, "drag"))[0]
    b = adding(right.sync(b)[0], "q")
    left.sync(a.drop(1))
    b = right.sync(b)[0]
    assert list(b.current) == list("abq")
    assert messages(b) == ["add q"]


def test_a_stale_history_may_go_on_after_a_sync_whose_answer_was_lost(opener):
    with opener() as left, opener() as right:
        left.save(pg.History(pg.HalfEdgeGraph()))
        a, b = left.load(), right.load()
        right.sync(b.commit(b.current.new_node("theirs")[0]))
        graph, node = a.current.new_node("mine")
        left.sync(a := a.commit(graph, coalesce=1))
        left.sync(a := a.commit(graph.set_node(node, "moved"), coalesce=1))
        a, remap = left.sync(a.commit(a.current.add_edge(node, node)))
        assert list(a.current.nodes.values()) == ["theirs", "moved"]
        assert a.current.nodes[remap.node(node)] == "moved"
        assert a.current.degree(remap.node(node)) == 2


def test_a_limit_is_one_writers_own(opener):
    with opener() as left, opener() as right:
        a = left.sync(pg.History(pg.Graph(), limit=2))[0]
        b = right.load()
        for step in range(8):
            a = left.sync(adding(a, step))[0]
        assert len(a) == 2
        assert len(right.sync(b)[0]) == 9
        left.save(a := adding(a, "saved"))
        assert list(left.sync(adding(a, *"wxyz"))[0].current)[-5:] == ["saved", *"wxyz"]
        assert len(right.load()) == 12


def test_a_writer_that_trim_has_left_behind_catches_up(pair):
    left, a, right, b = pair
    left.sync(stale := adding(a, "once"))
    left.sync(adding(left.load(), *range(30)))
    left.trim(25)
    b = right.sync(adding(b, "q"))[0]
    assert list(b.current) == ["a", "b", "once", *range(30), "q"]
    assert list(b) == list(range(25, 33))
    assert same_history(left.sync(stale)[0], b)


def test_a_history_is_ahead_of_a_store_that_was_restored(path, tmp_path):
    with Store(path) as store, Store(tmp_path / "copy.db") as copy:
        h = store.sync(pg.History(pg.Graph()))[0]
        store.backup(tmp_path / "copy.db")
        h = store.sync(adding(h, "lost"))[0]
        copy.backup(path)
        store.sync(adding(store.load(), "other"))
        assert list(store.sync(h)[0].current) == ["other", "lost"]
        with pytest.raises(pg.DivergedError, match="shares no version"):
            store.sync(pg.History(pg.Graph(nodes="x")))


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
def test_two_writers_merge_as_they_would_in_one_process(cls, tmp_path):
    edit = planar_edited if cls is PlanarGraph else edited
    for seed in range(25):
        rng = random.Random(seed)
        base, seeds = edit(cls(), rng, 15), [rng.random(), rng.random()]
        sides = [edit(base, random.Random(each), 4) for each in seeds]
        try:
            expected, expected_remap = pg.merge3(base, *sides, keep_own)
        except pg.MergeConflictError:
            assert cls is PlanarGraph
            continue
        with Store(tmp_path / str(seed)) as store:
            store.save(pg.History(base))
            a, b = (
                h.commit(edit(h.current, random.Random(each), 4))
                for each in seeds
                for h in [store.load()]
            )
            assert pg.merge3(store.read(), a.current, b.current, keep_own)[0] == expected
            store.sync(a)
            merged, remap = store.sync(b, keep_own)
            assert shape(merged.current) == shape(expected)
            for edge in b.current.all_edges():
                assert label_of(merged.current, remap, edge) == label_of(
                    expected, expected_remap, edge
                )


def shape(graph):
    """A graph's value, apart from the gaps between its ids."""
    return graph.renumber()[0] if minted(graph) else graph


def label_of(graph, remap, edge):
    with suppress(pg.EdgeNotFoundError):
        return [repr(graph.edge(remap.edge(edge.id)).label)]


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
@pytest.mark.parametrize("seed", range(3))
def test_writers_that_do_anything_end_with_one_history(cls, seed, path):
    rng, edit = random.Random(seed), planar_edited if cls is PlanarGraph else edited
    with Store(path) as store:
        store.save(pg.History(edit(cls(), rng, 12)))
        histories = [store.load() for _ in range(3)]

        def synced(h):
            """Only a tag on a version that has gone, or a planar graph's rotations, may stop it."""
            try:
                return store.sync(h, keep_own)[0]
            except pg.HistoryError as error:
                return synced(h.untag(str(error).split("'")[1]))
            except pg.MergeConflictError as error:
                assert {conflict.kind for conflict in error.conflicts} == {"embedding"}
                return store.load()

        def refusable(error, move):
            def attempt(h):
                with suppress(error):
                    return move(h) or h
                return h

            return attempt

        moves = [
            *[lambda h: h.commit(edit(h.current, rng, 3), coalesce=rng.choice([None, 1]))] * 5,
            *[synced] * 4,
            lambda h: synced(h) and h,
            refusable(pg.DivergedError, store.save),
            lambda h: store.trim(rng.choice(list(h)) // 2) or h,
            lambda h: store.load(last=rng.choice([None, 2])),
            lambda h: pickle.loads(pickle.dumps(h)),
            lambda h: h.undo() if h.can_undo else h,
            lambda h: h.redo() if h.can_redo else h,
            lambda h: h.drop(h.version) if h.can_undo else h,
            lambda h: h.tag(rng.choice("st")),
            refusable(
                (pg.HistoryError, pg.MergeConflictError),
                lambda h: h.merge(rng.choice(list(h)), keep_own),
            ),
        ]
        for _ in range(70):
            at = rng.randrange(3)
            histories[at] = rng.choice(moves)(histories[at])
        for h in map(synced, histories):
            whole = store.load()
            assert h.version == whole.version
            assert set(h) <= set(whole)
            assert all(exactly(h[n]) == exactly(whole[n]) for n in h)
        for number in whole:
            whole[number].validate()
            assert exactly(store.read(number)) == exactly(whole[number])
        ids = {}
        for core in (whole[number]._core for number in whole):
            for edge in core.edges():
                mark = core.edge_mark(edge.number)
                assert ids.setdefault(edge.number, mark) == mark


def test_a_commit_and_sync_costs_the_change(tmp_path):
    def work(size):
        store, h = (
            Store(tmp_path / str(size)),
            pg.History(pg.MultiGraph((n, 0) for n in range(size))),
        )
        store.save(h := adding(h, *range(-size // 10, 0)))
        other, costs = store.load(), []
        for step in range(5):
            other = store.sync(other.commit(other.current.add_edge(1, 2)))[0]
            mine, results = h.commit(h.current.add_edge(step, 3)), []
            costs.append(steps(lambda mine=mine, results=results: results.append(store.sync(mine))))
            h = results[0][0]
        return sorted(costs)[2]

    assert work(10_000) <= 1.3 * work(100)


def test_a_follower_hears_each_save_and_shares_memory(opener):
    with opener() as store:
        store.save(h := pg.History(pg.DiGraph((n, n + 1, {"n": n}) for n in range(500))))
        with store.follow(layers=[NodeIndex()], interval=0.005) as ref:
            first = ref.value
            for change in [
                lambda h: adding(h, *"pq"),
                lambda h: h.amend(h.current.set_node("p", "red")),
                lambda h: adding(h, *range(-40, 0)),
                lambda h: h.checkout(1),
            ]:
                store.save(h := change(h))
                wait_until(lambda h=h: ref.value == h.current)
                assert exactly(ref.value) == exactly(h.current)
                assert unshared(first, ref.value) < 100
                assert ref.value.layer(NodeIndex())["red"] == {"p"} & {
                    n for n in h.current if h.current.nodes[n]
                }
        assert not any("follower" in thread.name for thread in threading.enumerate())


def test_a_follower_keeps_its_graph_while_a_layer_refuses_the_next(pair, caplog):
    left, a, right, _ = pair
    with right.follow(layers=[Acyclic()], interval=0.005) as ref:
        a = left.sync(a.commit(a.current.add_edge("a", "a")))[0]
        wait_until(lambda: "cycle" in caplog.text)
        time.sleep(0.02)
        assert not ref.value.edges
        left.sync(adding(a.undo(), "p"))
        wait_until(lambda: "p" in ref.value)


@pytest.mark.parametrize("authors", [(None, None), ("left", "right")])
@pytest.mark.parametrize("pickled", [False, True])
def test_dropping_a_version_spares_what_others_built_on_it(pair, authors, pickled):
    left, a, right, b = pair
    a = left.sync(adding(a, "drag", author=authors[0]))[0]
    b = right.sync(adding(b, "work", author=authors[1]))[0]
    a = left.sync(a)[0].drop(1)
    a = left.sync(pickle.loads(pickle.dumps(a)) if pickled else a)[0]
    assert list(a.current) == list(right.sync(b)[0].current) == ["a", "b", "work"]
    assert "add work" in messages(left.load())
    assert a.log()[-1].author == authors[0]


def test_discarding_a_redo_line_removes_no_version_of_another_writer(opener):
    with opener() as left, opener() as right:
        a = left.sync(pg.History(pg.DiGraph(), branches=False))[0]
        right.sync(adding(right.load(), "work"))
        left.sync(adding(left.sync(a)[0].undo(), "mine"))
        assert list(left.read()) == ["mine"]
        assert "work" in left.read(1)


def test_a_pickle_remembers_where_it_stood(pair):
    left, a, right, _ = pair
    a = pickle.loads(pickle.dumps(left.sync(adding(a, "x").undo())[0]))
    assert "x" in left.sync(a.redo())[0].current
    right.sync(adding(right.load(), "y"))
    assert list(left.sync(a)[0].current) == list("abxy")


@pytest.mark.parametrize("cls", [pg.DiGraph, pg.MultiDiGraph])
@pytest.mark.parametrize("pickled", [False, True])
def test_a_retry_after_the_limit_has_dropped_the_first_commits(opener, cls, pickled):
    with opener() as left, opener() as right:
        a, b = left.sync(pg.History(cls(), limit=2))[0], right.load()
        right.sync(b.commit(b.current.add_edge("p", "q")))
        for node in range(3):
            a = a.commit(a.current.add_edge(node, node + 1))
        a = pickle.loads(pickle.dumps(a)) if pickled else a
        first = left.sync(a)[0]
        assert left.sync(a)[0].current == first.current
        assert len(first.current.edges) == 4


def test_an_undo_that_a_sync_adds_counts_as_its_authors_undo(pair):
    left, a, right, b = pair
    a = left.sync(adding(a, "first", "second", author="left"))[0]
    right.sync(adding(b, "other", author="right"))
    a = left.sync(a.undo())[0]
    assert list(a.undo_by("left").current) == ["a", "b", "other"]
    assert "second" in a.redo_by("left").current


@pytest.fixture(params=["a second store", "many copies"])
def after_a_detour(request, tmp_path):
    def detour(history):
        for _ in range(1 if request.param == "a second store" else 10):
            with Store(tmp_path / f"{uuid.uuid4().hex}.db") as copy:
                copy.save(history)
                reloaded = copy.load()
        return pickle.loads(
            pickle.dumps(reloaded if request.param == "a second store" else history)
        )

    return detour


def test_a_copy_in_another_store_knows_its_last_sync(pair, after_a_detour):
    store, h, other, _ = pair
    h = store.sync(store.sync(adding(h, "x"))[0].undo())[0]
    idle, redone = after_a_detour(h), after_a_detour(h.redo())
    assert list(store.sync(redone)[0].current) == ["a", "b", "x"]
    h = store.sync(adding(store.sync(idle)[0].tag("t"), "y"))[0]
    assert list(h.current) == ["a", "b", "x", "y"]
    h = store.sync(after_a_detour(h.drop(h.version).untag("t")))[0]
    assert list(other.read()) == ["a", "b", "x"]
    assert not h.tags


def test_a_copy_does_not_repeat_what_the_original_has_synced(pair, after_a_detour):
    store, h, other, _ = pair
    h = store.sync(adding(h, "x"))[0].undo()
    copy = after_a_detour(h)
    store.sync(h)
    other.update(lambda graph: graph.add_node("x"))
    assert list(store.sync(copy)[0].current) == ["a", "b", "x"]


def test_a_merge_counts_as_its_change_even_if_another_writer_has_made_and_reversed_it(pair):
    left, a, right, _ = pair
    a = left.sync(adding(adding(a, "x").undo(), "y"))[0]
    b = right.load().merge(1)
    right.sync(b.commit(b.current.remove_node("x")))
    assert list(left.sync(a.merge(1))[0].current) == ["a", "b", "y", "x"]
