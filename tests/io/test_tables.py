"""Matrices, tables of nodes, the types of columns, and files longer than one batch."""

import gzip
import io
import itertools
import random
from contextlib import nullcontext
from datetime import date

import numpy as np
import pandas as pd
import pytest

import persistgraph as pg
from persistgraph.io import _limits
from tests.io.samples import MATRIX

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("size", [2, 3, 7, 230])
@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("sep", [",", "\t", ";"])
@pytest.mark.parametrize(("header", "index"), [(1, 1), (1, 0), (0, 1), (0, 0)])
def test_the_matrices_that_pandas_writes(read, size, numbered, sep, header, index):
    rng = np.random.default_rng(size)
    cells = rng.integers(2, 9, (size, size)) * (rng.random((size, size)) < 2 / size)
    names = [str(at) if numbered else f"n {at}" for at in range(size)]
    text = pd.DataFrame(cells, names, names).to_csv(sep=sep, header=bool(header), index=bool(index))
    names = names if header or index else range(size)
    edges = [(names[u], names[v], {"weight": cells[u, v]}) for u, v in np.argwhere(cells)]
    # Numbers as the only names look just like a matrix that has lost its last row.
    is_doubtful = numbered and index and not header
    with pytest.warns(pg.FormatWarning, match="for names") if is_doubtful else nullcontext():
        assert read(text, format="matrix") == pg.DiGraph(edges, nodes=names)
    if header and index:
        assert read(text) == pg.DiGraph(edges, nodes=names)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX.removeprefix("port,").replace(",", " "),
        MATRIX.replace(",0", ","),
        MATRIX.replace(",0", ",NA"),
        MATRIX.replace(",", ";").replace(".", ","),
        MATRIX.replace("\n", ",\n"),
        "sep=:\n" + MATRIX.replace(",", ":"),
        "Hours by ferry,,,\n" + MATRIX,
        MATRIX.replace("Kiel,Göteborg", "KIEL,Go\u0308teborg"),
        MATRIX.replace("14.5", "１４．５").replace(",0,0", ",０,０"),
    ],
)
def test_a_matrix_as_people_save_it(read, text):
    graph = read(text)
    assert graph == read(MATRIX)
    assert graph.edges["Kiel", "Göteborg"] == {"weight": 14.5}
    assert len(graph.edges) == 4
    assert graph.edges["Oslo", "Oslo"] == {"weight": 1}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("user,11,12,13\n1,0,4.5,0\n2,7,0,0\n", [("1", "12"), ("2", "11")]),
        ("s,1,2\n0,1,0\n0,0,1\n0,0,0\n", [("s", "1"), ("1", "2")]),
        ("1,2\n1,0,5\n2,0,0\n", [("1", "2")]),
        (",1,1\n,,1\n1,,\n", [(0, 1), (0, 2), (1, 2), (2, 0)]),
        ("a,1\n", [("a", "a")]),
        ("s,0,1,0\n1,0,0,0\n2,1,0,0\n", [("s", "1"), ("2", "s")]),
        ("5,,\n,,1\n,1,\n", [(0, 0), (1, 2), (2, 1)]),
    ],
)
def test_a_matrix_whose_names_show_only_in_its_shape(read, text, edges):
    assert list(read(text, format="matrix").edges) == edges


def test_a_square_matrix_with_a_misspelt_name_gets_a_warning(read):
    with pytest.warns(pg.FormatWarning, match="no row has, such as 'Olso'"):
        read(",Kiel,Olso\nKiel,0,1\nOslo,1,0\n", format="matrix")


def test_rows_and_columns_may_have_different_names(read):
    graph = read(",x,y,z\na,1,0,0\nb,0,0,2\n", format="matrix")
    assert list(graph) == list("abxyz")
    assert list(graph.edges) == [("a", "x"), ("b", "z")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",a,b\na,0,1\nb,1\n", "line 3: the row has 1 values, not 2"),
        (",a,b\na,0,yes\nb,1,0\n", "line 2: the cell 'yes' is not a number"),
        (",a,a\na,0,1\nb,1,0\n", "'a' repeats"),
        (",a,b\na,0,1,1\nb,1,0\n", "line 2: the row has 3 values, not 2"),
        (",a,b\n,0,1\nb,1,0\n", "a name is blank"),
        ("0,1,\n1,0,\n", "2 rows and 3 columns"),
        ("a,b,c\n0,1,1\n", "1 rows and 3 columns"),
        ("0,1,1,0\n1,0,0,0\n", "2 rows and 4 columns"),
    ],
)
def test_a_bad_matrix(read, text, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(text, format="matrix")


@pytest.mark.parametrize(
    ("nodes", "options"),
    [
        ("Id,berths,Label\n2,4,Oslo\n1,,Kiel\n3,,\n", {}),
        ('"","name","berths","Label"\n"1","2",4,"Oslo"\n"2","1",,"Kiel"\n"3","3",,\n', {}),
        ("Ports\n\nberths;Label;code\n4;Oslo;2\n;Kiel;1\n;;3\n", {"node_id": "code"}),
        ("port\tberths\tLabel\n2\t4\tOslo\n1\t\tKiel\n3\n", {}),
    ],
)
def test_a_table_of_nodes(read, nodes, options):
    graph = read("Source,Target\n1,2\n", nodes=io.StringIO(nodes), node_type=int, **options)
    labels = {2: {"berths": 4, "Label": "Oslo"}, 1: {"Label": "Kiel"}, 3: None}
    assert list(graph.nodes.items()) == list(labels.items())
    assert list(graph.edges) == [(1, 2)]


def test_a_table_of_nodes_that_does_not_fit(read, tmp_path):
    with pytest.warns(pg.FormatWarning, match="1 ends are not in nodes="):
        assert list(read("a,b\n", nodes=io.StringIO("id\nNew York\nb\n"))) == ["New York", "b", "a"]
    (tmp_path / "ports.csv").write_text("id,x\na,1\na,2\n")
    with pytest.raises(pg.FormatError, match=r"ports.csv, line 3: .* repeats the node of line 2"):
        read("a,b\n", nodes=tmp_path / "ports.csv")


def test_column_types(read):
    text = "from,to,version,open,since\na,b,1.10,false,2020-01-02\nb,a,,TRUE,\n"
    types = {"version": str, "open": bool, "since": date.fromisoformat, "zip": str}
    graph = read(text, column_types=types, nodes=io.StringIO("id,zip\na,24103\nb,\n"))
    assert graph.edges["a", "b"] == {"version": "1.10", "open": False, "since": date(2020, 1, 2)}
    assert graph.edges["b", "a"] == {"open": True}
    assert graph.nodes["a"] == {"zip": "24103"}
    for types, cause in [
        ({"since": int}, "line 2: column_types= refuses '2020-01-02'"),
        ({"Version": str}, "the columns are .*'version'"),
        ({"from": int}, "node_type="),
    ]:
        with pytest.raises(pg.FormatError, match=cause):
            read(text, column_types=types)


@pytest.mark.parametrize(
    "cell", ["12e4567", "1.5e-999", "0.1234567890123456789012", "9007199254740993.0"]
)
def test_text_that_no_float_holds_stays_text(read, cell):
    with pytest.warns(pg.FormatWarning, match="no float holds"):
        graph = read(f"from,to,x\na,b,{cell}\nb,c,1\n")
    assert [label["x"] for label in graph.edges.values()] == [cell, "1"]


@pytest.mark.parametrize("spelling", ["{!r}", "{:.18e}", "{:.17g}", "{:.60g}"])
def test_any_spelling_of_a_float_is_a_number(read, spelling):
    rng = random.Random(0)
    values = [rng.random() * 10 ** rng.randint(-30, 30) for _ in range(300)] + [5e-324, 1e308]
    graph = read("from,to,x\n" + "".join(f"a,b,{spelling.format(x)}\n" for x in values))
    assert [float(label["x"]) for label in graph.edges.values()] == values


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_long_file_with_rare_odd_rows(read, encoding, end):
    rng = random.Random(0)
    odd = ["two\nsource,target,note\nlines", "é", "a, b", "it's", "#x y", *["plain"] * 900, None]
    edges = [(f"n{at}", f"n{rng.randrange(999)}", rng.choice(odd)) for at in range(20_000)]
    table = pd.DataFrame(edges, columns=["source", "target", "note"])
    data = table.to_csv(index=False).replace("\n", end).encode(encoding)
    assert read(data) == pg.DiGraph((u, v, note and {"note": note}) for u, v, note in edges)


def test_a_fault_far_down_has_its_line(read):
    rows = b"from,to\n" + b"a,b\n" * 50_000
    with pytest.warns(pg.FormatWarning, match="line 50002 is not UTF-8"):
        assert "é" in read(rows + b"\xe9,b\n")
    with pytest.raises(pg.FormatError, match="line 50002: the row"):
        read(rows + b"a,b,c\n")
    with pytest.raises(pg.FormatError, match=r"line 2: .*encoding="):
        read(b"from,to\n\xe9,b\n" + rows + "é,b\n".encode())


@pytest.mark.parametrize("names", [["node1", "node2", "node3"], ["to", "x", "from"]])
def test_a_matrix_whatever_its_nodes_are_called(read, names):
    text = pd.DataFrame([[0, 1, 0], [0, 0, 2], [0, 0, 0]], names, names).to_csv()
    assert list(read(text).edges) == list(itertools.pairwise(names))


def test_the_zeros_of_a_packed_matrix_do_not_count_against_the_limits(read, monkeypatch):
    monkeypatch.setitem(_limits._PER_MEGABYTE, "cells", 1_700_000)
    monkeypatch.setitem(_limits._PER_MEGABYTE, "bytes", 3_400_000)
    rows = (b"0," * at + b"1" + b",0" * (1499 - at) for at in range(1500))
    packed = gzip.compress(b"\n".join(rows), 1)
    assert len(read(packed, "g.csv.gz", format="matrix").edges) == 1500
    with pytest.raises(pg.FormatError, match="max_cells="):
        read(packed, "g.csv.gz", format="matrix", max_cells=1_700_000)


@pytest.mark.parametrize("table", ["name,code\nKiel,k\nOslo,o\n", "id,code\n1,k\n2,o\n"])
def test_the_ids_of_nodes_are_the_column_that_the_edges_refer_to(read, table):
    assert list(read("from,to\no,k\n", nodes=io.StringIO(table))) == ["k", "o"]


def test_a_column_that_has_a_few_ends_by_chance_is_not_the_ids(read):
    with pytest.warns(pg.FormatWarning, match="3 ends are not in nodes="):
        graph = read("from,to\n1,2\n2,3\n", nodes=io.StringIO("name,age\nann,3\nbob,7\n"))
    assert graph.nodes["ann"] == {"age": 3}


def test_neo4js_groups_of_ids_stay_apart(read):
    header = ":START_ID(Port),:END_ID(Ship)\n"
    assert list(read(header + "p1,s1\n").edges) == [("p1", "s1")]
    with pytest.warns(pg.FormatWarning, match="ids in common"):
        assert list(read(header + "1,1\n").edges) == [(("Port", "1"), ("Ship", "1"))]


@pytest.mark.parametrize(("rows", "into"), [("1 2\n2 3\n", "Graph"), ("1 2\n2 1\n", "MultiGraph")])
def test_the_class_that_is_advised_keeps_every_row(read, rows, into):
    with pytest.warns(pg.FormatWarning, match=f"into={into}$"):
        read("# undirected\n" + rows, "g.txt")
    assert len(read("# undirected\n" + rows, "g.txt", into=getattr(pg, into)).edges) == 2


@pytest.mark.parametrize("header", ["", "from,to,tag\n"])
def test_ragged_rows_are_read_once_the_options_are_given(read, header):
    text = header + "a,b,x\nb,c,y,z\nc,d,x\n"
    with pytest.raises(pg.FormatError, match="pass delimiter=, source= and target="):
        read(text)
    with pytest.warns(pg.FormatWarning, match="has 4 cells"):
        assert read(text, delimiter=",", source=0, target=1).edges["b", "c"]["column4"] == "z"


@pytest.mark.parametrize(
    "headings", ["valid_from,valid_to", "from_date,to_date", "price_from,price_to"]
)
@pytest.mark.parametrize("ends", [("ann", "bob", "3M"), ("1", "2", "3")])
def test_a_range_after_two_columns_of_names_is_not_the_ends(read, headings, ends):
    a, b, c = ends
    rows = f"\n{a},{b},2001,2005\n{b},{c},2005,2008\n"
    assert list(read(f"parent,child,{headings}{rows}").edges) == [(a, b), (b, c)]
    with pytest.warns(pg.FormatWarning, match="were taken as the ends"):
        assert list(read(f"supplier,customer,{headings}{rows}").edges) == [(a, b), (b, c)]


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("person,firm,from_year,to_year\nann,7,2001,NA\nbob,9,2003,\n", "ann 7"),
        ("client,server,src_port,dst_port\n192.168.100.200,h,51000,443\n", "192.168.100.200 h"),
        ("payer,payee,sum,from_currency,to_currency\nann,shop,5,EUR,USD\n", "ann shop"),
        ("id,kind,from_user,to_user\n1,like,ann,bob\n", "ann bob"),
        ("user,home,work\n1,Kiel,Oslo\n2,Oslo,Riga\n", "Kiel Oslo"),
        (",E1,E2\nann,1,0\nbob,0,1\n", "1 0"),
    ],
)
def test_ends_that_other_columns_rival_get_a_warning(read, text, ends):
    with pytest.warns(pg.FormatWarning, match="were taken as the ends"):
        assert " ".join(read(text).all_edges()[0][:2]) == ends


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from_id,to_id,source\na,b,web\nb,c,app\n", {}),
        ("from,to\n1,a,b\n2,b,c\n", {}),
        ("#,Source,Target\n1,a,b\n2,b,c\n", {}),
        ("index,0,1\n0,a,b\n1,b,c\n", {}),
        (",parent\na,b\nb,c\n", {"header": True}),
        (",,weight\na,b,1\nb,c,2\n", {"header": True, "source": 0, "target": 1}),
    ],
)
def test_headers_that_data_frames_write(read, text, options):
    assert list(read(text, **options).edges) == [("a", "b"), ("b", "c")]


def test_a_row_that_names_the_ends_below_a_header_of_numbers_is_an_edge(read):
    graph = read("word1,word2,count\nof,the,4\nfrom,to,3\n")
    assert list(graph.edges) == [("of", "the"), ("from", "to")]


def test_hinted_ends_need_no_warning_unless_there_are_two_pairs(read):
    assert list(read("day,amount,from_account,to_account\n2024-01-02,5,7,8\n").edges) == [
        ("7", "8")
    ]
    assert list(read("kind,from_user,to_user\nlike,ann,bob\n").edges) == [("ann", "bob")]
    with pytest.warns(pg.FormatWarning, match="were taken as the ends"):
        read("src_port,dst_port,src_ip,dst_ip\n80,443,10.0.0.1,10.0.0.2\n")
    with pytest.warns(pg.FormatWarning, match="were taken as the ends"):
        read("valid_from,valid_to,parent,child\n2001,2005,ann,bob\n")


@pytest.mark.parametrize("heading", [",station", "rank,station_id"])
def test_row_numbers_do_not_pass_for_ids_that_fit_as_well(read, heading):
    nodes = io.StringIO(f"{heading},town\n0,2,c\n1,0,a\n2,1,b\n")
    with pytest.warns(pg.FormatWarning, match="may hold the ids"):
        graph = read("source,target\n0,1\n1,2\n", nodes=nodes)
    assert [graph.nodes[node]["town"] for node in "012"] == ["a", "b", "c"]


def test_a_header_that_is_just_like_the_edges_gets_a_warning(read):
    with pytest.warns(pg.FormatWarning, match="may be an edge"):
        read("node1,node2,5\nnode3,node4,6\nnode4,node5,7\n")
    with pytest.warns(pg.FormatWarning, match="may be an edge"):
        read("u1,u2,high\nu2,u3,2\nu3,u1,3\n")
    assert list(read("node1,node2,km\nnode3,node4,6\n").edges) == [("node3", "node4")]


def test_row_numbers_are_no_weights(read):
    assert read("0,ann,bob\n1,bob,cy\n2,cy,ann\n").edges["bob", "cy"] == {"column1": 1}


def test_a_matrix_of_marks_is_no_edge_list(read):
    with pytest.raises(pg.FormatError, match="the cell 'X' is not a number"):
        read(",a,b,c\na,X,1,0\nb,1,X,2\nc,0,2,X\n")


def test_neo4js_groups_of_ids_share_a_table_of_nodes_with_a_warning(read):
    with pytest.warns(pg.FormatWarning, match="with nodes= an id is one node"):
        graph = read(":START_ID(Port),:END_ID(Ship)\n1,1\n", nodes=io.StringIO("id,name\n1,Kiel\n"))
    assert list(graph.edges) == [("1", "1")]


def test_the_table_of_nodes_must_be_a_file(read):
    with pytest.raises(TypeError, match=r"nodes= is a path or an open file, not \['a'\]"):
        read("from,to\na,b\n", nodes=["a"])
