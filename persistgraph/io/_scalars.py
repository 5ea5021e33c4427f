"""Reads single values from text, as several formats spell them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from html.entities import name2codepoint
from typing import Any, Final

CONVERSION_ERRORS: Final = ValueError, TypeError, ArithmeticError, LookupError, SyntaxError
"""The exceptions by which a user's conversion function may refuse a text."""

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


def truth(text: str) -> bool:
    if (value := _TRUTH.get(text.strip().lower())) is None:
        raise ValueError("it is neither true nor false")
    return value


def real(text: str) -> float:
    value = float(text)
    if "_" in text or (not math.isfinite(value) and any(map(str.isdigit, text))):
        raise ValueError("no float holds it")
    return value


def number(text: str) -> int | float:
    return int(text) if text.strip().lstrip("+-").isdigit() else real(text)


def number_or_text(text: str) -> int | float | str:
    try:
        return number(text)
    except ValueError:
        return text


TYPES: Final[dict[str, Callable[[str], Any]]] = {
    **dict.fromkeys(["boolean", "bool"], truth),
    **dict.fromkeys(["int", "integer", "long", "short", "byte", "biginteger"], number),
    **dict.fromkeys(["float", "double"], real),
}
"""The parser for each attribute type of GraphML and GEXF. Text needs none."""


def unescaped(text: str, names: Mapping[str, int] = name2codepoint) -> str:
    """Replace the entities of HTML 4. `html.unescape` would also change `&notes;` and `&copy=1`."""

    def character(found: re.Match[str]) -> str:
        decimal, hexadecimal, name = found.groups()
        code = names.get(name, 0) if name else int(decimal or hexadecimal, 10 if decimal else 16)
        return chr(code) if 0 < code < 0xD800 or 0xDFFF < code < 0x110000 else found[0]

    return _ENTITY.sub(character, text) if "&" in text else text
