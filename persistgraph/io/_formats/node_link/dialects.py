"""Rewrites the JSON of other programs as node-link JSON. What does not fit is left as it is."""

from __future__ import annotations

from typing import Any

from persistgraph.errors import FormatError, brief
from persistgraph.io._formats.tables.grid import looks_like_matrix
from persistgraph.io._names import free_name
from persistgraph.io._source import Source

Object = dict[str, Any]
Directions = dict[int, bool]
"""Whether a link is directed, by its index, for the links that state their own direction."""

_CANVAS_NODE = frozenset({"id", "type", "x", "y", "width", "height"})
_CYTOSCAPE_METADATA = "format_version", "generated_by", "target_cytoscapejs_version"


def as_node_link(document: Any, source: Source, *, has_node_key: bool) -> tuple[Any, Directions]:
    """Convert a document. If the caller passed `node_key=`, it is not taken for graphology's."""
    if type(document) is list:
        _refuse_matrix(document)
        document = {"elements" if _are_elements(document) else "edges": document}
    if type(document) is not dict:
        return document, {}
    if _are_elements(document.get("nodes")) and _are_elements(document.get("edges")):
        document["elements"] = {key: document.pop(key) for key in ("nodes", "edges")}
    if "elements" in document and "nodes" not in document:
        return _from_cytoscape(document), {}
    if not has_node_key and _is_graphology(document):
        return _from_graphology(document, source)
    nodes = _objects(document.get("nodes"))
    if source.has_extension(".canvas") or (nodes and all(map(_CANVAS_NODE.issubset, nodes))):
        document = document if "links" in document else {"edges": [], **document}
    for key in "edges", "links":
        if type(links := document.get(key)) is list:
            document[key] = [_from_pair(each) if type(each) is list else each for each in links]
    return document, {}


def _objects(value: Any) -> list[Object]:
    return value if type(value) is list and all(type(each) is dict for each in value) else []


def _are_elements(value: Any) -> bool:
    """Tell whether these are Cytoscape's nodes or edges, which keep their fields under `data`."""
    found = _objects(value)
    return bool(found) and all("data" in each and "source" not in each for each in found)


def _pop_part(owner: Object, key: str, cls: type) -> Any:
    """Remove and return an object or a list of objects. If it is absent, return an empty one."""
    value = owner.pop(key, None) or cls()
    if type(value) is not cls or (cls is list and value != _objects(value)):
        shape = "a list of objects" if cls is list else "an object"
        raise FormatError(f"{key!r} is {brief(value)}, not {shape}")
    return value


def _refuse_matrix(rows: list[Any]) -> None:
    square = all(type(row) is list and len(row) == len(rows) for row in rows)
    if square and looks_like_matrix([list(map(str, row)) for row in rows[:50]], len(rows) <= 50):
        raise FormatError(
            "this may be an adjacency matrix: if so, use interop.from_scipy, "
            "and if not, put the list under the key 'edges'"
        )


def _from_pair(items: list[Any]) -> Object:
    if len(items) not in (2, 3):
        raise FormatError(f"the edge {brief(items)} is not two ends and perhaps a label")
    label = items[2] if items[2:] else None
    if type(label) is not dict:
        label = {} if label is None else {"label" if type(label) is str else "weight": label}
    return _joined(label, source=items[0], target=items[1])


def _joined(attributes: Object, **own: Any) -> Object:
    for key in own:
        if key in attributes and attributes[key] != own[key]:
            raise FormatError(f"the attribute {key!r} differs from the {key} in {brief(own)}")
    return {**attributes, **own}


def _from_cytoscape(document: Object) -> Object:
    if type(document["elements"]) is dict:
        groups = _pop_part(document, "elements", dict)
        nodes, edges = (
            list(map(_flat, _pop_part(groups, key, list))) for key in ("nodes", "edges")
        )
    else:
        nodes, edges = [], []
        for element in _pop_part(document, "elements", list):
            group, flat = element.get("group"), _flat(element)
            is_edge = group == "edges" if group else "source" in flat and "target" in flat
            (edges if is_edge else nodes).append(flat)
    # networkx writes a node's id as text, but leaves its `value` and the edges' ends unconverted.
    ids = {
        repr(node[key]): node.get("id") for key in ("value", "id") for node in nodes if key in node
    }
    if nodes:
        for edge in edges:
            for end in {"source", "target"} & edge.keys():
                edge[end] = ids.get(repr(edge[end]), str(edge[end]))
    rest = {key: value for key, value in document.items() if key not in _CYTOSCAPE_METADATA}
    rest["graph"] = rest.pop("data", None)
    return {**rest, "edges": edges, **({"nodes": nodes} if nodes else {})}


def _flat(element: Object) -> Object:
    """Merge an element's data, position and other fields into one dict. The data wins a clash."""
    data, position = _pop_part(element, "data", dict), _pop_part(element, "position", dict)
    state = {key: value for key, value in element.items() if key != "group" and value}
    if not position.keys().isdisjoint(data):
        position = {"position": position}
    return {**state, **position, **data}


def _is_graphology(document: Object) -> bool:
    nodes, edges = _objects(document.get("nodes")), _objects(document.get("edges"))
    if not nodes:
        return type(document.get("options")) is dict and document.get("nodes") == []
    if not all("key" in node and node.keys() <= {"key", "attributes"} for node in nodes):
        return False
    # Other programs' nodes may also have only a "key", but their links refer to nodes by index.
    key_types = {type(node["key"]) for node in nodes}
    return "links" not in document and all(type(edge.get("source")) in key_types for edge in edges)


def _from_graphology(document: Object, source: Source) -> tuple[Object, Directions]:
    options, edges = _pop_part(document, "options", dict), _pop_part(document, "edges", list)

    def row(item: Object, **own: Any) -> Object:
        attributes = _pop_part(item, "attributes", dict)
        for key in own:
            if attributes.get(key, own[key]) != own[key]:
                renamed = free_name(key, attributes)
                source.warn(f"the attribute {key!r} was renamed {renamed!r}")
                attributes[renamed] = attributes.pop(key)
        return {**attributes, **own}

    def link(edge: Object) -> Object:
        generated = str(edge.get("key", "geid_")).startswith("geid_")
        own = {} if generated else {"id": edge["key"]}
        return row(edge, source=edge.get("source"), target=edge.get("target"), **own)

    converted = {
        "graph": _pop_part(document, "attributes", dict),
        "directed": options.get("type") != "undirected",
        "multigraph": bool(options.get("multi")),
        "nodes": [row(node, id=node["key"]) for node in _pop_part(document, "nodes", list)],
        "edges": list(map(link, edges)),
    }
    undirected = {at: False for at, edge in enumerate(edges) if edge.get("undirected")}
    return {**document, **converted}, undirected
