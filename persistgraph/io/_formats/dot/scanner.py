"""Goes through DOT before Graphviz does: parts its graphs, and counts what they expand to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Final

from persistgraph._values.encoding.encoder import too_deep
from persistgraph.errors import FormatError
from persistgraph.io._limits import PART, Limits

HTML_MARK: Final = "\r"
"""Put at the start of an HTML value, which Graphviz hands over like any other. No text has it."""

_TOKEN = re.compile(
    r"(?:\s++|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*+)*+"
    r'("(?:[^"\\]++|\\.)*+"?|->|--|-?(?:\.[0-9]++|[0-9]++\.?[0-9]*+)|[\w\x80-\U0010ffff]++|.)',
    re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_USUAL_LABEL = 'node [label="\\N"];'  # With this, an empty label differs from none.
_CELL_LENGTH = 256  # Graphviz goes through a shared value once for each object.
_SUBGRAPH_CELLS = 50  # Graphviz takes about a kilobyte for each.
_CHARSETS = dict.fromkeys(["latin-1", "latin1", "l1", "iso-ir-100"], "latin-1")
_CHARSETS |= dict.fromkeys(["iso-8859-1", "iso_8859-1", "iso8859-1"], "latin-1")
_CHARSETS |= dict.fromkeys(["big-5", "big5"], "big5")


def _tokens(text: str, limits: Limits) -> Iterator[tuple[str, int]]:
    """Yield each token and its end. An HTML string is one token."""
    at = count = 0
    while token := _TOKEN.match(text, at):
        at, angles = token.end(), int(token[1] == "<")
        while angles:
            angle = _ANGLE.search(text, at)
            at = angle.end() if angle else len(text)
            angles = angles + (1 if angle[0] == "<" else -1) if angle else 0
        if not (count := count + 1) % 1000:
            limits.add("cells", 1000 * PART)
        yield text[token.start(1) : at], at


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
        depth += (word == "{") - (word == "}")
        if word == "}" and not depth:
            break
        before, previous = previous, word
    return found


@dataclass
class _Block:
    """A graph or a subgraph, and the statement that is open in it."""

    members: set[str]
    chain: list[set[str] | list[str]] = field(default_factory=list)  # What its arrows join.


class _Count:
    """Follows the tokens of one graph, and refuses it as soon as it passes a limit."""

    def __init__(self, limits: Limits) -> None:
        self.blocks: list[_Block] = []
        self._limits = limits
        self._subgraphs: dict[str, set[str]] = {}  # One that is named again keeps its nodes.
        self._counts = {"graph": 0, "node": 0, "edge": 0}
        # For each attribute, the longest value that many objects get at once.
        self._attributes: dict[str, dict[str, int]] = {"graph": {}, "node": {}, "edge": {}}
        self._attribute, self._length = "", 0
        self._listing: str | None = None  # Whose attributes are being listed in brackets.
        self._before = self._previous = ""
        self._joined = False  # The next node or subgraph continues the statement.
        self._listed = "graph"

    def take(self, word: str, following: str) -> None:
        keyword = word.lower() if len(word) < 9 else word
        if word == "{":
            self._open()
        elif word == "}" and self.blocks:
            self._close()
        elif word == "[":
            self._listing = self._listed
        elif word == "]":
            self._listing = None
        elif following == "=":
            self._attribute, self._length = word, 0
            self._attributes[self._listing or "graph"].setdefault(word, 0)
        elif self._previous in ("=", "+") and self.blocks:
            self._value(word)
        elif word in ("->", "--"):
            self._joined, self._listed = True, "edge"
        elif self._listing or not self.blocks or self._previous in (":", "subgraph"):
            pass
        elif keyword in self._attributes:
            self._end_statement(self.blocks[-1])
            self._listed = keyword
        elif word not in (";", ",", "=", ":", "+") and keyword != "subgraph":
            self._node(word.strip('"'))
        self._before, self._previous = self._previous, keyword

    def _value(self, word: str) -> None:
        self._length += len(word)
        joined, lengths = self.blocks[-1].chain, self._attributes[self._listing or "graph"]
        if self._length > _CELL_LENGTH and not (
            0 < len(joined) <= 2 and sum(map(len, joined)) <= 2
        ):
            lengths[self._attribute] = max(lengths.get(self._attribute, 0), self._length)

    def _operand(self, block: _Block, members: set[str] | list[str]) -> None:
        if not self._joined:
            self._end_statement(block)
            self._listed = "node"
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
            self._limits.add("cells", PART * len(members))
            self.blocks[-1].members |= members
            self._listed = "edge" if len(self.blocks[-1].chain) > 1 else "node"
        else:
            self._counts["node"] = len(members)
            self._limits.check("nodes", len(members))
            # Each object has room for every attribute that any of its sort has.
            for sort, count in self._counts.items():
                lengths = self._attributes[sort].values()
                self._limits.add("cells", count * (len(lengths) + sum(lengths) // _CELL_LENGTH))

    def _end_statement(self, block: _Block) -> None:
        if len(block.chain) > 1:
            edges = sum(len(a) * len(b) for a, b in pairwise(block.chain))
            self._counts["edge"] += edges
            self._limits.check("edges", self._counts["edge"])
            if len(self.blocks) > 1:  # Each subgraph around an edge holds it too.
                self._limits.add("cells", PART * edges * (len(self.blocks) - 1))
        block.chain = []

    def finish(self) -> None:
        """Graphviz builds as it reads, so a graph that is never closed counts too."""
        while self.blocks:
            self._close()


def graph_texts(text: str, max_depth: int, limits: Limits) -> Iterator[tuple[str, int]]:
    """Yield each top-level graph with its first line. Graphviz would stop after the first."""
    pieces: list[str] = []
    count, line, copied, previous, pending = _Count(limits), 1, 0, "", False
    for (word, end), (following, _) in pairwise(chain(_tokens(text, limits), [("", 0)])):
        count.take(word, following)
        pending = pending or word != ";"
        if word == "{" and len(count.blocks) == 1:
            pieces += text[copied:end], _USUAL_LABEL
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
            pieces, count, copied, pending = [], _Count(limits), end, False
        previous = word
    if pending:
        count.finish()
        yield "".join([*pieces, text[copied:]]), line
