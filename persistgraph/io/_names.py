"""Converts nodes and labels for the formats that hold only text and named attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.ids import NodeId
from persistgraph._values.numbers import python_number
from persistgraph.errors import FormatError, brief
from persistgraph.io._text import Warn


def text_names(core: Core, warn: Warn) -> dict[Any, str]:
    """Map each node's name to text. Refuse a name with no text form, and two with the same one."""
    texts: dict[Any, str] = {}
    owners: dict[str, Any] = {}
    for name in core.names():
        number = python_number(name)
        if isinstance(name, str):
            text = str.__str__(name)
        elif type(name) is NodeId:
            text = str(name._number)
        elif hasattr(number, "__index__") or isinstance(number, float):
            try:
                text = str(number)
            except ValueError:  # An integer of thousands of digits.
                raise FormatError(
                    f"the node {brief(name)} is too large to be written as text: write pg.json"
                ) from None
        else:
            raise FormatError(
                f"the node {brief(name)} is neither text nor a number: "
                "use rename_nodes, or write pg.json"
            )
        if owners.setdefault(text, name) is not name:
            raise FormatError(
                f"the nodes {brief(owners[text])} and {brief(name)} would both be written as "
                f"{text}: use rename_nodes, or write pg.json"
            )
        texts[name] = text
    if not all(isinstance(name, str) for name in texts):
        warn("nodes are written as text, and read back so unless node_type= is given")
    warn_if_minted(core, warn)
    return texts


def warn_if_minted(core: Core, warn: Warn) -> None:
    if core.kind.minted:
        warn("ids, twins' labels and the order of edges around a node are not written")


def attributes(label: Any, warn: Warn) -> Mapping[str, Any]:
    """Convert a label to a mapping whose keys are strings."""
    if label is None:
        return {}
    if not isinstance(label, Mapping):
        warn("a label that is not a dict is written as the attribute 'label'")
        return {"label": label}
    if all(isinstance(key, str) for key in label):
        return label
    warn("attribute names are written as text")
    named = {str(key): value for key, value in label.items()}
    if len(named) < len(label):
        raise FormatError(f"two attributes of {brief(label)} would be written under one name")
    return named


def free_name(name: str, taken: Container[Any]) -> str:
    while name in taken:
        name += "_"
    return name


class ParallelKeys:
    """Tracks the keys by which networkx and Graphviz tell parallel edges apart."""

    def __init__(self, directed: bool) -> None:
        self._ends = tuple if directed else frozenset
        self._counts: Counter[Any] = Counter()
        self._claimed: set[tuple[Any, Any]] = set()

    def next(self, u: Any, v: Any) -> int:
        """Return the key that networkx would give one more edge: 0, 1, ..."""
        ends = self._ends((u, v))
        self._counts[ends] += 1
        return self._counts[ends] - 1

    def claim(self, u: Any, v: Any, key: Any) -> None:
        """Take a key for an edge. Refuse a parallel edge's key: a reader would merge the two."""
        claim = self._ends((u, v)), key
        if claim in self._claimed:
            raise FormatError(
                f"edges between {brief(u)} and {brief(v)} would be merged by their 'key' "
                f"{brief(key)}: rename that attribute, or write pg.json"
            )
        self._claimed.add(claim)


def utf8(text: str) -> bytes:
    try:
        return text.encode("utf-8")
    except UnicodeEncodeError as error:
        around = text[max(0, error.start - 20) : error.end + 20]
        raise FormatError(f"the text {around!r} is not valid Unicode") from None
