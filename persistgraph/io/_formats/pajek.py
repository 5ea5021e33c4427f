"""Reads Pajek's networks: numbered vertices, then sections of edges, lists or matrices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, brief
from persistgraph.io._attributed import AttributedGraph, Attributes
from persistgraph.io._collect import NodeType
from persistgraph.io._format import Format
from persistgraph.io._scalars import number, number_or_text
from persistgraph.io._source import Source

_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"(?!\S)|"[^"]*+"|\[[^\]\[]*+\]|\S+')
_SHAPES = frozenset({"ellipse", "box", "diamond", "triangle", "cross", "empty", "house"})
_SHAPES |= {"man", "woman", "circle", "star"}
_START = re.compile(r"^[ \t]*\*vertices[ \t]+\d", re.IGNORECASE | re.MULTILINE)


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if len(word) > 1 and word[0] == '"' == word[-1] else word


class _Network:
    """One network, read line by line. Its methods raise `ValueError` for a bad line."""

    def __init__(self, source: Source, title: str, counts: list[str]) -> None:
        if not counts:
            raise ValueError("the number of vertices is missing")
        # A two-mode (bipartite) network also gives the number of vertices on its first side.
        self.size, self.first_mode = int(counts[0]), int(counts[1]) if counts[1:] else 0
        if not 0 <= self.first_mode <= self.size:
            raise ValueError("these cannot be numbers of vertices")
        source.limits.check("nodes", self.size)
        self.source, self.title = source, title
        self.first = 1  # The number of the first vertex. Some programs count from 0.
        self.vertices: dict[int, Attributes] = {}
        self.graph: AttributedGraph | None = None  # Made once the vertices' names are known.
        self.names: list[Any] = []
        self.read_line: Callable[[int, list[str]], None] = self._vertex
        self.directed = False
        self.relation: Attributes = {}
        self.cell: int | None = None  # In a matrix section, how many cells have been read.

    def open_section(self, name: str, words: list[str]) -> None:
        self._close_section()
        readers = {"arcs": self._edge, "edges": self._edge, "matrix": self._matrix_row}
        readers |= {"arcslist": self._list, "edgeslist": self._list}
        if name not in readers:
            raise ValueError("this section is unknown")
        self.read_line = readers[name]
        self.directed = name.startswith("arcs") or (name == "matrix" and not self.first_mode)
        self._graph().directed |= self.directed
        self.cell = 0 if name == "matrix" else None
        self.relation = {}
        if words and words[0].startswith(":"):
            self.relation["relation"] = number_or_text(_unquoted(words[-1].removeprefix(":")))

    def _close_section(self) -> None:
        if self.cell not in (None, self._rows * self._columns):
            raise ValueError(f"the matrix has {self.cell} cells, not {self._rows}x{self._columns}")

    def _graph(self) -> AttributedGraph:
        if self.graph is None:
            self.graph = AttributedGraph(self.source, directed=False)
            self.graph.label = {"name": self.title} if self.title else {}
            labels = {each["label"] for each in self.vertices.values() if "label" in each}
            for at in range(self.size):
                attributes = self.vertices.get(at, {})
                if self.first_mode:
                    attributes["bipartite"] = 1 if at >= self.first_mode else 0
                name = attributes.pop("label") if len(labels) == self.size else at + self.first
                self.names.append(name)
                self.graph.add_node(None, name, attributes)
        return self.graph

    def _place(self, word: str) -> int:
        if not (word.isdecimal() and 0 <= int(word) - self.first < self.size):
            raise ValueError(f"{brief(word)} is not the number of one of the {self.size} vertices")
        return int(word) - self.first

    def _parameters(self, words: list[str], numbers: tuple[str, ...]) -> Attributes:
        """Read the rest of a line: a shape, pairs of a name and a value, and bare numbers.

        The bare numbers take their attribute names from `numbers`, in order, wherever they stand.
        """
        found: Attributes = {}
        rest, unused = iter(words), iter(numbers)
        for word in rest:
            is_number = not isinstance(number := number_or_text(word), str)
            is_shape = word.lower() in _SHAPES
            if word.startswith("["):
                self.source.warn("times were left out")
            elif is_number and (name := next(unused, None)):
                found[name] = number
            elif is_shape and "shape" not in found:
                found["shape"] = word
            elif is_number or is_shape or (value := next(rest, None)) is None:
                self.source.warn("words or numbers that stand alone in a line were left out")
            else:
                found[_unquoted(word)] = _unquoted(value) if '"' in value else number_or_text(value)
        return found

    def _vertex(self, line: int, words: list[str]) -> None:
        if not self.vertices and words[0] == "0":
            self.first = 0
        place, label, rest = self._place(words[0]), words[1:2], words[2:]
        if place in self.vertices:
            raise ValueError("this vertex is given twice")
        if label and label[0].startswith('"') and not label[0][1:].endswith('"'):
            raise ValueError("a quote is opened and never closed")
        found = {"label": _unquoted(label[0])} if label else {}
        parameters = self._parameters(rest, ("x", "y", "z"))
        if (
            "x" in parameters
            and '"' not in label[0]
            and rest[0] in parameters
            and rest[0].istitle()
        ):
            self.source.warn(
                f"{brief(rest[0])} may be part of a name: quote names that have spaces"
            )
        self.vertices[place] = parameters | found

    def _add(self, line: int, u: int, v: int, attributes: Attributes) -> None:
        ends = self.names[u], self.names[v]
        self._graph().add_edge(line, *ends, attributes | self.relation, self.directed)

    def _edge(self, line: int, words: list[str]) -> None:
        found: Attributes = {}
        if words[0].endswith(":"):
            found["relation"] = number_or_text(words.pop(0)[:-1])
        if len(words) < 2:
            raise ValueError("an edge needs two ends")
        u, v, *rest = words
        found |= self._parameters(rest, ("weight",))
        self._add(line, self._place(u), self._place(v), found)

    def _list(self, line: int, words: list[str]) -> None:
        u = self._place(words[0])
        for word in words[1:]:
            self._add(line, u, self._place(word.removeprefix("-")), {})

    @property
    def _rows(self) -> int:
        return self.first_mode or self.size

    @property
    def _columns(self) -> int:
        return self.size - self.first_mode

    def _matrix_row(self, line: int, words: list[str]) -> None:
        start = self.cell or 0
        self.cell = start + len(words)
        if self.cell > self._rows * self._columns:
            self._close_section()
        for at, word in enumerate(words, start):
            if word != "0" and (weight := number(word)):
                row, column = divmod(at, self._columns)
                self._add(line, row, self.first_mode + column, {"weight": weight})

    def finish(self) -> AttributedGraph:
        self._close_section()
        return self._graph()


def _networks(source: Source, encoding: str | None) -> Iterator[AttributedGraph]:
    network: _Network | None = None
    title, skipping, line, text = "", False, 0, ""
    try:
        for line, text in enumerate(map(str.strip, source.lines(encoding)), 1):
            if not text or text.startswith(("%", "#", "/*")):
                continue
            words = _WORD.findall(text) if '"' in text or "[" in text else text.split()
            section = words[0][1:].lower() if text[0] == "*" else None
            if section == "network":
                title, skipping = _unquoted(text[len(words[0]) :].strip()), False
            elif section in ("partition", "vector", "permutation", "cluster", "hierarchy"):
                source.warn(f"the section *{section} was left out")
                skipping = True
            elif skipping:
                continue
            elif section == "vertices":
                if network:
                    yield network.finish()
                network = _Network(source, title, words[1:])
            elif network is None:
                if section:
                    raise ValueError("*Vertices must come first")
                source.warn("the text above *Vertices was left out")
            elif section is None:
                network.read_line(line, words)
            else:
                network.open_section(section.partition(":")[0], words[1:])
        if network is None:
            raise FormatError("there is no line *Vertices")
        yield network.finish()
    except FormatError:
        raise
    except ValueError as error:
        raise FormatError(f"not Pajek at {brief(text)}: {error}", line=line) from None


def _read(
    source: Source, kind: Kind | None, *, node_type: NodeType = None, encoding: str | None = None
) -> Iterator[Core]:
    return (graph.core(kind, node_type) for graph in _networks(source, encoding))


def _recognises(source: Source) -> object:
    return _START.search(source.content)


PAJEK = Format("pajek", (".net", ".paj", ".pajek"), _read, None, _recognises, shared_extension=True)
