import traceback
import uuid
from functools import partial
from pathlib import Path

import psycopg
import pytest

import persistgraph as pg
from persistgraph._store import postgres
from persistgraph.io import Store
from tests.support.stores import adding, messages, wait_until


@pytest.fixture
def opener(server):
    return partial(Store, server.get_uri(), name=uuid.uuid4().hex)


@pytest.mark.parametrize("committed", [False, True])
def test_a_retry_after_the_server_stopped_in_a_sync_lands_once(
    server, opener, monkeypatch, committed
):
    query = postgres._Session._query

    def stopping(session, statement, *values):
        if statement == "COMMIT":
            monkeypatch.undo()
            if committed:
                query(session, statement)  # Only its answer is lost.
            server.stop()
        return query(session, statement, *values)

    with opener() as store, opener() as other:
        h = store.sync(pg.History(pg.MultiGraph()))[0]
        other.sync(h.commit(h.current.add_edge(1, 2), "theirs"))
        mine = h.commit(h.current.add_edge(1, 2), "mine")
        monkeypatch.setattr(postgres._Session, "_query", stopping)
        try:
            with pytest.raises(pg.StoreError):
                store.sync(mine)
        finally:
            server.ensure_postgres_running()
        assert messages(store.sync(mine)[0]) == ["theirs", "mine"] and len(other.read().edges) == 2


def test_a_follower_is_woken_and_rides_out_a_restart(server, opener, caplog):
    with opener() as store:
        h = store.sync(pg.History(pg.Graph()))[0]
        with store.follow(interval=3600) as ref:
            h = store.sync(adding(h, "before"))[0]
            wait_until(lambda: "before" in ref.value)
            server.stop()
            try:
                wait_until(lambda: "will try again" in caplog.text)
            finally:
                server.ensure_postgres_running()
            store.sync(adding(h, "after"))
            wait_until(lambda: "after" in ref.value)


def test_a_writer_gives_up_after_its_timeout_and_a_reader_does_not_wait(server, opener):
    with opener(timeout=0.05) as store, psycopg.connect(server.get_uri()) as other:
        store.save(h := pg.History(pg.Graph()))
        other.execute("SELECT * FROM persistgraph_state FOR UPDATE")
        with pytest.raises(pg.StoreError, match="lock timeout"):
            store.sync(adding(h, "a"))
        assert store.load() == h


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@/db?host={}",
        "postgresql://me@/db?host={}&password=hunter2",
        "postgresql://me:hunter2%zz@/db?host={}",
        "postgresql://me:hunter2@/db?host={}&nonsense",
        "postgresql+driver://me:hunter2@/db?host={}",
    ],
)
@pytest.mark.parametrize("form", [str, Path])
def test_nothing_shows_a_password(url, form, tmp_path):
    shown = []
    with pytest.raises(pg.GraphError) as caught:
        shown.append(repr(store := Store(form(url.format(tmp_path)))))
        store.load()
    assert "hunter2" not in "".join([*shown, *traceback.format_exception(caught.value)])


def test_the_first_write_to_format_2_changes_its_number(server, opener):
    name = opener.keywords["name"]
    with opener() as store, psycopg.connect(server.get_uri(), autocommit=True) as other:
        store.save(pg.History(pg.Graph()))
        other.execute("UPDATE persistgraph_state SET format = 2 WHERE name = %s", [name])
        h, asking = store.load(), "SELECT format FROM persistgraph_state WHERE name = %s"
        assert other.execute(asking, [name]).fetchall() == [(2,)]
        store.sync(adding(h, "a"))
        assert other.execute(asking, [name]).fetchall() == [(3,)]
