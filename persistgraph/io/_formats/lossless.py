"""Lossless JSON: a graph's plain form (`_edits/plain.py`) or a patch, with its values encoded."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

from persistgraph._changes.patch import Patch
from persistgraph._changes.value_places import graph_places, patch_places
from persistgraph._edits.plain import WITH_FACES, Plain, check_version, from_plain, to_plain
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.euler import embedding_fault
from persistgraph._rotations.rotations import Rotations
from persistgraph._values.encoding.codec import Codecs
from persistgraph._values.encoding.encoder import MAX_DEPTH, Encoder, recursion_refused
from persistgraph._values.encoding.names import check_names
from persistgraph._values.ids import NodeId
from persistgraph._values.kinds import KINDS, Kind
from persistgraph.errors import FormatError, GraphValueError, brief
from persistgraph.io._format import Format
from persistgraph.io._json import parse
from persistgraph.io._source import Source
from persistgraph.io._text import Warn

Convert = Callable[[Any], Any]

_GRAPH, _PATCH = "persistgraph", "persistgraph-patch"
_MARK = re.compile(rf'\s*\{{.*?"format"\s*:\s*"{_GRAPH}', re.DOTALL)
_VALUE_COLUMNS = "names", "node_labels", "labels", "twin_labels", "face_labels"


def _graph_values(state: Plain, convert: Convert) -> Plain:
    columns = {
        key: tuple(map(convert, state[key])) if state[key] else state[key]
        for key in _VALUE_COLUMNS
        if key in state
    }
    return {**state, **columns, "label": convert(state["label"])}


def _patch_values(state: Plain, convert: Convert) -> Plain:
    def side(old: Plain) -> Plain:
        faces = [[convert(label), halves] for label, halves in old.get("faces", ())]
        return {
            **old,
            **({"faces": faces} if faces else {}),
            "nodes": [list(map(convert, row)) for row in old["nodes"]],
            "edges": [[number, *map(convert, rest)] for number, *rest in old["edges"]],
            "label": list(map(convert, old["label"])),
        }

    return {**state, "old": side(state["old"]), "new": side(state["new"])}


def _write(
    content: Core | Patch,
    warn: Warn,
    *,
    codecs: Codecs = (),
    max_depth: int = MAX_DEPTH,
) -> Iterator[bytes]:
    encoder = Encoder(codecs, max_depth)
    encode = encoder.encode_checked
    places = patch_places(content._change) if isinstance(content, Patch) else graph_places(content)
    with recursion_refused(), encoder.naming_culprit(places):
        if isinstance(content, Patch):
            document = {"format": _PATCH, **_patch_values(content.__getstate__(), encode)}
        else:
            check_names(encoder, content.names(), content.names)
            document = {"format": _GRAPH, **_graph_values(to_plain(content), encode)}
        lines = [
            f'"{key}": {json.dumps(value, ensure_ascii=False, separators=(",", ":"))}'
            for key, value in document.items()
        ]
    yield ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _read(
    source: Source,
    kind: Kind | None,
    *,
    codecs: Codecs = (),
    max_depth: int = MAX_DEPTH,
    encoding: str | None = None,
) -> Core | Patch:
    decode = Encoder(codecs, max_depth).decode
    document = parse(source, encoding)
    if not isinstance(document, dict) or document.get("format") not in (_GRAPH, _PATCH):
        raise FormatError("this is not persistgraph's own JSON: try format='node_link'")
    check_version({"version": _field(document, "version", int)}, "file", WITH_FACES)
    _require(_field(document, "class", str) in KINDS, "class", "names no graph class")
    with recursion_refused():
        return (_graph if document["format"] == _GRAPH else _patch)(document, decode)


def _require(holds: object, key: str, fault: str) -> None:
    if not holds:
        raise FormatError(f"{key!r} {fault}")


def _field(document: Plain, key: str, cls: type) -> Any:
    _require(key in document, key, "is missing")
    value = document[key]
    _require(cls in (object, type(value)), key, f"is {brief(value)}, not of type {cls.__name__}")
    return value


def _are_ints(values: Any) -> bool:
    return type(values) is list and all(type(value) is int for value in values)


def _increasing_numbers(document: Plain, key: str, counter: str, minted: bool) -> list[int]:
    numbers: list[int] = _field(document, key, list)
    end = _field(document, counter, int)
    _require(end >= 0, counter, "is negative")
    _require(_are_ints(numbers), key, "has something other than integers")
    # A minted graph has no negative numbers.
    bounds = [-1, *numbers, end] if minted else [*numbers, end]
    _require(all(a < b for a, b in pairwise(bounds)), key, f"does not rise to below {counter!r}")
    return numbers


def _check_names(names: Iterable[Any], key: str, minted: bool) -> set[Any]:
    try:
        distinct = set(names)
    except TypeError as error:
        raise FormatError(f"{key!r} has what cannot be a node: {error}") from None
    _require(None not in distinct, key, "has null for a node")
    _require(
        not minted or all(type(n) is NodeId and n._number >= 0 for n in distinct), key, "lacks ids"
    )
    return distinct


def _graph(document: Plain, decode: Convert) -> Core:
    kind = KINDS[document["class"]]
    nodes = len(_increasing_numbers(document, "ranks", "next_node", kind.minted))
    numbers = _increasing_numbers(document, "numbers", "next_edge", kind.minted)
    _field(document, "label", object)
    for key, length, present in [
        ("names", nodes, not kind.minted),
        ("node_labels", nodes, True),
        ("rotations", nodes, kind.planar),
        *((key, len(numbers), True) for key in ("sources", "targets", "labels")),
        ("twin_labels", len(numbers), kind.minted),
    ]:
        column = _field(document, key, list if present else type(None))
        _require(not present or len(column) == length, key, f"does not have {length} entries")
    for key in "sources", "targets":
        ends = document[key]
        _require(_are_ints(ends) and all(0 <= at < nodes for at in ends), key, "names no node")
    if kind.planar:
        rings = document["rotations"]
        _require(
            all(map(_are_ints, rings)), "rotations", "has something other than lists of integers"
        )
        halves = sorted(half for ring in rings for half in ring)
        expected = [2 * number + side for number in numbers for side in (0, 1)]
        _require(halves == expected, "rotations", "does not list each half-edge once")
    if "faces" in document or "face_labels" in document:
        faces, labels = _field(document, "faces", list), _field(document, "face_labels", list)
        valid = kind.planar and _are_ints(faces) and set(faces) <= set(halves)
        _require(valid, "faces", "is not a list of half-edges of a planar graph")
        _require(len(labels) == len(faces), "face_labels", f"does not have {len(faces)} entries")

    state = _graph_values(document, decode)
    if not kind.minted:
        _require(
            len(_check_names(state["names"], "names", False)) == nodes, "names", "repeats a node"
        )
    try:
        core = from_plain(state)
    except GraphValueError as error:
        raise FormatError(str(error)) from error
    _require(core.edge_count() == len(numbers), "class", f"is {kind.name}, but an edge repeats")
    if kind.planar and (fault := embedding_fault(core)):
        raise FormatError(fault)
    labelled = sum(1 for _ in Rotations.of(core).faces.labelled())
    _require(labelled == len(state.get("faces", ())), "faces", "does not give each one label")
    return core


def _patch(document: Plain, decode: Convert) -> Patch:
    kind = KINDS[document["class"]]
    for side in (_field(document, key, dict) for key in ("old", "new")):
        for key, width in ("nodes", 2), ("edges", 5), ("turns", 2):
            rows = _field(side, key, list)
            _require(all(type(r) is list and len(r) == width for r in rows), key, "has a bad row")
        numbers = [row[0] for row in side["edges"]]
        _require(
            _are_ints(numbers) and len(set(numbers)) == len(numbers), "edges", "is misnumbered"
        )
        _require(not kind.minted or min(numbers, default=0) >= 0, "edges", "is misnumbered")
        turns = [half for row in side["turns"] for half in row]
        valid = kind.planar and _are_ints(turns) and min(turns, default=0) >= 0
        _require(valid or not turns, "turns", "is not a list of half-edges of a planar graph")
        if "faces" in side:
            for row in _field(side, "faces", list):
                valid = type(row) is list and len(row) == 2 and _are_ints(row[1]) and row[1]
                _require(valid and kind.planar and min(row[1]) >= 0, "faces", "has a bad row")
        _field(side, "next_edge", int)
        _field(side, "label", list)
    lengths = {len(document[key]["label"]) for key in ("old", "new")}
    _require(lengths in ({0}, {1}), "label", "needs one entry on both sides, or none")

    state = _patch_values(document, decode)
    for side in state["old"], state["new"]:
        _check_names([row[0] for row in side["nodes"]], "nodes", kind.minted)
        _check_names([end for row in side["edges"] for end in row[1:3]], "edges", kind.minted)
        pairs = {kind.ends(EdgeRecord(*row)) for row in side["edges"]}
        _require(kind.multi or len(pairs) == len(side["edges"]), "edges", "repeats an edge")
    patch = object.__new__(Patch)
    patch.__setstate__(state)
    return patch


LOSSLESS = Format(
    "pg.json", (".pg.json",), _read, _write, lambda source: _MARK.match(source.opening)
)
