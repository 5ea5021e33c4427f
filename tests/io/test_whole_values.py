"""Values are written and read whole, as Graphviz and igraph understand them."""

import html
import io
import re
from dataclasses import dataclass

import igraph
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pygraphviz
import pytest

import persistgraph as pg

pytestmark = pytest.mark.filterwarnings("ignore::persistgraph.FormatWarning")

NUMBERS = [at + 0.123456789012 for at in range(1500)]
FORMATS = ["node_link", "graphml", "csv", "dot"]


@dataclass(frozen=True)
class Holder:
    value: object


def written(graph, format):
    out = io.StringIO()
    pg.write(graph, out, format=format)
    return out.getvalue()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("array", [np.array, pl.Series, pa.array, lambda x: [{"a": np.array([x])}]])
def test_an_array_is_written_whole(format, array):
    text = written(pg.DiGraph([("a", "b", {"x": array(NUMBERS)})]), format)
    assert str(NUMBERS) in str(pg.read(io.StringIO(text), format=format).edges["a", "b"]["x"])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "table", [pd.Series, pd.DataFrame, pl.DataFrame, pa.scalar, lambda x: Holder([np.array(x)])]
)
def test_what_would_be_cut_short_is_refused(format, table):
    with pytest.raises(pg.FormatError, match="leave out cells"):
        written(pg.DiGraph([("a", "b", {"x": table(NUMBERS)})]), format)


def test_numpy_times_do_not_turn_into_numbers():
    time = np.datetime64("2020-01-02T03:04:05.000000006")
    graph = pg.Graph(nodes={"a": {"one": time, "many": np.array([time])}})
    assert written(graph, "node_link").count(str(time)) == 2


@pytest.mark.parametrize(
    "label",
    [
        r"a\xb",
        r"\N \G \E \T \H",
        r"\\N",
        "&copy;&notit;&apos;&#65;&#x42;&amp;lt;",
        "a&#92;nb",
        r"a\lb",
    ],
)
@pytest.mark.parametrize("statement", ['a [label="%s"]', 'node [label=""]; a -> b [label="%s"]'])
def test_a_label_is_what_graphviz_draws(label, statement):
    text = f"digraph g {{ {statement % label} }}"
    svg = pygraphviz.AGraph(string=text).draw(format="svg", prog="dot").decode()
    drawn = "\n".join(map(html.unescape, re.findall(r"<text[^>]*>(.*?)</text>", svg)))
    graph = pg.read(io.StringIO(text))
    found = graph.edges["a", "b"] if graph.edges else graph.nodes["a"]
    assert found["label"].split() == drawn.replace("\xa0", " ").split()


def test_an_html_label_is_its_source():
    source = r"<i>1 &lt; 2</i> in C:\new"
    graph = pg.read(io.StringIO(f"graph {{ node [label=<{source}>]; a; b [label=<\\N>] }}"))
    assert dict(graph.nodes) == {"a": {"label": source}, "b": {"label": "\\N"}}


@pytest.mark.parametrize(
    ("statement", "encoding"),
    [
        ("charset=latin1", "latin-1"),
        ('graph [rankdir=LR] ["charset" = "ISO-8859-1"]', "latin-1"),
        ("/*" + " " * 9000 + "*/ x [a=b] charset=L1", "latin-1"),
        ("// charset=latin1\n", "utf-8"),
        ('x [type="text/html; charset=latin1"]', "utf-8"),
        ("x [charset=latin1]", "utf-8"),
        ("subgraph { charset=latin1 }", "utf-8"),
    ],
    ids=range(7),
)
def test_only_the_graphs_own_charset_counts(statement, encoding):
    assert "Ã©" in pg.read(io.BytesIO(f'graph {{ "Ã©" {statement} }}'.encode(encoding)))


def test_dot_is_written_in_utf8_whatever_the_label_says():
    text = written(pg.Graph(nodes="é", label={"charset": "latin1"}), "dot")
    assert list(pg.read(io.BytesIO(text.encode()))) == ["é"]


@pytest.mark.parametrize("piece", ["x", "\n", "\\", "😀", '"', "\\\n"])
@pytest.mark.parametrize("end", ["", "\\"])
def test_a_long_value_in_dot_is_kept_or_refused(piece, end):
    graph = pg.Graph(nodes={"a": {"v": piece * 20_000 + end}})
    try:
        text = written(graph, "dot")
    except pg.FormatError as error:
        assert "cannot spell" in str(error)
        if not end:
            assert "\n" in piece
    else:
        assert pg.read(io.StringIO(text)) == graph


@pytest.mark.parametrize(
    "values",
    [[1, "x"], [True, 2], [1.5, 2**60], [2**70, 1], [1, 2.5], [float("inf"), float("nan")]],
)
def test_igraph_opens_our_graphml_and_we_read_it_back(tmp_path, values):
    graph = pg.Graph(nodes={"a": {"v": values[0]}, "b": {"v": values[1]}})
    pg.write(graph, tmp_path / "g.graphml")
    theirs = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml")).vs["v"]
    assert all(
        str(a).lower() == str(b).lower() or a == b for a, b in zip(theirs, values, strict=True)
    )
    assert pg.read(tmp_path / "g.graphml") == graph


@pytest.mark.parametrize("format", FORMATS)
def test_an_arrow_scalar_is_written_as_its_text(format):
    text = written(pg.DiGraph([("a", "b", {"x": pa.scalar("ferry")})]), format)
    assert pg.read(io.StringIO(text), format=format).edges["a", "b"] == {"x": "ferry"}


@pytest.mark.parametrize(
    ("format", "cause"),
    [
        ("node_link", "4300 digits.* or write pg.json"),
        ("graphml", "too large to be written as text"),
        ("csv", "too large to be written as text"),
        ("dot", "too large to be written as text"),
    ],
)
@pytest.mark.parametrize(
    "edge", [("a", "b", {"x": 10**5000}), (10**5000, "b")], ids=["value", "node"]
)
def test_an_integer_with_more_digits_than_python_prints_is_refused(format, cause, edge):
    with pytest.raises(pg.FormatError, match=cause):
        written(pg.DiGraph([edge]), format)


@pytest.mark.parametrize("format", FORMATS)
def test_two_attributes_with_the_same_text_are_refused(format):
    with pytest.raises(pg.FormatError, match="would be written under one name"):
        written(pg.DiGraph([("a", "b", {1: "x", "1": "y"})]), format)
