"""Marks the attribute that holds a networkx multigraph's key."""

from __future__ import annotations

from typing import final

from persistgraph._utilities.public import public


@final
@public()
class _KeyName(str):
    """An attribute's name, which is ordinary text but for its class. Pickles name the class."""

    __slots__ = ()


KeyName = _KeyName
