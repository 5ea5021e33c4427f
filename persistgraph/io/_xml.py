"""Parses XML as events, without building a tree, and with every failure as a `FormatError`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import MAX_DEPTH, too_deep
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError
from persistgraph.io._attributed import AttributedGraph
from persistgraph.io._collect import NodeType
from persistgraph.io._limits import CELLS_PER_PART
from persistgraph.io._source import Source

_DECLARED = re.compile(r"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_ROOT = re.compile(
    r"(?:\s++|```.*+|(?s:<!--.*?-->)|<[?!](?:[^>\[]++|\[[^\]]*+\])*+>)*+"
    r"<(?:[\w.-]+:(?=[\w.-]+[\s>]))?([A-Za-z][\w.-]*)(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|\Z))"
)
_LONGEST_PROLOGUE = 1 << 16


def root_of(source: Source) -> str:
    """Return the name of the file's root element, or "" if the file is not XML."""
    found = _ROOT.match(source.opening)
    if not found and source.content.startswith(("<?", "<!")):
        found = _ROOT.match(source.start(_LONGEST_PROLOGUE))
    return found[1] if found else ""


class XmlReader:
    """Receives the parser's events, in a subclass's `start(tag, attrs)` and `end(tag)`."""

    def __init__(self, source: Source, max_depth: int) -> None:
        self.source, self.warn = source, source.warn
        self.max_depth = max_depth
        self.graphs: list[AttributedGraph] = []  # The top-level graphs. Nested ones are merged in.
        self.text: list[str] = []  # The character data since the subclass last cleared this.
        self.data = self.text.append
        self._parser: Any = DefusedXMLParser(target=self)
        self._position = self._parser.parser
        self._position.AttlistDeclHandler = self._refuse_default

    def _refuse_default(
        self, element: str, name: str, type_name: str, default: str | None, _: int
    ) -> None:
        if default:  # The parser would copy it into each element, without bound.
            raise self.error(f"the DOCTYPE gives {name!r} a default, which is not read")

    @property
    def line(self) -> int:
        return int(self._position.CurrentLineNumber)

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, line=self.line)

    def check_depth(self, depth: int) -> None:
        if depth > self.max_depth:
            raise self.error(too_deep(self.max_depth).args[0])

    def copy_of(self, defaults: dict[str, Any]) -> dict[str, Any]:
        if defaults:
            self.source.limits.add("cells", len(defaults))
        return dict(defaults)

    def store(
        self, label: dict[str, Any], name: str, convert: Callable[[str], Any] | None, text: str
    ) -> None:
        """Set an attribute to the converted text. If that fails, keep the text and warn."""
        if convert is None:
            label[name] = text
        elif text.strip():
            try:
                label[name] = convert(text)
            except ValueError:
                label[name] = text
                self.warn(f"values of {name!r} that are not of its type were kept as text")

    def close(self) -> None:
        pass

    @classmethod
    def read(
        cls,
        source: Source,
        kind: Kind | None,
        *,
        node_type: NodeType = None,
        encoding: str | None = None,
        max_depth: int = MAX_DEPTH,
    ) -> list[Core]:
        reader = cls(source, max_depth)
        reader._parse(encoding)
        if not reader.graphs:
            raise FormatError("there is no <graph> element")
        return [graph.core(kind, node_type) for graph in reader.graphs]

    def _parse(self, encoding: str | None) -> None:
        declared = _DECLARED.match(self.source.opening)
        # Ignore a declared UTF encoding, since the bytes show more reliably which one it is.
        legacy = declared[1] if declared and not declared[1].lower().startswith("utf") else None
        text = self.source.text(encoding, legacy)
        if not text.strip():
            raise FormatError("the file is empty")
        self.source.limits.add("cells", CELLS_PER_PART * text.count("<") + text.count("="))
        try:
            # Remove the declaration: the text is decoded already, and the parser would refuse one
            # that follows a blank line.
            self._parser.feed(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text, count=1))
            self._parser.close()
        except ParseError as error:
            line, column = error.position
            raise FormatError(
                f"not XML at column {column + 1}: {ErrorString(error.code)}", line=line
            ) from None
        except DefusedXmlException:
            raise self.error("the file declares XML entities, which are not read") from None
        except UnicodeError:
            raise FormatError("the text is not valid Unicode") from None
