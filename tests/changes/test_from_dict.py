"""`from_dict` reads what `to_dict` gives, and refuses all else with a `FormatError`."""

import json
import random
from contextlib import suppress
from dataclasses import dataclass

import pytest

import persistgraph as pg

KEYED = [pg.Graph, pg.DiGraph, pg.MultiGraph, pg.MultiDiGraph]
NODES = [0, 1, "a", "", (1, ("x", 2)), 2.5]
LABELS = [None, 0, "text", [1, [2]], {"km": 1.5, "tags": ["x"]}]
JUNK = [None, True, -1, 3, 2**70, 1.5, "x", [], [[]], {}, {"id": 1}, {1}, b"x", [None]]


def edited(graph, rng, count):
    for _ in range(count):
        u, v, label = rng.choice(NODES), rng.choice(NODES), rng.choice(LABELS)
        graph, (_, _, _, id) = graph.add_edge(u, v, label), graph.add_edge(u, v).all_edges()[0]
        source, target, *_ = graph.edge(id)
        graph = rng.choice(
            [
                graph,
                graph,
                graph.set_node(u, label).set_label(label),
                graph.remove_node(u),
                graph.remove_edge(source, target, id),
                graph.set_edge(source, target, label, id=id),
                graph.contract_edge(source, target, id),
            ]
        )
    return graph


def random_pair(cls, rng):
    old = edited(cls(), rng, 12)
    return old, edited(old, rng, 5)


@pytest.mark.parametrize("cls", KEYED)
def test_a_patch_comes_back_from_json(cls):
    rng = random.Random(0)
    for _ in range(150):
        old, new = random_pair(cls, rng)
        sent = pg.diff(old, new)
        patch = pg.Patch.from_dict(json.loads(json.dumps(sent.to_dict())), cls)
        assert patch == sent
        assert patch.to_dict() == sent.to_dict()
        assert patch.apply(old) == new
        assert patch.invert().apply(new) == old
        patch.apply(old).validate()


def places(data):
    for key in range(len(data)) if isinstance(data, list) else list(data):
        yield data, key
        if isinstance(data[key], list | dict):
            yield from places(data[key])


@pytest.mark.parametrize("cls", KEYED)
def test_damaged_data_is_refused_or_gives_a_sound_graph(cls):
    rng, refused = random.Random(1), 0
    for _ in range(400):
        old, new = random_pair(cls, rng)
        data = pg.diff(old, new).to_dict()
        holder, key = rng.choice(list(places(data)))
        damage = rng.random()
        if damage < 0.2:
            del holder[key]
        elif damage < 0.4 and isinstance(holder, list):
            holder.append(holder[key])
        else:
            holder[key] = rng.choice(JUNK)
        try:
            patch = pg.Patch.from_dict(data, cls)
        except pg.FormatError:
            refused += 1
        else:
            with suppress(pg.PatchError):
                patch.apply(old).add_edge("u", "v").validate()
    assert 100 < refused < 400


def nested(depth):
    data = []
    for _ in range(depth):
        data = [data]
    return data


EDGE = {"source": 1, "target": 2}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("{}", "the patch: expected an object"),
        ({"node": {}}, "the key 'node' is not one of 'nodes'"),
        ({"nodes": {"added": {}}}, r"at nodes.added: expected a list"),
        ({"nodes": {"added": [{"id": 1}, {}]}}, r"nodes.added\[1\]: the key 'id' is missing"),
        ({"nodes": {"added": [{"id": None}]}}, r"added\[0\].id: None cannot be a node"),
        ({"nodes": {"added": [{"id": {}}]}}, "pass node="),
        ({"nodes": {"added": [{"id": 1}], "removed": [{"id": 1}]}}, "node 1 is listed twice"),
        ({"nodes": {"changed": [{"id": 1, "new": 1}]}}, "the key 'old' is missing"),
        ({"edges": {"added": [EDGE, {"source": 2, "target": 1}]}}, r"added\[1\]: .* listed twice"),
        ({"edges": {"added": [{**EDGE, "id": 0}]}}, "the key 'id' is not one of"),
        ({"edges": {"added": [{**EDGE, "label": [{1}]}]}}, r"label\[0\]: .* is not JSON"),
        ({"label": {"old": None, "new": nested(100_000)}}, r"label.new\[0\].*more than 100 deep"),
    ],
)
def test_an_error_says_where(data, message):
    with pytest.raises(pg.FormatError, match=message):
        pg.Patch.from_dict(data, pg.Graph)


@dataclass(frozen=True)
class Card:
    title: str


def test_functions_make_nodes_and_labels():
    def card(fields):
        return Card(**fields)

    new = pg.DiGraph([(Card("a"), Card("b"), 5)], nodes={Card("a"): Card("x")})
    data = pg.diff(pg.DiGraph(), new).to_dict()
    patch = pg.Patch.from_dict(data, pg.DiGraph, node=card, node_label=card, edge_label=abs)
    assert patch.apply(pg.DiGraph()) == new
    with pytest.raises(pg.PatchError, match="there already"):
        patch.apply(new)
    with pytest.raises(pg.FormatError, match=r"edges.added\[0\].label: 5 was refused: TypeError"):
        pg.Patch.from_dict(data, pg.DiGraph, node=card, edge_label=card)
    with pytest.raises(TypeError, match="takes Graph, DiGraph"):
        pg.Patch.from_dict({}, pg.HalfEdgeGraph)


@pytest.mark.parametrize(("sent", "given"), [(0, 1), (10, 5), (2**63 - 2, 1)])
def test_a_sender_can_neither_revive_an_id_nor_use_them_up(sent, given):
    graph = pg.MultiGraph([(1, 2)]).remove_edge(1, 2)
    patch = pg.Patch.from_dict({"edges": {"added": [{**EDGE, "id": sent}]}}, pg.MultiGraph)
    assert list(patch.apply(graph).edges) == [list(pg.MultiGraph([(1, 2)] * 6).edges)[given]]


def test_a_key_that_json_cannot_have_is_refused():
    data = {"nodes": {"added": [{"id": 1, "label": {(1, 2): "pair"}}]}}
    with pytest.raises(pg.FormatError, match=r"added\[0\].label: \(1, 2\) is no key of a JSON"):
        pg.Patch.from_dict(data, pg.Graph)
