"""A file is taken for an edge list only on evidence."""

import warnings

import pytest

import persistgraph as pg

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", ["g.csv", "g.txt", "g.dat"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"version https://lfs.invalid/v1\noid sha256:{'a' * 64}\nsize 9\n", "Git LFS"),
        ("%% ports\n\nflowchart LR\n  kiel --> oslo\n", "Mermaid"),
        ("c ports\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("1 Kiel\n2 Oslo\n#\n1 2\n", "TGF"),
        ("#a.py\n# GMT Mon\n# \na b\n", "adjacency list"),
        ("@prefix p: <urn:p> .\np:a p:to p:b .\n", "RDF"),
        ("DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR,label VARCHAR\na,A\n", "GDF"),
        ("<!DOCTYPE html>\n<html lang='en'><p>Not found</p></html>\n", "web page"),
        ('{"source": "a", "target": "b"}\n{"source": "b", "target": "c"}\n', "JSON Lines"),
        ("(a, b)\n(b, c)\n", "parentheses"),
        ("a <- b\nb <- c\n", "source=0 and target=2"),
        ("a -> b\nb -- c\n", "source=0 and target=2"),
        ("a: b\nb: c\n", "adjacency list"),
        ("0 1 0\n0 0 1\n1 0 0\n", "format='matrix'"),
        ("a,b,c\n0,2,0\n0,0,3\n4,0,0\n", "format='matrix'"),
        ("a,0,1,0\nb,0,0,1\nc,1,0,0\n", "format='matrix'"),
        ("port,a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\nTotal,3,4,5\n", "format='matrix'"),
        ("9 5 2 1\n5 8 3 7\n2 3 6 4\n1 7 4 9\n", "format='matrix'"),
        ("source,2,3,4\n1,1,1,0\n2,0,1,0\n3,0,0,1\n", "format='matrix'"),
        ('"A","B","C"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "format='matrix'"),
        (",from,to,source\n0,a,b,web\n1,b,c,app\n", "source="),
        ("id,label\nk,Kiel\no,Oslo\n", "nodes="),
        ('"","name","age"\n"1","Kiel",790\n"2","Oslo",980\n', "nodes="),
        ("id,berths,depth\n1,4,9\n2,5,9\n", "nodes="),
        ("id parent weight\n2 1 9\n3 2 8\n6 3 2\n", "source="),
        ("ann,0,1,1,1\nbob,1,1,0,0\ncy,0,1,0,0\ndora,1,1,0,1\n", "format='matrix'"),
        ("0,8,3,3\n8,0,2,2\n2,4,0,1\n2,7,9,0\n", "format='matrix'"),
        ("2.1,5,2,1\n0.8,1,5,3\n1.5,7,3,8\n7.3,3,8,4\n", "format='matrix'"),
        ("7,0,0,0\n9,6,0,0\n4,0,0,1\n1,3,8,0\n", "format='matrix'"),
        ("1,1,1\n1,0,1\n1,1,1\n", "format='matrix'"),
        ("1,2,3\n0,1,0\n0,0,1\n1,1,1\n", "format='matrix'"),
        ("False,True,True\nTrue,False,True\nTrue,True,False\n", "format='matrix'"),
        ("0.00,2,3\n4,0.00,5\n6,7,0.00\n", "format='matrix'"),
        ("".join(f"{'3,4,' * 5}{at}\n" for at in range(11)), "format='matrix'"),
        ("user,11,12,13\n1,0,4,2\n2,7,0,3\n", "format='matrix'"),
        (",51,52\n1,0,0\n2,0,4\n3,5,1\n", "source="),
        ("id,label\na,a\nb,b\n", "nodes="),
        ("source,friend\na,b\n", "header="),
    ],
)
def test_what_is_no_edge_list_is_refused_by_name(read, name, text, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(text, name)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.sif", "a binds b\n", "SIF"),
        ("g.adjlist.gz", "a b\n", "adjacency list"),
        ("g.dat", "a b c\nb c a\nc a b\n", "adjacency list.*format="),
        ("g.graph", "4 3\n2 3 4 1\n1 2\n1 3\n", "format="),
        ("notes", "Dear reader, this is\nnot a graph at all, you see\nbye\n", "format="),
    ],
)
def test_an_unknown_extension_needs_plain_content(read, name, text, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(text, name)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("payer,payee,year\na,b,2020\nb,c,2021\n", "source="),
        ("mode,v1,v2\nbus,1,2\nbus,2,3\n", "source="),
        ("a binds b\nb binds c\n", "source="),
        ("1 pp 2\n3 pp 4\n", "source="),
        ("name,berths\nKiel,4\nOslo,5\n", "nodes="),
        (",V1,V2,V3\n1,9,5,2\n2,5,8,3\n", "source="),
        ("to_user,from_team\n1,2\n2,3\n", "source="),
        ("1 5 7\n2 7 9\n3 9 5\n", "source=1"),
        ("1,ann,red\n2,bob,blue\n3,cy,green\n", "source=1"),
        ("Job,Comes after\nb,a\nc,b\n", "header="),
        ("id,type\na,red\n", "nodes="),
        ("row,0,1\n0,4,2\n1,5,3\n2,1,2\n", "header="),
        ("0 1 2\na b red\n", "header="),
        ("from_user friend\na b\n", "header="),
        ("to_user,team\n1,2\n2,3\n", "source="),
        ("user,from_team\n1,2\n2,3\n", "source="),
        ("from_date,to_date,p,q\n2020-01-14,2020-01-15,a,b\n", "source="),
        ("from_year,to_year,p,q\n2001,2005,a,b\n2002,2007,b,c\n", "source="),
        ("2,1,5\n0,1,5\n1,0,3\n2,1,0\n", "format='matrix'"),
        ("2019 2020\na b\nb c\n", "header="),
        ("7 2\n1 3\n3 4\n", "header="),
        ("8 9\n1 2\n2 3\n", "header="),
        ("0,1,day\n1,0,2020-01-02\n", "header="),
        ("user item\n1 7\n", "header="),
        ("buyer shop day\na b 2020-01-02\nc d 2020-01-03\n", "header="),
        ("from_user friend\na b\nc d\n", "header="),
        ("mentor pupil\na b\nc d\n", "header="),
        ("id1,id2,id3\n0,1,0\n0,0,1\n1,0,0\n", "matrix"),
        ("a lifts x\na lifts y\nb stops z\n", "source="),
        ("0,1,2\n0,5,0.5\n5,6,1.0\n", "header="),
        ("0,1,2\n0,5,red\n5,1,blue\n", "header="),
        ("gene_a,gene_b,label\nC,A,red\n", "header="),
        ("0 1000 1407\n1 1148 1074\n2 1518 1333\n3 1407 1296\n", "source=1"),
        ("0 AB4 AB5\n1 AB1 AB3\n0 AB3 AB5\n", "source="),
        ("10,0,7.8,2.6\n20,1.5,0,5.3\n30,2.6,4.1,0\n", "format='matrix'"),
        ("node1 node2\nnode2 node3\nnode3 node1\n", "header="),
        ("Employee,Reports-To\na,b\nb,c\n", "header="),
        ("source,target\n1,2.0\n2,3.0\n3,\n", "node_type="),
        ("# directed: false\n1 2\n", "into="),
        ("V1,V2\na,b\nb,c\n", "header="),
        ("0 1\na b\nb c\n", "header="),
        ("Source,Target,Type\na,b,Undirected\n", "into="),
        ("# Undirected graph\n1 2\n", "into="),
        ("% sym unweighted\n1 2\n", "into="),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, option):
    with pytest.warns(pg.FormatWarning, match=option):
        read(text, "g.txt")
    assert read(text, "g.txt", source=0, target=1, into=pg.MultiGraph).edges


@pytest.mark.parametrize("name", ["g.txt", "g.dat", "g.net", "g.mtx"])
@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 2 3\n2 3 4\n3 4 5\n", "12 23 34"),
        ("0 1\n1 0\n", "01 10"),
        ("u,v,weight\n0,1,1\n1,0,1\n1,1,0\n", "01 10 11"),
        ("1.1 1.2 5\n1.2 1.3 4\n1.3 2.1 3\n", "1.11.2 1.21.3 1.32.1"),
        ("BRCA1 BRCA2\nTP53 MDM2\n", "BRCA1BRCA2 TP53MDM2"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', "ab bc"),
        ("1 2\n2 3\n#\n3 1\n", "12 23 31"),
        ("v1,v2\nv3,v4\nv5,v6\n", "v1v2 v3v4 v5v6"),
        ("id,parent\n2,1\n3,1\n4,3\n", "21 31 43"),
        ("gene1,gene2,score\na,b,1\nb,c,2\n", "ab bc"),
        ("a b red\nb c blue\n", "ab bc"),
        ("to_user,from_user\n1,2\n2,3\n", "21 32"),
        ("Source port,km,Destination port\na,1,b\n", "ab"),
        ("Origin city\tDestination city\nOslo\tKiel\n", "OsloKiel"),
        ("0,a,b\n1,b,c\n", "ab bc"),
        (",giver,taker\n0,a,b\n1,b,c\n", "ab bc"),
        ("Nr,giver,taker\n1,a,b\n2,b,c\n", "ab bc"),
        ("Nr,u,v,w\n0,a,b,3.7\n", "ab"),
        ("Unnamed: 0,0,1\n0,11,12\n1,13,12\n2,14,15\n", "1112 1312 1415"),
        ("Source,Target,source_name\na,b,red\n", "ab"),
        ("weight,kind,from_user,to_user\n6.1,blue,a,b\n8.3,red,b,c\n", "ab bc"),
        ("1,3,2020-01-15\n0,5,2020-01-10\n", "13 05"),
        ("node3,node2\nnode2,node0\n", "node3node2 node2node0"),
        ("B,D\nB,A\nB,C\n", "BD BA BC"),
        ("E,B,2.5\nD,E,6.0\nE,F,1.8\n", "EB DE EF"),
        ("2,0,red\n3,0,red\n1,0,blue\n", "20 30 10"),
        ("fay,cy,0\npat,ann,0\njon,lee,0\n", "faycy patann jonlee"),
        ("4,2,4,7\n3,4,9,1\n4,1,8,3\n3,2,7,1\n", "42 34 41 32"),
        ("from,to,source\na,b,web\n", "ab"),
        ("from_id,to_id,target\na,b,web\n", "ab"),
        ("source_name,node1,node2\ngreen,11,12\n", "1112"),
        ("source,target,n\n0,1,1\n1,0,1\n1,1,0\n", "01 10 11"),
        ("id,label\n2,5\n3,1\n2,1\n", "25 31 21"),
        (",Roads,\nu,v,km\na,b,1\n", "ab"),
        ("# node1 node2\nnode3 node4\n", "node3node4"),
        ("#x y\n1 3\n2 0\n", "13 20"),
        ("s,10,9\n10,11,1\n11,t,4\n", "s10 1011 11t"),
        ("a,b,\nb,c,2\n", "ab bc"),
        ("a,b\nb,1\n", "ab b1"),
        ("dora ann\ncy fay\n", "doraann cyfay"),
        ("AB8,AB2,2020-01-17\nAB6,AB2,2020-01-24\n", "AB8AB2 AB6AB2"),
        ("a c green\nc d red\nb d blue\n", "ac cd bd"),
        ("0,1,1\n1,0,1\n", "01 10"),
        (",0,1\n0,a,b\n1,b,c\n", "ab bc"),
        ("line,Node From,Node To\nx,1,2\n", "12"),
        (":START_ID(Port),year,:END_ID(Port)\na,2020,b\n", "ab"),
        ("# Directed (the graph is undirected, with each edge twice)\n1 2\n", "12"),
    ],
)
def test_plain_edge_lists_give_no_warning(read, name, text, edges):
    assert [u + v for u, v in read(text, name).edges] == edges.split()


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a,A,x\n1,2,3\n", {"source": "A", "target": "X"}, "23"),
        ("a,b\n", {"target": 0}, "ba"),
        ("a,b\n", {"source": 1}, "ba"),
        ("0,a,b\n1,b,c\n", {"source": 2, "target": 1}, "ba cb"),
        ("from_user,to_user\n1,2\n2,3\n", {"target": 0}, "21 32"),
        ("user,home,work\n1,a,b\n2,b,c\n", {"target": "home"}, "1a 2b"),
        ("id,u,v\n0,a,b\n", {"source": "u"}, "ab"),
        ("name,cy\nid,ann\nkey,bob\n", {}, "namecy idann keybob"),
        ("1,b,b\n", {}, "1b"),
        ("id,label\na,b\nc,d\n", {"source": "id"}, "ab cd"),
        ("# km p q\n5 a b\n", {"source": "p", "target": "q"}, "ab"),
        ("Our,roads\nfrom,to\na,b\n", {"header": True}, "ab"),
        ("0,1,1\n1,0,1\n1,1,0\n0,2,1\n", {}, "01 10 11 02"),
        ("X0,X1,X2\n0,5,7\n1,6,8\n", {"header": True}, "05 16"),
        ("row,0,1\n0,4,2\n1,5,3\n2,4,3\n", {"header": True}, "42 53 43"),
        (",0,1\nx,a,b\ny,c,d\n", {}, "ab cd"),
        (",p,q\n0,11,12\n1,12,13\n", {}, "1112 1213"),
        ('from to\n"4" 5 6\n"9" 7 8\n', {}, "56 78"),
        ("# source\ttarget\na\tb\n", {"header": True}, "ab"),
        ("# source\ttarget\na\tb\n", {"comments": None}, "ab"),
    ],
)
def test_the_ends_under_options_and_beside_row_numbers(read, text, options, edges):
    with warnings.catch_warnings(action="ignore"):
        graph = read(text, "g.txt", **options)
    assert [u + v for u, v in graph.edges] == edges.split()


def test_a_column_called_row_may_be_an_end(read):
    with pytest.warns(pg.FormatWarning, match="were taken as the ends"):
        assert list(read("row,col,value\n0,1,5\n1,2,7\n").edges) == [("0", "1"), ("1", "2")]


def test_dashes_are_undirected_and_options_pick_edges_from_any_file(read):
    assert read("a -- b\nb -- c\n", "g.txt") == pg.Graph([("a", "b"), ("b", "c")])
    assert list(read("a binds b\n", "g.sif", source=0, target=2).edges) == [("a", "b")]
    sizes = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"
    assert read(sizes, "g.mtx", skip_lines=2) == pg.DiGraph([("1", "2")])
    with pytest.raises(pg.FormatError, match="format='mtx'"):
        read(sizes, format="edgelist")
