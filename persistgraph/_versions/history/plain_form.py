"""The plain form of a history that pickles hold: one whole graph, and deltas from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final

from persistgraph._changes.deltas import advance, advance_by_names, delta
from persistgraph._edits.births import births_of, origin_from, with_births
from persistgraph._edits.plain import Plain, check_version, from_plain, to_plain
from persistgraph._engine.interface import Core, Counters
from persistgraph._graphs.base_graph import graph_of
from persistgraph._values.comparing import identical
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._versions.history.plain_trail import packed_trail, with_trail
from persistgraph._versions.history.stamps import Stamps, parsed_stamp, stamp_text
from persistgraph._versions.history.state import Past, Position, Retention, State
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.history.tree import NO_DETAILS, Details, Tree, VersionRecord

FORM: Final = 3

_LISTS = "merged", "lost"
_STAMPS = "outgrown", "amended", "withdrawn", "pulled", "spared"


def row_of(tree: Tree, number: int, convert: Callable[[Any], Any]) -> Plain:
    """Describe a version, but for its graph and its coalescing key. Defaults are left out."""
    record = tree.versions[number]
    details = record.details._replace(coalesce=None)._asdict()
    row = {
        key: value
        for key, value in details.items()
        if not identical(value, getattr(NO_DETAILS, key))
    }
    row.update({key: list(row[key]) for key in _LISTS if key in row})
    if "meta" in row:
        row["meta"] = convert(row["meta"])
    if number in tree.redos:
        row["redo"] = tree.redos[number]
    stamp = stamp_text(record.stamp)
    return {
        "message": record.message,
        "parent": record.parent,
        "stamp": stamp,
        "time": record.time,
        **row,
    }


def record_of(row: Plain, graph: Any, convert: Callable[[Any], Any]) -> VersionRecord:
    details = {key: row[key] for key in Details._fields if key in row}
    details.update({key: tuple(row[key]) for key in _LISTS if key in row})
    details.update({key: convert(row[key]) for key in ("meta", "coalesce") if key in row})
    if "origin" in row:  # As stores in format 2 have it.
        details["change"] = parsed_stamp(row["origin"][0])
    stamp, time = parsed_stamp(row["stamp"]), row.get("time")
    return VersionRecord(
        graph,
        row["message"],
        row["parent"],
        stamp,
        time,
        Details(**details) if details else NO_DETAILS,
    )


def with_rows(
    tree: Tree, rows: Mapping[int, Plain], record_for: Callable[[int], VersionRecord]
) -> Tree:
    """Add stored versions to a tree, oldest first. Links to absent versions are removed."""
    for number in sorted(rows):
        record, versions = record_for(number), tree.versions
        if not all(map(versions.__contains__, record.parents)):
            record = record.renumbered(
                {each: each for each in record.parents if each in versions}.get
            )
        tree = tree.added(number, record)
    return tree.with_redos({number: row.get("redo") for number, row in rows.items()})


def pack(state: State, can_keep: Callable[[Any], bool]) -> Plain:
    """Return a history's plain form. `can_keep` tells whether a `coalesce` key can be pickled."""
    rows: list[Plain] = []
    for number, record in sorted(state.versions.items()):
        row = {"number": number, **row_of(state.tree, number, stored_form)}
        if (key := record.details.coalesce) is not None and can_keep(key):
            row["coalesce"] = stored_form(key)
        if rows:
            row["basis"] = basis = rows[-1]["number"] if record.parent is None else record.parent
            row["delta"] = delta(state.versions[basis].graph._core, record.graph._core)
        else:
            row["graph"] = {**to_plain(record.graph._core), **births_of(record.graph._core)}
        rows.append(row)
    return {
        "version": FORM,
        "current": state.version,
        "next_version": state.next_version,
        "limit": state.retention.limit,
        "branches": state.retention.branches,
        "issued": tuple(state.issued),
        "tags": sorted(state.tags.numbers.items()),
        "tags_stamp": stamp_text(state.tags.stamp),
        **{key: getattr(state.past, key).joined() for key in _STAMPS},
        "sealed": state.past.synced_below,
        "moves": state.past.moves,
        "partial": state.past.partial,
        "stood": tuple(state.past.stood) if state.past.stood else None,
        **packed_trail(state),
        "versions": rows,
    }


def unpack(plain: Plain) -> State:
    check_version(plain, "history", FORM)
    rows = {row["number"]: row for row in plain["versions"]}
    follow_delta = advance if plain["version"] > 1 else advance_by_names
    cores: dict[int, Core] = {}
    # Older forms have no origin. It is derived from the newest stamp, which differs between two
    # writers who started from one history. Their new ids must not get the same birth marks.
    origin = origin_from(parsed_stamp(rows[max(rows)]["stamp"]))
    for number, row in rows.items():
        if graph := row.get("graph"):
            cores[number] = with_births(from_plain(graph), graph, origin)
        else:
            cores[number] = follow_delta(cores[row["basis"]], row["delta"])
    tree = with_rows(Tree(), rows, lambda n: record_of(rows[n], graph_of(cores[n]), freeze))
    tags = Tags.of(dict(plain["tags"]), parsed_stamp(plain["tags_stamp"]))
    stamps: Plain = {key: Stamps(plain.get(key, b"")) for key in _STAMPS}
    if "spared" not in plain:
        stamps["spared"] = stamps["pulled"]
    stood = Position(*plain["stood"][:3]) if plain.get("stood") else None
    counts = {"synced_below": plain.get("sealed", 0), "moves": plain.get("moves", 0)}
    past = Past(**stamps, **counts, partial=plain.get("partial"), stood=stood)
    return with_trail(state_of_head(plain, tree, tags)._replace(past=past), plain)


def state_of_head(head: Plain, tree: Tree, tags: Tags) -> State:
    oldest = min((n for n in tree.versions if n not in tags.counts), default=head["next_version"])
    retention = Retention(head["limit"], head.get("branches", True), oldest)
    return State(
        tree, head["current"], head["next_version"], Counters(*head["issued"]), tags, retention
    )
