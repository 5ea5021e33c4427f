"""Checks that distinct nodes are still distinct when they are read back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from persistgraph._values.encoding.encoder import Encoder
from persistgraph._values.names import same_name
from persistgraph.errors import FormatError, brief


def check_names(
    encoder: Encoder, names: Iterable[Any], all_names: Callable[[], Iterable[Any]]
) -> None:
    """Refuse a graph in which one of these nodes would load as the same as another."""

    def copy_of(name: Any) -> Any:
        return encoder.decode(encoder.encode(name))

    def changes(name: Any) -> bool:
        # If two copies of a name differ even from each other, they cannot collide with a third.
        first = copy_of(name)
        return not same_name(first, name) and same_name(first, copy_of(name))

    try:
        if not (encoder.has_codecs and any(map(changes, names))):
            return
        originals: dict[Any, Any] = {}
        for name in all_names():
            if (other := originals.setdefault(copy_of(name), name)) is not name:
                raise FormatError(
                    f"the nodes {brief(other)} and {brief(name)} would load as one: "
                    "their codec must tell them apart"
                )
    except TypeError as error:
        raise FormatError(f"a node's codec gives back what cannot be a node: {error}") from error
