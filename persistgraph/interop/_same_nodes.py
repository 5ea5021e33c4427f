"""Pickles that keep a node which hashes by identity the same object, there and back.

Both sides hold one list of *anchors*, and a pickle has an anchor's place in that list.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Iterable, Sequence
from typing import Any

from persistgraph._values.names import same_name
from persistgraph._values.shapes import EXACT


def anchors_among(names: Iterable[Any], pickler: Any) -> list[Any]:
    """List the names that do not equal their own copies, and such parts of them."""
    anchors: dict[int, Any] = {}
    suspects = [name for name in names if type(name) not in EXACT]
    while suspects:
        copies = loads(dumps(suspects, (), pickler), ())
        unequal = [
            name
            for name, copy in zip(suspects, copies, strict=True)
            if not same_name(name, copy) and id(name) not in anchors
        ]
        anchors.update({id(name): name for name in unequal})
        suspects = [
            part for name in unequal if isinstance(name, tuple | frozenset) for part in name
        ]
    return list(anchors.values())


def places_of(anchors: Sequence[Any]) -> dict[int, int]:
    return {id(anchor): place for place, anchor in enumerate(anchors)}


def dumps(value: Any, places: Any, pickler: Any) -> bytes:
    """`places` maps an anchor's `id` to its place, and `pickler` is the class to pickle with."""

    class Anchored(pickler):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> int | None:
            place: int | None = places.get(id(value))
            return place

    (Anchored if places else pickler)(file := io.BytesIO()).dump(value)
    return file.getvalue()


def loads(data: bytes, anchors: Sequence[Any], more: Sequence[Any] = ()) -> Any:
    class Anchored(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return anchors[place] if place < len(anchors) else more[place - len(anchors)]

    return Anchored(io.BytesIO(data)).load()
