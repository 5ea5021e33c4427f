"""plantri's formats for planar graphs: planar code, edge code and ASCII code."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from persistgraph._engine.interface import Core
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, GraphError, GraphValueError
from persistgraph.io._format import Format
from persistgraph.io._source import Source
from persistgraph.io._streams import (
    Bytes,
    format_for,
    line_records,
    warn_of_labels,
)
from persistgraph.io._text import Warn
from persistgraph.planar import _serial, _traversal
from persistgraph.planar._serial import Serial

ByteOrder = Literal["little", "big"]

_HEADERS: dict[ByteOrder | None, bytes] = {
    None: b">>planar_code<<",
    "little": b">>planar_code le<<",
    "big": b">>planar_code be<<",
}
_EDGE_HEADER = b">>edge_code<<"
_ASCII_LINE = re.compile(r"([0-9]{1,9})(?: +([a-\xff,]*))?")
_MAX_ASCII_NODES = 99


def _no_such_neighbor(node: int, neighbor: int, nodes: int) -> FormatError:
    return FormatError(f"node {node} has the neighbour {neighbor}, and there are {nodes} nodes")


def _check_halves(count: int, source: Source) -> None:
    """Count half-edges against `max_edges`: each takes as much memory as a keyed graph's edge."""
    source.limits.check("edges", count)


def _from_neighbors(lists: list[list[int]]) -> Core:
    """Build from lists of neighbours that count from 1."""
    for node, ring in enumerate(lists, 1):
        if ring and max(ring) > len(lists):
            raise _no_such_neighbor(node, max(ring), len(lists))
    from_zero = [[neighbor - 1 for neighbor in ring] for ring in lists]
    return _serial.deserialise(
        _serial.from_neighbor_lists(from_zero, range(1, len(lists) + 1)), None
    )


def _checked(core: Core, format: str, warn: Warn) -> Core:
    if not core.kind.planar:
        advice = f"embed this {core.kind.name}, or write {format_for(core)}"
        raise FormatError(f"{format} holds a PlanarGraph: {advice}")
    if not core.node_count():
        raise FormatError(f"{format} cannot hold the empty graph: write graph6")
    warn_of_labels(core, format, warn)
    return core


def _neighbor_lists(core: Core, format: str) -> list[list[int]]:
    """List neighbours from 1. A multigraph is renumbered, so that readers can pair its edges."""

    def lists_of(serial: Serial) -> list[list[int]]:
        place = {node: at for at, (node, _, _) in enumerate(serial, 1)}
        return [[place[target] for _, target, _, _ in ring] for _, _, ring in serial]

    lists = lists_of(_serial.serialise(core))
    if all(len(set(ring)) == len(ring) for ring in lists):
        return lists
    components = list(_traversal.search(core, None, False, True))
    serial = _serial.serialise(_traversal.renumbered(core, components)[0])
    lists = lists_of(serial)
    if _edge_lists(_serial.serialise(_from_neighbors(lists))) != _edge_lists(serial):
        raise FormatError(f"{format} cannot say how these loops are nested: write edge_code")
    return lists


def _edge_lists(serial: Serial) -> list[list[int]]:
    """List edge numbers, which count from 0 as they are first seen."""
    numbers: dict[int, int] = {}
    return [
        [numbers.setdefault(row[0] >> 1, len(numbers)) for row in ring] for _, _, ring in serial
    ]


def _check_order(byte_order: object) -> None:
    if byte_order not in _HEADERS:
        raise GraphValueError(f"byte_order= is 'little' or 'big', not {byte_order!r}")


def _read_planar_code(
    source: Source,
    kind: Kind | None,
    *,
    byte_order: ByteOrder | None = None,
) -> Iterator[Core]:
    _check_order(byte_order)
    data = Bytes(source)
    header = data.skip(_HEADERS.values())
    stated = next((order for order, each in _HEADERS.items() if each == header), None) or byte_order

    def parse() -> Core:
        width = 1
        while width < 4 and not any(data.peek(width)):
            data.take(width)
            width *= 2
        if stated or width == 1:
            return body(width, stated or "big")
        # Programs differ in the byte order that they use if the header states none. So try both,
        # and take the one that gives a valid graph.
        try:
            with data.rewinding():
                return body(width, "big")
        except GraphError:
            with suppress(GraphError):
                return body(width, "little")
            raise

    def body(width: int, order: ByteOrder) -> Core:
        nodes = int.from_bytes(data.take(width), order)
        source.limits.check("nodes", nodes)
        if not nodes:
            raise FormatError("a graph of no nodes is declared")
        lists: list[list[int]] = []
        halves = 0
        for _ in range(nodes):
            lists.append([])
            while neighbor := int.from_bytes(data.take(width), order):
                lists[-1].append(neighbor)
                halves += 1
                if halves % 10_000 == 0:
                    _check_halves(halves, source)
                if neighbor > nodes:
                    raise _no_such_neighbor(len(lists), neighbor, nodes)
        return _from_neighbors(lists)

    return data.records(parse)


def _write_planar_code(
    cores: Iterator[Core], warn: Warn, *, byte_order: ByteOrder | None = None, header: bool = True
) -> Iterator[bytes]:
    _check_order(byte_order)
    for core in cores:
        lists = _neighbor_lists(_checked(core, "planar_code", warn), "planar_code")
        if len(lists) < 1 << 8:
            width = 1
        elif len(lists) < 1 << 16:
            width = 2
        else:
            width = 4
        if header:
            byte_order = byte_order or ("big" if width > 1 else None)
            yield _HEADERS[byte_order]
            header = False
        if width > 1 and byte_order is None:
            warn(
                "a graph of 256 nodes or more is big-endian, and no header says so: see byte_order="
            )
        entries = [len(lists), *(entry for ring in lists for entry in (*ring, 0))]
        yield bytes(width - 1) + b"".join(e.to_bytes(width, byte_order or "big") for e in entries)
    if header:
        yield _HEADERS[byte_order]


def _read_edge_code(source: Source, kind: Kind | None) -> Iterator[Core]:
    data = Bytes(source)
    data.skip([_EDGE_HEADER])

    def parse() -> Core:
        size, width = data.take(1)[0], 1
        if not size:
            size_width, width = divmod(data.take(1)[0], 16)
            if not (size_width and width):
                raise FormatError("a width of 0 bytes is declared")
            size = int.from_bytes(data.take(size_width))
        body, at = data.take(size), 0
        _check_halves(size // width, source)
        lists: list[list[int]] = [[]]
        while at < size:
            if body[at] == 0xFF:
                lists.append([])
                source.limits.check("nodes", len(lists))
                at += 1
            else:
                lists[-1].append(int.from_bytes(body[at : at + width]))
                at += width
        if at > size:
            raise FormatError("the record ends within an edge's number")
        return _serial.deserialise(_serial.from_edge_lists(lists, numbered=True), None)

    return data.records(parse)


def _write_edge_code(cores: Iterator[Core], warn: Warn, *, header: bool = True) -> Iterator[bytes]:
    if header:
        yield _EDGE_HEADER
    for core in cores:
        serial = _serial.serialise(_checked(core, "edge_code", warn))
        place = {edge.number: at for at, edge in enumerate(core.edges())}
        width = 1
        while len(place) > 0xFF << 8 * (width - 1):  # No number may begin with the separator.
            width += 1
        body = b"\xff".join(
            b"".join(place[row[0] >> 1].to_bytes(width) for row in ring) for _, _, ring in serial
        )
        if 0 < len(body) < 256:
            yield bytes([len(body)]) + body
        else:
            size_width = max(2, (len(body).bit_length() + 7) // 8)
            yield bytes([0, 16 * size_width + width]) + len(body).to_bytes(size_width) + body


def _read_ascii(source: Source, kind: Kind | None) -> Iterator[Core]:
    def parse(line: str) -> Core:
        found = _ASCII_LINE.fullmatch(line)
        if not found:
            raise FormatError("expected a count of nodes, a space, and letters apart by commas")
        source.limits.check("nodes", int(found[1]))
        _check_halves(len(line), source)
        rings = (found[2] or "").split(",")
        if len(rings) != int(found[1]):
            raise FormatError(f"{found[1]} nodes are declared, and {len(rings)} are listed")
        return _from_neighbors([[ord(letter) - ord("a") + 1 for letter in ring] for ring in rings])

    return line_records(source, parse)


def _write_ascii(cores: Iterator[Core], warn: Warn) -> Iterator[bytes]:
    for core in cores:
        lists = _neighbor_lists(_checked(core, "ascii", warn), "ascii")
        if len(lists) > _MAX_ASCII_NODES:
            raise FormatError(f"ascii holds at most {_MAX_ASCII_NODES} nodes: write planar_code")
        rings = [bytes(ord("a") - 1 + neighbor for neighbor in ring) for ring in lists]
        yield b"%d %b\n" % (len(lists), b",".join(rings))


def _looks_like_ascii(source: Source) -> bool:
    found = _ASCII_LINE.fullmatch(source.first_line)
    return bool(found and found[2] and 1 < int(found[1]) == found[2].count(",") + 1)


PLANAR_CODE = Format(
    "planar_code",
    (".planar_code", ".pc", ".plc"),
    _read_planar_code,
    _write_planar_code,
    lambda source: source.head.startswith(b">>planar_code"),
    binary=True,
    many=True,
)
EDGE_CODE = Format(
    "edge_code",
    (".edge_code", ".ec"),
    _read_edge_code,
    _write_edge_code,
    lambda source: source.head.startswith(_EDGE_HEADER),
    binary=True,
    many=True,
)
ASCII = Format("ascii", (".ascii",), _read_ascii, _write_ascii, _looks_like_ascii, many=True)
