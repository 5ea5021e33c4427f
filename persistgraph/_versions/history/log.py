"""A history's log, whole or for one node, edge or author."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from persistgraph._changes.edge_pairing import pair_up, same_edge
from persistgraph._edits.lookups import optional_edge, optional_node
from persistgraph._engine.interface import Core, EdgeRecord, NodeRecord
from persistgraph._graphs.inputs import edge_arguments
from persistgraph._utilities.public import public
from persistgraph._values.comparing import same_data
from persistgraph._values.ids import EdgeId, edge_id, half_of
from persistgraph._values.kinds import Kind
from persistgraph._versions.history.ancestors import ancestors
from persistgraph._versions.history.state import State
from persistgraph._versions.history.times import datetime_of
from persistgraph._versions.history.tree import VersionRecord


class _Fields(NamedTuple):
    version: int
    parent: int | None
    message: str
    tags: tuple[str, ...]
    merged: tuple[int, ...]


@public()
class LogEntry(_Fields):
    """One version in `History.log()`. `parent` is where undo goes, and `merged` what was merged.

    It unpacks and compares as a tuple of five. `author`, `time` and `meta` are further attributes.
    """

    _author: str | None = None
    _time: int | None = None
    _meta: Any = None

    @property
    def author(self) -> str | None:
        """Who made the version, or `None` if nobody was named."""
        return self._author

    @property
    def time(self) -> datetime | None:
        """When it was made, in UTC, or `None` if it was stored without a time."""
        return datetime_of(self._time)

    @property
    def meta(self) -> Any:
        """What was given as `meta=`, frozen as a label is."""
        return self._meta


def entries(state: State, versions: list[tuple[int, VersionRecord]]) -> list[LogEntry]:
    names: dict[int, list[str]] = {}
    if any(number in state.tags.counts for number, _ in versions):
        for name, number in sorted(state.tags.numbers.items()):
            names.setdefault(number, []).append(name)
    found = []
    for number, record in versions:
        details = record.details
        entry = LogEntry(
            number, record.parent, record.message, (*names.get(number, ()),), details.merged
        )
        entry._author, entry._time, entry._meta = details.author, record.time, details.meta
        found.append(entry)
    return found


def filtered(
    state: State, node: Any, edge: Any, author: str | None
) -> list[tuple[int, VersionRecord]]:
    """List, oldest first, the ancestors of the current version that pass every filter given."""
    versions = list(ancestors(state.versions, state.version))[::-1]
    kind, wanted = versions[0][1].graph._kind, {number for number, _ in versions}
    if node is not None:
        wanted &= _changing(versions, lambda core: [optional_node(core, node)], _same_nodes)
    if edge is not None:
        wanted &= _changing(versions, _edge_reader(kind, edge), partial(_same_edges, kind))
    return [
        (number, record)
        for number, record in versions
        if number in wanted and author in (None, record.details.author)
    ]


def _changing(
    versions: list[tuple[int, VersionRecord]],
    read: Callable[[Core], list[Any]],
    same: Callable[[list[Any], list[Any]], bool],
) -> set[int]:
    """Return the versions in which the records that `read` gives differ from every parent's.

    A version whose parent has been dropped is left out, because the difference may be the work of
    the dropped versions.
    """
    held: dict[int, list[Any]] = {}
    changing = set()
    for number, record in versions:
        own = held[number] = list(filter(None, read(record.graph._core)))
        before = [held[parent] for parent in record.parents] or [[]]
        has_parents = record.details.direct and not record.details.lost
        if has_parents and not any(same(own, each) for each in before):
            changing.add(number)
    return changing


def _same_nodes(a: list[NodeRecord], b: list[NodeRecord]) -> bool:
    return len(a) == len(b) and (not a or same_data(a[0].label, b[0].label, exactly=True))


def _same_edges(kind: Kind, a: list[EdgeRecord], b: list[EdgeRecord]) -> bool:
    if len(a) != len(b):
        return False
    same = partial(same_data, exactly=True)
    if not kind.multi:
        return not a or same(a[0].label, b[0].label)
    if [edge.number for edge in a] == [edge.number for edge in b]:
        return all(same_edge(kind, old, new, same) for old, new in zip(a, b, strict=True))
    return len(pair_up(kind, a, b, same)) == len(a)


def _edge_reader(kind: Kind, edge: Any) -> Callable[[Core], list[Any]]:
    if isinstance(edge, EdgeId):
        return lambda core: [core.find_edge(half_of(edge) >> 1)]
    u, v, *id = edge_arguments(edge)
    if not id or not kind.multi:
        return lambda core: core.edges_between(u, v)
    if kind.minted:
        return _edge_reader(kind, edge_id(half_of(*id)))
    return lambda core: [optional_edge(core, u, v, *id)]
