import gzip
import io
import warnings
from enum import StrEnum

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import persistgraph as pg

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "source,target,km\nZürich,New York,1.5\nNew York,007,20\n"
GRAPH = pg.DiGraph([("Zürich", "New York", {"km": 1.5}), ("New York", "007", {"km": 20})])


@pytest.mark.parametrize("name", ["g.csv", "g.txt", "g"])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(code)
            for code in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
        ),
        *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n,,\n", ",\n"]),
        *(CLEAN.replace(",", mark) for mark in ["\t", ";", "|", " , "]),
        *(title + CLEAN for title in ["Roads\n", "Roads from A to B,,\n", "# note\n"]),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.rstrip(),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("1.5", "１．５"),
        "sep=;\nSOURCE ; Target;km\nZürich;New York;1,5\nNew York;007;20\n",
        'km,To,From\n"1,5","New York",Zürich\n20,007,New York\n',
        "Origin_ID,DestinationName,km\nZürich,New York,1.5\n# a remark\nNew York,007,20\n",
        'a b km\nZürich "New York" 1.5\n"New York"   007 20\n',
        CLEAN + CLEAN.splitlines()[0],
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, content, name):
    assert read(content, name) == GRAPH


def test_windows_1252_is_read_with_a_warning_and_other_code_pages_are_not_guessed(read):
    with pytest.warns(pg.FormatWarning, match="line 2 .* Windows-1252"):
        assert read(CLEAN.encode("cp1252")) == GRAPH
    russian = "from,to\nМосква,Тула\n".encode("cp1251")
    with pytest.raises(pg.FormatError, match=r"line 2.*encoding="):
        read(russian)
    assert list(read(russian, encoding="cp1251")) == ["Москва", "Тула"]


def test_names_are_kept_as_typed(read):
    g = read('from,to,note\nC#,New York,"two\nlines"\n007,NA,\n" a ","#b",\nlone,,\n')
    assert list(g) == ["C#", "New York", "007", "NA", " a ", "#b", "lone"]
    assert g.edges["C#", "New York"] == {"note": "two\nlines"}
    assert g.edges["007", "NA"] is None


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2 3\n", [("1", "2"), ("2", "3")]),
        ("% konect\n1 2 # why\nC# F#\n", [("1", "2"), ("C#", "F#")]),
        ("a b 1,5\nb c 2,25\n", [("a", "b", {"weight": 1.5}), ("b", "c", {"weight": 2.25})]),
        ("a b {'w': 1, 'c': 'x y'}\nb c {}\n", [("a", "b", {"w": 1, "c": "x y"}), ("b", "c")]),
        ("# source target cost\na b 3\n", [("a", "b", {"cost": 3})]),
        ("a b red 1\n", [("a", "b", {"column3": "red", "column4": 1})]),
        ("a\t\tb\nccccccccc\td\n", [("a", "b"), ("ccccccccc", "d")]),
        ("New York\tLos Angeles\n", [("New York", "Los Angeles")]),
        ("# nothing\n", []),
        ("# source\ttarget\tkm\n# a note\na\tb\t3\n", [("a", "b", {"km": 3})]),
        ("# from to and back\na b 3\n", [("a", "b", {"weight": 3})]),
        ("a,b,n/a\nb,c,2\n", [("a", "b", {"weight": "n/a"}), ("b", "c", {"weight": 2})]),
        ("007,008\n1,2\n2,3\n", [("007", "008"), ("1", "2"), ("2", "3")]),
        ("# From here to there\n1 2 x y\n", [("1", "2", {"column3": "x", "column4": "y"})]),
        ("a,b,work;gym\n", [("a", "b", {"column3": "work;gym"})]),
        ('"Weird Al" Y\tM\n', [('"Weird Al" Y', "M")]),
        ("user,item\na,1\nb,2\n", [("a", "1"), ("b", "2")]),
        ("from,to\na,b\n\ufefffrom,to\nb,c\n", [("a", "b"), ("b", "c")]),
        ("a,b,{'w': 1, 'c': 2}\n", [("a", "b", {"w": 1, "c": 2})]),
        ("a -> b\nb -> c #note\n", [("a", "b"), ("b", "c")]),
        (
            "from,to,x,y\na,b,192.168.100.200,+4915112345\n",
            [("a", "b", {"x": "192.168.100.200", "y": "+4915112345"})],
        ),
    ],
)
def test_text_files(read, content, edges):
    assert read(content, "g.txt") == pg.DiGraph(edges)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "-2.5", "1e3"], [1, -2.5, 1000.0]),
        (["1.234,5", "2"], [1234.5, 2]),
        (["1,234.5", "1 000"], [1234.5, 1000]),
        (["01234", "5"], ["01234", "5"]),
        (["NA", "5"], ["NA", 5]),
        (["1_0", "x"], ["1_0", "x"]),
    ],
)
def test_numeric_columns(read, cells, values):
    g = read("from;to;x\n" + "".join(f"a;{at};{cell}\n" for at, cell in enumerate(cells)))
    assert repr([label["x"] for label in g.edges.values()]) == repr(values)


@pytest.mark.parametrize(
    ("content", "line", "text", "option", "edges"),
    [
        ("from;to;x\na;b;1,234\n", 2, "decimal=", {"decimal": ","}, [("a", "b", {"x": 1.234})]),
        ("u,v\na,b\n", 1, "header=", {"header": True}, [("a", "b")]),
        (
            "a,b\nsource,target\n",
            2,
            "header=",
            {"header": False},
            [("a", "b"), ("source", "target")],
        ),
        ("id,p,q\n1,a,b\n", 1, "source=", {"source": "p", "target": 2}, [("a", "b", {"id": 1})]),
        (
            "0,0 0,1\n0,1 1,1\n",
            1,
            "delimiter=",
            {"delimiter": " "},
            [("0,0", "0,1"), ("0,1", "1,1")],
        ),
        ("My road map\na b\nb c\n", 1, "skip_lines=", {"skip_lines": 1}, [("a", "b"), ("b", "c")]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    read, content, line, text, option, edges
):
    with pytest.raises(pg.FormatError, match=text) as caught:
        read(content, "g.txt")
    assert caught.value.line == line
    assert read(content, "g.txt", **option) == pg.DiGraph(edges)


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("g.txt", "# c\na b\nc\n", 3),
        ("g.txt", "a b\nb c\nNew York c\n", 3),
        ("g.txt", "a b {'w': x}\n", 1),
        ("g.txt", "(0, 0) (1, 0) {}\n", 1),
        ("g.txt", "Evelyn Jefferson E1 {}\n", 1),
        ("g.txt", "A B ref:1|ref:2\n", 1),
        ("g.csv", "a,b,1\nb,c,2,5\nc,d,3\n", 2),
        ("g.csv", "a,b\nb,c\n\nsource,target\nc,d\n", 4),
        ("g.csv", ",name,size\n0,x,1\n1,y,2\n", 1),
        ("g.csv", 'from,to\n"a\nb",c\n"d,e\n', 4),
        ("g.csv", 'from,to\n"a"b,c\n', 2),
        ("g.csv", "from,to\na,b,c\n", 2),
        ("g.csv", "from,to\na,b\nc;d\n", 3),
        ("g.csv", "from,to\n,b\n", 2),
        ("g.csv", "from,to,w\na,,1\n", 2),
        ("g.csv", "from,to,w,w\na,b,1,2\n", 1),
        ("g.csv", "from,to\nsome,long words\0\n", 2),
    ],
)
def test_a_malformed_row_is_an_error_with_its_line(read, name, content, line):
    with pytest.raises(pg.FormatError, match=f"{name}, line {line}: "):
        read(content, name)


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("a,b\n#c,d\n", "line 2 was skipped"),
        ("from,to\n#c,d\n", "line 2 was read as an edge"),
        ("from,to,w\n#c,d,1\n", "line 2 was read as an edge"),
        ("a,b\n\nfrom,to\nc,d\n", "line 1 was skipped as a title"),
        ("4,5\n4,6,3.5\n5,6,2.5\n", "line 1 has 2 cells"),
        ("a,b\na,c,3.5\nb,c,2.5\n", "line 1 has 2 cells"),
        ("#a,b\nb,c\n", "line 1 was skipped"),
        ("a b\n#b\tc\n", "line 2 was skipped"),
        ("3 3\n1 2 5\n2 3 6\n", "line 1 has 2 cells"),
        ("date,payer,payee,sum\nMonday,a,b,1\n", "taken as the ends"),
        ("person,friend\na,b\nb,c\n", "may be a header"),
        ("from,to\na,b\nc\n", "single cell"),
        ("from,to,w\na,b,1\nb,c,2\nc,d,about 3\n", "text because line 4"),
        ("", "is empty"),
    ],
)
def test_a_doubtful_reading_gives_a_warning(read, content, text):
    with pytest.warns(pg.FormatWarning, match=text):
        read(content)


def test_hashtags_below_a_header_are_nodes_unless_comments_are_asked_for(read):
    with pytest.warns(pg.FormatWarning):
        assert list(read("from,to\n#a,#b\n# c,d\n")) == ["#a", "#b"]
    with pytest.warns(pg.FormatWarning):
        assert not read("from,to\n#a,#b\n", comments="#")


def test_edges_below_a_thousand_blank_rows(read):
    assert list(read(",\n" * 1100 + "a,b\nb,c\n").edges) == [("a", "b"), ("b", "c")]


def test_an_enum_of_text_names_a_column_of_a_commented_header(read):
    column = StrEnum("Column", ["p", "q"])
    assert list(read("# km p q\n5 a b\n", source=column.p, target=column.q).edges) == [("a", "b")]


def test_node_type(read):
    assert list(read("1,2\n", node_type=int).edges) == [(1, 2)]
    with pytest.raises(pg.FormatError, match="line 2: node_type= refuses 'x'"):
        read("1,2\n2,x\n", node_type=int)


def test_the_class_follows_the_file_unless_into_is_given(read):
    assert type(read("a,b\nb,a\n")) is pg.DiGraph
    assert read("a,b\na,b\n") == pg.MultiDiGraph([("a", "b")] * 2)
    assert read("a,b\nb,a\n", into=pg.Graph) == pg.Graph([("a", "b")])
    assert list(read("a,b\n", into=pg.HalfEdgeGraph).nodes.values()) == ["a", "b"]
    with pytest.warns(pg.FormatWarning, match="keeps only the last"):
        assert read("a,b,1\na,b,2\n", into=pg.DiGraph).edges["a", "b"] == {"weight": 2}


TEXT = st.text("ab#,;|\t\n\"' =+-@%{}é1", min_size=1, max_size=4) | st.sampled_from(
    ["source", "target", "to", "->", "{}"]
)
LABEL = st.none() | st.fixed_dictionaries(
    {"target": st.integers() | st.floats()}, optional={"a note": TEXT.map("x".__add__)}
)


@pytest.mark.parametrize("format", ["csv", "tsv", "edgelist"])
@given(edges=st.lists(st.tuples(TEXT, TEXT, LABEL), max_size=5), nodes=st.lists(TEXT, max_size=2))
def test_round_trip(format, edges, nodes):
    g, out = pg.MultiDiGraph(edges, nodes=nodes), io.StringIO()
    with warnings.catch_warnings(action="ignore"):
        pg.write(g, out, format=format)
    for chosen in format, None:
        assert pg.read(io.StringIO(out.getvalue()), format=chosen, into=pg.MultiDiGraph) == g


def test_formulas_stay_text_in_a_spreadsheet():
    out = io.StringIO()
    pg.write(pg.DiGraph([("=1+1", "-x", {"@": "+y", "n": -1})]), out, format="csv")
    assert out.getvalue() == "source,target,'@,n\n'=1+1,'-x,'+y,-1\n"


@pytest.mark.parametrize(
    "edge", [(1, "1"), ((1, 2), "a"), ("", "a"), ("a\0", "b"), ("\ud800", "b")]
)
def test_a_writer_refuses_to_change_the_structure(tmp_path, edge):
    with pytest.raises(pg.FormatError):
        pg.write(pg.DiGraph([edge]), tmp_path / "g.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("graph", "text"),
    [
        (pg.Graph([("a", "b")]), "into=Graph"),
        (pg.DiGraph([(1, 2)]), "node_type="),
        (pg.DiGraph(nodes={"a": 1}), "labels of nodes"),
        (pg.DiGraph([("a", "b", 5)]), "attribute 'label'"),
        (pg.DiGraph([("a", "b", {"k": "5"})]), "'k' will not read back"),
    ],
)
def test_a_writer_warns_of_what_it_drops(graph, text):
    with pytest.warns(pg.FormatWarning, match=text):
        pg.write(graph, io.BytesIO(), format="csv")


def test_networkx_reads_ours_and_we_read_its(tmp_path):
    path = tmp_path / "g.edgelist"
    g = pg.DiGraph([("a", "b", {"weight": 1.5}), ("b", "c", {"weight": 2})])
    pg.write(g, path)
    theirs = nx.read_weighted_edgelist(path, create_using=nx.DiGraph)
    assert pg.DiGraph(theirs.edges(data=True)) == g
    for write in nx.write_edgelist, nx.write_weighted_edgelist:
        write(theirs, path)
        with warnings.catch_warnings(action="error"):
            assert pg.read(path) == g


@pytest.mark.parametrize(
    "title", ["Roads\t\t\n", "Our roads\t\t\n\n", "Roads\t\t\n2020\t\t\n# note\n"]
)
def test_a_title_above_a_commented_header_is_not_taken_for_a_node(read, title):
    table, skip = "# source\ttarget\tkm\na\tb\t1\nb\tc\t2\n", title.count("\n")
    with pytest.raises(pg.FormatError, match=f"title or an edge.*skip_lines={skip} "):
        read(title + table, "g.txt")
    assert read(title + table, "g.txt", skip_lines=skip) == read(table, "g.txt")
    assert "a" in read(title + table, "g.txt", header=False)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("a,b\nb,c\n", {"source": "payer"}, "no header has a column named 'payer'"),
        ("a,b\nb,c\n", {"source": 1, "target": 1}, "must be two different columns"),
        ("a\nb\n", {"source": "a"}, "cannot tell which of the columns"),
        ("a,b\nb,c\n", {"source": -1}, "must be two different columns, counted from 0"),
        ("from,to\na,b\n", {"target": 2, "header": True}, "there is no column 2"),
        ("a,b\nb,c\n", {"node_type": {"a": 1}.get}, "node_type= gives None for 'b'"),
    ],
)
def test_an_option_that_does_not_fit_the_file(read, content, options, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(content, **options)


@pytest.mark.parametrize(
    ("options", "edge"),
    [
        ({"source": "payee"}, ("a", "b")),
        ({"target": "payer"}, ("a", "b")),
        ({"source": "payer"}, ("b", "a")),
    ],
)
def test_naming_one_of_the_first_two_columns_leaves_the_other_for_the_other_end(
    read, options, edge
):
    assert list(read("payer,payee\nb,a\n", **options).edges) == [edge]


def test_a_row_far_down_must_have_the_arrow_of_the_others(read):
    with pytest.raises(pg.FormatError, match="lacks the arrow of those above") as caught:
        read("a -> b\n" * 300 + "b -- c\n", "g.txt")
    assert caught.value.line == 301


def test_konects_two_sides_are_made_one_with_a_warning(read):
    with pytest.warns(pg.FormatWarning, match="numbers each of its sides from 1"):
        graph = read("% bip unweighted\n1 1\n1 2\n2 1\n", "out.shops")
    assert list(graph) == ["1", "2"]


def test_a_delimiter_that_would_not_be_recognised_is_not_written(tmp_path):
    with pytest.raises(ValueError, match=r"delimiter= is a comma, .* not ':'"):
        pg.write(GRAPH, tmp_path / "g.csv", delimiter=":")


def test_a_header_in_a_comment_cannot_hold_a_line_break(tmp_path):
    with pytest.raises(pg.FormatError, match="name has a line break: write CSV instead"):
        pg.write(pg.DiGraph([("a", "b", {"two\nlines": 1})]), tmp_path / "g.txt")


def test_the_decimal_mark_that_the_writer_advises_restores_the_numbers(tmp_path):
    graph = pg.DiGraph([("a", "b", {"km": 1.234})])
    with pytest.warns(pg.FormatWarning, match=r"'km' is ambiguous as numbers: .* decimal='\.'"):
        pg.write(graph, tmp_path / "g.csv", delimiter=";")
    assert pg.read(tmp_path / "g.csv", decimal=".") == graph


def test_the_writer_says_so_if_that_mark_would_turn_text_into_numbers(tmp_path):
    with (
        pytest.warns(pg.FormatWarning, match="'seats' is ambiguous as numbers"),
        pytest.warns(pg.FormatWarning, match="'seats' will not read back as it is"),
    ):
        pg.write(pg.DiGraph([("a", "b", {"seats": "1,234"})]), tmp_path / "g.csv")
