"""Text in DOT: quoting, and the escapes that Graphviz reads in what it draws."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Final

from persistgraph.errors import FormatError, brief
from persistgraph.io._names import utf8
from persistgraph.io._scalars import unescaped
from persistgraph.io._text import Warn

DRAWN: Final = frozenset({"label", "xlabel", "headlabel", "taillabel", "tooltip"})
MULTIGRAPH_MARK: Final = "// multigraph"

# Text that a quoted string cannot hold, since a backslash there escapes a quote or a line break.
_UNQUOTABLE = re.compile(r'(?<!\\)(?:\\\\)*\\(?:["\n]|\Z)|(?:\A|["\\])\n(?:["\\]|\Z)')
_PIECE = re.compile(r"(?:\\.|[^\\]){1,3000}(?<!\n)(?!\n)|.+", re.DOTALL)
_ENTITY = re.compile(r"&#?\w+;")
_ESCAPE = re.compile(r"\\(.)")
_LONGEST_TOKEN = 16_000  # In bytes. Graphviz's lexer refuses a longer token.


def quoted(text: str) -> str:
    """Quote a name or a value so that Graphviz reads exactly this text."""
    unquotable = _UNQUOTABLE.search(text)
    escaped = text.replace('"', '\\"')
    if unquotable:
        pieces = [text]
    elif len(text) > 3000:
        pieces = _PIECE.findall(escaped)
    else:
        pieces = [escaped]
    too_long = len(text) > 3000 and max(len(utf8(piece)) for piece in pieces) > _LONGEST_TOKEN
    if too_long or re.search("[\0\r]", text) or (unquotable and re.search("[<>]", text)):
        raise FormatError(f"DOT cannot spell {brief(text)}: write pg.json")
    return f"<{text}>" if unquotable else '"' + '" + "'.join(pieces) + '"'


def is_drawn(key: str, values: Mapping[str, Any]) -> bool:
    """Tell whether an attribute is text to draw. The shape "record" has its own label syntax."""
    return key in DRAWN and not (key == "label" and values.get("shape") in ("record", "Mrecord"))


def literal(text: str) -> str:
    """Escape text, so that Graphviz draws it as it is."""
    text = _ENTITY.sub(lambda entity: "&amp;" + entity[0][1:], text)
    return text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "&#13;")


def as_drawn(text: str, names: Mapping[str, str], warn: Warn) -> str:
    """Undo `literal` as Graphviz does: expand names, then entities, then the other escapes.

    `names` has the text for `\\N` and similar escapes.
    """

    if "\\" not in text and "&" not in text:
        return text

    def character(escape: re.Match[str]) -> str:
        if escape[1] in ("n", "l", "r"):
            return "\n"
        if escape[1].isalnum():
            warn(f"the backslash of {escape[0]} was left out, as Graphviz draws it")
        return escape[1]

    named = _ESCAPE.sub(lambda escape: {"E": "", **names}.get(escape[1], escape[0]), text)
    return _ESCAPE.sub(character, unescaped(named))
