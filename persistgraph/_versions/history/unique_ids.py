"""Keeps any id from naming two things within one history."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from persistgraph._edits.editor import Editor
from persistgraph._edits.transform import renumbered
from persistgraph._engine.interface import Core, Counters, EdgeRecord, NodeRecord
from persistgraph._graphs.base_graph import G
from persistgraph._values.comparing import equal
from persistgraph._values.ids import edge_id, node_id
from persistgraph._versions.merge.identity import is_known_by_number, lined_up, mark_of
from persistgraph.errors import GraphValueError

_FEW: Final = 32  # Looking up so many numbers in a version is as quick as finding what changed.


def reserving(graph: G, issued: Counters) -> G:
    """Return the graph as one that gives out no id that the history has seen."""
    core = graph._core
    wanted = issued if core.kind.minted else issued._replace(node=0)
    if wanted.node <= core.next_node and wanted.edge <= core.next_edge:
        return graph
    editor = Editor(core)
    editor.reserve(wanted)
    return graph._adopt(editor.finish())


def doubtful_ids(core: Core, current: Core, issued: Counters) -> tuple[set[int], set[int]]:
    """Return the numbers in `core` that the history has given out, but not to what `current` has.

    A graph that was made by editing `current` has none, unless it puts something back.
    """
    return core.unshared(current, issued.node if core.kind.minted else core.floor, issued.edge)


def admitted(graph: G, current: Core, issued: Counters, versions: Iterable[Core]) -> G:
    """Check a graph that is about to be committed, for ids that name other things in the history.

    A keyed graph, whose value ignores ids, gets new ones. A half-edge graph is refused. `versions`
    are the history's, newest first.
    """
    is_rebuilt = graph._core.origin != current.origin and not current.kind.minted
    if is_rebuilt:
        graph = graph._adopt(_in_the_same_places(graph._core, current))
    core = graph._core
    nodes, edges = doubtful_ids(core, current, issued)
    if not (nodes or edges):
        return graph
    if is_rebuilt:  # Such an edge keeps its id only if it is plainly the current graph's.
        rows = lined_up(current, current, core, None).edges
        edges &= {
            now.number for was, _, now in rows if now and not (was and was.number == now.number)
        }
    else:
        if core.origin == current.origin:  # What has no birth on record is whatever its id names.
            nodes = {n for n in nodes if core.node_mark(n) != core.origin + n}
            edges = {n for n in edges if core.edge_mark(n) != core.origin + n}
        nodes, edges = _clashing(core, nodes, edges, versions)
    if not (nodes or edges):
        return graph
    if core.kind.minted:
        raise GraphValueError(
            f"{node_id(min(nodes)) if nodes else edge_id(2 * min(edges))} names something else in "
            "this history: make the edit on history.current, which knows the ids that have been "
            "given out"
        )
    # The edges after the first clash move too, so that the order stays.
    first, own = min(edges), core.unshared(current, core.floor, core.next_edge)[1]
    later = sorted(number for number in own if number >= first)
    moves = {old: new for new, old in enumerate(later, max(core.next_edge, issued.edge))}
    return graph._adopt(renumbered(core, moves))


def _in_the_same_places(core: Core, current: Core) -> Core:
    """Give a rebuilt graph's nodes the numbers that they have now, as far as its order allows.

    Then a merge sees what was removed, added or put last, as it would after edits.
    """
    moves, last = [], current.floor - 1
    for node in core.nodes():
        held = current.find_node(node.name)
        last = held.number if held and held.number > last else max(last + 1, current.next_node)
        if last != node.number:
            moves.append((node, last))
    if not moves:
        return core
    editor = Editor(core)
    for spare, (node, _) in enumerate(moves, max(last + 1, core.next_node)):  # To make room.
        editor.insert_node(node.name, node.label, spare)
    for node, number in moves:
        editor.insert_node(node.name, node.label, number, core.origin + number)
    editor.draft.next_node = max(last + 1, current.next_node)
    return editor.finish()


def _clashing(
    core: Core, nodes: set[int], edges: set[int], versions: Iterable[Core]
) -> tuple[set[int], set[int]]:
    """Return the numbers that some version has, and that none has for the same thing as `core`."""
    waiting = {(0, number) for number in nodes} | {(1, number) for number in edges}
    seen, previous = set(), None
    if not waiting:
        return nodes, edges
    for version in versions:
        fresh = waiting
        if previous is not None and len(waiting) > _FEW:
            fresh = waiting.intersection(_changed(version, previous))
        for key in list(fresh):
            own, held = (_record(each, *key) for each in (core, version))
            if own and held:
                seen.add(key)
                if _is_one_thing(core, own, version, held):
                    waiting.remove(key)
        if not waiting:
            break
        previous = version
    clashes = waiting & seen
    return {n for sort, n in clashes if not sort}, {n for sort, n in clashes if sort}


def _record(core: Core, is_edge: int, number: int) -> NodeRecord | EdgeRecord | None:
    return core.find_edge(number) if is_edge else core.find_numbered_node(number)


def _changed(version: Core, previous: Core) -> set[tuple[int, int]]:
    nodes, edges = version.unshared(previous, *Counters.of(version))
    names, numbers = version.changes(previous)
    nodes.update(node.number for node in map(version.find_node, names) if node)
    return {(0, number) for number in nodes} | {(1, number) for number in edges.union(numbers)}


def _is_one_thing(
    core: Core, own: NodeRecord | EdgeRecord, version: Core, held: NodeRecord | EdgeRecord
) -> bool:
    if mark_of(core, own) == mark_of(version, held):
        return True
    if core.origin == version.origin:
        return is_known_by_number(core, own) or is_known_by_number(version, held)
    if isinstance(own, EdgeRecord) and isinstance(held, EdgeRecord):
        return core.kind.same_ends(own, held)
    return equal(own.label, held.label)
