"""A small file that stands for a huge graph is refused before memory is spent on it."""

import gzip
import io
import math
import random

import pytest

import persistgraph as pg
from tests.io import samples


def names(letter, count):
    return " ".join(f"{letter}{at}" for at in range(count))


def defaults(count):
    return "".join(f'<key id="k{at}"><default>1</default></key>' for at in range(count))


SMALL_BUT_HUGE = {
    "many.s6": (lambda: ":~~??~~~~\n", "nodes"),
    "many.net": (lambda: "*Vertices 900000000\n", "nodes"),
    "many.mtx": (lambda: "%%MatrixMarket matrix coordinate real general\n900000000 2 0\n", "nodes"),
    "product.dot": (
        lambda: f"digraph {{ {{{names('a', 2000)}}} -> {{{names('b', 2000)}}}",
        "edges",
    ),
    "reused.dot": (
        lambda: f"digraph {{ subgraph s {{}} -> subgraph s {{{names('a', 2000)}}} }}",
        "edges",
    ),
    "lists.dot": (
        lambda: "digraph {{ {0} -> {0} }}".format(names("a", 2000).replace(" ", ",")),
        "edges",
    ),
    "wide.dot": (
        lambda: f"graph {{ {names('a', 9000)} z [{names('k', 9000).replace(' ', '=1 ')}=1] }}",
        "cells",
    ),
    "lists.json.gz": (lambda: "[" + "[]," * 6_000_000, "cells"),
    "tags.graphml.gz": (lambda: "<graphml>" + "<a/>" * 6_000_000, "cells"),
    "spaces.gml.gz": (lambda: " " * 101_000_000, "bytes"),
}


@pytest.mark.parametrize("name", SMALL_BUT_HUGE)
def test_the_default_limits(read, name):
    text, measure = SMALL_BUT_HUGE[name]
    data = gzip.compress(text().encode(), 6) if name.endswith(".gz") else text()
    with pytest.raises(pg.FormatError, match=f"limit of [0-9,]+ {measure}: .* max_{measure}="):
        read(data, name)


@pytest.mark.parametrize(
    "text",
    [
        *(texts[0] for name, texts in samples.BY_FORMAT.items() if name != "dot"),
        'digraph { a:n -> { b "c" } [x=y]; node [k=v] }',
        "a,b\nb,c\n",
        ":Fa@x^\n",
        "4 bcd,adc,abd,acb\n",
    ],
)
@pytest.mark.filterwarnings("ignore::persistgraph.FormatWarning")
def test_a_limit_that_is_given_is_exact(text):
    graph = pg.read(io.StringIO(text))
    assert pg.read(io.StringIO(text), max_nodes=len(graph)) == graph
    for option, count in ("max_nodes", len(graph)), ("max_edges", len(graph.edges)):
        with pytest.raises(pg.FormatError, match=option):
            pg.read(io.StringIO(text), **{option: count - 1})


def test_defaults_and_padding_count_as_cells(read):
    nodes = "".join(f'<node id="{at}"/>' for at in range(300))
    wide = f"from,to,{names('c', 300).replace(' ', ',')}\n" + "a,b\n" * 300
    for name, text in [
        ("g.graphml", f"<graphml>{defaults(300)}<graph>{nodes}</graph></graphml>"),
        ("g.csv", wide + "a,b" + ",1" * 300),
    ]:
        with pytest.raises(pg.FormatError, match="max_cells="):
            read(text, name, max_cells=50_000)
    assert len(read(wide, max_cells=50_000).edges) == 300


def test_the_default_limits_grow_with_the_file(read):
    noise = random.Random(0).randbytes(1_000_000).hex()
    with pytest.raises(pg.FormatError, match="limit of 4,000,"):
        read(f"*Vertices 900000000\n% {noise}\n", "g.net")


@pytest.mark.parametrize("limit", ["10", math.nan])
def test_a_limit_must_be_a_number(read, limit):
    with pytest.raises(ValueError, match=f"max_nodes= is a number, not {limit!r}"):
        read("a,b\n", max_nodes=limit)


@pytest.mark.parametrize(
    ("name", "text", "option"),
    [
        ("g.csv", "from,to\n" + names("a", 2000).replace(" ", ",\n") + ",\n,b\n", "max_nodes"),
        ("g.net", "*Vertices 2\n*Arcs\n" + "1 2\n" * 1000 + "1\n", "max_edges"),
        ("g.pc", b"\1" + b"\1" * 10_000, "max_edges"),
    ],
    ids=["csv", "pajek", "planar_code"],
)
def test_reading_stops_at_a_limit_and_never_comes_to_a_later_fault(read, name, text, option):
    with pytest.raises(pg.FormatError, match=f"raise {option}="):
        read(text, name, **{option: 10})


def test_a_long_default_in_dot_counts_for_each_node_before_graphviz_parses_it(read):
    note = "x" * 100_000
    unclosed = f'graph {{ node [note="{note}"] {names("a", 500)}'
    with pytest.raises(pg.FormatError, match="raise max_cells="):
        read(unclosed, "g.dot", max_cells=50_000)
