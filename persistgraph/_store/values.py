"""How a store turns names and labels into JSON data and back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from persistgraph._changes.deltas import KeptLabel
from persistgraph._edits.loader import freeze_all
from persistgraph._engine.interface import Core
from persistgraph._values.encoding.encoder import Encoder
from persistgraph._values.encoding.names import check_names
from persistgraph._values.shapes import SCALARS


def kept_label_in(data: Any) -> KeptLabel | None:
    """Return the `KeptLabel` that a label in a stored delta encodes, or `None` if it is a value."""
    return KeptLabel(*data["$kept"]) if type(data) is dict and "$kept" in data else None


@dataclass(eq=False)
class Undecoded:
    """A value left in its stored form, because it is only copied or skipped. It needs no codec."""

    data: Any


class Values:
    def __init__(self, encoder: Encoder, decoding: bool = True) -> None:
        self.encoder, self._decoding = encoder, decoding
        self.has_codecs = decoding and encoder.has_codecs

    def undecoded(self) -> Values:
        return Values(self.encoder, decoding=False)

    def encode(self, value: Any) -> Any:
        """Encode a value. One that the user's classes or codecs could not give back is refused."""
        if type(value) is Undecoded:
            return value.data
        if type(value) is KeptLabel:
            return {"$kept": list(value)}
        return self.encoder.encode_checked(value)

    def decode(self, data: Any) -> Any:
        if type(data) not in (dict, list):
            return data
        if kept := kept_label_in(data):
            return kept
        return self.encoder.decode(data) if self._decoding else Undecoded(data)

    def decode_all(self, column: list[Any]) -> Sequence[Any]:
        kinds = set(map(type, column))
        if kinds.isdisjoint((dict, list)):
            return column
        if kinds == {dict} and self._decoding:
            keys, values = set().union(*column), chain.from_iterable(map(dict.values, column))
            if not any(key.startswith("$") for key in keys) and SCALARS.issuperset(
                map(type, values)
            ):
                return freeze_all(column)
        return list(map(self.decode, column))

    def check_names(self, core: Core, names: Iterable[Any]) -> None:
        if self.has_codecs:
            check_names(self.encoder, names, core.names)
