"""Notices that an edge list calls its edges undirected, in a comment or in a column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

_SAYS_UNDIRECTED = re.compile(r"\bundirected\b|^% sym\b|\bdirected\W+(?:false|no)\b", re.I | re.M)
_SAYS_DIRECTED = re.compile(r"\bdirected\b(?!\W+(?:false|no)\b)|\btwice\b|\bboth\b", re.I)
_UNDIRECTED_CELLS = {"type": {"undirected"}, "directed": {"false", "0", "no"}}
_UNDIRECTED_CELLS |= {"direction": {"undirected"}, "undirected": {"true", "1", "yes"}}


def text_says_undirected(text: str) -> bool:
    return bool(_SAYS_UNDIRECTED.search(text)) and not _SAYS_DIRECTED.search(text)


def cells_say_undirected(names: list[str], columns: Sequence[Sequence[str]]) -> bool:
    return any(
        not words.isdisjoint(map(str.casefold, set(cells)))
        for name, cells in zip(names, columns, strict=False)
        if (words := _UNDIRECTED_CELLS.get(name.casefold()))
    )


def warning(sources: list[Any], targets: list[Any]) -> str:
    """Word the warning that edges are undirected, with the class that would keep every row."""
    pairs = set(map(frozenset, zip(sources, targets, strict=True)))
    into = "Graph" if len(pairs) == len(sources) else "MultiGraph"
    return (
        f"the file says that edges are undirected, and they were read as directed: pass into={into}"
    )
