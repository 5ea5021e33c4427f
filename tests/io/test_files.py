import csv
import gzip
import io
import os

import pytest

import persistgraph as pg
from persistgraph.io import read_all, write_all
from persistgraph.planar import PlanarGraph

GRAPH = pg.DiGraph([("a", "é")])


@pytest.mark.filterwarnings("ignore::persistgraph.FormatWarning")
def test_real_files_give_their_counts_by_name_and_by_content(real_files):
    with open(real_files / "EXPECTED.tsv", newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        path = real_files / row["file"]
        for graphs in map(list, map(read_all, [path, io.BytesIO(path.read_bytes())])):
            counts = len(graphs), sum(map(len, graphs)), sum(len(g.edges) for g in graphs)
            assert counts == tuple(int(row[key]) for key in ("graphs", "nodes", "edges")), path
            graphs[0].validate()


@pytest.mark.parametrize("mode", ["", "b"])
def test_open_files_are_used_and_left_open(tmp_path, mode):
    encoding = None if mode else "utf-16"
    with open(tmp_path / "g.csv", "w+" + mode, encoding=encoding) as file:
        pg.write(GRAPH, file)
        file.seek(0)
        assert pg.read(file) == GRAPH
        assert not file.closed


def test_gzip(tmp_path):
    path = tmp_path / "G.CSV.GZ"
    pg.write(GRAPH, path)
    assert gzip.decompress(path.read_bytes()).decode() == "source,target\na,é\n"
    assert pg.read(path) == GRAPH
    with pytest.raises(pg.FormatError, match="max_bytes="):
        pg.read(path, max_bytes=10)
    with pytest.raises(pg.FormatError, match="cut short"):
        pg.read(io.BytesIO(path.read_bytes()[:-9]))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "g.csv"
    path.write_text("old")

    def full(_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="no space"):
        pg.write(GRAPH, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    pg.write(GRAPH, link)
    assert link.is_symlink()
    assert pg.read(real) == GRAPH
    assert real.stat().st_mode & 0o777 == 0o600


def test_bad_arguments_are_named(tmp_path):
    for attempt, error, text in [
        (lambda: pg.write(GRAPH, tmp_path / "g.xyz"), pg.FormatError, "pass format="),
        (lambda: pg.write(GRAPH, tmp_path / "no" / "g.csv"), FileNotFoundError, "g.csv"),
        (lambda: pg.write("g.csv", GRAPH), TypeError, "expected a persistgraph graph"),
        (lambda: pg.read(io.BytesIO(), format="xls"), pg.FormatError, "'csv'"),
        (lambda: pg.read(io.BytesIO(), nodetype=int), TypeError, "it has node_type"),
        (lambda: pg.read(io.BytesIO(), into=dict), TypeError, "into="),
        (lambda: pg.read(io.BytesIO(), delimiter="::"), ValueError, "one character"),
        (lambda: pg.read(io.BytesIO(b"a b"), encoding="x"), pg.FormatError, "not a text encoding"),
        (lambda: pg.read(io.BytesIO(b"PK\x03\x04")), pg.FormatError, "save the sheet as CSV"),
        (lambda: pg.read(5), TypeError, "a path or an open file"),
    ]:
        with pytest.raises(error, match=text):
            attempt()


@pytest.mark.parametrize(
    ("file", "format", "cause"),
    [
        (5, "pg.json", "expected a path or an open file, not 5"),
        (io.StringIO(), "planar_code", "binary: open the file with 'wb'"),
    ],
)
def test_what_cannot_take_the_output_is_refused(file, format, cause):
    with pytest.raises(TypeError, match=cause):
        pg.write(PlanarGraph().new_node()[0], file, format=format)


def test_a_text_file_whose_encoding_lacks_a_character():
    file = io.TextIOWrapper(io.BytesIO(), "ascii")
    with pytest.raises(pg.FormatError, match="open the file with 'wb', since as text 'ascii'"):
        pg.write(GRAPH, file, format="csv")


@pytest.mark.parametrize(
    ("data", "format", "cause"),
    [
        ("a,é\n".encode(), "csv", "opened as text in the wrong encoding"),
        (b"\2\2\0\1\0", "planar_code", "binary: open the file with 'rb'"),
    ],
)
def test_a_file_that_should_not_have_been_opened_as_text(data, format, cause):
    with pytest.raises(pg.FormatError, match=cause):
        pg.read(io.TextIOWrapper(io.BytesIO(data), "ascii"), format=format)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    path = tmp_path / "g.csv"
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        pg.write(GRAPH, path)
        assert reader.read().decode() == "source,target\na,é\n"
    assert path.is_fifo()


def test_write_all_does_not_take_one_graph_for_its_nodes():
    with pytest.raises(TypeError, match="for one graph, use write"):
        write_all(GRAPH, io.BytesIO(), format="digraph6")
