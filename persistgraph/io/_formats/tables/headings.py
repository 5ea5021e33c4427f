"""What the headings of a table's columns say by themselves."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Final

from persistgraph.io._formats.tables.numbers import counts_up

Column = str | int | None

OWN_HEADER: Final = "# source\ttarget"
"""How the edge lists that we write begin. No later row is a header, whatever its nodes' names."""

TITLE_ROWS: Final = 30  # So many rows are searched for a header. Any above it are titles.

# These say what no cell can: which way the edges point, and whether numbers are nodes.
SOURCES: Final = {"source", "src", "from", "origin", "orig", "sender", "node1", "vertex1", "id1"}
TARGETS: Final = {"target", "tgt", "trg", "to", "destination", "dest", "dst"}.union(
    {"recipient", "receiver", "node2", "vertex2", "id2"}
)
PAIRS: Final = ({"u", "v"}, {"start", "end"}, {"parent", "child"}, {"head", "tail"})
NODE_IDS: Final = ("id", "node", "vertex", "key", "name")
KEYWORDS: Final = {*SOURCES, *TARGETS, *NODE_IDS}
ROW_NUMBERS: Final = ("", "id", "index", "no", "nr", "edge")
WEIGHTS: Final = ("weight", "cost", "value", "w")


@lru_cache(maxsize=1024)
def keyword(cell: str) -> str:
    """Reduce a heading such as `FromNodeId`, `Source_ID` or `Node From` to "from" or "source"."""
    if neo4j := re.match(r"\w*:(START|END)_ID", cell):
        return "source" if neo4j[1] == "START" else "target"
    word = re.sub(r"[\W_]+", "", cell[:80].casefold().removeprefix("unnamed: 0"))
    word = re.sub(r"^(?:node|vertex|id)(?=from$|to$|source$|target$)", "", word)
    ending = r"(?<=.)(?:node|vertex|(?<=src|dst)n(?=id))?(?:id|name|label)?$"
    return re.sub(ending, "", word, count=1)


def words_in(cell: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", cell[:80].casefold()))


def columns_named(cells: list[str], wanted: Column, usual: set[str]) -> list[int]:
    """Find the columns that match `wanted`, or if that is `None`, one of the `usual` headings."""
    if isinstance(wanted, int):
        return [wanted]
    if wanted is None:
        found = [at for at, cell in enumerate(cells) if keyword(cell) in usual]
        return [at for at in found if cells[at].casefold() in usual] or found
    exact = [at for at, cell in enumerate(cells) if cell == wanted]
    return exact or [at for at, cell in enumerate(cells) if cell.casefold() == wanted.casefold()]


def end_columns(cells: list[str], source: Column, target: Column) -> tuple[list[int], list[int]]:
    return columns_named(cells, source, SOURCES), columns_named(cells, target, TARGETS)


def is_header(cells: list[str], source: Column = None, target: Column = None) -> bool:
    """Tell whether the cells name both end columns, or those that the caller named."""
    given = [columns_named(cells, end, SOURCES) for end in (source, target) if isinstance(end, str)]
    return all(given or end_columns(cells, None, None))


def from_and_to(cells: list[str]) -> list[tuple[int, int]]:
    """Find the pairs of headings that differ only as `from_user` and `to_user` do."""
    words = list(enumerate(map(words_in, cells)))
    sources = {each - SOURCES: at for at, each in words if each & SOURCES}
    targets = {each - TARGETS: at for at, each in words if each & TARGETS}
    pairs = [(sources[rest], targets[rest]) for rest in sources if rest and rest in targets]
    return sorted(pairs, key=min)


def is_series(cells: list[str]) -> bool:
    """Tell whether the headings are numbered, as those are that pandas and R make up."""
    stem = cells[0].rstrip("0123456789") if cells else ""
    is_numbered = counts_up([cell.removeprefix(stem) for cell in cells])
    return len(cells) > 1 and is_numbered and cells[0] != "1" and cells[-1].startswith(stem)


def is_pair(cells: list[str]) -> bool:
    """Tell whether just the first two headings go together, as `gene_a` and `gene_b` do."""
    if len(cells) < 2 or (len(cells) > 2 and is_series(cells[:3])):
        return False
    a, b = cells[0].casefold(), cells[1].casefold()
    unlike = [x + y for x, y in zip(a, b, strict=True) if x != y] if len(a) == len(b) else []
    return unlike in (["12"], ["01"], ["ab"], ["ij"], ["uv"]) or {*map(keyword, (a, b))} in PAIRS
