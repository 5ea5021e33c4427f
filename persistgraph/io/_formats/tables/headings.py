"""Recognises the column headings of tables of edges and of nodes."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import permutations
from typing import Final

Column = str | int | None

OWN_HEADER: Final = "# source\ttarget"
"""How the edge lists that we write begin. No later row is a header, whatever its nodes' names."""

TITLE_ROWS: Final = 30
"""How many rows are searched for a header. Any rows above the header are called titles."""

SOURCES: Final = frozenset(
    {"source", "src", "from", "origin", "orig", "sender", "node1", "vertex1", "id1", ":start"}
)
TARGETS: Final = frozenset(
    {"target", "tgt", "trg", "to", "destination", "dest", "dst", "recipient", "receiver"}
    | {"node2", "vertex2", "id2", ":end"}
)
AMBIGUOUS_PAIRS: Final = ({"u", "v"}, {"start", "end"}, {"parent", "child"}, {"head", "tail"})
"""Pairs that are common as headings, but about as common as the names of nodes."""

NODE_IDS: Final = ("id", "node", "vertex", "key", "name")


@lru_cache(maxsize=1024)
def heading_keyword(cell: str) -> str:
    """Reduce a heading such as `FromNodeId`, `Source_ID` or `Node From` to "from" or "source"."""
    if neo4j := re.match(r"\w*(:START|:END)_ID", cell):
        return neo4j[1].lower()
    word = re.sub(r"[\W_]+", "", cell[:80].casefold())
    word = re.sub(r"^(?:node|vertex|id)(?=from$|to$|source$|target$)", "", word)
    return re.sub(
        r"(?<=.)(?:node|vertex|(?<=src|dst)n(?=id))?(?:id|name|label)?$", "", word, count=1
    )


def columns_named(cells: list[str], wanted: Column, usual: frozenset[str]) -> list[int]:
    """Find the columns that match `wanted`, or if that is `None`, one of the `usual` headings."""
    if isinstance(wanted, int):
        return [wanted]
    if wanted is None:
        found = [at for at, cell in enumerate(cells) if heading_keyword(cell) in usual]
        return [at for at in found if cells[at].casefold() in usual] or found
    exact = [at for at, cell in enumerate(cells) if cell == wanted]
    return exact or [at for at, cell in enumerate(cells) if cell.casefold() == wanted.casefold()]


def is_header(cells: list[str], source: Column, target: Column) -> bool:
    """Tell whether the cells name both end columns, or those that the caller named."""
    if isinstance(source, str) or isinstance(target, str):
        return all(
            columns_named(cells, end, SOURCES) for end in (source, target) if isinstance(end, str)
        )
    return bool(columns_named(cells, None, SOURCES) and columns_named(cells, None, TARGETS))


def _words_in(cell: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", cell.casefold()))


def hints_in(cell: str) -> set[str]:
    """Return the words in a heading that suggest an end, as in `to_user` or `Source airport`."""
    return _words_in(cell[:80]) & (SOURCES | TARGETS)


def columns_hinted(cells: list[str]) -> tuple[int, int] | None:
    """Find the first two headings that differ only in naming the source and the target."""
    hinted = [at for at, cell in enumerate(cells) if hints_in(cell)]
    for u, v in permutations(hinted[:2], 2):
        first, second = _words_in(cells[u]), _words_in(cells[v])
        if first - second <= SOURCES and second - first <= TARGETS and first != second:
            return u, v
    return None


def is_pair(cells: list[str]) -> bool:
    """Tell whether the first two headings go together, as `gene_a` and `gene_b` do.

    `V1` and `V2` do too, unless they only begin a series.
    """
    if {heading_keyword(cell) for cell in cells[:2]} in AMBIGUOUS_PAIRS:
        return True
    if len(cells) < 2 or begins_a_series(cells):
        return False
    a, b = cells[0].casefold(), cells[1].casefold()
    unlike = [x + y for x, y in zip(a, b, strict=False) if x != y]
    return len(a) == len(b) and unlike in (["12"], ["01"], ["ab"], ["ij"], ["uv"])


def begins_a_series(cells: list[str]) -> bool:
    """Tell whether the headings are numbered beyond the second, as in `V1`, `V2`, `V3`."""
    second = cells[1] if len(cells) > 2 else ""
    return second[-1:].isdigit() and any(cell[:-1] == second[:-1] for cell in cells[2:])


def are_default_names(cells: list[str]) -> bool:
    """Tell whether these are the names that pandas or R gives to columns that have none."""
    return len(cells) > 1 and any(
        cells == [f"{stem}{at}" for at in range(first, first + len(cells))]
        for stem, first in (("", 0), ("V", 1), ("X", 1), ("Column", 1), ("column_", 1))
    )
