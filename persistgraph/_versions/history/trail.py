"""What a history records so that it can tell, at each store, what it has done since its last sync.

Once it has met a store, it keeps a *trail* with a *moment* for each operation. A sync or a save
leaves a receipt in the store for every moment that it covers. So even if the answer is lost, the
history's base is the newest moment that has a receipt.
"""

from __future__ import annotations

import hashlib
from typing import Any, Final, NamedTuple

from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._versions.history.tags import Tags

AnyGraph = BaseGraph[Any, Any, Any]

NOT_KEPT: Final[Any] = None
"""In place of a moment's graph. A sync looks for the version that has the moment's stamp."""

_STORES_WITH_GRAPHS: Final = 8
_MOST_STORES: Final = 256  # At any other, the base is found from the versions that the store has.


class Change(NamedTuple):
    before: AnyGraph
    after: AnyGraph


class Moment(NamedTuple):
    """Where a history stood after one operation."""

    id: int  # A commit's is the stamp of its version, and any other is random.
    number: int
    stamp: int
    graph: AnyGraph
    issued: Counters
    tags: Tags
    spared: tuple[Change, ...] = ()  # Other writers' work that a drop took along, oldest first.
    previous: Moment | None = None


def moments_up_to(last: Moment | None) -> list[Moment]:
    moments = []
    while last is not None:
        moments.append(last)
        last = last.previous
    return moments[::-1]


def id_from(*parts: object) -> int:
    """Make an id that every copy of a history makes alike."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest())


class Visit(NamedTuple):
    """The last load, save or sync at one store of which the history has had the answer."""

    store: int
    revision: int
    checksum: int
    writer: int  # Random, and shared by all the histories that come from one load.
    next_version: int
    moments: tuple[Moment, ...]  # The base, and any later ones that the trail no longer has.
    sent: set[int]  # The ids of the moments at which a save or a sync has been tried since.
    picture: Any = None  # The `State` that the store then held, unless that is not known.


def with_visit(
    visits: tuple[Visit, ...], used: Visit | None, new: Visit, trail: Moment | None
) -> tuple[Visit, ...]:
    """Put a visit in place of the one that it has used, as the trail starts afresh.

    The visits to other stores take from the old trail what they may yet need.
    """
    others = [visit for visit in visits if visit is not used][-_MOST_STORES + 1 :]
    moments = [each._replace(previous=None) for each in moments_up_to(trail)] if others else []
    for at, visit in enumerate(others):
        held = {each.id for each in visit.moments}
        needed = [m for m in moments if (m.spared or m.id in visit.sent) and m.id not in held]
        others[at] = visit._replace(moments=(*visit.moments, *needed))
    if len(others) >= _STORES_WITH_GRAPHS:
        old = others[-_STORES_WITH_GRAPHS]
        bare = tuple(each._replace(graph=NOT_KEPT) for each in old.moments)
        others[-_STORES_WITH_GRAPHS] = old._replace(moments=bare, picture=None)
    return *others, new
