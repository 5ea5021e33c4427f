"""Labels as networkx's dicts of attributes and its keys, and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from persistgraph._engine.interface import Core
from persistgraph._utilities.extras import require
from persistgraph._values.comparing import same_data
from persistgraph._values.freezing import freeze, thaw
from persistgraph._values.key_names import KeyName
from persistgraph._values.labels import updated
from persistgraph._values.records import record_class_of
from persistgraph.io._names import free_name

_NOTHING: Any = object()


def plain_attrs(label: Any) -> dict[Any, Any]:
    """Show a label with plain dicts and lists. A record is there field by field, and also whole."""
    if label is None:
        return {}
    if described := record_class_of(label):
        fields = described.values(label)
        return {**thaw(fields), free_name("label", fields): label}
    return dict(plain) if isinstance(plain := thaw(label), dict) else {"label": plain}


def label_of(attrs: Mapping[Any, Any]) -> Any:
    """Undo `plain_attrs`. A record takes up any changes that were made to its fields."""
    whole = next((attrs[name] for name in ("label_", "label") if name in attrs), None)
    if len(attrs) == 1 and not isinstance(attrs.get("label"), dict | None):
        return attrs["label"]
    if record_class_of(whole) and (shown := plain_attrs(whole)).keys() == attrs.keys():
        changed = {name: attrs[name] for name in shown if not same_data(shown[name], attrs[name])}
        return updated(whole, changed) if changed else whole
    return dict(attrs) or None


def label_with_key(key: Any, attrs: Mapping[Any, Any]) -> Any:
    name = free_name("networkx_key", attrs) if "key" in attrs else "key"
    return {KeyName(name): key, **attrs}


def keyed_attrs(labels: Iterable[Any]) -> dict[Any, dict[Any, Any]]:
    """Give each of some parallel edges its key: its own, or else its place among them."""
    rows = []
    own_keys: set[Any] = set()
    for attrs in map(plain_attrs, labels):
        name = next((name for name in attrs if type(name) is KeyName), None)
        key = _NOTHING if name is None else freeze(attrs[name])
        if key is not _NOTHING and isinstance(key, Hashable) and key not in own_keys:
            own_keys.add(key)
            del attrs[name]
        else:
            key = _NOTHING
        rows.append((key, attrs))
    keyed: dict[Any, dict[Any, Any]] = {}
    spare = 0
    for place, (key, attrs) in enumerate(rows):
        if key is _NOTHING:
            key = spare = max(place, spare)
            while key in own_keys or key in keyed:
                key = spare = key + 1
        keyed[key] = attrs
    return keyed


def mutable_copy(core: Core) -> Any:
    """Return an ordinary networkx graph of the class that the view has."""
    copy = empty_like(core)
    copy.graph.update(plain_attrs(core.label))
    copy.add_nodes_from((name, {}) for name in core.names())
    for _, name, label in core.nodes():
        copy.nodes[name].update(plain_attrs(label))
    if not core.kind.multi:
        copy.add_edges_from((u, v, plain_attrs(label)) for _, u, v, label, _ in core.edges())
        return copy
    bundles: dict[Hashable, list[Any]] = {}
    for edge in core.edges():
        bundles.setdefault(core.kind.ends(edge), []).append(edge.label)
    keyed = {ends: iter(keyed_attrs(labels).items()) for ends, labels in bundles.items()}
    copy.add_edges_from((*edge.ends, *next(keyed[core.kind.ends(edge)])) for edge in core.edges())
    return copy


def empty_like(core: Core) -> Any:
    name = "DiGraph" if core.kind.directed else "Graph"
    if core.kind.multi:
        name = f"Multi{name}"
    return getattr(require("networkx", "networkx"), name)()
