"""A history's state, and the plain form in which it is stored: one graph, and steps from it."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from persistgraph._changes.stored_steps import advance, delta
from persistgraph._edits.plain import VERSION, Plain, check_version, from_plain, to_plain
from persistgraph._engine import engine
from persistgraph._engine.interface import Core, Counters, Map
from persistgraph._graphs.version import graph_of
from persistgraph._versions.history.tree import Step, Steps

_STAMP_SIZE = 8
_BLOCK_SIZE = 128 * _STAMP_SIZE

Retired = tuple[bytes, Any]
"""A chain of blocks of stamps, newest first: all that is left of a dropped version."""


class State(NamedTuple):
    steps: Steps
    tags: Map[str, int]
    version: int
    next_version: int
    limit: int | None
    issued: Counters  # The next node and edge numbers that no version has given out.
    oldest: int = 0  # No untagged version has a lower number.
    tags_stamp: bytes = b""
    retired: Retired = (b"", None)

    def retiring(self, stamp: bytes) -> State:
        """Note that a version, or a set of tags, has been amended or dropped."""
        block, older = self.retired
        full = len(block) >= _BLOCK_SIZE
        return self._replace(retired=(stamp, self.retired) if full else (block + stamp, older))

    def has_retired(self, stamp: bytes) -> bool:
        link = self.retired
        while link is not None and stamp not in link[0]:
            link = link[1]
        return link is not None


def new_stamp() -> bytes:
    """Mark a change, so that a store can tell a history's own past from another writer's work."""
    return os.urandom(_STAMP_SIZE)


def pack_head(state: State) -> Plain:
    return {
        "version": VERSION,
        "current": state.version,
        "next_version": state.next_version,
        "limit": state.limit,
        "issued": tuple(state.issued),
        "tags": sorted(state.tags.items()),
        "tags_stamp": state.tags_stamp.hex(),
    }


def pack_links(step: Step) -> Plain:
    return {
        "message": step.message,
        "parent": step.parent,
        "merged": list(step.merged),
        "direct": step.direct,
        "lost": list(step.lost),
        "redo": step.redo,
        "stamp": step.stamp.hex(),
    }


def pack(state: State) -> Plain:
    rows: list[Plain] = []
    for number, step in sorted(state.steps.items()):
        row = {"number": number, **pack_links(step)}
        if rows:
            row["basis"] = basis = rows[-1]["number"] if step.parent is None else step.parent
            row["delta"] = delta(state.steps[basis].graph._core, step.graph._core)
        else:
            row["graph"] = to_plain(step.graph._core)
        rows.append(row)
    return {**pack_head(state), "versions": rows}


def unpack(plain: Plain) -> State:
    check_version(plain, "history")
    cores: dict[int, Core] = {}
    for row in plain["versions"]:
        whole = "graph" in row
        core = from_plain(row["graph"]) if whole else advance(cores[row["basis"]], row["delta"])
        cores[row["number"]] = core
    return assemble(plain, {row["number"]: row for row in plain["versions"]}, cores)


def assemble(head: Plain, links: dict[int, Plain], cores: dict[int, Core]) -> State:
    """Put a state together from `pack_head`, and each version's `pack_links` and graph."""
    steps = {
        number: Step(
            graph_of(cores[number]),
            row["message"],
            row["parent"],
            tuple(row["merged"]),
            row["direct"],
            tuple(row["lost"]),
            row["redo"],
            stamp=bytes.fromhex(row["stamp"]),
        )
        for number, row in links.items()
    }
    followers: dict[int, list[int]] = {}
    for number, step in steps.items():
        for parent in step.parents:
            followers.setdefault(parent, []).append(number)
    for number, numbers in followers.items():
        steps[number] = steps[number]._replace(followers=tuple(numbers))
    tags = engine.new_map(dict(head["tags"]))
    oldest = min(steps.keys() - set(tags.values()), default=head["next_version"])
    position = head["current"], head["next_version"], head["limit"]
    return State(
        engine.new_number_map(steps),
        tags,
        *position,
        Counters(*head["issued"]),
        oldest,
        bytes.fromhex(head["tags_stamp"]),
    )
