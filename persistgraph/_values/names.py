"""The rules for nodes' names, which are those for a dict's keys."""

from typing import Any

from persistgraph.errors import GraphValueError


def check_name(name: Any) -> None:
    if name is None:
        raise GraphValueError("None cannot be a node")


def same_name(a: Any, b: Any) -> bool:
    """Compare as a dict does: `==` is called only if the hashes agree."""
    return a is b or (hash(a) == hash(b) and bool(a == b))


def same_names(a: tuple[Any, Any], b: tuple[Any, Any]) -> bool:
    return same_name(a[0], b[0]) and same_name(a[1], b[1])
