"""Writes node-link JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any, Literal

from pyrsistent import PVector

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import recursion_refused
from persistgraph._values.ids import NodeId
from persistgraph._values.numbers import python_number
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._names import ParallelKeys, attributes, utf8, warn_if_minted
from persistgraph.io._spelling import array_items, native, plain_text
from persistgraph.io._text import Warn


def write(
    core: Core, warn: Warn, *, edges_key: Literal["edges", "links"] = "edges"
) -> Iterator[bytes]:
    if edges_key not in ("edges", "links"):
        raise GraphValueError(f"edges_key= is 'edges' or 'links', not {edges_key!r}")
    warn_if_minted(core, warn)

    def row(label: Any, **own: Any) -> dict[str, Any]:
        found = attributes(label, warn)
        if clashes := found.keys() & own.keys():
            key = next(iter(clashes))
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
    if isinstance(value, PVector | list):
        return [_json_value(each, warn) for each in value]
    if (items := array_items(value)) is not None:
        warn("arrays are written as lists")
        return _json_value(items, warn)
    if isinstance(value, tuple | frozenset):
        warn("tuples and sets are written as lists")
        items = [_json_value(each, warn) for each in value]
        return items if isinstance(value, tuple) else sorted(items, key=json.dumps)
    warn("a value that JSON lacks, such as a date or NaN, is written as text")
    return plain_text(value)
