"""Brings a cached copy of the stored history up to date, by reading only what has changed."""

from __future__ import annotations

from persistgraph._edits.plain import Plain
from persistgraph._engine.interface import Counters
from persistgraph._store.database import LOWEST
from persistgraph._store.reader import Reader
from persistgraph._versions.history.stamps import stamp_text
from persistgraph._versions.history.state import State
from persistgraph._versions.history.tree import Tree


def caught_up(
    reader: Reader, own: State, before: State | None, revision: int
) -> tuple[State, dict[int, Plain]]:
    """Return the stored history, and the rows that were read for it.

    `before` is the history that the store held at `revision`, if that is known. The result shares
    its graphs with `own` where it can.
    """
    head, tree, redos = reader.head, Tree(), {}
    if before:
        start = before.next_version
    elif own.past.partial and own.past.partial[0] == head["id"]:
        start = min(own.versions)  # The writer chose not to load the older versions.
    else:
        start = LOWEST
    rows = reader.rows(start)
    if before:
        tree, numbers = before.tree, reader.rewritten_since(revision)
        if numbers is None:
            numbers = {*before.versions, *reader.parts.bodies("version", min(before.versions))}
        for number in sorted(numbers - rows.keys(), reverse=True):
            row, record = reader.row(number), tree.versions.get(number)
            if row and record and row["stamp"] == stamp_text(record.stamp):
                redos[number] = row.get("redo", number + 1)
                continue
            if record:
                tree = tree.dropped(number)
            if row and (record or not before.past.partial):
                rows[number] = row
    if head["current"] not in tree.versions:
        rows.setdefault(head["current"], reader.needed_row(head["current"]))
    tree = reader.extended(tree, rows, own).with_redos(redos)
    same_tags = before and stamp_text(before.tags.stamp) == head["tags_stamp"]
    tags = before.tags if before and same_tags else reader.tags_in(tree)
    retention = (before or own).retention
    oldest = min([retention.oldest, *rows])
    passed_over = tuple(number for number in retention.passed_over if number < oldest)
    retention = retention._replace(oldest=oldest, passed_over=passed_over)
    issued = Counters(*head["issued"])
    return State(tree, head["current"], head["next_version"], issued, tags, retention), rows
