"""Node-link JSON, as d3 and networkx have it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any, Literal

from pyrsistent import PVector

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, recursion_refused, too_deep
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import NodeId
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph._values.numbers import python_number
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._collect import Collector
from persistgraph.io._format import Format, Warn
from persistgraph.io._json import parse
from persistgraph.io._names import (
    ParallelKeys,
    attributes,
    native,
    plain_text,
    utf8,
    warn_of_halves,
)
from persistgraph.io._source import Source

_KNOWN = {"directed", "multigraph", "graph", "nodes", "links", "edges"}
_ENDS = ("source", "target"), ("from", "to")


def _read(
    source: Source,
    kind: Kind | None,
    *,
    node_key: str | None = None,
    ends: Literal["id", "position"] | None = None,
    node_type: Callable[[Any], Any] | None = None,
    encoding: str | None = None,
    max_depth: int = MAX_DEPTH,
) -> Core:
    if ends not in (None, "id", "position"):
        raise GraphValueError(f"ends= is 'id' or 'position', not {ends!r}")
    document = parse(source.text(encoding))
    nodes, links = _lists(document)
    _check_depth(document, max_depth)
    for key in (key for key in document if key not in _KNOWN):
        source.warn(f"the top-level key {key!r} was left out")
    directed, multi = _flag(document, "directed", True), _flag(document, "multigraph", False)

    nodes = [node if type(node) is dict else {node_key or "id": node} for node in nodes]
    key = node_key or ("id" if any("id" in node for node in nodes) else None)
    with recursion_refused():
        pairs = [_ends_of(link, at, key) for at, link in enumerate(links)]
        used = [end for pair in pairs for end in pair]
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

    collector = Collector(kind, directed=directed, node_type=node_type)
    for name, node in zip(names, nodes, strict=True):
        collector.add_node(None, name, freeze(node) or KEEP)
    counter = ParallelKeys(directed)
    for at, (link, pair) in enumerate(zip(links, pairs, strict=True)):
        for end in (end for end in pair if end not in known):
            raise FormatError(f"link {at} has the end {brief(end)}, which is no node: see ends=")
        if multi and counter.next(*pair) == link.get("key"):
            del link["key"]
    collector.add_edges(
        (None, known[u], known[v], freeze(link) or KEEP)
        for link, (u, v) in zip(links, pairs, strict=True)
    )
    return collector.finish(_graph_label(document.get("graph")), source.warn, multi=multi)


def _lists(document: Any) -> tuple[list[Any], list[Any]]:
    if not isinstance(document, dict) or type(document.get("nodes")) is not list:
        ours = isinstance(document, dict) and "persistgraph" in str(document.get("format"))
        raise FormatError(
            "pass format='pg.json'" if ours else "there is no list of 'nodes' at the top"
        )
    found = [document[key] for key in ("links", "edges") if key in document]
    if not found or not all(type(links) is list for links in found):
        raise FormatError(f"there is no list of 'links' or 'edges' among {brief(list(document))}")
    if len(found) == 2 and all(found) and found[0] != found[1]:
        raise FormatError("there are both 'links' and 'edges', and they differ")
    return document["nodes"], max(found, key=len)


def _check_depth(document: Any, max_depth: int) -> None:
    level = [document]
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
    """Take the ends out of a link. After a simulation, d3 has whole nodes there."""
    for names in _ENDS if type(link) is dict else ():
        if all(name in link for name in names):
            ends = [link.pop(name) for name in names]
            ends = [end.get(key or "index") if type(end) is dict else end for end in ends]
            return [_name(end, f"an end of link {at}") for end in ends]
    raise FormatError(f"link {at} has no 'source' and 'target': {brief(link)}")


def _by_position(document: dict[str, Any], names: list[Any], used: list[Any], warn: Warn) -> bool:
    if not all(type(end) is int and 0 <= end < len(names) for end in used):
        return False
    if type(document.get("graph")) is list or set(used).isdisjoint(names):  # networkx before 1.10.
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
    return None if value == {} else freeze(value)


def _write(
    core: Core, warn: Warn, *, edges_key: Literal["edges", "links"] = "edges"
) -> Iterator[bytes]:
    if edges_key not in ("edges", "links"):
        raise GraphValueError(f"edges_key= is 'edges' or 'links', not {edges_key!r}")
    warn_of_halves(core, warn)

    def row(label: Any, **own: Any) -> dict[str, Any]:
        found = attributes(label, warn)
        for key in found.keys() & own.keys():
            raise FormatError(
                f"node-link JSON has its own use for the attribute {key!r}: write pg.json"
            )
        return {**own, **_json_value(found, warn)}

    keys = ParallelKeys(core.kind.directed)

    def link(u: Any, v: Any, label: Any) -> dict[str, Any]:
        found = row(label, source=ids[u], target=ids[v])
        if core.kind.multi:
            place = keys.next(u, v)
            if "key" in found and (
                found["key"] == place or not isinstance(found["key"], str | int)
            ):
                raise FormatError(f"{brief(found['key'])} would be lost as a 'key': write pg.json")
            keys.claim(u, v, found.setdefault("key", place))
        return found

    with recursion_refused():
        ids = {name: _json_id(name) for name in core.names()}
        document = {
            "directed": core.kind.directed,
            "multigraph": core.kind.multi,
            "graph": row(core.label),
            "nodes": [row(label, id=ids[name]) for _, name, label in core.nodes()],
            edges_key: [link(u, v, label) for _, u, v, label, _ in core.edges()],
        }
        if not core.kind.minted and any(type(name) is NodeId for name in ids):
            warn("ids are written as numbers")
            if len(set(map(repr, ids.values()))) < len(ids):
                raise FormatError("an id and a number would be written as one node: write pg.json")
        try:
            yield utf8(json.dumps(document, ensure_ascii=False) + "\n")
        except FormatError:
            raise
        except ValueError as error:  # An integer of thousands of digits.
            raise FormatError(f"{error}; or write pg.json") from None


def _json_id(name: Any, nested: bool = False) -> Any:
    name = python_number(name)
    if type(name) is tuple:
        return [_json_id(part, True) for part in name]
    if type(name) is NodeId and not nested:
        return name._number
    if (
        name is None
        or isinstance(name, str | bool)
        or (isinstance(name, float) and math.isfinite(name))
    ):
        return name
    if isinstance(name, Integral):
        return int(name)
    raise FormatError(f"node-link JSON cannot name the node {brief(name)}: write pg.json")


def _json_value(value: Any, warn: Warn) -> Any:
    value = native(value)
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, Mapping):
        return {key: _json_value(each, warn) for key, each in attributes(value, warn).items()}
    if isinstance(value, PVector):
        return [_json_value(each, warn) for each in value]
    if isinstance(value, tuple | frozenset):
        warn("tuples and sets are written as lists")
        items = [_json_value(each, warn) for each in value]
        return items if isinstance(value, tuple) else sorted(items, key=json.dumps)
    warn("a value that JSON lacks, such as a date or NaN, is written as text")
    return plain_text(value)


NODE_LINK = Format(
    "node_link", (".json",), _read, _write, lambda source: re.match(r'\s*\{\s*"', source.opening)
)
