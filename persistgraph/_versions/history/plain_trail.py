"""The plain form of a history's trail and visits, for its pickle and for stores."""

from __future__ import annotations

from typing import Any

from persistgraph._changes.deltas import Delta, advance, delta
from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import graph_of
from persistgraph._versions.history.state import State
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.history.trail import (
    NOT_KEPT,
    AnyGraph,
    Moment,
    SparedChange,
    Visit,
    moments_up_to,
)


def moment_row(moment: Moment) -> list[object]:
    """Describe a moment as a store keeps it, which is without its graphs."""
    tags = [list(pair) for pair in sorted(moment.tags.numbers.items())]
    return [*moment[:3], *moment.issued, moment.tags.stamp, tags, bool(moment.spared)]


def moment_from(row: list[Any]) -> Moment:
    id, number, stamp, next_node, next_edge, tags_stamp, tags, has_spared = row
    issued = Counters(next_node, next_edge)
    spared = (SparedChange(NOT_KEPT, NOT_KEPT),) if has_spared else ()
    return Moment(id, number, stamp, NOT_KEPT, issued, Tags.of(dict(tags), tags_stamp), spared)


def packed_trail(state: State) -> Plain:
    if state.trail is None:
        return {}
    numbers = {record.graph._core: number for number, record in state.versions.items()}
    places: dict[Core, int] = {}
    graphs: list[int | Delta] = []
    tags: dict[int, list[tuple[str, int]]] = {}

    def place(graph: AnyGraph) -> int | None:
        """Return a graph's index in `graphs`, adding it as a version's number or as a delta.

        A delta starts from the graph listed before it, or from the current graph if it is first.
        """
        if graph is NOT_KEPT:
            return None
        if (core := graph._core) not in places:
            last = next(reversed(places), state.versions[state.version].graph._core)
            graphs.append(numbers[core] if core in numbers else delta(last, core))
            places[core] = len(places)
        return places[core]

    def row(moment: Moment) -> tuple[Any, ...]:
        if moment.tags.stamp not in tags:
            tags[moment.tags.stamp] = sorted(moment.tags.numbers.items())
        spared = [tuple(map(place, change)) for change in moment.spared]
        return *moment[:3], place(moment.graph), *moment.issued, moment.tags.stamp, spared

    # The original may be synced after it has been pickled. So the copy must assume that this moment
    # may have reached the store, and counts it as sent.
    visits = [
        (*visit[:5], list(map(row, visit.moments)), sorted({*visit.sent, state.trail.id}))
        for visit in state.past.visits
    ]
    trail = list(map(row, moments_up_to(state.trail)))
    return {"visits": visits, "trail": trail, "trail_graphs": graphs, "trail_tags": tags}


def with_trail(state: State, plain: Plain) -> State:
    if "trail" not in plain:
        return state._replace(trail=state.moment) if state.past.stood else state
    graphs: dict[int | None, AnyGraph] = {None: NOT_KEPT}
    graph = state.versions[state.version].graph
    for place, each in enumerate(plain["trail_graphs"]):
        is_version = isinstance(each, int)
        graph = state.versions[each].graph if is_version else graph_of(advance(graph._core, each))
        graphs[place] = graph
    tags = {stamp: Tags.of(dict(pairs), stamp) for stamp, pairs in plain["trail_tags"].items()}

    def moment(row: tuple[Any, ...], previous: Moment | None = None) -> Moment:
        id, number, stamp, place, next_node, next_edge, tags_stamp, spared = row
        changes = tuple(SparedChange(graphs[before], graphs[after]) for before, after in spared)
        issued = Counters(next_node, next_edge)
        return Moment(id, number, stamp, graphs[place], issued, tags[tags_stamp], changes, previous)

    trail = None
    for row in plain["trail"]:
        trail = moment(row, trail)
    visits = tuple(
        Visit(store, revision, checksum, writer, next_version, tuple(map(moment, rows)), set(sent))
        for store, revision, checksum, writer, next_version, rows, sent in plain["visits"]
    )
    return state._replace(trail=trail, past=state.past._replace(visits=visits))
