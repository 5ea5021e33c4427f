"""The planar formats, against the real plantri and fullgen."""

import io
import subprocess
import sys
import sysconfig
import tempfile
import warnings
import weakref
from pathlib import Path

import pytest
from hypothesis import given

import persistgraph as pg
from persistgraph.io import read_all, write_all
from persistgraph.planar import PlanarGraph
from tests.support.planar import random_planar
from tests.support.strategies import RANDOMS

FLAGS = {"planar_code": "", "edge_code": "-E", "ascii": "-a"}
SIMPLE = ["8", "-p 6", "-q 10", "-b 10", "-pc1m1 5", "-d 9", "-o 8"]
MULTI = [
    "-c2m2 6",
    "-c1m1 5",
    "-c1m1 7",
    "-c1m2 6",
    "-qc2m2 8",
    "-pc1m1d 4",
    "-pc2m2d 6",
    "-c2m2d 6",
]


def run(program, arguments):
    path = Path(sysconfig.get_path("platlib"), "sage_wheels", "bin", program)
    if not path.exists():
        pytest.skip("passagemath-plantri is not installed")
    with tempfile.TemporaryDirectory() as folder:  # fullgen leaves a log.
        command = [path, *arguments.split()]
        return subprocess.run(command, capture_output=True, check=True, cwd=folder).stdout


def parse(data, **options):
    return list(read_all(io.BytesIO(data), **options))


def written(graphs, format, **options):
    out = io.BytesIO()
    assert write_all(iter(graphs), out, format=format, **options) == len(graphs)
    return out.getvalue()


def forms(graphs):
    return [graph.canonical_form() for graph in graphs]


def has_several_loops_at_a_node(graph):
    return any(len(graph.edges_between(node, node)) > 2 for node in graph)


@pytest.mark.parametrize("arguments", SIMPLE + MULTI)
@pytest.mark.parametrize("format", ["planar_code", "ascii"])
def test_neighbour_lists_read_as_the_edge_code_does(arguments, format):
    truth = parse(run("plantri", f"-E {arguments}"))
    graphs = parse(run("plantri", f"{FLAGS[format]} {arguments}"), format=format)
    assert truth
    assert len(set(forms(truth))) == len(truth)
    for graph, expected in zip(graphs, truth, strict=True):
        if "-p" not in arguments or not has_several_loops_at_a_node(expected):
            assert graph.canonical_form() == expected.canonical_form()


@pytest.mark.parametrize("arguments", ["-o 8", "-op 6", "-oc1m1 5", "-oqc2m2 8"])
def test_duals_agree_with_plantris(arguments):
    graphs, duals = (parse(run("plantri", f"-E {flag} {arguments}")) for flag in ("", "-d"))
    assert sorted(forms(graph.dual()[0] for graph in graphs)) == sorted(forms(duals))


@pytest.mark.parametrize("arguments", [*SIMPLE, "-dm5 18"])
@pytest.mark.parametrize("format", FLAGS)
def test_simple_graphs_are_written_back_byte_for_byte(arguments, format):
    data = run("plantri", f"{FLAGS[format]} {arguments}")
    assert written(parse(data), format) == data


def test_fullerenes():
    data = run("fullgen", "40 code 1 stdout")
    graphs = parse(data)
    assert len(set(forms(graphs))) == 40
    assert all(sorted(len(f.edges) for f in g.faces()) == [5] * 12 + [6] * 10 for g in graphs)
    assert written(graphs, "planar_code", byte_order="little") == data


def test_a_pipe():
    script = (
        "import sys, persistgraph.io as io; print(sum(1 for _ in io.read_all(sys.stdin.buffer)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], input=run("plantri", "10"))
    assert int(output) == 233
    assert parse(run("plantri", "13 -m5 -g")) == []


def test_an_endless_stream_is_read_as_it_comes():
    class Endless:
        def read(self, size):
            return bytes([2, 2, 0, 1, 0]) * (size // 5)

    graphs = read_all(Endless(), format="planar_code")
    assert [len(next(graphs).edges) for _ in range(3)] == [1, 1, 1]


@pytest.mark.parametrize("format", [*FLAGS, "graph6", "sparse6", "digraph6"])
def test_a_stream_is_written_as_it_comes_and_keeps_no_earlier_graph(format):
    pair = PlanarGraph.from_rotations({0: [1], 1: [0]})[0]
    graph = pair if format in FLAGS else (pg.DiGraph if "di" in format else pg.Graph)([(0, 1)])
    out, sizes = io.BytesIO(), []

    def graphs():
        for _ in range(20):
            sizes.append(out.tell())
            yield graph

    write_all(graphs(), out, format=format)
    assert len(set(sizes)) == 20
    earlier = []
    for each in read_all(io.BytesIO(out.getvalue()), format=format):
        assert each == graph
        assert not any(core() for core in earlier[:-1])
        earlier.append(weakref.ref(each._core))
    assert len(earlier) == 20


def test_a_doubled_triangle_has_five_faces():
    assert len(pg.read(io.StringIO("3 bccb,aacc,abba\n")).faces()) == 5


@pytest.mark.parametrize("format", FLAGS)
@given(rng=RANDOMS)
def test_round_trip_or_a_refusal_that_names_the_way_out(format, rng):
    graph = random_planar(rng).new_node()[0]
    with warnings.catch_warnings(action="ignore"):
        try:
            data = written([graph, graph], format)
        except pg.FormatError as error:
            assert has_several_loops_at_a_node(graph)
            assert "write edge_code" in str(error)
            return
    assert forms(parse(data, format=format)) == forms([graph, graph])


@pytest.mark.parametrize("size", [255, 256, 300, 65_536])
def test_wide_records(size):
    graph = PlanarGraph.from_rotations(
        {0: [size - 1], **dict.fromkeys(range(1, size), ()), size - 1: [0]}
    )[0]
    width = 1 if size < 256 else 2 if size < 65_536 else 4
    for order, mark in [("big", b" be"), ("little", b" le")][: 1 if width == 4 else 2]:
        entries = [size, size, *[0] * (size - 1), 1, 0]
        body = bytes(width - 1) + b"".join(entry.to_bytes(width, order) for entry in entries)
        assert (
            written([graph], "planar_code", byte_order=order) == b">>planar_code%b<<" % mark + body
        )
        assert parse(b">>planar_code%b<<" % mark + body) == [graph]
        if width != 4:
            assert parse(body, format="planar_code") == [graph]


def test_edge_code_with_wide_numbers():
    graph = PlanarGraph.from_rotations({n: [(n + 1) % 256, (n - 1) % 256] for n in range(256)})[0]
    data = written([graph], "edge_code", header=False)
    assert data[:4] == bytes([0, 0x22, 4, 255])
    assert parse(data, format="edge_code") == [graph]


@pytest.mark.parametrize(
    ("format", "good", "bad", "text"),
    [
        ("planar_code", b"\2\2\0\1\0", b"\2\2\0\1", "ends within"),
        ("planar_code", b"\2\2\0\1\0", b"\2\3\0\1\0", "neighbour 3"),
        ("planar_code", b"\2\2\0\1\0", b"\2\2\0\0", "other end"),
        ("planar_code", b"\2\2\0\1\0", b"\0\0\0\x7f\xff\xff\x7f", "max_nodes="),
        ("planar_code", b"\2\2\0\1\0", bytes(7), "a graph of no nodes is declared"),
        ("edge_code", b"\3\0\xff\0", b"\0\x10\0", "a width of 0 bytes is declared"),
        ("edge_code", b"\3\0\xff\0", b"\0\x12\3\0\0\0", "ends within an edge's number"),
        ("edge_code", b"\3\0\xff\0", b"\3\0\xff\1", "edge 0 has 1 ends"),
        ("edge_code", b"\3\0\xff\0", b"\4\0\1\0\1", "edges cross"),
        ("edge_code", b"\3\0\xff\0", b"\0\xf1" + b"\xff" * 15, "ends within"),
        ("ascii", b"2 b,a\n", b"3 b,a\n", "3 nodes are declared"),
        ("graph6", b"A_\n", b"D?\n", "need 2 characters"),
        ("sparse6", b":An\n", b":Fa@x^~~~\n", "past its last node"),
        ("sparse6", b":An\n", b":~~~~~~~~\n", "max_nodes="),
    ],
)
def test_a_bad_record_is_named_with_its_offset(format, good, bad, text):
    graphs = read_all(io.BytesIO(good + bad), format=format)
    assert len(next(graphs)) == 2
    with pytest.raises(pg.FormatError, match=text) as caught:
        next(graphs)
    assert (caught.value.record, caught.value.offset) == (2, len(good))


def test_refusals(tmp_path):
    lone = PlanarGraph().new_node()[0]
    for attempt, text in [
        (
            lambda: written([pg.Graph([(0, 1)])], "planar_code"),
            "embed this Graph, or write sparse6",
        ),
        (lambda: written([PlanarGraph()], "edge_code"), "write graph6"),
        (lambda: written([PlanarGraph.merge_all([lone] * 100)[0]], "ascii"), "write planar_code"),
        (lambda: written([pg.DiGraph()] * 2, "csv"), "exactly one"),
        (lambda: pg.read(io.BytesIO(b"A_\nA_\n")), "read_all"),
    ]:
        with pytest.raises(pg.FormatError, match=text):
            attempt()
    with pytest.raises(pg.FormatError):
        write_all([lone, PlanarGraph()], tmp_path / "g.pc")
    assert not list(tmp_path.iterdir())


def test_an_unknown_byte_order():
    cause = "byte_order= is 'little' or 'big', not 'le'"
    with pytest.raises(ValueError, match=cause):
        parse(b">>planar_code<<", byte_order="le")
    with pytest.raises(ValueError, match=cause):
        written([], "planar_code", byte_order="le")


def test_a_stream_of_no_graphs_still_has_its_header():
    assert written([], "planar_code") == b">>planar_code<<"


def test_a_wide_record_without_a_header_warns_of_its_byte_order():
    graph = PlanarGraph.from_rotations(dict.fromkeys(range(256), ()))[0]
    with pytest.warns(pg.FormatWarning, match="big-endian, and no header says so"):
        data = written([graph], "planar_code", header=False)
    assert data == b"\0" + (256).to_bytes(2, "big") + b"\0\0" * 256
