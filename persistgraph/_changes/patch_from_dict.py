"""Reads a patch from untrusted data, laid out as `to_dict` gives it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Final

from persistgraph._changes.patch_data import PatchData, Side, edge_name
from persistgraph._engine.interface import EdgeRecord
from persistgraph._values.freezing import freeze
from persistgraph._values.kinds import Kind
from persistgraph._values.names import check_name
from persistgraph.errors import FormatError, brief

Convert = Callable[[Any], Any]

_MAX_DEPTH: Final = 100
_LONGEST_PLACE: Final = 120
_NUMBER_LIMIT: Final = 2**32
"""An edge with a higher number gets a new one, so that no sender can use up a graph's ids."""

_OLD, _NEW = 0, 1
_LABEL_KEYS: Final = {
    "removed": {_OLD: "label"},
    "changed": {_OLD: "old", _NEW: "new"},
    "added": {_NEW: "label"},
}
"""For each of the three lists, the keys that hold an entry's old label and its new one."""


def _fault(place: str, cause: str) -> FormatError:
    shown = place if len(place) <= _LONGEST_PLACE else f"{place[:_LONGEST_PLACE]}..."
    return FormatError(f"the patch, at {shown}: {cause}" if place else f"the patch: {cause}")


def _object(data: Any, place: str, needed: list[str], optional: list[str]) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise _fault(place, f"expected an object, not {brief(data)}")
    for key in data:
        if key not in needed and key not in optional:
            keys = ", ".join(map(repr, needed + optional))
            raise _fault(place, f"the key {brief(key)} is not one of {keys}")
    for key in needed:
        if key not in data:
            raise _fault(place, f"the key {key!r} is missing")
    return data


def _check_json(data: Any, place: str, depth: int = 0) -> None:
    if depth > _MAX_DEPTH:
        raise _fault(place, f"it is nested more than {_MAX_DEPTH} deep")
    if isinstance(data, dict):
        for key, part in data.items():
            if not isinstance(key, str | int | float | None):
                raise _fault(place, f"{brief(key)} is no key of a JSON object")
            _check_json(part, f"{place}[{brief(key)}]", depth + 1)
    elif isinstance(data, list):
        for at, part in enumerate(data):
            _check_json(part, f"{place}[{at}]", depth + 1)
    elif not isinstance(data, str | int | float | None):
        raise _fault(place, f"{brief(data)} is not JSON data")


def _value(entry: dict[str, Any], key: str, place: str, convert: Convert) -> Any:
    data, place = entry.get(key), f"{place}.{key}"
    _check_json(data, place)
    try:
        return None if data is None else convert(data)
    except Exception as error:  # The function is the user's, and may refuse in any way.
        raise _fault(place, f"{brief(data)} was refused: {error!r}") from error


def _with_tuples(data: Any) -> Any:
    return tuple(map(_with_tuples, data)) if isinstance(data, list) else data


def _frozen_after(convert: Convert | None) -> Convert:
    return freeze if convert is None else lambda data: freeze(convert(data))


def _entries(
    whole: dict[str, Any], part: str, id_keys: list[str]
) -> Iterator[tuple[str, dict[str, Any], dict[int, str]]]:
    """Yield `(place, entry, label keys)` for each entry under `"nodes"` or `"edges"`.

    The place is the entry's path in the data, for error messages.
    """
    lists = _object(whole.get(part, {}), part, [], sorted(_LABEL_KEYS))
    for name, label_keys in _LABEL_KEYS.items():
        entries = lists.get(name, [])
        if not isinstance(entries, list):
            raise _fault(f"{part}.{name}", f"expected a list, not {brief(entries)}")
        keys = ([*id_keys, "old", "new"], []) if name == "changed" else (id_keys, ["label"])
        for at, entry in enumerate(entries):
            place = f"{part}.{name}[{at}]"
            yield place, _object(entry, place, *keys), label_keys


@dataclass
class PatchReader:
    kind: Kind
    node: Convert | None
    node_label: Convert | None
    edge_label: Convert | None

    def read(self, data: Any) -> PatchData:
        whole = _object(data, "", [], ["nodes", "edges", "label"])
        nodes, edges = self._nodes(whole), self._edges(whole)
        labels: list[dict[None, Any]] = [{}, {}]
        if "label" in whole:
            change = _object(whole["label"], "label", ["old", "new"], [])
            labels = [{None: _value(change, key, "label", freeze)} for key in ("old", "new")]
        # A simple graph's data has no ids. A counter of 0 makes `apply` give out new ones.
        end = max((edge.number + 1 for edge in edges[_NEW]), default=0) if self.kind.multi else 0
        return PatchData(
            self.kind,
            Side(nodes[_OLD], edges[_OLD], labels[_OLD], {}, 0, {}),
            Side(nodes[_NEW], edges[_NEW], labels[_NEW], {}, min(end, _NUMBER_LIMIT), {}),
        )

    def _name(self, entry: dict[str, Any], key: str, place: str) -> Any:
        name = _value(entry, key, place, self.node or _with_tuples)
        try:
            check_name(name)
            hash(name)
        except (TypeError, ValueError):
            hint = ": pass node=, a function that makes one" if isinstance(name, dict) else ""
            raise _fault(f"{place}.{key}", f"{brief(name)} cannot be a node{hint}") from None
        return name

    def _nodes(self, whole: dict[str, Any]) -> list[dict[Any, Any]]:
        sides: list[dict[Any, Any]] = [{}, {}]
        for place, entry, label_keys in _entries(whole, "nodes", ["id"]):
            name = self._name(entry, "id", place)
            if any(name in side for side in sides):
                raise _fault(place, f"node {brief(name)} is listed twice")
            for side, key in label_keys.items():
                sides[side][name] = _value(entry, key, place, _frozen_after(self.node_label))
        return sides

    def _edges(self, whole: dict[str, Any]) -> list[list[EdgeRecord]]:
        kind = self.kind
        sides: list[dict[Hashable, EdgeRecord]] = [{}, {}]
        id_keys = ["source", "target", "id"] if kind.multi else ["source", "target"]
        for number, (place, entry, label_keys) in enumerate(_entries(whole, "edges", id_keys)):
            if kind.multi:
                id = entry["id"]
                if type(id) is not int or id < 0 or id % 2:
                    raise _fault(f"{place}.id", f"an edge's id is an even number, not {brief(id)}")
                number = id // 2
            ends = (self._name(entry, key, place) for key in ("source", "target"))
            edge = EdgeRecord(number, next(ends), next(ends), None)
            name = edge_name(kind, edge)
            for side, held in enumerate(sides):
                # An edge that has moved is removed and added under one id.
                if name in held and (side in label_keys or kind.same_ends(held[name], edge)):
                    raise _fault(place, f"edge {brief(edge.ends)} is listed twice")
            for side, key in label_keys.items():
                label = _value(entry, key, place, _frozen_after(self.edge_label))
                sides[side][name] = edge._replace(label=label)
        return [list(side.values()) for side in sides]
