"""Marks the attribute that holds a networkx multigraph's key."""

from __future__ import annotations

from typing import final

from persistgraph._utilities.public import public


@final
@public()
class _KeyName(str):
    """The name of the attribute that holds the key. Only its class tells it from a plain `str`.

    Pickles refer to this class, so it cannot be renamed.
    """

    __slots__ = ()


KeyName = _KeyName
