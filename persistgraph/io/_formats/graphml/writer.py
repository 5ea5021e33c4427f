"""Writes GraphML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from numbers import Integral
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph.errors import FormatError, brief
from persistgraph.io._format import Warn
from persistgraph.io._names import attributes, native, plain_text, text_names

_UNFIT = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# xml.sax.saxutils would do, but it imports urllib and would slow every `import persistgraph`.
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_NOT_FINITE = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def _fit(text: str) -> str:
    if found := _UNFIT.search(text):
        raise FormatError(f"XML cannot hold the {found[0]!r} in {brief(text)}: write pg.json")
    return text


def _quoted(text: str) -> str:
    return f'"{_fit(text).translate(_IN_QUOTES)}"'


def _typed(value: Any, warn: Warn) -> tuple[str, str]:
    if isinstance(value, bool):
        return "boolean", str(value).lower()
    if isinstance(value, Integral):
        return "long", plain_text(int(value))
    if isinstance(value, float):
        text = repr(float(value))
        return "double", _NOT_FINITE.get(text, text)
    if not isinstance(value, str):
        warn("a value that is not text, a number or a bool is written as text")
    return "string", _fit(plain_text(value)).translate(_IN_TEXT)


def write(core: Core, warn: Warn) -> Iterator[bytes]:
    names = {name: _quoted(text) for name, text in text_names(core, warn).items()}
    fractional = {
        (domain, name)
        for domain, label in chain(
            (("node", node.label) for node in core.nodes()),
            (("edge", edge.label) for edge in core.edges()),
        )
        for name, value in attributes(label, warn).items()
        if isinstance(native(value), float)
    }
    keys: dict[tuple[str, str, str], int] = {}

    def data(domain: str, label: Any) -> str:
        pieces = []
        for name, value in attributes(label, warn).items():
            if value is None:
                warn("attributes whose value is None are left out")
                continue
            kind, text = _typed(native(value), warn)
            if kind == "long" and (domain, name) in fractional and abs(value) < 2**53:
                kind = "double"  # Most programs have one column to a name.
            pieces.append(
                f'<data key="d{keys.setdefault((domain, name, kind), len(keys))}">{text}</data>'
            )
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
            f'  <key id="d{at}" for="{domain}" attr.name={_quoted(name)} attr.type="{kind}"/>'
            for (domain, name, kind), at in keys.items()
        ),
    ]
    yield "\n".join([*head, *body, "  </graph>", "</graphml>", ""]).encode()
