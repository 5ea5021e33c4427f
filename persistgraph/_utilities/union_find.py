"""Union-find."""

from __future__ import annotations


class Groups:
    """Numbers in groups that only ever join. A number is alone until it is united with another."""

    def __init__(self) -> None:
        self._parents: dict[int, int] = {}  # From all but the leaders, to one nearer the leader.

    def leader(self, item: int) -> int:
        parents = self._parents
        while item in parents:
            parent = parents[item]
            parents[item] = parents.get(parent, parent)
            item = parents[item]
        return item

    def unite(self, first: int, second: int) -> bool:
        """Join the groups of two numbers, and tell whether they were apart."""
        first, second = self.leader(first), self.leader(second)
        if first != second:
            self._parents[first] = second
        return first != second
