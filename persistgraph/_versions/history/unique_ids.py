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
from persistgraph._versions.merge.identity import is_known_by_number, mark_of, matched_rows
from persistgraph.errors import GraphValueError

_FEW: Final = 32  # Up to this many numbers, looking each up is as quick as comparing two versions.
_NODE, _EDGE = range(2)


def reserving(graph: G, issued: Counters) -> G:
    """Return the graph with its counters raised, so that its edits reuse no id of the history."""
    core = graph._core
    wanted = issued if core.kind.minted else issued._replace(node=0)
    if wanted.node <= core.next_node and wanted.edge <= core.next_edge:
        return graph
    editor = Editor(core)
    editor.reserve(wanted)
    return graph._adopt(editor.finish())


def possibly_reused_ids(core: Core, current: Core, issued: Counters) -> tuple[set[int], set[int]]:
    """Return the node and edge numbers in `core` that may name something else in the history.

    They are those that the history has given out, and that `current` lacks or has with another
    birth mark. A graph that was made by editing `current` has none, unless it puts something back.
    """
    return core.unshared(current, issued.node if core.kind.minted else core.floor, issued.edge)


def with_unique_ids(graph: G, current: Core, issued: Counters, versions: Iterable[Core]) -> G:
    """Check a graph that is about to be committed, for ids that name other things in the history.

    A keyed graph, whose value ignores ids, gets new ones. A half-edge graph is refused. `versions`
    are the history's, newest first.
    """
    is_rebuilt = graph._core.origin != current.origin and not current.kind.minted
    if is_rebuilt:
        graph = graph._adopt(_with_current_node_numbers(graph._core, current))
    core = graph._core
    nodes, edges = possibly_reused_ids(core, current, issued)
    if not (nodes or edges):
        return graph
    # A rebuilt graph shares no birth marks with the history, so an edge keeps its id only if it
    # matches the current graph's edge with that id.
    if is_rebuilt:
        rows = matched_rows(current, current, core, None).edges
        edges &= {
            now.number for was, _, now in rows if now and not (was and was.number == now.number)
        }
    else:
        # A node or edge with no birth mark of its own is identified by its id, so it cannot clash.
        if core.origin == current.origin:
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


def _with_current_node_numbers(core: Core, current: Core) -> Core:
    """Give a rebuilt graph's nodes their numbers in `current`, as far as its order allows.

    A later merge then sees which nodes were removed, added or moved to the end, just as it would if
    the graph had been made by edits.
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
    # First move them all to unused numbers, so that no final number is occupied.
    for spare, (node, _) in enumerate(moves, max(last + 1, core.next_node)):
        editor.insert_node(node.name, node.label, spare)
    for node, number in moves:
        editor.insert_node(node.name, node.label, number, core.origin + number)
    editor.draft.next_node = max(last + 1, current.next_node)
    return editor.finish()


def _clashing(
    core: Core, nodes: set[int], edges: set[int], versions: Iterable[Core]
) -> tuple[set[int], set[int]]:
    """Return the numbers that some version uses, but none for the same thing as `core` does."""
    waiting = {(_NODE, number) for number in nodes} | {(_EDGE, number) for number in edges}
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
    return {n for sort, n in clashes if sort == _NODE}, {n for sort, n in clashes if sort == _EDGE}


def _record(core: Core, sort: int, number: int) -> NodeRecord | EdgeRecord | None:
    return core.find_edge(number) if sort == _EDGE else core.find_numbered_node(number)


def _changed(version: Core, previous: Core) -> set[tuple[int, int]]:
    nodes, edges = version.unshared(previous, *Counters.of(version))
    names, numbers = version.changes(previous)
    nodes.update(node.number for node in map(version.find_node, names) if node)
    return {(_NODE, number) for number in nodes} | {
        (_EDGE, number) for number in edges.union(numbers)
    }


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
