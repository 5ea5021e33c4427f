"""Writes GraphML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from numbers import Integral
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph.errors import FormatError, brief
from persistgraph.io._names import attributes, text_names
from persistgraph.io._spelling import native, plain_text
from persistgraph.io._text import Warn

NAMESPACE = "urn:persistgraph"
"""The namespace of `pg:type`, which gives a value its type when its key is declared as text."""

_ILLEGAL_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# xml.sax.saxutils would do, but it imports urllib and would slow every `import persistgraph`.
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_NOT_FINITE = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def _checked_text(text: str) -> str:
    if found := _ILLEGAL_IN_XML.search(text):
        raise FormatError(f"XML cannot hold the {found[0]!r} in {brief(text)}: write pg.json")
    return text


def _quoted(text: str) -> str:
    return f'"{_checked_text(text).translate(_IN_QUOTES)}"'


def _type_of(value: Any) -> str:
    if isinstance(value, Integral):
        return "boolean" if isinstance(value, bool) else "long"
    return "double" if isinstance(value, float) else "string"


def _text(value: Any, warn: Warn) -> str:
    if isinstance(value, Integral):
        return str(value).lower() if isinstance(value, bool) else plain_text(int(value))
    if isinstance(value, float):
        text = repr(float(value))
        return _NOT_FINITE.get(text, text)
    if not isinstance(value, str):
        warn("a value that is not text, a number or a bool is written as text")
    return _checked_text(plain_text(value)).translate(_IN_TEXT)


def _key_type(values: list[Any], types: set[str]) -> str:
    """Choose the one type that GraphML allows an attribute."""
    whole = [abs(int(value)) for value in values if isinstance(value, Integral)]
    if types == {"long", "double"} and max(whole) < 2**53:
        return "double"
    return min(types) if len(types) == 1 and max(whole, default=0) < 2**63 else "string"


def _keys(core: Core, warn: Warn) -> dict[tuple[str, str], tuple[int, str]]:
    """Give a number and a type to each attribute of the graph, of nodes and of edges."""
    columns: dict[tuple[str, str], list[Any]] = {}
    for domain, label in chain(
        [("graph", core.label)],
        (("node", node.label) for node in core.nodes()),
        (("edge", edge.label) for edge in core.edges()),
    ):
        for name, value in attributes(label, warn).items():
            if value is not None:
                columns.setdefault((domain, name), []).append(native(value))
    return {
        key: (at, _key_type(values, set(map(_type_of, values))))
        for at, (key, values) in enumerate(columns.items())
    }


def write(core: Core, warn: Warn) -> Iterator[bytes]:
    names = {name: _quoted(text) for name, text in text_names(core, warn).items()}
    keys = _keys(core, warn)

    def data(domain: str, label: Any) -> str:
        pieces = []
        for name, value in attributes(label, warn).items():
            if value is None:
                warn("attributes whose value is None are left out")
                continue
            (at, declared), value, own = keys[domain, name], native(value), ""
            if declared == "string" != _type_of(value):
                warn(f"no one type holds all values of {name!r}: other programs read them as text")
                own = f' xmlns:pg="{NAMESPACE}" pg:type="{_type_of(value)}"'
            pieces.append(f'<data key="d{at}"{own}>{_text(value, warn)}</data>')
        return "".join(pieces)

    direction = "directed" if core.kind.directed else "undirected"
    body = [
        f'  <graph id="{core.kind.name}" edgedefault="{direction}">{data("graph", core.label)}',
        *(f"    <node id={names[n]}>{data('node', label)}</node>" for _, n, label in core.nodes()),
        *(
            f'    <edge id="e{at}" source={names[u]} target={names[v]}>{data("edge", label)}</edge>'
            for at, (_, u, v, label, _) in enumerate(core.edges())
        ),
    ]
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'  <key id="d{at}" for="{domain}" attr.name={_quoted(name)} attr.type="{type_name}"/>'
            for (domain, name), (at, type_name) in keys.items()
        ),
    ]
    yield "\n".join([*head, *body, "  </graph>", "</graphml>", ""]).encode()
