"""The plain form of a history that pickles hold: one graph, and steps from it."""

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
from persistgraph._versions.history.state import Keeping, Past, Position, State
from persistgraph._versions.history.tags import Tags
from persistgraph._versions.history.tree import PLAIN, Details, Step, Tree

FORM: Final = 3

_LISTS = "merged", "lost"
_STAMPS = "outgrown", "amended", "withdrawn", "pulled", "spared"


def row_of(tree: Tree, number: int, convert: Callable[[Any], Any]) -> Plain:
    """Describe a version, but for its graph and its coalescing key. Defaults are left out."""
    step = tree.steps[number]
    details = step.details._replace(coalesce=None)._asdict()
    row = {
        key: value for key, value in details.items() if not identical(value, getattr(PLAIN, key))
    }
    row.update({key: list(row[key]) for key in _LISTS if key in row})
    if "meta" in row:
        row["meta"] = convert(row["meta"])
    if number in tree.redos:
        row["redo"] = tree.redos[number]
    stamp = stamp_text(step.stamp)
    return {
        "message": step.message,
        "parent": step.parent,
        "stamp": stamp,
        "time": step.time,
        **row,
    }


def step_of(row: Plain, graph: Any, convert: Callable[[Any], Any]) -> Step:
    details = {key: row[key] for key in Details._fields if key in row}
    details.update({key: tuple(row[key]) for key in _LISTS if key in row})
    details.update({key: convert(row[key]) for key in ("meta", "coalesce") if key in row})
    if "origin" in row:  # As stores in format 2 have it.
        details["change"] = parsed_stamp(row["origin"][0])
    stamp, time = parsed_stamp(row["stamp"]), row.get("time")
    return Step(
        graph, row["message"], row["parent"], stamp, time, Details(**details) if details else PLAIN
    )


def with_rows(tree: Tree, rows: Mapping[int, Plain], step_for: Callable[[int], Step]) -> Tree:
    """Add versions, oldest first. Their links to versions that are not there are cut."""
    for number in sorted(rows):
        step, steps = step_for(number), tree.steps
        if not all(map(steps.__contains__, step.parents)):
            step = step.renumbered({each: each for each in step.parents if each in steps}.get)
        tree = tree.added(number, step)
    return tree.with_redos({number: row.get("redo") for number, row in rows.items()})


def pack(state: State, can_keep: Callable[[Any], bool]) -> Plain:
    """`can_keep` tells whether a coalescing key can go along."""
    rows: list[Plain] = []
    for number, step in sorted(state.steps.items()):
        row = {"number": number, **row_of(state.tree, number, stored_form)}
        if (key := step.details.coalesce) is not None and can_keep(key):
            row["coalesce"] = stored_form(key)
        if rows:
            row["basis"] = basis = rows[-1]["number"] if step.parent is None else step.parent
            row["delta"] = delta(state.steps[basis].graph._core, step.graph._core)
        else:
            row["graph"] = {**to_plain(step.graph._core), **births_of(step.graph._core)}
        rows.append(row)
    return {
        "version": FORM,
        "current": state.version,
        "next_version": state.next_version,
        "limit": state.keeping.limit,
        "branches": state.keeping.branches,
        "issued": tuple(state.issued),
        "tags": sorted(state.tags.numbers.items()),
        "tags_stamp": stamp_text(state.tags.stamp),
        **{key: getattr(state.past, key).joined() for key in _STAMPS},
        "sealed": state.past.sealed,
        "partial": state.past.partial,
        "stood": state.past.stood and tuple(state.past.stood),
        **packed_trail(state),
        "versions": rows,
    }


def unpack(plain: Plain) -> State:
    check_version(plain, "history", FORM)
    rows = {row["number"]: row for row in plain["versions"]}
    follow_delta = advance if plain["version"] > 1 else advance_by_names
    cores: dict[int, Core] = {}
    origin = origin_from(parsed_stamp(rows[max(rows)]["stamp"]))  # Two writers differ in this one.
    for number, row in rows.items():
        if graph := row.get("graph"):
            cores[number] = with_births(from_plain(graph), graph, origin)
        else:
            cores[number] = follow_delta(cores[row["basis"]], row["delta"])
    tree = with_rows(Tree(), rows, lambda n: step_of(rows[n], graph_of(cores[n]), freeze))
    tags = Tags.of(dict(plain["tags"]), parsed_stamp(plain["tags_stamp"]))
    stamps: Plain = {key: Stamps(plain.get(key, b"")) for key in _STAMPS}
    if "spared" not in plain:
        stamps["spared"] = stamps["pulled"]
    stood = Position(*plain["stood"][:3]) if plain.get("stood") else None
    past = Past(**stamps, sealed=plain.get("sealed", 0), partial=plain.get("partial"), stood=stood)
    return with_trail(state_of_head(plain, tree, tags)._replace(past=past), plain)


def state_of_head(head: Plain, tree: Tree, tags: Tags) -> State:
    oldest = min((n for n in tree.steps if n not in tags.counts), default=head["next_version"])
    keeping = Keeping(head["limit"], head.get("branches", True), oldest)
    return State(
        tree, head["current"], head["next_version"], Counters(*head["issued"]), tags, keeping
    )
