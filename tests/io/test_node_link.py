"""What node-link JSON and its dialects refuse, and the attributes that clash with their keys."""

import io
import json

import pytest

import persistgraph as pg

pytestmark = pytest.mark.filterwarnings("error")

_, FIRST_ID = pg.HalfEdgeGraph().new_node()


def read(document, **options):
    return pg.read(io.StringIO(json.dumps(document)), format="node_link", **options)


def written(graph, **options):
    out = io.StringIO()
    pg.write(graph, out, format="node_link", **options)
    return json.loads(out.getvalue())


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (5, "there is no list of 'nodes' at the top"),
        ({"nodes": {"a": {}}, "edges": []}, "there is no list of 'nodes' at the top"),
        ({"format": "persistgraph"}, "pass format='pg.json'"),
        ({"nodes": ["a", "a"], "edges": []}, "two nodes have the same 'id': see node_key="),
        ({"links": [["a", "b"]], "edges": [["b", "a"]]}, "both 'links' and 'edges'"),
        ({"directed": "no", "edges": []}, "'directed' is 'no', not true or false"),
        ({"elements": {"nodes": ["a"]}}, r"'nodes' is \['a'\], not a list of objects"),
        ({"elements": [{"data": "a"}]}, "'data' is 'a', not an object"),
        ([["a", "b", {"source": "atlas"}]], "the attribute 'source' differs from the source"),
    ],
)
def test_a_refusal_to_read_names_its_cause(document, cause):
    with pytest.raises(pg.FormatError, match=cause):
        read(document)


def test_a_cytoscape_position_stays_apart_from_data_that_has_its_names():
    node = {"data": {"id": "a", "x": "unknown"}, "position": {"x": 1, "y": 2}}
    assert read({"elements": [node]}).nodes["a"] == {"x": "unknown", "position": {"x": 1, "y": 2}}


@pytest.mark.parametrize(
    ("attributes", "new_name", "label"),
    [({"id": 7}, "id_", {"id_": 7}), ({"id": 7, "id_": 8}, "id__", {"id__": 7, "id_": 8})],
)
def test_a_graphology_attribute_called_id_gets_a_free_name(attributes, new_name, label):
    with pytest.warns(pg.FormatWarning, match=f"the attribute 'id' was renamed '{new_name}'"):
        graph = read({"nodes": [{"key": "a", "attributes": attributes}], "edges": []})
    assert graph.nodes["a"] == label


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (pg.MultiGraph([("a", "b", {"key": 0})]), "0 would be lost as a 'key'"),
        (pg.MultiGraph([("a", "b", {"key": [1]})]), r"\[1\] would be lost as a 'key'"),
        (pg.Graph([(FIRST_ID, 0)]), "an id and a number would be written as one node"),
        (pg.Graph(nodes=["\ud800"]), "is not valid Unicode$"),
    ],
)
def test_a_refusal_to_write_names_its_cause(graph, cause):
    with pytest.raises(pg.FormatError, match=cause):
        written(graph)


def test_ids_in_a_keyed_graph_are_written_as_numbers_with_a_warning():
    with pytest.warns(pg.FormatWarning, match="ids are written as numbers"):
        document = written(pg.DiGraph([(FIRST_ID, 2)]))
    assert document["edges"] == [{"source": 0, "target": 2}]


def test_bad_options():
    with pytest.raises(ValueError, match="ends= is 'id' or 'position', not 'index'"):
        read({"edges": []}, ends="index")
    with pytest.raises(ValueError, match="edges_key= is 'edges' or 'links', not 'arcs'"):
        written(pg.Graph(), edges_key="arcs")
