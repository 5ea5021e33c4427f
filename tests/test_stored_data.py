"""Files that an earlier release wrote. They must open for ever: add fixtures, never change one."""

import enum
import pickle
import pickletools
import shutil
import zlib
from pathlib import Path, PurePosixPath

import pytest

import persistgraph as pg
from persistgraph import algebra
from persistgraph.io import Store
from persistgraph.planar import PlanarGraph
from persistgraph.terms import Branch, Leaf, Ptr, Term
from tests.support.records import LINKS, ModelLink
from tests.support.stores import run_sql, saved
from tests.support.strategies import exactly, same_history
from tests.support.values import (
    every_class_with_every_value,
    further_values,
    sample_history,
    shared_history,
)

FORM_1 = Path(__file__).parent / "fixtures" / "form1"
FORM_2 = FORM_1.with_name("form2")
FORM_3 = FORM_1.with_name("form3")
GRAPHS = every_class_with_every_value()


def patches():
    return [pg.diff(type(graph)(), graph) for graph in GRAPHS[3:]]


def other_values():
    planar, one = GRAPHS[-1], algebra.vertex(1)
    return [
        *patches(),
        *GRAPHS[2].all_edges()[:2],
        *planar.faces(),
        planar.match(next(iter(planar)))[0],
        algebra.connect(one, one + algebra.empty(), algebra.Regex("a").star(), algebra.REGEX),
        Term(Branch([Leaf({"a": [1]}), Ptr(0)], "root")),
        pg.Conflict("node", 1, pg.ABSENT, 2, 3),
    ]


@pytest.mark.parametrize("graph", GRAPHS, ids=repr)
def test_lossless_json(graph):
    loaded = pg.read(FORM_1 / f"{type(graph).__name__}.pg.json")
    assert loaded == graph
    assert exactly(loaded) == exactly(graph)


def test_a_patch_in_lossless_json():
    assert pg.read(FORM_1 / "Patch.pg.json") == patches()[-1]


def test_further_values_in_lossless_json():
    loaded = pg.read(FORM_1 / "further_values.pg.json", codecs=LINKS)
    assert exactly(loaded) == exactly(pg.Graph(label=further_values()))


def test_a_store_opens_and_takes_more(tmp_path):
    with Store(shutil.copy(FORM_1 / "history.db", tmp_path)) as store:
        h = store.load()
        assert same_history(h, sample_history())
        store.save(h := h.commit(h.current.add_node("new")))
        assert same_history(store.load(), h)


def test_pickles():
    graphs, history, others = pickle.loads((FORM_1 / "values.pickle").read_bytes())
    assert list(map(exactly, graphs)) == list(map(exactly, GRAPHS))
    assert graphs == GRAPHS
    assert same_history(history, sample_history())
    assert others == other_values()


def test_a_pickle_names_no_private_module():
    data = pickle.dumps([GRAPHS, sample_history(), other_values(), GRAPHS[4].renumber()[1]])
    words = {word for _, word, _ in pickletools.genops(data) if isinstance(word, str)}
    assert "persistgraph" in words
    assert not [word for word in words if "._" in word and word.startswith("persistgraph")]
    assert not [word for word in words if word.startswith(("pyrsistent", "pvector", "immutables"))]


def test_a_history_in_form_2(tmp_path):
    expected = shared_history()
    with Store(shutil.copy(FORM_2 / "history.db", tmp_path)) as store:
        for h in pickle.loads((FORM_2 / "history.pickle").read_bytes()), store.load():
            assert same_history(h, expected)
            assert [(e.time, e.meta) for e in h.log()] == [(e.time, e.meta) for e in expected.log()]
        assert store.read("middle") == expected[20]


def test_a_synced_and_trimmed_store_in_format_2(tmp_path):
    """`unsynced.pickle` is the history of a writer that never heard that its sync had landed."""
    with Store(shutil.copy(FORM_2 / "synced.db", tmp_path), name="planar") as store:
        h = store.sync(pickle.loads((FORM_2 / "unsynced.pickle").read_bytes()))[0]
        assert list(h) == [1, 2]
        assert list(h.current.nodes.values())[-2:] == ["first", "second"]
        assert h.current.subgraph(GRAPHS[-1]) == GRAPHS[-1]


@pytest.mark.parametrize("folder", [FORM_2, FORM_3], ids=lambda folder: folder.name)
@pytest.mark.parametrize(
    ("name", "labels", "messages"),
    [
        ("commits", "edited second other mine", "second other mine edited"),
        ("undo", "first other", "second other undo"),
        ("redo", "first second", "second"),
        ("drop", "first second other", "second drag other undo"),
        ("amend", "first second mine other more", "second mine other mine"),
        ("lost_answer", "first second other mine more", "second other mine more"),
        ("partial", "first second other mine", "other mine"),
    ],
)
def test_unsynced_work_in_a_pickle_syncs_once(folder, name, labels, messages, tmp_path):
    """`team.pickle` has a writer's history for each name in `team.db`, with what it did since."""
    h = pickle.loads((folder / "team.pickle").read_bytes())[name]
    with Store(shutil.copy(folder / "team.db", tmp_path), name=name) as store:
        for each in h, h, pickle.loads(pickle.dumps(h)):
            result, remap = store.sync(each)
            assert list(result.current.edges.values()) == labels.split()
            assert [
                entry.message for entry in store.load().log() if entry.version
            ] == messages.split()
            assert result.tags == ({"mine": 4} if name == "commits" else {})
            for edge in h.current.all_edges():
                assert result.current.edge(remap.edge(edge.id)).label == edge.label
        first = h.current.all_edges()[0]
        later = store.sync(h.commit(h.current.set_edge(0, 1, "later", id=first.id)))[0]
        assert list(later.current.edges.values()) == ["later", *labels.split()[1:]]


def test_a_copy_pickled_before_its_history_met_the_store_keeps_its_redo(tmp_path):
    """The history had undone its commit "second". It was pickled, and then saved to the store."""
    copy = pickle.loads((FORM_3 / "arrival.pickle").read_bytes())
    with Store(shutil.copy(FORM_3 / "arrival.db", tmp_path)) as store:
        assert list(store.sync(copy)[0].current.edges.values()) == ["first"]
        assert list(store.sync(copy.redo())[0].current.edges.values()) == ["first", "second"]


def history_with_faces():
    h = pg.History(PlanarGraph.from_faces({"hall": [1, 2, 5, 4], (1, "b"): [2, 3, 6, 5]})[0])
    wall = list(h.current.edges)[1]
    h = h.commit(h.current.split_edge(wall)[0].set_face(wall, {"name": "lobby"}))
    return h.commit(h.current.remove_edge(h.current.twin(wall)))


def test_labels_of_faces(tmp_path):
    h = history_with_faces()
    patch = pg.diff(h[0], h[1])
    assert pickle.loads((FORM_3 / "faces.pickle").read_bytes()) == (h, h[1], patch)
    assert pg.read(FORM_3 / "faces.pg.json") == h[1]
    assert pg.read(FORM_3 / "faces_patch.pg.json") == patch
    with Store(shutil.copy(FORM_3 / "faces.db", tmp_path)) as store:
        assert store.load() == h


class Right(enum.Flag):
    READ = 1
    WRITE = 2


def graph_with_newer_values():
    label = {
        "rights": Right.READ | Right.WRITE,
        "file": PurePosixPath("a/b"),
        "link": ModelLink(km=1),
    }
    return pg.Graph(label=label)


def test_flags_paths_and_unset_fields():
    found = pg.read(FORM_3 / "values.pg.json", codecs=[Right, ModelLink])
    assert found == graph_with_newer_values()
    assert found.label["link"].model_fields_set == {"km"}


def test_a_delta_in_form_1_drops_edges_by_number_and_nodes_by_name():
    graph = pg.DiGraph([("a", "b"), ("b", "c")])
    state = pg.History(graph).commit(graph.remove_node("c")).__getstate__()
    state["version"] = 1
    state["versions"][1]["delta"] = {"drop_edges": [1], "drop_nodes": ["c"], "next": (3, 2)}
    history = pg.History.__new__(pg.History)
    history.__setstate__(state)
    assert history.current == pg.DiGraph([("a", "b")])
    assert history.undo().current == graph


def test_a_stored_delta_that_drops_a_missing_node_is_damage(tmp_path):
    graph, path = pg.Graph(nodes=range(100)), tmp_path / "history.db"
    saved(path, pg.History(graph).commit(graph.remove_node(0)))
    [(old_body,)] = run_sql(path, "SELECT body FROM parts WHERE kind = 'delta'")
    data = b'j{"drop_nodes": [700], "next": [100, 0]}'
    crc = zlib.crc32(b"delta1" + data)
    run_sql(path, "UPDATE parts SET body = ? WHERE kind = 'delta'", crc.to_bytes(4) + data)
    run_sql(path, "UPDATE state SET checksum = checksum + ?", crc - int.from_bytes(old_body[:4]))
    with Store(path) as store, pytest.raises(pg.FormatError, match=r"damaged.*node number 700"):
        store.load()
