"""What a history records so that it can tell what it has done since its last sync.

Once a history has been loaded, saved or synced, it keeps a *trail* with a *moment* for each
operation. A sync or a save leaves a receipt in the store for every moment that it covers. The base
of the next sync is the newest moment that has a receipt, which holds even if the store's answer
never reached the writer.
"""

from __future__ import annotations

import hashlib
from typing import Any, Final, NamedTuple

from persistgraph._engine.interface import Counters
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._versions.history.tags import Tags

AnyGraph = BaseGraph[Any, Any, Any]

NOT_KEPT: Final[Any] = None
"""Stands for a moment's graph that was not kept. A sync then finds it by the moment's stamp."""

_MAX_VISITS_WITH_GRAPHS: Final = 8
# At a store whose visit has been forgotten, a sync finds its base by comparing versions.
_MAX_VISITS: Final = 256


class SparedChange(NamedTuple):
    """Another writer's change, which was removed along with a version that this writer dropped.

    A sync *spares* it: the drop takes back only this writer's own work in the store.
    """

    before: AnyGraph
    after: AnyGraph


class Moment(NamedTuple):
    """Where a history stood after one operation."""

    id: int  # For a commit, its version's stamp. Other operations get an id of their own.
    number: int  # The current version's number, stamp and graph.
    stamp: int
    graph: AnyGraph
    issued: Counters
    tags: Tags
    spared: tuple[SparedChange, ...] = ()  # Only a drop has these. They are oldest first.
    previous: Moment | None = None


def moments_up_to(last: Moment | None) -> list[Moment]:
    """List the trail that ends at this moment, oldest first."""
    moments = []
    while last is not None:
        moments.append(last)
        last = last.previous
    return moments[::-1]


def id_from(*parts: object) -> int:
    """Derive an id by hashing, so that every copy of a history derives the same one."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest())


class Visit(NamedTuple):
    """What a history remembers of its last successful load, save or sync at one store.

    The first five fields are stored by position, so their order is fixed.
    """

    store: int  # The store's id.
    revision: int  # The store's revision and checksum just after the visit.
    checksum: int
    writer: int  # Random, and shared by all the histories that come from one load.
    next_version: int
    # The moment of the visit comes first. A visit to another store restarts the trail, and the
    # moments that a sync here may still need are then copied after it.
    moments: tuple[Moment, ...]
    # The moments at which a save or a sync has been tried since, by id. Any may have reached the
    # store. The set is mutable, so that an attempt which raises is remembered too.
    sent: set[int]
    store_state: Any = None  # A cache of the `State` that the store then held, or `None`.


def with_visit(
    visits: tuple[Visit, ...], used: Visit | None, new: Visit, trail: Moment | None
) -> tuple[Visit, ...]:
    """Replace a store's previous visit, `used`, by `new`. The caller then restarts the trail.

    Visits to other stores copy from the old trail the moments that they may still need. To bound
    memory, only the latest few visits keep their graphs.
    """
    others = [visit for visit in visits if visit is not used][-_MAX_VISITS + 1 :]
    moments = [each._replace(previous=None) for each in moments_up_to(trail)] if others else []
    for at, visit in enumerate(others):
        held = {each.id for each in visit.moments}
        needed = [m for m in moments if (m.spared or m.id in visit.sent) and m.id not in held]
        others[at] = visit._replace(moments=(*visit.moments, *needed))
    if len(others) >= _MAX_VISITS_WITH_GRAPHS:
        old = others[-_MAX_VISITS_WITH_GRAPHS]
        bare = tuple(each._replace(graph=NOT_KEPT) for each in old.moments)
        others[-_MAX_VISITS_WITH_GRAPHS] = old._replace(moments=bare, store_state=None)
    return *others, new
