"""Reads node-link JSON."""

from __future__ import annotations

from typing import Any, Literal

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, recursion_refused, too_deep
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._attributed import AttributedGraph
from persistgraph.io._collect import NodeType
from persistgraph.io._formats.node_link.dialects import as_node_link
from persistgraph.io._json import parse
from persistgraph.io._names import ParallelKeys
from persistgraph.io._source import Source
from persistgraph.io._text import Warn

_KNOWN = {"directed", "multigraph", "graph", "nodes", "links", "edges"}
_ENDS = ("source", "target"), ("from", "to"), ("fromNode", "toNode")


def read(
    source: Source,
    kind: Kind | None,
    *,
    node_key: str | None = None,
    ends: Literal["id", "position"] | None = None,
    node_type: NodeType = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Core:
    if ends not in (None, "id", "position"):
        raise GraphValueError(f"ends= is 'id' or 'position', not {ends!r}")
    document = parse(source, encoding)
    _check_depth(document, max_depth)
    document, directions = as_node_link(document, source, has_node_key=node_key is not None)
    nodes, links = _lists(document)
    for key in document:
        if key not in _KNOWN:
            source.warn(f"the top-level key {key!r} was left out")
    directed, multi = _flag(document, "directed", True), _flag(document, "multigraph", False)

    nodes = [node if type(node) is dict else {node_key or "id": node} for node in nodes]
    key = node_key or ("id" if any("id" in node for node in nodes) else None)
    with recursion_refused():
        pairs = [_ends_of(link, at, key) for at, link in enumerate(links)]
        used = [end for pair in pairs for end in pair]
        if "nodes" not in document:
            key, ends, nodes = "id", "id", [{"id": end} for end in dict.fromkeys(used)]
        if key is None and not all(type(end) is int for end in used):
            key = "name"
        names = [
            _name(node.pop(key, None), f"nodes[{at}].{key}") if key else at
            for at, node in enumerate(nodes)
        ]
    if len(set(names)) < len(names):
        raise FormatError(f"two nodes have the same {key!r}: see node_key=")
    if ends == "position" or (ends is None and _by_position(document, names, used, source.warn)):
        known: dict[Any, Any] = dict(enumerate(names))
    else:
        known = {name: name for name in names}

    graph = AttributedGraph(source, directed=directed, multi=multi)
    graph.label = _graph_label(document.get("graph"))
    for name, node in zip(names, nodes, strict=True):
        graph.add_node(None, name, node)
    counter = ParallelKeys(directed)
    for at, (link, (u, v)) in enumerate(zip(links, pairs, strict=True)):
        for end in u, v:
            if end not in known:
                cause = f"link {at} has the end {brief(end)}, which is no node: see ends="
                raise FormatError(cause)
        if multi and counter.next(u, v) == link.get("key"):
            del link["key"]
        graph.add_edge(None, known[u], known[v], link, directions.get(at, directed))
    return graph.core(kind, node_type)


def _is_lossless_format(document: Any) -> bool:
    marked = isinstance(document, dict) and "persistgraph" in str(document.get("format"))
    return marked and "nodes" not in document


def _lists(document: Any) -> tuple[list[Any], list[Any]]:
    if (
        not isinstance(document, dict)
        or type(document.get("nodes", [])) is not list
        or _is_lossless_format(document)
    ):
        raise FormatError(
            "pass format='pg.json'"
            if _is_lossless_format(document)
            else "there is no list of 'nodes' at the top"
        )
    found = [document[key] for key in ("links", "edges") if key in document]
    if not found or not all(type(links) is list for links in found):
        raise FormatError(f"there is no list of 'links' or 'edges' among {brief(list(document))}")
    if len(found) == 2 and all(found) and found[0] != found[1]:
        raise FormatError("there are both 'links' and 'edges', and they differ")
    return document.get("nodes", []), max(found, key=len)


def _check_depth(document: Any, max_depth: int) -> None:
    level = [document] if type(document) in (dict, list) else []
    for _ in range(max_depth + 2):
        inside = (each.values() if type(each) is dict else each for each in level)
        level = [item for items in inside for item in items if type(item) in (dict, list)]
        if not level:
            return
    raise too_deep(max_depth)


def _flag(document: dict[str, Any], key: str, default: bool) -> bool:
    value = document.get(key, default)
    if value not in (True, False):
        raise FormatError(f"{key!r} is {brief(value)}, not true or false")
    return bool(value)


def _name(value: Any, place: str) -> Any:
    if type(value) is list:
        return tuple(None if each is None else _name(each, place) for each in value)
    if value is None or type(value) is dict:
        raise FormatError(f"{place} is missing, or cannot name a node: see node_key=")
    return value


def _ends_of(link: Any, at: int, key: str | None) -> list[Any]:
    """Remove and return a link's ends. After a d3 simulation, they are whole node objects."""
    if type(link) is dict:
        for names in _ENDS:
            if all(name in link for name in names):
                ends = [link.pop(name) for name in names]
                ends = [end.get(key or "index") if type(end) is dict else end for end in ends]
                return [_name(end, f"an end of link {at}") for end in ends]
    raise FormatError(f"link {at} has no 'source' and 'target': {brief(link)}")


def _by_position(document: dict[str, Any], names: list[Any], used: list[Any], warn: Warn) -> bool:
    """Guess whether the links' ends are indexes into the list of nodes, and not ids."""
    if not all(type(end) is int and 0 <= end < len(names) for end in used):
        return False
    # networkx before 1.10 wrote "graph" as a list of pairs, and ends as indexes.
    if type(document.get("graph")) is list or set(used).isdisjoint(names):
        return True
    if not set(used) <= set(names):
        warn("some ends are no node's id, so all were read as list positions: see ends=")
        return True
    if "edges" not in document and any(names[end] != end for end in used):
        warn("the links' ends were read as ids, but could be list positions: see ends=")
    return False


def _graph_label(value: Any) -> Any:
    if type(value) is list and all(
        type(p) is list and len(p) == 2 and type(p[0]) is str for p in value
    ):
        value = dict(value)
    return value
