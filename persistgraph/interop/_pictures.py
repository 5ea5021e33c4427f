"""`to_svg`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from persistgraph._changes.make_patch import between
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._graphs.base_graph import BaseGraph
from persistgraph._values.comparing import equal
from persistgraph._versions.history.history import History
from persistgraph.algebra import Expr
from persistgraph.algebra._plan import OVERLAY, VERTEX, plan_of
from persistgraph.errors import GraphTypeError, MissingExtraError, brief, first_few
from persistgraph.interop._planar_picture import planar_svg
from persistgraph.interop._sketch import Sketch, caption
from persistgraph.planar import PlanarGraph
from persistgraph.terms import Branch, Ptr, Term

Drawable = BaseGraph[Any, Any, Any] | Expr[Any] | Term | History[Any]

_IN_A_NOTEBOOK = 200  # The most nodes and edges together that are drawn unasked.
_MARKS: dict[str, dict[str, Any]] = {
    "+": {"color": "#1a7f37", "fontcolor": "#1a7f37", "penwidth": 2.5},
    "\u2212": {"color": "#cf222e", "fontcolor": "#cf222e", "style": "dashed"},
    "~": {"color": "#bf8700", "fontcolor": "#9a6700", "style": "dotted", "penwidth": 2.5},
}
_ADDED, _REMOVED, _CHANGED = _MARKS


def to_svg(subject: Drawable, *, since: BaseGraph[Any, Any, Any] | None = None) -> str:
    """Return an SVG picture of a graph, an expression, a term or a history's tree.

    With `since`, an older graph, it shows the diff: what was added is green, bold and marked +;
    what was removed red, dashed and marked with a minus; what changed amber, dotted and marked ~.
    Otherwise a planar graph is drawn without crossings, in its own embedding.

    Needs the extra `graphviz`. Raises `TypeError` for anything else. Layout takes seconds from a
    few thousand edges.
    """
    if isinstance(subject, BaseGraph):
        if since is None and isinstance(subject, PlanarGraph):
            return planar_svg(subject)
        old = subject._core if since is None else subject._peer(since, "compare")
        return _graph(old, subject._core).svg()
    if since is not None:
        raise GraphTypeError(f"since= goes with a graph, not with {brief(subject)}")
    if isinstance(subject, Expr):
        return _expression(subject).svg()
    if isinstance(subject, Term):
        return _term(subject).svg()
    if isinstance(subject, History):
        return _history(subject).svg()
    raise GraphTypeError(
        f"expected a graph, an expression, a term or a history, not {brief(subject)}"
    )


def for_notebook(subject: Any) -> str | None:
    """Return a picture, or `None` to have the notebook show the text."""
    if isinstance(subject, Expr):
        size = len(plan_of(subject).ops)
    elif isinstance(subject, Term):
        size = subject.root._size
    else:
        size = len(subject) + len(getattr(subject, "edges", ()))
    try:
        return to_svg(subject) if 0 < size <= _IN_A_NOTEBOOK else None
    except MissingExtraError:
        return None


def _marked(mark: str, *lines: str) -> tuple[str, dict[str, Any]]:
    text = "\n".join(filter(None, lines))
    return f"{mark} {text}".strip(), _MARKS.get(mark, {})


def _change(old: Any, new: Any) -> str:
    """Show a change of label. Of attributes, show only those that differ."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        keys = [
            k for k in {**old, **new} if k not in old or k not in new or not equal(old[k], new[k])
        ]
        lines = first_few(
            keys, 6, lambda key: f"{caption(key)}: {_change(old.get(key), new.get(key))}"
        )
        return "\n".join(lines)
    texts = [caption(each) or "none" for each in (old, new)]
    return " \u2192 ".join(
        texts if texts[0] != texts[1] else [caption(brief(old)), caption(brief(new))]
    )


def _graph(old: Core, new: Core) -> Sketch:
    kind, change = new.kind, between(old, new)
    title = (
        _marked(_CHANGED, _change(old.label, new.label))[0]
        if change.old.label
        else caption(new.label) or None
    )
    faces = [f"face: {_change(*labels)}" for labels in change.face_changes().values()]
    if faces:
        title = "\n".join(filter(None, [title, *(_marked(_CHANGED, each)[0] for each in faces)]))
    sketch = Sketch(kind.directed, rankdir="LR", label=title, fontname="Helvetica,Arial,sans-serif")
    before, after = change.old.nodes, change.new.nodes
    for name, label in {**{node.name: node.label for node in new.nodes()}, **before}.items():
        if name in before and name in after:
            text, style = _marked(_CHANGED, caption(name), _change(label, after[name]))
        else:
            mark = _REMOVED if name in before else _ADDED if name in after else ""
            text, style = _marked(mark, caption(name), caption(label))
        sketch.node(name, text, **style)

    def labels(record: EdgeRecord) -> Any:
        own, twin = record.label, record.twin_label
        return own if twin is None or equal(own, twin) else f"{caption(own)} / {caption(twin)}"

    def draw(record: EdgeRecord, mark: str, shown: str | None = None) -> None:
        text, style = _marked(mark, shown or caption(labels(record)))
        sketch.edge(record.source, record.target, text, **style)

    touched = {record.number for record in change.new.edges}
    for record in new.edges():
        if record.number not in touched:
            draw(record, "")
    for was, now in change.edge_changes():
        if was and now:
            draw(now, _CHANGED, _change(labels(was), labels(now)))
        elif either := was or now:
            draw(either, _ADDED if now else _REMOVED)
    return sketch


def _expression(expression: Expr[Any]) -> Sketch:
    plan, sketch = plan_of(expression), Sketch(True, ordering="out", ranksep=0.3)
    for at, (op, left, right) in enumerate(plan):
        if op <= VERTEX:
            sketch.node(
                at, caption(plan.vertices[left]) if op else "empty", shape="box" if op else "plain"
            )
        else:
            sketch.node(at, caption("+" if op == OVERLAY else "*", plan.labels.get(at)))
            sketch.edge(at, left, arrowhead="none")
            sketch.edge(at, right, arrowhead="none")
    return sketch


def _term(term: Term) -> Sketch:
    """Pointers are dashed and take no part in the layout. Edges have their place as children."""
    sketch = Sketch(True, ranksep=0.35)
    for at, (part, targets) in enumerate(term._nodes):
        children = part.children if isinstance(part, Branch) else ()
        sketch.node(at, caption(f"x{at}", part.label), shape="ellipse" if children else "box")
        for place, (child, target) in enumerate(zip(children, targets, strict=True)):
            style = {"style": "dashed", "constraint": "false"} if isinstance(child, Ptr) else {}
            sketch.edge(at, target, str(place), **style)
    return sketch


def _history(history: History[Any]) -> Sketch:
    sketch = Sketch(True, rankdir="LR")
    for version, parent, message, tags, merged in history.log():
        text = caption(f"{version} {message}".strip(), *(f"[{tag}]" for tag in tags))
        here = {"penwidth": 2.5, "peripheries": 2} if version == history.version else {}
        sketch.node(version, text, shape="box", style="rounded", **here)
        for other in (parent, *merged):
            if other is not None:
                sketch.edge(other, version, style="solid" if other == parent else "dashed")
    return sketch
