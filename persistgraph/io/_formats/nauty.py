"""nauty's formats: graph6, sparse6 and digraph6. Each line is a graph on the nodes 0 to n - 1."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from persistgraph._engine.interface import Core
from persistgraph._values.kinds import Kind
from persistgraph._values.labels import KEEP
from persistgraph.errors import FormatError
from persistgraph.io._collect import Collector
from persistgraph.io._format import Format
from persistgraph.io._source import Source
from persistgraph.io._streams import (
    format_for,
    line_records,
    warn_of_labels,
)
from persistgraph.io._text import Warn

Pairs = list[tuple[int, int]]

_LINE = re.compile(r"(?:>>(?:graph6|sparse6|digraph6)<<)?([:;&]?)([?-~]*)")
_TO_BITS = {63 + value: f"{value:06b}" for value in range(64)}


def _size(body: str) -> tuple[int, str]:
    """Split off the count of nodes."""
    if body.startswith("~~"):
        skip, width = 2, 6
    elif body.startswith("~"):
        skip, width = 1, 3
    else:
        skip, width = 0, 1
    if len(body) < skip + width:
        raise FormatError("the line ends within the count of nodes")
    return int(body[skip : skip + width].translate(_TO_BITS), 2), body[skip + width :]


def _cells(nodes: int, directed: bool) -> int:
    return nodes * nodes if directed else nodes * (nodes - 1) // 2


def _dense_pairs(nodes: int, body: str, directed: bool) -> Iterator[tuple[int, int]]:
    cells = _cells(nodes, directed)
    if len(body) != (cells + 5) // 6:
        raise FormatError(f"{nodes} nodes need {(cells + 5) // 6} characters, not {len(body)}")
    for found in re.finditer(r"[^?]", body):
        for bit, value in enumerate(_TO_BITS[ord(found[0])], 6 * found.start()):
            if value == "0":
                continue
            if bit >= cells:
                raise FormatError("the padding at the end of the line is not zero")
            column = (1 + math.isqrt(1 + 8 * bit)) // 2
            yield divmod(bit, nodes) if directed else (bit - _cells(column, False), column)


def _sparse_pairs(nodes: int, body: str) -> Iterator[tuple[int, int]]:
    bits, width = body.translate(_TO_BITS), 1 + max(0, nodes - 1).bit_length()
    current = at = 0
    while at + width <= len(bits):
        if bits[at] == "1":
            current += 1
        other = int("0" + bits[at + 1 : at + width], 2)
        if max(current, other) >= nodes:
            break
        if other <= current:
            yield other, current
        current, at = max(current, other), at + width
    if len(bits) - at >= 6 or "0" in bits[at + 1 :]:
        raise FormatError("the line is cut short, or goes on past its last node")


def _read(source: Source, kind: Kind | None) -> Iterator[Core]:
    """Read a graph from each line. As in nauty, one file may mix the three formats."""
    previous: tuple[int, Pairs] | None = None

    def bounded(found: Iterator[tuple[int, int]]) -> Pairs:
        pairs = list(islice(found, source.limits.of("edges") + 1))
        source.limits.check("edges", len(pairs))
        return pairs

    def parse(line: str) -> Core | None:
        nonlocal previous
        found = _LINE.fullmatch(line)
        if not found:
            raise FormatError("the line has a character outside ? to ~")
        lead, body = found.groups()
        source.limits.check("cells", len(body))
        if not (lead or body):
            return None
        if lead == ";":
            if previous is None:
                raise FormatError("an incremental line must follow an undirected graph")
            nodes, edges = previous[0], dict.fromkeys(previous[1], True)
            for pair in bounded(_sparse_pairs(nodes, body)):
                edges[pair] = not edges.get(pair)
            pairs = [pair for pair, present in edges.items() if present]
        else:
            nodes, body = _size(body)
            source.limits.check("nodes", nodes)
            pairs = bounded(
                _sparse_pairs(nodes, body) if lead == ":" else _dense_pairs(nodes, body, bool(lead))
            )
        previous = None if lead == "&" else (nodes, pairs)
        collector = Collector(None, directed=lead == "&")
        for node in range(nodes):
            collector.add_node(None, node)
        collector.add_edges((None, u, v, KEEP) for u, v in pairs)
        return collector.finish(None, source.warn)

    return line_records(source, parse)


def _text(bits: str) -> bytes:
    return bytes(63 + int(bits[at : at + 6], 2) for at in range(0, len(bits), 6))


def _size_text(nodes: int) -> bytes:
    if nodes < 63:
        skip, width = 0, 6
    elif nodes < 258048:
        skip, width = 1, 18
    else:
        skip, width = 2, 36
    return b"~" * skip + _text(f"{nodes:0{width}b}")


def _dense_line(directed: bool, nodes: int, pairs: Pairs) -> bytes:
    if not directed and any(u == v for u, v in pairs):
        raise FormatError("graph6 cannot hold a loop: write sparse6")
    if len(set(pairs)) < len(pairs):
        name, other = ("digraph6", "pg.json") if directed else ("graph6", "sparse6")
        raise FormatError(f"{name} cannot hold parallel edges: write {other}")
    body = bytearray(b"?") * ((_cells(nodes, directed) + 5) // 6)
    for u, v in pairs:
        at, bit = divmod(u * nodes + v if directed else _cells(v, False) + u, 6)
        body[at] += 32 >> bit
    return (b"&" if directed else b"") + _size_text(nodes) + body


def _sparse_line(nodes: int, pairs: Pairs) -> bytes:
    width = max(0, nodes - 1).bit_length()
    groups, current = [], 0
    for v, u in sorted((v, u) for u, v in pairs):
        if v > current + 1:
            groups.append(1 << width | v)
            current = v
        groups.append((v - current) << width | u)
        current = v
    bits = "".join(f"{group:0{width + 1}b}" for group in groups)
    padding = -len(bits) % 6
    # Padding of all ones would read as a loop at the last node.
    if nodes == 1 << width and current == nodes - 2 and groups and padding > width:
        bits, padding = bits + "0", padding - 1
    return b":" + _size_text(nodes) + _text(bits + "1" * padding)


def _write(
    name: str,
    line: Callable[[int, Pairs], bytes],
    cores: Iterator[Core],
    warn: Warn,
    *,
    header: bool = False,
) -> Iterator[bytes]:
    if header:
        yield f">>{name}<<".encode()
    for core in cores:
        directed = core.kind.directed
        if directed != (name == "digraph6"):
            raise FormatError(f"{name} cannot hold a {core.kind.name}: write {format_for(core)}")
        warn_of_labels(core, name, warn)
        names = list(core.names())
        place = {node: at for at, node in enumerate(names)}
        if place.keys() == set(range(len(names))):
            place = {node: node for node in range(len(names))}
        else:
            dropped = "ids and rotations" if core.kind.minted else "the nodes' names"
            warn(f"{name} has no place for {dropped}: nodes are numbered in their order")
        pairs = [(place[edge.source], place[edge.target]) for edge in core.edges(ordered=False)]
        yield line(len(names), pairs if directed else [(min(p), max(p)) for p in pairs]) + b"\n"


def _recognises(source: Source) -> bool:
    """Tell whether the first line is in one of these formats. A single word cannot be an edge."""
    found = _LINE.fullmatch(source.first_line)
    if not found or not found[0]:
        return False
    if found[1] or found[0].startswith(">>"):
        return found[1] != ";"
    size = (_cells(ord(found[2][0]) - 63, False) + 5) // 6
    return found[2].startswith("~") or len(found[2]) == 1 + size


def _format(name: str, short: str, line: Callable[[int, Pairs], bytes]) -> Format:
    write = partial(_write, name, line)
    return Format(name, (short, f".{name}"), _read, write, _recognises, many=True)


GRAPH6 = _format("graph6", ".g6", partial(_dense_line, False))
SPARSE6 = _format("sparse6", ".s6", _sparse_line)
DIGRAPH6 = _format("digraph6", ".d6", partial(_dense_line, True))
