"""Scans DOT before Graphviz parses it, to split it into graphs and to check the limits.

A short statement such as `{a b c} -> {d e f}` stands for many edges, and Graphviz would build them
all before we could count them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Final

from persistgraph._values.encoding.encoder import too_deep
from persistgraph.errors import FormatError
from persistgraph.io._limits import CELLS_PER_PART, Limits

HTML_MARK: Final = "\r"
"""Inserted at the start of each HTML value, since Graphviz returns those like any other string.

No other value contains it, because line ends have been normalised.
"""

_TOKEN = re.compile(
    r"(?:\s++|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*+)*+"
    r'("(?:[^"\\]++|\\.)*+"?|->|--|-?(?:\.[0-9]++|[0-9]++\.?[0-9]*+)|[\w\x80-\U0010ffff]++|.)',
    re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_DEFAULT_LABEL = 'node [label="\\N"];'  # With this default, an empty label differs from no label.
_CELL_LENGTH = 256  # Characters to a cell. Graphviz scans a shared value once for each object.
_SUBGRAPH_CELLS = 50  # Graphviz takes about a kilobyte for each.
_CHARSETS = dict.fromkeys(["latin-1", "latin1", "l1", "iso-ir-100"], "latin-1")
_CHARSETS |= dict.fromkeys(["iso-8859-1", "iso_8859-1", "iso8859-1"], "latin-1")
_CHARSETS |= dict.fromkeys(["big-5", "big5"], "big5")


def _tokens(text: str, limits: Limits) -> Iterator[tuple[str, int]]:
    """Yield each token and its end. An HTML string is one token."""
    at = count = 0
    while token := _TOKEN.match(text, at):
        at = _end_of_html(text, token.end()) if token[1] == "<" else token.end()
        count += 1
        if count % 1000 == 0:
            limits.add("cells", 1000 * CELLS_PER_PART)
        yield text[token.start(1) : at], at


def _end_of_html(text: str, start: int) -> int:
    """Find the end of the HTML string whose `<` is just before `start`, or else of the text."""
    depth = 1
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return len(text)


def declared_encoding(data: bytes, limits: Limits) -> str | None:
    """Find the attribute `charset` of the first graph itself, and not of a node or in a value."""
    if b"charset" not in data:
        return None
    depth, owner, found = 0, "graph", None
    before = previous = ""
    for word, _ in _tokens(data.decode("latin-1"), limits):
        if word == "[" and previous != "]":
            owner = previous.lower()
        elif previous == "]" and word != "[":
            owner = "graph"
        if (depth, owner, before.strip('"'), previous) == (1, "graph", "charset", "="):
            found = _CHARSETS.get(word.strip('"').lower())
        if word == "{":
            depth += 1
        elif word == "}":
            depth -= 1
            if not depth:
                break
        before, previous = previous, word
    return found


@dataclass
class _Block:
    """An open graph or subgraph: its nodes, and the statement that is being read in it."""

    members: set[str]
    # The operands that the statement's arrows join: a subgraph's nodes, or a list of nodes.
    chain: list[set[str] | list[str]] = field(default_factory=list)


class _SizeCounter:
    """Follows the tokens of one graph, and refuses it as soon as it passes a limit."""

    def __init__(self, limits: Limits) -> None:
        self.blocks: list[_Block] = []
        self._limits = limits
        self._subgraphs: dict[str, set[str]] = {}  # A subgraph that is reopened keeps its nodes.
        self._counts = {"graph": 0, "node": 0, "edge": 0}
        # For each attribute, the length of its longest value that many objects may share.
        self._attributes: dict[str, dict[str, int]] = {"graph": {}, "node": {}, "edge": {}}
        self._attribute, self._length = "", 0
        self._owner: str | None = None  # Inside [...], whose attributes these are.
        self._before = self._previous = ""
        self._joined = False  # The next node or subgraph continues the statement.
        self._next_owner = "graph"  # Whose attributes the next [...] would set.

    def take(self, word: str, following: str) -> None:
        keyword = word.lower() if len(word) < 9 else word
        if word == "{":
            self._open()
        elif word == "}" and self.blocks:
            self._close()
        elif word == "[":
            self._owner = self._next_owner
        elif word == "]":
            self._owner = None
        elif following == "=":
            self._attribute, self._length = word, 0
            self._attributes[self._owner or "graph"].setdefault(word, 0)
        elif self._previous in ("=", "+") and self.blocks:
            self._value(word)
        elif word in ("->", "--"):
            self._joined, self._next_owner = True, "edge"
        elif self._owner or not self.blocks or self._previous in (":", "subgraph"):
            pass
        elif keyword in self._attributes:
            self._end_statement(self.blocks[-1])
            self._next_owner = keyword
        elif word not in (";", ",", "=", ":", "+") and keyword != "subgraph":
            self._node(word.strip('"'))
        self._before, self._previous = self._previous, keyword

    def _value(self, word: str) -> None:
        self._length += len(word)
        joined, lengths = self.blocks[-1].chain, self._attributes[self._owner or "graph"]
        # A value that is set on a single node or edge is not shared, so it needs no counting.
        if self._length > _CELL_LENGTH and not (
            0 < len(joined) <= 2 and sum(map(len, joined)) <= 2
        ):
            lengths[self._attribute] = max(lengths.get(self._attribute, 0), self._length)

    def _operand(self, block: _Block, members: set[str] | list[str]) -> None:
        if not self._joined:
            self._end_statement(block)
            self._next_owner = "node"
        self._joined = False
        block.chain.append(members)

    def _node(self, name: str) -> None:
        block = self.blocks[-1]
        block.members.add(name)
        if self._previous == "," and block.chain and isinstance(block.chain[-1], list):
            block.chain[-1].append(name)
        else:
            self._operand(block, [name])

    def _open(self) -> None:
        named = self._before == "subgraph"
        members = self._subgraphs.setdefault(self._previous.strip('"'), set()) if named else set()
        if self.blocks:
            self._operand(self.blocks[-1], members)
            self._limits.add("cells", _SUBGRAPH_CELLS)
        self._counts["graph"] += 1
        self.blocks.append(_Block(members))

    def _close(self) -> None:
        self._end_statement(self.blocks[-1])
        members = self.blocks.pop().members
        if self.blocks:
            self._limits.add("cells", CELLS_PER_PART * len(members))
            self.blocks[-1].members |= members
            self._next_owner = "edge" if len(self.blocks[-1].chain) > 1 else "node"
        else:
            self._counts["node"] = len(members)
            self._limits.check("nodes", len(members))
            # Graphviz gives each node a slot for every attribute that any node has, and likewise
            # for edges and graphs.
            for sort, count in self._counts.items():
                lengths = self._attributes[sort].values()
                self._limits.add("cells", count * (len(lengths) + sum(lengths) // _CELL_LENGTH))

    def _end_statement(self, block: _Block) -> None:
        if len(block.chain) > 1:
            edges = sum(len(a) * len(b) for a, b in pairwise(block.chain))
            self._counts["edge"] += edges
            self._limits.check("edges", self._counts["edge"])
            if len(self.blocks) > 1:  # Each subgraph around an edge holds it too.
                self._limits.add("cells", CELLS_PER_PART * edges * (len(self.blocks) - 1))
        block.chain = []

    def finish(self) -> None:
        """Graphviz builds as it reads, so a graph that is never closed counts too."""
        while self.blocks:
            self._close()


def graph_texts(text: str, max_depth: int, limits: Limits) -> Iterator[tuple[str, int]]:
    """Yield each top-level graph with its first line. Graphviz would stop after the first."""
    pieces: list[str] = []
    count, line, copied, previous, pending = _SizeCounter(limits), 1, 0, "", False
    for (word, end), (following, _) in pairwise(chain(_tokens(text, limits), [("", 0)])):
        count.take(word, following)
        pending = pending or word != ";"
        if word == "{" and len(count.blocks) == 1:
            pieces += text[copied:end], _DEFAULT_LABEL
            copied = end
        elif word[0] == "<" and previous == "=":
            pieces += text[copied : end - len(word) + 1], HTML_MARK
            copied = end - len(word) + 1
        elif word == "{" and len(count.blocks) > max_depth:
            raise FormatError(too_deep(max_depth).args[0], line=text.count("\n", 0, end) + 1)
        elif word == "}" and not count.blocks:
            whole = "".join([*pieces, text[copied:end]])
            yield whole, line
            line += whole.count("\n")
            pieces, count, copied, pending = [], _SizeCounter(limits), end, False
        previous = word
    if pending:
        count.finish()
        yield "".join([*pieces, text[copied:]]), line
