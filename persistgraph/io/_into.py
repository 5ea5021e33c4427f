"""The option `into=`, which chooses the class of a graph that is read."""

from __future__ import annotations

from typing import Any

from persistgraph._changes.patch import Patch
from persistgraph._edits.editor import Editor
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph, graph_of
from persistgraph._values.kinds import Kind
from persistgraph.errors import FormatError, GraphTypeError, brief
from persistgraph.io._text import Warn


def kind_of(into: object) -> Kind | None:
    if into is None:
        return None
    if not (isinstance(into, type) and issubclass(into, BaseGraph)):
        raise GraphTypeError(f"into= takes a persistgraph class, such as Graph, not {brief(into)}")
    return into._kind


def converted(core: Core | Patch, into: Any, warn: Warn) -> Any:
    if isinstance(core, Patch):
        raise FormatError(f"the file holds a patch, not a {into.__name__}")
    if into is None or core.kind is into._kind:
        return graph_of(core) if into is None else into._of(core)
    kind = into._kind
    if core.kind.minted and not kind.planar:
        warn(f"a {kind.name} does not keep the rotations or twins' labels of a {core.kind.name}")
    if kind.minted and not core.kind.minted:
        editor = Editor(core)
        for node in core.nodes():
            if node.label is None:
                editor.set_node(node.name, node.name)
            else:
                warn(f"a {kind.name} has no place for the names of nodes that have labels")
        core = editor.finish()
    graph = into(graph_of(core))
    if len(graph.edges) < core.edge_count():
        warn(f"{core.edge_count() - len(graph.edges)} edges fall on others in a {kind.name}")
    return graph
