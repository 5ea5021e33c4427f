"""The rules of a table's layout, on generated tables whose edges are known."""

import io
import random
import string
import warnings

import pytest

import persistgraph as pg

SEEDS = range(150)
NAMINGS = [
    lambda at: ["ann", "bob", "cy", "dora", "emil", "fay", "gus", "hal"][at],
    lambda at: ["source", "to", "id", "name", "from", "target", "u", "v"][at],
    "node{}".format,
    "id{}".format,
    "AB{}".format,
    str,
]
ATTRIBUTES = [[], ["4"], ["1.5"], ["red"], ["2020-01-02"], ["4", "red"]]


def outcome(rows, delimiter=",", **options):
    """Return the ends of the edges, or None if the table is refused, and whether it was silent."""
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            graph = pg.read(io.StringIO(text), format="edgelist", **options)
        except pg.FormatError:
            return None, False
    return [edge[:2] for edge in graph.all_edges()], not said


def ring(rng, name):
    nodes = [name(at) for at in rng.sample(range(8), rng.randint(4, 8))]
    return list(zip(nodes, nodes[1:] + nodes[:1], strict=True))


def heading(rng):
    word = "".join(rng.choices(string.ascii_letters, k=rng.randint(4, 9)))
    return rng.choice([word, f"{word}_2", f"{word}.{word}", str(rng.randint(10, 2030))])


def test_a_matrix_is_read_whatever_its_nodes_are_called():
    for rng in map(random.Random, SEEDS):
        edges = ring(rng, rng.choice(NAMINGS))
        nodes = [u for u, _ in edges]
        rows = [[u, *("2" if (u, v) in edges else "0" for v in nodes)] for u in nodes]
        assert outcome([[rng.choice(["", "port"]), *nodes], *rows]) == (edges, True), rows


def test_a_matrix_that_names_only_its_rows_is_never_an_edge_list_in_silence():
    for rng in map(random.Random, SEEDS):
        edges = ring(rng, rng.choice(NAMINGS))
        nodes = [u for u, _ in edges]
        rows = [[u, *("2" if (u, v) in edges else "0" for v in nodes)] for u in nodes]
        _, is_silent = outcome(rows)
        assert not is_silent, rows


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_first_row_whose_ends_never_recur_is_never_an_edge_in_silence(delimiter):
    for rng in map(random.Random, SEEDS):
        edges, more = ring(rng, rng.choice(NAMINGS)), rng.choice(ATTRIBUTES)
        first = [heading(rng), heading(rng), *rng.choice([more, [heading(rng) for _ in more]])]
        found, is_silent = outcome([first, *([*edge, *more] for edge in edges)], delimiter)
        assert found == edges or not is_silent, first
        rows = [[u, "via", v] for u, v in [first[:2], *edges]]
        found, is_silent = outcome(rows, delimiter, source=0, target=2)
        assert found == edges or not is_silent, first


@pytest.mark.parametrize("header", [[], ["", "giver", "taker"], ["Nr", "giver", "taker"]])
def test_row_numbers_are_no_end(header):
    for rng in map(random.Random, SEEDS):
        edges = ring(rng, rng.choice([NAMINGS[0], "AB{}".format]))
        rows = [[str(at), *edge] for at, edge in enumerate(edges, rng.randint(0, 1))]
        assert outcome([header, *rows]) == (edges, True), rows


def test_with_every_option_given_any_table_is_read():
    for rng in map(random.Random, SEEDS):
        name, has_header = rng.choice(NAMINGS), rng.random() < 0.5
        rows = [[name(rng.randrange(8)) for _ in range(4)] for _ in range(rng.randint(1, 6))]
        header = [name(at) for at in range(4)] if has_header else []
        source, target = rng.sample(range(4), 2)
        options = {"header": has_header, "source": source, "target": target, "delimiter": ","}
        text = "".join(",".join(row) + "\n" for row in [header, *rows])
        graph = pg.read(io.StringIO(text), format="csv", into=pg.MultiDiGraph, **options)
        assert [edge[:2] for edge in graph.all_edges()] == [(r[source], r[target]) for r in rows]
