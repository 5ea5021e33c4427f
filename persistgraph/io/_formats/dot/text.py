"""Text in DOT: quoting, and the escapes that Graphviz reads in what it draws."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping
from typing import Any, Final

from persistgraph.errors import FormatError, brief

DRAWN: Final = frozenset({"label", "xlabel", "headlabel", "taillabel", "tooltip"})
MULTIGRAPH_MARK: Final = "// multigraph"

# Between quotes, a backslash pairs with what follows: these cannot be spelt there.
_UNQUOTABLE = re.compile(r'(?<!\\)(?:\\\\)*\\(?:["\n]|\Z)|(?:\A|["\\])\n(?:["\\]|\Z)')
_PIECE = re.compile(
    r"(?:\\.|[^\\]){1,3000}(?<!\n)(?!\n)|.+", re.DOTALL
)  # Graphviz limits a string.
_ENTITY = re.compile(r"&#?\w+;")
_ESCAPE = re.compile(rf"\\(.)|{_ENTITY.pattern}")


def quoted(text: str) -> str:
    """Spell a name or a value so that Graphviz reads exactly this text."""
    unquotable = _UNQUOTABLE.search(text)
    if re.search("[\0\r]", text) or (unquotable and re.search("[<>]", text)):
        raise FormatError(f"DOT cannot spell {brief(text)}: write pg.json")
    if unquotable:
        return f"<{text}>"
    escaped = text.replace('"', '\\"')
    return '"' + '" + "'.join(_PIECE.findall(escaped) if len(text) > 3000 else [escaped]) + '"'


def is_drawn(key: str, values: Mapping[str, Any]) -> bool:
    """Tell whether an attribute is text to draw. A record's label is in a language of its own."""
    return key in DRAWN and not (key == "label" and values.get("shape") in ("record", "Mrecord"))


def literal(text: str) -> str:
    """Escape text, so that Graphviz draws it as it is."""
    text = _ENTITY.sub(lambda entity: "&amp;" + entity[0][1:], text)
    return text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "&#13;")


def as_drawn(text: str, names: Mapping[str, str]) -> str:
    """Undo `literal`. `names` has what `\\N` and its like stand for."""
    meanings = {"\\": "\\", "n": "\n", "l": "\n", "r": "\n", **names}
    return _ESCAPE.sub(
        lambda found: meanings.get(found[1], found[0]) if found[1] else html.unescape(found[0]),
        text,
    )
