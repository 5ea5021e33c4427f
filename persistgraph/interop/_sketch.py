"""A picture as nodes and edges with attributes, on its way to Graphviz."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from persistgraph.errors import brief, first_few
from persistgraph.io._formats.dot.graphviz import drawn
from persistgraph.io._formats.dot.writer import attribute_list

_LONGEST = 60
_MANY_EDGES = 400  # Past this, dot's layout takes too long.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def caption(*values: Any) -> str:
    """Show values on a line each. Only this text reaches Graphviz, never a user's attributes."""
    lines = []
    for value in values:
        if isinstance(value, Mapping):
            lines += first_few(list(value.items()), 6, lambda item: ": ".join(map(_short, item)))
        elif value is not None:
            lines.append(_short(value))
    return _UNPRINTABLE.sub("\ufffd", "\n".join(lines))


def _short(value: Any) -> str:
    text = value if isinstance(value, str) else brief(value)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


class Sketch:
    def __init__(self, directed: bool, **style: Any) -> None:
        self._directed = directed
        self._numbers: dict[Any, int] = {}
        self._edges = 0
        font = {"fontname": "Helvetica,Arial,sans-serif"}
        self._lines = [
            f"graph{attribute_list({'pad': 0.15, **style})}",
            f"node{attribute_list({**font, 'fontsize': 12, 'height': 0.35, 'width': 0.45})}",
            f"edge{attribute_list({**font, 'fontsize': 10, 'arrowsize': 0.7})}",
        ]

    def _name(self, key: Any) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def node(self, key: Any, text: str, **style: Any) -> None:
        self._lines.append(f"{self._name(key)}{attribute_list({'label': text, **style})}")

    def edge(self, u: Any, v: Any, text: str = "", **style: Any) -> None:
        ends = f"{self._name(u)} {'->' if self._directed else '--'} {self._name(v)}"
        self._lines.append(ends + attribute_list({"label": f" {text} " if text else None, **style}))
        self._edges += 1

    def svg(self, engine: str | None = None) -> str:
        head = "digraph {" if self._directed else "graph {"
        usual = "dot" if self._edges <= _MANY_EDGES else "sfdp"
        text = drawn("\n".join([head, *self._lines, "}"]), engine or usual)
        return re.sub(r"<title>.*?</title>\n?", "", text[text.index("<svg") :])
