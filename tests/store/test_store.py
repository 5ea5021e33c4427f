import math
import pickle
import random
import struct
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

import pytest
from hypothesis import given, settings

import persistgraph as pg
from persistgraph._store import bodies, writer
from persistgraph.io import Codec, Store
from persistgraph.layers import Acyclic
from persistgraph.planar import PlanarGraph
from tests.support.model import CLASSES
from tests.support.planar import planar_edited
from tests.support.sharing import unshared
from tests.support.steps import steps
from tests.support.stores import adding, loaded, run_sql, saved
from tests.support.strategies import RANDOMS, edited, exactly, same_history
from tests.support.values import sample_history


@pytest.mark.parametrize("cls", [*CLASSES, PlanarGraph])
@settings(max_examples=settings().max_examples // 6)
@given(rng=RANDOMS)
def test_every_save_loads_exactly(cls, tmp_path_factory, monkeypatch, rng):
    path = tmp_path_factory.mktemp("store") / "edits.db"
    edit = planar_edited if cls is PlanarGraph else edited
    h, store = pg.History(edit(cls(), rng, 20), rng.choice([None, 1, 2, 4])), Store(path)
    moves = [
        *[lambda: h.commit(edit(h.current, rng), "message")] * 4,
        lambda: h.amend(edit(h.current, rng)),
        lambda: h.drop(rng.choice(list(h))),
        lambda: h.commit(h.current.subgraph(list(h.current)[::2])),
        lambda: h.commit(edit(cls(), rng, 3) + h.current) if hasattr(cls, "__add__") else h,
        lambda: h.checkout(rng.choice(list(h))),
        lambda: h.tag(rng.choice("ab"), rng.choice(list(h))),
        lambda: h.merge(rng.choice(list(h)), lambda conflict: conflict.ours),
    ]
    monkeypatch.setattr(writer, "_SHORTEST_RUN", rng.choice([2, 16]))
    for _ in range(12):
        for _ in range(rng.choice([1, 1, 6])):
            try:
                h = rng.choice(moves)()
            except (pg.HistoryError, pg.MergeConflictError):
                continue
        store.save(h)
        assert same_history(loaded(path), h)
        number = rng.choice(list(h))
        assert exactly(store.read(number)) == exactly(h[number])
        if rng.random() < 0.2:
            store.close()
            store = Store(path)
            h = store.load() if rng.random() < 0.5 else h
    store.close()


def contents(path):
    """Return every part of a store, unpacked."""
    rows = run_sql(path, "SELECT kind, key, body FROM parts")
    return {(kind, key): bodies.value_of(kind, key, body) for kind, key, body in rows}


def test_a_save_writes_only_what_is_new_and_a_load_shares(path):
    h = pg.History(pg.DiGraph((n, n + 1) for n in range(30_000)), limit=20)
    with Store(path) as store:
        store.save(h)
        for step in range(40):
            before = set(run_sql(path, "SELECT * FROM parts"))
            store.save(h := h.commit(h.current.add_edge(step, 0)))
            assert len(set(run_sql(path, "SELECT * FROM parts")) - before) < 8
    h = loaded(path)
    assert unshared(h[21], h[40]) < 100


def test_what_the_limit_dropped_leaves_the_file(path):
    h = pg.History(pg.Graph(nodes={"a": "first secret"}), limit=2)
    with Store(path) as store:
        for label in "second secret", "kept", "kept too":
            store.save(h := h.commit(h.current.set_node("a", label)))
    assert list(path.parent.iterdir()) == [path]
    assert b"secret" not in path.read_bytes()
    assert "secret" not in repr(contents(path))


def test_a_writer_that_has_diverged_overwrites_nothing(path):
    start = saved(path, adding(pg.History(pg.Graph()), "shared"))
    for winner, loser in [
        (adding(start, "a"), adding(start, "b")),
        (adding(start, "a"), start),
        (start.amend(pg.Graph()), start.amend(pg.Graph(nodes="x")).amend(pg.Graph(nodes="y"))),
        (start.tag("mine"), adding(start, "b")),
        (start, pg.History(pg.Graph())),
    ]:
        path.unlink()
        with Store(path) as first, Store(path) as second:
            second.save(start)
            first.save(winner)
            for store in second, first:
                with pytest.raises(pg.DivergedError, match="nothing was saved: call sync"):
                    store.save(loser)
            assert same_history(second.load(), winner)
            second.save(ahead := adding(second.load(), "next"))
            assert same_history(first.load(), ahead)


def test_codecs_and_a_save_that_fails_half_way(path):
    codecs = [Codec(range, "range", len, range)]
    good = adding(pg.History(pg.Graph()), "a")
    with Store(path) as store:
        store.save(good)
        with pytest.raises(pg.FormatError, match="codecs="):
            store.save(adding(adding(good, "b"), range(3)))
        assert same_history(loaded(path), good)
        store.save(good := adding(good, "c"))
    h = saved(path, adding(good, range(3)), codecs=codecs)
    assert same_history(loaded(path, codecs=codecs), h)


@pytest.mark.parametrize(
    ("spoil", "text"),
    [
        (lambda p: p.write_text("source,target\n" * 99), "not a persistgraph store"),
        (lambda p: p.write_text("x"), "not a persistgraph store"),
        (lambda p: (p.unlink(), run_sql(p, "CREATE TABLE t (x)")), "other program's"),
        (lambda p: run_sql(p, "PRAGMA user_version = 4"), "upgrade"),
        (lambda p: run_sql(p, "DELETE FROM parts WHERE kind = 'delta'"), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes().replace(b"first", b"fir5t")), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes()[:5000]), "damaged"),
    ],
)
def test_a_bad_file_is_named_and_left_untouched(path, spoil, text):
    h = saved(path, sample_history())
    spoil(path)
    before = path.read_bytes()
    for attempt in loaded, lambda path: saved(path, h):
        with pytest.raises(pg.FormatError, match=rf"edits\.db.*{text}"):
            attempt(path)
    assert path.read_bytes() == before


def test_flipped_bytes_never_give_another_history(path):
    h, rng = saved(path, sample_history()), random.Random(0)
    original = path.read_bytes()
    used = [at for at, byte in enumerate(original) if byte]
    for at in rng.sample(used, 150) + list(range(100)):
        path.write_bytes(original[:at] + bytes([original[at] ^ 1 << at % 8]) + original[at + 1 :])
        try:
            found = loaded(path)
        except (pg.FormatError, pg.StoreError) as error:
            assert "edits.db" in str(error)
        else:
            assert same_history(found, h)


def test_an_empty_or_closed_store(path):
    with Store(path) as store:
        with pytest.raises(pg.StoreError, match="nothing has been saved"):
            store.load()
        assert store.is_empty()
        assert not path.exists()
        store.save(pg.History(pg.Graph()))
        assert not store.is_empty()
    with pytest.raises(pg.StoreError, match="closed"):
        store.load()


def test_a_block_is_bounded_before_it_is_unpacked(path):
    h = saved(path, pg.History(pg.Graph(label="x" * 10**7)))
    assert loaded(path) == h
    bomb = zlib.compress(b" " * 10**7)
    for claim, text in (10**7, "claims to hold"), (1000, "does not hold"):
        data = b"z" + struct.pack(">Q", claim) + bomb
        body = struct.pack(">I", bodies.crc("version", 0, data)) + data
        run_sql(path, "UPDATE parts SET body = ? WHERE kind = 'version'", body)
        with pytest.raises(pg.FormatError, match=f"damaged.*{text}"):
            Store(path).read()


def test_a_read_of_one_graph_notices_a_missing_block(path):
    saved(path, pg.History(pg.Graph((n, n + 1) for n in range(3000))))
    run_sql(path, "DELETE FROM parts WHERE kind LIKE 'edges%' AND key = 1")
    with pytest.raises(pg.FormatError, match=r"damaged.*lacks"):
        Store(path).read()


@dataclass(eq=False)
class Unique:
    name: str


def test_a_node_that_is_unequal_to_its_copy_comes_back(opener):
    odd = [float("nan"), float("nan"), (math.nan, 1), Unique("a"), Unique("a")]
    h = pg.History(pg.DiGraph([(node, 0) for node in odd[::2]]))
    h = h.commit(h.current.add_edges((0, node) for node in odd))
    h = h.commit(h.current.remove_node(odd[0]).set_node(odd[3], "label"))
    with opener(codecs=[Unique]) as store:
        store.save(h)
        for copy in store.load(), pickle.loads(pickle.dumps(h)):
            assert [exactly(copy[n]) for n in copy] == [exactly(h[n]) for n in h]


@pytest.mark.parametrize(
    ("decode", "text"), [(int, "would not load again"), (str.lower, "load as one")]
)
def test_what_a_codec_cannot_give_back_is_refused(opener, decode, text):
    with opener(codecs=[Codec(PurePosixPath, "path", str, decode)]) as store:
        store.save(h := pg.History(pg.Graph()))
        with pytest.raises(pg.FormatError, match=text):
            store.save(adding(h, PurePosixPath("a"), PurePosixPath("A")))
        assert store.load() == h


def day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(number)


def line_of(size):
    h = pg.History(pg.DiGraph(), time=day(0))
    for step in range(1, size):
        h = adding(h, step, time=day(step))
    return h


def test_read_takes_a_number_a_tag_or_a_time(opener):
    h = line_of(60).tag("early", 7).undo()
    with opener() as store:
        store.save(h)
        assert store.read() == h.current
        assert store.read("early") == h[7] == store.read(day(7.5))
        assert [store.read(number) for number in h] == [h[number] for number in h]
        for version in 60, -1, 2**70, "late", day(-1):
            with pytest.raises(pg.HistoryError, match="there is no"):
                store.read(version)


def test_reading_recent_versions_costs_the_same_in_a_long_history(tmp_path):
    def work(size):
        h = pg.History(pg.Graph(nodes=range(50)))
        for step in range(size):
            h = h.commit(h.current.set_node(0, step))
        store = Store(tmp_path / str(size))
        store.save(h)
        return steps(lambda: (store.read(), store.read(9), store.load(last=20)))

    assert work(3000) <= 2 * work(100)


def test_a_history_of_the_last_versions_leaves_the_rest_stored(opener):
    whole = line_of(40).tag("old", 3).tag("new", 38)
    with opener() as store:
        store.save(whole)
        h = store.load(last=3, layers=[Acyclic()])
        assert (list(h), dict(h.tags), h[37].layers) == ([37, 38, 39], {"new": 38}, (Acyclic(),))
        for change in [
            lambda h: adding(h, "a").tag("newer").untag("new"),
            lambda h: adding(h.checkout(37), "b"),
            lambda h: h.amend(h.current.add_node("c")),
            lambda h: h.drop(38),
        ]:
            h, whole = pickle.loads(pickle.dumps(change(h))), change(whole)
            with opener() as other:
                other.save(h)
            assert store.load() == whole
        alone = store.load(last=1)
        store.save(alone.amend(alone.current.add_node("d")))
        assert store.load() == whole.amend(whole.current.add_node("d"))
        with pytest.raises(pg.DivergedError):
            store.save(h)
        with pytest.raises(ValueError, match="last="):
            store.load(last=0)


@pytest.mark.parametrize("before", [30, "late", day(30.5)])
def test_trim_forgets_untagged_versions_and_they_stay_forgotten(opener, before):
    h = adding(line_of(50).tag("early", 4).tag("late", 30).checkout(12), "branch").checkout(49)
    with opener() as store:
        store.save(h)
        store.trim(before)
        assert not store.changed()
        for later in h, adding(h, "more"):
            store.save(later)
            rest = store.load()
            assert list(rest) == [4, *range(30, len(later))]
            assert rest.checkout(30).undo().version == 4
            assert all(
                exactly(rest[n]) == exactly(later[n]) == exactly(store.read(n)) for n in rest
            )


def test_trim_gives_the_space_back_and_needs_no_codec(path):
    h, rng = pg.History(pg.Graph(nodes=[Unique("a")])), random.Random(0)
    for _ in range(300):
        h = h.commit(h.current.set_label(rng.randbytes(2000)))
    size = saved(path, h, codecs=[Unique]) and path.stat().st_size
    Store(path).trim(10**9)
    assert path.stat().st_size < size / 10
    assert exactly(loaded(path, codecs=[Unique]).current) == exactly(h.current)


def test_a_backup_is_whole_and_replaces_only_a_store(opener, tmp_path):
    copy, other = tmp_path / "copy.db", tmp_path / "notes.txt"
    other.write_text("notes")
    with opener() as store:
        for h in (first := sample_history()), adding(first, "more"):
            store.save(h)
            store.backup(copy)
            assert same_history(loaded(copy), h)
        with pytest.raises(pg.FormatError, match="not a persistgraph store"):
            store.backup(other)
    with pytest.raises(ValueError, match="the store itself"):
        Store(copy).backup(copy)
    assert other.read_text() == "notes"


def test_names_keep_histories_apart(opener):
    names = ["", "x'; DROP TABLE parts; --", "%s ? {}", "é" * 99]
    for name in names:
        with opener(name=name) as store:
            assert store.is_empty()
            store.save(pg.History(pg.Graph(label=name)))
    assert [opener(name=name).read().label for name in names] == names
    assert opener().is_empty()
